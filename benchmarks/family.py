"""The six other statistics, each at its default a, against BHEP at beta = 1."""

from collections.abc import Iterator
from functools import partial

from measuring import Figure, duration, fresh_process, is_chosen, normal, time_ratio

import bhep

TESTS = "hjg", "hv", "deht", "dehu", "ehs", "ksd"


def figures() -> Iterator[Figure]:
    """The times of both calls, and the memory for a sample whose pairs would fill 7 GB."""
    x = normal(5000, 5)
    statistic = partial(bhep.statistic, x)
    simulate = partial(bhep.simulate, 100, 5, rng=0)
    for label, call in ("statistic, n = 5,000, d = 5", statistic), ("`simulate(100, 5)`", simulate):
        for test in TESTS:
            name = f"{test}, {label}: time over BHEP's"
            yield time_ratio(name, partial(call, test=test), partial(call, beta=1.0), 5, rounds=3)
    if is_chosen(name := "dehu, statistic, n = 30,000, d = 5: peak memory"):
        sample = "numpy.random.default_rng(0).standard_normal((30_000, 5))"
        taken, peak = fresh_process(f"import bhep, numpy; bhep.statistic({sample}, test='dehu')")
        yield Figure(name, peak, " MB", at_most=500, detail=f"{duration(taken)} with start-up")
