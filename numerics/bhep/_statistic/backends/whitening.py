"""Quick scaled residuals of a well-conditioned sample, by Cholesky's method.

A condition here is the Frobenius norm of the whitening matrix, for columns scaled to a mean square
of 1. Scaling them before centring shows how near the sample is to singular, within its own
rounding. Scaling them after it shows how far one pass leaves them from orthonormal.
"""

from collections.abc import Callable

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.arrays import bands, squared_norms
from bhep._statistic.backends.threads import (
    Advance,
    in_order,
    one_blas_thread,
    silent,
    thread_count,
)
from bhep._util.types import FloatArray
from bhep_support.progress import progress

_MAX_CONDITION = 1e6  # Past it, a column could be collinear within the rounding of float32.
_MIN_VARIANCE = 1e-200  # A smaller one may have lost terms to underflow.
# One pass is off by eps condition^2: a few rounding errors, up to this much for each column.
_MAX_INFLATION = 8
_BAND = 128  # Columns in a task. Narrower bands skip more of a triangle, but slow BLAS down.
_DIRECT_INVERSE = 40  # Larger triangles are quicker to invert by halves.


@np.errstate(all="ignore")
def whitened(x: FloatArray, workers: int | None) -> FloatArray:
    """The scaled residuals. Raises LinAlgError unless x is finite and well conditioned."""
    if costs.product_seconds(*x.shape) < costs.BLAS_LIMIT_SECONDS:
        return _whitened(x, workers, silent)
    with one_blas_thread(), progress("residuals", 4) as advance:
        return _whitened(x, workers, advance)


def _whitened(x: FloatArray, workers: int | None, advance: Advance) -> FloatArray:
    n, d = x.shape
    mean = np.einsum("nk->k", x, dtype=np.float64) / n
    rows = np.empty((n, d + 1))
    rows[:, 0] = 1  # Whitening against a constant column removes what is left of the mean.
    np.subtract(x, mean, out=rows[:, 1:])
    covariance = _gram_matrix(rows, workers, advance) / n
    whitening = inverse_factor(covariance)
    variances, precisions = covariance.diagonal()[1:], squared_norms(whitening.T)[1:]
    squared_condition = (precisions * (variances + mean * mean)).sum()
    if not (squared_condition < _MAX_CONDITION**2 and variances.min() > _MIN_VARIANCE):
        raise np.linalg.LinAlgError
    rows = transformed(rows, whitening, workers, advance)
    if (precisions * variances).sum() <= _MAX_INFLATION * d:
        advance(2)
        return rows[:, 1:]
    whitening = inverse_factor(_gram_matrix(rows, workers, advance) / n)
    if not squared_norms(whitening.T).max() < 2:  # The first pass understated the condition.
        raise np.linalg.LinAlgError
    return transformed(rows, whitening, workers, advance)[:, 1:]


def inverse_factor(matrix: FloatArray) -> FloatArray:
    """The inverse of L in matrix = L L', from the lower triangle. Raises LinAlgError if none."""
    return _inverse_triangle(np.asarray(np.linalg.cholesky(matrix)))


def _inverse_triangle(lower: FloatArray) -> FloatArray:
    """NumPy has no triangular solver, and importing SciPy's takes longer than most calls."""
    if len(lower) <= _DIRECT_INVERSE:
        return np.asarray(np.linalg.inv(lower.T).T)  # An upper triangle needs no pivoting.
    inverse, half = np.zeros_like(lower), len(lower) // 2
    first = inverse[:half, :half] = _inverse_triangle(lower[:half, :half])
    second = inverse[half:, half:] = _inverse_triangle(lower[half:, half:])
    inverse[half:, :half] = -second @ (lower[half:, :half] @ first)
    return inverse


def _gram_matrix(x: FloatArray, workers: int | None, advance: Advance) -> FloatArray:
    """At least the lower triangle of X'X. Progress adds up to 1."""
    if x.shape[1] <= _BAND:
        advance(1)
        return x.T @ x
    gram = np.zeros((x.shape[1],) * 2)

    def fill(band: slice) -> None:
        gram[band, : band.stop] = x[:, band].T @ x[:, : band.stop]

    _by_bands(fill, x, workers, advance)
    return gram


def transformed(
    x: FloatArray, lower: FloatArray, workers: int | None = None, advance: Advance = silent
) -> FloatArray:
    """Each row of x multiplied by a lower triangular matrix. Progress adds up to 1."""
    if x.shape[1] <= _BAND:
        advance(1)
        return (lower @ x.T).T
    columns = np.empty(x.shape[::-1])

    def fill(band: slice) -> None:
        np.matmul(lower[band, : band.stop], x[:, : band.stop].T, out=columns[band])

    _by_bands(fill, x, workers, advance)
    return columns.T


def _by_bands(
    fill: Callable[[slice], None], x: FloatArray, workers: int | None, advance: Advance
) -> None:
    """Call `fill` for each band of columns, the longest task first."""
    tasks = bands(x.shape[1], _BAND)[::-1]
    threads = thread_count(workers, costs.product_seconds(*x.shape))
    for _ in in_order(np.errstate(all="ignore")(fill), tasks, threads):
        advance(1 / len(tasks))
