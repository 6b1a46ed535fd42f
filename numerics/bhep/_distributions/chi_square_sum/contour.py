"""Tails of a weighted sum of gamma variables, to relative accuracy, by contour inversion.

Q = sum of rho_j Gamma(nu_j) has the cumulant generating function K(s) = -sum nu log(1 - rho s).
The integral of exp(K(s) - s x) / (2 pi i s) along a path that crosses the real axis at s is
P(Q > x) for 0 < s < 1, and -P(Q <= x) for s < 0. Crossing at the saddle point leaves no
cancellation. The path is a hyperbola that leans to the right, so that exp(-s x) decays along it,
and the trapezoidal rule converges geometrically.

A point x is given as u = log(x / mean), which resolves both x near 0 and x near the mean.
`side` is +1 for the upper tail (u >= 0) and -1 for the lower (u <= 0).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bhep._util.types import FloatArray
from bhep_support.errors import ConvergenceError

_ComplexArray = NDArray[np.complex128]

_EPSILON = 2.0**-52
# Between the vertical and 45 degrees from it the integrand only falls. Halfway leaves most room.
_LEAN = math.pi / 8
_STEP = 1 / 16  # The trapezoidal rule errs by about exp(-2 pi _LEAN / _STEP) = 7e-18.
_BLOCK = 32  # Nodes are added in blocks until the integrand has died away.
_PATH_LENGTH = 60.0
_SERIES_RADIUS = 0.125
_SERIES_ORDERS = np.arange(2, 20)
_SHARED_ERROR = 2e-14  # A point with a larger error on a neighbour's contour gets its own.
_MAX_ERROR = 1e-9
_CHERNOFF_EXPONENT = 1e20  # From here on, the integral is lost in the rounding of the exponent.
_LEADING_POWER_BELOW = math.log(1e-18)
_TILT_RANGE = 1e-290, 1e290


@dataclass(frozen=True, eq=False)
class GammaSum:
    """Q = sum of rho_j Gamma(nu_j), with independent terms and rho descending from 1."""

    rho: FloatArray
    nu: FloatArray

    @cached_property
    def mean(self) -> float:
        return float((self.nu * self.rho).sum())

    @cached_property
    def sd(self) -> float:
        return math.sqrt((self.nu * self.rho * self.rho).sum())


@dataclass(frozen=True)
class _Tilt:
    """The distribution of Q weighted by exp(s Q): again a gamma sum, with weights |odds / s|."""

    s: float
    gains: FloatArray  # 1 / (1 - rho s)
    odds: FloatArray  # rho s / (1 - rho s)


@dataclass(frozen=True)
class _Points:
    """Points that share a contour through s, as |s| x and as |s| (x - K'(s))."""

    totals: FloatArray
    offsets: FloatArray
    middle: int  # The point whose saddle s is.


def log_tails(gammas: GammaSum, side: int, u: FloatArray) -> FloatArray:
    """Three rows: log tail, log |d log tail / du|, and the absolute error of either.

    `u` must be sorted, either way: neighbours share a contour where that costs no accuracy.
    """
    rows = np.empty((3, len(u)))
    tiny = u + math.log(gammas.mean) - math.log(gammas.rho[-1]) < _LEADING_POWER_BELOW
    rows[:, tiny] = _leading_power(gammas, u[tiny])
    pending = [np.flatnonzero(~tiny)]
    with np.errstate(all="ignore"):  # A contour fails far from its saddle, as its error shows.
        while pending:
            places = pending.pop()
            if not len(places):
                continue
            middle = len(places) // 2
            rows[:, places] = _around_saddle(gammas, side, u[places], middle)
            failed = ~(rows[2, places] <= max(_SHARED_ERROR, 2 * rows[2, places[middle]]))
            pending += [places[:middle][failed[:middle]], places[middle:][failed[middle:]]]
    return rows


def _leading_power(gammas: GammaSum, u: FloatArray) -> FloatArray:
    """Far below every weight, P(Q <= x) = x^N / (N! prod rho^nu) with N = sum of nu."""
    if not len(u):
        return np.empty((3, 0))
    total = float(gammas.nu.sum())
    constant = math.lgamma(total + 1) + (gammas.nu * np.log(gammas.rho)).sum()
    log_tail = total * (u + math.log(gammas.mean)) - constant
    return np.array([log_tail, np.full(len(u), math.log(total)), np.zeros(len(u))])


def _around_saddle(gammas: GammaSum, side: int, u: FloatArray, middle: int) -> FloatArray:
    """The rows of `log_tails`, all from the contour through the saddle point of u[middle]."""
    tilt = _saddle(gammas, side, float(u[middle]))
    size = abs(tilt.s)
    totals = size * gammas.mean * np.exp(u)
    # |s| (x - K'(s)), measured from whichever of 0 and the mean is nearer.
    if u[middle] < -math.log(2):
        distances, centre = totals, -(gammas.nu * tilt.odds).sum()
    else:
        distances = size * gammas.mean * np.expm1(u)
        centre = (gammas.nu * gammas.rho * tilt.odds).sum() * size
    offsets = distances - centre
    exponents = -_divergence(gammas, tilt) - side * offsets  # K(s) - s x
    log_rates = math.log(size) + math.log(gammas.mean) + u
    if exponents[middle] < -_CHERNOFF_EXPONENT:
        return np.array([exponents, log_rates, np.where(u == u[middle], 0.0, np.inf)])
    points = _Points(totals, offsets, middle)
    for refinement in (1, 2, 4):
        tail, density, errors = _integrals(gammas, tilt, points, _STEP / refinement)
        if errors[middle] <= _SHARED_ERROR:
            break
    if not errors[middle] <= _MAX_ERROR:
        raise ConvergenceError("the contour integral for a chi-square sum did not converge")
    # The tail is as sensitive to the rounding of x as this, whatever the contour.
    rounding = _EPSILON * abs(distances[middle])
    return np.array(
        [
            exponents + np.log(tail),
            log_rates + np.log(density / tail),
            np.where(errors <= max(_SHARED_ERROR, errors[middle]), errors + rounding, np.inf),
        ]
    )


def _tilted(gammas: GammaSum, side: int, t: float) -> _Tilt:
    """The tilt with s = t / (1 + t) or s = -t, so that t > 0 resolves both ends of the range."""
    if side > 0:
        s, gains = t / (1 + t), (1 + t) / (1 + t * (1 - gammas.rho))
    else:
        s, gains = -t, 1 / (1 + t * gammas.rho)
    return _Tilt(s, gains, gammas.rho * s * gains)


def _saddle(gammas: GammaSum, side: int, u: float) -> _Tilt:
    """A tilt near the root of K'(s) - 1/s = x, by Newton's method on logarithms in a bracket."""
    x, deviation = gammas.mean * math.exp(u), abs(gammas.mean * math.expm1(u))
    masses = gammas.nu * gammas.rho
    shapes = gammas.nu * np.minimum(gammas.nu, 1)  # Caps a term's spread at its mean.
    low, high = _TILT_RANGE
    z = deviation / gammas.sd
    t = min((z + math.hypot(z, 2)) / (2 * gammas.sd), high)  # Right for a normal distribution.
    for _ in range(200):
        tilt = _tilted(gammas, side, t)
        size, odds = abs(tilt.s), np.abs(tilt.odds)
        # The equation, as a balance of two sums of positive terms.
        if u < -math.log(2):
            rising, falling = x, (masses * tilt.gains).sum() + 1 / size
            derivative = ((masses * tilt.gains * odds).sum() + 1 / size) / falling
        else:
            terms = masses * odds
            rising, falling = terms.sum(), deviation + 1 / size
            derivative = (terms / rising * tilt.gains).sum() + 1 / (size * falling)
            derivative /= 1 + t if side > 0 else 1
        spread = math.sqrt(min((shapes * odds * odds).sum(), 1e300) + 1) / size
        if abs(rising - falling) <= max(0.05 * spread, 1e-12 * falling) or high <= low * (
            1 + 1e-14
        ):
            return tilt
        low, high = (t, high) if rising < falling else (low, t)
        t *= float(np.exp(np.log(falling / rising) / derivative))
        if not low < t < high:
            t = math.sqrt(low) * math.sqrt(high)
    raise ConvergenceError("the saddle point for a chi-square sum was not found")


def _divergence(gammas: GammaSum, tilt: _Tilt) -> float:
    """s K'(s) - K(s) = sum of nu (odds - log(1 + odds))."""
    small = np.abs(tilt.odds) < _SERIES_RADIUS
    direct = gammas.nu[~small] * (tilt.odds[~small] - np.log(tilt.gains[~small]))
    return float(direct.sum() + _series(-tilt.odds[small], gammas.nu[small]).sum())


def _series(w: FloatArray, nu: FloatArray) -> FloatArray:
    """The terms of order 2 and up in the power series of -sum nu log(1 - w)."""
    # Large d gives thousands of terms, all so small that a few orders are enough.
    largest = max(np.abs(w).max(initial=0.0), _EPSILON)
    orders = _SERIES_ORDERS[: math.ceil(math.log(_EPSILON / 4) / math.log(largest))]
    terms = np.empty((len(orders), len(w)))
    terms[0] = nu * w * w
    terms[1:] = w
    sums: FloatArray = np.cumprod(terms, axis=0).sum(axis=1) / orders
    return sums


def _exponents(
    weights: FloatArray, nu: FloatArray, points: _Points, z: _ComplexArray
) -> _ComplexArray:
    """-sum of nu log(1 - w z) - |s| x z, a row for each point, for z in ascending order of size."""
    radius = abs(z[-1])
    small = weights * radius < _SERIES_RADIUS
    coefficients = _series(weights[small] * radius, nu[small])
    powers = np.vander(z / radius, len(coefficients) + 2, increasing=True)[:, 2:]
    real, imaginary = np.outer(z.real, weights[~small]), np.outer(z.imag, weights[~small])
    # NumPy's complex log1p loses the digits of a small argument.
    log_moduli = np.log1p(real * (real - 2) + imaginary * imaginary) / 2
    logarithms = (log_moduli * nu[~small]).sum(axis=1) - 1j * (
        np.arctan2(imaginary, 1 - real) * nu[~small]
    ).sum(axis=1)
    # The series' terms of first order, less |s| x, in whichever form cancels less.
    masses = nu * weights
    small_mass, large_mass = masses[small].sum(), masses[~small].sum()
    linear = small_mass - points.totals if small_mass < large_mass else -large_mass - points.offsets
    values: _ComplexArray = (powers * coefficients).sum(axis=1) - logarithms + np.outer(linear, z)
    return values


def _integrals(
    gammas: GammaSum, tilt: _Tilt, points: _Points, step: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Tail and density / |s|, both over exp(K(s) - s x), and the larger relative error.

    The path is s + |s| z, z = width (sin(_LEAN + i v) - sin(_LEAN)). Its halves are conjugate.
    """
    weights = np.abs(tilt.odds)
    spread = math.sqrt((gammas.nu * weights * weights).sum() + 1)
    width = min(2.0, 2 / weights[0], 4 / spread)  # Clear of the pole and of the branch points.
    blocks, paths = [], []
    for start in range(0, round(_PATH_LENGTH / step), _BLOCK):
        angles = _LEAN + 1j * step * np.arange(start, start + _BLOCK)
        z = np.asarray(width * (np.sin(angles) - math.sin(_LEAN)), np.complex128)
        blocks.append(np.exp(_exponents(weights, gammas.nu, points, z)) * np.cos(angles))
        paths.append(z)
        if not abs(blocks[-1][points.middle, -1]) > 1e-22:  # With room for the neighbours.
            break
    terms = np.concatenate(blocks, axis=1) * (width * step / math.pi)
    terms[:, 0] /= 2
    density, density_error = _trapezoid(terms)
    tail, tail_error = _trapezoid(terms / (1 + math.copysign(1, tilt.s) * np.concatenate(paths)))
    # A point further off can turn once round from node to node, which no sum of them would show.
    resolved = np.abs(points.offsets - points.offsets[points.middle]) * width * step < 1
    return tail, density, np.where(resolved, np.maximum(tail_error, density_error), np.inf)


def _trapezoid(terms: _ComplexArray) -> tuple[FloatArray, FloatArray]:
    """The real parts of the sums of the rows, and their relative errors."""
    sums = terms.real.sum(axis=1)
    sizes = np.abs(terms).sum(axis=1)
    # Halving the step squares the error. The margin of 10 is for a coarse sum that is lucky.
    coarse_error = 2 * terms.real[:, ::2].sum(axis=1) / sums - 1
    errors = 10 * coarse_error**2 + (2 * _EPSILON * sizes + 10 * np.abs(terms[:, -1])) / sums
    return sums, np.where(sums > 0, errors, np.inf)
