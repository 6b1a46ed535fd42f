"""The statistic, the simulation and the paper's study, against pingouin and numpy.exp."""

import math
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np
from measuring import (
    BETAS,
    Figure,
    duration,
    fresh_process,
    is_chosen,
    normal,
    on_normal,
    seconds,
    side_by_side,
    speed_up,
    time_ratio,
)

import bhep
from bhep._util.types import FloatArray


def _ours(x: FloatArray) -> float:
    return bhep.statistic(x, "hz")  # The only beta that pingouin offers.


def _peer(x: FloatArray) -> float:
    from pingouin import multivariate_normality

    with np.errstate(all="ignore"):  # Its p-value is NaN at d = 100.
        return float(multivariate_normality(x).hz)


def statistic() -> Iterator[Figure]:
    """The whole public call, on the same data as the peer and with the same answer."""
    for n, d, target in (5000, 5, 40), (50, 5, 1), (50, 20, 1), (110, 100, 1), (1000, 100, 1):
        x = normal(n, d)
        if not math.isclose(_ours(x), _peer(x), rel_tol=1e-8):
            raise AssertionError(f"bhep and pingouin disagree at n = {n}, d = {d}")
        name = f"statistic, n = {n:,}, d = {d}: speed over pingouin"
        yield speed_up(name, partial(_ours, x), partial(_peer, x), target)


def simulation() -> Iterator[Figure]:
    """The peer's samples are drawn beforehand, ours on the clock."""
    samples = normal(1000 * 100, 5).reshape(1000, 100, 5)
    ours, peer = side_by_side(
        lambda: bhep.simulate(100, 5, 1.0, rng=0), lambda: [_peer(x) for x in samples]
    )
    peer *= 9999 / len(samples)
    name = "`simulate(100, 5, 1.0)`: speed over 9,999 calls of pingouin"
    detail = f"{duration(ours)} against {duration(peer)}"
    yield Figure(name, peer / ours, at_least=50, detail=detail, is_speed=True)


def study() -> Iterator[Figure]:
    """The real study without checkpoints, with the start of its workers and its critical values."""
    from bhep_reproduce.paper.design import Design
    from bhep_reproduce.runner import RunOptions
    from bhep_reproduce.studies.finite_samples import run_study

    design = Design()
    pairs = sum(design.replications_at(n) * math.comb(n, 2) for n in design.sizes)
    exponentials = pairs * len(design.dimensions) * len(BETAS)
    bhep.simulate(20, 2, 1.0, n_resamples=8, rng=0)  # Fills the compiler's cache.
    before = _exp_seconds()
    taken = seconds(lambda: run_study(design, RunOptions()))
    floor = exponentials * min(before, _exp_seconds())
    yield Figure(
        f"the paper's study: time over that of `numpy.exp` for {exponentials:.3g} values",
        taken / floor,
        at_most=0.4,
        detail=f"{duration(taken)} against {duration(floor)}",
    )


def _exp_seconds() -> float:
    """The least time for one value, over array sizes that fit the cache."""
    times = []
    for size in 2**11, 2**13, 2**15:
        values, out = -np.linspace(0, 20, size), np.empty(size)
        call = partial(np.exp, values, out=out)
        times += [seconds(call, 2**23 // size) / size for _ in range(9)]
    return min(times)


def large() -> Iterator[Figure]:
    """A million rows in two dimensions, and a hundred thousand in ten."""
    million, tenth = partial(_ours, normal(10**6, 2)), partial(_ours, normal(10**5, 2))
    name = "statistic, n = 1e6, d = 2"
    peer = partial(_peer, normal(10_000, 2))
    yield speed_up(f"{name}: speed over pingouin at n = 10,000", million, peer, 1, rounds=1)
    yield time_ratio(f"{name}: time over that at n = 1e5", million, tenth, 15)
    for label, n, d, limit in (
        ("1e6", 10**6, 2, 1000),
        ("1e6", 10**6, 3, None),
        ("1e5", 10**5, 10, 500),
    ):
        if is_chosen(name := f"statistic, n = {label}, d = {d}: peak memory"):
            taken, peak = fresh_process(on_normal("statistic", n, d, "hz"))
            detail = f"{duration(taken)} with start-up"
            yield Figure(name, peak, " MB", at_most=limit, detail=detail)


def cold() -> Iterator[Figure]:
    """A new process from start to end, first with an empty compiler cache and then with it full."""
    tests = (partial(fresh_process, on_normal("normality_test", n, 5)) for n in (3000, 100))
    yield time_ratio("new process: test of 3,000 × 5, time over that of 100 × 5", *tests, 1.5, 3)
    small = min(fresh_process(on_normal("statistic", 50, 4, "hz"))[0] for _ in range(3))
    yield Figure("new process: statistic, n = 50, d = 4", small, " s", detail="nothing to compile")
    calls = {
        "statistic, n = 5,000, d = 5": on_normal("statistic", 5000, 5, "hz"),
        "statistic, n = 1e5, d = 2": on_normal("statistic", 10**5, 2, "hz"),
        "`simulate(100, 5, 1.0)`": "import bhep; bhep.simulate(100, 5, 1.0)",
    }
    for name, code in calls.items():
        if not is_chosen(f"new process: {name}"):
            continue
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (fresh_process(code, {"NUMBA_CACHE_DIR": cache})[0] for _ in range(3))
        detail = f"{duration(first)} the first time, which compiles"
        yield Figure(f"new process: {name}", min(later), " s", detail=detail)


def repeated() -> Iterator[Figure]:
    """The first call on 4,600 rows loads the compiler, and on 4,400 rows only a later one does.

    Without knowing how many calls will follow, no rule can promise less than twice the time.
    """
    programs = ("; ".join([on_normal("statistic", n, 5, "hz")] * 100) for n in (4400, 4600))
    name = "new process: 100 statistics of 4,400 × 5, time over that of 4,600 × 5"
    yield time_ratio(name, *(partial(fresh_process, code) for code in programs), 2, rounds=2)
