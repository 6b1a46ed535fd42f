"""The parts of the combined test and their weights.

`python -m bhep_reproduce.studies.tuning` chose them, on departures of its own.
"""

import math
from bisect import bisect_right

from bhep._statistic.rotation.parts import Feature, Part, Scope

# Studies key their checkpoints by this. Raise it whenever the same call gives another p-value.
CHECK_VERSION = 3

# With more columns the fine scales and the searches for a direction see less, and sums see more.
_FEWEST_COLUMNS = (1, 2, 5, 15)
# In thousandths, for d from each of those on.
_WEIGHTS = {
    Part(Scope.JOINT, Feature.SKEWNESS, 0.25): (0, 31, 6, 188),
    Part(Scope.JOINT, Feature.SKEWNESS, 0.5): (0, 16, 29, 0),
    Part(Scope.JOINT, Feature.SHAPE, 1.0): (6, 6, 34, 8),
    Part(Scope.JOINT, Feature.SHAPE, 2.0): (0, 87, 11, 36),
    Part(Scope.JOINT, Feature.SHAPE, math.sqrt(8)): (0, 0, 36, 23),
    Part(Scope.JOINT, Feature.SHAPE, 4.0): (0, 0, 18, 0),
    Part(Scope.JOINT, Feature.SHAPE, 8.0): (45, 19, 0, 0),
    Part(Scope.JOINT, Feature.SKEWNESS): (0, 100, 119, 36),
    Part(Scope.JOINT, Feature.HEAVY_TAILS): (0, 101, 74, 83),
    Part(Scope.JOINT, Feature.SHORT_TAILS): (0, 68, 109, 108),
    Part(Scope.JOINT, Feature.FARTHEST_ROW): (6, 6, 6, 6),
    Part(Scope.WORST_COLUMN, Feature.SKEWNESS): (6, 6, 11, 13),
    Part(Scope.WORST_COLUMN, Feature.HEAVY_TAILS): (216, 6, 6, 6),
    Part(Scope.WORST_COLUMN, Feature.SHORT_TAILS): (80, 27, 36, 24),
    Part(Scope.WORST_COLUMN, Feature.SHAPE): (51, 18, 25, 46),
    Part(Scope.WORST_COLUMN, Feature.CENTRE): (532, 30, 50, 44),
    Part(Scope.WORST_COLUMN, Feature.EDGE): (58, 22, 12, 13),
    Part(Scope.ALL_COLUMNS, Feature.SKEWNESS): (0, 0, 0, 27),
    Part(Scope.ALL_COLUMNS, Feature.HEAVY_TAILS): (0, 54, 52, 8),
    Part(Scope.ALL_COLUMNS, Feature.SHORT_TAILS): (0, 23, 12, 23),
    Part(Scope.ALL_COLUMNS, Feature.SHAPE): (0, 56, 102, 65),
    Part(Scope.ALL_COLUMNS, Feature.CENTRE): (0, 55, 37, 30),
    Part(Scope.ALL_COLUMNS, Feature.EDGE): (0, 34, 7, 0),
    Part(Scope.ALL_COLUMNS, Feature.FAR_VALUES): (0, 0, 9, 73),
    Part(Scope.WHITENED_COLUMNS, Feature.SKEWNESS): (0, 28, 34, 30),
    Part(Scope.WHITENED_COLUMNS, Feature.HEAVY_TAILS): (0, 51, 45, 26),
    Part(Scope.WHITENED_COLUMNS, Feature.SHORT_TAILS): (0, 18, 10, 0),
    Part(Scope.WHITENED_COLUMNS, Feature.SHAPE): (0, 0, 24, 21),
    Part(Scope.WHITENED_COLUMNS, Feature.FAR_VALUES): (0, 0, 16, 26),
    Part(Scope.FIRST_COMPONENT, Feature.SKEWNESS): (0, 11, 10, 0),
    Part(Scope.FIRST_COMPONENT, Feature.HEAVY_TAILS): (0, 0, 10, 16),
    Part(Scope.FIRST_COMPONENT, Feature.SHORT_TAILS): (0, 13, 0, 0),
    Part(Scope.FIRST_COMPONENT, Feature.SHAPE): (0, 35, 0, 0),
    Part(Scope.FIRST_COMPONENT, Feature.CENTRE): (0, 14, 16, 12),
    Part(Scope.FLATTEST_DIRECTION, Feature.SHAPE): (0, 26, 0, 0),
    Part(Scope.FLATTEST_DIRECTION, Feature.CENTRE): (0, 0, 11, 0),
    Part(Scope.SKEWEST_DIRECTION, Feature.SHAPE): (0, 12, 11, 11),
    Part(Scope.SKEWEST_DIRECTION, Feature.CENTRE): (0, 27, 9, 0),
}


def weights_for(d: int) -> dict[Part, float]:
    """The parts for d columns, with weights that add up to 1."""
    place = bisect_right(_FEWEST_COLUMNS, d) - 1
    total = sum(row[place] for row in _WEIGHTS.values())
    return {part: row[place] / total for part, row in _WEIGHTS.items() if row[place]}
