"""Headers of several rows, as survey tools, spreadsheets and pandas write them."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from bhep._io.numbers import is_integer
from bhep._io.profile import Profile
from bhep._io.table import Row, label

_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""")  # Qualtrics's third row.
_QUESTION_CODE = re.compile(r"[QV]\d+\w*|(Q|V)\d+\.\d+", re.IGNORECASE)
_ANSWER_KINDS = ("Response", "Open-Ended Response")  # SurveyMonkey's, below a question.
_UNNAMED = re.compile(r"Unnamed: \d+_level_\d+")  # A blank that pandas has read and saved.
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%‰$€£°]|°[CFK]|units?|years?|days?|min|sec|h|in|ft|lbs?|pp[mb]|mmHg|EUR|USD"
    r"|[kcmµμn]?(m|g|s|l|L|mol|Pa|Hz|V|W|J)[²³23]?(/\w+)?"
)


class Header(NamedTuple):
    """The names, if there are any, and the position of the first row of data."""

    names: Row | None
    start: int
    lines: Sequence[int] = ()  # Their numbers, if it was guessed to take several rows.
    levels: Sequence[Sequence[str]] = ()  # The rows from which the names were joined.
    index_width: int = 0  # How many columns it marks as a row index.


def header_of_levels(rows: Sequence[Row], lead: int, profile: Profile) -> Header | None:
    """Such a header, if there is one. The first full row of numbers is at position `lead`."""
    for at, row in enumerate(rows[:lead]):
        if at and any(_IMPORT_ID.match(str(cell)) for cell in row.cells):
            names = rows[max(0, at - 2)]
            return Header(names, at + 1, range(names.number, row.number + 1))
    wordy = [at for at, row in enumerate(rows[: lead + 2]) if _is_wordy(row, profile)]
    if not wordy:
        return None
    top = max((at for at in wordy if at < lead), default=wordy[0])
    stop = top + 1
    while top and rows[top - 1].touches(rows[top]) and _is_level(rows, top - 1, top, stop, profile):
        top -= 1
    while stop < len(rows) and rows[stop - 1].touches(rows[stop]):
        if _index_width(rows[top:stop], profile) or not _is_level(rows, stop, top, stop, profile):
            break
        stop += 1
    block = rows[top : stop - holds_units(rows[stop - 1])]
    if len(block) < 2 or top > lead:
        return None
    header = joined(block, stop, profile)
    upper, *lower = levels = [_texts(row, profile) for row in block]
    first = min(profile.filled or [0])
    is_merged = (
        header.index_width
        or any(cell in _ANSWER_KINDS for cell in lower[-1])
        or not all(upper[j] or not lower[-1][j] for j in range(first + 1, profile.width))
    )
    codes = None if is_merged or len(lower) > 2 else _codes(upper, lower, profile)
    if codes and _count_names([codes]) == _count_names(levels):
        return Header(Row(rows[top].number, codes), stop, header.lines)
    has_levels = not lower[-1][first] or _count_names(levels) > _count_names([upper])
    return header if is_merged or has_levels else None


def joined(block: Sequence[Row], start: int, profile: Profile) -> Header:
    """The header with one name a column, from the levels in these rows."""
    levels, index = [_texts(row, profile) for row in block], _index_width(block, profile)
    names, left = levels[-1][:index], [""] * len(levels)
    for cells in list(zip(*levels, strict=True))[index:]:
        merged = next((k for k, cell in enumerate(cells) if cell), 0)  # With the cells to the left.
        left = [*left[:merged], *cells[merged:]]
        parts = (cell for k, cell in enumerate(left) if not (k and cell in _ANSWER_KINDS))
        names.append(" ".join(dict.fromkeys(filter(None, parts))))
    lines = range(block[0].number, block[-1].number + 1)
    return Header(Row(block[0].number, names), start, lines, levels, index)


