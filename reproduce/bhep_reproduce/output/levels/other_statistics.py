"""The levels of a statistic other than BHEP, as a page."""

from collections.abc import Sequence

from bhep_reproduce.output.levels.tables import grouped, level_headers, level_ranges, summary
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.studies.levels.other_statistics import LEVELS
from bhep_reproduce.studies.levels.study import Measurement
from bhep_reproduce.studies.levels.targets import ERROR_RATE, Target, is_calibrated


def title(test: str) -> str:
    return f"# The true level of the test {test}\n"


def page(test: str, cells: Sequence[Measurement], targets: Sequence[Target], run: str) -> str:
    """The README of the study's folder."""
    rows = [
        [*key, f"{sum(map(is_calibrated, group))} of {len(group)}", *level_ranges(group, LEVELS)]
        for key, group in grouped(cells, lambda m: (m.method, m.used, m.part)).items()
    ]
    return f"""{title(test)}
Written by `bhep-reproduce --test {test} --only calibration`. {run}
[levels.csv](levels.csv) holds every cell (n, d, a), and every rate with its standard error.

A cell is calibrated when it measures within 4.5% to 5.5% at 5%, and within 0.8% to 1.2% at 1%. It
is calibrated within Monte Carlo error unless a one-sided binomial test at {ERROR_RATE:g} puts a
level outside its band. The limit ("spectral") is measured only in the range in which the library
trusts it, if there is one. Other cells and samples set that range.

{summary(targets)}
The levels are percentages, and include noise.

{markdown_table(["Method", "Uses", "Cells", "Calibrated", *level_headers(LEVELS)], rows)}"""
