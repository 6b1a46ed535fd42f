"""What the readers take and give."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from bhep._util.types import FloatArray

# Roles: why a column is no variable, by what the file itself says of it.
ROW_INDEX, DATES, CATEGORY, NOT_NUMBERS = "row index", "dates", "labels", "not numbers"
UNNAMED_INDEX = "unnamed"  # A row index as far as its place shows; its values may say otherwise.
UNREAD = "a column that was not read is needed"  # The fault of one that only keeps its place.

# Text comes trimmed, and an empty cell is "". A number was stored as a number in the file.
Cell: TypeAlias = str | float | int | Decimal


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers to what is otherwise guessed."""

    encoding: str | None = None
    delimiter: str | None = None  # " " is any white space, and "" none at all.
    decimal: str | None = None
    thousands: str | None = None
    na: tuple[str, ...] = ()
    sheet: str | None = None
    skip_rows: int = 0
    skip_footer: int = 0
    header_rows: int | None = None
    needed: tuple[str, ...] = ()  # The words that name columns, if no others will be used.
    scale_matters: bool = False  # Whether it matters if a whole column is read 1,000 times too big.


class Row(NamedTuple):
    """The cells of one record, and the number that an editor shows for it."""

    number: int
    cells: Sequence[Cell]
    lines: Sequence[str] = ()  # Its text, if it takes several lines.

    def touches(self, below: "Row") -> bool:
        """Whether no line lies between this row and that one."""
        return below.number - self.number <= (len(self.lines) or 1)


class LazyCells(Sequence[Cell]):
    """Cells that stay in an array until they are asked for, which most never are."""

    def __init__(self, count: int, part: Callable[[int, int], list[Cell]]) -> None:
        self._count, self._part = count, part

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        at = range(self._count)[index]
        return self._part(at.start, at.stop) if isinstance(at, range) else self._part(at, at + 1)[0]

    def __iter__(self) -> Iterator[Cell]:
        start = 0
        while start < self._count:  # In growing blocks, as most loops end at once.
            stop = min(self._count, start + max(10, min(start, 10_000)))
            yield from self._part(start, stop)
            start = stop


@dataclass(frozen=True)
class Column:
    """A column, with what its file tells of it."""

    name: str
    cells: Sequence[Cell]
    role: str | None = None
    values: FloatArray | None = None  # The cells as numbers, if they can be read in one way only.
    value_labels: Mapping[Cell, str] = field(default_factory=dict)
    fault: str | None = None  # Why the cells cannot be trusted; an error only if they are needed.
    aliases: tuple[str, ...] = ()  # Its names in the single rows of a header of several.


@dataclass(frozen=True)
class Table:
    """Columns of equal length, where each row came from, and the guesses worth telling."""

    columns: tuple[Column, ...]
    row_numbers: Sequence[int]
    row_word: str = "row"
    notes: tuple[str, ...] = ()
    delimiter: str | None = None

    def place(self, row: int) -> str:
        """Where a row stands in the file, as in "line 12"."""
        return f"{self.row_word} {self.row_numbers[row]}"


def label(cell: Cell) -> str:
    """A cell as a name: one spelling for each accent, and whole numbers without a point."""
    if isinstance(cell, float):
        return "" if cell != cell else repr(cell).removesuffix(".0")
    return unicodedata.normalize("NFC", str(cell))


def distinct_names(names: Sequence[str]) -> list[str]:
    """The names, with V3 for a third column that has none, and x[3] if it shares the name x."""
    names = [name or f"V{j}" for j, name in enumerate(names, 1)]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name}[{j}]" for j, name in enumerate(names, 1)]
