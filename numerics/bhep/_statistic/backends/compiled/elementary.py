"""Elementary functions of packs, right to a few units in the last place."""

import math

import numpy as np

from bhep._statistic.backends.compiled import polynomials
from bhep._statistic.backends.compiled.jit import inlined
from bhep._statistic.backends.compiled.vectors import (
    TABLE_BITS,
    Vector,
    all_less,
    fma,
    if_less,
    looked_up,
    polynomial,
    reinterpreted,
)

# exp(x) = 2^(k / steps) 2^(f / steps) for a whole number k, with a polynomial in |f| <= 1/2.
_STEPS, _SHIFT = 2**TABLE_BITS, 52 - TABLE_BITS
STEPS_PER_UNIT = _STEPS / math.log(2)
_POWER_OF_TWO = polynomials.power_of_two(_STEPS)
_QUICK_POWER_OF_TWO, QUICK_ROUNDINGS = polynomials.power_of_two(_STEPS, saved=1), 25
_BIAS = 1023.0 * _STEPS
# Adding this rounds to k. The sum's shifted bits, plus an entry of the table, are 2^(k / steps).
_ROUNDER = 1.5 * 2**52 + _BIAS
_TABLE = tuple(
    int(np.float64(2 ** (k / _STEPS)).view(np.int64)) - ((1023 * _STEPS + k) << _SHIFT)
    for k in range(_STEPS)
)
_REMAINDER = polynomials.remainder_over_cube()


@inlined
def _split(steps: Vector) -> tuple[Vector, Vector]:
    """f and 2^(k / steps) for k + f steps. The power is 0 where it underflows, or for NaN."""
    steps = if_less(-_BIAS, steps, steps, -_BIAS)
    rounded = steps + _ROUNDER
    bits = reinterpreted(rounded)
    return steps - (rounded - _ROUNDER), reinterpreted((bits << _SHIFT) + looked_up(_TABLE, bits))


@inlined
def exp_negative(s: Vector, rate: float) -> Vector:
    """exp(-rate * s) for s >= 0; 0 where that underflows, or s is NaN."""
    fraction, power = _split(s * (-rate * STEPS_PER_UNIT))
    return polynomial(fraction, _POWER_OF_TWO) * power


@inlined
def plus_quick_exp(total: Vector, steps: Vector) -> Vector:
    """total + exp(steps / STEPS_PER_UNIT), for steps <= 0, to `QUICK_ROUNDINGS` rounding errors."""
    fraction, power = _split(steps)
    return fma(polynomial(fraction, _QUICK_POWER_OF_TWO), power, total)


@inlined
def exp_negative_less_one(t: Vector) -> Vector:
    """exp(-t) - 1 for t >= 0; 0 where t is NaN."""
    series = fma(fma(polynomial(t, _REMAINDER), t, 0.5), t, -1.0) * t
    if all_less(t, 1.0):
        return series
    return if_less(t, 1.0, series, if_less(0.0, t, exp_negative(t, 1.0) - 1.0, 0.0))


@inlined
def remainder(t: Vector) -> Vector:
    """exp(-t) - 1 + t - t^2/2 for t >= 0; 0 where t is NaN."""
    series = polynomial(t, _REMAINDER) * (t * t * t)
    if all_less(t, 1.0):
        return series
    direct = exp_negative(t, 1.0) - fma(fma(t, 0.5, -1.0), t, 1.0)
    return if_less(t, 1.0, series, if_less(t, math.inf, direct, 0.0))
