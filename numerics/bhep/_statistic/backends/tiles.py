"""Sums over all pairs of rows, tile by tile, with the squared distances from BLAS."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.backends.arrays import bands
from bhep._statistic.backends.threads import Advance, in_order
from bhep._util.types import FloatArray

# A tile of this many pairs stays in the second-level cache.
TILE_PAIRS = 2**15
# BLAS is slow on fewer rows, and more would leave too few tasks for the threads.
_TILE_ROWS = 128
_TASK_TILES = 32  # Ctrl-C waits for a task, and a tile of 2,000 columns takes 5 ms.


class Tile(NamedTuple):
    """Where a tile lies: values[rows][j] and values[others][k] belong to its pairs' two rows."""

    rows: slice
    j: Any
    others: slice
    k: Any


# It takes a tile's scaled squared distances as [..., j, k], which it may overwrite, and returns
# sums over the tile as [..., sum].
TileSums: TypeAlias = Callable[[FloatArray, Tile], FloatArray]
_Task: TypeAlias = tuple[slice, list[slice]]  # First rows, and some ranges of second rows.


def pair_sums(
    y: FloatArray,
    norms: FloatArray | None,
    tile_sums: TileSums,
    workers: int | None,
    advance: Advance,
    scale: float = 1,
    sign: int = -1,
) -> FloatArray:
    """Add up `tile_sums` of scale |y_j + sign y_k|^2 over all pairs j < k, of a sample or a stack.

    Given the rows' squared `norms`, the distances come from inner products, which is quicker and
    less accurate than from differences. Progress adds up to 1.
    """
    *stack, n, d = y.shape
    columns = np.empty((*stack, d + 2, n))
    columns[..., :d, :], columns[..., d, :] = y.mT, 1
    columns[..., d + 1, :] = 0 if norms is None else norms
    distances, found = _Distances(columns, scale, sign, by_products=norms is not None), []
    for pairs, sums in in_order(partial(_task_sums, distances, tile_sums), _tasks(n), workers):
        found.append(sums)
        advance(2 * pairs / (n * (n - 1)))
    return _total(found)


class _Distances(NamedTuple):
    """With the further coordinates 1 and |y|^2, a squared distance is one inner product."""

    columns: FloatArray
    scale: float
    sign: int
    by_products: bool

    def tiles(self, rows: slice, ranges: list[slice]) -> Iterator[FloatArray]:
        """The scaled squared distances from these rows to each range of others."""
        columns, scale, sign, by_products = self
        band = columns[..., rows]
        if by_products:
            left = 2 * sign * scale * band
            left[..., -2, :], left[..., -1, :] = scale * band[..., -1, :], scale
            return (left.mT @ columns[..., others] for others in ranges)
        return (scale * _squared_sums(sign * band, columns[..., others]) for others in ranges)


@np.errstate(over="ignore", under="ignore", invalid="ignore")
def _task_sums(distances: _Distances, tile_sums: TileSums, task: _Task) -> tuple[int, FloatArray]:
    """The number of pairs in a task, and their sums."""
    (rows, ranges), pairs, sums = task, 0, []
    for others, squares in zip(ranges, distances.tiles(rows, ranges), strict=True):
        j: Any = np.s_[:, None]
        k: Any = np.s_[None, :]
        if others.start == rows.start + 1:  # Below this tile's diagonal, k <= j.
            j, k, places = _triangle(rows.stop - rows.start)
            squares = squares.reshape(*squares.shape[:-2], -1).take(places, axis=-1)
        pairs += squares.shape[-2] * squares.shape[-1]
        sums.append(tile_sums(squares, Tile(rows, j, others, k)))
    return pairs, _total(sums)


def _total(parts: list[FloatArray]) -> FloatArray:
    """NumPy adds pairwise only along the last axis."""
    return parts[0] if len(parts) == 1 else np.stack(parts, axis=-1).sum(axis=-1)


def _tasks(n: int) -> Iterator[_Task]:
    width = TILE_PAIRS // _TILE_ROWS
    for rows in bands(n - 1, _TILE_ROWS):
        ranges = [slice(rows.start + 1, rows.stop + 1)]
        ranges += [slice(start, start + width) for start in range(rows.stop + 1, n, width)]
        for start in range(0, len(ranges), _TASK_TILES):
            yield rows, ranges[start : start + _TASK_TILES]


@lru_cache(maxsize=8)
def _triangle(size: int) -> tuple[NDArray[np.intp], ...]:
    """The rows, columns and flat places of an upper triangle, each as a single row."""
    j, k = np.triu_indices(size)
    return j[None], k[None], (j * size + k)[None]


def _squared_sums(left: FloatArray, right: FloatArray) -> FloatArray:
    """|u + v|^2 for the columns u of `left` and v of `right`, less their last two coordinates."""
    squares, step = np.zeros((2, *left.shape[:-2], left.shape[-1], right.shape[-1]))
    for k in range(left.shape[-2] - 2):
        np.add(left[..., k, :, None], right[..., k, None, :], out=step)
        squares += np.square(step, out=step)
    return np.asarray(squares)
