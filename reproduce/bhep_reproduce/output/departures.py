"""The studies of the power against mixtures and of the intervals' coverage, as files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from statistics import fmean

from bhep_reproduce.output.levels.tables import grouped, summary
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies.departures.coverage import BEYOND, MAIN, REPORT, Coverage
from bhep_reproduce.studies.departures.mixtures import Power
from bhep_reproduce.studies.levels.targets import Target

FORMAT_VERSION = 1
POWER_TITLE = "# The power against normal mixtures"
COVERAGE_TITLE = "# The coverage and the width of the intervals for the distance"


def power_records(found: Sequence[Power]) -> Iterator[dict[str, object]]:
    """One record a cell."""
    for each in found:
        yield {
            "format_version": FORMAT_VERSION,
            **each.mixture._asdict(),
            "n": each.n,
            "predicted": round(each.predicted, 4),
            "warns": int(each.warns),
            "replications": each.rejected.replications,
            "simulated": round(each.rejected.value, 4),
            "se": round(each.rejected.standard_error, 4),
        }


def power_page(found: Sequence[Power], targets: Sequence[Target], run: str) -> str:
    """The README of that study's folder."""
    rows = [
        [
            *map(plain, mixture),
            *(
                f"{x.n:,}: {100 * x.predicted:.1f} / {100 * x.rejected.value:.1f}"
                + ("*" if x.warns else "")
                for x in cells
            ),
        ]
        for mixture, cells in grouped(found, lambda each: each.mixture).items()
    ]
    header = ["d", "β", "Share", "Shift", "Variance", "Correlation", "Low", "Middle", "High"]
    errors = [100 * abs(each.error) for each in found]
    return f"""{POWER_TITLE}

Written by `bhep-reproduce --only mixtures`. {run}
This study is not part of the paper. Each mixture is the standard normal distribution, with a share
of it shifted in one coordinate, scaled or correlated. `sample_size` chooses three sizes for it, at
which the 5% test is simulated by other code and with other seeds than the library's.

{summary(targets)}
The mean difference is {fmean(errors):.1f} points and the largest {max(errors):.1f}, noise included.
An entry has n, the library's power and the simulated one, in percent.
A star marks a warning. [power.csv](power.csv) adds the standard errors.

{markdown_table(header, rows)}"""


def coverage_records(found: Sequence[Coverage]) -> Iterator[dict[str, object]]:
    """One record for each interval in each cell."""
    for each in found:
        yield {
            "format_version": FORMAT_VERSION,
            **asdict(each.cell),
            "ratio": round(each.cell.ratio, 4),
            "size": each.size,
            "replications": each.covered.replications,
            "coverage": each.covered.value,
            "upper_end_too_low": each.too_low / each.covered.replications,
            **{
                name: float(f"{getattr(each, name):.4g}")
                for name in ("truth", "estimate", "low", "high", "width")
            },
        }


def coverage_page(found: Sequence[Coverage], targets: Sequence[Target], run: str) -> str:
    """The README of that study's folder."""
    main = [each for each in found if each.cell.part == MAIN]
    return f"""{COVERAGE_TITLE}

Written by `bhep-reproduce --only coverage`. {run}
This study is not part of the paper. The true distances come from quadrature. The intervals are
those at 95%, and [coverage.csv](coverage.csv) has every cell with the medians of their ends.
The promises leave out the distribution with {BEYOND}. This is not a blind trial: two of
the intervals' allowances were widened because two of these cells covered 87% and 88%.

{summary(targets)}
## Coverage

{_groups(found)}
"Other betas" are a third of the default and twice it. The report's cells have one mean, or groups
and lognormal covariates with a parameter for every 20 rows.

Each cell of the main part, in percent, with n × d across:

{_grid(main, lambda each: f"{100 * each.covered.value:.0f}")}
## Widths

The median width, and in brackets the true distance. For normal data the width is nearly always the
upper end, and so the least distance that a sample of this size can rule out.

{_grid(main, lambda each: f"{each.width:.2g} ({each.truth:.2g})")}"""


def _groups(found: Sequence[Coverage]) -> str:
    def key(each: Coverage) -> tuple[str, str]:
        return each.cell.part, {MAIN: each.kind, REPORT: each.size}.get(each.cell.part, "all")

    rows = []
    for names, group in grouped(found, key).items():
        rates = [each.covered.value for each in group]
        rows.append([*names, str(len(group)), f"{min(rates):.1%}", f"{fmean(rates):.1%}"])
    return markdown_table(["Part", "Of", "Cells", "Least", "Mean"], rows)


def _grid(found: Sequence[Coverage], entry: Callable[[Coverage], str]) -> str:
    rows = grouped(found, lambda each: each.cell.population)
    shapes = [f"{each.cell.n:,} × {each.cell.d}" for each in next(iter(rows.values()))]
    return markdown_table(["", *shapes], [[name, *map(entry, row)] for name, row in rows.items()])
