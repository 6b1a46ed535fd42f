"""From whatever a user holds to a finite n x d matrix of doubles."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bhep._io.containers import Shifts, as_matrix, cell_places
from bhep._util.messages import counted
from bhep._util.types import FloatArray
from bhep_support.checks import one_of

NAN_POLICIES = ("raise", "omit", "impute", "propagate")


@dataclass(frozen=True)
class Sample:
    """The complete rows of the data, C-contiguous. `values` may be the caller's own array.

    A column whose digits a double could not hold (integers past 2^53, long decimals) is shifted
    exactly before it is rounded: the data are `values + shifts`. An affine invariant statistic
    can ignore that, but a known mean has to be shifted alike.

    Under the policy "impute", `values` holds NaN until the test has completed it.
    """

    values: FloatArray
    names: tuple[str, ...] | None
    omitted: int
    shifts: Shifts
    rows: NDArray[np.intp]  # Those kept: positions from 0, or the numbers that a file has for them.
    row_word: str | None = None  # What that file calls a row. None for data from Python.
    labels: Any = None  # The rows' own names, as an array or a pandas index.
    # Columns of labels that are neither tested nor fitted, by name. They may tell of dependence.
    groupings: Mapping[str, Any] = field(default_factory=dict)
    dropped: FloatArray | None = None  # The incomplete rows that were omitted.

    def take(self, kept: NDArray[Any]) -> Self:
        """The sample with only these rows."""
        return replace(
            self,
            values=self.values[kept],
            rows=self.rows[kept],
            labels=None if self.labels is None else self.labels[kept],
            groupings={name: each[kept] for name, each in self.groupings.items()},
        )

    def without(self, incomplete: NDArray[np.bool_]) -> Self:
        """The sample with these rows omitted, and counted."""
        if not incomplete.any():
            return self
        earlier = [] if self.dropped is None else [self.dropped]
        dropped = np.concatenate([*earlier, self.values[incomplete]])
        return replace(self.take(~incomplete), omitted=len(dropped), dropped=dropped)


def as_sample(x: Any, nan_policy: str = "raise") -> Sample:
    """The sample in `x`, of any size, or a ValueError that says why there is none.

    "omit" and "propagate" both drop and count incomplete rows. After "propagate" no row may be
    left, as the caller's answer is then NaN. "impute" drops only the rows that have no value.
    """
    one_of("nan_policy", nan_policy, NAN_POLICIES)
    values, names, shifts = as_matrix(x)
    if values.size == 0:
        raise ValueError(f"the data have no {'columns' if len(values) else 'rows'}")
    index = pandas_index(x)
    if index is not None and np.array_equal(index, np.arange(len(index))):
        index = None  # It only counts the rows.
    levels = range(0 if index is None else index.nlevels)
    groupings = {str(index.names[k] or "index"): index.get_level_values(k) for k in levels}
    sample = Sample(values, names, 0, shifts, np.arange(len(values)), None, index, groupings)
    if np.isfinite(values).all():
        return sample

    missing = np.isnan(values)
    incomplete = np.asarray(missing.all(axis=1) if nan_policy == "impute" else missing.any(axis=1))
    if nan_policy == "raise" and incomplete.any():
        raise ValueError(
            f"missing values (NaN, null or masked) in {cell_places(missing, x, names)}; "
            'in a test, nan_policy="omit" leaves such rows out, and "impute" completes them'
        )
    infinite = np.isinf(values) & ~incomplete[:, None]
    if infinite.any():
        raise ValueError(f"infinite values in {cell_places(infinite, x, names)}")
    if nan_policy != "propagate" and incomplete.all():
        raise ValueError(f"too few rows: each of the {len(values):,} has a missing value")
    return sample.without(incomplete)


def pandas_index(data: Any) -> Any:
    """The index of a pandas frame or series, and else None."""
    index = getattr(data, "index", None)
    return index if hasattr(index, "equals") else None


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
