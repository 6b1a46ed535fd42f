"""P-values for the parts that search for a direction, where the data are too many to rotate.

The search gives these statistics distributions that no formula describes. But they hardly depend
on the covariance matrix, and fall slowly as n grows. So a few normal samples, of the data's size
or smaller, serve all data of that shape.
"""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bhep._inference.check.analytic_columns import Found, standardised
from bhep._inference.check.simulated import smoothed_log_pvalues
from bhep._inference.check.work import MAX_WORK, MIN_ROTATIONS, frame_work
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import PROJECTIONS, Part, Scope, variable_values
from bhep._statistic.rotation.resampling import RotatedValues
from bhep._util.types import FloatArray

_SEARCHES = Scope.FLATTEST_DIRECTION, Scope.SKEWEST_DIRECTION


def direction_pvalues(
    residuals: Residuals, parts: Iterable[Part], rows: NDArray[np.intp]
) -> dict[Part, Found]:
    """Each direction is sought in all rows, and its shape is judged on `rows`."""
    searching, k = tuple(p for p in parts if p.scope in _SEARCHES), residuals.joint_dimension
    size = min(len(rows), int(MAX_WORK / frame_work(1, k)))
    if not searching or size < 2 * k:  # With so few rows, every search ends at a single one.
        return {}
    (values,) = _values(searching, residuals.frame[None, :k], rows)
    null = _null_values(searching, size, k)
    return {
        part: (float(value), float(smoothed_log_pvalues(part, pooled, value)))
        for part, value, pooled in zip(searching, values, null.T, strict=True)
    }


def _values(parts: tuple[Part, ...], y: FloatArray, rows: NDArray[np.intp] | slice) -> FloatArray:
    radii = np.einsum("bkn,bkn->bn", y, y)
    found = {
        scope: variable_values(standardised(PROJECTIONS[scope](y, radii)[:, rows]))
        for scope in {part.scope for part in parts}
    }
    return np.stack([found[part.scope][part.feature] for part in parts], axis=1)


@lru_cache(maxsize=16)
def _null_values(parts: tuple[Part, ...], n: int, k: int) -> FloatArray:
    samples = RotatedValues(Design.intercept(n), k, 1, np.random.SeedSequence([n, k]))
    return samples.first(MIN_ROTATIONS, lambda y: _values(parts, y, slice(None)))
