"""The cells of the power study, and their samples."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Chunk, Simulation, split
from bhep_reproduce.studies.power import published
from bhep_reproduce.studies.power.alternatives import (
    ALTERNATIVES,
    NULLS,
    PLANTED_ROWS,
    Alternative,
    covariance,
    rotate,
)
from bhep_reproduce.studies.power.held_out import HELD_OUT

JUDGING = ALTERNATIVES + HELD_OUT

# Rows and columns. They span n from 20 to 500, d from 1 to 100, and n/d from 2.4 to 67.
SHAPES = (
    (50, 1),
    (20, 2),
    (200, 3),
    (50, 5),
    (100, 10),
    (500, 10),
    (60, 25),
    (200, 50),
    (500, 100),
)

_BY_NAME = {
    each.name: each for each in (*JUDGING, *PLANTED_ROWS, *NULLS.values(), *published.ALTERNATIVES)
}
# A batch has about this many pairs of rows, which stay in the cache. It fixes a seed's samples.
_BATCH_PAIRS = 2**17


class PowerCell(NamedTuple):
    """Samples of one shape from one alternative, on its own axes or rotated."""

    name: str
    n: int
    d: int
    rotated: bool = False

    @property
    def alternative(self) -> Alternative:
        return _BY_NAME[self.name]

    @property
    def null(self) -> "PowerCell":
        """Normal samples of the same shape and covariance."""
        return PowerCell(NULLS[self.alternative.correlated].name, self.n, self.d)

    @property
    def work(self) -> int:
        """Roughly proportional to the time that one sample takes."""
        return self.n * (self.n + 10 * self.d)

    def batches(
        self, seed: np.random.SeedSequence, strength: float, count: int
    ) -> Iterator[FloatArray]:
        """The seed's samples, in stacks."""
        rng, size = np.random.default_rng(seed), max(_BATCH_PAIRS // self.n**2, 1)
        for start in range(0, count, size):
            x = self.alternative.draw(rng, (min(size, count - start), self.n, self.d), strength)
            yield rotate(rng, x, covariance(self.alternative, self.d)) if self.rotated else x

    def chunk(
        self, simulation: Simulation, seed: int, purpose: str, index: int, **arguments: Any
    ) -> Chunk:
        """A simulation of this cell. Its random stream is named by `purpose` and `index`."""
        stream = (*stream_of(purpose, self.name), self.n, self.d, int(self.rotated), index)
        cost = arguments["count"] * self.work
        return Chunk(simulation, {"cell": list(self), **arguments}, seed, stream, cost)

    def chunks(
        self,
        simulation: Simulation,
        seed: int,
        purpose: str,
        total: int,
        size: int,
        **arguments: Any,
    ) -> list[Chunk]:
        """Those for `total` replications, of which one takes `size` at most."""
        counts = enumerate(split(total, size))
        return [self.chunk(simulation, seed, purpose, k, count=c, **arguments) for k, c in counts]


def stream_of(*names: str) -> tuple[int, ...]:
    """Words of a spawn key, which do not depend on what other cells a study has."""
    return tuple(zlib.crc32(name.encode()) for name in names)


def judging_cells(shapes: tuple[tuple[int, int], ...]) -> list[PowerCell]:
    """Every alternative in every shape that it fits, and rotated too where that changes it."""
    return [
        PowerCell(each.name, n, d, rotated)
        for each in JUDGING
        for n, d in shapes
        for rotated in ((False,) if each.spherical or d == 1 else (False, True))
        if d >= each.min_d
    ]


def published_cells(shapes: tuple[tuple[int, int], ...]) -> list[PowerCell]:
    return [PowerCell(each.name, n, d) for each in published.ALTERNATIVES for n, d in shapes]
