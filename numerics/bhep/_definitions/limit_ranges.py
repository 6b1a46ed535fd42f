"""From which sample size simulation found each built-in statistic's limit calibrated."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import product

from bhep._definitions.limit_sizes import A_VALUES, FEWEST_ROWS


def limit_is_calibrated(test: str, n: int, d: int, a: float) -> bool:
    """Whether the study covers this case, with both parameters estimated."""
    fewest = fewest_calibrated_rows(test, d, a)
    return fewest is not None and n >= fewest


def fewest_calibrated_rows(test: str, d: int, a: float) -> int | None:
    """The most rows that a point of the study's grid around (d, a) needs.

    This is None outside the grid, and beside a point at which no simulated size was enough.
    """
    if test not in FEWEST_ROWS:  # Its tables have not been simulated yet.
        return None
    rows = list(FEWEST_ROWS[test].values())
    places = product(_places_around(d, list(FEWEST_ROWS[test])), _places_around(a, A_VALUES[test]))
    sizes = [rows[row][column] for row, column in places]
    return None if None in sizes else max(filter(None, sizes), default=None)


def _places_around(value: float, grid: Sequence[float]) -> tuple[int, ...]:
    """The places of the nearest points at or below and at or above the value, if both exist."""
    if not grid[0] <= value <= grid[-1]:
        return ()
    return bisect_right(grid, value) - 1, bisect_left(grid, value)
