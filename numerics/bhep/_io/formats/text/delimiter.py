"""Guessing the delimiter from the top of a text."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile

from bhep._io.body import is_comment
from bhep._io.formats.text.records import MAX_LINE_LENGTH, records
from bhep._io.header import count_preamble
from bhep._io.limits import MAX_COLUMNS
from bhep._io.numbers import is_missing, is_number
from bhep._io.profile import SAMPLED_ROWS
from bhep._io.scales import with_points_as_numbers
from bhep._io.table import ReadOptions, Row
from bhep._util.messages import quoted

_NAMES = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", " ": "space"}
_DIGIT = re.compile(r"\d")
_NAME_WITH_COMMA = re.compile(r", .{0,200}\n\s*[-+\d]")  # "length, cm" above the numbers.


@dataclass(frozen=True)
class _Split:
    """How the top of the file falls apart at one delimiter."""

    delimiter: str
    width: int
    body: list[tuple[str, ...]]  # The records of that width with a number in them.
    header_width: int | None
    is_regular: bool

    @property
    def score(self) -> tuple[bool, int]:
        """Whether the header fits, then how many digits end up inside numbers."""
        numbers = (cell for cells in self.body for cell in cells if is_number(cell))
        digits = sum(character.isdigit() for cell in numbers for character in cell)
        return self.header_width in (self.width, max(2, self.width - 1)), digits


def split_at(text: str, delimiter: str) -> _Split:
    """The top of the text, with the number of fields in most of its rows of numbers."""
    rows: list[Row] = []
    # The wrong delimiter may trip the reader. The right one does so again later.
    with suppress(ValueError):
        for row in records(text[: 2 * MAX_LINE_LENGTH], delimiter):
            if rows and is_comment(row.cells[0], len(row.cells), delimiter):
                continue  # Stan writes dozens. The first line may be NumPy's header.
            rows.append(row)
            if len(rows) >= (10 if len(row.cells) > MAX_COLUMNS else SAMPLED_ROWS):
                break
    rows = with_points_as_numbers(rows)
    fields = [tuple(map(str, row.cells)) for row in rows[count_preamble(rows) :]]
    with_digits = [cells for cells in fields if _DIGIT.search("".join(cells))]
    lower = with_digits[len(with_digits) // 4 :]  # Titles have digits too.
    numeric = [cells for cells in lower if any(map(is_number, cells))]
    width = Counter(map(len, numeric)).most_common(1)[0][0] if numeric else 1
    body = [cells for cells in numeric if len(cells) == width]
    above = takewhile(lambda cells: len(cells) != width or not any(map(is_number, cells)), fields)
    widths = [len(cells) for cells in above if not any(map(is_number, cells))]
    is_regular = width > 1 and 2 * len(body) >= len(lower)
    return _Split(delimiter, width, body, widths[-1] if widths else None, is_regular)


def guessed_delimiter(text: str, options: ReadOptions) -> str:
    """The delimiter that gives regular rows of numbers; "" for a single column."""
    splits = {delimiter: split_at(text, delimiter) for delimiter in _NAMES}
    spaces = splits.pop(" ")
    regular = [split for split in splits.values() if split.is_regular]
    best = max(regular, key=lambda split: split.score, default=None)
    if spaces.is_regular and (best is None or _spaces_fit_better(spaces, best)):
        best = spaces
    # Where tables of several widths follow one another, none may have half of the rows.
    best = best or next((s for s in splits.values() if s.header_width == s.width > 1), None)
    return "" if best is None or _is_one_column(text, best, options) else best.delimiter


def _spaces_fit_better(spaces: _Split, other: _Split) -> bool:
    """Spaces also stand in labels, so they win only if the other delimiter plainly fails."""
    if other.header_width == other.width:
        return False
    cells = [cell for record in other.body for cell in record if not is_number(cell)]
    splits_numbers = any(" " in cell and all(map(is_number, cell.split())) for cell in cells)
    has_header = spaces.score[0]
    if other.delimiter == ",":
        with_comma = [cell for record in spaces.body for cell in record if "," in cell]
        if not all(map(is_number, with_comma)):
            return False
        if splits_numbers or has_header or other.score[0]:
            return splits_numbers or has_header
        raise ValueError(
            f"the file is ambiguous: the comma in {quoted(','.join(other.body[0]))} may part "
            "fields or digits; give --delimiter comma or --delimiter space"
        )
    is_padded = other.delimiter == "\t" and "" in cells
    return (is_padded and has_header) or (splits_numbers and spaces.score > other.score)


def _is_one_column(text: str, split: _Split, options: ReadOptions) -> bool:
    """Whether the delimiter is really part of the numbers, as in a column of 5,1 and 4,9."""
    complete = [cells for cells in split.body if not any(is_missing(c, options) for c in cells)]
    lines = [split.delimiter.join(cells) for cells in complete]
    if not lines or not all(map(is_number, lines)):
        return False
    if split.delimiter in (options.decimal, options.thousands) or split.header_width == 1:
        return True
    if lines[0] not in text:
        return False  # Quotation marks or further spaces set the fields apart.
    may_be_one_name = _NAME_WITH_COMMA.search(text[:MAX_LINE_LENGTH])
    if (split.header_width and not may_be_one_name) or len(complete) < len(split.body):
        return False
    raise ValueError(
        f"the file is ambiguous: {quoted(lines[0])} may be one number or {split.width}; "
        f"give --delimiter none or --delimiter {_NAMES[split.delimiter]}"
    )
