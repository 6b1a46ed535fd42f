"""Driving the compiled pair kernel, over one large sample or over many simulated ones."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bhep._kernels.compiled.pairs import kernel_sums
from bhep._kernels.costs import pair_seconds
from bhep._kernels.draws import stream_states
from bhep._kernels.formula import Formula
from bhep._kernels.layout import LANES, PACK, ROWS, SLOT, aligned_zeros, packed
from bhep._kernels.plan import Plan, pair_plan, row_plan
from bhep._kernels.threads import in_order
from bhep._types import FloatArray

_TASKS = 16
_TASK_SECONDS = 5e-4, 0.02
_CACHED_VALUES = 2**16  # Simulated residuals are used before they leave the second-level cache.


def compiled_sums(
    y: FloatArray, form: Formula, workers: int | None, advance: Callable[[float], None]
) -> tuple[float, float, float]:
    """The sum over pairs, the sum over rows, and the sum of |Y_j|^4. Progress adds up to 1."""
    n, d = y.shape
    groups, pairs, rows = packed(y)[None], pair_plan([form]), row_plan([form])

    def band_sums(band: tuple[int, int]) -> tuple[float, FloatArray]:
        sums = np.empty((1, 3, LANES))
        _summer(pairs, rows)(groups, 1, *band, sums)
        return (band[1] ** 2 - band[0] ** 2) / n**2, sums[0]

    parts = []
    for share, sums in in_order(band_sums, _bands(n, d), workers):
        parts.append(sums)
        advance(share)
    pair_sum, row_sum, fourth = map(math.fsum, np.hstack(parts).tolist())
    return pair_sum, row_sum, fourth


def _bands(n: int, d: int) -> Iterator[tuple[int, int]]:
    """Ranges of rows with about equal numbers of pairs. They depend on n and d alone."""
    seconds = pair_seconds(d)
    shortest, longest = _TASK_SECONDS
    pairs = min(max(n * n / 2 / _TASKS, shortest / seconds), longest / seconds)
    start = 0
    while start < n:
        stop = min(PACK * math.ceil(math.sqrt(start**2 + 2 * pairs) / PACK), n)
        yield start, stop
        start = stop


def simulated_sums(
    n: int, d: int, pairs: Plan, rows: Plan, seed: np.random.SeedSequence, samples: range
) -> FloatArray:
    """One column for each sample: its pair sums, then its row sums, then its sum of |Y_j|^4."""
    from bhep._kernels.compiled.sampling import draw_residuals

    batches, groups = -(-len(samples) // LANES), -(-n // ROWS)
    states = stream_states(seed, samples.start, batches * LANES)
    seeds = np.ascontiguousarray(states.reshape(batches, LANES, 3).transpose(0, 2, 1))
    last_rows = np.repeat(np.arange(ROWS) < n - ROWS * (groups - 1), LANES).astype(np.float64)
    values = aligned_zeros((groups * d + groups * d % 2) * PACK)
    at_once = min(batches, max(1, _CACHED_VALUES // len(values)))
    y = aligned_zeros(at_once, groups, d, PACK)
    sums = np.empty((batches, 2 * len(pairs.rates) + 1, LANES))
    add_up = _summer(pairs, rows)
    for first in range(0, batches, at_once):
        part, residuals = slice(first, first + at_once), y[: batches - first]
        draw_residuals(seeds[part], n, last_rows, values, residuals)
        add_up(residuals, LANES, 0, n, sums[part])
    return sums.transpose(1, 0, 2).reshape(-1, batches * LANES)[:, : len(samples)]


def _summer(pairs: Plan, rows: Plan) -> Callable[[FloatArray, int, int, int, FloatArray], None]:
    """The kernel with its plans and with buffers of its own, for one thread."""
    plans = pairs.steps, pairs.rates, rows.steps, rows.rates
    buffers = aligned_zeros(pairs.slots * SLOT), aligned_zeros(2 * (len(pairs.rates) + 1) * PACK)
    return lambda y, lanes, start, stop, sums: kernel_sums(
        y, lanes, start, stop, *plans, *buffers, sums
    )
