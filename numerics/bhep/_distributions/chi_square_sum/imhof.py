"""Imhof's (1961) inversion formula:

    P(Q > x) = 1/2 + (1/pi) integral over t > 0 of sin(theta(t)) / (t r(t)) dt,
    theta(t) = sum nu arctan(rho t) - x t,    r(t) = prod (1 + rho^2 t^2)^(nu/2),

for Q = sum of rho_j Gamma(nu_j), where nu is half the multiplicity. Its accuracy is absolute. It
stays on the real axis and shares no numerical code with the contour method: each checks the other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval

from bhep._distributions.base import Values
from bhep._distributions.chi_square_sum.contour import GammaSum
from bhep._util.types import FloatArray
from bhep_support.errors import ConvergenceError

_MAX_ERROR = 1e-12
_RADIANS_PER_PANEL = 12.0
_MAX_PANELS = 2**12
_MAX_OCTAVES = 450  # Keeps t^2 finite.
_LOG_NEGLIGIBLE = math.log(1e-18)
_SMALL = 0.1  # Terms with rho t under this are summed as power series.
_SERIES_TERMS = 9


class ImhofTail(NamedTuple):
    """What `ChiSquareSum.imhof_sf` returns: two floats, or two arrays of the shape of x.

    Attributes
    ----------
    probability
        P(T > x).
    error
        An estimate of its absolute error.
    """

    probability: Values
    error: Values


@dataclass(frozen=True)
class _Rule:
    """Gauss-Legendre nodes a panel, and the |theta'| t from which the integrand is faded out."""

    order: int
    fade_from: float


_ROUGH, _FINE = _Rule(20, 150.0), _Rule(28, 300.0)


@dataclass(frozen=True)
class _Octave:
    """What the integrand on one octave of t has in common for all x."""

    t: FloatArray
    amplitudes: FloatArray  # Quadrature weight / (pi t r(t)).
    phases: FloatArray  # theta(t) + (x - small_mean) t
    small_mean: float  # The parts of the mean from the terms in the series, and from the others.
    large_mean: float


def imhof_tail(total: GammaSum, x: FloatArray, deviations: FloatArray) -> ImhofTail:
    """P(Q > x), with the gap between two quadratures plus their rounding as its error.

    `deviations` are x - mean, which may hold digits that x lacks.
    """
    octave = cache(partial(_octave, total.rho, total.nu))
    probability, error = np.full(x.shape, np.nan), np.full(x.shape, np.nan)
    for place in np.ndindex(x.shape):
        point, deviation = float(x[place]), float(deviations[place])
        # The lower tail is under exp(-z^2 / 2), and the upper under mean / x.
        if point <= 0 or deviation < -10 * total.sd or point > 1e21 * total.mean:
            probability[place], error[place] = float(deviation < 0), 1e-21
        elif not math.isnan(point):
            integrand = _Integrand(total.rho, total.nu, point, deviation, octave)
            probability[place], error[place] = _checked_tail(integrand)
    return ImhofTail(probability[()], error[()])


@dataclass(frozen=True)
class _Integrand:
    rho: FloatArray
    nu: FloatArray
    x: float
    deviation: float  # x - mean
    octave: Callable[[float, float, int, int], _Octave]

    @property
    def near_zero(self) -> bool:
        """Whether x has more of the digits that matter than x - mean."""
        return self.x < -self.deviation

    def frequency(self, t: float) -> float:
        """theta'(t), which only falls."""
        squares = (self.rho * t) ** 2
        if self.near_zero:
            return float((self.nu * self.rho / (1 + squares)).sum()) - self.x
        return -float((self.nu * self.rho * (squares / (1 + squares))).sum()) - self.deviation

    def log_damping(self, t: float) -> float:
        """-log r(t)."""
        return -float((self.nu * np.log1p((self.rho * t) ** 2)).sum()) / 2

    def phases(self, octave: _Octave) -> FloatArray:
        """theta at the nodes."""
        if self.near_zero:
            return octave.phases + (octave.small_mean - self.x) * octave.t
        return octave.phases - (octave.large_mean + self.deviation) * octave.t


