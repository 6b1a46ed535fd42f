"""The sums of the statistic in plain NumPy, for samples too small to repay loading a compiler."""

import math

import numpy as np

from bhep._kernels.formula import Formula
from bhep._types import FloatArray

_BAND = 64
_SERIES = [(-1) ** k / math.factorial(k) for k in range(18, 2, -1)]


def naive_sums(y: FloatArray, form: Formula) -> tuple[float, float, float]:
    """The sum over pairs, the sum over rows, and the sum of |Y_j|^4."""
    term = remainder if form.reduced else _decay
    columns = np.ascontiguousarray(y.T)
    pairs = []
    for start in range(0, len(y), _BAND):
        stop = min(start + _BAND, len(y))
        squares = np.zeros((stop - start, stop))
        for column in columns:
            squares += np.square(column[start:stop, None] - column[:stop])
        earlier = np.arange(stop) < np.arange(start, stop)[:, None]
        pairs.append(term(form.b / 2 * squares[earlier]).sum())
    norms = np.square(columns).sum(axis=0)
    return math.fsum(pairs), term(form.c / 2 * norms).sum(), np.square(norms).sum()


def _decay(t: FloatArray) -> FloatArray:
    with np.errstate(under="ignore"):
        return np.exp(-t)


def remainder(t: FloatArray) -> FloatArray:
    """exp(-t) - 1 + t - t^2/2 for t >= 0, without cancellation."""
    small = np.minimum(t, 1)
    series = np.zeros_like(t)
    for coefficient in _SERIES:
        series *= small
        series += coefficient
    return np.where(t < 1, series * small * small * small, np.expm1(-t) + t * (1 - t / 2))
