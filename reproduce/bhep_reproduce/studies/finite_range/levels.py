"""The true levels of the finite distribution's tests: simulated, or predicted from four moments."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bhep import fit_johnson
from bhep._internal.finite_sample import finite_fit, finite_kurtosis, finite_shape
from bhep._internal.limit import upper_quantile
from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.runner import (
    Chunk,
    Result,
    RunOptions,
    Simulation,
    run_chunks,
    run_groups,
    split,
)
from bhep_reproduce.studies.calibration import cells as level_study
from bhep_reproduce.studies.finite_range.cells import MAX_SCALED_BETA, STREAM, Sampling, work
from bhep_reproduce.studies.rejections import REJECTIONS, Rate, chunk_size
from bhep_support.progress import progress

LEVELS = (0.5, 0.05, 0.01, 0.002)
LEVEL_STUDY = "level study"


@dataclass(frozen=True)
class Cell:
    """One n, d and beta, the shape of the distribution there, and the thresholds it crosses."""

    n: int
    d: int
    beta: float
    shape: str
    crossed: tuple[str, ...]

    @property
    def scaled_beta(self) -> float:
        return round(self.beta * math.sqrt(self.d), 6)

    @property
    def is_moderate(self) -> bool:
        return self.scaled_beta <= MAX_SCALED_BETA


@dataclass(frozen=True)
class Simulated:
    """The rejection rates in a cell, by nominal level."""

    part: str
    cell: Cell
    rates: Mapping[float, Rate]

    @property
    def replications(self) -> int:
        return self.rates[LEVELS[0]].replications


@dataclass(frozen=True)
class Predicted:
    """The levels in a cell, if T followed the Johnson distribution with its four exact moments."""

    cell: Cell
    skewness: float
    excess_kurtosis: float
    levels: Mapping[float, float]


def simulate(samplings: Sequence[Sampling], seed: int, options: RunOptions) -> list[Simulated]:
    """How often normal samples reach the finite distribution's critical values."""
    chunks, cells = {}, []
    with progress("Critical values", len(samplings)) as advance:
        for number, sampling in enumerate(samplings):
            cells.append([_cell(sampling.n, sampling.d, beta) for beta in sampling.betas])
            chunks[number] = list(_chunks(sampling, seed, number))
            advance(1)
    results = run_groups(chunks, options, "Levels").values()
    return [
        Simulated(
            sampling.part,
            cell,
            {a: Rate(hits, sampling.replications) for a, hits in zip(LEVELS, counts, strict=True)},
        )
        for sampling, its_cells, its_results in zip(samplings, cells, results, strict=True)
        for cell, (counts,) in zip(its_cells, np.sum(its_results, axis=0).tolist(), strict=True)
    ]


def from_level_study(path: Path) -> Iterator[Simulated]:
    """The rates that `--only calibration` has stored in this file, if it has."""
    if not path.is_file():
        return
    parts = (level_study.GRID, level_study.OFF_GRID, level_study.HIGH)
    with path.open(newline="", encoding="utf-8") as stream:
        try:
            for row in csv.DictReader(stream):
                if row["method"] == "finite" and row["part"] in parts:
                    cell = _cell(int(row["n"]), int(row["d"]), float(row["beta"]))
                    yield Simulated(LEVEL_STUDY, cell, stored_rates(row, (LEVELS[0], *BANDS)))
        except (KeyError, TypeError, ValueError, csv.Error) as problem:
            raise ValueError(f"{path} is not a table of the level study: {problem!r}") from None


def stored_rates(row: Mapping[str, str], levels: Sequence[float]) -> dict[float, Rate]:
    """The rates in a row of either study's levels.csv."""
    count = int(row["replications"])
    return {a: Rate(round(float(row[f"level_{a}"]) * count), count) for a in levels}


def predict(cells: Sequence[tuple[int, int, float]], options: RunOptions) -> list[Predicted]:
    """The levels that the exact kurtosis implies, where simulation costs too much."""
    chunks = [
        Chunk(KURTOSIS, {"n": n, "d": d, "beta": beta}, 0, (), cost=20 + n * beta**2)
        for n, d, beta in cells
    ]
    predictions = []
    for cell, kurtosis in zip(cells, run_chunks(chunks, options, "Kurtosis"), strict=True):
        exact, excess = finite_shape(*cell), float(kurtosis[0])
        johnson = fit_johnson(0, 1, exact.skewness, excess + 3)
        levels = johnson.sf((np.array(_critical_values(*cell)) - exact.mean) / exact.sd).tolist()
        by_level = {a: round(level, 6) for a, level in zip(LEVELS, levels, strict=True)}
        predictions.append(Predicted(_cell(*cell), exact.skewness, excess, by_level))
    return predictions


def _kurtosis(_: np.random.SeedSequence, n: int, d: int, beta: float) -> Result:
    return np.array([finite_kurtosis(n, d, beta)])


# Nothing in it is random, but it takes up to a minute a cell, and so needs the checkpoints too.
KURTOSIS = Simulation("kurtosis", 1, _kurtosis)


def _cell(n: int, d: int, beta: float) -> Cell:
    fit = finite_fit(n, d, beta)
    return Cell(n, d, beta, fit.shape, fit.crossed)


def _critical_values(n: int, d: int, beta: float) -> list[float]:
    """Of T - origin, with the origin of the exact moments."""
    distribution, origin = finite_fit(n, d, beta).distribution, finite_shape(n, d, beta).origin
    return [upper_quantile(distribution, alpha).minus(origin) for alpha in LEVELS]


def _chunks(sampling: Sampling, seed: int, number: int) -> Iterator[Chunk]:
    n, d, betas = sampling.n, sampling.d, sampling.betas
    shared = {
        "n": n,
        "d": d,
        "betas": betas,
        "origins": [finite_shape(n, d, beta).origin for beta in betas],
        "critical": [[_critical_values(n, d, beta)] for beta in betas],
    }
    for index, count in enumerate(split(sampling.replications, chunk_size(n))):
        stream = (*STREAM, number, index)
        yield Chunk(REJECTIONS, {**shared, "count": count}, seed, stream, count * work(n, d))