def _checked_tail(integrand: _Integrand) -> tuple[float, float]:
    with np.errstate(under="ignore", over="ignore", invalid="ignore"):
        rough, _ = _tail(integrand, _ROUGH)
        fine, rounding = _tail(integrand, _FINE)
    error = abs(fine - rough) + rounding
    if not error <= _MAX_ERROR:
        raise ConvergenceError(f"Imhof's integral did not converge: its error is {error:.1e}")
    return min(max(fine, 0.0), 1.0), error


def _tail(integrand: _Integrand, rule: _Rule) -> tuple[float, float]:
    """P(Q > x) and its rounding error, integrating octave by octave.

    With few large weights, r(t) grows too slowly to wait for. But once theta falls quickly it does
    so for good, and the oscillations cancel: a smooth fade-out then leaves the integral as it is.
    """
    sd = math.sqrt((integrand.nu * integrand.rho * integrand.rho).sum())
    start, end = 0.0, 2.0 ** math.floor(-math.log2(max(1.0, sd, abs(integrand.deviation) / 8)))
    parts, rounding = [0.5], 2.0**-52
    frequency = integrand.frequency(start)
    for _ in range(_MAX_OCTAVES):
        fading = -frequency * start >= rule.fade_from
        previous, frequency = frequency, integrand.frequency(end)
        radians = max(abs(previous), abs(frequency)) * (end - start)
        if not radians <= _MAX_PANELS * _RADIANS_PER_PANEL:
            break
        panels = 2 ** math.ceil(math.log2(max(1.0, radians / _RADIANS_PER_PANEL)))
        octave = integrand.octave(start, end, panels, rule.order)
        amplitudes = octave.amplitudes * (_fade(panels, rule.order) if fading else 1.0)
        phases = integrand.phases(octave)
        terms = amplitudes * np.sin(phases)
        parts.append(float(terms.sum()))
        # Errors in the phases are independent from node to node; those in the weights are not.
        noise = amplitudes * (np.abs(phases) + np.abs(octave.phases))
        rounding += 2.0**-51 * (abs(parts[-1]) + math.sqrt((noise * noise).sum()))
        if fading or integrand.log_damping(end) < _LOG_NEGLIGIBLE:
            return math.fsum(parts), rounding
        start, end = end, 2 * end
    raise ConvergenceError("Imhof's integral did not converge: its integrand dies away too slowly")


def _octave(
    rho: FloatArray, nu: FloatArray, start: float, end: float, panels: int, order: int
) -> _Octave:
    shares, weights = _panels(panels, order)
    t = start + (end - start) * shares
    small = rho * end < _SMALL
    products = np.outer(t, rho[~small])
    phases = (np.arctan(products) * nu[~small]).sum(axis=1)
    log_r = (np.log1p(products * products) * nu[~small]).sum(axis=1) / 2
    # log(1 + i w) - i w = log(1 + w^2) / 2 + i (arctan(w) - w), summed power by power.
    w = rho[small] * end
    terms, coefficients = nu[small] * w, [0j, 0j]
    for power in range(2, 2 * _SERIES_TERMS + 2):
        terms = terms * w
        coefficients.append(-((-1j) ** power) * terms.sum() / power)
    series = polyval(t / end, coefficients)
    amplitudes = (end - start) * weights * np.exp(-log_r - series.real) / (math.pi * t)
    masses = nu * rho
    means = math.fsum(masses[small].tolist()), math.fsum(masses[~small].tolist())
    return _Octave(t, amplitudes, phases + series.imag, *means)


@cache
def _panels(panels: int, order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights of the composite Gauss-Legendre rule on [0, 1]."""
    nodes, weights = leggauss(order)
    shares = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels
    return shares, np.tile(weights / (2 * panels), panels)


@cache
def _fade(panels: int, order: int) -> FloatArray:
    """A smooth step from 1 down to 0, at the nodes of `_panels`."""
    return np.array([math.erfc(12 * share - 6) / 2 for share in _panels(panels, order)[0]])
