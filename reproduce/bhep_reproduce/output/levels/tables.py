"""What the files of the level study's designs share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.studies.levels.study import Measurement
from bhep_reproduce.studies.levels.targets import Target

FORMAT_VERSION = 1

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")


def summary(targets: Sequence[Target]) -> str:
    """Each promise beside what was measured."""
    return markdown_table(
        ["Promise", "Reached", "Needed", "Verdict"],
        [
            [t.claim, f"{t.reached} of {t.out_of}", str(t.least), "met" if t.met else "MISSED"]
            for t in targets
        ],
    )


def rate_columns(measurement: Measurement, levels: Sequence[float]) -> dict[str, object]:
    """The last columns of a levels.csv. They are empty for a level that was not measured."""
    columns: dict[str, object] = {"replications": measurement.replications}
    for alpha in levels:
        rate = measurement.rates.get(alpha)
        columns[f"level_{alpha}"] = rate.value if rate else ""
        columns[f"se_{alpha}"] = round(rate.standard_error, 6) if rate else ""
    return columns


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """The items that have each key, in their order."""
    groups = defaultdict(list)
    for each in items:
        groups[key(each)].append(each)
    return groups


def level_headers(levels: Iterable[float]) -> list[str]:
    return [f"At {100 * alpha:g}%" for alpha in levels]


def percent_range(levels: Iterable[float]) -> str:
    """As in "4.81 to 5.12", or nothing if there are no levels."""
    percents = [100 * level for level in levels]
    return f"{min(percents):.2f} to {max(percents):.2f}" if percents else ""


def level_ranges(cells: Sequence[Measurement], levels: Iterable[float]) -> list[str]:
    """For each nominal level, the range of the cells' measured levels in percent."""
    return [percent_range(c.rates[a].value for c in cells if a in c.rates) for a in levels]
