"""The pages of the power study."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from bhep_reproduce.output.levels.tables import grouped
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.studies.power import published
from bhep_reproduce.studies.power.alternatives import PLANTED_ROWS
from bhep_reproduce.studies.power.cells import JUDGING, judging_cells
from bhep_reproduce.studies.power.held_out import HELD_OUT, RESEMBLING, is_blind
from bhep_reproduce.studies.power.our_power import DIRECT_SAMPLES, ROTATIONS
from bhep_reproduce.studies.power.rival_power import MIN_POWER
from bhep_reproduce.studies.power.statements import ANALYTIC_ROWS
from bhep_reproduce.studies.power.study import OURS, Record, Results
from bhep_reproduce.studies.power.targets import (
    RIVAL_NAMES,
    JudgedFigure,
    best_rival,
    gain,
    gain_error,
    is_rounding,
    mean_power,
    pooled_level,
    pooled_statements,
    published_power,
)

TITLE = "# The power and level of check_normality"
_LISTED_LOSSES = 20
_HELD_OUT = [alternative.name for alternative in HELD_OUT]


def shape(record: Record) -> str:
    return f"{record['n']} × {record['d']}"


def summary(figures: Sequence[JudgedFigure], decisive: bool) -> str:
    """Each target beside what was measured."""
    rows = [
        [
            o.claim,
            o.measured,
            o.target,
            ("met" if o.met else "MISSED") if decisive else "not judged",
        ]
        for o in figures
    ]
    return markdown_table(["Figure", "Measured", "Target", "Verdict"], rows)


def page(results: Results, verdicts: str, run: str) -> str:
    """The README of the study's folder."""
    power, losses = results.power, sorted(results.power, key=gain)
    shapes = tuple(dict.fromkeys((record["n"], record["d"]) for record in power))
    left_out = len(judging_cells(shapes)) - len(power)
    behind, far_behind = (sum(gain(record) < -margin for record in power) for margin in (0, 0.1))
    rounded = sum(map(is_rounding, power))
    definitions = [
        [f"{a.name} (held out)" if a in HELD_OUT else a.name, a.kind, a.definition]
        for a in JUDGING + PLANTED_ROWS
    ]
    return f"""{TITLE}

Written by `bhep-reproduce --only power`. {run}
This study is not part of the paper. Powers are in percent, for tests of size 5%, and ± is one
standard error.

{verdicts}
## Mean power

A cell is one alternative at one n × d, on its axes or rotated, at a strength that puts its best
rival in mid-range. [power.csv](power.csv) has them all. Another {left_out} are left out,
since no rival reaches {MIN_POWER:.0%} there. "Best in cell" is no test: it picks a rival after
seeing the result. Only the row "blind trial" is one: it leaves out the "known" alternatives, the
"held out" ones that [resemble one of the tuning](#the-alternatives), and 5 to 14 columns.

{_means(power)}
![Mean power by kind of departure](mean_power.png)

The test's statistic is ranked among normal samples here, and not among rotations.
In all but the largest cells, the first {DIRECT_SAMPLES} samples also got the test itself, with
{ROTATIONS} rotations each.
{_direct(power + results.published_design)}

## Where we lose

The cell's best rival is ahead in {behind} of {len(power)} cells, and by more than 10 points in
{far_behind}. These are the largest losses. As the extremes of noisy figures they are overstated.
In the {rounded} cells marked "rounded" the rivals reject the steps of a scale that the test allows
for on purpose. Those count in the mean power, but not for the largest loss.

{_losses(losses[:_LISTED_LOSSES])}
![Our power less that of the best rival, in each cell](gains.png)

## Level

[level.csv](level.csv) has each cell. Here they are pooled.

{_levels(results.level)}
![The level in each cell](level.png)

## Planted departures

The percentages are of the samples that the test rejects. A borderline departure has the strength
that puts the best rival in mid-range, and a plain one twice that, but at most 1.
[planted.csv](planted.csv) has each n × d.

{_planted(results.planted)}
## Changes of method

The power before and after each change, on the same samples. [switches.csv](switches.csv) has the
strengths. In the wide samples no departure is rotated.

{_switches(results.switches)}
## What the report says

The share of samples of which each statement is made, over all sizes.
[statements.csv](statements.csv) has each n × d. From {ANALYTIC_ROWS:,} rows on the analytic method
stands in for the rotations.

{_statements(results.statements)}
## The alternatives

The strength s lies between 0 and 1. The last two are used only as planted departures.

{markdown_table(["Alternative", "Kind", "Definition"], definitions)}
These held-out alternatives resemble one on which the weights were tuned:

{markdown_table(["Held out", "In the tuning"], RESEMBLING.items())}
[published_design.csv](published_design.csv) has our results for the design of another study, which
`--published-power` compares with its own.
"""


def _percent(share: float) -> str:
    return f"{100 * share:.1f}"


