"""The levels of every method, as a table of every rate and as a page."""

from collections.abc import Iterator, Sequence

from bhep_reproduce.output.levels.tables import FORMAT_VERSION, grouped, rate_columns, summary
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.studies.levels.calibration import GRID, HIGH, KNOWN_PARAMETERS, OFF_GRID, STUDY
from bhep_reproduce.studies.levels.study import Measurement
from bhep_reproduce.studies.levels.targets import ERROR_RATE, Target, is_calibrated, is_refuted

TITLE = "# The true level of each method"
_PARTS = (GRID, OFF_GRID, HIGH, KNOWN_PARAMETERS)


def records(
    measurements: Sequence[Measurement], parameter: str = "beta"
) -> Iterator[dict[str, object]]:
    """One record for each method in each cell. `parameter` names that column."""
    for m in measurements:
        yield {
            "format_version": FORMAT_VERSION,
            "part": m.part,
            "n": m.n,
            "d": m.d,
            parameter: m.parameter,
            "hz": int(m.is_hz),
            "method": m.method,
            "used": m.used,
            "warns": int(m.warns),
            "calibrated": int(is_calibrated(m)),
            **rate_columns(m, tuple(m.rates)),
        }


def page(measurements: Sequence[Measurement], targets: Sequence[Target], run: str) -> str:
    """The README of the study's folder."""
    return f"""{TITLE}

Written by `bhep-reproduce --only calibration`. {run}
This study is not part of the paper. [levels.csv](levels.csv) holds every rate with its standard
error.

A cell (n, d, β) is calibrated when the level is within 0.045 to 0.055 at 5%, and within 0.008 to
0.012 at 1%. It is calibrated within Monte Carlo error unless a one-sided binomial test at
{ERROR_RATE:g} puts a level outside its band.

{summary(targets)}
## Calibrated cells

The counts use the measured levels as they are. In brackets: the cells where the method does not
warn.

{_counts(measurements)}
![Levels on the paper's grid](grid.png)

![Levels off the grid](off_grid.png)

![Levels with known parameters](known.png)

## The range of levels of "auto"

{_ranges([m for m in measurements if m.method == "auto" and m.part != KNOWN_PARAMETERS])}
With known parameters:

{_ranges([m for m in measurements if m.method == "auto" and m.part == KNOWN_PARAMETERS])}
## Cells where "finite" or "auto" measures outside a band

{_misses(measurements)}"""


def _counts(measurements: Sequence[Measurement]) -> str:
    def count(method: str, part: str) -> str:
        cells = [m for m in measurements if (m.method, m.part) == (method, part)]
        silent = sum(not m.warns for m in cells)
        return f"{sum(map(is_calibrated, cells))} of {len(cells)} ({silent})"

    rows = [[method, *(count(method, part) for part in _PARTS)] for method in STUDY.methods]
    return markdown_table(["Method", *(part.capitalize() for part in _PARTS)], rows)


def _ranges(auto: Sequence[Measurement]) -> str:
    rows = []
    for used, cells in sorted(grouped(auto, lambda m: m.used).items()):
        levels = ([m.rates[alpha].value for m in cells] for alpha in STUDY.levels)
        rows.append([used, str(len(cells)), *(f"{min(x):.4f} to {max(x):.4f}" for x in levels)])
    return markdown_table(["Uses", "Cells", *(f"α = {alpha:g}" for alpha in STUDY.levels)], rows)


def _misses(measurements: Sequence[Measurement]) -> str:
    rows = [
        [
            *map(str, (m.method, m.part, m.n, m.d)),
            f"{m.parameter:.4g}{' (hz)' if m.is_hz else ''}",
            *(f"{m.rates[a].value:.4f} ± {m.rates[a].standard_error:.4f}" for a in (0.05, 0.01)),
            "yes" if m.warns else "no",
            "no" if is_refuted(m) else "yes",
        ]
        for m in measurements
        if m.method in ("finite", "auto") and not is_calibrated(m)
    ]
    header = ["Method", "Part", "n", "d", "β", "At 5%", "At 1%", "Warns"]
    return markdown_table([*header, "Within Monte Carlo error"], rows)
