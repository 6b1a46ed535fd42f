"""Workbooks: xlsx by openpyxl, which alone shows formulas and errors, and the rest by calamine."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from bhep._io.archives import check_unpacked_size, member_content, open_zip
from bhep._io.body import table_from_rows
from bhep._io.guard import damage_reported
from bhep._io.limits import MAX_WORKBOOK_BYTES, check_extent
from bhep._io.lookup import choose_part
from bhep._io.numbers import is_number
from bhep._io.profile import SAMPLED_ROWS
from bhep._io.signatures import LOCKED
from bhep._io.table import Cell, ReadOptions, Row, Table
from bhep._util.doubles import EXACT_INTEGERS
from bhep._util.messages import quoted
from bhep_support.progress import progress

_EXCEL_ROWS = 2**20
_STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/spreadsheetml/main"


class _Formula(float):
    """Stands for a formula until its result is known. The guesses take it for a number."""


@dataclass(frozen=True)
class _Sheet:
    is_visible: bool
    rows: Callable[[], Iterator[list[Cell]]]  # From row 1 and column A, blank ones too.
    height: int = 0  # As declared, for the progress bar.


def read_workbook(kind: str, data: bytes, options: ReadOptions) -> Table:
    """The table on one sheet. Positions count every tab, as a user sees them."""
    settings = b"" if kind == "xls" else _settings(data)
    is_usual = kind == "xlsx" and _STRICT_NAMESPACE not in settings
    sheets = _xlsx_sheets(data) if is_usual else _other_sheets(data, kind)

    visible = [name for name, sheet in sheets.items() if sheet and sheet.is_visible]
    numeric = [] if options.sheet else [name for name in visible if _has_numbers(sheets[name])]
    name, notes = choose_part("sheet", list(sheets), options.sheet, numeric or visible[:1])
    if (sheet := sheets[name]) is None:
        raise ValueError(f"sheet {quoted(name)} is a chart or a macro; give --sheet with another")
    grid = _grid(sheet)
    results = _fill_in_results(grid, data, name)
    # A program that cannot calculate stores no result, or 0 for all with a request to calculate.
    all_zero = len(results) > 1 and set(results.values()) == {0} and b"fullCalcOnLoad" in settings
    uncalculated = [place for place, result in results.items() if all_zero or result is None]
    table = _with_faults(grid, uncalculated, options)
    return replace(table, notes=notes + table.notes)


def _settings(data: bytes) -> bytes:
    """The part of a zipped workbook that lists its sheets, once the sizes of all are checked."""
    archive = open_zip(data)
    check_unpacked_size(archive.infolist(), MAX_WORKBOOK_BYTES)
    parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    return b"".join(member_content(archive, name) for name in parts)


def _xlsx_sheets(data: bytes) -> dict[str, _Sheet | None]:
    book = _xlsx_book(data, results=False)
    sheets: dict[str, _Sheet | None] = dict.fromkeys(book.sheetnames)
    for sheet in book.worksheets:

        def rows(sheet: Any = sheet) -> Iterator[list[Cell]]:
            for row in _xlsx_rows(sheet):
                yield [_Formula() if cell.data_type == "f" else _cell(cell.value) for cell in row]

        sheets[sheet.title] = _Sheet(sheet.sheet_state == "visible", rows, sheet.max_row or 0)
    return sheets


def _xlsx_book(data: bytes, results: bool) -> Any:
    with damage_reported("xlsx"):
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=results, keep_links=False
        )


def _xlsx_rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs declare too few rows.
    with damage_reported("xlsx"):
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > _EXCEL_ROWS:
                raise ValueError("it has more rows than a sheet can hold")
            yield row


def _other_sheets(data: bytes, kind: str) -> dict[str, _Sheet | None]:
    with damage_reported(kind):
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            book = None
    if book is None:
        raise ValueError(f"the file is {LOCKED}")

    def rows(name: str) -> Iterator[list[Cell]]:
        with damage_reported(kind):
            sheet = book.get_sheet_by_name(name)
        check_extent(*(last + 1 for last in sheet.end or (0, 0)))
        return (list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False))

    return {
        sheet.name: _Sheet(sheet.visible == SheetVisibleEnum.Visible, partial(rows, sheet.name))
        if sheet.typ == SheetTypeEnum.WorkSheet
        else None
        for sheet in book.sheets_metadata
    }


def _cell(value: object) -> Cell:
    if isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e308:
        return int(value) if value % 1 == 0 and abs(value) < EXACT_INTEGERS else value
    return "" if value is None else str(value).strip()


def _has_numbers(sheet: _Sheet | None) -> bool:
    """Whether three of the first rows, as the smallest sample has, hold a number or a formula."""
    rows = (row for row in sheet.rows() if any(cell != "" for cell in row)) if sheet else ()
    return sum(any(map(is_number, row)) for row in islice(rows, SAMPLED_ROWS)) >= 3


def _grid(sheet: _Sheet) -> dict[int, list[Cell]]:
    """The rows that are not blank, by number, without the blanks at their ends."""
    grid, seen = {}, 0
    with progress("Reading", sheet.height or _EXCEL_ROWS) as advance:
        for number, cells in enumerate(sheet.rows(), 1):
            seen += len(cells)
            check_extent(seen, 1)
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                grid[number] = cells
            advance(1)
    return grid


def _fill_in_results(
    grid: dict[int, list[Cell]], data: bytes, name: str
) -> dict[tuple[int, int], Cell | None]:
    """Replace formulas by their results, and return those by row and column; None is none."""
    places = {n: [j for j, c in enumerate(r) if isinstance(c, _Formula)] for n, r in grid.items()}
    if not any(places.values()):
        return {}
    book, results = _xlsx_book(data, results=True), {}
    with progress("Reading formulas", max(grid)) as advance:
        for number, row in enumerate(_xlsx_rows(book[name]), 1):
            for j in places.get(number, ()):
                is_stored = row[j].value is not None or row[j].data_type != "n"
                results[number, j] = _cell(row[j].value) if is_stored else None
                grid[number][j] = _cell(row[j].value) if is_stored else 0.0
            advance(1)
    return results


def _with_faults(
    grid: dict[int, list[Cell]], uncalculated: list[tuple[int, int]], options: ReadOptions
) -> Table:
    """The table in the grid. A formula without a result spoils its own column only."""
    width = max(map(len, grid.values()), default=0)
    check_extent(len(grid), width)
    rows = [
        Row(number, cells + [""] * (width - len(cells)))
        for number, cells in grid.items()
        if number > options.skip_rows and any(cell != "" for cell in cells)
    ]
    try:
        table = table_from_rows(rows, options, "row")
    except ValueError as error:
        if uncalculated:
            raise ValueError(f"{error}. Also, {_no_result(*uncalculated[0])}") from None
        raise
    body = set(table.row_numbers)
    first = {j: number for number, j in reversed(uncalculated) if number in body}
    columns = (
        replace(column, fault=_no_result(first[j], j)) if j in first else column
        for j, column in enumerate(table.columns)
    )
    return replace(table, columns=tuple(columns))


def _no_result(number: int, column: int) -> str:
    return (
        f"cell {get_column_letter(column + 1)}{number} holds a formula with no "
        "stored result; recalculate the workbook in a spreadsheet program and save it again"
    )
