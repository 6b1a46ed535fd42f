"""The statistic in near-linear time for d <= 3, as an integral over a sparse grid.

By Plancherel's theorem the defining integral over frequencies is one over space:

    T = (2b / pi)^(d/2) / n * integral of (G(x) - n f(x))^2 dx,
    G(x) = sum_j exp(-b |x - Y_j|^2),   f(x) = (1 + 2b)^(-d/2) exp(-b |x|^2 / (1 + 2b)).

With the step h = 23 / (64 beta), the trapezoidal rule misses each term of the integrand by at most
2d exp(-pi^2 / (2 b h^2)) = 5e-17 d of its integral, and 16 steps from its centre a term of G is
below 5e-15 of its peak. Neither bound depends on the data. The grid is cut into tiles of 32^d
nodes, and only those within reach of a point are formed, one at a time: an outlier costs 2^d
tiles, however far out it is.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from fractions import Fraction
from functools import cache, partial, reduce

import numpy as np

from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.packs import PACK, aligned_zeros
from bhep._statistic.backends.threads import Advance, in_order
from bhep._util.types import FloatArray

_STEP = 23 / 64  # In units of 1 / beta.
_RATE = _STEP**2
_SORTED_AT_ONCE = 2**17
_PIECE = 2**14
_CACHED_VALUES = 2**15

_Tile = tuple[int, ...]


@np.errstate(under="ignore")
def grid_integral(
    y: FloatArray, beta: float, mass: int, workers: int | None, advance: Advance, compiled: bool
) -> float:
    """(2b / pi)^(d/2) times the integral of (G - mass f)^2. Progress adds up to 1.

    With mass = n this is n T. With mass = 0 it is the sum of exp(-b |Y_j - Y_k|^2 / 2) over j, k.
    """
    n, d = y.shape
    widening = 1 + 2 * beta * beta

    @cache
    def normal_factor(index: int) -> FloatArray:
        return np.exp(-_RATE / widening * _nodes(index) ** 2) / math.sqrt(widening)

    squares, tiles = [], []
    add_up = _compiled_sum if compiled and compiles(".spreading") else _numpy_sum
    results = in_order(
        partial(_tile_sum, add_up), _pieces(_points_by_tile(y, beta / _STEP)), workers
    )
    with closing(results):
        for tile, parts in itertools.groupby(results, key=lambda result: result[0]):
            first, *others = map(normal_factor, tile)
            values = np.zeros(PACK**d)
            for _, count, part in parts:
                values += part
                advance(count / (n * 2**d))
            values -= reduce(np.multiply.outer, others, mass * first).ravel()
            squares.append(np.square(values, out=values).sum())
            tiles.append(tile)
    reach = math.ceil(math.sqrt(widening) / 2)  # In tiles; f^2 is below 1e-28 from there on.
    squares.append(mass**2 * _square_sum_elsewhere(normal_factor, reach, tiles))
    return math.pow(2 * _RATE / math.pi, d / 2) * math.fsum(squares)


def _nodes(index: int) -> FloatArray:
    return np.arange(index * PACK, (index + 1) * PACK, dtype=np.float64)


def _points_by_tile(y: FloatArray, scale: float) -> dict[_Tile, list[FloatArray]]:
    """For each tile, the points that reach it, in units of the step.

    Cells are tiles shifted by half their side, so that each cell reaches 2^d tiles.
    """
    d = y.shape[1]
    tiles = defaultdict(list)
    for start in range(0, len(y), _SORTED_AT_ONCE):
        columns = y[start : start + _SORTED_AT_ONCE].T * scale
        eighths = np.floor(columns * (8 / PACK)).astype(np.int64) + 4
        cells = eighths >> 3
        # NumPy sorts short integers in linear time. Neighbours in a cell share the compiled loops.
        keys = cells.astype(np.int16) if np.abs(cells).max() < 2**15 else cells
        order = np.lexsort((*(eighths[:-1] & 7).astype(np.int8), *keys))
        points, keys = np.ascontiguousarray(columns.take(order, axis=1).T), keys.take(order, axis=1)
        ends = (np.flatnonzero((keys[:, 1:] != keys[:, :-1]).any(axis=0)) + 1).tolist()
        for first, end in itertools.pairwise([0, *ends, len(points)]):
            members, cell = points[first:end], keys[:, first].tolist()
            for tile in itertools.product(*((cell[k] - 1, cell[k]) for k in range(d))):
                tiles[tile].append(members)
    return tiles


def _pieces(tiles: dict[_Tile, list[FloatArray]]) -> Iterator[tuple[_Tile, list[FloatArray]]]:
    """Each tile's points, in successive pieces of bounded size."""
    for tile, cells in tiles.items():
        piece: list[FloatArray] = []
        size = 0
        for members in cells:
            for start in range(0, len(members), _PIECE):
                if size >= _PIECE:
                    yield tile, piece
                    piece, size = [], 0
                piece.append(members[start : start + _PIECE])
                size += len(piece[-1])
        yield tile, piece


def _tile_sum(
    add_up: Callable[[FloatArray, FloatArray], FloatArray], piece: tuple[_Tile, list[FloatArray]]
) -> tuple[_Tile, int, FloatArray]:
    """A tile, the number of points in a piece, and their part of G at its nodes."""
    tile, points = piece[0], np.concatenate(piece[1])
    return tile, len(points), add_up(points, np.array([_nodes(index) for index in tile]))


def _compiled_sum(points: FloatArray, nodes: FloatArray) -> FloatArray:
    from bhep._statistic.backends.compiled.spreading import spread

    weights, (run, total) = aligned_zeros(3, 4, PACK), aligned_zeros(2, PACK ** len(nodes))
    spread(points, nodes, _RATE, np.add(weights, 1, out=weights), run, total)
    return np.asarray(total)


@np.errstate(under="ignore")
def _numpy_sum(points: FloatArray, nodes: FloatArray) -> FloatArray:
    total = np.zeros(PACK ** len(nodes))
    columns, run = np.ascontiguousarray(points.T), _CACHED_VALUES // PACK ** max(1, len(nodes) - 1)
    for start in range(0, len(points), run):
        factors = columns[:, None, start : start + run] - nodes[:, :, None]
        np.square(factors, out=factors)
        factors *= -_RATE
        *others, last = np.exp(factors, out=factors)
        if len(others) == 2:
            others = [(others[0][:, None] * others[1]).reshape(PACK**2, -1)]
        total += (others[0] @ last.T).ravel() if others else last.sum(axis=1)
    return total


def _square_sum_elsewhere(
    factor: Callable[[int], FloatArray], reach: int, tiles: list[_Tile]
) -> float:
    """The sum of f^2 over all other tiles: the whole less the given ones, in exact arithmetic."""
    along = {k: Fraction(np.square(factor(k)).sum()) for k in range(-reach, reach)}
    given = sum(math.prod(along.get(index, 0) for index in tile) for tile in tiles)
    return float(sum(along.values()) ** len(tiles[0]) - given)
