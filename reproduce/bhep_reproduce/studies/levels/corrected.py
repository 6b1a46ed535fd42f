"""The level of the corrected distribution: on the paper's grid, and near the edge of its range.

Its rule and its range were chosen on other cells and samples, those of `correction_rules`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bhep._internal.finite_sample import corrected_fit
from bhep_reproduce.studies.levels.calibration import GRID, grid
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
from bhep_support import correction_rule as rule

EDGE = "edge"
NO_FIT = "no distribution fits"
NEVER_REACHED = 1e300  # A critical value for a test that does not exist. JSON has no infinity.
MIN_CELLS = 120

_MAX_REPLICATIONS, MIN_REPLICATIONS = 200_000, 40_000
_PAIRS_OF_ONE_SAMPLING = 4e9
_EDGE_SAMPLINGS, _MAX_EDGE_ROWS = 36, 420
_EDGE_BETAS = np.geomspace(0.01, rule.MAX_BETA, 20).round(4).tolist()
_BISECTIONS = 4
_RARE_PAIRS = 1000, 40  # With more rows and columns it is the kurtosis that ends the range.


@dataclass(frozen=True)
class CorrectedStudy(LevelStudy):
    """A level study that goes on where no distribution fits, and records why a cell warns."""

    def _blank(
        self, sampling: Sampling, parameter: float, method: str
    ) -> tuple[Measurement, list[float]]:
        if method != "corrected":
            return super()._blank(sampling, parameter, method)
        if (doubt := doubt_at(sampling.n, sampling.d, parameter)) == NO_FIT:
            cell = sampling.part, sampling.n, sampling.d, parameter
            blank = Measurement(*cell, method, "none", True, {}, crossed=(doubt,))
            return blank, [NEVER_REACHED] * len(self.levels)
        blank, critical = super()._blank(sampling, parameter, method)
        return replace(blank, crossed=(doubt,) if doubt else ()), critical


STUDY = CorrectedStudy(
    ("johnson", "pearson", "corrected"), (0.1, 0.05, 0.01, 0.001), (0, 2**31 + 7)
)


def doubt_at(n: int, d: int, beta: float) -> str | None:
    """Why the corrected distribution is not validated in this cell, if it is not."""
    try:
        return corrected_fit(n, d, beta).doubt
    except ValueError:
        return NO_FIT


def affordable(n: int, d: int) -> int:
    """Replications that keep the large samplings to about half a minute of one core."""
    most = _PAIRS_OF_ONE_SAMPLING / (n * n * (1 + d / 30))
    return in_ten_thousands(most, MIN_REPLICATIONS, _MAX_REPLICATIONS)


def samplings(seed: int) -> list[Sampling]:
    """The paper's cells, and random n and d with the betas at which the warning starts."""
    found = [replace(each, replications=affordable(each.n, each.d)) for each in grid()]
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=STUDY.stream))
    for _ in range(_EDGE_SAMPLINGS):
        d = math.floor(log_uniform(rng, 1, rule.MAX_DIMENSION + 1))
        fewest = max(rule.MIN_ROWS, rule.MIN_ROWS_PER_COLUMN * d)
        n = round(log_uniform(rng, fewest, min(5 * fewest, _MAX_EDGE_ROWS)))
        if betas := _last_validated(n, d):
            found.append(Sampling(EDGE, n, d, betas, affordable(n, d)))
    n, d = _RARE_PAIRS
    return [*found, Sampling(EDGE, n, d, _last_validated(n, d)[-1:], affordable(n, d))]


def _last_validated(n: int, d: int) -> tuple[float, ...]:
    """The validated betas at the ends of each run of them, found by bisection."""
    valid = {beta: doubt_at(n, d, beta) is None for beta in _EDGE_BETAS}
    found = {beta for beta in (_EDGE_BETAS[0], _EDGE_BETAS[-1]) if valid[beta]}
    for low, high in pairwise(_EDGE_BETAS):
        if valid[low] != valid[high]:
            inside, outside = (low, high) if valid[low] else (high, low)
            for _ in range(_BISECTIONS):
                middle = round(math.sqrt(inside * outside), 4)
                inside, outside = (inside, middle) if doubt_at(n, d, middle) else (middle, outside)
            found.add(inside)
    return tuple(sorted(found))


def targets(measurements: Sequence[Measurement], decisive: bool) -> list[Target]:
    """The promises. With too few replications to be `decisive`, only refuted cells count."""
    cells = [m for m in measurements if m.method == "corrected"]
    return [
        promise(
            '"corrected" is calibrated on the grid',
            (is_calibrated(m) if decisive else not is_refuted(m) for m in cells if m.part == GRID),
            MIN_CELLS,
        ),
        none_refuted('Where it does not warn, "corrected"', (m for m in cells if not m.warns)),
    ]
