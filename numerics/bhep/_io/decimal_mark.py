"""Which decimal mark each column uses: 1,234 and 1.234 alone do not tell."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from bhep._io.numbers import (
    OTHER_MARK,
    ParsedColumn,
    parse_column,
    plain_values,
    without_codes,
    without_common_unit,
)
from bhep._io.table import Cell, Column, ReadOptions, Table
from bhep._util.messages import quoted

_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MARKED = re.compile(r"\d[.,]|[.,]\d")


@dataclass(frozen=True)
class _Candidates:
    """The readings of a column that fit it best: two, if its own cells do not decide."""

    name: str
    cells: Sequence[Cell]
    readings: tuple[ParsedColumn, ...]


def read_numbers(
    table: Table, columns: Sequence[Column], options: ReadOptions
) -> list[ParsedColumn]:
    """The numbers in each column, or a ValueError where two readings give different tests."""
    candidates = [_candidates(column, options) for column in columns]

    @cache
    def proven() -> set[str]:
        return {column.readings[0].decimal for column in candidates if _proves_its_mark(column)}

    return [
        without_codes(
            each.readings[0]
            if options.decimal or column.values is not None
            else _chosen(each, proven, table, options),
            options,
        )
        for column, each in zip(columns, candidates, strict=True)
    ]


def _candidates(column: Column, options: ReadOptions) -> _Candidates:
    cells, values = column.cells, column.values
    if values is None and (options.decimal or not _could_be_grouped(cells)):
        values = plain_values(cells, options)
    if values is not None:
        return _Candidates(column.name, cells, (ParsedColumn(options.decimal or ".", values),))
    cells = without_common_unit(cells, options)
    readings = [parse_column(cells, mark, options) for mark in options.decimal or ".,"]
    fewest = min(len(each.invalid) for each in readings)
    best = tuple(each for each in readings if len(each.invalid) == fewest)
    return _Candidates(column.name, cells, best)


def _could_be_grouped(cells: Sequence[Cell]) -> bool:
    """Whether the column has points, and each could separate thousands."""
    dotted = (cell for cell in cells if isinstance(cell, str) and "." in cell)
    first = next(dotted, None)
    return bool(first and _AMBIGUOUS.fullmatch(first) and all(map(_AMBIGUOUS.fullmatch, dotted)))


def _proves_its_mark(column: _Candidates) -> bool:
    marked = (isinstance(cell, str) and _MARKED.search(cell) for cell in column.cells)
    return len(column.readings) == 1 and not column.readings[0].invalid and any(marked)


def _chosen(
    column: _Candidates, proven: Callable[[], set[str]], table: Table, options: ReadOptions
) -> ParsedColumn:
    first, *others = column.readings
    if not others:
        chosen = first
    elif first.invalid or (doubtful := _first_that_matters(first, others[0], options)) is None:
        return first
    elif len(proven()) == 1:
        chosen = next(each for each in column.readings if each.decimal in proven())
    elif table.delimiter == "," and not any("," in str(cell) for cell in column.cells):
        chosen = first
    else:
        raise _ambiguity(column, doubtful, table, "--decimal point or --decimal comma")
    if not chosen.invalid and (typo := _possible_typo(column.cells, chosen.decimal)) is not None:
        mark = "point" if chosen.decimal == "." else "comma"
        raise _ambiguity(column, typo, table, f"--decimal {mark}, or mend the cell")
    return chosen


def _first_that_matters(
    point: ParsedColumn, comma: ParsedColumn, options: ReadOptions
) -> int | None:
    """The first row on which two readings differ, unless by one harmless factor in all rows."""
    rows = np.flatnonzero(np.isfinite(point.values) & (point.values != 0) & (comma.values != 0))
    ratios = point.values[rows] / comma.values[rows]
    differs = ~np.isclose(ratios, 1)
    if not differs.any() or (np.allclose(ratios, ratios[0]) and not options.scale_matters):
        return None
    return int(rows[differs][0])


def _possible_typo(cells: Sequence[Cell], decimal: str) -> int | None:
    """The row of a 1,234 among 1.5 and 2.25: it is as likely typed with the wrong mark."""
    other = OTHER_MARK[decimal]
    grouped = {
        row: cell for row, cell in enumerate(cells) if isinstance(cell, str) and other in cell
    }
    grouped = {row: cell for row, cell in grouped.items() if any(map(str.isdigit, cell))}
    if not grouped or not all(map(_AMBIGUOUS.fullmatch, grouped.values())):
        return None
    fractions = (decimal in cell if isinstance(cell, str) else cell % 1 > 0 for cell in cells)
    return min(grouped) if any(fractions) else None


def _ambiguity(column: _Candidates, row: int, table: Table, remedy: str) -> ValueError:
    return ValueError(
        f"{table.place(row)}, column {quoted(column.name)}: {quoted(column.cells[row])} is "
        f"ambiguous, as its mark may separate decimals or thousands; give {remedy}"
    )
