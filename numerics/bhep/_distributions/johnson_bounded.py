"""The shape of Johnson's S_B distribution, which is that of X = 1 / (1 + exp(shift - sigma Z)).

Here sigma = 1 / delta and shift = |gamma| / delta. The moments of X have no closed form. They come
from the trapezoidal rule, whose error falls exponentially for such integrands, or from their
series in sigma near the normal distribution.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # Loads scipy.special, which is slow to import, on first use.

from bhep._distributions.lognormal import lognormal_excess, lognormal_variation
from bhep._distributions.moment_checks import two_point_gap
from bhep._distributions.roots import increasing_root
from bhep._util.types import FloatArray, Moments
from bhep_support.errors import ConvergenceError

# For sigma <= 1. Near the lognormal line, the fourth moment has its weight around z = 4 sigma.
_NODES = np.arange(-25, 35) * 0.4
_WEIGHTS = 0.4 * np.exp(-(_NODES**2) / 2) / math.sqrt(2 * math.pi)


class LogitNormalMoments(NamedTuple):
    mean: float
    sd: float
    skewness: float
    two_point_gap: float  # kurtosis - skewness^2 - 1
    median_logit: float  # logit(median) - logit(mean)


def logit_normal_shape(moments: Moments) -> tuple[float, float]:
    """The shift and sigma for a skewness and kurtosis below the lognormal line."""
    skewness = abs(moments.skewness)
    # For small skewness, sigma^2 is close to skewness^2 - excess / 2.
    if skewness < 0.01 and skewness**2 - moments.excess_kurtosis / 2 < 1e-6:
        return _shape_from_series(skewness, moments.excess_kurtosis)
    return _shape_from_quadrature(skewness, two_point_gap(moments))


def logit_normal_moments(shift: float, sigma: float) -> LogitNormalMoments:
    """The moments of X, for shift >= 0."""
    if sigma > 1:
        logits, weights = _steep_rule(shift, sigma)
        mean, sd, skewness, gap = _weighted_moments(scipy.special.expit(logits), weights)
        return LogitNormalMoments(mean, sd, skewness, gap, math.log((1 - mean) / mean) - shift)
    # X = median + unit * v, with v close to Z for small sigma.
    median = 1 / (1 + math.exp(shift))
    unit = sigma * median * (1 - median)
    growth = np.expm1(sigma * _NODES)
    mean, sd, skewness, gap = _weighted_moments(growth / sigma / (1 + median * growth), _WEIGHTS)
    median_logit = math.log1p(-median * sigma * mean) - math.log1p((1 - median) * sigma * mean)
    return LogitNormalMoments(median + unit * mean, unit * sd, skewness, gap, median_logit)


def _weighted_moments(values: FloatArray, weights: FloatArray) -> tuple[float, float, float, float]:
    mean = float(weights @ values)
    centred = values - mean
    sd = math.sqrt(weights @ (centred * centred))
    x = centred / sd
    square = x * x
    skewness = float(weights @ (square * x))
    # The gap is the mean square of this residual, which does not cancel near the two-point line.
    residual = square - skewness * x - 1
    return mean, sd, skewness, float(weights @ (residual * residual))


def _steep_rule(shift: float, sigma: float) -> tuple[FloatArray, FloatArray]:
    """Values of sigma Z - shift with their weights, crowded where X steps from 0 to 1.

    The rule is trapezoidal in v, where sinh((z - centre) / 2) = sinh(v) / (2 sigma).
    """
    centre = shift / sigma
    first, last = (
        math.asinh(2 * sigma * math.sinh((z - centre) / 2))
        for z in (-10, 10 + min(centre, 4 * sigma))
    )
    v = np.arange(math.floor(first / 0.2), math.ceil(last / 0.2) + 1) * 0.2
    sinh = np.sinh(v)
    from_centre = 2 * np.arcsinh(sinh / (2 * sigma))
    spacing = 0.4 * np.cosh(v) / np.hypot(2 * sigma, sinh)
    density = np.exp(-((centre + from_centre) ** 2) / 2) / math.sqrt(2 * math.pi)
    return sigma * from_centre, spacing * density


def _shape_from_series(skewness: float, excess: float) -> tuple[float, float]:
    """Inverts three terms of skewness = 3 a + ... and of excess = 18 a^2 - 2 v + ...

    Here v = sigma^2 and a = sigma tanh(shift / 2). The terms come from the Taylor series of X in Z.
    """
    a = v = 0.0
    for _ in range(8):
        b = a * a
        a = skewness / (3 + (22 * b - 15 * v) / 4 + (579 * b * b - 732 * b * v + 182 * v * v) / 32)
        b = a * a
        second = 81 * b * b - 61 * b * v + 3 * v * v
        third = (3303 * b**3 - 4476 * b * b * v + 1405 * b * v * v) / 8 - 16 * v**3 / 3
        v = (18 * b - excess + second + third) / 2
    sigma = math.sqrt(v)
    return 2 * math.atanh(a / sigma), sigma


def _shape_from_quadrature(skewness: float, gap: float) -> tuple[float, float]:
    """At a fixed skewness the gap falls from the lognormal distribution's to 0 as sigma grows."""
    w = lognormal_variation(skewness) ** 2
    min_variance = math.log1p(w)
    shift, correction = 0.0, 1.0

    def sigma_at(x: float) -> float:  # The logarithm of the gap is roughly linear in x.
        return math.sqrt(min_variance + math.expm1(x))

    def gap_error(x: float) -> float:
        nonlocal shift, correction
        sigma = sigma_at(x)
        if skewness:
            # The series' first term, scaled by what it was off by for the previous sigma.
            c = math.sqrt(min_variance) / sigma
            rough = math.log1p(2 * c * (1 + c) * sigma**2 / math.expm1(x)) * (1 + sigma)
            shift = _matching_shift(skewness, sigma, rough * correction)
            correction = shift / rough if rough else 1.0
        return math.log(gap / logit_normal_moments(shift, sigma).two_point_gap)

    lognormal_gap = lognormal_excess(w) + 2 - skewness**2
    x = increasing_root(gap_error, max(math.log(lognormal_gap / gap), 1e-16), 100, 2e-15)
    if not abs(gap_error(x)) < 1e-10:
        raise ConvergenceError(
            f"no S_B distribution was found for skewness {skewness!r} "
            f"and kurtosis {gap + 1 + skewness**2!r}"
        )
    return shift, sigma_at(x)


def _matching_shift(skewness: float, sigma: float, guess: float) -> float:
    """The shift that gives X this skewness, which grows with it from 0 to the lognormal's."""

    def error(shift: float) -> float:
        return math.asinh(logit_normal_moments(shift, sigma).skewness) - math.asinh(skewness)

    if skewness < 1e-5 * min(sigma, 1):
        # Rounding in the quadrature would drown it, but it is proportional to so small a shift.
        probe = 1e-5 * (1 + sigma)
        return probe * skewness / logit_normal_moments(probe, sigma).skewness
    largest = 40 + sigma * min(4 * sigma, 15)
    return increasing_root(error, guess, largest, 5e-16 * (1 + math.asinh(skewness)))
