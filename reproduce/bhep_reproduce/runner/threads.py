"""Holding linear algebra to one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from threadpoolctl import threadpool_limits


@contextmanager
def one_thread() -> Iterator[None]:
    """Workers would crowd each other out, and the order of sums would depend on their threads."""
    # The limit reaches only libraries that are loaded, and SciPy brings a BLAS of its own.
    import_module("scipy.linalg")
    with threadpool_limits(1):
        yield
