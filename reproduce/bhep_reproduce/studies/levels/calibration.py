"""The level of every method: on the paper's grid, in random cells, and with known parameters."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from bhep._internal.null_hypothesis import ESTIMATED, KNOWN, henze_zirkler_beta
from bhep_reproduce.paper.design import PAPER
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

# A further method would void the checkpoints, which hold a count for each critical value. The
# paper's study starts its streams with n >= 3, and so shares no samples with this one.
STUDY = LevelStudy(
    methods=("spectral", "pearson", "johnson", "lognormal2", "lognormal3", "finite", "auto"),
    levels=(0.5, 0.1, 0.05, 0.01, 0.001),
    stream=(0,),
)
_CELL_STREAM = (1,)

GRID, OFF_GRID, HIGH = "grid", "off the grid", "high dimension"
KNOWN_PARAMETERS = "known parameters"  # The test against a given normal distribution.

_BETAS = (0.05, 6.0)
_HZ_EVERY = 5
# For each part: the number of cells, the range of n and the range of d.
_RANDOM_PARTS = {OFF_GRID: (70, (10, 2000), (1, 40)), HIGH: (15, (43, 700), (41, 100))}
# With known parameters beta sqrt(d) is drawn, and the corners (n, d, betas) are added.
_KNOWN_PART, _KNOWN_SCALED_BETAS = (50, (5, 300), (1, 200)), (0.3, 6.0)
_KNOWN_CORNERS = (
    (2, 1, (1.0,)),
    (2, 200, (0.07,)),
    (5, 1, (0.1, 1.0, 3.0)),
    (5, 200, (0.07, 0.14, 1.0)),
    (500, 200, (0.07, 0.28)),
    (1000, 50, (0.14,)),
    (2000, 2, (1.0,)),
    (2000, 20, (1.0,)),
)

MAX_REPLICATIONS, MIN_REPLICATIONS = 200_000, 40_000
_WORK_OF_ONE_CELL = 1e12  # About half a minute of one core.

MIN_FINITE_CELLS = 160
MIN_CELLS_WITHOUT_SIMULATION = 150


def grid(replications: int = MAX_REPLICATIONS) -> list[Sampling]:
    """The paper's 175 cells."""
    shapes = product(PAPER.sizes, PAPER.dimensions)
    return [Sampling(GRID, n, d, PAPER.parameters, replications) for n, d in shapes]


def samplings(seed: int) -> list[Sampling]:
    """All cells. Off the grid n, d and beta are log-uniform, and every fifth beta is "hz"."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=_CELL_STREAM))
    found = grid()
    for part, (count, sizes, dimensions) in _RANDOM_PARTS.items():
        for index in range(count):
            d = int(log_uniform(rng, dimensions[0], dimensions[1] + 1))
            n = round(log_uniform(rng, max(sizes[0], d + 2), sizes[1]))
            is_hz = index % _HZ_EVERY == 0
            beta = henze_zirkler_beta(n, d) if is_hz else log_uniform(rng, *_BETAS)
            found.append(_affordable(part, n, d, (round(beta, 12 if is_hz else 3),), is_hz))
    # These come last, since a cell's place in the list names its samples.
    count, sizes, dimensions = _KNOWN_PART
    for index in range(count):
        n = round(log_uniform(rng, *sizes))
        d = int(log_uniform(rng, dimensions[0], dimensions[1] + 1))
        if is_hz := index % _HZ_EVERY == 0:
            beta = round(henze_zirkler_beta(n, d), 12)
        else:
            beta = round(log_uniform(rng, *_KNOWN_SCALED_BETAS) / math.sqrt(d), 3)
        found.append(_affordable(KNOWN_PARAMETERS, n, d, (beta,), is_hz))
    return found + [_affordable(KNOWN_PARAMETERS, *corner) for corner in _KNOWN_CORNERS]


def _affordable(
    part: str, n: int, d: int, betas: tuple[float, ...], is_hz: bool = False
) -> Sampling:
    work = n * (n + 10 * d) * (d + 40)
    count = in_ten_thousands(_WORK_OF_ONE_CELL / work, MIN_REPLICATIONS, MAX_REPLICATIONS)
    return Sampling(
        part, n, d, betas, count, KNOWN if part == KNOWN_PARAMETERS else ESTIMATED, is_hz=is_hz
    )


def targets(measurements: Sequence[Measurement], decisive: bool) -> list[Target]:
    """The promises. With too few replications to be `decisive`, only refuted cells count."""
    auto = [m for m in measurements if m.method == "auto"]
    finite_grid = [m for m in measurements if m.method == "finite" and m.part == GRID]
    return [
        none_refuted('"auto"', (m for m in auto if m.part != KNOWN_PARAMETERS)),
        promise(
            '"finite" is calibrated on the grid',
            (is_calibrated(m) if decisive else not is_refuted(m) for m in finite_grid),
            MIN_FINITE_CELLS,
        ),
        promise(
            '"auto" needs no simulation on the grid',
            (m.used != "monte-carlo" for m in auto if m.part == GRID),
            MIN_CELLS_WITHOUT_SIMULATION,
        ),
        none_refuted("A method that does not warn", (m for m in measurements if not m.warns)),
        none_refuted(
            'With known parameters, "auto"', (m for m in auto if m.part == KNOWN_PARAMETERS)
        ),
    ]
