"""The pair loop: squared distances, their exponentials and the sums of those, in one pass."""

import math

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.backends.compiled.distances import from_differences, from_products, group_shift
from bhep._statistic.backends.compiled.elementary import (
    exp_negative,
    exp_negative_less_one,
    remainder,
)
from bhep._statistic.backends.compiled.jit import inlined, jit, subroutine
from bhep._statistic.backends.compiled.packs import LANES, PACK, SPARE
from bhep._statistic.backends.compiled.plan import (
    EXPONENTIAL,
    EXPONENTIAL_LESS_ONE,
    NO_SLOT,
    REMAINDER,
)
from bhep._statistic.backends.compiled.vectors import (
    STRIP,
    Vector,
    filled,
    fma,
    if_less,
    lane_totals,
    load,
    load_lanes,
    store,
)
from bhep._util.types import FloatArray

_Steps = NDArray[np.int64]
_Adder = tuple[FloatArray, _Steps, FloatArray, FloatArray]  # The last arguments of _add_terms.


@subroutine
def _add_terms(
    count: int, work: FloatArray, steps: _Steps, rates: FloatArray, running: FloatArray
) -> None:
    """Run the steps on the first `count` halved squared distances, into their running sums."""
    slot = work.shape[1]
    store(work, count, filled(math.nan))
    for step in range(len(rates)):
        kind, target, rate = steps[step, 0], steps[step, 1] * slot, rates[step]
        total = filled(0.0)
        if kind == EXPONENTIAL:
            for at in range(0, count, PACK):
                term = exp_negative(load(work, at), rate)
                if target > 0:
                    store(work, target + at, term)
                total = total + term
        elif kind == EXPONENTIAL_LESS_ONE:
            for at in range(0, count, PACK):
                total = total + exp_negative_less_one(load(work, at) * rate)
        elif kind == REMAINDER:
            for at in range(0, count, PACK):
                total = total + remainder(load(work, at) * rate)
        else:
            base, squarings, factor = steps[step, 2] * slot, steps[step, 3], steps[step, 4]
            for at in range(0, count, PACK):
                term = load(work, base + at)
                left = squarings
                while left:
                    term, left = term * term, left - 1
                if factor != NO_SLOT:
                    term = term * load(work, factor * slot + at)
                if target > 0:
                    store(work, target + at, term)
                total = total + term
        # Kahan's summation: the second pack of each step carries what the first has lost.
        at = 2 * step * PACK
        before, added = load(running, at), total + load(running, at + PACK)
        after = before + added
        store(running, at, after)
        store(running, at + PACK, added - (after - before))


@inlined
def _hand_over(running: FloatArray, sums: FloatArray, first: int, count: int) -> None:
    """Move the running sums into `sums`, one value a lane, and reset them."""
    for step in range(count):
        at = 2 * step * PACK
        store(running, at, lane_totals(load(running, at) + load(running, at + PACK)))
        store(sums, (first + step) * LANES, load_lanes(running, at))
        store(running, at, filled(0.0))
        store(running, at + PACK, filled(0.0))


@subroutine
def _add_pairs(
    y: FloatArray, lanes: int, by_products: bool, start: int, stop: int, adder: _Adder
) -> None:
    """Add the terms of all pairs k < j with start <= j < stop."""
    d, work, count = y.shape[1] - 1, adder[0], 0
    size, shift = (d + 1) * PACK, group_shift(lanes)
    for band in range(start, stop, PACK):  # A band of rows stays in the cache.
        end = min(band + PACK, stop)
        for group in range(((end - 1) >> shift) + 1):
            k = group << shift
            for j in range(max(band, k), end, 4):
                rows = (j >> shift) * size + (j * lanes) % PACK
                # Distances with k >= j are left to be overwritten, so the last strip goes first.
                second = count + min((j - k) * lanes, PACK)
                third = second + (min((j + 1 - k) * lanes, PACK) if j + 1 < end else 0)
                fourth = third + (min((j + 2 - k) * lanes, PACK) if j + 2 < end else 0)
                for part in range(PACK - STRIP, -1, -STRIP):
                    if by_products:
                        found = from_products(y, rows, group * size + part, d, lanes)
                    else:
                        found = from_differences(y, rows, group * size + part, d, lanes, -1.0)
                    store(work, count + part, found[0])
                    store(work, second + part, found[1])
                    store(work, third + part, found[2])
                    store(work, fourth + part, found[3])
                count = fourth + (min((j + 3 - k) * lanes, PACK) if j + 3 < end else 0)
                if count >= work.shape[1] - SPARE:
                    _add_terms(count, *adder)
                    count = 0
        if lanes == 1:  # Start the next band on a cache line again.
            _add_terms(count, *adder)
            count = 0
    _add_terms(count, *adder)


@inlined
def _add_rows(y: FloatArray, lanes: int, start: int, stop: int, adder: _Adder) -> Vector:
    """Add the terms of the rows start <= j < stop, and return their sums of |Y_j|^4."""
    width, shift, count, fourth = y.shape[1], group_shift(lanes), 0, filled(0.0)
    for group in range(start >> shift, ((stop - 1) >> shift) + 1):
        half = load(y, ((group + 1) * width - 1) * PACK)
        fourth = if_less(half, math.inf, fma(half, half, fourth), fourth)
        store(adder[0], count, half)
        count += PACK
        if count >= adder[0].shape[1] - SPARE:
            _add_terms(count, *adder)
            count = 0
    _add_terms(count, *adder)
    return fourth * 4.0


@jit(
    "void(f8[:,:,:,::1], i8, b1, i8, i8, i8[:,::1], f8[::1], i8[:,::1], f8[::1],"
    " f8[:,::1], f8[::1], f8[:,:,::1])"
)
def pack_sums(
    y: FloatArray,
    lanes: int,
    by_products: bool,
    start: int,
    stop: int,
    pair_steps: _Steps,
    pair_rates: FloatArray,
    row_steps: _Steps,
    row_rates: FloatArray,
    work: FloatArray,
    running: FloatArray,
    sums: FloatArray,
) -> None:
    """Sums over the rows start <= j < stop, and over their pairs with all rows k < j.

    y is [batch, group, coordinate, pack] with 1 or 8 samples to a pack. `start` is a multiple of
    32, and so is `stop` unless it is n. sums[batch, :, lane] receives the pair sum of each step,
    then the row sum of each step, then the sum of |Y_j|^4.
    """
    steps = len(pair_rates)
    for batch in range(len(y)):
        sample, first = y[batch], batch * (2 * steps + 1)
        _add_pairs(sample, lanes, by_products, start, stop, (work, pair_steps, pair_rates, running))
        _hand_over(running, sums, first, steps)
        fourth = _add_rows(sample, lanes, start, stop, (work, row_steps, row_rates, running))
        store(running, 2 * steps * PACK, fourth)
        _hand_over(running, sums, first + steps, steps + 1)
