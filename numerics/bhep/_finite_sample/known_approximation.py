"""The null distribution at sample size n with known parameters, from its four exact moments.

Near the limit it takes the limit distribution's shape, which has the right far tail. Further off
it is the Pearson distribution with those moments, as the paper has it for the limit.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from bhep._asymptotic.cumulants import limit_moments
from bhep._asymptotic.spectrum import bhep_spectrum
from bhep._distributions.chi_square_sum.distribution import matched_chi_square_sum
from bhep._distributions.pearson import pearson_distribution
from bhep._finite_sample.approximation import FiniteFit
from bhep._finite_sample.known import known_shape
from bhep._statistic.hypothesis import KNOWN
from bhep._util.types import Moments


@dataclass(frozen=True)
class KnownThresholds:
    """Each threshold, after its reason. `bhep-reproduce --only known_range` is their evidence.

    "Ratio" is the exact skewness over that of the limit distribution. "Tail weight" is the excess
    kurtosis less 1.5 skewness^2, which is that of a gamma distribution.
    """

    # --- Which shape is taken ---
    # The limit distribution lends its shape between these ratios, where its eigenvalues skew T,
    min_ratio: float = 0.5
    max_ratio: float = 2.5
    # and if that shape's kurtosis falls short of the exact one by no more than this.
    max_missing_kurtosis: float = 0.05
    # Larger moments come from samples too rare to count at any usual level. A fit to them would
    # shrink to a point and reject whatever lies above it; one to these errs towards large p-values.
    max_fitted_skewness: float = 3
    max_fitted_tail_weight: float = 10

    # --- Where it is validated ---
    # With fewer rows T has kinks where single pairs come close.
    min_rows: int = 5
    # Beyond this skewness, so few close pairs rule T that Pearson's smooth density misses them.
    max_skewness: float = 1.5
    # A lighter tail is raised to 0, since Pearson's would end; that is harmless down to here.
    min_tail_weight: float = -0.1
    # A heavier tail comes from a few rare samples, and the fit then makes the body too wide,
    max_tail_weight: float = 0.25
    # unless it is the upper tail alone: each unit of positive skewness allows this much more.
    tail_weight_per_skewness: float = 0.9


KNOWN_THRESHOLDS = KnownThresholds()


@lru_cache(maxsize=256)
def known_fit(n: int, d: int, beta: float) -> FiniteFit:
    """The approximate null distribution of T for n rows from a given normal distribution."""
    moments = known_shape(n, d, beta)
    fit = _like_the_limit(d, beta, moments) or _four_moment_fit(moments)
    return fit.requiring(min_rows=n >= KNOWN_THRESHOLDS.min_rows)


def _like_the_limit(d: int, beta: float, moments: Moments) -> FiniteFit | None:
    """The limit distribution with every multiplicity divided by ratio^2, if that suits T."""
    t, limit = KNOWN_THRESHOLDS, limit_moments(d, beta, KNOWN)
    if not t.min_ratio * limit.skewness < moments.skewness < t.max_ratio * limit.skewness:
        return None
    ratio = moments.skewness / limit.skewness
    if moments.excess_kurtosis - ratio**2 * limit.excess_kurtosis <= t.max_missing_kurtosis:
        with suppress(ValueError):  # The spectrum has narrower limits than the moments.
            terms = bhep_spectrum(d, beta, KNOWN)
            counts = terms.multiplicities / ratio**2
            return FiniteFit(
                matched_chi_square_sum(terms.eigenvalues, counts, moments), "like the limit"
            )
    return None


def _four_moment_fit(moments: Moments) -> FiniteFit:
    t, skewness = KNOWN_THRESHOLDS, moments.skewness
    weight = moments.excess_kurtosis - 1.5 * skewness * skewness
    fitted = _clipped(skewness, -t.max_fitted_skewness, t.max_fitted_skewness)
    kurtosis = 1.5 * fitted**2 + _clipped(weight, 0, t.max_fitted_tail_weight)
    pearson = pearson_distribution(replace(moments, skewness=fitted, excess_kurtosis=kurtosis))
    return FiniteFit(pearson, "four moments").requiring(
        max_skewness=skewness <= t.max_skewness,
        min_tail_weight=weight >= t.min_tail_weight,
        max_tail_weight=weight <= t.max_tail_weight + t.tail_weight_per_skewness * max(skewness, 0),
    )


def _clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