def holds_units(row: Row) -> bool:
    """Whether the row has only units, and dashes where there is none."""
    cells = [str(cell) for cell in row.cells if cell != ""]
    return cells not in ([], ["-"]) and all(cell == "-" or _UNIT.fullmatch(cell) for cell in cells)


def _texts(row: Row, profile: Profile) -> list[str]:
    cells = ["" if _UNNAMED.fullmatch(str(c)) else label(c) for c in row.cells[: profile.width]]
    return cells + [""] * (profile.width - len(cells))


def _count_names(levels: Sequence[Sequence[str]]) -> int:
    """How many columns these levels tell apart, if a blank repeats the cell to its left."""
    filled = (accumulate(row, lambda left, cell: cell or left, initial="") for row in levels)
    return len(set(list(zip(*filled, strict=True))[1:]))


def _is_wordy(row: Row, profile: Profile) -> bool:
    """Whether the row has words, and no numbers, where the numbers are, and is no lone title."""
    return (
        profile.fits(row)
        and not profile.values_of(row)
        and any(profile.is_text(row.cells[j]) for j in profile.numbers)
        and sum(cell != "" for cell in row.cells) > 1
    )


def _is_level(rows: Sequence[Row], at: int, top: int, stop: int, profile: Profile) -> bool:
    """Whether the row at this position belongs to the header in `rows[top:stop]` beside it."""
    row, levels = rows[at], [_texts(row, profile) for row in rows[top:stop]]
    cells, values, first = _texts(row, profile), profile.values_of(row), min(profile.filled or [0])
    if not profile.fits(row) and (cells[0] or len(row.cells) > profile.width):
        return False
    tells_apart = _count_names([*levels, cells]) > _count_names(levels)
    block = rows[min(at, top) : max(at + 1, stop) + bool(values)]
    if values:  # Years or doses, which must show that they are no data.
        is_whole = all(is_integer(cells[j]) for j in values)
        is_odd = is_whole and math.prod(profile.integer_share(j, row.number) for j in values) < 1e-3
        is_plain = is_whole or len(set(values.values())) < len(values)
        is_marked = not cells[first] or _index_width(block, profile) > 0
        return tells_apart and (is_odd or (is_plain and is_marked))
    if tells_apart or _index_width(block, profile) or any(cell in _ANSWER_KINDS for cell in cells):
        return at > top or tells_apart or _is_wordy(row, profile)
    shape = "".join(":" if cell.endswith(":") else "x" if cell else " " for cell in cells)
    is_title = at < top and levels[0][first] and re.fullmatch(" *x+ +|.*:.*", shape)
    return _is_wordy(row, profile) and not is_title


def _index_width(block: Sequence[Row], profile: Profile) -> int:
    """How many columns the last row names, if it is the row that pandas gives to its index."""
    if len(block) < 3 or profile.values_of(block[-1]):
        return 0
    upper, lower, names = (_texts(block[k], profile) for k in (0, -2, -1))
    width = max((j for j, name in enumerate(names, 1) if name), default=0)
    is_corner = not all(upper[:2]) if width > 1 else bool(lower[0] or not upper[0])
    return width if is_corner and width <= max(profile.numbers) else 0


def _codes(upper: list[str], lower: list[list[str]], profile: Profile) -> list[str] | None:
    """The row of short names, where the others spell the questions out.

    A row of "ND" or "not measured" is data, so each row must differ from column to column.
    """
    rows = [[row[j] for j in profile.numbers if j or upper[0]] for row in (upper, *lower)]
    if not all(len(set(row)) > 1 and all(re.search(r"[^\W\d]", c) for c in row) for row in rows):
        return None
    first, second = rows[:2]
    phrases = [sum(" " in cell for cell in row) for row in (first, second)]
    if phrases[0] and not phrases[1]:
        return lower[0]
    is_spelt_out = 2 * phrases[1] >= len(second) or any(map(str.__eq__, first, second))
    return upper if is_spelt_out or any(map(_QUESTION_CODE.fullmatch, first)) else None
