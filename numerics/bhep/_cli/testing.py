"""What `bhep test` does."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields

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
from bhep._cli.output import PLOT_FORMATS, check_target, print_json, print_table
from bhep._cli.parameters import are_given, read_hypothesis
from bhep._definitions.base import Statistic
from bhep._definitions.catalogue import chosen_statistic
from bhep._inference.normality import result_for
from bhep._inference.result import (
    NormalityResult,
    parameter_of,
    qualified_pvalue,
    statistic_text,
    summary,
    title,
)
from bhep._util.messages import listed
from bhep._util.types import StatisticValue
from bhep_support.command import printable

_RESULT_KEYS = [field.name for field in fields(NormalityResult) if not field.name.startswith("_")]


def run_tests(arguments: Namespace) -> int:
    """Test each group, report them all, and only then fail for those that were unusable."""
    statistic, given = chosen_statistic(arguments.test, arguments.beta, arguments.a)
    statistic.resolved(given, 1, 1)  # What would suit no data is refused before they are read.
    plot, scale_matters = arguments.plot, are_given(arguments)
    if plot is not None:
        plot = check_target("--plot", plot, PLOT_FORMATS, file_and_by(arguments)[0])
    dataset = read_dataset(arguments, scale_matters=scale_matters)
    hypothesis = read_hypothesis(arguments, dataset.variables.names)
    if plot:
        check_group_count(dataset, "--plot", MAX_PLOTTED_GROUPS)

    def test(observations: Observations) -> NormalityResult:
        return result_for(
            observations.sample,
            given,
            arguments.method,
            arguments.nan_policy,
            arguments.n_resamples,
            arguments.seed,
            hypothesis,
            statistic,
        )

    outcomes = analyse_groups(dataset, test)
    if arguments.json:
        shared = {"test": statistic.name, "estimated": hypothesis.estimated}
        print_json([json_record(dataset, each, _fields(each.result) | shared) for each in outcomes])
    else:
        _print_results(dataset, outcomes, statistic, hypothesis.estimated)
    status = print_remarks(outcomes)
    if plot:
        from bhep._cli.plot import write_plot

        write_plot(plot, outcomes, hypothesis)
    return status


def _fields(result: NormalityResult | None) -> dict[str, object]:
    return {key: result and getattr(result, key) for key in _RESULT_KEYS}


def _print_results(
    dataset: Dataset,
    outcomes: Sequence[GroupResult[NormalityResult]],
    statistic: Statistic,
    estimated: Sequence[str],
) -> None:
    names = dataset.variables.names
    columns = f"columns    {printable(listed(names, maximum=30))}"
    if dataset.by:
        print(f"{title(statistic.name, estimated)}: d = {len(names)}\n{columns}\n")
        heading = (*dataset.by, "n", statistic.parameter, "statistic", "method", "p-value")
        print_table([heading, *map(_table_row, outcomes)])
    elif outcomes[0].result is not None:
        print(f"{summary(outcomes[0].result)}\n{columns}")


def _table_row(outcome: GroupResult[NormalityResult]) -> tuple[str, ...]:
    result, labels = outcome.result, [label or "(no label)" for label in outcome.group.labels]
    if result is None:
        return *labels, str(len(outcome.group.rows)), "not tested"
    size = f"{result.n} ({result.n_omitted} omitted)" if result.n_omitted else str(result.n)
    return (
        *labels,
        f"{size} (d = {result.d})" if outcome.constant else size,
        f"{parameter_of(result)[1]:.6g}",
        statistic_text(StatisticValue(result.statistic, result.excess)),
        result.method,
        qualified_pvalue(result),
    )
