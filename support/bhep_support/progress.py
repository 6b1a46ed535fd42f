"""Progress of long calls, on standard error."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

QUIET_SECONDS = 2.0
_LOCK = threading.RLock()


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the amount of work just finished, out of `total`.

    A bar appears only once the work has run for `QUIET_SECONDS`, so short calls stay silent and
    never import tqdm. It is for terminals and notebooks. BHEP_PROGRESS=0 in the environment turns
    it off there, and BHEP_PROGRESS=1 writes it into a redirected standard error too.
    """
    started = time.monotonic()
    done = 0.0
    bar: Any = None

    def advance(amount: float) -> None:
        nonlocal done, bar
        done += amount
        if bar is not None:
            bar.update(min(done, total) - bar.n)
        elif time.monotonic() - started > QUIET_SECONDS and _wanted():
            bar = stack.enter_context(_open_bar(label, min(done, total), total))

    with ExitStack() as stack:
        yield advance


def _wanted() -> bool:
    setting = os.environ.get("BHEP_PROGRESS")
    if sys.stderr is None or setting == "0":
        return False
    in_notebook = type(sys.stderr).__module__.partition(".")[0] == "ipykernel"
    return setting == "1" or in_notebook or _on_terminal()


def _on_terminal() -> bool:
    return bool(getattr(sys.stderr, "isatty", lambda: False)())


def _open_bar(label: str, done: float, total: float) -> Any:
    from tqdm import tqdm

    # tqdm's own lock would fix the start method of multiprocessing, and its monitor is a thread
    # that never ends. A subclass can do without both, and leave the caller's bars as they are.
    bar = type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": _LOCK})
    on_terminal = _on_terminal()
    return bar(
        desc=label,
        total=total,
        initial=done,
        leave=not on_terminal,
        miniters=0,
        mininterval=0.2 if on_terminal else 5.0,
        bar_format="{desc}: {percentage:3.0f}%|{bar:20}| {remaining} left",
    )
