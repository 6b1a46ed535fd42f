"""Deciding whether compiled code is worth loading, and loading it."""

import math
import threading
import time
import warnings
from importlib import import_module

from bhep._statistic.backends import costs

# An import can fail because another thread is in the middle of one, so a failure is not final.
_ATTEMPTS = 2
_RETRY_SECONDS = 60

_lock = threading.RLock()
_loaded: set[str] = set()
_failed_at: dict[str, float] = {}
_numpy_seconds = 0.0


def compiles(module: str) -> bool:
    """Whether a module of `jit` functions loads. The first that does not gives a warning.

    A name that starts with a dot is one in this folder. Ask before starting threads, so that
    Ctrl-C can stop the compiler.
    """
    if module in _loaded:
        return True
    with _lock:  # Numba's modules import each other in cycles, which two threads can break.
        if time.monotonic() - _failed_at.get(module, -math.inf) < _RETRY_SECONDS:
            return False
        for _ in range(_ATTEMPTS):
            try:
                import_module(module, __package__)
            except Exception as error:  # There is no telling how another Numba will fail.
                cause = f"{type(error).__name__}: {error}".strip().partition("\n")[0]
            else:
                _loaded.add(module)
                return True
        is_first = not _failed_at
        _failed_at[module] = time.monotonic()
    if is_first:
        warnings.warn(
            f"bhep cannot compile its loops with Numba ({cause}), and uses NumPy instead: the "
            "results are the same up to rounding, but take longer",
            RuntimeWarning,
            stacklevel=2,
        )
    return False


def repays_compiler(n: int, d: int, seconds: float) -> bool:
    """Whether a statistic that would take NumPy this long should use compiled code.

    Work of middling size stays in NumPy until the process has spent as much on it as loading costs.
    So the total is at most about twice that of the better choice, however many calls follow.
    """
    global _numpy_seconds
    if costs.is_long_for_numpy(n, d, seconds):
        return True
    if seconds < costs.MIN_COMPILED_SECONDS:
        return False
    _numpy_seconds += seconds
    return bool(_loaded) or costs.NUMPY_SLOWDOWN * _numpy_seconds > costs.COMPILER_SECONDS
