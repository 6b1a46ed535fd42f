"""The levels of the corrected distribution and of other rules, as tables and as pages."""

from collections.abc import Iterator, Sequence
from itertools import product

from bhep_reproduce.output.levels.tables import (
    FORMAT_VERSION,
    grouped,
    level_headers,
    level_ranges,
    rate_columns,
    summary,
)
from bhep_reproduce.output.typesetting import ResultTable, markdown, markdown_table
from bhep_reproduce.paper.design import PAPER
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies.levels.calibration import GRID
from bhep_reproduce.studies.levels.corrected import STUDY
from bhep_reproduce.studies.levels.study import Measurement
from bhep_reproduce.studies.levels.targets import Target, is_calibrated, is_refuted

TITLE = "# The level of the corrected distribution"
RULES_TITLE = "# Ways to apply the terms in 1/n"
TABLE_NAME = "finite_005_corrected"

_BANDS = """\
A cell (n, d, β) is calibrated when its level measures 4.5% to 5.5% at 5%, and 0.8% to 1.2% at 1%.
It is refuted when a level is outside its band by more than Monte Carlo error."""


def records(cells: Sequence[Measurement]) -> Iterator[dict[str, object]]:
    """One record for each method in each cell."""
    for cell in cells:
        yield {
            "format_version": FORMAT_VERSION,
            "part": cell.part,
            "n": cell.n,
            "d": cell.d,
            "beta": cell.parameter,
            "method": cell.method,
            "fits": int(cell.used != "none"),
            "warns": int(cell.warns),
            "calibrated": int(is_calibrated(cell)),
            **rate_columns(cell, list(cell.rates)),
        }


def table_7(cells: Sequence[Measurement]) -> ResultTable:
    """The paper's Table 7, with the corrected p-value after its two, all on the same samples."""
    found = {(m.d, m.parameter, m.n, m.method): m for m in cells if m.part == GRID}

    def entry(cell: Measurement) -> str:
        if cell.used == "none":
            return "none"
        mark = "*" if cell.method == "corrected" and cell.warns else ""
        return f"{cell.rates[0.05].value:.4f}".removeprefix("0") + mark

    counts = [m.replications for m in found.values()]
    shown = product(PAPER.cases, PAPER.sizes, STUDY.methods)
    return ResultTable(
        "The share of normal samples that the 5% test rejects, as Johnson/Pearson/corrected, from "
        f"{min(counts):,} to {max(counts):,} replications. A star marks a cell outside the "
        "validated range of the correction.",
        header=["d", "β", *map(str, PAPER.sizes)],
        alignment="c" * (2 + len(PAPER.sizes)),
        rows=[
            [str(d), plain(beta)]
            + ["/".join(entry(found[d, beta, n, x]) for x in STUDY.methods) for n in PAPER.sizes]
            for d, beta in PAPER.cases
        ],
        records=list(records([found[*case, n, method] for case, n, method in shown])),
        spanner=("n", 2),
    )


def page(cells: Sequence[Measurement], targets: Sequence[Target], run: str) -> str:
    """The README of the study that judges the method."""
    corrected = [m for m in cells if m.method == "corrected"]
    return f"""{TITLE}

Written by `bhep-reproduce --only corrected`. {run}
This study is not part of the paper, and played no part in choosing the rule or its range.
[levels.csv](levels.csv) has every rate with its standard error.

{_BANDS}

{summary(targets)}
## The paper's Table 7, with the corrected p-value

{markdown(table_7(cells))}
It is also in [LaTeX]({TABLE_NAME}.tex) and [CSV]({TABLE_NAME}.csv).

## The paper's 175 cells

{_methods([m for m in cells if m.part == GRID])}
## Levels by the reason for a warning

The "edge" has random n and d, with the least and the greatest β that give no warning. Levels are
percentages, and include noise.

{_reasons(corrected, STUDY.levels)}"""


def rules_page(cells: Sequence[Measurement], targets: Sequence[Target], run: str) -> str:
    """The README of the comparison."""
    kept = [m for m in cells if m.method == "corrected"]
    return f"""{RULES_TITLE}

Written by `bhep-reproduce --only correction_rules`. {run}
This study is not part of the paper. The rule of the method "corrected" and its range, in
bhep_support/correction_rule.py, were chosen on cells like these {len(kept):,}, so it is no test of
them: `--only corrected` is. [levels.csv](levels.csv) has the levels of the kept rule.

{_BANDS}

{summary(targets)}
## The rules

Each gives four moments, to which Pearson's system is fitted. "pearson" has no correction, and
"corrected" is the kept rule.

{_methods(cells)}
## Levels of the kept rule, by the reason for a warning

{_reasons(kept, (0.05, 0.01))}"""


def _methods(cells: Sequence[Measurement]) -> str:
    sizes = sorted({m.n for m in cells})
    rows = [
        [
            method,
            f"{sum(map(is_calibrated, group))} of {len(group)}",
            *(str(sum(is_calibrated(m) for m in group if m.n == n)) for n in sizes),
            str(sum(m.used == "none" for m in group)),
        ]
        for method, group in grouped(cells, lambda m: m.method).items()
    ]
    return markdown_table(["Method", "Calibrated", *(f"n = {n}" for n in sizes), "No fit"], rows)


def _reasons(cells: Sequence[Measurement], levels: Sequence[float]) -> str:
    rows = []
    for (part, reasons), group in sorted(grouped(cells, lambda m: (m.part, m.crossed)).items()):
        counts = len(group), sum(map(is_calibrated, group)), sum(map(is_refuted, group))
        ranges = level_ranges([m for m in group if m.used != "none"], levels)
        rows.append([part, ", ".join(reasons) or "none", *map(str, counts), *ranges])
    header = ["Part", "Warning", "Cells", "Calibrated", "Refuted", *level_headers(levels)]
    return markdown_table(header, rows)
