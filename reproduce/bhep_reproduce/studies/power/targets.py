"""What the studies of `check_normality` come to, and whether that meets its targets."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from scipy.special import ndtri

from bhep._internal.check import step_limit
from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.studies.power import published
from bhep_reproduce.studies.power.cells import PowerCell
from bhep_reproduce.studies.power.rival_power import NULL_FACTOR
from bhep_reproduce.studies.power.rivals import RIVALS
from bhep_reproduce.studies.power.statements import TARGETS
from bhep_reproduce.studies.power.study import OURS, Record, Results
from bhep_reproduce.studies.rejections import Rate

RIVAL_NAMES = [rival.name for rival in RIVALS]
LEVEL_BANDS = {"monte-carlo": BANDS, "analytic": {0.05: (0.035, 0.055)}}
# The chance that a family of true statements fails by Monte Carlo error alone.
FAMILY_LEVEL = 0.01
MIN_MEAN_GAIN, MAX_LOSS, MAX_PUBLISHED_LOSS, MIN_NAMED = 0.10, 0.25, 0.01, 0.8
MAX_FALL = 0.10


class JudgedFigure(NamedTuple):
    """A measured figure beside its target."""

    claim: str
    measured: str
    target: str
    met: bool


def mean_power(records: Sequence[Record], test: str) -> float:
    return fmean(record[test] for record in records)


def best_rival(record: Record) -> str:
    return max(RIVAL_NAMES, key=record.__getitem__)


def gain(record: Record) -> float:
    """Our power less that of the cell's best rival."""
    return round(float(record[OURS] - record[best_rival(record)]), 12)


def rate_of(record: Record, column: str, count: str = "replications") -> Rate:
    return Rate(round(record[column] * record[count]), record[count])


def gain_error(record: Record) -> float:
    """The standard error of `gain` from counting alone."""
    rival = rate_of(record, best_rival(record), "rival_replications")
    return math.hypot(rate_of(record, OURS).standard_error, rival.standard_error)


def pooled_level(records: Sequence[Record], alpha: float) -> Rate:
    rates = [rate_of(record, f"level_{alpha}") for record in records]
    return Rate(sum(rate.hits for rate in rates), sum(rate.replications for rate in rates))


def judged_figures(results: Results) -> list[JudgedFigure]:
    """Every target that needs no published figures."""
    return [
        *_power(results.power),
        *_level(results.level),
        *_planted(results.planted),
        *_switches(results.switches),
        *_statements(results.statements),
    ]


def is_rounding(record: Record) -> bool:
    """Whether the cell's values come in steps that the test allows for, and the rivals do not."""
    step = PowerCell(record["alternative"], record["n"], record["d"]).alternative.step
    return not record["rotated"] and 0 < step * record["strength"] <= step_limit(record["n"] - 1)


def fall(record: Record) -> tuple[float, float]:
    """The power lost at a change of method, and its standard error from counting alone."""
    lost, count = record["before"] - record["after"], record["replications"]
    return lost, math.sqrt(max(record["differing"] / count - lost**2, 0) / count)


def pooled_statements(records: Sequence[Record]) -> dict[tuple[str, str, str], Rate]:
    """The rate of each statement on each kind of data, over all sizes."""
    pooled: dict[tuple[str, str, str], Rate] = {}
    for record in records:
        key, rate = (
            (record["question"], record["data"], record["statement"]),
            rate_of(record, "rate"),
        )
        earlier = pooled.get(key, Rate(0, 0))
        pooled[key] = Rate(earlier.hits + rate.hits, earlier.replications + rate.replications)
    return pooled


def _switches(records: Sequence[Record]) -> Iterator[JudgedFigure]:
    if records:
        lost, error = max(map(fall, records))
        yield JudgedFigure(
            f"Largest fall in power at a change of method, in {len(records)} cells",
            f"{100 * lost:.0f} ± {100 * error:.0f} points; mean "
            f"{100 * fmean(fall(record)[0] for record in records):.1f}",
            f"at most {100 * MAX_FALL:.0f}",
            round(lost, 9) <= MAX_FALL,
        )


