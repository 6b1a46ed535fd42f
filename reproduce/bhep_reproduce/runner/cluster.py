"""Chunks on a Dask cluster. Dask hands the work of a lost worker to the others."""

import hashlib
import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from bhep_reproduce.runner.chunk import Chunk, Finished, Result
from bhep_reproduce.runner.threads import one_thread
from bhep_support.command import print_message

CONNECT_SECONDS = 5
_PACKAGES = ("bhep", "bhep_derivations", "bhep_reproduce")
_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "python-flint")


def cluster_results(pending: dict[int, Chunk], address: str) -> Finished:
    """Each index with its result, as they finish. Closing the generator withdraws the work."""
    distributed = _distributed()
    with _quiet_client(), _connected(distributed, address) as client:
        if not client.nthreads():
            print_message(f"waiting for a worker to join {address}")
        futures = [
            client.submit(_on_worker, index, chunk, _installation(), pure=False)
            for index, chunk in pending.items()
        ]
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield future.result()
        except (CancelledError, OSError, distributed.KilledWorker) as error:
            raise ValueError(
                f"the cluster at {address} dropped the work ({type(error).__name__}); "
                "a rerun resumes"
            ) from error
        except (ImportError, RuntimeError) as error:
            raise ValueError(
                f"the cluster at {address} cannot run the work; its scheduler and workers need "
                f"this version of bhep ({error})"
            ) from error


def _distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise ValueError('--scheduler needs Dask: pip install "bhep[cluster]"') from error
    return distributed


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Dask logs a traceback when it loses its scheduler; our message says as much."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _connected(distributed: Any, address: str) -> Any:
    if not address.strip():
        raise ValueError("the scheduler's address is empty; it looks like tcp://127.0.0.1:8786")
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from error


@cache
def _installation() -> str:
    """A digest of our source code and of the numerical libraries' versions."""
    roots = (Path(str(files(package))) for package in _PACKAGES)
    sources = [path.read_text(encoding="utf-8") for root in roots for path in root.rglob("*.py")]
    versions = [version(library) for library in _LIBRARIES]
    return hashlib.sha256(repr((versions, sorted(sources))).encode()).hexdigest()


def _on_worker(index: int, chunk: Chunk, installation: str) -> tuple[int, Result]:
    if _installation() != installation:
        raise ValueError(
            "a worker runs other code than this machine: install the same bhep, NumPy, SciPy, "
            "Numba, llvmlite and python-flint on both, and restart the workers"
        )
    with one_thread():
        return index, chunk.compute()
