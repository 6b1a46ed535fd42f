"""The levels of the finite distribution, inside its validated range and just outside.

Beta is given as c = beta sqrt(d), the scaled beta.
"""

import csv
import math
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from bhep._internal.finite_sample import finite_fit, finite_shape
from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.studies.levels import calibration
from bhep_reproduce.studies.levels.predicted import Prediction
from bhep_reproduce.studies.levels.study import (
    LevelStudy,
    Measurement,
    Sampling,
    in_ten_thousands,
    log_uniform,
    stored_rates,
)
from bhep_reproduce.studies.levels.targets import Target, none_refuted, promise

# The stream's second word is beyond the number of cells in `calibration`, so no sample is shared.
STUDY = LevelStudy(
    methods=("finite",),
    levels=(0.5, 0.05, 0.01, 0.002),
    stream=(0, 2**31),
    origin=lambda sampling, beta: finite_shape(sampling.n, sampling.d, beta).origin,
)

GRID, RANDOM, LARGE = "grid", "random", "large"
BORROWED = "level study"  # The cells of `calibration`.

MAX_SCALED_BETA = 3.0
_MODERATE = (0.05, 0.5, 1.0, 1.5, 1.75, 2.0, 2.25, 2.5, 2.75, MAX_SCALED_BETA)
_BEYOND = (3.5, 5.0, 8.0)
_FEW = (0.5, 1.5, 2.25, MAX_SCALED_BETA)

# The grid also steps over the limits on n, to show what they exclude.
_DIMENSIONS = (1, 2, 3, 5, 8, 12, 16, 20, 25, 32, 40, 50, 70, 100)
_ROWS_PER_COLUMN = (1.1, 1.25, 1.5, 2, 3, 5, 10, 30)
_SMALL_SIZES, _MAX_GRID_ROWS = (10, 16), 500
_RANDOM_SAMPLINGS = 40
# (n, d, replications). One sample of the last takes over a second.
_LARGE = (
    (250, 200, 40_000),
    (375, 300, 20_000),
    (2000, 50, 5_000),
    (1000, 300, 15_000),
    (625, 500, 4_000),
    (1250, 1000, 600),
    (2500, 2000, 100),
)
_MAX_REPLICATIONS, _MIN_REPLICATIONS = 200_000, 20_000
_WORK_OF_ONE_SAMPLING = 4e11  # About six seconds of one core.


def samplings(seed: int) -> list[Sampling]:
    """All simulated cells."""
    found = []
    for d in _DIMENSIONS:
        sizes = {math.ceil(round(rows * d, 9)) for rows in _ROWS_PER_COLUMN} | set(_SMALL_SIZES)
        for n in sorted(sizes):
            if max(d + 2, _SMALL_SIZES[0]) <= n <= _MAX_GRID_ROWS:
                found.append(_affordable(GRID, n, d, _MODERATE + _BEYOND))

    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=STUDY.stream))
    for _ in range(_RANDOM_SAMPLINGS):
        d = round(log_uniform(rng, 6, 130))
        n = max(math.ceil(d * log_uniform(rng, 1.25, 4)), _SMALL_SIZES[1])
        scaled = [*rng.uniform(0.01, MAX_SCALED_BETA, 8).tolist(), log_uniform(rng, 3, 15)]
        found.append(_affordable(RANDOM, n, d, sorted(round(c, 3) for c in scaled)))
    return found + [Sampling(LARGE, n, d, _betas(_FEW, d), count) for n, d, count in _LARGE]


def _affordable(part: str, n: int, d: int, scaled_betas: Sequence[float]) -> Sampling:
    work = n * n * (100 + d) + 5 * n * d * d
    count = in_ten_thousands(_WORK_OF_ONE_SAMPLING / work, _MIN_REPLICATIONS, _MAX_REPLICATIONS)
    return Sampling(part, n, d, _betas(scaled_betas, d), count)


def _betas(scaled_betas: Sequence[float], d: int) -> tuple[float, ...]:
    return tuple(scaled / math.sqrt(d) for scaled in scaled_betas)


def kurtosis_cells() -> list[tuple[int, int, float]]:
    """The (n, d, beta) at which levels are predicted from the exact kurtosis."""
    dimensions, rows_per_column = (20, 50, 100, 300, 2000), (1.25, 2, 5, 10, 100)
    sizes = [(math.ceil(rows * d), d) for d, rows in product(dimensions, rows_per_column)]
    return [(n, d, c / math.sqrt(d)) for (n, d), c in product([*sizes, (10**6, 2000)], _FEW)]


def scaled_beta(cell: Measurement | Prediction) -> float:
    return round(cell.parameter * math.sqrt(cell.d), 6)


def is_moderate(cell: Measurement) -> bool:
    return scaled_beta(cell) <= MAX_SCALED_BETA


def borrowed(path: Path) -> Iterator[Measurement]:
    """The rates that `--only calibration` has stored in this file, if it has."""
    if not path.is_file():
        return
    parts = (calibration.GRID, calibration.OFF_GRID, calibration.HIGH)
    with path.open(newline="", encoding="utf-8") as stream:
        try:
            for row in csv.DictReader(stream):
                if row["method"] == "finite" and row["part"] in parts:
                    n, d, beta = int(row["n"]), int(row["d"]), float(row["beta"])
                    fit, rates = finite_fit(n, d, beta), stored_rates(row, (0.5, *BANDS))
                    found = BORROWED, n, d, beta, "finite", "finite", bool(fit.crossed), rates
                    yield Measurement(*found, shape=fit.shape, crossed=fit.crossed)
        except (KeyError, TypeError, ValueError, csv.Error) as problem:
            raise ValueError(f"{path} is not a table of the level study: {problem!r}") from None


def targets(measurements: Sequence[Measurement], predictions: Sequence[Prediction]) -> list[Target]:
    """The promises, each about every validated cell."""
    validated = [m for m in measurements if not m.crossed]
    return [
        none_refuted("β√d ≤ 3: a validated cell", filter(is_moderate, validated)),
        none_refuted("β√d > 3: a validated cell", (m for m in validated if not is_moderate(m))),
        promise(
            "The levels predicted for a validated cell are inside the bands",
            (
                all(low <= each.levels[alpha] <= high for alpha, (low, high) in BANDS.items())
                for each in predictions
                if not each.crossed
            ),
        ),
    ]
