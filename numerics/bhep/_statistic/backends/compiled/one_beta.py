"""The pair loop for the commonest call: one sample, and one beta in the plain form.

With one exponential a pair, nothing has to pass through memory, and the rate can be part of the
coordinates. With AVX-512 that takes a quarter off the time of the general loop, and with AVX2 up
to an eighth.
"""

import math

from bhep._statistic.backends.compiled.distances import four_rows
from bhep._statistic.backends.compiled.elementary import plus_quick_exp
from bhep._statistic.backends.compiled.jit import jit
from bhep._statistic.backends.compiled.packs import PACK
from bhep._statistic.backends.compiled.vectors import (
    STRIP,
    filled_strip,
    fma,
    if_less,
    load_strip,
    store,
)
from bhep._util.types import FloatArray


@jit("void(f8[:,:,::1], i8, i8, f8[::1], f8[::1])")
def exponential_sums(
    y: FloatArray, start: int, stop: int, places: FloatArray, sums: FloatArray
) -> None:
    """Fill a strip of `sums` with parts of the sum over all pairs k < j with start <= j < stop.

    y is [group, coordinate, pack], scaled so that a pair's exponent, in steps, is the inner product
    of its rows plus their last coordinates. `places` counts from 0 to 31.
    """
    last, size = (y.shape[1] - 1) * PACK, y.shape[1] * PACK
    total = lost = filled_strip(0.0)
    for band in range(start // PACK * size, -(-stop // PACK) * size, size):
        for group in range(0, band + size, size):
            square = lost  # Kahan's summation.
            for part in range(0, PACK, STRIP):
                for j in range(0, PACK, 4):
                    rows, others = band + j, group + part
                    v, (u0, u1, u2, u3) = load_strip(y, others + last), four_rows(y, rows + last, 1)
                    s0, s1, s2, s3 = u0 + v, u1 + v, u2 + v, u3 + v
                    if group == band:
                        k = load_strip(places, part) - j
                        s0, s1 = if_less(k, 0.0, s0, math.nan), if_less(k, 1.0, s1, math.nan)
                        s2, s3 = if_less(k, 2.0, s2, math.nan), if_less(k, 3.0, s3, math.nan)
                    for at in range(0, last, PACK):
                        v, (u0, u1, u2, u3) = load_strip(y, others + at), four_rows(y, rows + at, 1)
                        s0, s1 = fma(u0, v, s0), fma(u1, v, s1)
                        s2, s3 = fma(u2, v, s2), fma(u3, v, s3)
                    square = plus_quick_exp(plus_quick_exp(square, s0), s1)
                    square = plus_quick_exp(plus_quick_exp(square, s2), s3)
            before, total = total, total + square
            lost = square - (total - before)
    store(sums, 0, total + lost)
