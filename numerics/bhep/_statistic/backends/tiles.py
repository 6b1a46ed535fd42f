"""Sums over all pairs of rows, tile by tile, with the squared distances from BLAS."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.backends.arrays import bands
from bhep._statistic.backends.threads import Advance, in_order
from bhep._util.types import FloatArray

# A tile of this many pairs stays in the second-level cache.
TILE_PAIRS = 2**16
# BLAS is slow on fewer rows, and more would leave too few tasks for the threads.
_TILE_ROWS = 192
_TASK_TILES = 32  # Ctrl-C waits for a task, and a tile of 2,000 columns takes 10 ms.

# It takes a tile of scaled squared distances as [..., j, k], which it may overwrite, with the
# indices of the pairs' first and second rows. It returns sums over the tile as [..., sum].
TileSums: TypeAlias = Callable[[FloatArray, Any, Any], FloatArray]


@np.errstate(over="ignore", under="ignore", invalid="ignore")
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
    # With these two more coordinates, a squared distance is one inner product.
    columns = np.empty((*stack, d + 2, n))
    columns[..., :d, :], columns[..., d, :] = y.mT, 1
    columns[..., d + 1, :] = 0 if norms is None else norms

    @np.errstate(over="ignore", under="ignore", invalid="ignore")
    def task_sums(task: tuple[slice, list[slice]]) -> tuple[int, FloatArray]:
        rows, tiles = task
        band = columns[..., rows]
        left = 2 * sign * scale * band
        left[..., d, :], left[..., d + 1, :] = scale * band[..., d + 1, :], scale
        pairs, sums = 0, []
        for others in tiles:
            if norms is None:
                squares = scale * _from_differences(y[..., rows, :], sign * y[..., others, :])
            else:
                squares = left.mT @ columns[..., others]
            first: Any = (rows, None)
            second: Any = (None, others)
            if others.start == rows.start + 1:  # Below this tile's diagonal, k <= j.
                j, k, places = _triangle(rows.stop - rows.start)
                squares = squares.reshape(*stack, -1).take(places, axis=-1)
                first, second = (j + rows.start,), (k + others.start,)
            pairs += squares.shape[-2] * squares.shape[-1]
            sums.append(tile_sums(squares, first, second))
        return pairs, np.sum(sums, axis=0)

    found = []
    for pairs, sums in in_order(task_sums, _tasks(n), workers):
        found.append(sums)
        advance(2 * pairs / (n * (n - 1)))
    return np.asarray(np.stack(found, axis=-1).sum(axis=-1))


def _tasks(n: int) -> Iterator[tuple[slice, list[slice]]]:
    """Bands of first rows, each with some ranges of second rows."""
    width = TILE_PAIRS // _TILE_ROWS
    for rows in bands(n - 1, _TILE_ROWS):
        tiles = [slice(rows.start + 1, rows.stop + 1)]
        tiles += [slice(start, start + width) for start in range(rows.stop + 1, n, width)]
        for part in bands(len(tiles), _TASK_TILES):
            yield rows, tiles[part]


@lru_cache(maxsize=8)
def _triangle(size: int) -> tuple[NDArray[np.intp], ...]:
    """The rows, columns and flat places of an upper triangle, each as a single row."""
    j, k = np.triu_indices(size)
    return j[None], k[None], (j * size + k)[None]


def _from_differences(left: FloatArray, right: FloatArray) -> FloatArray:
    """|u + v|^2 for the rows u of `left` and v of `right`."""
    squares, step = np.zeros((2, *left.shape[:-1], right.shape[-2]))
    for u, v in zip(np.moveaxis(left, -1, 0), np.moveaxis(right, -1, 0), strict=True):
        squares += np.square(np.add(u[..., None], v[..., None, :], out=step), out=step)
    return np.asarray(squares)
