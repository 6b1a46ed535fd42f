"""The study as tables of every level, and as a page."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.output.calibration.report import summary
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.studies.calibration.targets import ERROR_RATE, Target, is_calibrated, is_refuted
from bhep_reproduce.studies.finite_range.cells import LARGE
from bhep_reproduce.studies.finite_range.levels import (
    LEVEL_STUDY,
    LEVELS,
    Cell,
    Predicted,
    Simulated,
)
from bhep_reproduce.studies.finite_range.targets import prediction_errors

TITLE = "# Where the finite distribution holds its level"
FORMAT_VERSION = 1
_TAIL_LEVELS = LEVELS[1:]
_LEVEL_HEADERS = [f"At {100 * alpha:g}%" for alpha in _TAIL_LEVELS]
# With fewer replications, the range of the levels over many cells shows only their noise.
_MIN_PRECISE = 100_000


def simulated_records(simulated: Iterable[Simulated]) -> Iterator[dict[str, object]]:
    """One record a cell. The level study has no rate at the smallest level."""
    for each in simulated:
        record = _cell_record(each.cell) | {"part": each.part, "replications": each.replications}
        for alpha in LEVELS:
            rate = each.rates.get(alpha)
            record[f"level_{alpha}"] = rate.value if rate else ""
            record[f"se_{alpha}"] = round(rate.standard_error, 6) if rate else ""
        yield record


def predicted_records(predicted: Iterable[Predicted]) -> Iterator[dict[str, object]]:
    """One record a cell, rounded to the digits that the kurtosis has."""
    for each in predicted:
        yield {
            **_cell_record(each.cell),
            "skewness": round(each.skewness, 4),
            "excess_kurtosis": round(each.excess_kurtosis, 4),
            **{f"level_{alpha}": each.levels[alpha] for alpha in LEVELS},
        }


def _cell_record(cell: Cell) -> dict[str, object]:
    return {
        "format_version": FORMAT_VERSION,
        "n": cell.n,
        "d": cell.d,
        "beta": cell.beta,
        "scaled_beta": cell.scaled_beta,
        "shape": cell.shape,
        "crossed": " ".join(cell.crossed),
    }


def page(
    simulated: Sequence[Simulated],
    predicted: Sequence[Predicted],
    targets: Sequence[Target],
    run: str,
) -> str:
    """The README of the study's folder."""
    validated = [each for each in simulated if not each.cell.crossed]
    borrowed = sum(each.part == LEVEL_STUDY for each in simulated)
    own = len(simulated) - borrowed
    return f"""{TITLE}

Written by `bhep-reproduce --only finite_range`. {run}
This study is not part of the paper. It simulates {own:,} cells (n, d, β), and takes {borrowed}
more from the level study. [levels.csv](levels.csv) holds every rate with its standard error, and
[predicted.csv](predicted.csv) the levels predicted from the exact kurtosis. In both, `crossed`
names the thresholds that keep a cell from being validated.

A cell is calibrated when the level is within 4.5% to 5.5% at 5%, and within 0.8% to 1.2% at 1%. It
is refuted when a one-sided binomial test at {ERROR_RATE:g} puts a level outside its band. Nothing
is promised at 0.2%. All levels below are percentages.

{summary(targets)}
![Levels against the dimension](levels.png)

## Validated cells, by shape

The ranges are over the cells with at least {_MIN_PRECISE:,} replications. They include noise,
with standard errors of up to {_errors(_MIN_PRECISE)}. "Measured outside" counts the cells
with a rate outside a band, whatever their replications.

{_by_shape(validated)}
## The largest simulated cells

The ranges are over four values of β√d from 0.5 to 3, on the same samples. The last rows can show
only a gross fault.

{_largest([each for each in simulated if each.part == LARGE])}
## Levels predicted from the exact kurtosis

These are the levels if T followed the Johnson distribution with its four exact moments. They have
no Monte Carlo error, but are an approximation that improves as the skewness and kurtosis fall.

{_by_dimension([each for each in predicted if not each.cell.crossed])}
Where a validated cell was also simulated, the two differ by this many standard errors:

{_agreement(simulated, predicted)}
## What each threshold excludes

Each row counts the cells that one threshold excludes by itself. A threshold that excludes no
refuted cell is not shown to be needed here.

{_by_threshold(simulated)}"""


