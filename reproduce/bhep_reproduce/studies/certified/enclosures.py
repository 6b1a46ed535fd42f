"""The balls of the paper's grid, the errors that follow from them, and the file balls.csv."""

import csv
import io
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import NamedTuple, TypeAlias

from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS, PAPER, TAIL_LEVELS, Case
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies.certified.intervals import Interval, largest

FILE_NAME = "balls.csv"
FORMAT_VERSION = 1

# A cell (d, beta) with beta as the decimal fraction that the paper prints, not the nearest double.
Cell: TypeAlias = tuple[int, Fraction]
LEVELS = tuple(Fraction(plain(alpha)) for alpha in TAIL_LEVELS)


def cell_of(case: Case) -> Cell:
    """The exact cell that a pair of the design stands for."""
    return case[0], Fraction(plain(case[1]))


GRID = tuple(map(cell_of, PAPER.grid))


class Row(NamedTuple):
    """One ball as it is stored. A fit's type has its name as both `low` and `high`."""

    d: str
    beta: str
    quantity: str
    method: str
    alpha: str
    low: str
    high: str


class NotEnclosed(LookupError):
    """There is no ball for what was asked."""


class Overlap(ArithmeticError):
    """Two intervals overlap, so that the order of their true values is open."""


class Enclosures:
    """The balls of some cells."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = tuple(rows)
        exact = cache(Fraction)
        self._by_key = {
            ((int(row.d), exact(row.beta)), row.quantity, row.method, exact(row.alpha or 0)): row
            for row in self.rows
        }
        self.max_tail_error = cache(self._max_tail_error)

    def value(
        self, cell: Cell, quantity: str, method: str = "", alpha: Fraction = Fraction(0)
    ) -> Interval | str:
        """A stored ball, or the name of a type."""
        row = self._by_key.get((cell, quantity, method, alpha))
        if row is None:
            raise NotEnclosed(quantity)
        if quantity.endswith("_type"):
            return row.low
        return Interval(Fraction(row.low), Fraction(row.high))

    def tail_error(self, cell: Cell, method: str, alpha: Fraction) -> Interval:
        """The paper's R_alpha = P(T > q) / alpha - 1, with q the method's critical value."""
        tail = self.value(cell, "tail", method, alpha)
        assert isinstance(tail, Interval)
        return Interval(tail.low / alpha - 1, tail.high / alpha - 1)

    def _max_tail_error(self, cell: Cell, method: str) -> Interval:
        """The paper's E_M: the largest |R_alpha| over its six levels."""
        return largest(abs(self.tail_error(cell, method, alpha)) for alpha in LEVELS)

    def four_moment_errors(self, cell: Cell) -> dict[str, Interval]:
        """E_M for Johnson's and Pearson's fits."""
        return {method: self.max_tail_error(cell, method) for method in FOUR_MOMENT_METHODS}

    def winner(self, cell: Cell) -> str:
        """The four-moment method that is proved to have the smaller E_M."""
        errors = self.four_moment_errors(cell)
        better, worse = sorted(errors, key=lambda method: errors[method].low)
        if not errors[better].is_below(errors[worse]):
            raise Overlap
        return better

    def as_csv(self) -> str:
        """The text of balls.csv."""
        return csv_text(row._asdict() for row in self.rows)


def csv_text(records: Iterable[Mapping[str, str]]) -> str:
    """A file of this study. Its digits are bounds, so none of them is ever treated as noise."""
    rows = [{"format_version": str(FORMAT_VERSION), **record} for record in records]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return stream.getvalue()


def read_enclosures(text: str) -> Enclosures:
    """The inverse of `Enclosures.as_csv`."""
    _, *lines = csv.reader(io.StringIO(text))
    if {line[0] for line in lines} != {str(FORMAT_VERSION)}:
        raise ValueError(f"{FILE_NAME} is not of format version {FORMAT_VERSION}")
    return Enclosures(Row(*line[1:]) for line in lines)


@cache
def published_enclosures() -> Enclosures:
    """The package's copy of the balls in paper_tables/certified/."""
    resource = files("bhep_reproduce.studies.certified") / FILE_NAME
    return read_enclosures(resource.read_text(encoding="utf-8"))
