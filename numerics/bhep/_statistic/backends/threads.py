"""Running short tasks on a few threads, with results in a fixed order."""

import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

from bhep._statistic.backends import costs

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_MAX_THREADS_PER_CORE = 4  # More would only use up memory.

# Takes the amount of work just finished.
Advance = Callable[[float], None]


def silent(_: float) -> None:
    """Takes the place of a progress report."""


def share_of(advance: Advance, share: float) -> Advance:
    """The report of a step that counts as `share` of the work."""
    return lambda amount: advance(share * amount)


def available_cores() -> int:
    """The cores that this process may use, given its affinity and its container's quota."""
    from joblib import cpu_count

    return _capped(cpu_count())


def thread_count(workers: int | None, seconds: float) -> int:
    """How many threads, up to `workers`, are worth starting for work of this many seconds."""
    if (worthwhile := int(seconds / costs.THREAD_SECONDS)) < 2:
        return 1
    cores = os.cpu_count() or 1
    if workers:
        allowed = min(workers, _MAX_THREADS_PER_CORE * cores)
    elif seconds > costs.BRIEF_SECONDS:
        allowed = available_cores()
    else:  # Importing joblib would take longer than a quota can delay such brief work.
        affinity = getattr(os, "sched_getaffinity", None)
        allowed = _capped(len(affinity(0)) if affinity else cores)
    return min(allowed, worthwhile)


def _capped(cores: int) -> int:
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (limit := os.environ.get(name, "")).isdecimal() and int(limit) > 0:
            return min(cores, int(limit))
    return cores


def in_order(
    function: Callable[[_Task], _Result], tasks: Iterable[_Task], workers: int | None
) -> Generator[_Result, None, None]:
    """Like `map`, on up to `workers` threads, where None means all cores.

    Few tasks are under way at a time, so memory stays bounded and Ctrl-C waits for those only.
    """
    remaining = iter(tasks)
    first = list(islice(remaining, 2))
    if len(first) < 2:
        yield from map(function, first)
        return
    threads = workers or available_cores()
    with one_blas_thread():
        if threads == 1:
            yield from map(function, chain(first, remaining))
        else:
            from bhep._statistic.backends.pool import pooled  # A small test need not load it.

            yield from pooled(function, chain(first, remaining), threads)


class _BlasLimit:
    """The limit belongs to the whole process, so calls that overlap in time share one."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._holders = 0
        self._limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        """Hold BLAS to one thread, so that its threads do not compete with ours."""
        with self._lock:
            if not self._holders:
                self._limit = _blas_libraries().limit(limits=1)
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limit.restore_original_limits()

    def release_in_child(self) -> None:
        """The threads that held the limit do not survive a fork."""
        if self._holders:
            self._limit.restore_original_limits()
        self._lock, self._holders = threading.RLock(), 0


@cache
def _blas_libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


one_blas_thread = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=one_blas_thread.release_in_child)
