"""Sharing the pairs of one sample among threads, for any of the compiled loops."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bhep._statistic.backends.compiled.packs import PACK
from bhep._statistic.backends.threads import Advance, in_order
from bhep._util.types import FloatArray

_TASK_SHARE = 1 / 6  # Of the pairs that are left, so that the threads finish together.
_TASK_SECONDS = 2.5e-4, 0.02

# From a range of rows to the sums over their pairs with all earlier rows, as [sum, part].
BandSums = Callable[[tuple[int, int]], FloatArray]


def over_bands(
    band_sums: BandSums, n: int, pair_seconds: float, workers: int | None, advance: Advance
) -> FloatArray:
    """Each sum over all pairs of n rows. Progress adds up to 1."""
    bands, parts = list(_bands(n, pair_seconds)), []
    for (start, stop), sums in zip(bands, in_order(band_sums, bands, workers), strict=True):
        parts.append(sums)
        advance((stop**2 - start**2) / n**2)
    return np.asarray(np.concatenate(parts, axis=1).sum(axis=1))


def _bands(n: int, pair_seconds: float) -> Iterator[tuple[int, int]]:
    """Ranges of rows with ever fewer pairs, whatever the number of threads."""
    fewest, most = (seconds / pair_seconds for seconds in _TASK_SECONDS)
    start = 0
    while start < n:
        pairs = min(max(_TASK_SHARE * (n * n - start**2) / 2, fewest), most)
        stop = min(PACK * math.ceil(math.sqrt(start**2 + 2 * pairs) / PACK), n)
        yield start, stop
        start = stop
