"""A confidence interval for the distance from normality.

Write G = T - E0 T, with the exact mean under normality. G has about the mean n Delta and the
variance Var0 T + s n Delta, and the interval holds each Delta from which G is at most z standard
deviations away. That alone fails in more than a few dimensions, for two reasons:

- Tails that are heavier or lighter than the normal ones move T at first order, though they move
  Delta only at second order. Both ends make room for that.
- The sample's own covariance matrix draws far rows in, so G shows only a share of n Delta. The
  upper end is divided by a cautious estimate of that share.

The constants are empirical. `bhep-reproduce --only coverage` measures the result.
"""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from bhep._asymptotic.cumulants import limit_moments
from bhep._asymptotic.spectrum import bhep_spectrum
from bhep._finite_sample.kummer import kummer
from bhep._finite_sample.moments import FiniteMoments, finite_moments
from bhep._inference.alternatives.influence import influence_variance
from bhep._statistic.backends.arrays import squared_norms
from bhep._util.decimals import decimal_context
from bhep._util.types import FloatArray, StatisticValue, origin_for

MIN_MEASURED_ROWS = 20  # The study of the coverage starts here.
# A sample from heavy tails mostly lacks the rows that make their variance, and shows about half.
_VARIANCE_FACTOR = 2
# At the default beta, the mean of T moves by about this many times the excess of `_peakedness`.
_BIAS_FACTOR = 2


def default_beta(d: int) -> float:
    """The beta at which a typical pair of rows adds as much to T in any dimension."""
    return 1 / math.sqrt(d)


def relative_distance(delta: float, d: int, beta: float) -> float:
    """The root of a squared distance, over the norm of the normal characteristic function."""
    return math.sqrt(max(delta, 0)) * math.exp(d / 4 * math.log1p(2 * beta * beta))


class _Null(NamedTuple):
    """What normal samples of one size give."""

    moments: FiniteMoments
    skewness: float  # That of the limit distribution.
    slope: float  # The largest s that a slight departure can have: four times an eigenvalue.
    peakedness: float
    bias_unit: float


@lru_cache(maxsize=256)
def _null(n: int, d: int, beta: float) -> _Null:
    limit, default = limit_moments(d, beta), limit_moments(d, default_beta(d))
    with localcontext(decimal_context(30)):
        peakedness = kummer(Decimal(d) / 2, Decimal(n - 1) / 2, Decimal(n - 1) / (2 * (d + 1)))
    return _Null(
        finite_moments(n, d, beta),
        limit.skewness,
        4 * float(bhep_spectrum(d, beta, tolerance=0.5).eigenvalues[0]),
        float(peakedness),
        # A smaller beta gives far rows more weight, and so heavy tails more effect.
        _BIAS_FACTOR * limit.sd / default.sd * max(default_beta(d) / beta, 1),
    )


def _peakedness(norms: FloatArray, d: int) -> float:
    """A bounded measure of kurtosis: the mean of the terms of T in one row, at the default beta."""
    return float(np.exp(np.maximum(norms / (-2 * (d + 1)), -700)).mean())


def estimated_delta(value: StatisticValue[float], n: int, d: int, beta: float) -> float:
    """(T - E0 T) / n, which is negative for about half of all normal samples."""
    moments = _null(n, d, beta).moments
    if origin_for(moments.mean):
        return (value.excess - moments.excess_mean) / n
    return (value.total - moments.mean) / n


@dataclass(frozen=True)
class Uncertainty:
    """How far T - E0 T may lie from n Delta, for data like one sample."""

    n: int
    d: int
    beta: float
    slope: float  # s, the variance of T for each unit of n Delta.
    bias: float
    share: float  # Of n Delta, that the mean of T shows.
    repeats: float = 1  # The estimate may be the mean over several samples like this one.

    @classmethod
    def of(cls, y: FloatArray, beta: float, delta: float, fitted: float = 0) -> Self:
        """From scaled residuals with this estimate of Delta, after a fit of further parameters."""
        n, d = y.shape
        null, norms = _null(n, d, beta), squared_norms(y)
        # In the mean of T, rows show least of themselves where their leverage is greatest.
        leverage = min(float(norms.max()) / (n - 1), 1)
        # A fit shrinks the third cumulant of the residuals, and T is about its square.
        unblurred = (1 - fitted / n) ** 4
        per_row = max(delta, 0) + null.moments.mean / n
        return cls(
            n,
            d,
            beta,
            max(null.slope, _VARIANCE_FACTOR * influence_variance(y, norms, beta) / per_row),
            null.bias_unit * abs(_peakedness(norms, d) / null.peakedness - 1),
            (1 - leverage) * (1 - d / n) ** 2 * unblurred,
        )

    def low(self, delta: float, tail: float) -> float:
        """The lower bound that fails with probability `tail`, as a relative distance."""
        z = -NormalDist().inv_cdf(tail)
        # T is skew to the right, and the expansion of Cornish and Fisher allows for that.
        skewness = _null(self.n, self.d, self.beta).skewness / math.sqrt(self.repeats)
        z += skewness * max(z * z - 1, 0) / 6
        gap = max(self.n * delta - self.bias, 0)
        centre, spread, null_spread = self._roots(gap, z)
        # This is centre - spread, in a form that does not cancel.
        root = (gap - null_spread) * ((gap + null_spread) / (centre + spread)) if gap else 0
        return relative_distance(root / self.n, self.d, self.beta)

    def high(self, delta: float, tail: float) -> float:
        """The upper bound. A negative estimate counts as 0, so that it is never absurdly small."""
        gap = self.n * max(delta, 0) + self.bias
        centre, spread, _ = self._roots(gap, -NormalDist().inv_cdf(tail))
        bound, most = (centre + spread) / self.n, 1 + (1 + 2 * self.beta**2) ** (-self.d / 2)
        bound = bound / self.share if bound < most * self.share else most
        return relative_distance(bound, self.d, self.beta)

    def _roots(self, gap: float, z: float) -> tuple[float, float, float]:
        """(gap - x)^2 = z^2 (Var0 T + s x) at x = centre +- spread; and z sqrt(Var0 T)."""
        null_spread = z * math.sqrt(
            _null(self.n, self.d, self.beta).moments.variance / self.repeats
        )
        half = z * z * self.slope / self.repeats / 2
        return gap + half, math.hypot(null_spread, math.sqrt(half * (half + 2 * gap))), null_spread
