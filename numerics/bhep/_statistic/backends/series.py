"""The statistic in linear time for d <= 3 and small beta, as a sum of squares.

The kernel is the inner product of the features phi_a(y) = exp(-b |y|^2 / 2) (beta y)^a / sqrt(a!),
over all multi-indices a. So T = n sum_a (m_a - mu_a)^2, where m_a is the mean of phi_a over the
residuals and mu_a its mean under the normal distribution, and nothing cancels between the terms.

The squares of a row's features of degree p or more add up to a Poisson tail, at most
(b |y|^2)^p / p!, which sets the degree. Rows with b |y|^2 > 1 are too far out for that; what the
series misses of their pairs comes from the grid. Scaled residuals have fewer than n d b of them.
"""

import math
from functools import partial, reduce

import numpy as np

from bhep._statistic.backends.arrays import squared_norms
from bhep._statistic.backends.formula import LESS_ONE, PLAIN, REDUCED, remainder
from bhep._statistic.backends.grid import grid_integral
from bhep._statistic.backends.threads import Advance, in_order, silent
from bhep._util.types import FloatArray

_CHUNK = 4096


@np.errstate(under="ignore")
def series_statistic(
    y: FloatArray, beta: float, order: int, workers: int | None, advance: Advance, compiled: bool
) -> float:
    """T of scaled residuals if `order` is REDUCED, or of any rows if it is LESS_ONE.

    Progress adds up to 1.
    """
    n, d = y.shape
    b = beta * beta
    scaled_norms = b * squared_norms(y)
    # The normal distribution's tail is below b^p, which a row with |y|^2 = 40 covers.
    degree = _degree(min(max(scaled_norms.max(), 40 * b), 1), min(1e-24 / n, 1e-14 * b**3) / n)
    sums = _feature_sums(y, beta, degree, order, workers, advance)
    total: float = n * float(np.square(sums / n - _normal_means(d, b, degree, order)).sum())
    far = y[scaled_norms > 1]
    if len(far):
        far_sums = _feature_sums(far, beta, degree, PLAIN, workers, silent)
        covered = float(np.square(far_sums).sum())
        total += (grid_integral(far, beta, 0, workers, silent, compiled) - covered) / n
    return total


def _degree(scaled_norm: float, tail: float) -> int:
    degree = 4
    while scaled_norm**degree / math.factorial(degree) > tail:
        degree += 1
    return degree


def _feature_sums(
    y: FloatArray,
    beta: float,
    degree: int,
    order: int,
    workers: int | None,
    advance: Advance,
) -> FloatArray:
    starts = range(0, len(y), _CHUNK)
    chunks = (y[start : start + _CHUNK] for start in starts)
    total = np.zeros((degree,) * y.shape[1])
    chunk_sums = partial(_chunk_sums, beta, degree, order)
    for start, part in zip(starts, in_order(chunk_sums, chunks, workers), strict=True):
        total += part
        advance(min(_CHUNK, len(y) - start) / len(y))
    return total


@np.errstate(under="ignore")
def _chunk_sums(beta: float, degree: int, order: int, y: FloatArray) -> FloatArray:
    """Sums of the features, for at least all a with |a| < degree."""
    z = beta * np.ascontiguousarray(y.T)
    d = len(z)
    factors = np.empty((d, degree, len(y)))
    factors[:, 0] = np.exp(-z * z / 2)
    for k in range(1, degree):
        np.multiply(factors[:, k - 1], z / math.sqrt(k), out=factors[:, k])
    sums: FloatArray = np.zeros((degree,) * d)
    if d == 1:
        sums[:] = factors[0].sum(axis=1)
    for k in range(degree if d == 2 else 0):
        sums[k, : degree - k] = np.einsum("n,an->a", factors[0, k], factors[1, : degree - k])
    for k in range(degree if d == 3 else 0):
        second, third = factors[1:, : degree - k]
        sums[k, : degree - k, : degree - k] = np.einsum("an,bn->ab", factors[0, k] * second, third)
    if order == LESS_ONE:
        sums[(0,) * d] = np.expm1(-np.square(z).sum(axis=0) / 2).sum()
    if order == REDUCED:
        _reduce_low_degrees(sums, z)
    return sums


def _reduce_low_degrees(sums: FloatArray, z: FloatArray) -> None:
    """Leave out the features' terms of degree up to 2 in y, whose means are the normal ones."""
    d = len(z)
    t = np.square(z).sum(axis=0) / 2
    loss, unit = np.expm1(-t), np.eye(d, dtype=int)
    sums[(0,) * d] = np.where(t < 1, remainder(t) + t * t / 2, loss + t).sum()
    for j in range(d):
        sums[tuple(unit[j])] = (loss * z[j]).sum()
        for k in range(j + 1):
            sums[tuple(unit[j] + unit[k])] = (loss * z[j] * z[k]).sum() / math.sqrt(1 + (j == k))


def _normal_means(d: int, b: float, degree: int, order: int) -> FloatArray:
    """mu_a, with the same terms left out."""
    along = np.zeros(degree)
    along[0] = 1 / math.sqrt(1 + b)
    for k in range(2, degree, 2):
        along[k] = along[k - 2] * b / (1 + b) * math.sqrt((k - 1) / k)
    means: FloatArray = reduce(np.multiply.outer, [along] * d)
    if order == LESS_ONE:
        means[(0,) * d] = math.expm1(-d / 2 * math.log1p(b))
        return means
    binomial_terms = np.cumprod([-b * (d / 2 + k) / (k + 1) for k in range(degree)])
    means[(0,) * d] = math.fsum(binomial_terms[1:])  # (1 + b)^(-d/2) - 1 + b d / 2
    for square in 2 * np.eye(d, dtype=int):
        means[tuple(square)] = b / math.sqrt(2) * math.expm1(-(d / 2 + 1) * math.log1p(b))
    return means
