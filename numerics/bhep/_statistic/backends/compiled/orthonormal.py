"""Centring and orthonormalising the columns of one or eight samples to a pack.

Column k takes up `length` places from k * length on.
"""

from bhep._statistic.backends.compiled.jit import inlined, subroutine
from bhep._statistic.backends.compiled.packs import PACK
from bhep._statistic.backends.compiled.vectors import (
    Vector,
    filled,
    fma,
    lane_totals,
    load,
    pack_total,
    sqrt,
    store,
)
from bhep._util.types import FloatArray

_PANEL = 32  # So many columns stay in the second-level cache while the earlier ones pass by.

_Shape = tuple[int, int]  # Length and lanes.


@inlined
def _totals(a: Vector, lanes: int) -> Vector:
    """In each place, the sum over the rows of its sample."""
    return pack_total(a) if lanes == 1 else lane_totals(a)


@inlined
def _centre(values: FloatArray, column: int, n: int, last_rows: Vector, shape: _Shape) -> None:
    length, lanes = shape
    last = column + length - PACK
    total = load(values, last) * last_rows
    for at in range(column, last, PACK):
        total = total + load(values, at)
    mean = _totals(total, lanes) / n
    for at in range(column, last, PACK):
        store(values, at, load(values, at) - mean)
    store(values, last, (load(values, last) - mean) * last_rows)


@inlined
def _dot(values: FloatArray, first: int, second: int, shape: _Shape) -> Vector:
    length, lanes = shape
    total = filled(0.0)
    for at in range(0, length, PACK):
        total = fma(load(values, first + at), load(values, second + at), total)
    return _totals(total, lanes)


@inlined
def _project_out(values: FloatArray, column: int, unit: int, shape: _Shape) -> None:
    length, _ = shape
    share = 0.0 - _dot(values, column, unit, shape)
    for at in range(0, length, PACK):
        store(values, column + at, fma(share, load(values, unit + at), load(values, column + at)))


@inlined
def _project_out_four(values: FloatArray, column: int, unit: int, shape: _Shape) -> None:
    """As `_project_out` for four successive unit columns, with half the memory traffic."""
    length, lanes = shape
    s0 = s1 = s2 = s3 = filled(0.0)
    for at in range(unit, unit + length, PACK):
        own = load(values, at + column - unit)
        s0, s1 = fma(own, load(values, at), s0), fma(own, load(values, at + length), s1)
        s2 = fma(own, load(values, at + 2 * length), s2)
        s3 = fma(own, load(values, at + 3 * length), s3)
    s0, s1, s2, s3 = _totals(s0, lanes), _totals(s1, lanes), _totals(s2, lanes), _totals(s3, lanes)
    for at in range(unit, unit + length, PACK):
        part = fma(s1, load(values, at + length), s0 * load(values, at))
        part = fma(s3, load(values, at + 3 * length), fma(s2, load(values, at + 2 * length), part))
        store(values, at + column - unit, load(values, at + column - unit) - part)


@subroutine
def orthonormalise(
    values: FloatArray, n: int, d: int, last_rows: FloatArray, shape: _Shape
) -> None:
    """Modified Gram-Schmidt on the centred columns, in blocks of four.

    `last_rows` is 1 in the places of the last pack that hold a row, and 0 in the others.
    """
    length, _ = shape
    for k in range(d):
        _centre(values, k * length, n, load(last_rows, 0), shape)
    for panel in range(0, d, _PANEL):
        end = min(panel + _PANEL, d)
        for block in range(0, end, 4):
            for k in range(max(block, panel), min(block + 4, end)):
                column = k * length
                for earlier in range(block, k):
                    _project_out(values, column, earlier * length, shape)
                scale = 1.0 / sqrt(_dot(values, column, column, shape))
                for at in range(column, column + length, PACK):
                    store(values, at, load(values, at) * scale)
            for later in range(max(block + 4, panel), end):
                _project_out_four(values, later * length, block * length, shape)
