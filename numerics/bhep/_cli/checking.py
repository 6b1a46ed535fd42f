"""What `bhep check` does."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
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
from bhep._cli.output import PLOT_FORMATS, check_target, is_same_file, note, print_json
from bhep._inference.check.check import report_for
from bhep._inference.check.inputs import group_numbers
from bhep._inference.check.report import NormalityReport
from bhep._inference.check.report.fields import NamedReport
from bhep._inference.check.report.text import labelled, summary
from bhep._io.table import CATEGORY
from bhep._util.messages import listed, quoted
from bhep_support.command import printable
from bhep_support.files import write_all_atomically

_PAGE_FORMATS = (".html", ".htm")
# Each group takes about a second to draw, and adds a quarter of a megabyte.
_MAX_GROUPS_IN_PAGE = 50
# Labels that stand in fewer rows than this, on average, name the rows rather than groups.
_MIN_ROWS_PER_LABEL = 3
_REPORT_KEYS = [field.name for field in fields(NormalityReport) if not field.name.startswith("_")]
# In the JSON of every command, "columns" is the list of their names.
_RENAMED_KEYS = {"columns": "column_results"}


def run_checks(arguments: Namespace) -> int:
    """Check each group, report them all, and only then fail for those that were unusable."""
    file = file_and_by(arguments)[0]
    plot, page = _targets(arguments, file)
    dataset = read_dataset(arguments, labels=arguments.within, numbers=arguments.covariates)
    cautions = _cautions(dataset)
    for caution in cautions:
        note(caution)
    dataset = replace(dataset, notes=(*dataset.notes, *cautions))
    if plot:
        check_group_count(dataset, "--plot", MAX_PLOTTED_GROUPS)
    if page:
        check_group_count(dataset, "--html", _MAX_GROUPS_IN_PAGE)

    outcomes = analyse_groups(dataset, lambda each: _check(each, dataset, arguments))
    if arguments.json:
        print_json([json_record(dataset, each, _fields(dataset, each.result)) for each in outcomes])
    else:
        _print_reports(dataset, outcomes)
    status = print_remarks(outcomes)
    reports = [(_name(dataset, each), each.result or str(each.error)) for each in outcomes]
    files: dict[Path, str | bytes] = {}
    if plot:
        files[plot] = _plot(reports, plot.suffix[1:].lower())
    if page:
        files[page] = _page(reports, dataset, file)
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


def _check(observations: Observations, dataset: Dataset, arguments: Namespace) -> NormalityReport:
    sample, labels, numbers = observations.sample, observations.labels, observations.numbers
    n = len(sample.values)
    report = report_for(
        sample,
        group_numbers(labels) if labels else np.zeros(n, dtype=np.intp),
        np.column_stack([np.empty((n, 0)), *numbers.values()]),
        arguments.nan_policy,
        arguments.n_resamples,
        arguments.seed,
    )
    if report.findings and not (labels or dataset.by):
        return replace(report, hints=(*report.hints, *_pooled_groups(dataset)))
    return report


def _pooled_groups(dataset: Dataset) -> list[str]:
    """A hint, if a column that was left out looks like the labels of groups."""
    names = [
        quoted(column.name)
        for column in dataset.table.columns
        if dataset.variables.left_out.get(column.name) in (CATEGORY, "text")
        and 1 < len(set(column.cells) - {""}) <= len(column.cells) / _MIN_ROWS_PER_LABEL
    ]
    text = (
        f"{listed(names, 'column')} may label groups, and normal groups with different means are "
        "not normal when pooled; --within checks their residuals, and --by each group alone"
    )
    return [text] if names else []


def _fields(dataset: Dataset, report: NormalityReport | None) -> dict[str, object]:
    return {
        **{_RENAMED_KEYS.get(key, key): report and getattr(report, key) for key in _REPORT_KEYS},
        "row_word": dataset.table.row_word,
        **_fit(dataset),
    }


def _fit(dataset: Dataset) -> dict[str, Sequence[str]]:
    """The names of the columns that were fitted."""
    covariates = dataset.numbers.names if dataset.numbers else ()
    return {"within": tuple(dataset.labels), "covariates": covariates}


def _roles(dataset: Dataset) -> list[tuple[str, str]]:
    roles = {"columns": dataset.variables.names, **_fit(dataset)}
    return [(role, listed(names, maximum=30)) for role, names in roles.items() if names]


def _name(dataset: Dataset, outcome: GroupResult[NormalityReport]) -> str:
    """The group as in "sex = f, dose = 2", or "" without --by."""
    labels = zip(dataset.by, outcome.group.labels, strict=True)
    return ", ".join(f"{column} = {label or '(no label)'}" for column, label in labels)


def _print_reports(dataset: Dataset, outcomes: Sequence[GroupResult[NormalityReport]]) -> None:
    blocks = []
    for outcome in outcomes:
        name = printable(_name(dataset, outcome))
        blocks.append(summary(outcome.result, name) if outcome.result else f"{name}: not tested")
    print(*blocks, labelled(_roles(dataset)), sep="\n\n" if dataset.by else "\n")


def _plot(reports: Sequence[NamedReport], kind: str) -> bytes:
    from bhep._inference.check.report.plot import report_figure
    from bhep._util.plotting import rendered

    return rendered(report_figure(reports), kind)


def _page(reports: Sequence[NamedReport], dataset: Dataset, file: str) -> str:
    from bhep._inference.check.report.page import report_page

    left_out = [f"{name} ({why})" for name, why in dataset.left_out.items()]
    facts = _roles(dataset)
    if left_out:
        facts.append(("left out", listed(left_out, maximum=30)))
    # A page gets passed on, so it tells the file's name and not its folders.
    source = "standard input" if file == "-" else Path(file).name
    return report_page(reports, source, facts, dataset.notes, dataset.hints)
