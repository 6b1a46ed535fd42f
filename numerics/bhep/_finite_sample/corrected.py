"""Pearson's fit to the limit's cumulants, corrected by their terms in 1/n and 1/n^2.

The series of the mean and the variance are summed as they are. Those of the third and fourth
cumulants are first divided by a power of the variance's, with which they share their largest terms.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bhep._asymptotic.closed_forms import DOUBLE_DIGITS, precision
from bhep._asymptotic.cumulants import bhep_cumulant, limit_moments
from bhep._distributions.base import Distribution
from bhep._distributions.pearson import pearson_distribution
from bhep._statistic.hypothesis import ESTIMATED
from bhep._util.exact_formulas import evaluated
from bhep._util.types import Moments
from bhep_support import correction_rule as rule

_PLENTY_OF_ROWS = 1e300  # A larger whole number may not fit a float.


class Series(NamedTuple):
    """1 + first / n + second / n^2."""

    first: float
    second: float

    def divided_by(self, other: "Series", power: float) -> "Series":
        """The series of this one over a power of the other."""
        first = -power * other.first
        second = -power * other.second - (power + 1) / 2 * first * other.first
        return Series(self.first + first, self.second + self.first * first + second)

    def terms(self, n: int, shift: float) -> tuple[float, float]:
        """The two terms after the 1, once the series is rewritten in powers of 1 / (n + shift)."""
        size = min(n, _PLENTY_OF_ROWS) + shift
        return self.first / size, (self.second + shift * self.first) / size / size


@dataclass(frozen=True)
class CorrectedFit:
    """The corrected distribution, and the reason why it is not validated, if there is one."""

    distribution: Distribution
    moments: Moments
    doubt: str | None


@lru_cache(maxsize=256)
def relative_series(d: int, beta: float) -> tuple[Series, ...]:
    """For each of the first four cumulants, its value at sample size n over its limit."""
    # Imported late, so that `bhep-derive` can start and mend a broken generated module.
    from bhep._finite_sample.correction_formulas import CORRECTIONS

    exact, found = Fraction(beta), []
    for order, formulas in enumerate(CORRECTIONS, 1):
        limit = bhep_cumulant(order, d, exact, ESTIMATED, DOUBLE_DIGITS)
        terms = [evaluated(formula, d, exact**2, DOUBLE_DIGITS) for formula in formulas]
        with precision(DOUBLE_DIGITS):
            found.append(Series(*(float(term / limit) for term in terms)))
    return tuple(found)


@lru_cache(maxsize=256)
def corrected_fit(n: int, d: int, beta: float) -> CorrectedFit:
    """The fit for arguments that are already checked. ValueError if no distribution fits."""
    limit = limit_moments(d, beta)
    of_mean, of_variance, of_third, of_fourth = relative_series(d, beta)
    weight = 1 / (1 + rule.DECAY * beta * beta)
    shift = rule.SHIFT * weight

    def no_distribution(cause: str) -> ValueError:
        return ValueError(
            f"no distribution fits the corrected moments at n = {n}, d = {d}, beta = {beta:.4g}: "
            f"{cause}. The corrections need more rows here; the default method does not"
        )

    variance_terms = of_variance.terms(n, shift)
    variance = 1 + sum(variance_terms)
    if not 0 < variance < math.inf:
        raise no_distribution("the variance is not a positive number")
    third_terms = of_third.divided_by(of_variance, 1 + weight).terms(n, shift)
    fourth_terms = of_fourth.divided_by(of_variance, 1 + 2 * weight).terms(n, shift)
    skewness_unit = limit.skewness * variance ** (weight - 0.5)
    moments = Moments(
        mean=limit.mean + (limit.origin + limit.mean) * sum(of_mean.terms(n, shift)),
        sd=limit.sd * math.sqrt(variance),
        skewness=skewness_unit * (1 + sum(third_terms)),
        excess_kurtosis=(
            limit.excess_kurtosis * variance ** (2 * weight - 1) * (1 + sum(fourth_terms))
        ),
        origin=limit.origin,
    )
    try:
        distribution = pearson_distribution(moments)
    except ValueError:
        raise no_distribution(
            f"the skewness is {moments.skewness:.3g} and the kurtosis "
            f"{moments.excess_kurtosis + 3:.3g}"
        ) from None

    doubts = {
        f"it needs {rule.MIN_ROWS} rows, and {rule.MIN_ROWS_PER_COLUMN} for each column": (
            n < max(rule.MIN_ROWS, rule.MIN_ROWS_PER_COLUMN * d)
        ),
        f"it was simulated up to d = {rule.MAX_DIMENSION} and beta = {rule.MAX_BETA}": (
            d > rule.MAX_DIMENSION or beta > rule.MAX_BETA
        ),
        "the terms in 1/n^2 are too large": (
            abs(variance_terms[1]) > rule.MAX_VARIANCE_STEP * variance
            or abs(skewness_unit * third_terms[1]) > rule.MAX_SKEWNESS_STEP
        ),
        "a few close pairs of rows rule the statistic": (
            moments.excess_kurtosis - limit.excess_kurtosis
            > min(rule.MAX_KURTOSIS_RISE, rule.MAX_KURTOSIS_RISE_TIMES_D / d)
        ),
    }
    return CorrectedFit(distribution, moments, next(filter(doubts.get, doubts), None))
