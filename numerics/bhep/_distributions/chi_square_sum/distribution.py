"""The distribution of a weighted sum of chi-square variables."""

import copy
import math
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bhep._distributions.base import Distribution, as_floats, saturating
from bhep._distributions.chi_square_sum.contour import GammaSum
from bhep._distributions.chi_square_sum.imhof import ImhofTail, imhof_tail
from bhep._distributions.chi_square_sum.tail_series import TailSeries
from bhep._util.types import FloatArray, Moments

# Beyond log(x / mean) = 55, the logarithm of the tail is -x / (2 lambda_1) to the last digit.
_EXPONENTIAL_FROM = 55.0
# With a smaller standard deviation, a sum with a mean above 1/2 has no mass near 0.
_MIN_BROAD_SD = 0.005


class ChiSquareSum(Distribution):
    """The distribution of the sum of weights[j] chi^2(multiplicities[j]), with independent terms.

    It has the methods of `Distribution`, and `imhof_sf`. `null_distribution` returns one for the
    method "spectral", and mostly for "finite".

    Parameters
    ----------
    weights : array_like
        Numbers that are not negative, in any order. At least one is positive.
    multiplicities : array_like
        The degrees of freedom: one for each weight, or one for all. They need not be whole.
    moments, lower, span : optional
        The library's own, for a sum that it has shifted and scaled.

    Notes
    -----
    The tails come from contour integrals through the saddle point. Their relative error is under
    1e-11 down to 1e-300, and that of their logarithms under 1e-12 beyond.

    Examples
    --------
    >>> import bhep
    >>> print(f"{bhep.ChiSquareSum([1, 2], [2, 2]).sf(10):.10f}")  # 2 exp(-5/2) - exp(-5)
    0.1574320502
    """

    @saturating
    def __init__(
        self,
        weights: ArrayLike,
        multiplicities: ArrayLike,
        moments: Moments | None = None,
        lower: float = 0.0,
        span: float | None = None,
    ) -> None:
        # The sum is scaled and moved to start at y = `lower`, and `span` is mean - lower. All
        # three can be given, as each may hold digits that the others lack.
        weights, multiplicities = _checked_terms(weights, multiplicities)
        moments = moments or _moments_of(weights, multiplicities)
        super().__init__(moments)
        self._sum = GammaSum(weights / weights[0], multiplicities / 2)
        self._lower = lower
        self._span = moments.mean - lower if span is None else span
        self._upper_tail = TailSeries(self._sum, +1)
        self._lower_tail = TailSeries(self._sum, -1)

    def __repr__(self) -> str:
        terms, sd = len(self._sum.rho), self._moments.sd
        return f"<chi-square sum: terms={terms}, mean={self.mean():.7g}, sd={sd:.7g}>"

    @saturating
    def imhof_sf(self, x: ArrayLike) -> ImhofTail:
        """P(T > x) by Imhof's (1961) formula, as in the paper, and an estimate of its error.

        This checks `sf` by another route. Its error is absolute, near 1e-15, so it says nothing
        about smaller probabilities. An estimate above 1e-12 raises ConvergenceError.

        Examples
        --------
        >>> import bhep
        >>> probability, error = bhep.null_distribution(2, 1.0).imhof_sf(0.56)
        >>> print(f"{probability:.12f}", error < 1e-14)
        0.048020806013 True
        """
        y, scale = self._offsets(x), self._sum.mean / self._span
        return imhof_tail(self._sum, (y - self._lower) * scale, (y - self._moments.mean) * scale)

    def _resolving_lower_tail(self) -> Self:
        if self._origin != 1 or self._lower != -1 or self._moments.sd < _MIN_BROAD_SD:
            return self
        moved = copy.copy(self)
        Distribution.__init__(moved, replace(self._moments, mean=self._span, origin=0.0))
        moved._lower = 0.0
        return moved

    def _support(self) -> tuple[float, float]:
        return self._lower, math.inf

    @saturating
    def _logpdf(self, y: FloatArray) -> FloatArray:
        u = self._log_ratio(y)
        far = u > _EXPONENTIAL_FROM
        log_density = np.empty(len(u))
        log_density[far] = self._exponent(y[far])
        log_density[~far] = self._logpdf_at_log_ratio(u[~far])
        return log_density

    @saturating
    def _log_tail(self, y: FloatArray, upper: bool) -> FloatArray:
        u = self._log_ratio(y)
        above, far = u >= 0, u > _EXPONENTIAL_FROM
        log_tail = np.empty(len(u))  # At first of the tail that points away from the mean.
        for series, chosen in ((self._upper_tail, above & ~far), (self._lower_tail, ~above)):
            if chosen.any():
                log_tail[chosen] = series.log_tail(u[chosen])
        if far.any():
            log_tail[far] = self._exponent(y[far])
        if (inward := above != upper).any():
            log_tail[inward] = np.log1p(-np.exp(log_tail[inward]))
        return log_tail

    @saturating
    def _quantile(self, p: FloatArray, upper: bool) -> FloatArray:
        u = self._log_ratio_quantile(p, upper)
        from_lower_end = self._lower + np.exp(u + math.log(self._span))
        from_mean = self._moments.mean + self._span * np.expm1(u)
        return np.where(u < -math.log(2), from_lower_end, from_mean)

    def _logpdf_at_quantile(self, p: FloatArray, upper: bool) -> FloatArray:
        return self._logpdf_at_log_ratio(self._log_ratio_quantile(p, upper))

    def _log_ratio(self, y: FloatArray) -> FloatArray:
        """u = log((y - lower) / span), from whichever of the mean and the lower end is nearer."""
        deviation = (y - self._moments.mean) / self._span
        u: FloatArray = np.log1p(np.maximum(deviation, -0.5))
        if (low := deviation < -0.5).any():
            u[low] = np.log(y[low] - self._lower) - math.log(self._span)
        return u

    def _log_ratio_quantile(self, p: FloatArray, upper: bool) -> FloatArray:
        log_cdf, log_sf = (np.log1p(-p), np.log(p)) if upper else (np.log(p), np.log1p(-p))
        above = log_sf <= self._upper_tail.log_tail(np.zeros(1))
        u = np.empty(len(p))
        u[above] = self._upper_tail.inverse(log_sf[above])
        u[~above] = self._lower_tail.inverse(log_cdf[~above])
        return u

    def _logpdf_at_log_ratio(self, u: FloatArray) -> FloatArray:
        log_density = np.empty(len(u))
        for series, chosen in ((self._upper_tail, u >= 0), (self._lower_tail, u < 0)):
            log_density[chosen] = series.log_density(u[chosen])
        return log_density - u - math.log(self._span)

    def _exponent(self, y: FloatArray) -> FloatArray:
        """-x / (2 lambda_1), kept finite."""
        return -np.minimum((y - self._lower) / (self._span / self._sum.mean), sys.float_info.max)


