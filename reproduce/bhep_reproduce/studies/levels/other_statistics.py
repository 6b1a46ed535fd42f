"""The levels of a statistic other than BHEP: of "auto", and of its limit where that is trusted.

The statistic's tables set the range of the limit. This study judges it, in other cells and on
other samples.
"""

import zlib
from collections.abc import Sequence

import numpy as np

from bhep._internal.null_hypothesis import ESTIMATED, KNOWN, Statistic, fewest_calibrated_rows
from bhep_reproduce.paper.design import standard_design
from bhep_reproduce.studies.levels.study import (
    LevelStudy,
    Measurement,
    Sampling,
    in_ten_thousands,
    log_uniform,
)
from bhep_reproduce.studies.levels.targets import (
    Target,
    is_calibrated,
    is_refuted,
    none_refuted,
    promise,
)

LEVELS = (0.5, 0.1, 0.05, 0.01, 0.001)
AUTO_STUDY = LevelStudy(("auto",), LEVELS, (0, 2**31 + 2))
LIMIT_STUDY = LevelStudy(("spectral",), LEVELS, (0, 2**31 + 3))

RANDOM, KNOWN_PARAMETERS = "random", "known parameters"
EDGE, LARGE = "edge of the range", "larger samples"

MIN_CALIBRATED_CELLS = 20
_AUTO_CELLS, _KNOWN_EVERY = 28, 7
_SIZES, _MAX_DIMENSION = (10, 150), 20
# The values of a reach beyond the tables' grid by this factor, and so to some without a limit.
_REACH = 2

# For each part: the most cells, and the range of n. At the edge n is the least that is trusted.
_LIMIT_PARTS = {EDGE: (8, None), LARGE: (1, (700, 1000))}
_ATTEMPTS = 200

MAX_REPLICATIONS, MIN_REPLICATIONS = 200_000, 20_000
_SQUARED_ROWS_OF_ONE_CELL = 6e8  # About a second of one core.


def auto_samplings(test: Statistic, seed: int) -> list[Sampling]:
    """Cells with log-uniform n, d and a. Every seventh has known parameters."""
    rng, grid = _generator(AUTO_STUDY, test, seed), standard_design(test).parameters
    found = []
    for number in range(1, _AUTO_CELLS + 1):
        d = int(log_uniform(rng, 1, _MAX_DIMENSION + 1))
        n = round(log_uniform(rng, max(_SIZES[0], d + 2), _SIZES[1]))
        a = round(log_uniform(rng, grid[0] / _REACH, grid[-1] * _REACH), 3)
        found.append(
            _affordable(RANDOM if number % _KNOWN_EVERY else KNOWN_PARAMETERS, n, d, a, test)
        )
    return found


def limit_samplings(test: Statistic, seed: int) -> list[Sampling]:
    """Random cells in which the library calls the limit calibrated. There may be none."""
    rng, design = _generator(LIMIT_STUDY, test, seed), standard_design(test)
    trusted = []
    for _ in range(_ATTEMPTS):
        d = int(rng.integers(design.dimensions[0], design.dimensions[-1], endpoint=True))
        a = round(log_uniform(rng, design.parameters[0], design.parameters[-1]), 3)
        if fewest := fewest_calibrated_rows(test.name, d, a):
            trusted.append((fewest, d, a))
    return [
        _affordable(part, round(log_uniform(rng, *sizes)) if sizes else fewest, d, a, test)
        for part, (count, sizes) in _LIMIT_PARTS.items()
        for fewest, d, a in trusted[:count]
    ]


def _generator(study: LevelStudy, test: Statistic, seed: int) -> np.random.Generator:
    key = (*study.stream, zlib.crc32(test.name.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def _affordable(part: str, n: int, d: int, a: float, test: Statistic) -> Sampling:
    count = in_ten_thousands(_SQUARED_ROWS_OF_ONE_CELL / n**2, MIN_REPLICATIONS, MAX_REPLICATIONS)
    return Sampling(part, n, d, (a,), count, KNOWN if part == KNOWN_PARAMETERS else ESTIMATED, test)


def targets(measurements: Sequence[Measurement], decisive: bool) -> list[Target]:
    """The promises. With too few replications to be `decisive`, only refuted cells count."""
    auto = [m for m in measurements if m.method == "auto"]
    limit = [m for m in measurements if m.method == "spectral"]
    found = [
        promise(
            '"auto" is calibrated, and gives no warning',
            (not m.warns and (is_calibrated(m) if decisive else not is_refuted(m)) for m in auto),
            min(MIN_CALIBRATED_CELLS, len(auto)),
        ),
        none_refuted('"auto"', auto),
    ]
    return [*found, none_refuted("Where it does not warn, the limit", limit)] if limit else found
