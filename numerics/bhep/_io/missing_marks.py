"""The marks of missing values that the user declares with --na."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from bhep._io.numbers import any_number, is_number, missing_codes
from bhep._io.table import UNREAD, Column, Table
from bhep._util.messages import quoted

_INSPECTED_CELLS = 1_000  # Of each column, to see whether numbers are written with commas.


def possible_marks(words: Sequence[str]) -> tuple[str, ...]:
    """Each word both whole and as a list, for the guesses that come before there is a table."""
    return tuple(mark for word in words for mark in (word, *_items(word)))


def declared_marks(words: Sequence[str], table: Table) -> tuple[str, ...]:
    """Each word as a list, like -99,-88, unless it is one mark in this table, like -999,0."""

    def is_one_mark(word: str) -> bool:
        top = (cell for column in table.columns for cell in islice(column.cells, _INSPECTED_CELLS))
        return (
            "," not in word
            or (is_number(word) and any("," in str(cell) and is_number(cell) for cell in top))
            or any(column.values is None and word in column.cells for column in table.columns)
        )

    return tuple(dict.fromkeys(m for w in words for m in ([w] if is_one_mark(w) else _items(w))))


def unmatched_hints(marks: Sequence[str], table: Table) -> tuple[str, ...]:
    """A hint for each mark that no cell of the table has."""
    read = [column for column in table.columns if column.fault != UNREAD]
    return tuple(
        f"--na {quoted(mark)} matches no cell; check how the file writes its missing values"
        + (", and part several marks by spaces" if "," in mark else "")
        for mark in marks
        if mark and not any(_occurs(mark, column) for column in read)
    )


def _items(word: str) -> list[str]:
    return [item.strip() for item in word.split(",") if item.strip()]


def _occurs(mark: str, column: Column) -> bool:
    codes = missing_codes([mark], ".") + missing_codes([mark], ",")
    if codes and column.values is not None:
        return bool(np.isin(column.values, codes).any())
    cells = set(column.cells)
    return mark in cells or bool(codes and any(any_number(cell) in codes for cell in cells))
