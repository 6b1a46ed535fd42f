"""The fast path for long texts: the guesses see both ends, and pyarrow reads the rows.

It gives the table that reading line by line gives, or else None. So it declines any text in which
a row of the body is blank, a comment or a rule, takes two lines or has another number of fields,
and any that the two readers might split differently.
"""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from bhep._io.body import Body, find_body, is_comment, is_rule, named_columns
from bhep._io.formats.text.quotes import check_quotes
from bhep._io.formats.text.records import NO_DELIMITER, PADDING, records
from bhep._io.formats.typed import numbers_and_nulls
from bhep._io.limits import check_extent
from bhep._io.numbers import MISSING, is_number, is_plain, number
from bhep._io.profile import SAMPLED_ROWS, sampled
from bhep._io.table import Cell, Column, LazyCells, ReadOptions, Row, Table
from bhep._util.types import FloatArray

_END_LINES = 3 * SAMPLED_ROWS  # At either end: the sample, and room for a header and for gaps.
_MAX_LINE = 50_000  # Twice this is within the limits on a line and on a field.
_UNEVEN_SPACES = ("  ", "\n ", " \n", "\t", "\v", "\f", "\x1c", "\x1d", "\x1e", "\x1f")
_NULLS = {"NaN", *MISSING, *map(str.upper, MISSING), *map(str.title, MISSING)}


class _Lines:
    """The lines of the body. Their cells as text are read only if more than the top is needed."""

    def __init__(self, text: str, start: int, delimiter: str, top: Sequence[Row]) -> None:
        self.top, self.fields, self._source = top, len(top[0].cells), text
        self._bytes = pa.py_buffer(text.encode())[len(text[:start].encode()) :]
        self._syntax = pyarrow.csv.ParseOptions(
            delimiter=delimiter or NO_DELIMITER, newlines_in_values=text.find('"', start) >= 0
        )

    def numeric_type(self, column: int, options: ReadOptions) -> Any:
        """A type in which pyarrow takes only what has one reading, if the top suggests one."""
        cells = [cell for row in self.top if (cell := str(row.cells[column])) not in _NULLS]
        text = "".join(cells)
        if not text or not is_plain(text.encode(), options):
            return None
        if "." not in text:  # As an integer it would take 0x10 too.
            return None if self._has_hexadecimal else pa.int64()
        has_decimal_point = options.decimal or any(number(cell, ",") is None for cell in cells)
        return pa.float64() if has_decimal_point else None

    @cached_property
    def _has_hexadecimal(self) -> bool:
        return any(x in self._source and f"0{x}" in self._source for x in "xX")

    def read(self, types: dict[int, Any]) -> Any:
        """These columns, as these types."""
        wanted = {str(j): kind for j, kind in types.items()}
        return pyarrow.csv.read_csv(
            pa.BufferReader(self._bytes),
            pyarrow.csv.ReadOptions(column_names=[str(j) for j in range(self.fields)]),
            self._syntax,
            pyarrow.csv.ConvertOptions(
                column_types=wanted, include_columns=list(wanted), null_values=list(_NULLS)
            ),
        )

    @cached_property
    def text(self) -> Any:
        """All columns, as text."""
        return self.read(dict.fromkeys(range(self.fields), pa.string()))

    def cells(self, column: int, count: int) -> LazyCells:
        """The cells of one column, trimmed."""

        def part(start: int, stop: int) -> list[Cell]:
            if stop <= len(self.top):
                return [row.cells[column] for row in self.top[start:stop]]
            return [cell.strip(PADDING) for cell in self.text[column][start:stop].to_pylist()]

        return LazyCells(count, part)


