"""What quotation marks in a text mean, beyond holding a field together."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from bhep._io.formats.text.records import MAX_LINE_LENGTH, records
from bhep._io.numbers import is_integer, is_number
from bhep._io.profile import SAMPLED_ROWS, sampled
from bhep._io.table import CATEGORY, ROW_INDEX, UNNAMED_INDEX, Cell, Column, Row, Table

_QUOTED_NUMBER = re.compile(r'" *-?[\d.]+"')
# A quoted field, with "" or else with \" for a quotation mark inside it.
_DOUBLED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"(?![^\s,;|])')
_ESCAPED = re.compile(r'(?<![^\s,;|])"[^"]*(?:(?<=\\)"[^"]*)*"(?![^\s,;|])')


def with_doubled_quotes(text: str) -> str:
    """The text with "" for the \\" of R's write.table, if only that makes its quotes balance."""
    has_escape = "\\" in text and '\\"' in text  # One character is found 20 times as fast.
    if has_escape and '"' in _DOUBLED.sub("", text) and '"' not in _ESCAPED.sub("", text):
        return text.replace('\\"', '""')
    return text


def check_quotes(rows: Sequence[Row], delimiter: str) -> None:
    """Refuse a record of which two lines are rows in themselves: a stray quote has joined them."""
    joined = [row for row in rows if row.lines]
    sample = [row.cells for row in sampled(rows)] if joined else []
    if not sample:
        return
    [(width, count)] = Counter(map(len, sample)).most_common(1)
    fitting = [cells for cells in sample if len(cells) == width]
    numeric = [j for j in range(width) if 2 * sum(is_number(row[j]) for row in fitting) > count]

    def is_row(line: str) -> bool:
        """Whether it is one by itself, with its quotation marks or without."""
        rows = (row for text in (line, line.replace('"', "")) for row in records(text, delimiter))
        return any(len(r.cells) == width and is_number(r.cells[j]) for r in rows for j in numeric)

    for row in joined:
        if sum(map(is_row, row.lines)) > 1:
            raise ValueError(
                f"line {row.number}: a quotation mark is not closed there, and joins lines "
                f"{row.number} to {row.number + len(row.lines) - 1} into one row; remove the "
                'mark, or write it as "" inside a quoted field'
            )


def with_quoted_labels(table: Table, text: str, skipped: int) -> Table:
    """The table with the role of labels for R's factors: codes in quotes, beside bare numbers."""
    top = text[: 2 * MAX_LINE_LENGTH]
    if not top.startswith('"') or not _QUOTED_NUMBER.search(top):
        return table
    masked = records(_QUOTED_NUMBER.sub('"quoted"', top), table.delimiter or "", skipped)
    numbers, width = set(table.row_numbers[:SAMPLED_ROWS]), len(table.columns)
    rows = [row.cells for row in islice(masked, 2 * SAMPLED_ROWS) if row.number in numbers]
    seen = [{cells[j] for cells in rows if j < len(cells)} for j in range(width)]
    if not any(is_number(cell) for cells in seen for cell in cells):
        return table

    def role(column: Column, cells: set[Cell]) -> str | None:
        if "quoted" not in cells or any(map(is_number, cells)):
            return column.role
        if column.role == UNNAMED_INDEX:
            return ROW_INDEX
        codes = list(filter(is_number, column.cells[:SAMPLED_ROWS]))
        # Fractions that hardly repeat are measurements that were stored as text.
        is_factor = all(map(is_integer, codes)) or 2 * len(set(codes)) <= len(codes)
        return column.role or (CATEGORY if codes and is_factor else None)

    pairs = zip(table.columns, seen, strict=True)
    return replace(table, columns=tuple(replace(c, role=role(c, cells)) for c, cells in pairs))
