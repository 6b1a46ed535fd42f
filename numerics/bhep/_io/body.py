"""From rows of cells to a table: titles, comments, header, body and footer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from bhep._io.header import count_preamble, find_header
from bhep._io.levels import Header
from bhep._io.limits import check_extent
from bhep._io.numbers import is_number
from bhep._io.profile import Profile, profile_of, sampled
from bhep._io.scales import with_points_as_numbers
from bhep._io.stacked import check_one_table
from bhep._io.table import (
    ROW_INDEX,
    UNNAMED_INDEX,
    Cell,
    Column,
    ReadOptions,
    Row,
    Table,
    distinct_names,
    label,
)
from bhep._util.messages import counted, listed, quoted

_RULE = re.compile(r"(?=.*[-=]{3})[-=:+ ]+|```\w*")
_SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|avg|median|sd|std|stdev|summe|gesamt|mittelwert|moyenne"
)
# What pandas and readr call a row index that was saved, read back and saved again.
_INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+")


@dataclass(frozen=True)
class Body:
    """The rows of data, their header, and the guesses that found them."""

    rows: list[Row]
    header: Header
    profile: Profile
    notes: tuple[str, ...]


def table_from_rows(
    records: Sequence[Row], options: ReadOptions, word: str, delimiter: str | None = None
) -> Table:
    """The table in these non-blank rows. `word` is what the file calls a row."""
    body = find_body(records, options, word, delimiter)
    columns = [Column("", [row.cells[j] for row in body.rows]) for j in range(body.profile.width)]
    numbers = [row.number for row in body.rows]
    return Table(named_columns(columns, body.header), numbers, word, body.notes, delimiter)


def find_body(
    records: Sequence[Row], options: ReadOptions, word: str, delimiter: str | None
) -> Body:
    """The body among these non-blank rows. Only the rows near either end enter the guesses."""
    rows = list(records[: max(0, len(records) - options.skip_footer)])
    comments = [row for row in rows if is_comment(row.cells[0], len(row.cells), delimiter)]
    aside = {row.number for row in comments}
    rows = [row for row in rows if row.number not in aside and not is_rule(row.cells)]
    if not rows:
        raise ValueError("the file has no rows")
    as_written, rows = rows, with_points_as_numbers(rows)
    check_one_table(rows, records, options, word)
    if not options.skip_rows and (preamble := count_preamble(rows)):
        aside |= {row.number for row in rows[:preamble]}
        as_written, rows = as_written[preamble:], rows[preamble:]
    profile = profile_of(rows, _width(rows), options)
    if not profile.numbers:
        raise ValueError(_why_no_numbers(rows, word))

    found = find_header(rows, profile, word)
    names, start, header_lines = found[:3]
    body = _without_footnotes(rows[start:], profile)
    if not body:
        raise ValueError("the file has no rows below its header")
    header = names or _commented_header(comments, body[0], profile)
    _check_body(body, records, profile, word)
    kept = {row.number for row in (*rows[start : start + len(body)], header) if row}
    skipped = sorted(aside.union(row.number for row in rows) - kept - set(header_lines))

    notes = [f"skipped as no part of the table: {listed(skipped, word)}"] if skipped else []
    if (blank := _blank_rows(records, body)) > 0:
        notes.append(f"skipped {counted(blank, f'blank {word}')} inside the table")
    if header is None and options.header_rows is None:
        notes.append(f"no header: {word} {body[0].number} is read as data (see --header-rows)")
    elif header_lines:
        notes.append(f"{listed(header_lines, word)} are read as the header (see --header-rows)")
    elif header and options.header_rows is None and any(map(is_number, header.cells)):
        notes.append(f"{word} {header.number} is read as the header (see --no-header)")
    found = found._replace(names=header and Row(header.number, _names(header, profile, word)))
    return Body(as_written[start : start + len(body)], found, profile, tuple(notes))


def is_comment(first: Cell, fields: int, delimiter: str | None) -> bool:
    """Whether a row of so many fields that starts with this cell is a comment."""
    if delimiter is None or not isinstance(first, str) or not first.startswith("#"):
        return False
    if first == "#":  # Between other delimiters it heads a column of row numbers.
        return delimiter == " " or fields == 1
    return first.startswith(("# ", "## "))


def is_rule(cells: Sequence[Cell]) -> bool:
    """Whether the row only draws a line, or is the fence of a Markdown code block."""
    return any(cells) and all(cell == "" or _RULE.fullmatch(str(cell)) for cell in cells)


def _blank_rows(records: Sequence[Row], body: Sequence[Row]) -> int:
    """How many rows within the body are blank. One may be an observation with no values."""
    inside = (row for row in records if body[0].number <= row.number <= body[-1].number)
    return sum(below.number - row.number - (len(row.lines) or 1) for row, below in pairwise(inside))


def _width(rows: Sequence[Row]) -> int:
    """The usual number of fields, less those that separators at the ends of lines make."""
    width = Counter(len(row.cells) for row in sampled(rows) or rows).most_common(1)[0][0]
    check_extent(len(rows), width)
    while width > 1 and all(len(row.cells) < width or row.cells[width - 1] == "" for row in rows):
        width -= 1
    return width


def _why_no_numbers(rows: Sequence[Row], word: str) -> str:
    if len(rows) == 1:
        return f"the file has no rows of numbers, only {word} {rows[0].number}"
    row = rows[1]
    shown = listed([quoted(cell) for cell in row.cells], maximum=4)
    marks = [m for m in ":!~^" if all(m in str(each.cells[0]) for each in rows[:5])]
    remedy = f"; give --delimiter '{marks[0]}'" if marks and len(row.cells) == 1 else ""
    return f"found no numeric column: {word} {row.number} reads {shown}{remedy}"


def _commented_header(comments: Sequence[Row], first: Row, profile: Profile) -> Row | None:
    """The header that numpy.savetxt writes, behind a #."""
    above = [row for row in comments if row.number == first.number - 1]
    if not above or profile.options.header_rows == 0:
        return None
    name, *others = above[0].cells
    name = str(name).lstrip("# ")
    header = Row(above[0].number, [name, *others] if name else others)
    return header if profile.fits(header) and not profile.values_of(header) else None


