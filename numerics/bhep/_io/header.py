"""Finding the header among the first rows, or finding that there is none."""

import math
from collections.abc import Sequence
from itertools import pairwise, takewhile

from bhep._io.levels import Header, header_of_levels, holds_units, joined
from bhep._io.numbers import is_integer, is_number
from bhep._io.profile import Profile
from bhep._io.table import Row
from bhep._util.messages import quoted


def count_preamble(rows: Sequence[Row]) -> int:
    """How many rows like "Survey, 2024", which could pass for data, a blank line sets off.

    They count only if a row without any number, the header, comes next.
    """
    for count, (above, row) in enumerate(pairwise(rows[:4]), 1):
        numbers = sum(map(is_number, above.cells))
        filled = sum(cell != "" for cell in above.cells)
        if numbers == filled or (numbers == 0 and filled > 1):  # Data, or a header itself.
            break
        if numbers and row.number > above.number + 1 and not any(map(is_number, row.cells)):
            return count
    return 0


def find_header(rows: Sequence[Row], profile: Profile, word: str) -> Header:
    """The header among the first of these rows."""
    if (count := profile.options.header_rows) is not None:
        top = 0 if profile.options.skip_rows else _count_titles(rows, profile, lone_cells=True)
        if count > 1 and top + count < len(rows):
            levels = joined(rows[top : top + count], top + count, profile)._replace(lines=())
            names = [levels.levels[0][j] for j in profile.numbers if j or levels.levels[0][0]]
            if levels.index_width or len(set(names) - {""}) < len(names):
                return levels
        return Header(rows[top] if count and top < len(rows) else None, top + count)
    lead = list(takewhile(lambda row: not profile.is_complete(row), rows))
    if several := header_of_levels(rows, len(lead), profile):
        return several
    named = {at: share for at, row in enumerate(lead) if (share := _named_share(row, profile))}
    most = max(named.values(), default=0)
    if most < 0.5:
        return _without_named_row(rows, profile, word)

    *earlier, header = [at for at, share in named.items() if share == most]
    if earlier and earlier[-1] == header - 1 and holds_units(rows[header]):
        header = earlier.pop()
    if earlier and not _stands_apart(rows[earlier[-1] : header + 1]):
        upper, lower = rows[earlier[-1]].number, rows[header].number
        cell = next(cell for cell in rows[header].cells if cell != "")
        raise ValueError(
            f"the header is ambiguous: {word} {upper} and {word} {lower} "
            f"({quoted(cell)}) both hold text above the numbers. If {word} "
            f"{lower} is data, mend it; if it is the header, give --skip-rows {lower - 1}; "
            f"if it continues the header, give {_from(rows, earlier[0])}"
            f"--header-rows {header - earlier[0] + 1}"
        )
    # One word above two columns is R's header if the first are row numbers, or else a title.
    first = [value for _, value in profile.numbers.get(0, [])]
    if (len(rows[header].cells), profile.width) == (1, 2) and first != sorted(first):
        raise ValueError(
            f"the header is ambiguous: {word} {rows[header].number} has one field above two "
            "columns. If it is a title, give --no-header; if the first column holds row names, "
            f"give {_from(rows, header)}--header-rows 1"
        )
    has_units = header + 1 < len(lead) and holds_units(rows[header + 1])
    return Header(rows[header], header + 1 + has_units)


def _from(rows: Sequence[Row], at: int) -> str:
    """The flag that makes this row the first, if it is not."""
    return f"--skip-rows {rows[at].number - 1} " if at else ""


def _named_share(row: Row, profile: Profile) -> float:
    """The share of the columns that this row names; 0 if it cannot be a header."""
    cells = list(row.cells)
    is_short = len(cells) == profile.width - 1 and _first_column_could_be_row_names(profile)
    if is_short and any(below.number == row.number + 1 for below in profile.sample):
        row = Row(row.number, cells := ["", *cells])
    if not profile.fits(row) or not any(profile.is_text(cells[j]) for j in profile.numbers):
        return 0
    if profile.values_of(row) and not _numbers_look_like_names(row, profile):
        return 0
    # A row index has no name, but that should not lose the header to a title.
    columns = [j for j in profile.filled if j or cells[0] != ""] or [0]
    return sum(cells[j] != "" for j in columns) / len(columns)


