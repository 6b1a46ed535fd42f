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
    Part(Scope.JOINT, Feature.SKEWNESS, 0.25): (0, 48, 19, 69),
    Part(Scope.JOINT, Feature.SHAPE, 1.0): (6, 6, 65, 62),
    Part(Scope.JOINT, Feature.SHAPE, math.sqrt(2)): (0, 0, 0, 69),
    Part(Scope.JOINT, Feature.SHAPE, 2.0): (0, 87, 11, 19),
    Part(Scope.JOINT, Feature.SHAPE, math.sqrt(8)): (0, 0, 49, 17),
    Part(Scope.JOINT, Feature.SHAPE, 4.0): (0, 0, 20, 0),
    Part(Scope.JOINT, Feature.SHAPE, 8.0): (45, 19, 0, 0),
    Part(Scope.JOINT, Feature.SKEWNESS): (0, 100, 85, 32),
    Part(Scope.JOINT, Feature.HEAVY_TAILS): (0, 98, 64, 88),
    Part(Scope.JOINT, Feature.SHORT_TAILS): (0, 68, 103, 108),
    Part(Scope.JOINT, Feature.FARTHEST_ROW): (0, 0, 0, 8),
    Part(Scope.WORST_COLUMN, Feature.SKEWNESS): (6, 6, 6, 19),
    Part(Scope.WORST_COLUMN, Feature.HEAVY_TAILS): (218, 6, 6, 6),
    Part(Scope.WORST_COLUMN, Feature.SHORT_TAILS): (80, 27, 39, 31),
    Part(Scope.WORST_COLUMN, Feature.SHAPE): (53, 17, 20, 29),
    Part(Scope.WORST_COLUMN, Feature.CENTRE): (533, 30, 68, 47),
    Part(Scope.WORST_COLUMN, Feature.EDGE): (59, 22, 12, 17),
    Part(Scope.ALL_COLUMNS, Feature.SKEWNESS): (0, 0, 0, 26),
    Part(Scope.ALL_COLUMNS, Feature.HEAVY_TAILS): (0, 49, 64, 7),
    Part(Scope.ALL_COLUMNS, Feature.SHORT_TAILS): (0, 24, 14, 23),
    Part(Scope.ALL_COLUMNS, Feature.SHAPE): (0, 58, 95, 61),
    Part(Scope.ALL_COLUMNS, Feature.CENTRE): (0, 55, 43, 32),
    Part(Scope.ALL_COLUMNS, Feature.EDGE): (0, 34, 9, 0),
    Part(Scope.ALL_COLUMNS, Feature.FAR_VALUES): (0, 0, 0, 83),
    Part(Scope.WHITENED_COLUMNS, Feature.SKEWNESS): (0, 28, 43, 42),
    Part(Scope.WHITENED_COLUMNS, Feature.HEAVY_TAILS): (0, 55, 49, 26),
    Part(Scope.WHITENED_COLUMNS, Feature.SHORT_TAILS): (0, 18, 12, 7),
    Part(Scope.WHITENED_COLUMNS, Feature.SHAPE): (0, 0, 19, 11),
    Part(Scope.WHITENED_COLUMNS, Feature.FAR_VALUES): (0, 0, 13, 34),
    Part(Scope.FIRST_COMPONENT, Feature.SKEWNESS): (0, 14, 10, 0),
    Part(Scope.FIRST_COMPONENT, Feature.HEAVY_TAILS): (0, 13, 11, 17),
    Part(Scope.FIRST_COMPONENT, Feature.SHORT_TAILS): (0, 14, 0, 0),
    Part(Scope.FIRST_COMPONENT, Feature.SHAPE): (0, 24, 0, 0),
    Part(Scope.FIRST_COMPONENT, Feature.CENTRE): (0, 15, 19, 12),
    Part(Scope.FLATTEST_DIRECTION, Feature.SHAPE): (0, 26, 0, 0),
    Part(Scope.FLATTEST_DIRECTION, Feature.CENTRE): (0, 0, 11, 0),
    Part(Scope.SKEWEST_DIRECTION, Feature.SHAPE): (0, 13, 7, 0),
    Part(Scope.SKEWEST_DIRECTION, Feature.CENTRE): (0, 27, 13, 0),
}


def weights_for(d: int) -> dict[Part, float]:
    """The parts for d columns, with weights that add up to 1."""
    place = bisect_right(_FEWEST_COLUMNS, d) - 1
    total = sum(row[place] for row in _WEIGHTS.values())
    return {part: row[place] / total for part, row in _WEIGHTS.items() if row[place]}