def _without_footnotes(body: list[Row], profile: Profile) -> list[Row]:
    """The body less any lines of plain text that follow it after a blank line."""
    end = len(body)
    while end > 1 and not any(map(is_number, body[end - 1].cells)):
        end -= 1
    if end == len(body) or body[end].number == body[end - 1].number + 1 or profile.width == 1:
        return body
    is_prose = (row.cells[0] != "" and profile.is_text(row.cells[0]) for row in body[end:])
    return body[:end] if all(is_prose) else body


def _check_body(body: Sequence[Row], records: Sequence[Row], profile: Profile, word: str) -> None:
    def skip_footer(first: Row) -> str:
        return f"give --skip-footer {sum(row.number >= first.number for row in records)}"

    for at in range(max(0, len(body) - 5), len(body)):
        for j, cell in enumerate(body[at].cells[: profile.width]):
            is_summary = isinstance(cell, str) and _SUMMARY.fullmatch(cell.lower().rstrip(":."))
            if is_summary and sum(cell in row.cells[j : j + 1] for row in body) == 1:
                raise ValueError(
                    f"{word} {body[at].number} ({quoted(cell)}) looks like a summary, not an "
                    f"observation; {skip_footer(body[at])}, or else change its label"
                )
    for at, row in enumerate(body):
        if len(row.cells) != profile.width and not profile.fits(row):
            is_footer = at and (len(body) - at < 5 or not any(map(profile.fits, body[at:])))
            raise ValueError(
                f"{word} {row.number} has {counted(len(row.cells), 'field')} where the table has "
                f"{profile.width}; mend it{f', or {skip_footer(row)}' if is_footer else ''}"
            )


def named_columns(columns: Sequence[Column], header: Header) -> tuple[Column, ...]:
    """The columns with distinct names, and with the roles that their names or their lack show."""
    names = list(map(str, header.names.cells)) if header.names else [""] * len(columns)
    roles = dict.fromkeys(range(header.index_width), ROW_INDEX)
    used = [j for j, column in enumerate(columns) if any(cell != "" for cell in column.cells)]
    for j in used[header.index_width : -1]:
        is_unnamed = header.names and _INDEX_NAME.fullmatch(names[j])
        may_count = not header.names or (header.levels and j == 0)  # It may name the levels.
        if not (is_unnamed or (may_count and _counts_rows(columns[j].cells))):
            break
        roles[j] = ROW_INDEX if names[j] else UNNAMED_INDEX
    levels = [distinct_names(level) for level in header.levels]
    return tuple(
        replace(column, name=name, role=roles.get(j), aliases=tuple(each[j] for each in levels))
        for j, (column, name) in enumerate(zip(columns, distinct_names(names), strict=True))
    )


def _names(header: Row, profile: Profile, word: str) -> list[str]:
    # R's write.table gives the column of row names no field in the header.
    cells = ["", *header.cells] if len(header.cells) == profile.width - 1 else header.cells
    if not profile.fits(Row(header.number, cells)):
        raise ValueError(
            f"the header in {word} {header.number} has {counted(len(header.cells), 'field')} "
            f"where the table has {profile.width}; mend it, or give --skip-rows {header.number} "
            "--no-header"
        )
    return [label(cell) for cell in cells[: profile.width]]


def _counts_rows(cells: Sequence[Cell]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 3 and any(
        all(label(cell) == str(count) for count, cell in enumerate(cells, first))
        for first in (0, 1)
    )