def _statements(records: Sequence[Record]) -> Iterator[JudgedFigure]:
    for question, band in TARGETS.items():
        rates = [rate_of(record, "rate") for record in records if record["question"] == question]
        if rates:
            values, low, high = [rate.value for rate in rates], *band
            pooled = sum(rate.hits for rate in rates) / sum(rate.replications for rate in rates)
            inside = sum(low <= value <= high for value in values)
            outside = sum(rate.is_outside(band, FAMILY_LEVEL / (2 * len(rates))) for rate in rates)
            yield JudgedFigure(
                f"{question.capitalize()}: {len(rates)} rates",
                f"{min(values):.1%} to {max(values):.1%}, pooled {pooled:.1%}; {inside} measure "
                f"inside, and {outside} outside beyond their error",
                f"{low:.1%} to {high:.1%}",
                low <= pooled <= high and not outside,
            )


def _power(records: Sequence[Record]) -> Iterator[JudgedFigure]:
    ours, (rival, name) = (
        mean_power(records, OURS),
        max((mean_power(records, t), t) for t in RIVAL_NAMES),
    )
    yield JudgedFigure(
        f"Mean power in {len(records)} cells, less that of the best rival ({name})",
        f"{ours:.1%} − {rival:.1%} = {100 * (ours - rival):.1f} points",
        f"at least {100 * MIN_MEAN_GAIN:.0f}",
        ours - rival >= MIN_MEAN_GAIN,
    )
    records = [record for record in records if not is_rounding(record)]
    worst, beyond = min(records, key=gain), sum(gain(record) < -MAX_LOSS for record in records)
    yield JudgedFigure(
        "Largest loss to a cell's best rival, apart from finely rounded data",
        f"{-100 * gain(worst):.1f} ± {100 * gain_error(worst):.1f} points"
        + (f"; {beyond} over the target" if beyond else ""),
        f"at most {100 * MAX_LOSS:.0f}",
        not beyond,
    )


def _level(records: Sequence[Record]) -> Iterator[JudgedFigure]:
    error_rate = FAMILY_LEVEL / (2 * len(records))
    for method, bands in LEVEL_BANDS.items():
        cells = [record for record in records if record["method"] == method]
        for alpha, (low, high) in bands.items() if cells else ():
            pooled = pooled_level(cells, alpha)
            rates = [rate_of(cell, f"level_{alpha}") for cell in cells]
            inside = sum(low <= rate.value <= high for rate in rates)
            outside = sum(rate.is_outside((low, high), error_rate) for rate in rates)
            yield JudgedFigure(
                f"Level at {alpha:.0%} in {len(cells)} {method} cells",
                f"{pooled.value:.4f} ± {pooled.standard_error:.4f} pooled; {inside} cells measure "
                f"inside, and {outside} outside beyond their error",
                f"{low:g} to {high:g}",
                low <= pooled.value <= high and not outside,
            )


def _planted(records: Sequence[Record]) -> Iterator[JudgedFigure]:
    for kind in "column", "row":
        cells = [r for r in records if (r["planted"], r["strength"]) == (kind, "plain")]
        exactly, rejected = (sum(cell[name] for cell in cells) for name in ("exactly", "rejected"))
        yield JudgedFigure(
            f"Rejections of a plain departure that name exactly the planted {kind}s",
            f"{exactly / max(rejected, 1):.1%} of {rejected}",
            f"at least {MIN_NAMED:.0%}",
            exactly >= MIN_NAMED * rejected > 0,
        )


def published_power(record: Record, powers: published.Powers, test: str) -> float:
    return powers[record["alternative"], record["n"], record["d"]][test]


def published_figures(records: Sequence[Record], powers: published.Powers) -> list[JudgedFigure]:
    """Whether the classical tests have the published power, and ours that of their combination."""
    scores = [
        published.z_score(
            rate_of(record, test.name, "rival_replications"),
            NULL_FACTOR * record["rival_replications"],
            published_power(record, powers, test.name),
        )
        for record in records
        for test in published.TESTS
    ]
    largest, bound = max(map(abs, scores)), -float(ndtri(FAMILY_LEVEL / (2 * len(scores))))
    typical, ours = math.sqrt(fmean(z * z for z in scores)), mean_power(records, OURS)
    theirs = fmean(published_power(record, powers, published.COMBINED) for record in records)
    return [
        JudgedFigure(
            f"Largest of {len(scores)} gaps from the published BHEP and Mardia powers",
            f"{largest:.2f} standard errors (root mean square {typical:.2f})",
            f"at most {bound:.2f}",
            largest <= bound,
        ),
        JudgedFigure(
            f"Mean power in {len(records)} cells, less that of the published combination",
            f"{ours:.1%} − {theirs:.1%} = {100 * (ours - theirs):.1f} points",
            f"at least −{100 * MAX_PUBLISHED_LOSS:.0f}",
            ours - theirs >= -MAX_PUBLISHED_LOSS,
        ),
    ]
