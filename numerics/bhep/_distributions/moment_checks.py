"""Which moments can be fitted, and when they count as lying on a boundary between families."""

import math
from fractions import Fraction
from numbers import Real

import numpy as np

from bhep._util.types import Moments
from bhep_support.checks import positive_number

MAX_SKEWNESS = 1e6
MAX_KURTOSIS = 1e30
# Shape parameters grow like 1 / skewness^2, and overflow soon after this.
NEGLIGIBLE_SKEWNESS = 1e-140
# Moments typed in for a gamma distribution, say, miss the gamma line by a few roundings.
ROUNDING = 2e-14


def given_moments(
    mean: object, variance: object, skewness: object, kurtosis: object
) -> tuple[Moments, float]:
    """A user's four moments, and how far rounding may have moved their kurtosis."""
    # SciPy returns some moments as arrays without dimensions.
    mean, variance, skewness, kurtosis = (
        value[()] if isinstance(value, np.ndarray) else value
        for value in (mean, variance, skewness, kurtosis)
    )
    moments = Moments(
        _finite_number("mean", mean),
        math.sqrt(positive_number("variance", variance)),
        _finite_number("skewness", skewness),
        _finite_number("kurtosis", kurtosis) - 3,
    )
    return moments, ROUNDING * abs(moments.excess_kurtosis + 3)


def kurtosis_slack(moments: Moments) -> float:
    """How far rounding may have moved an excess kurtosis that was never added to 3."""
    return ROUNDING * abs(moments.excess_kurtosis)


def check_two_moments(moments: Moments) -> None:
    """Refuse a mean and standard deviation that no continuous distribution has."""
    _finite_number("mean", moments.mean)
    positive_number("the standard deviation", moments.sd)


def check_three_moments(moments: Moments) -> None:
    """Refuse, besides, a skewness that is not finite or is past the limit."""
    check_two_moments(moments)
    if abs(_finite_number("skewness", moments.skewness)) > MAX_SKEWNESS:
        raise ValueError(
            f"skewness must be at most {MAX_SKEWNESS:g} in size, not {moments.skewness:g}"
        )


def check_four_moments(moments: Moments, slack: float) -> None:
    """Refuse, besides, a kurtosis that no continuous distribution has or that is past the limit."""
    check_three_moments(moments)
    kurtosis = _finite_number("kurtosis", moments.excess_kurtosis) + 3
    if kurtosis > MAX_KURTOSIS:
        raise ValueError(f"kurtosis must be at most {MAX_KURTOSIS:g}, not {kurtosis:g}")
    if two_point_gap(moments) <= slack:
        raise ValueError(
            "no continuous distribution has these moments: kurtosis must exceed skewness^2 + 1 = "
            f"{moments.skewness**2 + 1:.12g}, not {kurtosis:.12g} "
            "(the normal distribution has kurtosis 3)"
        )


def two_point_gap(moments: Moments) -> float:
    """kurtosis - skewness^2 - 1, which is 0 on two points and otherwise positive."""
    return float(Fraction(moments.excess_kurtosis) + 2 - Fraction(moments.skewness) ** 2)


def is_normal(moments: Moments, slack: float) -> bool:
    """Whether skewness and kurtosis are the normal ones, as far as doubles can tell."""
    negligible_excess = max(slack, NEGLIGIBLE_SKEWNESS**2)
    return (
        abs(moments.skewness) < NEGLIGIBLE_SKEWNESS
        and abs(moments.excess_kurtosis) <= negligible_excess
    )


def _finite_number(name: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            if math.isfinite(value):
                return float(value)
        except OverflowError:
            pass
    raise ValueError(f"{name} must be a finite number, not {value!r}")
