"""What the readers of formats with typed columns share."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhep._io.limits import check_extent
from bhep._io.lookup import find_columns
from bhep._io.table import CATEGORY, UNREAD, Cell, Column, LazyCells, Table, distinct_names, label
from bhep._util.doubles import EXACT_INTEGERS


def numeric_column(
    name: str, array: NDArray[Any], missing: NDArray[np.bool_] | None = None
) -> Column:
    """The column of a vector of integers or floats, of which those flagged are missing."""
    values = array.astype(np.float64, copy=False)
    if missing is not None and missing.any():
        values = np.where(missing, np.nan, values)
    if array.dtype.kind == "f" or not (np.abs(values) >= EXACT_INTEGERS).any():
        return Column(name, LazyCells(len(values), partial(_part, values)), values=values)
    pairs = zip(array.tolist(), np.isnan(values).tolist(), strict=True)
    return Column(name, [math.nan if gap else cell for cell, gap in pairs], values=values)


def _part(values: NDArray[np.float64], start: int, stop: int) -> list[Cell]:
    return list(values[start:stop].tolist())


def numbers_and_nulls(column: Any) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """An Arrow column's numbers and where its nulls are. Arrow's own way loads pandas, slowly."""
    kind = str(column.type)
    numbers = np.empty(len(column), {"halffloat": "f2", "float": "f4"}.get(kind, kind))
    nulls, start = np.zeros(len(column), dtype=bool), 0
    for chunk in filter(len, column.chunks):
        validity, data = chunk.buffers()
        source = slice(chunk.offset, chunk.offset + len(chunk))
        target = slice(start, start + len(chunk))
        numbers[target] = np.frombuffer(data, numbers.dtype, source.stop)[source]
        if chunk.null_count:
            bits = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")
            nulls[target] = bits[source] == 0
        start = target.stop
    return numbers, nulls


def with_value_labels(column: Column, value_labels: Mapping[Cell, str]) -> Column:
    """The column with names for its values. If each of them has one, it is a category."""
    values = (cell for cell in column.cells if cell == cell and cell != "")
    is_category = any(cell in value_labels for cell in islice(values, 1)) and all(
        cell in value_labels for cell in values
    )
    return replace(column, value_labels=value_labels, role=CATEGORY if is_category else None)


def text_cell(text: str | bytes | None) -> str:
    """Stored text as a cell. Bytes that are not UTF-8 are spelt out, so no two labels merge."""
    text = text.decode(errors="backslashreplace") if isinstance(text, bytes) else text or ""
    return sys.intern(text.strip())  # What repeats is held once.


def needed_positions(names: Sequence[str], words: Sequence[str], rows: int) -> set[int]:
    """The columns that the words name, or all. They alone count towards the limits."""
    columns = (Column(name, [j]) for j, name in enumerate(distinct_names([*map(label, names)])))
    found = [int(each.cells[0]) for each in find_columns(Table(tuple(columns), ()), words)]
    needed = set(found or range(len(names)))
    check_extent(rows, len(needed))
    return needed


def with_unread(names: Sequence[str], found: Mapping[int, Column]) -> list[Column]:
    """The columns that were read, by position, among others that only keep their places."""
    rows = range(max((len(column.cells) for column in found.values()), default=0))
    return [found.get(j) or Column(name, rows, fault=UNREAD) for j, name in enumerate(names)]


def typed_table(columns: Sequence[Column], notes: tuple[str, ...] = ()) -> Table:
    """The table of these columns, with distinct names."""
    if not columns or not columns[0].cells:
        raise ValueError(f"the file has no {'rows' if columns else 'columns'}")
    rows = len(columns[0].cells)
    if any(len(column.cells) != rows for column in columns):
        raise ValueError("the file is damaged: its columns differ in length")
    check_extent(rows, sum(column.fault != UNREAD for column in columns))
    names = distinct_names([label(column.name) for column in columns])
    renamed = (replace(column, name=name) for name, column in zip(names, columns, strict=True))
    return Table(tuple(renamed), range(1, rows + 1), notes=notes)
