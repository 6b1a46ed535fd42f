"""Threads, processes, interrupts and memory."""

import os
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bhep
from bhep._inference.simulation import simulate_values
from bhep._statistic.backends import costs, paths, pool
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import (
    _blas_libraries,
    available_cores,
    in_order,
    thread_count,
)
from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.statistic import statistic_value
from bhep_support import progress as _progress
from numerics.statistic.processes import python

CASES = [(801, 5, 1.0), (5001, 5, 1.0), (1500, 90, 0.1), (30_000, 2, 2.0), (30_000, 2, 0.05)]


def sample(n, d):
    return np.random.default_rng(0).standard_t(3, (n, d))


@pytest.mark.parametrize(("n", "d", "beta"), CASES)
def test_bits_do_not_depend_on_threads_and_progress_is_complete(n, d, beta):
    y, steps = Residuals(scaled_residuals(sample(n, d))), []
    alone = paths.quickest_values(y, [beta], 1, steps.append)[0]
    assert statistic_value(y, beta, 2) == statistic_value(y, beta, 5) == alone
    assert len(steps) > 3
    assert sum(steps) == pytest.approx(1, rel=1e-6, abs=0)


def test_calls_from_several_threads():
    calls = [lambda n=n, d=d, beta=beta: bhep.statistic(sample(n, d), beta) for n, d, beta in CASES]
    calls.append(lambda: bhep.simulate(40, 3, [0.1, 1], n_resamples=3000, rng=1).tolist())
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda call: call(), calls * 3)) == [call() for call in calls] * 3


def test_brief_work_loads_the_compiler_only_once_it_has_cost_as_much():
    code = """
import sys, bhep, numpy as np
from bhep._statistic.backends import costs
costs.COMPILER_SECONDS = 0.05
for shape in (50, 4), (110, 100), (330, 290), (40_000, 1):
    bhep.statistic(np.random.default_rng(0).random(shape), 0.1)
for _ in range(300):
    bhep.statistic(np.random.default_rng(0).random((400, 5)))
x = np.random.default_rng(0).random((3000, 5))
first = bhep.normality_test(x).statistic
print(*{"numba", "scipy.linalg", "joblib"} & set(sys.modules))
later = [bhep.statistic(x) for _ in range(6)]
print("numba" in sys.modules, np.allclose(later, first, rtol=1e-12, atol=0))
"""
    assert python(code).split() == ["True", "True"]


def blas_threads():
    return {each["num_threads"] for each in _blas_libraries().info()}


def test_overlapping_calls_give_blas_its_threads_back():
    with _blas_libraries().limit(limits=2):
        before = blas_threads()
        first, second = in_order(str, range(9), 2), in_order(str, range(9), 1)
        assert next(first) == next(second) == "0"
        first.close()
        assert blas_threads() <= {1}
        second.close()
        assert blas_threads() == before


@pytest.mark.parametrize("shape", [(50, 4), (150, 9), (400, 129), (1000, 100)])
def test_the_threads_of_blas_change_the_rounding_at_most(shape):
    found = []
    for threads in 1, 2:
        with _blas_libraries().limit(limits=threads):
            found.append(bhep.statistic(sample(*shape), 0.1))
    assert found[0] == pytest.approx(found[1], rel=1e-11, abs=0)


def test_threads_change_no_bit_of_large_residuals():
    x = sample(850, 400) + sample(850, 1)
    assert np.array_equal(scaled_residuals(x, workers=1), scaled_residuals(x, workers=3))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and POSIX signals")
def test_after_fork_and_after_ctrl_c():
    code = """
import threading, time, os, signal, bhep, numpy as np
def run():
    return bhep.simulate(50, 3, 1.0, n_resamples=5000, rng=0, workers=2).tolist()
before = run()
if not os.fork():
    os._exit(run() != before or threading.active_count() != 2)
print(os.wait()[1], threading.active_count())
signal.signal(signal.SIGALRM, signal.default_int_handler)
x = np.random.default_rng(0).random((1_000_000, 4))
from bhep._statistic.hypothesis import ESTIMATED
y = ESTIMATED.null_residuals(x, None)
from bhep._statistic.statistic import statistic_value
for long_call in lambda: statistic_value(y, 1.0), lambda: bhep.simulate(9000, 9, 1.0):
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    try:
        long_call()
    except KeyboardInterrupt:
        busy = time.process_time()
        time.sleep(0.1)
        print(time.process_time() - busy < 0.02, run() == before)
"""
    assert python(code, BHEP_PROGRESS="0").split() == ["0", "1", *["True"] * 4]


@pytest.mark.parametrize(("n", "d", "beta"), [(10_000, 10, 1.0), (100_000, 3, 20.0)])
def test_memory_is_a_few_copies_of_the_data(n, d, beta):
    x = np.random.default_rng(0).standard_cauchy((n, d))
    paths.near_linear_values(Residuals(scaled_residuals(x[:9, :1])), [1.0], 1, lambda _: None, True)
    paths.all_pairs_values(Residuals(scaled_residuals(x[:9, :1])), [1.0], 1, lambda _: None, True)
    tracemalloc.start()
    try:
        statistic_value(Residuals(scaled_residuals(x)), beta, workers=2)
        assert tracemalloc.get_traced_memory()[1] < 10 * x.nbytes + 10e6
    finally:
        tracemalloc.stop()


def test_strict_floating_point_settings_do_no_harm():
    x = np.random.default_rng(0).standard_cauchy((3000, 2))
    wanted = [bhep.statistic(x[:n], beta) for n in (50, 3000) for beta in (0.1, 20)]
    with np.errstate(all="raise"):
        assert [bhep.statistic(x[:n], beta) for n in (50, 3000) for beta in (0.1, 20)] == wanted


def test_progress_is_shown_unless_the_call_is_a_part_of_a_study(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(costs, "BRIEF_SECONDS", 0)
    monkeypatch.setenv("BHEP_PROGRESS", "1")
    simulate_values(10, 2, [1.0], 100, np.random.SeedSequence(0), workers=1)
    assert not capsys.readouterr().err
    bhep.simulate(10, 2, 1.0, n_resamples=100, workers=1)
    assert "simulation: 100%" in capsys.readouterr().err


def test_a_failing_task_stops_the_rest():
    started = []

    def task(number):
        started.append(number)
        return 1 / (number - 3)

    with pytest.raises(ZeroDivisionError):
        list(in_order(task, range(10**9), 2))
    assert len(started) < 20


def test_tasks_are_done_in_order_when_the_system_refuses_threads(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    assert list(in_order(str, range(100), 3)) == list(map(str, range(100)))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    pool._pool.cache_clear()
    assert list(in_order(str, range(100), 3)) == list(map(str, range(100)))


def test_a_task_may_share_out_tasks_of_its_own():
    sums = in_order(lambda k: sum(in_order(abs, range(k), 2)), range(30), 2)
    assert list(sums) == [k * (k - 1) // 2 for k in range(30)]


def test_thread_limit_from_the_environment(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert available_cores() == thread_count(None, 0.1) == 1


def test_long_work_keeps_to_the_quota_that_joblib_finds(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    assert available_cores() == thread_count(None, 10) == 1
    assert (thread_count(3, 10), thread_count(3, 1e-4)) == (3, 1)


def test_a_statistic_that_would_take_weeks_is_refused():
    with pytest.raises(ValueError, match="days"):
        statistic_value(Residuals(np.broadcast_to(0.0, (10**8, 4))), 1.0)
