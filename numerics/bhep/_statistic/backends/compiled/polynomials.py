"""Polynomials for the elementary functions of packs, derived from their Taylor series."""

import math
from collections.abc import Callable
from fractions import Fraction

_TAYLOR_TERMS = 24
_ZERO = Fraction(0)


def economised(
    taylor: Callable[[int], Fraction], low: float, high: float, degree: int
) -> tuple[float, ...]:
    """Coefficients, lowest first, of a near-best polynomial for a power series on [low, high].

    Each higher power is traded for the lower ones of its Chebyshev polynomial.
    """
    scale = 2 / (Fraction(high) - Fraction(low))
    shift = -1 - scale * Fraction(low)
    chebyshev = [[Fraction(1)], [shift, scale]]
    while len(chebyshev) < _TAYLOR_TERMS:
        older, last = chebyshev[-2:]
        terms = zip([_ZERO, *last], [*last, _ZERO], [*older, _ZERO, _ZERO], strict=True)
        chebyshev.append([2 * (scale * up + shift * same) - old for up, same, old in terms])
    series = [taylor(k) for k in range(_TAYLOR_TERMS)]
    for k in range(_TAYLOR_TERMS - 1, degree, -1):
        share = series[k] / chebyshev[k][k]
        series = [series[j] - share * chebyshev[k][j] for j in range(k)]
    return tuple(map(float, series))


def _signed(k: int, base: float, power: int) -> Fraction:
    return Fraction(-1) ** k * Fraction(base) ** power / math.factorial(power)


def power_of_two(steps: int = 1, saved: int = 0) -> tuple[float, ...]:
    """2^(f / steps) for |f| <= 1/2, with 1 or 16 steps, and `saved` terms fewer than it needs."""
    degree = (11 if steps == 1 else 6) - saved
    return economised(lambda k: _signed(0, math.log(2) / steps, k), -0.5, 0.5, degree)


def remainder_over_cube(low: int = 0) -> tuple[float, ...]:
    """(exp(-t) - 1 + t - t^2/2) / t^3 for low <= t <= 1, where `low` is 0 or -1."""
    return economised(lambda k: _signed(k + 1, 1, k + 3), low, 1, 13 if low else 10)


def artanh_over_argument() -> tuple[float, ...]:
    """artanh(z) / z in powers of z^2, for |z| <= (sqrt(2) - 1) / (sqrt(2) + 1)."""
    return economised(lambda k: Fraction(1, 2 * k + 1), 0, 1 / 33, 7)


def sine_over_argument() -> tuple[float, ...]:
    """sin(pi v) / v in powers of v^2, for |v| <= 1/2."""
    return economised(lambda k: _signed(k, math.pi, 2 * k + 1), 0, 0.25, 8)


def cosine() -> tuple[float, ...]:
    """cos(pi v) in powers of v^2, for |v| <= 1/2."""
    return economised(lambda k: _signed(k, math.pi, 2 * k), 0, 0.25, 8)
