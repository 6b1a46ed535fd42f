"""Chunks on this machine's cores, through joblib."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from bhep_reproduce.runner.chunk import Chunk, Finished, Result
from bhep_reproduce.runner.threads import one_thread


def local_results(pending: dict[int, Chunk], workers: int | None) -> Finished:
    """Each index with its result, as they finish. Closing the generator stops the workers."""
    from joblib import Parallel, cpu_count, delayed, parallel_config
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    processes = min(workers or cpu_count(), 2 * cpu_count(), len(pending))
    if processes == 1:
        with one_thread():
            yield from (_numbered(index, chunk) for index, chunk in pending.items())
        return
    calls = (delayed(_numbered)(index, chunk) for index, chunk in pending.items())
    with parallel_config(
        "loky", inner_max_num_threads=1, initializer=_exit_with, initargs=(os.getpid(),)
    ):
        pool = Parallel(processes, return_as="generator_unordered", batch_size=1)
    finished = None
    try:
        with _interrupts_held():
            finished = pool(calls)
        for numbered in finished:  # noqa: UP028 (`yield from` would close it, with a warning)
            yield numbered
    except TerminatedWorkerError as error:
        raise ValueError(
            "a worker process was killed, perhaps for lack of memory; a rerun resumes"
        ) from error
    finally:
        if finished is not None:
            with warnings.catch_warnings(action="ignore"):
                finished.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started here inherit a blocked SIGINT, so Ctrl-C reaches this process alone."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # Starting a tracker unblocks the signal, so that must be over first.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _numbered(index: int, chunk: Chunk) -> tuple[int, Result]:
    return index, chunk.compute()


def _exit_with(parent: int) -> None:
    """End this worker once the run is gone, as after kill -9; joblib would leave it idling."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
