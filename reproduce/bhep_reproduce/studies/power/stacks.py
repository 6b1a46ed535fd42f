"""The parts of `check_normality` for many samples at once, ranked among normal samples."""

from collections.abc import Sequence

import numpy as np

from bhep._internal.check import Design, Part, Residuals, part_values, smoothed_log_pvalues
from bhep._internal.types import FloatArray


def stack_part_values(parts: Sequence[Part], x: FloatArray) -> FloatArray:
    """[sample, part] for well-conditioned samples x[sample, row, column], each with one mean."""
    _, n, d = x.shape
    centred = x - x.mean(axis=1, keepdims=True)
    columns = np.ascontiguousarray((centred / centred.std(axis=1, keepdims=True)).mT)
    variances, axes = (
        each[..., ::-1][..., : min(d, n - 1)] for each in np.linalg.eigh(columns @ columns.mT / n)
    )
    sds = np.sqrt(variances)[:, None]
    frames = (axes / sds).mT @ columns
    return part_values(parts, Residuals(Design.intercept(n), frames, axes * sds), frames, True)


def log_pvalues(parts: Sequence[Part], null: FloatArray, values: FloatArray) -> FloatArray:
    """Of `values` among `null`, both as [sample, part]."""
    return np.column_stack(list(map(smoothed_log_pvalues, parts, null.T, values.T)))
