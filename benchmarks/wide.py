"""Samples with many columns, against the time that their matrix products alone would take.

That floor is n^2 d + 4 n d^2 operations, for the pairs and for whitening, at the rate of NumPy's
product of two 2000 x 2000 matrices on all cores.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from measuring import Figure, duration, is_chosen, normal, side_by_side

import bhep
from bhep._util.types import FloatArray

_SIDE = 2000


def _over_floor(
    name: str, call: Callable[[], object], n: int, d: int, samples: int, at_most: float
) -> Figure:
    if not is_chosen(name := f"{name}: time over the floor"):
        return Figure(name, math.nan)
    a, b = normal(2 * _SIDE, _SIDE).reshape(2, _SIDE, _SIDE)
    taken, product = side_by_side(call, partial(np.matmul, a, b))
    each, floor = taken / samples, product * (n * n * d + 4 * n * d * d) / (2 * _SIDE**3)
    detail = f"{duration(each)} against {duration(floor)}"
    return Figure(name, each / floor, at_most=at_most, detail=detail)


def _by_definition(x: FloatArray, b: float) -> float:
    n, d = x.shape
    y = math.sqrt(n) * np.linalg.qr(x - x.mean(axis=0)).Q
    norms = np.square(y).sum(axis=1)
    pairs = np.exp(b * (y @ y.T - norms / 2 - norms[:, None] / 2)).sum()
    rows = np.exp(-b * norms / (2 + 2 * b)).sum()
    return float(pairs / n - 2 * (1 + b) ** (-d / 2) * rows + n * (1 + 2 * b) ** (-d / 2))


def figures() -> Iterator[Figure]:
    """At beta = 1 / sqrt(d), where the test has power in these dimensions."""
    for n, d in (1000, 100), (1000, 500), (3000, 200), (6000, 100), (3500, 450), (6000, 500):
        call = partial(bhep.statistic, x := normal(n, d), d**-0.5)
        if n <= 3000 and not math.isclose(call(), _by_definition(x, 1 / d), rel_tol=1e-8):
            raise AssertionError(f"the statistic is not the definition's at n = {n}, d = {d}")
        yield _over_floor(f"statistic, n = {n:,}, d = {d}", call, n, d, 1, 2.5)
    for n, d, count in (300, 120, 500), (1000, 300, 40):
        simulate = partial(bhep.simulate, n, d, d**-0.5, n_resamples=count, rng=0)
        yield _over_floor(f"`simulate`, each sample of {n:,} × {d}", simulate, n, d, count, 3)
