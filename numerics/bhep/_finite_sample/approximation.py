"""The null distribution at sample size n, from the exact mean, variance and skewness there.

Three moments do not fix a distribution. Its shape is taken from whatever drives the skewness: the
leading eigenvalues of the limit distribution, or rare close pairs. Where neither explains its
tails, the exact kurtosis is computed too.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from bhep._asymptotic.cumulants import limit_moments
from bhep._asymptotic.spectral import spectral_distribution
from bhep._asymptotic.spectrum import bhep_spectrum
from bhep._distributions.base import Distribution
from bhep._distributions.chi_square_sum.distribution import matched_chi_square_sum
from bhep._distributions.lognormal import lognormal_excess, lognormal_variation
from bhep._distributions.lognormal_mixture import Components, LognormalMixture
from bhep._finite_sample.close_pairs import ClosePairs, close_pairs
from bhep._finite_sample.moments import finite_kurtosis, finite_shape
from bhep._finite_sample.thresholds import THRESHOLDS
from bhep._util.types import Moments

# The weight of a component that only keeps the upper tail from ending.
_OPEN_TAIL = 1e-15
_ROUNDING = 1 + 1e-9  # 3 / sqrt(d) times sqrt(d) may come out above 3.


@dataclass(frozen=True)
class FiniteFit:
    """The distribution, the name of its shape, and the thresholds of validation that it crosses."""

    distribution: Distribution
    shape: str
    crossed: tuple[str, ...] = ()

    @property
    def is_validated(self) -> bool:
        """Whether distributions made like this one were found calibrated."""
        return not self.crossed

    def requiring(self, **conditions: bool) -> "FiniteFit":
        """This fit, validated only if it also keeps within the thresholds of these names."""
        crossed = (name for name, holds in conditions.items() if not holds)
        return replace(self, crossed=(*self.crossed, *crossed))


@lru_cache(maxsize=256)
def finite_fit(n: int, d: int, beta: float) -> FiniteFit:
    """The approximate null distribution of T for samples of size n."""
    moments = finite_shape(n, d, beta)
    ratio = moments.skewness / limit_moments(d, beta).skewness
    fit = _fit_at_any_beta(n, d, beta, moments, ratio)
    if fit.is_validated or not _is_moderate(n, d, beta):
        return fit
    if _needs_kurtosis(n, d, beta):
        return _four_moment_fit(replace(moments, excess_kurtosis=finite_kurtosis(n, d, beta)))
    return _three_moment_fit(d, beta, moments, ratio)


def _fit_at_any_beta(n: int, d: int, beta: float, moments: Moments, ratio: float) -> FiniteFit:
    t = THRESHOLDS
    pairs_skew = ratio > t.max_ratio and moments.skewness > t.min_skewness_of_pairs
    if beta >= t.min_beta_of_pairs and (pairs_skew or _pairs_stand_out(n, moments)):
        fit = _fit_with_close_pairs(n, d, beta, moments, ratio)
    else:
        fit = _three_moment_fit(d, beta, moments, ratio)
    return fit.requiring(
        min_rows=n >= t.min_rows,
        min_rows_per_column=n >= t.min_rows_per_column * d,
        min_rows_per_beta=n >= t.min_rows_per_beta * beta,
        max_dimension=d <= t.max_dimension,
        max_beta=beta <= t.max_beta,
    )


def _is_moderate(n: int, d: int, beta: float) -> bool:
    """Whether beta is so small for the dimension that moments describe T, whatever its pairs."""
    t = THRESHOLDS
    return (
        beta * math.sqrt(d) <= t.max_scaled_beta * _ROUNDING
        and n >= max(t.min_rows, t.min_rows_per_column_at_moderate_beta * d)
        and d <= t.max_dimension_at_moderate_beta
    )


def _needs_kurtosis(n: int, d: int, beta: float) -> bool:
    t = THRESHOLDS
    return (
        beta * math.sqrt(d) > t.min_scaled_beta_of_kurtosis
        and n <= t.max_rows_per_column_of_kurtosis * d
        and d <= t.max_dimension_of_kurtosis
    )


def _pairs_stand_out(n: int, moments: Moments) -> bool:
    return 2 / n > THRESHOLDS.min_jump * moments.sd


def _fit_with_close_pairs(n: int, d: int, beta: float, moments: Moments, ratio: float) -> FiniteFit:
    t, pairs = THRESHOLDS, close_pairs(n, d, beta, moments)
    light_tail = d <= t.max_dimension_of_light_tails
    if pairs is not None and pairs.scale > t.min_usable_scale:
        mixture = pairs.distribution()
        if (kurtosis := mixture.stats("k")) > t.min_kurtosis_of_pairs:
            return FiniteFit(mixture, "close pairs").requiring(**_pair_conditions(n, d, pairs))
        light_tail = light_tail or kurtosis < t.max_unseen_kurtosis
    return _three_moment_fit(d, beta, moments, ratio).requiring(max_unseen_kurtosis=light_tail)


def _pair_conditions(n: int, d: int, pairs: ClosePairs) -> dict[str, bool]:
    """The pairs must be rare, and nearly independent of a bulk that has no sharp upper edge."""
    t = THRESHOLDS
    rare = _pairs_stand_out(n, pairs.whole) or pairs.whole.skewness > t.min_skewness_of_rare_pairs
    edge = t.min_bulk_skewness_in_low_dimension if d <= t.max_low_dimension else t.min_bulk_skewness
    return {
        "min_skewness_of_rare_pairs": rare,
        "min_validated_scale": pairs.scale > t.min_validated_scale,
        "max_dimension_of_pairs": d <= t.max_dimension_of_pairs,
        "min_bulk_skewness": pairs.bulk.skewness > edge,
    }


def _three_moment_fit(d: int, beta: float, moments: Moments, ratio: float) -> FiniteFit:
    if THRESHOLDS.min_ratio < ratio < THRESHOLDS.max_ratio:
        return _like_the_limit(d, beta, moments, ratio)
    is_mild = abs(moments.skewness) < THRESHOLDS.max_lognormal_skewness
    return _lognormal(moments).requiring(max_lognormal_skewness=is_mild)


def _four_moment_fit(moments: Moments) -> FiniteFit:
    """Johnson's S_U. Below the lognormal line his system has an upper end, and T has none there."""
    from bhep._distributions.johnson import johnson_distribution  # Seldom needed, slow to load.

    t = THRESHOLDS
    surplus = moments.excess_kurtosis - lognormal_excess(lognormal_variation(moments.skewness) ** 2)
    if surplus < t.min_surplus_kurtosis:
        return _lognormal(moments)
    allowed = t.max_surplus_kurtosis + t.surplus_per_skewness * max(moments.skewness, 0)
    fit = FiniteFit(johnson_distribution(moments), "four moments")
    return fit.requiring(max_surplus_kurtosis=surplus <= allowed)


