"""From a table to the variables to test."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import compress

import numpy as np

from bhep._io.containers import Shifts
from bhep._io.decimal_mark import read_numbers
from bhep._io.identifiers import holds_telephone_numbers, identifier_verdict, names_rows
from bhep._io.lookup import flag_with
from bhep._io.numbers import ParsedColumn, any_number, is_number, without_codes
from bhep._io.scales import read_points
from bhep._io.table import (
    CATEGORY,
    DATES,
    ROW_INDEX,
    UNNAMED_INDEX,
    Cell,
    Column,
    ReadOptions,
    Table,
)
from bhep._io.tools import SAMPLER, SURVEY, tool_columns
from bhep._util.doubles import EXACT_INTEGERS, doubles
from bhep._util.messages import listed, quoted
from bhep._util.types import FloatArray

IDENTIFIER, _TELEPHONE = "identifier", "telephone numbers"
_JUDGED = (IDENTIFIER, ROW_INDEX, _TELEPHONE, SURVEY, SAMPLER)
_DOUBT = "column {} is tested but looks like a label; --exclude leaves it out"
_MAX_MARKS = 5  # More kinds of text among numbers are no marks of missing values.
# A column with more than this share of numbers is a numeric one with invalid cells.
_MAX_NUMBERS_IN_TEXT = 0.25
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d{1,2}:\d\d.*")
_DATE_NAME = re.compile(r"(.*[\W_])?(date|datetime|timestamp|datum|fecha)([\W_].*)?", re.IGNORECASE)
_PUNCTUATION = "()[]{};,'\" "
_WHOLE = re.compile(r"[+-]?[0-9]{1,300}")


@dataclass(frozen=True)
class Variables:
    """The numeric columns as a matrix, with NaN for what is missing, and what was left out."""

    columns: tuple[Column, ...]
    values: FloatArray
    shifts: Shifts  # The file holds values + shifts; see `doubles`.
    left_out: dict[str, str]  # Why, by name.
    notes: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns used."""
        return tuple(column.name for column in self.columns)

    def without_constants(self, omits_rows: bool) -> "Variables":
        """The variables that vary, also in the complete rows if those are enough to test."""
        x, present = self.values, ~np.isnan(self.values)  # np.fmin fails on R's kind of NaN.
        varies = x.min(0, where=present, initial=np.inf) < x.max(0, where=present, initial=-np.inf)
        if omits_rows and len(complete := x[present[:, varies].all(axis=1)]) >= len(varies) + 2:
            varies &= (complete != complete[0]).any(axis=0)
        if varies.all() or not varies.any() or len(x) < 3:  # The test will say why not.
            return self
        left_out = self.left_out | dict.fromkeys(compress(self.names, ~varies), "constant")
        doubts = {_DOUBT.format(quoted(name)) for name in compress(self.names, ~varies)}
        notes = (note for note in self.notes if note not in doubts)
        columns, shifts = (
            tuple(compress(self.columns, varies)),
            tuple(compress(self.shifts, varies)),
        )
        return Variables(columns, x[:, varies], shifts, left_out, tuple(notes))


def select_variables(
    table: Table, options: ReadOptions, chosen: Sequence[Column], set_aside: Mapping[str, str]
) -> Variables:
    """The chosen columns, or else all measurements that are not set aside (name: reason)."""
    for name, count in Counter(column.name for column in chosen).items():
        if why := set_aside.get(name, "named twice" if count > 1 else None):
            raise ValueError(f"column {quoted(name)} cannot be tested: it is {why}")
    reasons, own = dict(set_aside), {} if chosen else tool_columns(table.columns)
    settled = {*reasons, *(column.name for column in chosen)}
    for column in (column for column in table.columns if column.name not in settled):
        role = "not chosen" if chosen else _role(column, len(table.columns))
        if reason := role or own.get(column.name):
            reasons[column.name] = reason

    candidates = [column for column in chosen or table.columns if column.name not in reasons]
    used, vectors, notes, scales, faulty = [], [], [], [], []
    for column, plain in zip(candidates, read_numbers(table, candidates, options), strict=True):
        if column.fault:
            raise ValueError(column.fault)
        parsed, is_category = read_points(column.cells, plain)
        parsed = parsed if parsed is plain else without_codes(parsed, options)
        reason = _why_not_numeric(column, parsed)
        if reason and chosen:
            raise ValueError(f"column {quoted(column.name)} is not numeric ({reason})")
        if not reason and not chosen:
            reason = CATEGORY if is_category else _why_no_measurement(column, parsed)
        if reason:
            reasons[column.name] = reason
        elif parsed.invalid:
            faulty.append((column, parsed.invalid))
        else:
            used.append(column)
            vectors.append(_vector(column, parsed))
            scales += [] if parsed is plain else [quoted(column.name)]
            if not chosen and identifier_verdict(column.name, parsed.values):
                notes.append(_DOUBT.format(quoted(column.name)))
    if faulty:
        raise _invalid_cells(faulty, table, options, has_others=bool(used))
    if scales:
        notes.append(f"labelled scale points are read as numbers in {listed(scales, 'column')}")

    left_out = {
        column.name: reasons[column.name]
        for j, column in enumerate(table.columns, 1)
        if column.name in reasons and (column.name, reasons[column.name]) != (f"V{j}", "empty")
    }
    if not used:
        raise ValueError(f"no numeric column is left to test: {left_out_text(table, left_out)}")
    values, shifts = zip(*vectors, strict=True)
    return Variables(tuple(used), np.stack(values, axis=1), shifts, left_out, tuple(notes))


