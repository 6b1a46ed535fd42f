"""Expectations as integrals over the probability of a tail.

E f(X) is the integral of f(quantile(p)) over p. In s = -log p, and taken outwards from the median,
that integral looks the same however narrow the distribution is, wherever its density has a pole,
and however far out the range of integration lies.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bhep._util.types import FloatArray
from bhep_support.errors import ConvergenceError

# The pieces of s. The last ends where probabilities leave the range of doubles.
_EDGES = (0, 2, 8, 32, 64, 128, 256, 512, 640, 690)
# Nearer than this, a piece that adds nothing says nothing about the next.
_MIN_REMOTE = 32
_MAX_ERROR = 1e-8


class TailRange(NamedTuple):
    """A range on one side of the median, of a distribution or of a component of a mixture.

    `inner` and `outer` are the log tail probabilities at its ends, and `value` gives the variable
    at a log tail probability.
    """

    inner: float
    outer: float
    value: Callable[[float], float]
    log_weight: float

    @property
    def log_probability(self) -> float:
        return self.log_weight + self.inner + math.log(-math.expm1(self.outer - self.inner))


def tail_ranges(
    log_tails: FloatArray, value: Callable[[float], float], log_weight: float = 0.0
) -> Iterator[TailRange]:
    """The ranges between points that have these log tails, as far as they lie past the median."""
    for outer, inner in pairwise(np.unique(np.minimum(log_tails, -math.log(2))).tolist()):
        yield TailRange(inner, outer, value, log_weight)


def integral(
    weighted: Callable[[float, float], float],
    ranges: Sequence[TailRange],
    *,
    epsabs: float = 0.0,
    epsrel: float = 1e-12,
    limit: int = 100,
) -> float:
    """The expectation of a function, given that the variable lies in one of the ranges.

    `weighted(x, log_weight)` is the function at x times a weight, since either alone may overflow.
    The options are those of `scipy.integrate.quad`.
    """
    from scipy.integrate import quad  # Slow to import.

    log_total = log_probability(ranges)

    def integrand(s: float, part: TailRange) -> float:
        return weighted(part.value(part.inner - s), part.log_weight + part.inner - log_total - s)

    total = size = error = 0.0
    for part in ranges:
        length = part.inner - part.outer
        for start, end in pairwise(_EDGES):
            piece, its_error, *_ = quad(
                integrand,
                start,
                min(end, length),
                args=(part,),
                full_output=True,  # Silences its warnings: only the error of the sum counts.
                epsabs=max(epsabs, epsrel * size / 10),
                epsrel=epsrel,
                limit=limit,
            )
            total, size, error = total + piece, size + abs(piece), error + its_error
            if end >= length or (start >= _MIN_REMOTE and abs(piece) < epsrel * size):
                break
        else:
            error += abs(piece)
    if math.isfinite(total) and error > 20 * epsabs + max(_MAX_ERROR, 20 * epsrel) * size:
        raise ConvergenceError(
            f"the integral did not converge (it is {total:.6g}, with an error of {error:.1g}): "
            "the expectation may not exist, or the function may be too rough for quadrature"
        )
    return total


def log_probability(ranges: Sequence[TailRange]) -> float:
    """The log of the probability of all the ranges together."""
    return float(np.logaddexp.reduce([each.log_probability for each in ranges]))