def _like_the_limit(d: int, beta: float, moments: Moments, ratio: float) -> FiniteFit:
    """The limit distribution with every multiplicity divided by ratio^2, shifted and scaled."""
    terms = bhep_spectrum(d, beta)
    shifted = matched_chi_square_sum(terms.eigenvalues, terms.multiplicities / ratio**2, moments)
    if moments.skewness > THRESHOLDS.min_skewness_near_zero:
        mass_below = spectral_distribution(d, beta).cdf(shifted.support()[0])
        if mass_below > THRESHOLDS.max_mass_below_start:
            return FiniteFit(_starting_at_zero(moments), "starting at zero")
    return FiniteFit(shifted, "like the limit")


def _starting_at_zero(moments: Moments) -> Distribution:
    """The Pearson distribution on (0, infinity) with these three moments.

    In it the ratios r_k = E T^(k+1) / E T^k of the raw moments, in units of the mean,
    obey r_k (q - k) = q + k tau. The first three give q and tau, and so the fourth moment.
    """
    from bhep._distributions.pearson import pearson_distribution  # Seldom needed, slow to load.

    v = moments.sd / (moments.origin + moments.mean)
    second, third = 1 + v**2, 1 + 3 * v**2 + moments.skewness * v**3
    r1, r2 = second, third / second
    q = 2 * (r2 - r1) / (1 - 2 * r1 + r2)
    tau = r1 * (q - 1) - q
    fourth = third * (q + 3 * tau) / (q - 3)
    kurtosis = (fourth - 4 * third + 6 * second - 3) / v**4
    return pearson_distribution(replace(moments, excess_kurtosis=kurtosis - 3))


def _lognormal(moments: Moments) -> FiniteFit:
    """The three-parameter lognormal distribution, which a negative skewness would bound above."""
    parts = Components(
        weights=np.array([1 - _OPEN_TAIL, _OPEN_TAIL]),
        means=np.zeros(2),
        sds=np.ones(2),
        skewnesses=np.array([moments.skewness, abs(moments.skewness)]),
    )
    return FiniteFit(LognormalMixture(parts, moments.mean, moments.sd, moments.origin), "lognormal")
