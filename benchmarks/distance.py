"""`distance`, with its interval, against the statistic alone."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

from measuring import Figure, is_chosen, normal, time_ratio

import bhep


def figures() -> Iterator[Figure]:
    """Small and large samples, on the path over all pairs and on the one that needs none."""
    for n, d in (100, 3), (2000, 20), (5000, 2), (200_000, 1):
        x = normal(n, d)
        ours, statistic = partial(bhep.distance, x), partial(bhep.statistic, x, d**-0.5)
        name = f"`distance`, {n:,} × {d}: time over the statistic's"
        yield time_ratio(name, ours, statistic, at_most=5, rounds=3)
    if is_chosen(name := "`distance`: peak memory at 400,000 × 2 over that at 100,000 × 2"):
        yield Figure(name, _peak_bytes(400_000) / _peak_bytes(100_000), at_most=4.5)


def _peak_bytes(n: int) -> int:
    x = normal(n, 2)
    bhep.distance(x)
    tracemalloc.start()
    bhep.distance(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
