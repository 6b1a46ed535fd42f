"""--mean and --cov: numbers on the command line, or a file with a vector or a matrix."""

import math
import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhep._cli.output import note
from bhep._io.identifiers import names_rows
from bhep._io.numbers import is_missing, is_number
from bhep._io.selection import select_variables
from bhep._io.source import read_table
from bhep._io.table import ROW_INDEX, UNNAMED_INDEX, ReadOptions, Table, distinct_names, label
from bhep._statistic.hypothesis import ESTIMATED, GivenNormal, Hypothesis
from bhep._statistic.known import in_column_order
from bhep._util.doubles import as_fraction
from bhep._util.messages import counted, listed, quoted

_ROW_END = re.compile(r"[;\n]|\]\s*,?\s*\[")
_NUMBER = re.compile(r"[^\s,\[\]]+")


def are_given(arguments: Namespace) -> bool:
    """Whether both flags are there. Gives FILE back if it stood last in the list of either."""
    if bool(arguments.mean) != bool(arguments.cov):
        raise ValueError(
            f"--{'cov' if arguments.mean else 'mean'} is missing: give both --mean and --cov to "
            "test against that normal distribution, or neither to test against any"
        )
    for words in arguments.cov, arguments.mean:
        if arguments.file is None and len(words) > 1 and _rows(words[-1]) is None:
            arguments.file = words.pop()
    return bool(arguments.mean)


def read_hypothesis(arguments: Namespace, names: Sequence[str]) -> Hypothesis:
    """The hypothesis about the columns with these names, with its parameters checked."""
    if not arguments.mean:
        return ESTIMATED
    hypothesis = GivenNormal(
        _parameter("--mean", arguments.mean, names, arguments.decimal),
        _parameter("--cov", arguments.cov, names, arguments.decimal),
    )
    hypothesis.check(hypothesis.fewest_rows, len(names))
    return hypothesis


def _parameter(
    flag: str, words: Sequence[str], names: Sequence[str], decimal: str | None
) -> NDArray[Any]:
    rows, d = _rows(" ".join(words)), len(names)
    if rows is None:
        if len(words) > 1 or not Path(words[0]).exists():
            raise ValueError(f"{flag}: {quoted(' '.join(words))} is neither numbers nor a file")
        values = _from_file(flag, words[0], names, decimal)
    elif len(set(map(len, rows))) > 1:
        raise ValueError(f"{flag}: the rows differ in length: {listed(list(map(len, rows)))}")
    else:
        values = np.array(rows, dtype=object).squeeze()
        if flag == "--cov" and values.shape == (d * d,):
            values = values.reshape(d, d)

    if values.shape not in ((), (d,), (d, d) if flag == "--cov" else ()):
        size = " x ".join(f"{length:,}" for length in values.shape)
        wanted = f", {d:,} variances or a {d:,} x {d:,} matrix" if flag == "--cov" else f" or {d:,}"
        raise ValueError(
            f"{flag} has {size} numbers, but needs one{wanted if d > 1 else ''} for the "
            f"{listed(list(map(quoted, names)), 'column')}"
        )
    if flag == "--cov" and values.ndim == 1:
        note(f"--cov is read as the variances of {counted(d, 'uncorrelated column')}")
        return np.diag(values)
    return values


def _rows(text: str) -> list[list[float | Decimal]] | None:
    """The numbers in the text, with all their digits; None if it holds anything else, or none."""
    rows = [words for row in _ROW_END.split(text) if (words := _NUMBER.findall(row))]
    try:
        return [list(map(_number, words)) for words in rows] or None
    except ValueError:
        return None


def _number(word: str) -> float | Decimal:
    value = float(word)
    return Decimal(word) if value and math.isfinite(value) else value


def _from_file(flag: str, path: str, names: Sequence[str], decimal: str | None) -> NDArray[Any]:
    """The file's vector or matrix. --decimal, which is the data file's, only settles a doubt."""
    for mark in None, decimal:
        options = ReadOptions(decimal=mark, scale_matters=True)
        try:
            values, labels = _contents(_table(path, options, decimal), options)
            if values.size > 1 and all(set(names).isdisjoint(each) for each in labels):
                note(f"{flag} {path} is taken to be in the order {listed(names, maximum=4)}")
            return in_column_order("it", values, labels, names).squeeze()
        except ValueError as problem:
            cause, _, remedy = str(problem).partition("; ")
            if "ambiguous" not in cause:
                break
    # The reader's other remedies are flags that apply to the data file alone.
    remedy = f"; {remedy}" if "give --decimal" in remedy else ""
    raise ValueError(f"{flag} {path}: {cause}{remedy}")


def _table(path: str, options: ReadOptions, decimal: str | None) -> Table:
    """The table, with the doubts settled that so few numbers leave the reader in.

    A line 1,2 is two numbers unless the decimal mark is a comma, and numbers are no header.
    """
    try:
        return read_table(path, options)
    except ValueError as problem:
        if options.delimiter is None and "may be one number" in str(problem):
            options = replace(options, delimiter="" if decimal == "," else ",")
        elif options.header_rows is None and "header" in str(problem):
            options = replace(options, header_rows=0)
        else:
            raise
    return _table(path, options, decimal)


def _contents(table: Table, options: ReadOptions) -> tuple[NDArray[Any], list[list[str]]]:
    """The vector or matrix, and the labels that the file has for each of its axes."""
    columns = list(table.columns)
    has_header = [column.name for column in columns] != distinct_names([""] * len(columns))
    row_labels = list(map(label, columns.pop(0).cells)) if _has_row_labels(table, options) else []
    found = select_variables(table, options, columns, {})
    values: NDArray[Any] = found.values
    if not np.isfinite(values).all():
        row = int(np.argwhere(~np.isfinite(values))[0, 0])
        raise ValueError(f"{table.place(row)} has a missing or infinite value")
    if any(found.shifts):
        values = np.frompyfunc(as_fraction, 1, 1)(values) + np.array(found.shifts, dtype=object)
    labels = [row_labels, list(found.names) if has_header else []]
    if min(values.shape) == 1 < values.size:
        return values.ravel(), [labels[values.shape.index(values.size)]]
    return values, labels


def _has_row_labels(table: Table, options: ReadOptions) -> bool:
    first, width = table.columns[0], len(table.columns)
    # The reader takes 1, 2, 3, 4 for row numbers, but a square matrix has no column to spare.
    is_square = width == len(first.cells) > 2
    is_index = first.role in (ROW_INDEX, UNNAMED_INDEX) or names_rows(first.name)
    is_text = not any(is_number(cell) or is_missing(cell, options) for cell in first.cells)
    return width > 1 and (is_text or (is_index and not is_square))