def left_out_text(table: Table, left_out: Mapping[str, str]) -> str:
    """The columns with their reasons, and the remedy if numbers were left out unasked."""
    text = listed([f"{name} ({why})" for name, why in left_out.items()], maximum=100)
    is_judged = any(
        left_out.get(column.name) in (*_JUDGED, column.role or CATEGORY)
        and (not column.role or any(map(is_number, column.cells[:10])))
        for column in table.columns
    )
    return f"{text}; --columns brings one back" if is_judged else text


def _role(column: Column, width: int) -> str | None:
    # Fractions under a blank name are as likely measurements as a row index.
    if column.role == UNNAMED_INDEX:
        values = (any_number(cell) for cell in column.cells[:100])
        if any(value is not None and not value.is_integer() for value in values):
            raise ValueError(
                f"column {column.name} has no name and is ambiguous: a row index or a variable? "
                f"Give --exclude {column.name}, or name all variables, as in --columns 1:{width}"
            )
        return ROW_INDEX
    return column.role or (ROW_INDEX if names_rows(column.name) else None)


def _why_not_numeric(column: Column, parsed: ParsedColumn) -> str | None:
    numbers = np.count_nonzero(~np.isnan(parsed.values))
    if numbers > _MAX_NUMBERS_IN_TEXT * (numbers + len(parsed.invalid)):
        return None
    if not parsed.invalid:
        return "empty"
    texts = [str(column.cells[row]) for row in parsed.invalid[:100]]
    if 2 * sum(is_number(text.strip(_PUNCTUATION)) for text in texts) > len(texts):
        return None  # Numbers after all, in a notation that is not read.
    first = texts[0]
    if _DATE.fullmatch(first):
        return DATES
    return f"text such as {quoted(first)}" if numbers or first[0] in "<>(-0123456789" else "text"


def _why_no_measurement(column: Column, parsed: ParsedColumn) -> str | None:
    """What the values are, by the column's name or by the last level of it if that is its own."""
    for name in column.name, *(each for each in column.aliases[-1:] if not each.endswith("]")):
        # Serial days, 20240131 or Unix seconds.
        if _DATE_NAME.fullmatch(name) and not (parsed.values < 10_000).any():
            return DATES
        if holds_telephone_numbers(name, parsed.values):
            return _TELEPHONE
        if identifier_verdict(name, parsed.values) == "sure":
            return IDENTIFIER
    return None


def _invalid_cells(
    faulty: list[tuple[Column, Sequence[int]]], table: Table, options: ReadOptions, has_others: bool
) -> ValueError:
    """The error for the first of these cells, with the remedies that serve for them all."""
    column, (row, *more) = faulty[0]
    cell = column.cells[row]
    marks = list(dict.fromkeys(str(each.cells[at]) for each, rows in faulty for at in rows[:1000]))
    notation = " in the notation of its column" if is_number(cell) else ""
    others = f" (nor are {len(more):,} more)" if more else ""
    remedies = ["mend it, or drop --decimal" if notation and options.decimal else "mend it"]
    if len(marks) <= _MAX_MARKS and all(m.isprintable() and not is_number(m) for m in marks):
        remedies.append(f"declare it missing with {flag_with('--na', marks)} --nan-policy omit")
    if has_others:
        remedies.append(f"give {flag_with('--exclude', [each.name for each, _ in faulty])}")
    return ValueError(
        f"{table.place(row)}, column {quoted(column.name)}: {quoted(cell)} is not a number"
        f"{notation}{others}; {', or '.join(remedies)}"
    )


def _vector(column: Column, parsed: ParsedColumn) -> tuple[FloatArray, Fraction | int]:
    values = parsed.values
    has_decimals = column.values is None and Decimal in set(map(type, column.cells))
    if has_decimals or (np.abs(values) >= EXACT_INTEGERS).any():
        return doubles(list(map(_unrounded, column.cells, values.tolist())), column.name)
    return values, 0


def _unrounded(cell: Cell, value: float) -> Cell:
    """A long integer or a stored decimal with all the digits that the file has."""
    if not math.isfinite(value):
        return value
    if isinstance(cell, str):
        return int(cell) if _WHOLE.fullmatch(cell) else value
    return cell