def _percent_range(levels: Iterable[float]) -> str:
    percents = [100 * level for level in levels]
    return f"{min(percents):.2f} to {max(percents):.2f}" if percents else ""


def _ranges(cells: Sequence[Simulated], levels: Sequence[float] = _TAIL_LEVELS) -> list[str]:
    return [_percent_range(c.rates[a].value for c in cells if a in c.rates) for a in levels]


def _errors(replications: int) -> str:
    return ", ".join(f"{100 * math.sqrt(a * (1 - a) / replications):.2g}" for a in _TAIL_LEVELS)


def _by_shape(validated: Sequence[Simulated]) -> str:
    groups = defaultdict(list)
    for each in validated:
        groups[not each.cell.is_moderate, each.cell.shape].append(each)
    rows = [
        [
            "above 3" if is_beyond else "up to 3",
            shape,
            str(len(cells)),
            str(sum(not is_calibrated(each) for each in cells)),
            *_ranges([each for each in cells if each.replications >= _MIN_PRECISE]),
        ]
        for (is_beyond, shape), cells in sorted(groups.items())
    ]
    return markdown_table(["β√d", "Shape", "Cells", "Measured outside", *_LEVEL_HEADERS], rows)


def _largest(large: Sequence[Simulated]) -> str:
    groups = defaultdict(list)
    for each in large:
        groups[each.cell.n, each.cell.d, each.replications].append(each)
    rows = [
        [*(f"{number:,}" for number in key), *_ranges(cells), _errors(key[-1])]
        for key, cells in groups.items()
    ]
    return markdown_table(["n", "d", "Samples", *_LEVEL_HEADERS, "Standard errors"], rows)


def _by_dimension(predicted: Sequence[Predicted]) -> str:
    rows = []
    for d in sorted({each.cell.d for each in predicted}):
        cells = [each for each in predicted if each.cell.d == d]
        rows.append(
            [
                f"{d:,}",
                f"{min(c.cell.n for c in cells):,} to {max(c.cell.n for c in cells):,}",
                f"{max(abs(round(c.skewness, 4)) for c in cells):.4f}",
                f"{max(abs(round(c.excess_kurtosis, 4)) for c in cells):.4f}",
                *(_percent_range(c.levels[alpha] for c in cells) for alpha in _TAIL_LEVELS),
            ]
        )
    header = ["d", "n", "Largest skewness", "Largest excess kurtosis", *_LEVEL_HEADERS]
    return markdown_table(header, rows)


def _agreement(simulated: Sequence[Simulated], predicted: Sequence[Predicted]) -> str:
    rows = []
    for alpha, header in zip(_TAIL_LEVELS, _LEVEL_HEADERS, strict=True):
        if errors := prediction_errors(simulated, predicted, alpha):
            typical = math.hypot(*errors) / math.sqrt(len(errors))
            rows.append([header, str(len(errors)), f"{typical:.2f}", f"{max(errors, key=abs):.1f}"])
    return markdown_table(["Level", "Cells", "Root mean square", "Largest"], rows)


def _by_threshold(simulated: Sequence[Simulated]) -> str:
    groups = defaultdict(list)
    for each in simulated:
        if crossed := each.cell.crossed:
            groups[f"`{crossed[0]}`" if len(crossed) == 1 else "several together"].append(each)
    rows = [
        [name, str(len(cells)), str(sum(map(is_refuted, cells))), *_ranges(cells, tuple(BANDS))]
        for name, cells in sorted(groups.items())
    ]
    return markdown_table(["Threshold", "Cells", "Refuted", *_LEVEL_HEADERS[:2]], rows)
