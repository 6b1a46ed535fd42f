"""Other ways to apply the terms in 1/n and 1/n^2, on cells between those of the paper."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from bhep._internal.finite_sample import Series, relative_series
from bhep._internal.limit import limit_moments, pearson_distribution, upper_quantile
from bhep._internal.types import Moments
from bhep_reproduce.studies.levels.corrected import NEVER_REACHED, CorrectedStudy, affordable
from bhep_reproduce.studies.levels.study import Measurement, Sampling
from bhep_reproduce.studies.levels.targets import Target, is_calibrated, none_refuted, promise
from bhep_support import correction_rule as rule

_SIZES = (16, 24, 40, 70, 140)
_DIMENSIONS = (1, 2, 3, 4, 6, 8, 12, 20)
_BETAS = (0.07, 0.18, 0.35, 0.6, 0.85, 1.2, 1.7, 2.5, 4.0, 6.0)
_MAX_REPLICATIONS = 100_000


def _first(one: float, _: float) -> float:
    return 1 + one


def _both(one: float, two: float) -> float:
    return 1 + one + two


def _first_in_exponent(one: float, _: float) -> float:
    return math.exp(one)


def _both_in_exponent(one: float, two: float) -> float:
    return math.exp(one + two - one * one / 2)


def _pade(one: float, two: float) -> float:
    return 1 + one * one / (one - two)


@dataclass(frozen=True)
class Rule:
    """How the series of the cumulants become four moments.

    `total` sums a series from its two terms after the 1. The series of the third and the fourth
    cumulant are divided beforehand by the `powers` of the variance's, which depend on the weight w
    of `bhep_support.correction_rule`.
    """

    total: Callable[[float, float], float]
    powers: Callable[[float], tuple[float, float]] = lambda _: (0, 0)
    shift: float = 0
    decay: float = rule.DECAY

    def moments(self, n: int, d: int, beta: float) -> Moments:
        limit, series = limit_moments(d, beta), relative_series(d, beta)
        weight = 1 / (1 + self.decay * beta**2)

        def total(each: Series) -> float:
            return self.total(*each.terms(n, self.shift * weight))

        # The mean is always a plain sum: its terms can be far below the rounding of 1.
        mean_terms = series[0].terms(n, self.shift * weight)
        used = 1 if self.total in (_first, _first_in_exponent) else 2
        sd = math.sqrt(total(series[1]))
        third, fourth = (
            total(each.divided_by(series[1], power)) * sd ** (2 * power)
            for each, power in zip(series[2:], self.powers(weight), strict=True)
        )
        return Moments(
            limit.mean + (limit.origin + limit.mean) * sum(mean_terms[:used]),
            limit.sd * sd,
            limit.skewness * third / sd**3,
            limit.excess_kurtosis * fourth / sd**4,
            limit.origin,
        )


KEPT = Rule(_both, lambda w: (1 + w, 1 + 2 * w), rule.SHIFT)
RULES = {
    "1/n: added to each cumulant": Rule(_first),
    "1/n: in an exponent": Rule(_first_in_exponent),
    "1/n: added to the skewness and the kurtosis": Rule(_first, lambda _: (1.5, 2)),
    "1/n: as in the kept rule": replace(KEPT, total=_first),
    "1/n²: added to each cumulant": Rule(_both),
    "1/n²: in an exponent": Rule(_both_in_exponent),
    "1/n²: Padé's quotient": Rule(_pade),
    "1/n²: added to the skewness and the kurtosis": Rule(_both, lambda _: (1.5, 2)),
    "1/n²: added to the cumulants over the variance": Rule(_both, lambda _: (1, 1)),
    "the kept rule without its shift": replace(KEPT, shift=0),
    "the kept rule with twice its shift": replace(KEPT, shift=2 * rule.SHIFT),
    "the kept rule with half its decay": replace(KEPT, decay=rule.DECAY / 2),
    "the kept rule with twice its decay": replace(KEPT, decay=2 * rule.DECAY),
}


@dataclass(frozen=True)
class _RuleStudy(CorrectedStudy):
    """A level study whose methods may be the names of `RULES`."""

    def _blank(
        self, sampling: Sampling, parameter: float, method: str
    ) -> tuple[Measurement, list[float]]:
        if method not in RULES:
            return super()._blank(sampling, parameter, method)
        cell = sampling.n, sampling.d, parameter
        blank = Measurement(sampling.part, *cell, method, method, True, {})
        try:
            fit = pearson_distribution(RULES[method].moments(*cell))
        except (ValueError, ArithmeticError):
            return replace(blank, used="none"), [NEVER_REACHED] * len(self.levels)
        origin = self.origin(sampling, parameter)
        return blank, [upper_quantile(fit, alpha).minus(origin) for alpha in self.levels]


STUDY = _RuleStudy(("pearson", *RULES, "corrected"), (0.05, 0.01), (0, 2**31 + 7, 2**31))


def samplings() -> list[Sampling]:
    """None of the sizes is the paper's, and none of the betas."""
    return [
        Sampling("tuning", n, d, _BETAS, min(affordable(n, d), _MAX_REPLICATIONS))
        for n, d in product(_SIZES, _DIMENSIONS)
        if n >= d + 2
    ]


def targets(measurements: Sequence[Measurement], decisive: bool) -> list[Target]:
    """The kept rule is as good as any, and its range holds on the cells that helped to set it."""
    kept = [m for m in measurements if m.method == "corrected"]
    found = [none_refuted('Where it does not warn, "corrected"', (m for m in kept if not m.warns))]
    if decisive:
        counts = (sum(is_calibrated(m) for m in measurements if m.method == x) for x in RULES)
        # Cells at the edge of a band fall on either side by chance, about one in a hundred.
        least = max(counts) - len(kept) // 100
        claim = '"corrected" is calibrated as often as the best other rule, but for 1% of the cells'
        found.append(promise(claim, map(is_calibrated, kept), least))
    return found
