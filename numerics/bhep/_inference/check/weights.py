"""The parts of the combined test and their weights."""

from bisect import bisect_right

from bhep._inference.check.tuned_weights import FEWEST_COLUMNS, WEIGHTS
from bhep._statistic.rotation.parts import Part

# Studies key their checkpoints by this. Raise it whenever the same call gives another p-value.
CHECK_VERSION = 4


def weights_for(d: int) -> dict[Part, float]:
    """The parts for d columns, with weights that add up to 1.

    With more columns the fine scales and the searches for a direction see less, and sums see more.
    """
    place = bisect_right(FEWEST_COLUMNS, d) - 1
    total = sum(row[place] for row in WEIGHTS.values())
    return {part: row[place] / total for part, row in WEIGHTS.items() if row[place]}