def regular_table(
    text: str, lines: int, delimiter: str, skipped: int, options: ReadOptions
) -> Table | None:
    """The table in a text with this many line ends, which `skipped` lines precede."""
    end = len(text)
    while end and text[end - 1] == "\n":
        end -= 1
    lines += 1 - (len(text) - end)
    if options.skip_footer or lines <= 2 * _END_LINES:
        return None
    starts = [0]
    for _ in range(_END_LINES):
        starts.append(text.index("\n", starts[-1]) + 1)
        end = text.rindex("\n", 0, end)
    rows = list(records(text[: starts[-1]] + text[end + 1 :], delimiter, skipped))
    check_quotes(rows, delimiter)
    body = find_body(rows, options, "line", delimiter)
    above = body.rows[0].number - skipped - 1
    if not (
        _ends_decide(body, skipped + _END_LINES) and _splits_alike(text, starts[above], delimiter)
    ):
        return None

    count, width = lines - above, body.profile.width
    stored = _Lines(text, starts[above], delimiter, body.rows[:-_END_LINES])
    check_extent(count, stored.fields)
    types = {j: kind for j in range(width) if (kind := stored.numeric_type(j, options))}
    found, values = _numbers(stored, types)
    if found != count:
        return None
    cells = [stored.cells(j, count) for j in range(stored.fields)]
    if any(map(any, cells[width:])) or _has_other_rows(cells, values, delimiter, body):
        return None
    columns = [Column("", cells[j], values=values.get(j)) for j in range(width)]
    numbers = range(skipped + above + 1, skipped + lines + 1)
    return Table(named_columns(columns, body.header), numbers, "line", body.notes, delimiter)


def _ends_decide(body: Body, last_of_top: int) -> bool:
    """Whether the body runs unbroken to the end, and no guess could have reached its middle."""
    top, bottom = body.rows[:-_END_LINES], body.rows[-_END_LINES:]
    return (
        [row.number for row in body.rows]
        == list(range(last_of_top - len(top) + 1, last_of_top + _END_LINES + 1))
        and min(len(sampled(top)), len(sampled(bottom))) >= SAMPLED_ROWS
        and any(map(body.profile.is_complete, top))
    )


def _splits_alike(text: str, start: int, delimiter: str) -> bool:
    """Whether the lines from `start` on have nothing that only `records` tidies up or refuses."""
    irregular = [";\n"] if delimiter == "," and ";" in text else []
    if delimiter == " ":
        irregular += _UNEVEN_SPACES
    elif text.find('"', start) >= 0:  # Python skips spaces before a quoted field.
        irregular += [f"{delimiter} ", "\n "] if delimiter else ['"']
    return not (
        any(text.find(mark, max(0, start - 1)) >= 0 for mark in irregular)
        or (delimiter == " " and not text.isascii() and re.search(r"[^\S \n]", text))
        or text[0] == " "
        or text[-1] in " ;"
        or any(
            text.find("\n", at - _MAX_LINE, at) < 0 for at in range(_MAX_LINE, len(text), _MAX_LINE)
        )
    )


def _numbers(stored: _Lines, types: dict[int, Any]) -> tuple[int, dict[int, FloatArray]]:
    """The number of rows, and the values of those columns that are of their types throughout."""
    try:
        table = stored.read(types) if types else None
    except pa.ArrowInvalid:  # The cells as text will show whether a value or a row is at fault.
        table = None
    if table is None:
        return stored.text.num_rows, {}
    arrays = zip(types, map(numbers_and_nulls, table.columns), strict=True)
    return table.num_rows, {
        j: np.where(nulls, np.nan, numbers) if nulls.any() else np.asarray(numbers, np.float64)
        for j, (numbers, nulls) in arrays
        if (np.isfinite(numbers) | nulls).all()  # pyarrow has its own spellings of the others.
    }


def _has_other_rows(
    cells: Sequence[LazyCells], values: dict[int, FloatArray], delimiter: str, body: Body
) -> bool:
    """Whether a row is blank, a comment or a rule, or may head another table."""
    suspects = np.ones(len(cells[0]), dtype=bool)
    for numbers in values.values():
        suspects &= np.isnan(numbers)
    if 0 not in values and any(is_comment(first, len(cells), delimiter) for first in cells[0]):
        return True
    rows = compress(zip(*cells, strict=True), suspects) if suspects.any() else ()
    is_text, last = body.profile.is_text, max(body.profile.numbers)
    return any(
        not any(row) or is_rule(row) or (is_text(row[last]) and not any(map(is_number, row)))
        for row in rows
    )
