"""Statistics of single variables with mean 0 and mean square 1."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # It loads scipy.special on first use.
from numpy.polynomial.polynomial import polyval

from bhep._statistic.backends.arrays import bands
from bhep._statistic.rotation.design import ROUNDING
from bhep._util.types import FloatArray

# The nodes reach t = 6, where the weight has fallen to 1e-8.
_STEP, _NODES = 0.4, 15
_CACHED_VALUES = 2**15
# Royston's (1992) corrections to the two largest weights, as polynomials in 1 / sqrt(n).
_END_CORRECTIONS = (
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
)


class Ordered(NamedTuple):
    """How the ordered values of variables stray from those of a normal sample.

    The first two are the quadratic and the cubic bend of the Q-Q plot (LaBrecque, 1977). In large
    samples they amount to the third and fourth moments. In small ones a single far value sways
    them less, which makes them the better tests of skewness and of short tails.
    """

    skewness: FloatArray
    tails: FloatArray
    shape: FloatArray  # n (1 - W), for Shapiro and Wilk's W.
    centre: FloatArray  # The squared gaps, with Anderson and Darling's weights.
    edge: FloatArray  # How many normal values would lie beyond the nearer of the two extremes.
    kurtosis: FloatArray


def ordered_statistics(z: FloatArray) -> Ordered:
    """All from one sorting of each variable."""
    *stack, n = z.shape
    values = np.sort(z).reshape(-1, n)
    combinations, weights, scores = _coefficients(n)
    skewness, tails, slope, overlap = (values @ combinations).T
    edge = n * scipy.special.ndtr(np.maximum(values[:, 0], -values[:, -1]))
    values *= values
    centre = np.einsum("vn,n->v", values, weights) - 2 * overlap + (weights * scores**2).sum()
    kurtosis = np.einsum("vn,vn->v", values, values) / n
    found = skewness, tails, n - slope**2, centre, edge, kurtosis
    return Ordered(*(each.reshape(stack) for each in found))


def skewness_and_kurtosis(z: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The third and fourth moments."""
    squares, n = z * z, z.shape[-1]
    third, fourth = (np.einsum("...n,...n->...", squares, each) / n for each in (z, squares))
    return third, fourth


def epps_pulley(z: FloatArray) -> FloatArray:
    """The BHEP statistic of each variable at beta = 1, in time linear in n.

    It is the integral that defines T, by the trapezoidal rule. That is right to 1e-6 for values
    within 10 standard deviations of each other, and counts one further out as if it were nearer.
    """
    count, n = z.shape
    t = _STEP * np.arange(1, _NODES + 1)
    sums = np.zeros((_NODES, count), dtype=np.complex128)
    for rows in bands(n, max(1, _CACHED_VALUES // count)):
        wave = np.exp(1j * _STEP * z[:, rows])
        power = wave.copy()
        for node in range(_NODES):
            sums[node] += power.sum(axis=1)
            power *= wave
    normal = np.exp(-t * t / 2)
    weights = 2 * _STEP * normal / np.sqrt(2 * np.pi)
    return np.asarray(n * weights @ np.abs(sums / n - normal[:, None]) ** 2)


def robust_scores(variable: FloatArray) -> FloatArray:
    """Its deviations from the median over their median size, or their mean size if most are 0."""
    deviations = variable - np.median(variable)
    sizes = np.abs(deviations)
    typical = np.median(sizes)
    return np.asarray(deviations / (typical if typical > ROUNDING * sizes.mean() else sizes.mean()))


def normal_scores(n: int) -> FloatArray:
    """Blom's approximation to the expected ordered values of a normal sample."""
    return np.asarray(scipy.special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25)))


@lru_cache(maxsize=2)
def _coefficients(n: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Four combinations of ordered values, the weights of the gaps, and standardised scores."""
    scores = normal_scores(n)
    below = scipy.special.ndtr(scores)
    weights = np.exp(-(scores**2)) / (2 * np.pi * below * (1 - below))
    slope = shapiro_wilk_weights(scores)
    scores /= scores.std()
    square, cube = scores**2 - 1, scores**3 - np.mean(scores**4) * scores
    bends = (each / np.sqrt(np.square(each).sum()) for each in (square, cube))
    return np.column_stack([*bends, slope, weights * scores]), weights, scores


def shapiro_wilk_weights(scores: FloatArray) -> FloatArray:
    """Royston's (1992), from the normal scores."""
    corrections = polyval(len(scores) ** -0.5, np.transpose(_END_CORRECTIONS))
    ends = scores[-2:] / np.linalg.norm(scores) + corrections
    middle = scores[2:-2] * np.sqrt(1 - 2 * ends @ ends) / np.linalg.norm(scores[2:-2])
    return np.concatenate([-ends[::-1], middle, ends])
