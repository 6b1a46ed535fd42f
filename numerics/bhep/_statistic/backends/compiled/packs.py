"""How the compiled loops lay out numbers in memory.

They work on packs of 32 doubles. Residuals are stored as [group, coordinate, pack], where a
pack holds 32 rows of one sample, or 4 rows of 8 samples, one sample to a lane. Half the
squared norm follows the last coordinate. NaN marks a place without a row.
"""

import math
from functools import cache

import numpy as np

from bhep._util.types import FloatArray

PACK = 32
LANES = 8

# A slot of the pair loop's buffer has this much room beyond the point where it counts as full.
SPARE = 5 * PACK

_CACHE_LINE = 64
_MAX_LANE_VALUES = 10_000  # Eight larger samples would not fit the second-level cache together.


def aligned_zeros(*shape: int) -> FloatArray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + _CACHE_LINE // 8)
    start = -spare.ctypes.data % _CACHE_LINE // 8
    return spare[start : start + size].reshape(shape)


def lanes_for(n: int, d: int) -> int:
    """How many of a batch of samples to put in a pack."""
    return LANES if n * d <= _MAX_LANE_VALUES else 1


@cache
def row_places(lanes: int) -> FloatArray:
    """For each place in a pack, the number of its row within the pack."""
    return np.repeat(np.arange(PACK / lanes), lanes)


def by_sample(sums: FloatArray, lanes: int) -> FloatArray:
    """[sum, sample] from [batch, sum, lane]. A single sample has a part of a sum in each lane."""
    by_lane = sums.sum(axis=2, keepdims=True) if lanes == 1 else sums
    return by_lane.swapaxes(0, 1).reshape(sums.shape[1], -1)


def packed(samples: FloatArray, norms: FloatArray, lanes: int) -> FloatArray:
    """Samples with their rows' squared norms as [batch, group, coordinate, pack].

    The number of samples is a multiple of `lanes`.
    """
    (count, n, d), rows = samples.shape, PACK // lanes
    batches, (full, rest) = count // lanes, divmod(n, rows)
    groups = aligned_zeros(batches, full + bool(rest), d + 1, rows, lanes)
    groups[:, full:] = np.nan
    for values, place in (samples, slice(d)), (norms / 2, slice(d, None)):
        source = values.reshape(batches, lanes, n, -1).transpose(0, 3, 2, 1)
        target = groups[:, :, place].swapaxes(1, 2)
        target[:, :, :full] = source[:, :, : n - rest].reshape(target[:, :, :full].shape)
        target[:, :, full:, :rest] = source[:, :, None, n - rest :]
    return groups.reshape(batches, -1, d + 1, PACK)


def unpacked_norms(groups: FloatArray, n: int, lanes: int) -> FloatArray:
    """The squared norms in [batch, group, coordinate, pack], as [sample, row]."""
    halves = groups[:, :, -1].reshape(len(groups), -1, lanes)[:, :n]
    return np.ascontiguousarray(2 * halves.mT).reshape(-1, n)
