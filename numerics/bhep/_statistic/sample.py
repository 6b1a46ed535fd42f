"""From whatever a user holds to a finite n x d matrix of doubles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhep._io.containers import Shifts, as_matrix, cell_places
from bhep._util.messages import counted
from bhep._util.types import FloatArray
from bhep_support.checks import one_of

NAN_POLICIES = ("raise", "omit", "propagate")


@dataclass(frozen=True)
class Sample:
    """The complete rows of the data, C-contiguous. `values` may be the caller's own array.

    A column whose digits a double could not hold (integers past 2^53, long decimals) is shifted
    exactly before it is rounded: the data are `values + shifts`. An affine invariant statistic
    can ignore that, but a known mean has to be shifted alike.
    """

    values: FloatArray
    names: tuple[str, ...] | None
    omitted: int
    shifts: Shifts
    rows: NDArray[np.intp]  # Those kept: positions from 0, or the numbers that a file has for them.
    row_word: str | None = None  # What that file calls a row. None for data from Python.


def as_sample(x: Any, nan_policy: str = "raise") -> Sample:
    """The sample in `x`, of any size, or a ValueError that says why there is none.

    "omit" and "propagate" both drop and count incomplete rows. After "propagate" no row may be
    left, as the caller's answer is then NaN.
    """
    one_of("nan_policy", nan_policy, NAN_POLICIES)
    values, names, shifts = as_matrix(x)
    if values.size == 0:
        raise ValueError(f"the data have no {'columns' if len(values) else 'rows'}")
    if np.isfinite(values).all():
        return Sample(values, names, 0, shifts, np.arange(len(values)))

    incomplete = np.asarray(np.isnan(values).any(axis=1))
    if nan_policy == "raise" and incomplete.any():
        raise ValueError(
            f"missing values (NaN, null or masked) in {cell_places(np.isnan(values), x, names)}; "
            'in a test, nan_policy="omit" leaves such rows out'
        )
    infinite = np.isinf(values) & ~incomplete[:, None]
    if infinite.any():
        raise ValueError(f"infinite values in {cell_places(infinite, x, names)}")
    kept = np.flatnonzero(~incomplete)
    if nan_policy == "omit" and kept.size == 0:
        raise ValueError(f"too few rows: each of the {len(values):,} has a missing value")
    return Sample(values[kept], names, len(values) - len(kept), shifts, kept)


def check_enough_rows(n: int, d: int, omitted: int = 0) -> None:
    """Refuse n < d + 2, where scaled residuals do not depend on the data."""
    if n >= d + 2:
        return
    message = (
        f"too few rows: the test needs n >= d + 2 = {d + 2:,} for {counted(d, 'column')}, "
        f"and the data have {counted(n, 'row')}"
    )
    if omitted:
        message += f" after omitting {omitted:,} with missing values"
    elif d >= n + 2:
        message += ". Rows are observations and columns are variables: is the matrix transposed?"
    raise ValueError(message)
