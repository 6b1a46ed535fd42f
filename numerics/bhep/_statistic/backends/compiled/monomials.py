"""The pair loop for a polynomial times an exponential. `kernel_form.Terms` defines its terms."""

import math

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.backends.compiled import polynomials
from bhep._statistic.backends.compiled.distances import four_rows, from_differences, group_shift
from bhep._statistic.backends.compiled.elementary import exp_negative
from bhep._statistic.backends.compiled.jit import inlined, jit
from bhep._statistic.backends.compiled.packs import LANES, PACK, aligned_zeros, row_places
from bhep._statistic.backends.compiled.vectors import (
    STRIP,
    Vector,
    filled,
    fma,
    if_less,
    lane_totals,
    load,
    load_lanes,
    load_strip,
    polynomial,
    store,
)
from bhep._statistic.backends.kernel_form import Terms
from bhep._util.types import FloatArray

# The work buffer holds four packs each of s / 2, of u / 2 and of the remainders R_0 to R_3.
_S, _U, _R = 0, 4 * PACK, 8 * PACK
_REMAINDER = polynomials.remainder_over_cube(low=-1)


@inlined
def _store_remainders(x: Vector, is_plain: bool, work: FloatArray) -> None:
    exponential = exp_negative(x, -1.0)
    store(work, _R, exponential)
    if not is_plain:
        square = x * x
        series, half_square = polynomial(0.0 - x, _REMAINDER) * (square * (0.0 - x)), square * 0.5
        second = if_less(square, 1.0, series + half_square, exponential - 1.0 - x)
        store(work, _R + PACK, if_less(square, 1.0, second + x, exponential - 1.0))
        store(work, _R + 2 * PACK, second)
        store(work, _R + 3 * PACK, if_less(square, 1.0, series, second - half_square))


@inlined
def _times_power(term: Vector, values: FloatArray, at: int, power: int) -> Vector:
    while power:
        term, power = term * load(values, at), power - 1
    return term


@jit(
    "void(f8[:,:,:,::1], i8, i8, i8, f8, f8, f8, b1, i8[:,::1], f8[::1],"
    " f8[::1], f8[::1], f8[:,::1])"
)
def _monomial_sums(
    y: FloatArray,
    lanes: int,
    start: int,
    stop: int,
    sign: float,
    rate: float,
    shift: float,
    is_plain: bool,
    powers: NDArray[np.int64],
    coefficients: FloatArray,
    places: FloatArray,
    work: FloatArray,
    sums: FloatArray,
) -> None:
    """The rate and the coefficients are those for halves of u, v and s."""
    d, bits = y.shape[2] - 1, group_shift(lanes)
    size, last = (d + 1) * PACK, d * PACK
    for batch in range(len(y)):
        sample, total, lost = y[batch], filled(0.0), filled(0.0)
        for j in range(start, stop, 4):
            rows = (j >> bits) * size + (j * lanes) % PACK
            u = four_rows(sample, rows + last, lanes)
            for part in range(0, PACK, STRIP):
                for row in range(4):
                    store(work, _U + row * PACK + part, u[row])
            for group in range((j >> bits) + 1):
                for part in range(0, PACK, STRIP):
                    s = from_differences(sample, rows, group * size + part, d, lanes, sign)
                    k = load_strip(places, part) + ((group << bits) - j)
                    store(work, _S + part, if_less(k, 0.0, s[0], math.nan))
                    store(work, _S + PACK + part, if_less(k, 1.0, s[1], math.nan))
                    store(work, _S + 2 * PACK + part, if_less(k, 2.0, s[2], math.nan))
                    store(work, _S + 3 * PACK + part, if_less(k, 3.0, s[3], math.nan))
                added = lost  # Kahan's summation.
                for at in range(0, 4 * PACK, PACK):
                    _store_remainders(fma(load(work, _S + at), rate, shift), is_plain, work)
                    terms = filled(0.0)
                    for m in range(len(coefficients)):
                        term = load(work, _R + powers[m, 3] * PACK) * coefficients[m]
                        term = _times_power(term, work, _U + at, powers[m, 0])
                        term = _times_power(term, sample, group * size + last, powers[m, 1])
                        terms = terms + _times_power(term, work, _S + at, powers[m, 2])
                    added = added + if_less(load(work, _S + at), math.inf, terms, 0.0)
                before, total = total, total + added
                lost = added - (total - before)
        store(work, 0, lane_totals(total + lost))
        store(sums, batch * LANES, load_lanes(work, 0))


def packed_sums(
    terms: Terms, sign: int, y: FloatArray, lanes: int, band: tuple[int, int]
) -> FloatArray:
    """The sums over all pairs k < j with j in the band, as [batch, lane].

    y is [batch, group, coordinate, pack] with 1 or 8 samples to a pack. The band starts at a
    multiple of 32, and ends at one or at n. A sum is meaningless if one of its terms overflows.
    """
    powers, sums = np.array(terms.powers, dtype=np.int64), np.empty((len(y), LANES))
    coefficients = terms.coefficients * 2.0 ** powers[:, :3].sum(axis=1)
    rate, shift, is_plain = 2 * terms.rate, terms.shift, terms.is_plain
    buffers = row_places(lanes), aligned_zeros(_R + 4 * PACK), sums
    _monomial_sums(y, lanes, *band, sign, rate, shift, is_plain, powers, coefficients, *buffers)
    return sums
