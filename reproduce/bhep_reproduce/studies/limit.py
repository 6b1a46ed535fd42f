"""The deterministic results: fits to the limit distribution, and their errors in its upper tail."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Literal, TypeAlias, cast

from bhep import ChiSquareSum, ConvergenceError, Distribution, cumulant
from bhep._internal.limit import (
    Setting,
    distribution_of,
    johnson_distribution,
    log_tail,
    pearson_distribution,
    truncated_distribution,
    truncated_spectrum,
    upper_quantile,
)
from bhep._internal.null_hypothesis import BHEP, ESTIMATED, Statistic
from bhep._internal.types import StatisticValue, origin_for
from bhep_reproduce.paper.design import (
    BLOCK_SIZE,
    FOUR_MOMENT_METHODS,
    MAX_DEGREE,
    METHODS,
    TAIL_LEVELS,
    Case,
)
from bhep_reproduce.studies.rejections import origin_of

# The limit distribution from the complete spectrum, or from BHEP's as the paper cuts it off.
Reference: TypeAlias = Literal["complete", "truncated"]

# Rounding can move a relative error in a tail probability by less than this.
ERROR_NOISE = 1e-11
_IMHOF_TOLERANCE = 1e-10

_PARAMETERS = {
    "johnson_gamma": ("gamma",),
    "johnson_delta": ("delta",),
    "johnson_xi": ("xi",),
    "johnson_lambda": ("lambda",),
    "pearson_p_or_m": ("p", "m"),
    "pearson_q_or_nu": ("q", "nu"),
    "pearson_eta": ("eta",),
    "pearson_tau": ("tau",),
}
FITTED = ("skewness", "kurtosis", "johnson_type", "pearson_type", *_PARAMETERS)


def approximation(d: int, parameter: float, method: str, test: Statistic = BHEP) -> Distribution:
    """The limit distribution as this method has it, with the mean and covariance estimated."""
    return distribution_of(method, Setting(None, d, parameter, ESTIMATED, test))


@lru_cache(maxsize=1024)
def fitted(d: int, parameter: float, test: Statistic = BHEP) -> dict[str, float | str]:
    """The values named in `FITTED`; an empty text for a parameter that a family does not have."""
    moments = test.limit_moments(d, parameter, ESTIMATED)
    fits = {"johnson": johnson_distribution(moments), "pearson": pearson_distribution(moments)}
    values: dict[str, float | str] = {
        "skewness": moments.skewness,
        "kurtosis": 3 + moments.excess_kurtosis,
        **{f"{system}_type": fit.family for system, fit in fits.items()},
    }
    for name, aliases in _PARAMETERS.items():
        params = fits[name.partition("_")[0]].params
        values[name] = next((params[alias] for alias in aliases if alias in params), "")
    return values


@lru_cache(maxsize=65536)
def tail_error(
    d: int,
    parameter: float,
    alpha: float,
    method: str,
    reference: Reference = "complete",
    test: Statistic = BHEP,
) -> float:
    """The paper's R_alpha = P(T > q) / alpha - 1, with q the method's critical value."""
    critical = _critical_value(d, parameter, alpha, method, test)
    log_level = log_tail(_reference(d, parameter, reference, test), critical)
    return math.expm1(log_level - math.log(alpha))


def max_tail_error(
    d: int, parameter: float, method: str, reference: Reference = "complete", test: Statistic = BHEP
) -> float:
    """The paper's E_M: the largest |R_alpha| over its six levels."""
    return max(abs(tail_error(d, parameter, a, method, reference, test)) for a in TAIL_LEVELS)


@dataclass(frozen=True)
class BestFit:
    """The four-moment method with the smaller E_M; None if they are too close to tell."""

    method: str | None
    error: float

    @property
    def letter(self) -> str:
        """J or P, as in the paper, or = for a tie."""
        return self.method[0].upper() if self.method else "="


def best_fit(
    d: int, parameter: float, reference: Reference = "complete", test: Statistic = BHEP
) -> BestFit:
    """The better of the Johnson and Pearson fits."""
    (error, method), (other, _) = sorted(
        (max_tail_error(d, parameter, method, reference, test), method)
        for method in FOUR_MOMENT_METHODS
    )
    return BestFit(method if other - error > ERROR_NOISE else None, error)


def confirm_by_imhof(d: int, parameter: float, test: Statistic = BHEP) -> None:
    """Recompute the tail errors by Imhof's method, as the paper does, and refuse a mismatch."""
    keys = list(product(TAIL_LEVELS, METHODS))
    origin = origin_of(test, d, parameter, ESTIMATED)
    reference = cast(ChiSquareSum, _reference(d, parameter, "complete", test))
    points = [_critical_value(d, parameter, *key, test).minus(origin) for key in keys]
    levels, _ = (reference.excess if origin else reference).imhof_sf(points)
    for (alpha, method), level in zip(keys, levels, strict=True):
        error = tail_error(d, parameter, alpha, method, test=test)
        if not abs(level / alpha - 1 - error) <= _IMHOF_TOLERANCE:
            raise ConvergenceError(
                "the two methods for the tail probability disagree at "
                f"d = {d}, {test.parameter} = {parameter:g}"
            )


def dropped_mean(d: int, beta: float) -> float:
    """The part of the mean that the paper's cut-offs leave out."""
    complete, truncated = _reference(d, beta, "complete"), _reference(d, beta, "truncated")
    if origin_for(complete.mean()):
        complete, truncated = complete.excess, truncated.excess
    return complete.mean() - truncated.mean()


def spectral_discrepancy(order: int, d: int, beta: float) -> float:
    """The relative gap between a cumulant from the truncated spectrum and its closed form."""
    power_sum = truncated_spectrum(d, beta, BLOCK_SIZE, MAX_DEGREE).power_sum(order)
    spectral = 2 ** (order - 1) * math.factorial(order - 1) * power_sum
    return float(abs(spectral / cumulant(order, d, beta) - 1))


def discrepancy_records(cases: Iterable[Case]) -> list[dict[str, object]]:
    """Those gaps for the first four cumulants."""
    return [
        {"d": d, "beta": beta, "order": order, "discrepancy": spectral_discrepancy(order, d, beta)}
        for (d, beta), order in product(cases, range(1, 5))
    ]


@lru_cache(maxsize=256)
def _reference(
    d: int, parameter: float, reference: Reference, test: Statistic = BHEP
) -> Distribution:
    if reference == "complete":
        return approximation(d, parameter, "spectral", test)
    return truncated_distribution(d, parameter, BLOCK_SIZE, MAX_DEGREE)


@lru_cache(maxsize=4096)
def _critical_value(
    d: int, parameter: float, alpha: float, method: str, test: Statistic
) -> StatisticValue[float]:
    return upper_quantile(approximation(d, parameter, method, test), alpha)