def _checked_terms(weights: ArrayLike, multiplicities: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The terms that add anything, by descending weight."""
    values, counts = _numbers("weights", weights), _numbers("multiplicities", multiplicities)
    if counts.size not in (1, values.size):
        raise ValueError(f"there are {values.size:,} weights, but {counts.size:,} multiplicities")
    counts = np.broadcast_to(counts, values.shape)
    order = np.argsort(-values, kind="stable")
    order = order[(values[order] > 0) & (counts[order] > 0)]
    if not order.size:
        raise ValueError("the sum needs a term whose weight and multiplicity are both positive")
    order = order[values[order] / values[order[0]] > 0]
    return values[order], counts[order]


def _numbers(name: str, given: ArrayLike) -> FloatArray:
    with suppress(TypeError, ValueError, OverflowError):
        values = np.atleast_1d(as_floats(given))
        if values.ndim == 1 and np.isfinite(values).all() and (values >= 0).all():
            return values
    raise ValueError(f"{name} must be a flat sequence of finite numbers, none of them negative")


def _moments_of(weights: FloatArray, multiplicities: FloatArray) -> Moments:
    with suppress(OverflowError):
        found = power_sum(weights, multiplicities, 1), *_spread_and_shape(weights, multiplicities)
        if all(sys.float_info.min <= moment < math.inf for moment in found):
            return Moments(*found)
    raise ValueError("the moments of this sum are beyond the range of doubles: rescale the weights")


def chi_square_sum(weights: FloatArray, multiplicities: FloatArray, origin: float) -> ChiSquareSum:
    """The sum of weights[j] chi^2(multiplicities[j]), for descending weights, as T - `origin`."""
    mean = math.fsum([*(weights * multiplicities).tolist(), -origin])
    span = power_sum(weights, multiplicities, 1)
    moments = Moments(mean, *_spread_and_shape(weights, multiplicities), origin)
    return ChiSquareSum(weights, multiplicities, moments, 0.0 - origin, span)


def matched_chi_square_sum(
    weights: FloatArray, multiplicities: FloatArray, target: Moments
) -> ChiSquareSum:
    """That sum, shifted and scaled to the mean and standard deviation of `target`."""
    sd, skewness, excess_kurtosis = _spread_and_shape(weights, multiplicities)
    span = power_sum(weights, multiplicities, 1) * (target.sd / sd)
    moments = replace(target, skewness=skewness, excess_kurtosis=excess_kurtosis)
    return ChiSquareSum(weights, multiplicities, moments, target.mean - span, span)


@saturating
def power_sum(weights: FloatArray, multiplicities: FloatArray, order: int) -> float:
    """The sum of multiplicities * weights^order."""
    terms = multiplicities
    for _ in range(order):  # A power alone may underflow where the product does not.
        terms = terms * weights
    return math.fsum(terms.tolist())


def _spread_and_shape(weights: FloatArray, counts: FloatArray) -> tuple[float, float, float]:
    """Standard deviation, skewness and excess kurtosis."""
    largest = float(weights[0])
    second, third, fourth = (power_sum(weights / largest, counts, order) for order in (2, 3, 4))
    sd = largest * math.sqrt(2 * second)
    return sd, third / second * math.sqrt(8 / second), 12 * fourth / second / second