def _first_column_could_be_row_names(profile: Profile) -> bool:
    values = [value for _, value in profile.numbers.get(0, [])]
    return len(set(values)) == len(values) and all(v >= 0 and v.is_integer() for v in values)


def _numbers_look_like_names(row: Row, profile: Profile) -> bool:
    """Whether the row's numbers, such as years or wavelengths, are unlike those below them."""
    own = profile.values_of(row)
    below = {j: [value for at, value in profile.numbers[j] if at > row.number] for j in own}
    names = list(own.values())
    if not names or len(set(names)) < len(names) or any(len(v) < 3 for v in below.values()):
        return False
    steps = [b - a for a, b in pairwise(names)]
    far = all(
        abs(own[j] - (min(values) + max(values)) / 2) > 2 * (max(values) - min(values))
        for j, values in below.items()
    )
    if not all(is_integer(row.cells[j]) for j in own):
        return far and len(steps) > 1 and all(0.5 < step / steps[0] < 2 for step in steps)
    counts = set(steps) == {1} and (len(steps) > 1 or names[0] in (0, 1))
    # The chance that a row of data is written without a fraction in all these columns.
    chance = math.prod(profile.integer_share(j, row.number) for j in own)
    return far or counts or chance < 1e-3


def _stands_apart(rows: Sequence[Row]) -> bool:
    """Whether a blank line, and no row of numbers, parts the last of these rows from the first."""
    has_gap = rows[-1].number - rows[0].number >= len(rows)
    return has_gap and not any(is_number(cell) for row in rows[1:-1] for cell in row.cells)


def _count_titles(rows: Sequence[Row], profile: Profile, lone_cells: bool = False) -> int:
    """How many rows at the top hold text and are no rows of the table."""
    for at, row in enumerate(rows):
        cells = [cell for cell in row.cells if cell != ""]
        if lone_cells:
            is_header = profile.options.header_rows and len(row.cells) == profile.width - 1
            is_title = len(cells) == 1 < profile.width and row.cells[0] != "" and not is_header
        else:
            is_title = len(profile.values_of(row)) < (1 if profile.fits(row) else 2)
        if not (is_title and any(map(profile.is_text, cells))):
            return at
    return len(rows)


def _without_named_row(rows: Sequence[Row], profile: Profile, word: str) -> Header:
    """No row names the columns in words, so the header is made of numbers or absent."""
    top = _count_titles(rows, profile)
    if top == len(rows):
        return Header(None, 0)
    first = rows[top]
    above = rows[top - 1] if top and rows[top - 1].number == first.number - 1 else Row(0, ())
    if 1 < len(above.cells) < profile.width:  # Too few names: the rows were split wrongly.
        raise ValueError(
            f"{word} {above.number} has {len(above.cells)} fields but the rows below it have "
            f"{profile.width}; mend them, or if it is a title give --skip-rows {above.number}"
        )
    if _is_default_header(first, profile):
        return Header(first, top + 1)
    has_text = profile.fits(first) and any(profile.is_text(first.cells[j]) for j in profile.numbers)
    if has_text or (profile.fits(first) and _numbers_look_like_names(first, profile)):
        shown = ", ".join(quoted(cell) for cell in first.cells[:6])
        other = ", or mend it" if has_text else f" or {_from(rows, top)}--no-header"
        raise ValueError(
            f"the header is ambiguous: {word} {first.number} ({shown}) may hold names or data; "
            f"give {_from(rows, top)}--header-rows 1{other}"
        )
    if sum(map(profile.is_text, above.cells)) > 1 and profile.fits(above):  # Mostly merged cells.
        return joined([above], top, profile)._replace(lines=())
    return Header(None, top)


def _is_default_header(row: Row, profile: Profile) -> bool:
    """Whether the row is the 0, 1, 2, ... that pandas writes for columns without names."""
    cells = [str(cell) for cell in row.cells[: profile.width]]
    has_index = cells[0] == ""
    names = cells[has_index:]
    if names != [str(j) for j in range(len(names))]:
        return False
    if has_index:
        return _first_column_could_be_row_names(profile)
    return len(names) > 1 and not any(profile.integer_share(j, row.number) for j in profile.numbers)
