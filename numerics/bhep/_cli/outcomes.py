"""Running an analysis on each group, and reporting what all analyses have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from bhep._cli.dataset import Dataset, Group, Observations
from bhep._cli.output import error, hint, note
from bhep._statistic.sample import Sample
from bhep._util.messages import listed, quoted
from bhep_support.command import UNUSABLE_INPUT
from bhep_support.progress import progress

MAX_PLOTTED_GROUPS = 12
_MAX_LISTED_FAILURES = 10


class _Remarks(Protocol):
    @property
    def notes(self) -> Sequence[str]: ...
    @property
    def hints(self) -> Sequence[str]: ...


_Result = TypeVar("_Result", bound=_Remarks, covariant=True)


@dataclass(frozen=True)
class GroupResult(Generic[_Result]):
    """One group's result and the sample behind it, or why it has none."""

    group: Group
    sample: Sample | None = None
    result: _Result | None = None
    error: str | None = None
    constant: Sequence[str] = ()  # The columns that are left out of this group alone.

    @property
    def notes(self) -> list[str]:
        """Those of the result, after one on the constant columns."""
        names = listed([quoted(name) for name in self.constant], "column")
        own = [f"left out {names} (constant or empty in the group)"] if self.constant else []
        return [*own, *(self.result.notes if self.result else ())]


def check_group_count(dataset: Dataset, flag: str, maximum: int) -> None:
    """Refuse more groups than the file that this flag writes can show."""
    if len(dataset.groups) > maximum:
        raise ValueError(
            f"{flag} draws at most {maximum} groups, and there are {len(dataset.groups):,}"
        )


def analyse_groups(
    dataset: Dataset, analyse: Callable[[Observations], _Result]
) -> list[GroupResult[_Result]]:
    """Each group's outcome. With --by, a ValueError stops its own group only."""
    outcomes = []
    with progress("Testing groups", len(dataset.groups)) as advance:
        for group in dataset.groups:
            try:
                observations = dataset.observations(group)
                sample, result = observations.sample, analyse(observations)
                constant = [n for n in dataset.variables.names if n not in (sample.names or ())]
                outcomes.append(GroupResult(group, sample, result, constant=constant))
            except ValueError as problem:
                remedy = dataset.sparse_columns(group) if str(problem).startswith("too few") else ""
                if not dataset.by:
                    raise ValueError(f"{problem}{remedy}") from None
                outcomes.append(GroupResult(group, error=f"{problem}{remedy}"))
            if len(dataset.groups) > 1:
                advance(1)
    return outcomes


def json_record(
    dataset: Dataset, outcome: GroupResult[_Remarks], fields: dict[str, object]
) -> dict[str, object]:
    """The fields of a result, among the keys that tell of its group and its file."""
    group, result, variables = outcome.group, outcome.result, dataset.variables
    return {
        "group": group.name,
        "by": dict(zip(dataset.by, group.labels, strict=True)),
        **fields,
        **({"n": len(group.rows), "d": len(variables.names)} if result is None else {}),
        "notes": [*dataset.notes, *outcome.notes],
        "hints": [*dataset.hints, *(result.hints if result else ())],
        "columns": outcome.sample.names if outcome.sample else variables.names,
        "left_out": variables.left_out | dict.fromkeys(outcome.constant, "constant"),
        "error": outcome.error,
    }


def print_remarks(outcomes: Sequence[GroupResult[_Remarks]]) -> int:
    """Print each distinct note and hint once, then the failures. Returns the exit status."""
    for say, kind in (note, "notes"), (hint, "hints"):
        groups_of: dict[str, list[str]] = {}
        for outcome in outcomes:
            for message in outcome.notes if say is note else getattr(outcome.result, kind, ()):
                groups_of.setdefault(message, []).append(quoted(outcome.group.name))
        for message, groups in groups_of.items():
            say(
                message if len(groups) == len(outcomes) else f"{listed(groups, 'group')}: {message}"
            )

    failures = [outcome for outcome in outcomes if outcome.error]
    for outcome in failures[:_MAX_LISTED_FAILURES]:
        error(f"group {quoted(outcome.group.name)}: {outcome.error}")
    if len(failures) > _MAX_LISTED_FAILURES:
        error(f"{len(failures):,} of {len(outcomes):,} groups could not be tested")
    return UNUSABLE_INPUT if failures else 0
