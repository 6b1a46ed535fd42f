"""Small operations on arrays that the backends share."""

import numpy as np

from bhep._util.types import FloatArray


def squared_norms(rows: FloatArray) -> FloatArray:
    """|row|^2 for each row."""
    return np.asarray(np.einsum("...k,...k->...", rows, rows))


def bands(size: int, limit: int) -> list[slice]:
    """The indices below `size` in successive ranges of about equal length, up to `limit`."""
    step = -(-size // -(-size // limit))
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]
