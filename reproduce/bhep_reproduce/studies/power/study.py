"""The studies of `check_normality`, each as a table of records."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from bhep._internal.check import CHECK_VERSION
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.power import planted, published
from bhep_reproduce.studies.power.cells import SHAPES, PowerCell, judging_cells, published_cells
from bhep_reproduce.studies.power.levels import LevelCell, level_cells, levels
from bhep_reproduce.studies.power.our_power import MAX_MEDIUM_WORK, method_of, our_power
from bhep_reproduce.studies.power.rival_power import RivalPower, rival_power
from bhep_reproduce.studies.power.statements import Trial, statement_rates, trials
from bhep_reproduce.studies.power.switches import Switch, switch_powers, switches

Record: TypeAlias = dict[str, Any]
_AnyCell = TypeVar("_AnyCell", PowerCell, LevelCell, Switch, Trial)

OURS = "check_normality"
QUICK_REPLICATIONS, QUICK_MAX_ROWS = 50, 50
_VERSIONS = {"format_version": 1, "check_version": CHECK_VERSION}
# Cells with more work than this get fewer replications.
_MAX_SMALL_WORK = 100_000
_SWITCH_REPLICATIONS = 100
# The pooled level of each method then has its band over three standard errors to either side.
_LEVEL_REPLICATIONS = {"monte-carlo": 20_000, "analytic": 500}


@dataclass(frozen=True)
class Results:
    """The name of each field is that of its CSV file."""

    power: list[Record]
    published_design: list[Record]
    level: list[Record]
    planted: list[Record]
    switches: list[Record]
    statements: list[Record]


@dataclass(frozen=True)
class PowerStudy:
    """`replications=None` gives each cell as many as its cost allows."""

    seed: int
    options: RunOptions
    replications: int | None = None
    max_rows: float = float("inf")

    def run(self) -> Results:
        cells = judging_cells(SHAPES)
        with_plants = [
            PowerCell(name, *shape) for name in planted.PLANTS for shape in planted.SHAPES
        ]
        counts = {
            cell: 2000 if cell.work <= _MAX_SMALL_WORK else 800 for cell in cells + with_plants
        }
        rivals = rival_power("rivals", self._sized(counts), self.seed, self.options)
        counts = dict.fromkeys(published_cells(published.SHAPES), 2000)
        classical = rival_power("published", self._sized(counts), self.seed, self.options)
        changes = self._sized(dict.fromkeys(switches(), _SWITCH_REPLICATIONS))
        asked = self._sized(dict(trials()))
        return Results(
            power=list(self._power({cell: rivals[cell] for cell in cells if cell in rivals})),
            published_design=list(self._power(classical)),
            planted=list(
                self._planted({c: rivals[c].strength for c in with_plants if c in rivals})
            ),
            level=list(self._level()),
            switches=[_VERSIONS | each for each in switch_powers(changes, self.seed, self.options)],
            statements=[
                _VERSIONS | each for each in statement_rates(asked, self.seed, self.options)
            ],
        )

    def _sized(self, counts: Mapping[_AnyCell, int]) -> dict[_AnyCell, int]:
        return {c: self.replications or n for c, n in counts.items() if c.n <= self.max_rows}

    def _power(self, rivals: Mapping[PowerCell, RivalPower]) -> Iterator[Record]:
        counts = self._sized({c: 1000 if c.work <= MAX_MEDIUM_WORK else 400 for c in rivals})
        strengths = {cell: found.strength for cell, found in rivals.items()}
        for cell, ours in our_power(strengths, counts, self.seed, self.options).items():
            rates = rivals[cell].rates
            yield _VERSIONS | {
                "alternative": cell.name,
                "kind": cell.alternative.kind,
                "n": cell.n,
                "d": cell.d,
                "rotated": int(cell.rotated),
                "strength": strengths[cell],
                "method": method_of(cell),
                OURS: ours.rate.value,
                "replications": ours.rate.replications,
                "direct_samples": ours.direct_samples,
                "direct_gain": ours.direct_gain,
                **{name: rate.value for name, rate in rates.items()},
                "rival_replications": next(iter(rates.values())).replications,
            }

    def _planted(self, strengths: Mapping[PowerCell, float]) -> Iterator[Record]:
        counts = self._sized(dict.fromkeys(strengths, 60))
        for (cell, strength), named in planted.planted(
            strengths, counts, self.seed, self.options
        ).items():
            yield _VERSIONS | {
                "alternative": cell.name,
                "planted": planted.PLANTS[cell.name][0],
                "n": cell.n,
                "d": cell.d,
                "strength": strength,
                "replications": counts[cell],
                **named._asdict(),
            }

    def _level(self) -> Iterator[Record]:
        counts = self._sized({c: _LEVEL_REPLICATIONS[c.method] for c in level_cells()})
        for cell, rates in levels(counts, self.seed, self.options).items():
            record = _VERSIONS | cell._asdict() | {"method": cell.method}
            record |= {f"level_{alpha}": rate.value for alpha, rate in rates.items()}
            yield record | {"replications": counts[cell]}
