"""Running another library's reader without trusting the file.

A few bytes can ask a reader for any amount of memory, by repeats, shared strings, sparse cells or
sizes that are not what the file declares, and a damaged file can crash one. So the reader runs in
a process of its own, which is stopped once it takes far more than a file of that size should.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from bhep._io.table import Table

# Real tables take under 100 times their packed size, or twice their doubles, at over 0.1 MB/s.
_BASE_MEGABYTES, _MEGABYTES_PER_MEGABYTE, _MAX_MEGABYTES = 400, 100, 4_000
_BASE_SECONDS, _SECONDS_PER_MEGABYTE = 20, 10
_POLL_SECONDS = 0.005
_PR_SET_PDEATHSIG = 1


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Turn whatever a reader raises on a damaged file into a ValueError."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise _damage(kind, error) from None


def _damage(kind: str, error: BaseException) -> ValueError:
    cause = str(error).partition("\n")[0][:200] or type(error).__name__
    return ValueError(f"the file is damaged or no valid {kind} file: {cause}")


def read_guarded(read: Callable[[], Table], kind: str, file_bytes: int) -> Table:
    """What `read` returns or raises, unless it passes the limits on memory and time."""
    import psutil

    megabytes = min(_MAX_MEGABYTES, _BASE_MEGABYTES + _MEGABYTES_PER_MEGABYTE * file_bytes / 1e6)
    seconds = _BASE_SECONDS + _SECONDS_PER_MEGABYTE * file_bytes / 1e6
    remedy = "the limit for a file of its size; if it is sound, save the columns you need as CSV"
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    reader = context.Process(target=_answer, args=(read, kind, sender), daemon=True)
    ceiling = psutil.Process().memory_info().rss + 1e6 * megabytes
    with receiver:
        with sender, warnings.catch_warnings():
            # Python warns of BLAS's idle threads, which no reader uses.
            warnings.simplefilter("ignore", DeprecationWarning)
            reader.start()
        try:
            with suppress(psutil.NoSuchProcess):
                watched = psutil.Process(reader.pid)
                while not receiver.poll(_POLL_SECONDS):
                    if watched.memory_info().rss > ceiling:
                        raise ValueError(f"the file unpacks to over {megabytes:,.0f} MB, {remedy}")
                    if sum(watched.cpu_times()[:2]) > seconds:
                        raise ValueError(f"reading takes over {seconds:,.0f} s, {remedy}")
            answer: Table | Exception = receiver.recv()
            if isinstance(answer, Exception):
                raise answer
            return replace(answer, columns=tuple(iter(receiver.recv, None)))
        except EOFError:
            raise ValueError(
                f"the reader of {kind} files broke down: the file is damaged, or it unpacks to "
                "more than the memory holds"
            ) from None
        finally:
            reader.kill()
            reader.join()


def _answer(read: Callable[[], Table], kind: str, sender: Any) -> None:
    if sys.platform == "linux":  # The kernel also ends compiled code that lets no thread run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    parent: Any = multiprocessing.parent_process()
    threading.Thread(target=lambda: parent.join() or os._exit(1), daemon=True).start()
    # Compiled readers print their own last words. Progress bars still reach the terminal.
    with suppress(OSError):
        sys.stderr = os.fdopen(os.dup(2), "w")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    warnings.simplefilter("ignore")  # Of each style and extension that a reader skips.
    try:
        table = read()
        for part in replace(table, columns=()), *table.columns, None:  # Each is copied to be sent.
            sender.send(part)
    except MemoryError:
        sender.send(MemoryError())
    except BaseException as error:  # Rust's panics are no Exception.
        sender.send(error if type(error) is ValueError else _damage(kind, error))
