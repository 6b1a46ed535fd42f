"""The levels with known parameters, as a table of every level and as a page."""

from collections.abc import Iterator, Sequence

from bhep._internal.finite_sample import known_shape
from bhep_reproduce.output.levels.tables import (
    FORMAT_VERSION,
    grouped,
    level_headers,
    level_ranges,
    summary,
)
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.studies.levels.known_range import STUDY
from bhep_reproduce.studies.levels.study import Measurement
from bhep_reproduce.studies.levels.targets import Target, is_calibrated, is_refuted

TITLE = "# The thresholds of the finite distribution with known parameters"


def records(cells: Sequence[Measurement]) -> Iterator[dict[str, object]]:
    """One record a cell."""
    for cell in cells:
        moments = known_shape(cell.n, cell.d, cell.parameter)
        yield {
            "format_version": FORMAT_VERSION,
            "n": cell.n,
            "d": cell.d,
            "beta": cell.parameter,
            "skewness": float(f"{moments.skewness:.4g}"),
            "excess_kurtosis": float(f"{moments.excess_kurtosis:.4g}"),
            "shape": cell.shape,
            "crossed": " ".join(cell.crossed),
            "replications": cell.replications,
            **{f"level_{alpha}": round(rate.value, 5) for alpha, rate in cell.rates.items()},
        }


def page(cells: Sequence[Measurement], targets: Sequence[Target], run: str) -> str:
    """The README of the study's folder."""
    return f"""{TITLE}

Written by `bhep-reproduce --only known_range`. {run}
This study is not part of the paper. The thresholds in bhep/_finite_sample/known_approximation.py
were set on these {len(cells):,} cells (n, d, β), so it is no test of them: the level study is, on
other cells and samples. [levels.csv](levels.csv) has each cell's exact skewness and kurtosis, the
thresholds that it has `crossed`, and its levels.

{summary(targets)}
## Levels by shape, and by the threshold that excludes a cell

Levels are percentages, and include noise. A cell is "outside" if it measures outside 4.5% to 5.5%
at 5%, or 0.8% to 1.2% at 1%, and "refuted" if it does so by more than Monte Carlo error. A
threshold that excludes no refuted cell by itself is not shown to be needed here. Levels are read
off quantiles that end at 0.03% and 90%.

{_groups(cells)}"""


def _group(cell: Measurement) -> str:
    if not cell.crossed:
        return f"validated: {cell.shape}"
    return f"excluded by `{cell.crossed[0]}`" if len(cell.crossed) == 1 else "excluded by several"


def _groups(cells: Sequence[Measurement]) -> str:
    rows = []
    for name, group in sorted(grouped(cells, _group).items(), reverse=True):
        counts = len(group), sum(not is_calibrated(c) for c in group), sum(map(is_refuted, group))
        rows.append([name, *map(str, counts), *level_ranges(group, STUDY.levels)])
    header = ["Group", "Cells", "Outside", "Refuted", *level_headers(STUDY.levels)]
    return markdown_table(header, rows)
