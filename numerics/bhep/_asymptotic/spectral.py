"""The limit distribution of the statistic, that of the sum of lambda_j N_j^2."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from bhep._asymptotic.cumulants import limit_moments
from bhep._asymptotic.spectrum import bhep_spectrum, left_tail_tolerance, truncated_spectrum
from bhep._distributions.base import Values, as_floats
from bhep._distributions.chi_square_sum.distribution import ChiSquareSum, chi_square_sum
from bhep._statistic.hypothesis import ESTIMATED, KNOWN, Hypothesis
from bhep._util.types import Moments, origin_for

# The eigenvalues left out shift T by their sum, which may be at most this share of x.
_MAX_SHIFT = 1e-13
# For smaller x the tolerance falls by this factor at a time, so that calls can share a spectrum.
_DEEPENING = 1e-20


class SpectralDistribution(ChiSquareSum):
    """The infinite sum, cut off at `tolerance` and scaled to the exact mean.

    The lower tail depends on ever smaller eigenvalues. Its logarithms take a deeper spectrum
    where they need one, and are -inf where that spectrum is beyond the limits of `spectrum`.
    """

    def __init__(
        self, d: int, beta: float, hypothesis: Hypothesis, moments: Moments, tolerance: float
    ) -> None:
        terms = bhep_spectrum(d, beta, hypothesis, tolerance)
        lower, span = 0.0 - moments.origin, moments.origin + moments.mean
        super().__init__(terms.eigenvalues, terms.multiplicities, moments, lower, span)
        # Pickles store these, so the hypothesis is held as whether its parameters are known.
        self._cell, self._tolerance = (d, beta, hypothesis == KNOWN), tolerance

    def logpdf(self, x: ArrayLike) -> Values:
        return self._deepened(ChiSquareSum.logpdf, x)

    def logcdf(self, x: ArrayLike) -> Values:
        return self._deepened(ChiSquareSum.logcdf, x)

    def _deepened(self, function: Callable[[ChiSquareSum, Values], Values], x: ArrayLike) -> Values:
        points, (d, beta, is_known) = as_floats(x), self._cell
        cell = d, beta, KNOWN if is_known else ESTIMATED
        totals = points - self.support()[0]
        limit = self._span * self._tolerance / _MAX_SHIFT
        depths = np.zeros(points.shape, int)
        deep = (totals > 0) & (totals < limit)
        depths[deep] = np.ceil((np.log(totals[deep]) - math.log(limit)) / math.log(_DEEPENING))
        values = np.full(points.shape, -np.inf)
        values[depths == 0] = function(self, points[depths == 0])
        for depth in sorted(set(depths.ravel().tolist()) - {0}):
            try:
                deeper = _deeper_distribution(*cell, self._tolerance * _DEEPENING**depth)
            except ValueError:
                break
            values[depths == depth] = function(deeper, totals[depths == depth])
        return values[()]


@lru_cache(maxsize=256)
def spectral_distribution(
    d: int, beta: float, hypothesis: Hypothesis = ESTIMATED
) -> SpectralDistribution:
    """The limit distribution of T."""
    tolerance = left_tail_tolerance(d, beta, hypothesis)
    return SpectralDistribution(d, beta, hypothesis, limit_moments(d, beta, hypothesis), tolerance)


@lru_cache(maxsize=32)
def _deeper_distribution(
    d: int, beta: float, hypothesis: Hypothesis, tolerance: float
) -> SpectralDistribution:
    moments = limit_moments(d, beta, hypothesis)
    from_zero = replace(moments, mean=moments.origin + moments.mean, origin=0.0)
    return SpectralDistribution(d, beta, hypothesis, from_zero, tolerance)


def truncated_distribution(
    d: int, beta: float, block_size: int = 180, max_degree: int = 250
) -> ChiSquareSum:
    """The paper's reference: the truncated sum, with no correction of its mean."""
    terms = truncated_spectrum(d, beta, block_size, max_degree)
    return chi_square_sum(terms.eigenvalues, terms.multiplicities, origin_for(terms.power_sum(1)))
