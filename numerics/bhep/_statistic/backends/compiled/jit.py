"""Decorators that compile a function, with a cache wherever one can be kept."""

import inspect
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config

from bhep_support.files import write_atomically

_Function = TypeVar("_Function", bound=Callable[..., Any])

if getattr(config, "DISABLE_JIT", False):
    raise ImportError("NUMBA_DISABLE_JIT is set")

_njit: Any = numba.njit
# The loops allocate nothing, so they can do without Numba's reference counting (_nrt).
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "boundscheck": False}


def inlined(function: _Function) -> _Function:
    """Compile a part of a `jit` function into its callers."""
    return cast(_Function, _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """Compile a part of a `jit` function that is too large to be repeated at each call."""
    return cast(_Function, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def jit(signature: str) -> Callable[[_Function], _Function]:
    """Compile, on import, a function that Python calls and that releases the interpreter lock."""

    def compiled(function: _Function) -> _Function:
        # Numba notices changes to the function's own file only, but names its cache by this.
        folders = {Path(__file__).parent, Path(inspect.getfile(function)).parent}
        function.__qualname__ += "_" + _checksum(p for f in folders for p in f.glob("*.py"))
        try:
            return cast(_Function, _cached(function, signature))
        except (RuntimeError, OSError):  # There is no writable place for the cache.
            return cast(_Function, _njit(signature, nogil=True, **_OPTIONS)(function))

    return compiled


def _cached(function: Callable[..., Any], signature: str) -> Any:
    """Numba would run damaged machine code, so its files are kept only if their checksum holds."""
    folder = Path(_njit(cache=True)(function).stats.cache_path)
    pattern, record = f"*.{function.__qualname__}-*.nb?", folder / f"{function.__qualname__}.crc"
    intact = False
    with suppress(OSError):
        intact = record.read_bytes() == _checksum(folder.glob(pattern)).encode()
    if not intact:
        for path in folder.glob(pattern):
            path.unlink(missing_ok=True)
    dispatcher = _njit(signature, nogil=True, cache=True, **_OPTIONS)(function)
    if dispatcher.stats.cache_misses:
        with suppress(OSError):
            write_atomically(record, _checksum(folder.glob(pattern)))
    return dispatcher


def _checksum(paths: Iterable[Path]) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(paths))):08x}"
