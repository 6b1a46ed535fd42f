"""One tail of a gamma sum as piecewise Chebyshev series, fitted to contour integrals on first use.

The variable is t = |log(x / mean)| / unit. The pieces are [0, 2], [2, 4], [4, 8], ..., halved until
their series converge. They depend on the sum alone, so no value depends on earlier calls.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from bhep._distributions.chebyshev import chebyshev_sum
from bhep._distributions.chi_square_sum.contour import GammaSum, log_tails
from bhep._distributions.roots import BoolArray, newton_quantiles
from bhep._util.types import FloatArray
from bhep_support.errors import ConvergenceError

_Number = TypeVar("_Number", float, FloatArray)

_DEGREE = 24
_TOLERANCE = 2e-14  # Of the last coefficients, relative to max(1, |log tail|).
_MIN_WIDTH = 2.0**-40
_LOG_RANGE = 1500.0  # No two positive doubles are further apart on the log scale.
_BATCH = 2**14  # Long arrays are taken in parts that stay in the cache.

_ORDERS = np.arange(_DEGREE + 1)
_NODES = -np.cos(np.pi * _ORDERS / _DEGREE)
_HALVED_ENDS = np.where(_ORDERS % _DEGREE, 1.0, 0.5)
# Takes the values at the nodes to the coefficients of the series through them.
_TRANSFORM = np.cos(np.pi * (np.outer(_ORDERS, _DEGREE - _ORDERS) % (2 * _DEGREE)) / _DEGREE) * (
    np.outer(_HALVED_ENDS, _HALVED_ENDS) * 2 / _DEGREE
)


@dataclass(frozen=True, eq=False)
class _Piece:
    """Series for the log tail and for log |d log tail / dt|, and the log tail at the nodes."""

    start: float
    end: float
    series: tuple[list[float], list[float]]  # Each from the highest degree down.
    at_nodes: FloatArray

    def value(self, which: int, t: _Number) -> _Number:
        """A float and an array get the same bits."""
        return chebyshev_sum(
            self.series[which], (t - self.start) * (2 / (self.end - self.start)) - 1
        )

    def inverse(self, log_tail: FloatArray) -> FloatArray:
        """Newton's method, started between the nodes."""

        def step(t: FloatArray, target: FloatArray) -> tuple[FloatArray, BoolArray]:
            change = (self.value(0, t) - target) * np.exp(-self.value(1, t))
            moved = np.clip(t + change, self.start, self.end)
            return moved, np.abs(moved - t) <= 1e-9 * (self.end - self.start) + 1e-15 * t

        start = np.interp(-log_tail, -self.at_nodes, _nodes(self.start, self.end))
        return newton_quantiles(step, start, log_tail)


class TailSeries:
    """The upper (side +1) or lower (side -1) tail, as a function of u = log(x / mean).

    Threads may share it: at worst two of them fit the same piece, with the same result.
    """

    def __init__(self, gammas: GammaSum, side: int) -> None:
        self._gammas = gammas
        self._side = side
        self._unit = min(gammas.sd / gammas.mean, 0.5)
        self._pieces: dict[tuple[float, float], _Piece | None] = {}  # None: halved.

    def __reduce__(self) -> tuple[type[Self], tuple[GammaSum, int]]:
        return type(self), (self._gammas, self._side)  # Another thread may be adding a piece.

    def log_tail(self, u: FloatArray) -> FloatArray:
        """Logarithm of the tail probability."""
        return np.minimum(self._values(0, u), 0.0)

    def log_density(self, u: FloatArray) -> FloatArray:
        """Logarithm of the density of u."""
        return self._values(0, u) + self._values(1, u) - math.log(self._unit)

    def inverse(self, log_tail: FloatArray) -> FloatArray:
        """The u with the given log tails, none of them above that at u = 0."""
        order = np.argsort(-log_tail)
        depths = -log_tail[order]
        t = np.full(len(order), np.inf)
        done = 0
        for piece in self._outwards():
            reached = int(np.searchsorted(depths, -piece.at_nodes[-1], side="right"))
            for first in range(done, reached, _BATCH):
                part = slice(first, min(first + _BATCH, reached))
                t[order[part]] = piece.inverse(-depths[part])
            done = max(done, reached)
            if done == len(t):
                break
        u: FloatArray = self._side * self._unit * t
        return u

    def _values(self, which: int, u: FloatArray) -> FloatArray:
        t = np.abs(u) / self._unit
        if len(t) == 1:
            point = float(t[0])
            return np.array([self._piece_at(point).value(which, point)])
        values = np.empty(len(t))
        for first in range(0, len(t), _BATCH):
            places = np.arange(first, min(first + _BATCH, len(t)))
            while len(places):
                points = t[places]
                piece = self._piece_at(float(points[0]))
                inside = (piece.start <= points) & (points < piece.end)
                values[places[inside]] = piece.value(which, points[inside])
                places = places[~inside]
        return values

    def _piece_at(self, t: float) -> _Piece:
        end = max(2.0, math.ldexp(1.0, math.frexp(t)[1]))
        start = end / 2 if end > 2 else 0.0
        while True:
            if (start, end) not in self._pieces:
                self._pieces[start, end] = self._fitted(start, end)
            piece = self._pieces[start, end]
            if piece is not None:
                return piece
            middle = (start + end) / 2
            start, end = (start, middle) if t < middle else (middle, end)

    def _outwards(self) -> Iterator[_Piece]:
        t = 0.0
        while t * self._unit < _LOG_RANGE:
            piece = self._piece_at(t)
            yield piece
            t = piece.end

    def _fitted(self, start: float, end: float) -> _Piece | None:
        """The piece on [start, end], or None if its series do not converge."""
        u = self._side * self._unit * _nodes(start, end)
        log_tail, log_rate, errors = log_tails(self._gammas, self._side, u)
        sizes = np.maximum(1.0, -log_tail)
        allowed = (_TOLERANCE + 2 * (errors / sizes).max()) * sizes[0]
        rate_series = _coefficients(log_rate + math.log(self._unit))
        tail_series = _coefficients(log_tail)
        # The derivative is held to what the rounding of its logarithm allows.
        if np.abs(tail_series[-3:]).max() <= allowed and np.abs(rate_series[-3:]).max() <= (
            10 * allowed
        ):
            return _Piece(
                start, end, (tail_series[::-1].tolist(), rate_series[::-1].tolist()), log_tail
            )
        if end - start < _MIN_WIDTH * max(1.0, end):
            raise ConvergenceError("the series for a chi-square sum did not converge")
        return None


def _nodes(start: float, end: float) -> FloatArray:
    nodes: FloatArray = start + (end - start) * (_NODES + 1) / 2
    return nodes


def _coefficients(values: FloatArray) -> FloatArray:
    middle = values[_DEGREE // 2]  # Taken out first, so that it adds no rounding to the others.
    coefficients: FloatArray = (_TRANSFORM * (values - middle)).sum(axis=1)
    coefficients[0] += middle
    return coefficients
