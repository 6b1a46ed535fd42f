"""Distributions whose distance from normality is known by quadrature, without the library.

The squared distance is the mean of |phi(t) - exp(-|t|^2 / 2)|^2 for t from N(0, beta^2 I), where
phi is the characteristic function of the standardised distribution.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy import stats
from scipy.signal import fftconvolve

from bhep._internal.types import FloatArray

_STEP, _REACH = 0.002, 40  # Of the grid on which a column's distribution is binned.
_NODES = 1000


class Population(Protocol):
    """A distribution in every dimension."""

    @property
    def kind(self) -> str:
        """How it departs from normality, in a word or two."""

    def drawn(self, n: int, d: int, rng: np.random.Generator) -> FloatArray:
        """One sample."""

    def delta(self, d: int, beta: float) -> float:
        """The limit of T / n."""

    def column_deltas(self, d: int) -> FloatArray:
        """That of each column by itself, at beta = 1."""


@dataclass(frozen=True)
class Independent:
    """Independent columns. A `share` of them have this distribution, and the rest are normal."""

    kind: str
    column: Any  # A frozen distribution of SciPy.
    share: float = 1.0

    def _count(self, d: int) -> int:
        return math.ceil(self.share * d)

    def drawn(self, n: int, d: int, rng: np.random.Generator) -> FloatArray:
        x = rng.standard_normal((n, d))
        x[:, : self._count(d)] = self.column.rvs((n, self._count(d)), random_state=rng)
        return x

    def delta(self, d: int, beta: float) -> float:
        """Each of the square's three terms is a product over the columns."""
        (own, cross), k = _overlaps(self.column, beta), self._count(d)
        normal = (1 + 2 * beta**2) ** -0.5
        return float((own**k - 2 * cross**k + normal**k) * normal ** (d - k))

    def column_deltas(self, d: int) -> FloatArray:
        return np.where(np.arange(d) < self._count(d), self.delta(1, 1.0), 0.0)


@cache
def _overlaps(column: Any, beta: float) -> tuple[float, float]:
    """The means of exp(-beta^2 u^2 / 2) for u = X - X' and for u = X - Z."""
    centres = np.arange(-_REACH, _REACH + _STEP / 2, _STEP)
    edges = np.append(centres - _STEP / 2, centres[-1] + _STEP / 2)
    masses = np.diff(column.cdf(column.mean() + column.std() * edges))
    b = beta * beta
    own = masses @ fftconvolve(masses, np.exp(-b * centres**2 / 2), mode="same")
    cross = masses @ np.exp(-b / (1 + b) * centres**2 / 2) / math.sqrt(1 + b)
    return float(own), float(cross)


@dataclass(frozen=True)
class ScaleMixture:
    """A normal vector times a random number, whose square has these quantiles and the mean 1."""

    kind: str
    variances: Callable[[FloatArray], FloatArray]

    def drawn(self, n: int, d: int, rng: np.random.Generator) -> FloatArray:
        return np.asarray(rng.standard_normal((n, d)) * np.sqrt(self.variances(rng.random((n, 1)))))

    def delta(self, d: int, beta: float) -> float:
        """By the midpoint rule over the quantiles."""
        v = self.variances((np.arange(_NODES) + 0.5) / _NODES)

        def overlap(sums: Any) -> float:
            return float(np.mean((1 + beta**2 * sums) ** (-d / 2)))

        return overlap(v[:, None] + v) - 2 * overlap(v + 1) + overlap(2)

    def column_deltas(self, d: int) -> FloatArray:
        return np.full(d, self.delta(1, 1.0))


def student(df: float) -> ScaleMixture:
    """The multivariate t distribution."""
    return ScaleMixture("heavy tails", lambda u: (df - 2) / stats.chi2.ppf(u, df))


def contaminated(share: float, variance: float) -> ScaleMixture:
    """A normal distribution of which a share has a larger variance."""
    mean = 1 + share * (variance - 1)
    return ScaleMixture("heavy tails", lambda u: np.where(u < share, variance, 1) / mean)


NORMAL = Independent("normal", stats.norm(), share=0)
