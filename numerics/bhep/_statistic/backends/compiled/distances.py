"""Halved squared distances from four successive rows to a strip of rows.

Both are given by their offsets in y[group, coordinate, pack], with 1 or 8 samples to a pack.
"""

from bhep._statistic.backends.compiled.jit import inlined
from bhep._statistic.backends.compiled.packs import LANES, PACK
from bhep._statistic.backends.compiled.vectors import (
    Vector,
    filled_strip,
    fma,
    lanes_as_strip,
    load_strip,
    one_as_strip,
)
from bhep._util.types import FloatArray

_Four = tuple[Vector, Vector, Vector, Vector]


@inlined
def group_shift(lanes: int) -> int:
    """A group has 2^shift rows."""
    return 5 if lanes == 1 else 2


@inlined
def four_rows(y: FloatArray, at: int, lanes: int) -> _Four:
    """Four successive rows' values, each repeated to fill a strip."""
    if lanes == 1:
        u0, u1 = one_as_strip(y, at), one_as_strip(y, at + 1)
        return u0, u1, one_as_strip(y, at + 2), one_as_strip(y, at + 3)
    u0, u1 = lanes_as_strip(y, at), lanes_as_strip(y, at + LANES)
    return u0, u1, lanes_as_strip(y, at + 2 * LANES), lanes_as_strip(y, at + 3 * LANES)


@inlined
def from_differences(
    y: FloatArray, rows: int, strip: int, d: int, lanes: int, sign: float
) -> _Four:
    """|u + sign v|^2 / 2."""
    s0 = s1 = s2 = s3 = filled_strip(0.0)
    for at in range(0, d * PACK, PACK):
        (u0, u1, u2, u3), v = four_rows(y, rows + at, lanes), sign * load_strip(y, strip + at)
        u0, u1, u2, u3 = u0 + v, u1 + v, u2 + v, u3 + v
        s0, s1, s2, s3 = fma(u0, u0, s0), fma(u1, u1, s1), fma(u2, u2, s2), fma(u3, u3, s3)
    return s0 * 0.5, s1 * 0.5, s2 * 0.5, s3 * 0.5


@inlined
def from_products(y: FloatArray, rows: int, strip: int, d: int, lanes: int) -> _Four:
    """|u|^2/2 + |v|^2/2 - u.v: twice as fast, but with an error of eps |u|^2."""
    (u0, u1, u2, u3), v = four_rows(y, rows + d * PACK, lanes), load_strip(y, strip + d * PACK)
    s0, s1, s2, s3 = u0 + v, u1 + v, u2 + v, u3 + v
    for at in range(0, d * PACK, PACK):
        # Subtracting from -0 is a plain negation, which becomes part of the next instructions.
        (u0, u1, u2, u3), v = four_rows(y, rows + at, lanes), -0.0 - load_strip(y, strip + at)
        s0, s1, s2, s3 = fma(u0, v, s0), fma(u1, v, s1), fma(u2, v, s2), fma(u3, v, s3)
    return s0, s1, s2, s3
