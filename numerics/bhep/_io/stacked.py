"""Several tables below one another."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from bhep._io.numbers import is_missing, is_number
from bhep._io.table import ReadOptions, Row

_MAX_LISTED = 20
_Part = tuple[list[Row], list[Row]]  # Rows without a number, and the rows of numbers below them.


def check_one_table(rows: list[Row], every: Sequence[Row], options: ReadOptions, word: str) -> None:
    """Refuse a second table, with the flags that read each. `every` has the comments too."""
    tables: list[_Part] = []
    text: list[Row] = []
    for is_data, run in groupby(rows, lambda row: any(map(is_number, row.cells))):
        if not is_data:
            text = list(run)
        elif (data := list(run)) and tables and not _is_new(text, data[0], tables[-1], options):
            tables[-1][1].extend(data)
        else:
            tables = [] if len(tables) == 1 and _holds_details(tables[0], data[0]) else tables
            tables.append((text, data))
    if len(tables) < 2:
        return
    starts, ways = [], []
    for k, (text, data) in enumerate(tables[:_MAX_LISTED]):
        # A blank line parts the notes on one table from the header of the next.
        gaps = (below for row, below in pairwise(text) if not row.touches(below))
        starts.append([(text or data)[0], *gaps][-1].number)
        flags = f"--skip-rows {starts[k] - 1} " if k else ""
        if k + 1 < len(tables):
            flags += f"--skip-footer {sum(row.number > data[-1].number for row in every)} "
        if k == 0 or len(data) > sum(map(is_number, data[0].cells)):  # Enough rows to test.
            ways.append(f"{flags}for {word}s {starts[k]} to {data[-1].number}")
    raise ValueError(f"a second table starts in {word} {starts[1]}; give {', or '.join(ways)}")


def _is_new(text: list[Row], first: Row, table: _Part, options: ReadOptions) -> bool:
    """Whether two of three signs show: a blank line, a title, and names above `first`."""
    is_apart = not all(row.touches(below) for row, below in pairwise([table[1][-1], *text]))
    has_title = any(len(row.cells) < len(first.cells) for row in text)
    for row in text:
        pairs = enumerate(zip(row.cells, first.cells, strict=False))
        names = [name for j, (name, cell) in pairs if is_number(cell) and (j or name != "")]
        words = {name for name in names if not is_missing(name, options)}
        is_repeated = any(row.cells == each.cells for each in table[0]) and len(words) == len(names)
        if len(words) >= (2 if len(names) > 1 else 1) and (is_apart or has_title or is_repeated):
            return True
    return is_apart and has_title


def _holds_details(table: _Part, following: Row) -> bool:
    """Whether the rows only list settings, like "Rows, 24", above the table with `following`."""
    text, data = table
    widths = {sum(cell != "" for cell in row.cells) for row in (data[-1], following)}
    wide = sum(sum(map(is_number, row.cells)) > 1 for row in data[:100])
    return len(data) < 3 or (len(widths) > 1 and not (text and wide >= 3))
