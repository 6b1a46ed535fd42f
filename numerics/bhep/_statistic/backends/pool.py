"""The threads that help a caller with its tasks."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import lru_cache
from typing import TypeVar
from weakref import WeakSet

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_TASKS_AHEAD = 4  # For each thread, so that one long task does not leave the others idle.

_live_pools: WeakSet[ThreadPoolExecutor] = WeakSet()


def pooled(
    function: Callable[[_Task], _Result], tasks: Iterable[_Task], threads: int
) -> Iterator[_Result]:
    """The results in order, from the caller's thread and `threads` - 1 others.

    Instead of waiting, the caller takes back tasks that have not started. So a call ends even if
    the pool is busy with another, or has no thread at all.
    """
    pending: deque[tuple[_Task, Future[_Result]]] = deque()

    def oldest_result() -> _Result:
        for place, (task, future) in enumerate(list(pending)):
            if not pending[0][1].done() and future.cancel():
                pending[place] = task, (finished := Future[_Result]())
                finished.set_result(function(task))
        result = pending[0][1].result()
        pending.popleft()
        return result

    try:
        for task in tasks:
            try:
                pending.append((task, _pool(threads - 1).submit(function, task)))
            except RuntimeError:  # The system refuses a thread, or Python is shutting down.
                _pool.cache_clear()
                pending.append((task, Future()))
            if len(pending) > _TASKS_AHEAD * threads:
                yield oldest_result()
        while pending:
            yield oldest_result()
    finally:
        wait([future for _, future in pending if not future.cancel()])


@lru_cache(maxsize=2)
def _pool(threads: int) -> ThreadPoolExecutor:
    """Pools are kept, as starting one costs a tenth of a brief call. One that is dropped ends."""
    _live_pools.add(pool := ThreadPoolExecutor(threads, thread_name_prefix="bhep"))
    return pool


def _end_pools() -> None:
    _pool.cache_clear()
    for pool in list(_live_pools):
        pool.shutdown()


# A child would have the pools without their threads. This comes after the import of the executor,
# so it runs before the executor's own handler takes the lock that `submit` needs.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_end_pools, after_in_child=_pool.cache_clear)
