"""Driving BHEP's compiled loops, over one large sample or over many.

Sums come as the loop gives them: a pair sum for each beta, a row sum for each beta, and last
the sum of |Y_j|^4.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from bhep._statistic.backends.arrays import squared_norms
from bhep._statistic.backends.compiled.bands import BandSums, over_bands
from bhep._statistic.backends.compiled.elementary import QUICK_ROUNDINGS, STEPS_PER_UNIT
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.packs import (
    LANES,
    PACK,
    SPARE,
    aligned_zeros,
    by_sample,
    lanes_for,
    packed,
    row_places,
)
from bhep._statistic.backends.compiled.pairs import pack_sums
from bhep._statistic.backends.compiled.plan import Plan
from bhep._statistic.backends.formula import PLAIN
from bhep._statistic.backends.threads import Advance
from bhep._util.types import FloatArray

_MIN_SLOT, _BUFFER = 16 * PACK, 40 * PACK  # Distances and terms stay in the first-level cache.


def compiled_sums(
    y: FloatArray, norms: FloatArray, shared: Plan, workers: int | None, advance: Advance
) -> FloatArray:
    """The sum over the pairs j < k in each formula. Progress adds up to 1."""
    largest_norm, (form, *others) = float(norms.max()), shared.formulas
    groups = packed(y[None], norms[None], 1)
    is_plain = form.order == PLAIN and form.headroom >= QUICK_ROUNDINGS
    if is_plain and not others and form.allows_products(largest_norm) and compiles(".one_beta"):
        band_sums = _for_one_beta(groups[0], form.b)
    else:

        def band_sums(band: tuple[int, int]) -> FloatArray:
            return _summer(shared, 1, largest_norm)(groups, *band)[0, : len(shared.formulas)]

    return over_bands(band_sums, len(y), shared.pair_seconds, workers, advance)


def _for_one_beta(groups: FloatArray, rate: float) -> BandSums:
    from bhep._statistic.backends.compiled.one_beta import exponential_sums

    groups[:, :-1] *= math.sqrt(rate * STEPS_PER_UNIT)
    groups[:, -1] *= -rate * STEPS_PER_UNIT

    def band_sums(band: tuple[int, int]) -> FloatArray:
        sums = np.zeros(PACK)
        exponential_sums(groups, *band, row_places(1), sums)
        return sums[None]

    return band_sums


def batch_sums(shared: Plan, batches: Iterable[FloatArray], norm: float) -> FloatArray:
    """The sums of packed samples with |Y|^2 up to about `norm`, one column for each."""
    n, d = shared.formulas[0].n, shared.formulas[0].d
    add_up = _summer(shared, lanes := lanes_for(n, d), norm)
    return by_sample(np.concatenate([add_up(y, 0, n) for y in batches]), lanes)


def stack_sums(shared: Plan, y: FloatArray) -> FloatArray:
    """The sums of a stack of samples, one column for each."""
    count, n, d = y.shape
    lanes = lanes_for(n, d)
    if count % lanes:
        y = np.concatenate([y, np.zeros((-count % lanes, n, d))])
    groups = packed(y, norms := squared_norms(y), lanes)
    return batch_sums(shared, [groups], float(norms.max()))[:, :count]


def _summer(shared: Plan, lanes: int, norm: float) -> Callable[[FloatArray, int, int], FloatArray]:
    """The loop with buffers of its own, for one thread. It gives [batch, sum, lane]."""
    pairs, rows = shared.pairs, shared.rows
    by_products = shared.formulas[0].d > 1 and shared.formulas[-1].allows_products(norm)
    steps = pairs.table, pairs.rates, rows.table, rows.rates
    slot = max(_MIN_SLOT, _BUFFER // pairs.slots // PACK * PACK) + SPARE
    buffers = aligned_zeros(pairs.slots, slot), aligned_zeros(2 * (len(pairs.rates) + 1) * PACK)

    def add_up(y: FloatArray, start: int, stop: int) -> FloatArray:
        sums = np.empty((len(y), 2 * len(pairs.rates) + 1, LANES))
        pack_sums(y, lanes, by_products, start, stop, *steps, *buffers, sums)
        return sums

    return add_up
