"""The whitened rows from which a statistic is summed."""

from dataclasses import dataclass

import numpy as np

from bhep._statistic.backends.arrays import squared_norms
from bhep._util.types import FloatArray

# In units of 1 / beta: rows this far apart have the term exp(-800), which is 0 in doubles.
_GAP = 40
# Within this many such units of 0, the grid places a row to 1e-12 of a unit.
_MAX_EXTENT = 1e4


@dataclass(frozen=True)
class Residuals:
    """The rows Y_j = C^(-1/2) (x_j - m) = rows[j] + offset.

    They are `standardised` if m and C are their own mean and covariance matrix. Otherwise they can
    lie anywhere, and the offset is kept apart, since adding a large one would round away the rows'
    differences.
    """

    rows: FloatArray
    offset: FloatArray | float = 0.0
    standardised: bool = True

    @property
    def shape(self) -> tuple[int, ...]:
        """n and d."""
        return self.rows.shape

    @np.errstate(over="ignore", under="ignore")
    def norms(self) -> FloatArray:
        """|Y_j|^2, which may be infinite."""
        return squared_norms(self.rows + self.offset)

    @np.errstate(over="ignore", under="ignore")
    def spread(self) -> float:
        """The size of a coordinate that nine in ten stay below, but at least 1."""
        sizes = np.abs(self.rows).ravel()
        return max(1, float(np.partition(sizes, at := 9 * len(sizes) // 10)[at]))

    @np.errstate(over="ignore", under="ignore")
    def gathered(self, beta: float) -> FloatArray:
        """Rows near 0 with the same terms for all pairs: wide gaps along each axis are narrowed."""
        if beta * np.abs(self.rows).max() <= _MAX_EXTENT:
            return self.rows
        return np.array([_narrowed(column, _GAP / beta) for column in self.rows.T]).T


def _narrowed(column: FloatArray, gap: float) -> FloatArray:
    """Each run of values without a wider gap is moved as a whole; the run that holds 0 stays."""
    values = np.sort(np.append(column, 0))
    wide = np.diff(values) > gap
    firsts, lasts = values[np.append(True, wide)], values[np.append(wide, True)]
    runs, home = (np.searchsorted(firsts, each, side="right") - 1 for each in (column, 0))
    starts = np.append(0, np.cumsum(lasts - firsts + gap))
    moved = column - firsts[runs] + (starts[runs] - starts[home] + firsts[home])
    return np.where(runs == home, column, moved)
