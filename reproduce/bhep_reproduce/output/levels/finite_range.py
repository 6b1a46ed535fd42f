"""The levels of the finite distribution, as tables of every level and as a page."""

import math
from collections.abc import Iterable, Iterator, Sequence

from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.output.levels.tables import (
    FORMAT_VERSION,
    grouped,
    level_headers,
    level_ranges,
    percent_range,
    rate_columns,
    summary,
)
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.studies.levels.finite_range import (
    BORROWED,
    LARGE,
    STUDY,
    is_moderate,
    scaled_beta,
)
from bhep_reproduce.studies.levels.predicted import Prediction, prediction_errors
from bhep_reproduce.studies.levels.study import Measurement
from bhep_reproduce.studies.levels.targets import ERROR_RATE, Target, is_calibrated, is_refuted

TITLE = "# Where the finite distribution holds its level"
_TAIL_LEVELS = STUDY.levels[1:]
_LEVEL_HEADERS = level_headers(_TAIL_LEVELS)
# With fewer replications, the range of the levels over many cells shows only their noise.
_MIN_PRECISE = 100_000


def simulated_records(simulated: Iterable[Measurement]) -> Iterator[dict[str, object]]:
    """One record a cell. A borrowed one has no rate at the smallest level."""
    for each in simulated:
        yield _cell_record(each) | {"part": each.part} | rate_columns(each, STUDY.levels)


def predicted_records(predicted: Iterable[Prediction]) -> Iterator[dict[str, object]]:
    """One record a cell, rounded to the digits that the kurtosis has."""
    for each in predicted:
        yield {
            **_cell_record(each),
            "skewness": round(each.skewness, 4),
            "excess_kurtosis": round(each.excess_kurtosis, 4),
            **{f"level_{alpha}": each.levels[alpha] for alpha in STUDY.levels},
        }


def _cell_record(cell: Measurement | Prediction) -> dict[str, object]:
    return {
        "format_version": FORMAT_VERSION,
        "n": cell.n,
        "d": cell.d,
        "beta": cell.parameter,
        "scaled_beta": scaled_beta(cell),
        "shape": cell.shape,
        "crossed": " ".join(cell.crossed),
    }


def page(
    simulated: Sequence[Measurement],
    predicted: Sequence[Prediction],
    targets: Sequence[Target],
    run: str,
) -> str:
    """The README of the study's folder."""
    validated = [each for each in simulated if not each.crossed]
    borrowed = sum(each.part == BORROWED for each in simulated)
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

{_by_dimension([each for each in predicted if not each.crossed])}
Where a validated cell was also simulated, the two differ by this many standard errors:

{_agreement(simulated, predicted)}
## What each threshold excludes

Each row counts the cells that one threshold excludes by itself. A threshold that excludes no
refuted cell is not shown to be needed here.

{_by_threshold(simulated)}"""


def _errors(replications: int) -> str:
    return ", ".join(f"{100 * math.sqrt(a * (1 - a) / replications):.2g}" for a in _TAIL_LEVELS)


def _by_shape(validated: Sequence[Measurement]) -> str:
    groups = grouped(validated, lambda m: (not is_moderate(m), m.shape))
    rows = [
        [
            "above 3" if is_beyond else "up to 3",
            shape,
            str(len(cells)),
            str(sum(not is_calibrated(each) for each in cells)),
            *level_ranges([m for m in cells if m.replications >= _MIN_PRECISE], _TAIL_LEVELS),
        ]
        for (is_beyond, shape), cells in sorted(groups.items())
    ]
    return markdown_table(["β√d", "Shape", "Cells", "Measured outside", *_LEVEL_HEADERS], rows)


def _largest(large: Sequence[Measurement]) -> str:
    groups = grouped(large, lambda m: (m.n, m.d, m.replications))
    rows = [
        [*(f"{number:,}" for number in key), *level_ranges(cells, _TAIL_LEVELS), _errors(key[-1])]
        for key, cells in groups.items()
    ]
    return markdown_table(["n", "d", "Samples", *_LEVEL_HEADERS, "Standard errors"], rows)


def _by_dimension(predicted: Sequence[Prediction]) -> str:
    rows = []
    for d in sorted({each.d for each in predicted}):
        cells = [each for each in predicted if each.d == d]
        rows.append(
            [
                f"{d:,}",
                f"{min(c.n for c in cells):,} to {max(c.n for c in cells):,}",
                f"{max(abs(round(c.skewness, 4)) for c in cells):.4f}",
                f"{max(abs(round(c.excess_kurtosis, 4)) for c in cells):.4f}",
                *(percent_range(c.levels[alpha] for c in cells) for alpha in _TAIL_LEVELS),
            ]
        )
    header = ["d", "n", "Largest skewness", "Largest excess kurtosis", *_LEVEL_HEADERS]
    return markdown_table(header, rows)


def _agreement(simulated: Sequence[Measurement], predicted: Sequence[Prediction]) -> str:
    rows = []
    for alpha, header in zip(_TAIL_LEVELS, _LEVEL_HEADERS, strict=True):
        if errors := prediction_errors(simulated, predicted, alpha):
            typical = math.hypot(*errors) / math.sqrt(len(errors))
            rows.append([header, str(len(errors)), f"{typical:.2f}", f"{max(errors, key=abs):.1f}"])
    return markdown_table(["Level", "Cells", "Root mean square", "Largest"], rows)


def _by_threshold(simulated: Sequence[Measurement]) -> str:
    groups = grouped(
        (m for m in simulated if m.crossed),
        lambda m: f"`{m.crossed[0]}`" if len(m.crossed) == 1 else "several together",
    )
    rows = [
        [name, str(len(cells)), str(sum(map(is_refuted, cells))), *level_ranges(cells, BANDS)]
        for name, cells in sorted(groups.items())
    ]
    return markdown_table(["Threshold", "Cells", "Refuted", *_LEVEL_HEADERS[:2]], rows)
