"""Where the levels are measured: the paper's grid, random cells, and known parameters."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from bhep._internal.null_hypothesis import henze_zirkler_beta
from bhep_reproduce.paper.design import PAPER

GRID, OFF_GRID, HIGH = "grid", "off the grid", "high dimension"
KNOWN = "known parameters"  # The test against a given normal distribution.
# The first word of this study's random streams. The paper's study starts its own with n >= 3.
SAMPLE_STREAM, _CELL_STREAM = 0, 1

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
_WORK_OF_ONE_CELL = 1e12  # In units of `Sampling.work`; about half a minute of one core.


@dataclass(frozen=True)
class Sampling:
    """The cells that share their samples: one n and d, and one beta or several."""

    part: str
    n: int
    d: int
    betas: tuple[float, ...]
    is_hz: bool = False

    @property
    def known(self) -> bool:
        """Whether the mean and the covariance are given, and not estimated."""
        return self.part == KNOWN

    @property
    def work(self) -> int:
        """Roughly proportional to the time that one sample takes."""
        return self.n * (self.n + 10 * self.d) * (self.d + 40)

    @property
    def replications(self) -> int:
        """As many as are affordable, and always enough to decide."""
        affordable = int(round(_WORK_OF_ONE_CELL / self.work, -4))
        most = MAX_REPLICATIONS
        return most if self.part == GRID else min(max(affordable, MIN_REPLICATIONS), most)


def samplings(seed: int) -> list[Sampling]:
    """All cells. Off the grid n, d and beta are log-uniform, and every fifth beta is "hz"."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_CELL_STREAM,)))

    def draw(least: float, most: float) -> float:
        return math.exp(rng.uniform(math.log(least), math.log(most)))

    found = [Sampling(GRID, n, d, PAPER.betas) for n, d in product(PAPER.sizes, PAPER.dimensions)]
    for part, (count, sizes, dimensions) in _RANDOM_PARTS.items():
        for index in range(count):
            d = int(draw(dimensions[0], dimensions[1] + 1))
            n = round(draw(max(sizes[0], d + 2), sizes[1]))
            is_hz = index % _HZ_EVERY == 0
            beta = round(henze_zirkler_beta(n, d), 12) if is_hz else round(draw(*_BETAS), 3)
            found.append(Sampling(part, n, d, (beta,), is_hz))
    # These come last, since a cell's place in the list names its samples.
    count, sizes, dimensions = _KNOWN_PART
    for index in range(count):
        n, d = round(draw(*sizes)), int(draw(dimensions[0], dimensions[1] + 1))
        is_hz = index % _HZ_EVERY == 0
        beta = henze_zirkler_beta(n, d) if is_hz else draw(*_KNOWN_SCALED_BETAS) / math.sqrt(d)
        found.append(Sampling(KNOWN, n, d, (round(beta, 12 if is_hz else 3),), is_hz))
    return found + [Sampling(KNOWN, *corner) for corner in _KNOWN_CORNERS]
