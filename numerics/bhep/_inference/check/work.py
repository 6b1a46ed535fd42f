"""How many rotations the check can afford.

Work is counted in units of about a nanosecond. The formulas define the test, since they choose its
method, and so they are not retuned for a machine.
"""

from bhep._inference.check.simulated import MAX_PAIR_ROWS
from bhep._util.defaults import DEFAULT_RESAMPLES

# Up to this work for each, all the rotations are drawn: 9,999 then need some seconds of one core.
FULL_WORK = 5e5
# Costlier rotations are fewer in proportion, down to this many. Fewer would lose much power.
MIN_ROTATIONS = 199
MAX_WORK = FULL_WORK * (DEFAULT_RESAMPLES + 1) / (MIN_ROTATIONS + 1)


def frame_work(n: int, k: int) -> float:
    """Of drawing a frame of k components, and searching it for directions."""
    return n * k * (5 + 0.2 * k)


def rotation_work(n: int, d: int, degrees_of_freedom: int) -> float:
    """Of one rotation with all its parts: the pairs of rows, the frame, and the columns."""
    k = min(d, degrees_of_freedom)
    pairs = min(n, MAX_PAIR_ROWS) ** 2 / 2 * (1 + 0.05 * k)
    return pairs + frame_work(n, k) + n * d * (20 + 0.1 * k)


def affordable_rotations(work: float, n_resamples: int) -> int:
    """One less than whole hundreds, so that 5% and 1% are whole numbers of ranks.

    Asking for more than the default raises the budget in proportion.
    """
    count = (max(n_resamples, DEFAULT_RESAMPLES) + 1) * FULL_WORK / work
    return max(100 * int(count / 100) - 1, MIN_ROTATIONS)
