"""Joint skewness from the third moments of whitened rows."""

import numpy as np

from bhep._statistic.backends.arrays import bands
from bhep._util.types import FloatArray

_BAND_ROWS = 512  # Keeps memory linear in n.


def sum_of_cubes(y: FloatArray) -> FloatArray:
    """Of all inner products of rows: from those, or from the third moments if they are fewer."""
    k, n = y.shape[-2:]
    total = np.zeros(y.shape[:-2])
    if n < k * k:
        for rows in bands(n, _BAND_ROWS):
            inner = y[..., rows].mT @ y
            total += np.einsum("...ij,...ij->...", inner * inner, inner)
        return total
    for last in range(k):  # The moments whose largest index this is.
        earlier = y[..., : last + 1, :]
        squares = ((earlier * y[..., last : last + 1, :]) @ earlier.mT) ** 2
        total += 3 * squares.sum(axis=(-2, -1)) - 3 * squares[..., last, :].sum(axis=-1)
        total += squares[..., last, last]
    return total


def angular_skewness(y: FloatArray, df: int) -> FloatArray:
    """The third spherical harmonics of the rows' directions, squared and relative to their mean.

    This is Mardia's skewness less the part that a shift of the outer rows explains, and with each
    row y shrunk to y / sqrt(|y|^2 + k), so that far rows add little noise. It sees what no single
    direction shows: three clusters, or a correlation that changes with a third variable.
    """
    k = y.shape[-2]
    radii = np.einsum("...kn,...kn->...n", y, y)
    shrunk, radii = y / np.sqrt(radii + k)[..., None, :], radii / (radii + k)
    share = 3 / (_effective_dimension(k, df) + 2)
    shift = np.square(np.einsum("...kn,...n->...k", shrunk, radii)).sum(axis=-1)
    own = (1 - share) * (radii * radii * radii).sum(axis=-1)
    return np.asarray((sum_of_cubes(shrunk) - share * shift) / own)


def harmonics(k: int, df: int) -> float:
    """For rows that are not centred, `angular_skewness` is about a mean of so many squares."""
    m = _effective_dimension(k, df)
    return m * (m - 1) * (m + 4) / 6


def _effective_dimension(k: int, df: int) -> float:
    """Whitened rows are as near to orthogonal as independent ones in this dimension."""
    return k * df / (df - k)
