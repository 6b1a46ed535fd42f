"""The sample and the design, from what a user passes as `x` and its predictors."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhep._inference.check.predictors import Predictors
from bhep._statistic.sample import Sample, as_sample, pandas_index
from bhep._util.messages import counted, listed
from bhep._util.types import FloatArray

_NO_LABEL = -1


def usable_rows(
    x: Any, groups: Any, covariates: Any, factors: Any, nan_policy: str
) -> tuple[Sample, Predictors]:
    """The rows that the policy keeps, with their predictors. Those are never imputed."""
    sample = as_sample(x, nan_policy)
    for name, other in ("groups", groups), ("covariates", covariates), ("factors", factors):
        _check_pairing(name, other, x)
    if getattr(covariates, "shape", (0, 1))[1:] == (0,):
        covariates = None
    n = len(sample.values) + sample.omitted
    joint = [] if groups is None else _label_columns("groups", groups)
    if isinstance(factors, (list, tuple)) and factors and all(np.shape(f) == (n,) for f in factors):
        factors = dict(enumerate(factors))  # A list of factors, and not one of rows.
    additive = [] if factors is None else _label_columns("factors", factors)
    numbers = [_numbers("groups", joint, n, nan_policy) if joint else np.zeros(n, dtype=np.intp)]
    numbers += [_numbers("factors", [column], n, nan_policy) for column in additive]
    values = np.empty((n, 0)) if covariates is None else _covariates(covariates, nan_policy)
    _check_length("covariates", len(values), n)
    lacking = (np.min(numbers, axis=0) == _NO_LABEL) | np.isnan(values).any(axis=1)
    sample = sample.without(lacking[sample.rows])
    return sample, Predictors(numbers[0], tuple(numbers[1:]), values).take(sample.rows)


def _numbers(name: str, columns: list[list[Any]], n: int, nan_policy: str) -> NDArray[np.intp]:
    try:
        numbers = label_numbers(columns)
    except TypeError as problem:
        raise ValueError(
            f"{name} must hold a label for each row, or be a dict or frame of such columns: "
            f"{problem}"
        ) from None
    _check_length(name, len(numbers), n)
    if nan_policy == "raise" and (numbers == _NO_LABEL).any():
        rows = listed(np.flatnonzero(numbers == _NO_LABEL).tolist(), "row")
        raise ValueError(
            f'{name}: no label in {rows} (counting from 0); nan_policy="omit" leaves such rows out'
        )
    return numbers


def _check_pairing(name: str, other: Any, x: Any) -> None:
    """Rows are paired by position, and so must not look as if they were paired otherwise."""
    is_text = isinstance(other, (list, tuple)) and all(isinstance(each, str) for each in other)
    columns = set(map(str, getattr(x, "columns", ())))
    if (isinstance(other, str) and other in columns) or (
        is_text and other and set(other) <= columns and len(other) != len(x)
    ):
        raise ValueError(
            f"{name} takes values, and not the names of columns: pass frame[{other!r}], and "
            "leave those columns out of the data"
        )
    own, theirs = pandas_index(x), pandas_index(other)
    if (
        own is not None
        and theirs is not None
        and not own.equals(theirs)
        and set(own) == set(theirs)
    ):
        raise ValueError(
            f"{name} has the index of the data in another order: reorder it with .loc, or pass "
            ".to_numpy() to pair the rows by position"
        )


def _check_length(name: str, length: int, n: int) -> None:
    if length != n:
        raise ValueError(f"{name} has {counted(length, 'row')}, and the data have {n:,}")


def _covariates(covariates: Any, nan_policy: str) -> FloatArray:
    """With NaN in the rows that lack a value."""
    try:
        found = as_sample(covariates, "omit" if nan_policy == "impute" else nan_policy)
    except ValueError as problem:
        is_factor = "categorical" in str(problem) or "the text" in str(problem)
        remedy = "; a factor belongs in groups=" if is_factor else ""
        raise ValueError(f"covariates: {problem}{remedy}") from None
    values = np.full((len(found.values) + found.omitted, found.values.shape[1]), np.nan)
    values[found.rows] = found.values
    return values


def label_numbers(columns: Sequence[Sequence[Any]]) -> NDArray[np.intp]:
    """A number for each row's combination of labels in these columns."""
    numbers: dict[Hashable, int] = {}
    rows = list(zip(*columns, strict=True))
    set(rows)  # Labels that cannot be hashed, such as arrays, are refused here.
    return np.array(
        [
            _NO_LABEL if any(map(_is_missing, labels)) else numbers.setdefault(labels, len(numbers))
            for labels in rows
        ],
        dtype=np.intp,
    )


def _label_columns(name: str, labels: Any) -> list[list[Any]]:
    if hasattr(labels, "items") and (
        isinstance(labels, Mapping) or hasattr(type(labels), "columns")
    ):
        columns = [_listed(name, column) for _, column in labels.items()]
    elif hasattr(type(labels), "columns"):  # Polars lists their names, and Arrow the columns.
        columns = [_listed(name, labels[c] if isinstance(c, str) else c) for c in labels.columns]
    else:
        rows = [row if isinstance(row, (list, tuple)) else (row,) for row in _listed(name, labels)]
        return [list(column) for column in zip_longest(*rows, fillvalue=())] or [[]]
    if len({len(column) for column in columns}) > 1:
        raise ValueError(f"{name}: the columns of labels differ in length")
    return columns


def _listed(name: str, labels: Any) -> list[Any]:
    if isinstance(labels, (str, bytes, set)) or not hasattr(labels, "__len__"):
        raise ValueError(
            f"{name} must hold a label for each row, such as frame['Species'], "
            f"not be of type {type(labels).__name__}"
        )
    convert = next(filter(None, (getattr(labels, m, None) for m in ("to_pylist", "tolist"))), None)
    return list(convert() if convert else labels)


def _is_missing(label: Any) -> bool:
    return type(label).__name__ in ("NoneType", "NAType") or bool(label != label)
