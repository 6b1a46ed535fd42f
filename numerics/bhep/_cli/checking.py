"""What `bhep check` does."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from bhep._cli.dataset import Dataset, Observations, read_dataset
from bhep._cli.file_flags import file_and_by
from bhep._cli.outcomes import (
    MAX_PLOTTED_GROUPS,
    GroupResult,
    analyse_groups,
    check_group_count,
    json_record,
    print_remarks,
)
from bhep._cli.output import PLOT_FORMATS, check_target, is_same_file, note, print_json, print_table
from bhep._inference.check.check import report_for
from bhep._inference.check.classical import classical_for
from bhep._inference.check.findings import Record
from bhep._inference.check.inputs import label_numbers
from bhep._inference.check.predictors import Predictors
from bhep._inference.check.report import NormalityReport
from bhep._inference.check.report.fields import NamedReport
from bhep._inference.check.report.text import CLASSICAL_HEADS, classical_rows, labelled, summary
from bhep._io.lookup import find_columns
from bhep._io.table import CATEGORY
from bhep._util.messages import listed, quoted
from bhep_support.command import printable
from bhep_support.files import write_all_atomically

_PAGE_FORMATS = (".html", ".htm")
# Each group takes about a second to draw, and adds a quarter of a megabyte.
_MAX_GROUPS_IN_PAGE = 50
_REPORT_KEYS = [field.name for field in fields(NormalityReport) if not field.name.startswith("_")]
# In the JSON of every command, "columns" is the list of their names.
_RENAMED_KEYS = {"columns": "column_results"}


_Fit = dict[str, Sequence[str]]


@dataclass(frozen=True)
class _Checked:
    report: NormalityReport
    classical: list[Record] | None
    notes: Sequence[str]
    hints: Sequence[str]


def run_checks(arguments: Namespace) -> int:
    """Check each group, report them all, and only then fail for those that were unusable."""
    file = file_and_by(arguments)[0]
    plot, page = _targets(arguments, file)
    dataset = read_dataset(
        arguments, labels=[*arguments.within, *arguments.factors], numbers=arguments.covariates
    )
    cautions = _cautions(dataset)
    for caution in cautions:
        note(caution)
    dataset = replace(dataset, notes=(*dataset.notes, *cautions))
    if plot:
        check_group_count(dataset, "--plot", MAX_PLOTTED_GROUPS)
    if page:
        check_group_count(dataset, "--html", _MAX_GROUPS_IN_PAGE)

    outcomes = analyse_groups(dataset, lambda each: _check(each, dataset, arguments))
    fit = _fit(dataset, arguments)
    if arguments.json:
        print_json(
            [json_record(dataset, each, _fields(each.result, dataset, fit)) for each in outcomes]
        )
    else:
        _print_reports(dataset, outcomes, fit)
    status = print_remarks(outcomes)
    reports = [
        (_name(dataset, each), each.result.report if each.result else str(each.error))
        for each in outcomes
    ]
    files: dict[Path, str | bytes] = {}
    if plot:
        files[plot] = _plot(reports, plot.suffix[1:].lower())
    if page:
        classical = [each.result.classical if each.result else None for each in outcomes]
        files[page] = _page(reports, classical, dataset, fit, file)
    write_all_atomically(files)
    return status


def _targets(arguments: Namespace, file: str) -> tuple[Path | None, Path | None]:
    plot, page = (
        None if name is None else check_target(flag, name, suffixes, file)
        for flag, name, suffixes in (
            ("--plot", arguments.plot, PLOT_FORMATS),
            ("--html", arguments.html, _PAGE_FORMATS),
        )
    )
    if plot and page and is_same_file(plot, page):
        raise ValueError("--plot and --html lead to the same file")
    return plot, page


def _cautions(dataset: Dataset) -> list[str]:
    cautions = [
        f"the file marks column {quoted(column.name)} as labels, but --covariates fits a slope to "
        "its codes; --within fits a mean to each"
        for column in (dataset.numbers.columns if dataset.numbers else ())
        if column.role == CATEGORY
    ]
    if len(dataset.groups) > 1:
        cautions.append(f"the p-values are not adjusted for the {len(dataset.groups):,} groups")
    return cautions


def _check(observations: Observations, dataset: Dataset, arguments: Namespace) -> _Checked:
    sample, labels, fit = observations.sample, observations.labels, _fit(dataset, arguments)
    n, groups = len(sample.values), [labels[name] for name in fit["within"]]
    predictors = Predictors(
        label_numbers(groups) if groups else np.zeros(n, dtype=np.intp),
        tuple(label_numbers([labels[name]]) for name in fit["factors"]),
        np.column_stack([np.empty((n, 0)), *observations.numbers.values()]),
    )
    simulation = arguments.n_resamples, arguments.seed
    classical = None
    if arguments.classical and not (arguments.nan_policy == "propagate" and sample.omitted):
        classical = classical_for(sample, predictors, *simulation)
    report = report_for(sample, predictors, arguments.nan_policy, *simulation)
    return _Checked(report, classical, report.notes, report.hints)


def _fields(checked: _Checked | None, dataset: Dataset, fit: _Fit) -> dict[str, object]:
    report = checked and checked.report
    return {
        **{_RENAMED_KEYS.get(key, key): report and getattr(report, key) for key in _REPORT_KEYS},
        "sentence": report and report.sentence,
        "classical": checked and checked.classical,
        "row_word": dataset.table.row_word,
        **fit,
    }


def _fit(dataset: Dataset, arguments: Namespace) -> _Fit:
    """The names of the columns that were fitted, by their flag."""
    within, factors = (
        tuple(dict.fromkeys(column.name for column in find_columns(dataset.table, words)))
        for words in (arguments.within, arguments.factors)
    )
    covariates = dataset.numbers.names if dataset.numbers else ()
    return {"within": within, "factors": factors, "covariates": covariates}


def _roles(dataset: Dataset, fit: _Fit) -> list[tuple[str, str]]:
    roles = {"columns": dataset.variables.names, **fit}
    return [(role, listed(names, maximum=30)) for role, names in roles.items() if names]


def _name(dataset: Dataset, outcome: GroupResult[_Checked]) -> str:
    """The group as in "sex = f, dose = 2", or "" without --by."""
    labels = zip(dataset.by, outcome.group.labels, strict=True)
    return ", ".join(f"{column} = {label or '(no label)'}" for column, label in labels)


def _print_reports(dataset: Dataset, outcomes: Sequence[GroupResult[_Checked]], fit: _Fit) -> None:
    for outcome in outcomes:
        name, checked = printable(_name(dataset, outcome)), outcome.result
        print(summary(checked.report, name) if checked else f"{name}: not tested")
        if checked and checked.classical:
            print()
            print_table([CLASSICAL_HEADS, *classical_rows(checked.classical)])
        if dataset.by or (checked and checked.classical):
            print()
    print(labelled(_roles(dataset, fit)))


def _plot(reports: Sequence[NamedReport], kind: str) -> bytes:
    from bhep._inference.check.report.plot import report_figure
    from bhep._util.plotting import rendered

    return rendered(report_figure(reports), kind)


def _page(
    reports: Sequence[NamedReport],
    classical: Sequence[list[Record] | None],
    dataset: Dataset,
    fit: _Fit,
    file: str,
) -> str:
    from bhep._inference.check.report.page import report_page

    left_out = [f"{name} ({why})" for name, why in dataset.left_out.items()]
    facts = _roles(dataset, fit)
    if left_out:
        facts.append(("left out", listed(left_out, maximum=30)))
    # A page gets passed on, so it tells the file's name and not its folders.
    source = "standard input" if file == "-" else Path(file).name
    return report_page(reports, source, facts, dataset.notes, dataset.hints, classical)
