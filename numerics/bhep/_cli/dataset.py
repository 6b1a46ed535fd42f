"""From the file flags to the variables, their groups, and what there is to tell about them."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bhep._cli.file_flags import file_and_by
from bhep._cli.output import hint, note
from bhep._io.groups import label_notes, labels_of, rows_by_labels
from bhep._io.lookup import find_columns, flag_with
from bhep._io.missing_marks import declared_marks, possible_marks, unmatched_hints
from bhep._io.numbers import OTHER_MARK
from bhep._io.selection import IDENTIFIER, Variables, left_out_text, select_variables
from bhep._io.source import read_table
from bhep._io.table import CATEGORY, ROW_INDEX, Column, ReadOptions, Table, label
from bhep._statistic.sample import Sample
from bhep._util.messages import counted, listed, quoted
from bhep._util.types import FloatArray

_GROUPING, _COVARIATE = "the grouping column", "a covariate"
_OMIT = "--nan-policy omit leaves such rows out"
_MAX_LABEL_COLUMNS = 10  # Each is searched for signs of dependence, which takes its time.


@dataclass(frozen=True)
class Group:
    """The rows, by position, with these labels in the --by columns. "" is no label."""

    labels: tuple[str, ...]
    rows: NDArray[np.intp]

    @property
    def name(self) -> str | None:
        """The labels as one text, or None without --by."""
        return ", ".join(self.labels) if self.labels else None


@dataclass(frozen=True)
class Observations:
    """The complete rows of a group, with their labels and numbers in the columns set aside."""

    sample: Sample
    labels: dict[str, list[str]]
    numbers: dict[str, FloatArray]


@dataclass(frozen=True)
class Dataset:
    """What `read_dataset` found. Without --by there is one group, of all rows."""

    table: Table
    variables: Variables
    by: tuple[str, ...]
    groups: list[Group]
    labels: dict[str, list[str]]
    numbers: Variables | None
    left_out: dict[str, str]  # Why, for each column that has no part in the analysis.
    nan_policy: str
    drops_constants: bool
    notes: tuple[str, ...]
    hints: tuple[str, ...]

    def observations(self, group: Group) -> Observations:
        """The group's data, or a ValueError that names the faulty cells as the file does."""
        if "" in group.labels:
            raise ValueError(f"no group label in {self._places(group.rows)}; {_OMIT}")
        rows, (variables, values, columns) = group.rows, self._cells(group)
        self._check_cells(group, values, columns)

        d, missing = len(variables.columns), np.isnan(values)
        incomplete = np.asarray(missing.any(axis=1))
        if self.nan_policy == "impute":  # Labels and covariates are never imputed.
            incomplete = np.asarray(missing[:, :d].all(axis=1) | missing[:, d:].any(axis=1))
        if self.nan_policy != "propagate" and incomplete.all():
            raise ValueError(f"too few rows: each of the {len(rows):,} has a missing value")
        row_names = self._row_names
        sample = Sample(
            np.ascontiguousarray(values[:, :d]),
            variables.names,
            0,
            variables.shifts,
            self._row_numbers(rows),
            self.table.row_word,
            None if row_names is None else row_names[rows],
            {name: each[rows] for name, each in self._unused_labels.items()},
        ).without(incomplete)
        kept = rows[~incomplete]
        names = self.numbers.names if self.numbers else ()
        return Observations(
            sample,
            {name: [labels[row] for row in kept] for name, labels in self.labels.items()},
            {name: values[~incomplete, j] for j, name in enumerate(names, d)},
        )

    def _cells(self, group: Group) -> tuple[Variables, FloatArray, list[Column]]:
        """One matrix, so that a gap in a column set aside counts like any other."""
        rows = group.rows
        variables = replace(self.variables, values=self.variables.values.take(rows, axis=0))
        if self.by and self.drops_constants:
            variables = variables.without_constants(self.nan_policy == "omit")
        columns, blocks = list(variables.columns), [variables.values]
        if self.numbers:
            columns += self.numbers.columns
            blocks.append(self.numbers.values[rows])
        for name, labels in self.labels.items():
            columns.append(Column(name, labels))
            blocks.append(np.array([[0.0 if labels[row] else np.nan] for row in rows]))
        return variables, np.hstack(blocks), columns

    def sparse_columns(self, group: Group) -> str:
        """The end of an error, if leaving out sparse columns gives enough complete rows."""
        variables, values, columns = self._cells(group)
        missing, d = np.isnan(values), len(variables.columns)
        order, sizes = np.argsort(missing[:, :d].sum(axis=0), kind="stable"), np.arange(1, d + 1)
        unlabelled = missing[:, d:].any(axis=1, keepdims=True)
        lost = np.logical_or.accumulate(missing[:, order], axis=1) | unlabelled
        complete = len(values) - lost.sum(axis=0)  # With the 1, 2, ..., d fullest columns.
        serves = (complete >= sizes + 2) & (sizes >= np.count_nonzero(~missing[:, :d].any(axis=0)))
        kept = int(np.argmax(np.where(serves, complete * sizes, 0))) + 1
        if kept == d or not serves.any():
            sparsest = quoted(columns[missing.sum(axis=0).argmax()].name)
            return f"; column {sparsest} has the most gaps" if missing.any() else ""
        flags = flag_with("--exclude", [columns[j].name for j in sorted(order[kept:])])
        if self.nan_policy == "raise" and lost[:, kept - 1].any():
            flags += " --nan-policy omit"
        return f"; without the sparse columns {complete[kept - 1]:,} rows are left: give {flags}"

    @cached_property
    def _unused_labels(self) -> dict[str, NDArray[np.object_]]:
        """The columns of labels that have no part in the analysis, with the identifiers first."""
        kinds = (IDENTIFIER, ROW_INDEX, CATEGORY, "text")
        columns = [
            c for kind in kinds for c in self.table.columns if self.left_out.get(c.name) == kind
        ]
        return {c.name: np.array(list(c.cells), dtype=object) for c in columns[:_MAX_LABEL_COLUMNS]}

    @cached_property
    def _row_names(self) -> NDArray[np.object_] | None:
        """The first column of labels in which each row has its own, with words before numbers."""
        unique = [each for each in self._unused_labels.values() if len(set(each)) == len(each)]
        return min(unique, key=lambda each: label(each[0]).isdigit(), default=None)

    def _row_numbers(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        numbers = self.table.row_numbers
        if numbers[-1] - numbers[0] == len(numbers) - 1:
            return rows + numbers[0]
        return np.array([numbers[row] for row in rows], dtype=np.intp)

    def _places(self, rows: NDArray[np.intp]) -> str:
        return listed(self._row_numbers(rows).tolist(), self.table.row_word)

    def _check_cells(self, group: Group, values: FloatArray, columns: Sequence[Column]) -> None:
        if np.isfinite(values).all():
            return
        rows, missing, infinite = group.rows, np.isnan(values), np.isinf(values)
        # Where columns outnumber rows anyway, which `bhep check` takes, half of the rows will do.
        needed = len(columns) + 2 if len(columns) + 2 <= len(rows) else len(rows) / 2
        is_enough = np.count_nonzero(~missing.any(axis=1)) >= needed
        if self.nan_policy != "impute":
            infinite &= ~missing.any(axis=1, keepdims=True)
        for flagged, what, remedy in (
            (missing & (self.nan_policy == "raise"), "missing value", f"; {_OMIT}"),
            (infinite, "infinite value", ""),
        ):
            if flagged.any():
                at, j = np.argwhere(flagged)[0]
                column, row, others = columns[j], int(rows[at]), rows[flagged.any(axis=1)][1:]
                also = f", and more in {self._places(others)}" if others.size else ""
                shown = "(empty)" if column.cells[row] == "" else quoted(column.cells[row])
                remedy = self.sparse_columns(group) if remedy and not is_enough else remedy
                raise ValueError(
                    f"{self.table.place(row)}, column {quoted(column.name)}: "
                    f"{what} {shown}{also}{remedy}"
                )


def read_dataset(
    arguments: Namespace,
    *,
    labels: Sequence[str] = (),
    numbers: Sequence[str] = (),
    scale_matters: bool = False,
) -> Dataset:
    """Read the file as the flags of `add_file_flags` say, and print the notes and hints on it.

    The columns that `labels` and `numbers` name are set aside, and come with each group's
    observations. With `scale_matters`, a column of numbers like 1.234 must show its decimal mark.
    """
    file, by_words = file_and_by(arguments)
    options = _read_options(arguments, scale_matters)
    needed = (*arguments.columns, *by_words, *labels, *numbers) if arguments.columns else ()
    table = read_table(file, replace(options, needed=needed))
    for message in table.notes:
        note(message)
    options = replace(options, na=declared_marks(arguments.na, table))
    hints = unmatched_hints(options.na, table)
    for message in hints:
        hint(message)

    chosen, excluded, by, labelling, numeric = (
        _columns(table, words)
        for words in (arguments.columns, arguments.exclude, by_words, labels, numbers)
    )
    set_aside = {column.name: "excluded" for column in excluded}
    set_aside |= {column.name: _COVARIATE for column in numeric}
    set_aside |= {column.name: _GROUPING for column in (*by, *labelling)}
    chosen = [column for column in chosen if set_aside.get(column.name) != "excluded"] or chosen
    variables = select_variables(table, options, chosen, set_aside)
    # Against a given distribution, a constant column can be tested.
    if drops_constants := not (chosen or scale_matters):
        variables = variables.without_constants(arguments.nan_policy == "omit")
    factors = {column.name: labels_of(column, options) for column in (*by, *labelling)}
    by_names = tuple(dict.fromkeys(column.name for column in by))
    groups, unlabelled = _groups(table, [factors[name] for name in by_names], arguments.nan_policy)

    notes = [
        *variables.notes,
        *(n for each in factors.values() for n in label_notes(each, options)),
    ]
    if unlabelled:
        notes.append(f"omitted {counted(unlabelled, 'row')} with no group label")
    left_out = {
        k: why for k, why in variables.left_out.items() if why not in (_GROUPING, _COVARIATE)
    }
    if left_out and not chosen:
        note(f"left out: {left_out_text(table, left_out)}")
    for message in notes:
        note(message)
    return Dataset(
        table,
        variables,
        by_names,
        groups,
        {column.name: factors[column.name] for column in labelling},
        _covariates(table, options, numeric) if numeric else None,
        left_out,
        arguments.nan_policy,
        drops_constants,
        (*table.notes, *notes),
        hints,
    )


def _covariates(table: Table, options: ReadOptions, columns: Sequence[Column]) -> Variables:
    try:
        return select_variables(table, options, columns, {})
    except ValueError as problem:
        cause = str(problem).partition(", or give --exclude")[0]  # That drops no covariate.
        raise ValueError(f"--covariates takes numbers, and --within labels: {cause}") from None


def _read_options(arguments: Namespace, scale_matters: bool) -> ReadOptions:
    decimal = arguments.decimal or OTHER_MARK.get(arguments.thousands)
    if decimal and decimal == arguments.thousands:
        raise ValueError("--decimal and --thousands must differ")
    return ReadOptions(
        encoding=arguments.encoding,
        delimiter=arguments.delimiter,
        decimal=decimal,
        thousands=arguments.thousands,
        na=possible_marks(arguments.na),
        sheet=arguments.sheet,
        skip_rows=arguments.skip_rows,
        skip_footer=arguments.skip_footer,
        header_rows=arguments.header_rows,
        scale_matters=scale_matters,
    )


def _columns(table: Table, words: Sequence[str]) -> list[Column]:
    columns = find_columns(table, words)
    if words and not columns:
        raise ValueError(f"{quoted(' '.join(words))} names no column")
    return columns


def _groups(
    table: Table, factors: Sequence[Sequence[str]], nan_policy: str
) -> tuple[list[Group], int]:
    """The groups, and the number of rows that were omitted for lack of a label."""
    size = len(table.row_numbers)
    if not factors:
        return [Group((), np.arange(size))], 0
    groups = [
        Group(labels, np.array(rows))
        for labels, rows in rows_by_labels(factors).items()
        if all(labels) or nan_policy not in ("omit", "impute")
    ]
    if not groups:
        raise ValueError("--by: no row has a label in each of the columns")
    return groups, size - sum(len(group.rows) for group in groups)
