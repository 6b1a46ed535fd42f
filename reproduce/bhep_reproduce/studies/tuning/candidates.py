"""The statistics from which the parts of the combined test are chosen."""

import math

from bhep._internal.check import VARIABLE_FEATURES, Feature, Part, Scope

_MEANS = Scope.ALL_COLUMNS, Scope.WHITENED_COLUMNS
_PURSUITS = Scope.FLATTEST_DIRECTION, Scope.SKEWEST_DIRECTION
_JOINT_FEATURES = Feature.SKEWNESS, Feature.HEAVY_TAILS, Feature.SHORT_TAILS, Feature.FARTHEST_ROW
# The squares of the scales are in ratios of powers of two, which saves exponentials.
_BHEP = [
    *(Part(Scope.JOINT, Feature.SKEWNESS, scale) for scale in (0.25, 0.5)),
    *(Part(Scope.JOINT, Feature.SHAPE, math.sqrt(square)) for square in (1, 2, 4, 8, 16, 64)),
]
_FARTHEST_ROW = Part(Scope.JOINT, Feature.FARTHEST_ROW)
_COLUMNS = [Part(Scope.WORST_COLUMN, feature) for feature in VARIABLE_FEATURES]

# The report needs these: to name columns, to name skewness in any direction, and for the size.
# And among more rows than the tuning has, one far row hardly moves any part but its own.
REQUIRED = [*_COLUMNS, *(part for part in _BHEP if part.scale in (0.25, 1)), _FARTHEST_ROW]


def candidates(d: int) -> list[Part]:
    """With one column all scopes see the same variable, and the smallest scale its skewness."""
    if d == 1:
        return [*_BHEP[1:], _FARTHEST_ROW, *_COLUMNS]
    return [
        *_BHEP,
        *(Part(Scope.JOINT, feature) for feature in _JOINT_FEATURES),
        *_COLUMNS,
        *(Part(scope, f) for scope in _MEANS for f in (*VARIABLE_FEATURES, Feature.FAR_VALUES)),
        *(Part(Scope.FIRST_COMPONENT, feature) for feature in VARIABLE_FEATURES),
        *(Part(scope, f) for scope in _PURSUITS for f in (Feature.SHAPE, Feature.CENTRE)),
    ]
