"""How often `check_normality` rejects normal data, under hard designs and covariances."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bhep._internal.check import CHECK_VERSION, method_for, study_pvalue
from bhep._internal.null_hypothesis import BANDS
from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_groups, split
from bhep_reproduce.studies.power.cells import stream_of
from bhep_reproduce.studies.rejections import Rate

# The fewest with which both levels can be met exactly. The level does not depend on the number.
ROTATIONS = 99
_CHUNK_SAMPLES = 500

# The correlation of columns i and j, for i != j.
_CORRELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "none": lambda i, j: 0.0,
    "all 0.99": lambda i, j: 0.99,
    "pairs at 0.99": lambda i, j: 0.99 * (i // 2 == j // 2),
    "0.9 to the lag": lambda i, j: 0.9 ** abs(i - j),
}
# The group of each row, and the number of covariates.
_DESIGNS: dict[str, tuple[Callable[[NDArray[np.intp]], NDArray[np.intp]], int]] = {
    "one mean": (lambda rows: 0 * rows, 0),
    "groups of three": (lambda rows: rows // 3, 0),
    "groups of two": (lambda rows: rows // 2, 0),
    "groups of sixty": (lambda rows: rows // 60, 0),
    "high leverage": (lambda rows: 0 * rows, 2),
    "two groups, high leverage": (lambda rows: np.minimum(rows // 4, 1), 2),
}
_SETTINGS = (
    ("one mean", "none"),
    ("one mean", "all 0.99"),
    ("groups of three", "0.9 to the lag"),
    ("high leverage", "pairs at 0.99"),
    ("groups of three", "none"),
    ("two groups, high leverage", "all 0.99"),
    ("groups of two", "none"),
)
# Further hard cases of the analytic method, whose designs have few parameters.
_ANALYTIC_CELLS = (
    (6_600, 3, "groups of sixty", "0.9 to the lag"),
    (6_600, 3, "two groups, high leverage", "pairs at 0.99"),
    (350, 900, "one mean", "all 0.99"),
)
# By rows and columns, how many of those settings are taken.
_SHAPES = {
    (9, 1): 1,
    (9, 5): 2,
    (9, 20): 2,
    (18, 1): 7,
    (18, 3): 7,
    (18, 40): 7,
    (30, 10): 7,
    (60, 4): 7,
    (7_200, 1): 1,
    (6_600, 3): 2,
    (6_000, 8): 1,
    (900, 250): 1,
    (14_600, 2): 1,
}


class LevelCell(NamedTuple):
    """Normal rows of one shape, design and correlation."""

    n: int
    d: int
    design: str
    correlation: str

    @property
    def groups(self) -> NDArray[np.intp]:
        return _DESIGNS[self.design][0](np.arange(self.n))

    @property
    def method(self) -> str:
        rank = int(self.groups.max()) + 1 + _DESIGNS[self.design][1]
        return method_for(self.n, self.d, self.n - rank)

    def draw(self, rng: Generator, root: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Data with large effects of the groups and covariates, and those covariates."""
        # Cubes of Cauchy values: one row has a leverage near 1 for each.
        covariates = rng.standard_cauchy((self.n, _DESIGNS[self.design][1])) ** 3
        covariates /= abs(covariates).max(axis=0)
        effects = covariates @ rng.standard_normal((covariates.shape[1], self.d))
        effects += rng.standard_normal((self.groups.max() + 1, self.d))[self.groups]
        return 10 * effects + rng.standard_normal((self.n, self.d)) @ root, covariates


def level_cells() -> list[LevelCell]:
    cells = (
        LevelCell(n, d, design, correlation if d > 1 else "none")
        for (n, d), count in _SHAPES.items()
        for design, correlation in _SETTINGS[:count]
    )
    return [*dict.fromkeys(cells), *(LevelCell(*each) for each in _ANALYTIC_CELLS)]


def correlation_root(name: str, d: int) -> FloatArray:
    i, j = np.indices((d, d))
    return np.asarray(np.linalg.cholesky(np.where(i == j, 1, _CORRELATIONS[name](i, j))).T)


def _pvalues(seed: np.random.SeedSequence, cell: list[Any], count: int) -> Result:
    setting, rng = LevelCell(*cell), np.random.default_rng(seed)
    root = correlation_root(setting.correlation, setting.d)
    draws = (setting.draw(rng, root) for _ in range(count))
    # No seed is passed, so the test takes one from the data, as it does for a user.
    return np.array(
        [study_pvalue(x, setting.groups, c if c.size else None, ROTATIONS) for x, c in draws]
    )


NULL_PVALUES = Simulation(f"level of check {CHECK_VERSION}", 1, _pvalues)


def levels(
    replications: Mapping[LevelCell, int], seed: int, options: RunOptions
) -> dict[LevelCell, dict[float, Rate]]:
    """The share of p-values at or below each nominal level."""
    chunks = {
        cell: [
            Chunk(
                NULL_PVALUES,
                {"cell": list(cell), "count": count},
                seed,
                (*stream_of("level", cell.design, cell.correlation), cell.n, cell.d, index),
                cost=count * (1000 + cell.n * cell.d),
            )
            for index, count in enumerate(split(total, _CHUNK_SAMPLES))
        ]
        for cell, total in replications.items()
    }
    return {
        cell: {
            alpha: Rate(int((np.concatenate(pvalues) <= alpha).sum()), replications[cell])
            for alpha in BANDS
        }
        for cell, pvalues in run_groups(chunks, options, "Level").items()
    }
