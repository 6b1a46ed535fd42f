"""Driving the compiled pair loop, over one large sample or over many.

Sums come as the loop gives them: a pair sum for each beta, a row sum for each beta, and last
the sum of |Y_j|^4.
"""

import math
from collections.abc import Callable, Iterator
from threading import get_ident

import numpy as np

from bhep._statistic.backends.compiled.elementary import QUICK_ROUNDINGS, STEPS_PER_UNIT
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.packs import (
    LANES,
    PACK,
    SPARE,
    aligned_zeros,
    lanes_for,
    last_rows,
    packed,
)
from bhep._statistic.backends.compiled.pairs import pack_sums
from bhep._statistic.backends.compiled.plan import Plan, plan
from bhep._statistic.backends.formula import PLAIN, Formula
from bhep._statistic.backends.products import squared_norms
from bhep._statistic.backends.threads import Advance, in_order
from bhep._statistic.null_samples import stream_states
from bhep._util.types import FloatArray

_MIN_SLOT, _BUFFER = 16 * PACK, 40 * PACK  # Distances and terms stay in the first-level cache.
_TASK_SHARE = 1 / 6  # Of the pairs that are left, so that the threads finish together.
_TASK_SECONDS = 2.5e-4, 0.02
_CACHED_VALUES = 2**15  # Simulated residuals are used before they leave the second-level cache.

_Summer = Callable[[FloatArray, int, int, FloatArray], None]
_BandSums = Callable[[tuple[int, int]], FloatArray]  # From a range of rows to [beta, lane].
_PLACES = np.arange(float(PACK))


def compiled_sums(
    y: FloatArray,
    norms: FloatArray,
    forms: tuple[Formula, ...],
    workers: int | None,
    advance: Advance,
) -> FloatArray:
    """The sum over the pairs j < k in each formula, for ascending betas. Progress adds up to 1."""
    n, largest_norm, (form, *others) = len(y), float(norms.max()), forms
    is_plain = form.order == PLAIN and form.headroom >= QUICK_ROUNDINGS
    if is_plain and not others and form.allows_products(largest_norm) and compiles(".one_beta"):
        band_sums = _for_one_beta(y, norms, form.b)
    else:
        band_sums = _for_any_betas(y, norms, plan(forms), largest_norm)
    bands, parts = list(_bands(n, plan(forms).pair_seconds)), []
    for (start, stop), sums in zip(bands, in_order(band_sums, bands, workers), strict=True):
        parts.append(sums)
        advance((stop**2 - start**2) / n**2)
    return np.array([math.fsum(row) for row in np.concatenate(parts, axis=1).tolist()])


def _for_one_beta(y: FloatArray, norms: FloatArray, rate: float) -> _BandSums:
    from bhep._statistic.backends.compiled.one_beta import exponential_sums

    groups = packed(y[None], norms[None], 1)[0]
    groups[:, :-1] *= math.sqrt(rate * STEPS_PER_UNIT)
    groups[:, -1] *= -rate * STEPS_PER_UNIT

    def band_sums(band: tuple[int, int]) -> FloatArray:
        sums = np.empty(PACK)
        exponential_sums(groups, *band, _PLACES, sums)
        return sums[None]

    return band_sums


def _for_any_betas(y: FloatArray, norms: FloatArray, shared: Plan, largest: float) -> _BandSums:
    groups, count = packed(y[None], norms[None], 1), len(shared.formulas)
    summers: dict[int, _Summer] = {}

    def band_sums(band: tuple[int, int]) -> FloatArray:
        sums = np.empty((1, 2 * count + 1, LANES))
        if (thread := get_ident()) not in summers:
            summers[thread] = _summer(shared, 1, largest)
        summers[thread](groups, *band, sums)
        return sums[0, :count]

    return band_sums


def _bands(n: int, pair_seconds: float) -> Iterator[tuple[int, int]]:
    """Ranges of rows with ever fewer pairs, whatever the number of threads."""
    fewest, most = (seconds / pair_seconds for seconds in _TASK_SECONDS)
    start = 0
    while start < n:
        pairs = min(max(_TASK_SHARE * (n * n - start**2) / 2, fewest), most)
        stop = min(PACK * math.ceil(math.sqrt(start**2 + 2 * pairs) / PACK), n)
        yield start, stop
        start = stop


def simulated_sums(
    shared: Plan, known: bool, seed: np.random.SeedSequence, samples: range
) -> FloatArray:
    """The sums of successive null samples, one column for each."""
    from bhep._statistic.backends.compiled.sampling import draw_residuals

    n, d = shared.formulas[0].n, shared.formulas[0].d
    lanes = lanes_for(n, d)
    rows = PACK // lanes
    batches, groups = -(-len(samples) // lanes), -(-n // rows)
    states = stream_states(seed, samples.start, batches * lanes)
    seeds = np.ascontiguousarray(states.reshape(batches, lanes, 3).transpose(0, 2, 1))
    present = last_rows(n, lanes)
    drawn = aligned_zeros((groups * d + groups * d % 2) * PACK)
    buffers = drawn, drawn.view(np.uint64), aligned_zeros(len(drawn)) if lanes == 1 else drawn
    at_once = min(batches, max(1, _CACHED_VALUES // len(drawn)))
    y = aligned_zeros(at_once, groups, d + 1, PACK)
    sums = np.empty((batches, 2 * len(shared.formulas) + 1, LANES))
    add_up = _summer(shared, lanes, norm=d + 10)
    for first in range(0, batches, at_once):
        part, residuals = slice(first, first + at_once), y[: batches - first]
        draw_residuals(seeds[part], n, known, present, *buffers, residuals)
        add_up(residuals, 0, n, sums[part])
    return _by_sample(sums, lanes)[:, : len(samples)]


def stack_sums(shared: Plan, y: FloatArray) -> FloatArray:
    """The sums of a stack of samples, one column for each."""
    count, n, d = y.shape
    lanes = lanes_for(n, d)
    if count % lanes:
        y = np.concatenate([y, np.zeros((-count % lanes, n, d))])
    groups = packed(y, norms := squared_norms(y), lanes)
    sums = np.empty((len(groups), 2 * len(shared.formulas) + 1, LANES))
    _summer(shared, lanes, float(norms.max()))(groups, 0, n, sums)
    return _by_sample(sums, lanes)[:, :count]


def _by_sample(sums: FloatArray, lanes: int) -> FloatArray:
    by_lane = sums.sum(axis=2, keepdims=True) if lanes == 1 else sums
    return by_lane.swapaxes(0, 1).reshape(sums.shape[1], -1)


def _summer(shared: Plan, lanes: int, norm: float) -> _Summer:
    """The loop with buffers of its own, for one thread and rows with |Y|^2 up to about `norm`."""
    pairs, rows = shared.pairs, shared.rows
    by_products = shared.formulas[0].d > 1 and shared.formulas[-1].allows_products(norm)
    steps = pairs.table, pairs.rates, rows.table, rows.rates
    slot = max(_MIN_SLOT, _BUFFER // pairs.slots // PACK * PACK) + SPARE
    buffers = aligned_zeros(pairs.slots, slot), aligned_zeros(2 * (len(pairs.rates) + 1) * PACK)
    return lambda y, start, stop, sums: pack_sums(
        y, lanes, by_products, start, stop, *steps, *buffers, sums
    )
