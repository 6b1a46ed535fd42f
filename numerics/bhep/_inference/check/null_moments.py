"""Moments under normality of the parts' statistics, and of their sums over columns."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from bhep._distributions.pearson import pearson_distribution
from bhep._inference.check.ordered_polynomials import POLYNOMIALS
from bhep._util.types import FloatArray, Moments

MAX_ORDERED_ROWS = 12_000
# Excess kurtosis over squared skewness, at which Pearson's distribution has no end on either side.
_UNBOUNDED_SHAPE = 2
# The same for sums of squares: a little above the chi-square's 1.5, below which the tail would end.
_SQUARES_SHAPE = 1.6

_fitted = lru_cache(maxsize=64)(pearson_distribution)


def log_upper_tail(moments: Moments, values: FloatArray | float) -> FloatArray:
    """By the Pearson distribution with these moments."""
    fit = _fitted(replace(moments, mean=0.0, sd=1.0, origin=0.0))
    return np.asarray(fit.logsf((np.asarray(values) - moments.mean) / moments.sd))


def negated(moments: Moments) -> Moments:
    return replace(moments, mean=-moments.mean, skewness=-moments.skewness)


def of_squares(moments: Moments) -> Moments:
    """With the kurtosis that a sum of squares has at this skewness."""
    return replace(moments, excess_kurtosis=_SQUARES_SHAPE * moments.skewness**2)


def mean_square_moments(count: float) -> Moments:
    """Of the mean of so many squared standard normal values."""
    return of_squares(Moments(1.0, math.sqrt(2 / count), math.sqrt(8 / count), 0.0))


def ordered_moments(statistic: str, n: int) -> Moments:
    """Of a field of `Ordered`, from n = 100. Past the last n, all but `shape` hardly change."""
    place = 1 / math.log(min(n, MAX_ORDERED_ROWS))
    mean, sd, skewness, excess = polyval(place, np.transpose(POLYNOMIALS[statistic])).tolist()
    if statistic in ("skewness", "tails"):
        return Moments(mean, sd, skewness, _UNBOUNDED_SHAPE * skewness**2)
    return Moments(mean, sd, skewness, max(excess, _SQUARES_SHAPE * skewness**2))


def kurtosis_moments(n: int, d: int = 1) -> Moments:
    """Of Mardia's kurtosis. The mean and variance are exact (Mardia, 1974), and for d = 1 all are.

    The shape for d = 1 (Pearson, 1930) is scaled to d as the limit of the skewness is.
    """
    mean = d * (d + 2) * (n - 1) / (n + 1)
    variance = (
        8 * d * (d + 2) * (n - 3) * (n - d - 1) * (n - d + 1) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    )
    skewness = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skewness *= math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    excess = 36 * (15 * n**6 - 36 * n**5 - 628 * n**4 + 982 * n**3 + 5777 * n**2 - 6402 * n + 900)
    scale = (d + 8) / math.sqrt(27 * d * (d + 2))
    denominator = n * (n - 3) * (n - 2) * (n + 7) * (n + 9) * (n + 11) * (n + 13)
    return Moments(mean, math.sqrt(variance), scale * skewness, scale**2 * (excess / denominator))


def mean_skewness(n: int, d: int) -> float:
    """The mean of Mardia's (1974) skewness."""
    return d * (d + 2) * ((n + 1) * (d + 1) - 6) / ((n + 1) * (n + 3))


def averaged(single: Moments, count: int, second: float, third: float) -> Moments:
    """Of the mean of `count` statistics whose sum has these multiples of one's cumulants."""
    shrinking = third / second**1.5
    return replace(
        single,
        sd=single.sd * math.sqrt(second) / count,
        skewness=single.skewness * shrinking,
        excess_kurtosis=single.excess_kurtosis * shrinking**2,
    )


def harmonic_correlations(correlations: FloatArray, degree: int, n: int) -> Iterator[FloatArray]:
    """The correlations of two columns' Hermite moments of degrees 1 to `degree`, given theirs.

    Standardised columns lie on a sphere, so each is a Gegenbauer polynomial: r^degree for large n.
    """
    before, current = np.ones_like(correlations), correlations
    yield current
    for k in range(1, degree):
        before, current = (
            current,
            ((2 * k + n - 3) * correlations * current - k * before) / (k + n - 3),
        )
        yield current
