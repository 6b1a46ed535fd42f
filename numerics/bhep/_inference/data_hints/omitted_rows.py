"""Whether the rows that were omitted for their gaps differ from the rows that were kept."""

import math
from statistics import NormalDist

import numpy as np

from bhep._inference.data_hints.dependence import ranks
from bhep._util.types import FloatArray

_LEVEL = 0.005  # Values that are missing by pure chance then get a hint in under 1% of samples.
_MIN_VALUES = 5  # With fewer, a sum of ranks is too far from normal.


def differing_column(kept: FloatArray, dropped: FloatArray) -> int | None:
    """The column that best tells the two apart, by the location or the spread of its ranks."""
    scores = {}
    for j, (some, others) in enumerate(zip(kept.T, dropped.T, strict=True)):
        others = others[np.isfinite(others)]
        if min(len(some), len(others)) >= _MIN_VALUES:
            places = ranks(np.concatenate([others, some]))
            spreads = np.abs(places - places.mean())
            scores[j] = max(_size_of_sum(each, len(others)) for each in (places, spreads))
    if not scores:
        return None
    column = max(scores, key=scores.__getitem__)
    return column if scores[column] > -NormalDist().inv_cdf(_LEVEL / 4 / len(scores)) else None


def _size_of_sum(scores: FloatArray, count: int) -> float:
    """How many standard errors the sum of the first scores is from that of a random choice."""
    n = len(scores)
    error = math.sqrt(scores.var() * count * (n - count) / (n - 1))
    return float(abs(scores[:count].sum() - count * scores.mean()) / error) if error else 0.0
