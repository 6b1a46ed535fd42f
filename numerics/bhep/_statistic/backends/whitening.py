"""Quick scaled residuals of a well-conditioned sample.

A condition here is the Frobenius norm of the whitening matrix, for columns scaled to a mean square
of 1. Scaling them before centring shows how near the sample is to singular, within its own
rounding. Scaling them after it shows how far one pass leaves them from orthonormal.
"""

import math
from functools import lru_cache

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.cholesky import gram_matrix, inverse_factor, transformed
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.packs import PACK, aligned_zeros, last_rows
from bhep._statistic.backends.products import squared_norms
from bhep._statistic.backends.threads import Advance, silent
from bhep._util.types import FloatArray
from bhep_support.progress import progress

_MAX_CONDITION = 1e6  # Past it, a column could be collinear within the rounding of float32.
_MIN_VARIANCE = 1e-200  # A smaller one may have lost terms to underflow.
# One pass is off by eps condition^2 in Cholesky's method, and by eps condition in Gram-Schmidt.
# Up to these squared conditions for each column, that is a few rounding errors.
_MAX_CHOLESKY_INFLATION, _MAX_GRAM_SCHMIDT_INFLATION = 8, 500
# A covariance this near the identity is whitened by one step of Newton's, which leaves the square.
_MAX_NEWTON_EXCESS = 1e-9
_MAX_COMPILED_PRODUCTS = 2e9  # Gram-Schmidt has one thread, and Ctrl-C waits for it.
_MIN_REPORTED_PRODUCTS = 1e8  # Fewer are done before a progress bar would appear.
_WITH_MEAN = np.repeat([1.0, 0.0], PACK // 2)  # Half of the random rows measure each condition.


@np.errstate(all="ignore")
def whitened(x: FloatArray, workers: int | None) -> FloatArray:
    """The scaled residuals. Raises LinAlgError unless x is finite and well conditioned."""
    n, d = x.shape
    if costs.is_wide(n, d) and n * d * d <= _MAX_COMPILED_PRODUCTS and compiles(".orthonormal"):
        return _by_gram_schmidt(x)
    if n * d * d < _MIN_REPORTED_PRODUCTS:
        return _by_cholesky(x, workers, silent)
    with progress("residuals", 4) as advance:
        return _by_cholesky(x, workers, advance)


def _by_cholesky(x: FloatArray, workers: int | None, advance: Advance) -> FloatArray:
    n, d = x.shape
    mean = np.einsum("nk->k", x, dtype=np.float64) / n
    rows = np.empty((n, d + 1))
    rows[:, 0] = 1  # Whitening against a constant column removes what is left of the mean.
    np.subtract(x, mean, out=rows[:, 1:])
    covariance = gram_matrix(rows, workers, advance) / n
    whitening = inverse_factor(covariance)
    variances, precisions = covariance.diagonal()[1:], squared_norms(whitening.T)[1:]
    _check_condition((precisions * (variances + mean * mean)).sum(), variances.min())
    rows = transformed(rows, whitening, workers, advance)
    if (precisions * variances).sum() <= _MAX_CHOLESKY_INFLATION * d:
        advance(2)
        return rows[:, 1:]
    covariance = gram_matrix(rows, workers, advance) / n
    excess = np.tril(covariance.T) - np.diag((1 + covariance.diagonal()) / 2)
    is_near = squared_norms(excess.ravel()) < _MAX_NEWTON_EXCESS**2
    whitening = np.eye(d + 1) - excess if is_near else inverse_factor(covariance)
    if not squared_norms(whitening.T).max() < 2:  # The first pass understated the condition.
        raise np.linalg.LinAlgError
    return transformed(rows, whitening, workers, advance)[:, 1:]


def _by_gram_schmidt(x: FloatArray) -> FloatArray:
    """Random rows are whitened along with the data, and their lengths give both conditions."""
    from bhep._statistic.backends.compiled.orthonormal import centre_and_size, orthonormalise

    n, d = x.shape
    length = n + -n % PACK
    columns = aligned_zeros(d, length + PACK)
    rows, probes = columns[:, :n], columns[:, length:]
    rows[:], probes[:] = x.T, _probes(d)
    arguments = columns.ravel(), n, d, last_rows(n, 1), (length, length + PACK, 1)
    centre_and_size(*arguments, _WITH_MEAN)
    min_variance = np.square(probes[:, -1] / _probes(d)[:, -1]).min()
    orthonormalise(*arguments)
    before_centring, after_centring = n * squared_norms(probes.T).reshape(2, -1).mean(axis=1)
    _check_condition(before_centring, min_variance)
    if after_centring > _MAX_GRAM_SCHMIDT_INFLATION * d:
        orthonormalise(*arguments)
    columns *= math.sqrt(n)
    return rows.T


@lru_cache(maxsize=8)
def _probes(d: int) -> FloatArray:
    """Sixteen normal rows understate a condition eightfold with a probability under 1e-12."""
    return np.random.default_rng(0).standard_normal((d, PACK))


def _check_condition(square: float, min_variance: float) -> None:
    if not (square < _MAX_CONDITION**2 and min_variance > _MIN_VARIANCE):
        raise np.linalg.LinAlgError