def _means(records: Sequence[Record]) -> str:
    groups = {
        "all": list(records),
        **grouped(records, lambda r: "held out" if r["alternative"] in _HELD_OUT else "known"),
        **grouped(
            [r for r in records if is_blind(r["alternative"], r["d"])], lambda _: "blind trial"
        ),
        **grouped(records, lambda r: "rotated" if r["rotated"] else "on the axes"),
        **grouped(records, lambda r: r["kind"]),
        **grouped(records, shape),
    }
    rows = []
    for name, cells in groups.items():
        means = [mean_power(cells, test) for test in (OURS, *RIVAL_NAMES)]
        shown = [f"**{_percent(m)}**" if m == max(means) else _percent(m) for m in means]
        best = fmean(cell[best_rival(cell)] for cell in cells)
        rows.append([name, str(len(cells)), *shown, _percent(best)])
    return markdown_table(["Cells", "Number", OURS, *RIVAL_NAMES, "Best in cell"], rows, "---:")


def _direct(records: Sequence[Record]) -> str:
    samples = sum(record["direct_samples"] for record in records)
    gains = [record["direct_gain"] for record in records]
    error = sum(each**2 for each in gains) ** 0.5 / samples
    return (
        f"On those {samples:,} samples its power less the shortcut's is "
        f"{100 * sum(gains) / samples:+.1f} ± {100 * error:.1f} points."
    )


def _losses(records: Sequence[Record]) -> str:
    rows = [
        [
            r["alternative"]
            + (" (rotated)" if r["rotated"] else " (rounded)" if is_rounding(r) else ""),
            shape(r),
            _percent(r[OURS]),
            f"{best_rival(r)} {_percent(r[best_rival(r)])}",
            f"{_percent(-gain(r))} ± {_percent(gain_error(r))}",
        ]
        for r in records
    ]
    return markdown_table(["Alternative", "n × d", OURS, "Best rival", "Loss"], rows)


def _levels(records: Sequence[Record]) -> str:
    rows = []
    for method, cells in grouped(records, lambda r: r["method"]).items():
        groups = {
            "all": cells,
            **grouped(cells, lambda r: r["design"]),
            **grouped(cells, lambda r: f"correlation: {r['correlation']}"),
            **grouped(cells, shape),
        }
        for name, group in groups.items():
            rates = [pooled_level(group, alpha) for alpha in (0.05, 0.01)]
            shown = (f"{rate.value:.4f} ± {rate.standard_error:.4f}" for rate in rates)
            rows.append([method, name, str(len(group)), f"{rates[0].replications:,}", *shown])
    return markdown_table(["Method", "Cells", "Number", "Samples", "At 5%", "At 1%"], rows)


def _planted(records: Sequence[Record]) -> str:
    rows = []
    for name, cells in grouped(records, lambda r: f"{r['alternative']}, {r['strength']}").items():
        samples, rejected, *named = (
            sum(cell[column] for cell in cells)
            for column in ("replications", "rejected", "exactly", "some", "clean")
        )
        shares = (f"{100 * count / max(rejected, 1):.0f}" for count in named)
        rows.append([name, f"{rejected} of {samples}", *shares])
    header = ["Planted", "Rejected", "Names exactly those", "Names one or more", "Names another"]
    return markdown_table(header, rows)


def _switches(records: Sequence[Record]) -> str:
    def place(r: Record) -> str:
        groups = f" in groups of {r['group_size']}" if r["group_size"] else ""
        return f"{shape(r)}{groups}: {r['change']}"

    places, rows = grouped(records, place), []
    for name, cells in grouped(records, lambda r: r["alternative"]).items():
        found = {place(r): f"{100 * r['before']:.0f} → {100 * r['after']:.0f}" for r in cells}
        rows.append([name, *(found.get(each, "") for each in places)])
    return markdown_table(["Alternative", *places], rows)


def _statements(records: Sequence[Record]) -> str:
    said = defaultdict(list)
    for (question, data, words), rate in pooled_statements(records).items():
        said[question, data, f"{rate.replications:,}"].append(f"{words} {_percent(rate.value)}")
    rows = [[*key, ", ".join(rates)] for key, rates in said.items()]
    return markdown_table(["Question", "Data", "Samples", "Statement and percent"], rows)


def published_page(
    records: Sequence[Record], powers: published.Powers, verdicts: str, run: str
) -> str:
    """The comparison with the published study, in means."""
    rows = []
    for name, cells in grouped(records, lambda r: r["alternative"]).items():
        ours = mean_power(cells, OURS)
        theirs = fmean(published_power(cell, powers, published.COMBINED) for cell in cells)
        rows.append([name, _percent(ours), f"{100 * (ours - theirs):+.1f}"])
    return f"""# Against a published power study

Written by `bhep-reproduce --only power --published-power FILE`. {run}

The published powers are those of the GitHub repository {published.SOURCE}, from
{published.REPLICATIONS:,} replications. Its combination joins Mardia's two tests and BHEP at two
scales. Ours are in [published_design.csv](published_design.csv).

{verdicts}
By alternative, in percent and averaged over n and d:

{markdown_table(["Alternative", OURS, "Less the published combination"], rows)}"""
