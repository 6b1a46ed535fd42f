"""The levels that set the thresholds of the finite distribution with known parameters.

The study keeps quantiles, so that the distribution's shape and thresholds can be changed, and
judged anew from the checkpoints, without another simulation.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from bhep._internal.null_hypothesis import KNOWN
from bhep_reproduce.studies.levels.study import LevelStudy, Measurement, Sampling, in_ten_thousands
from bhep_reproduce.studies.levels.targets import Target, none_refuted

# The stream's second word is beyond the number of cells in `calibration`, whose samples judge.
STUDY = LevelStudy(("finite",), (0.5, 0.05, 0.01, 0.002), (0, 2**31 + 1), keeps_quantiles=True)

_SIZES = (3, 5, 8, 12, 20, 35, 60, 120)
_DIMENSIONS = (1, 2, 3, 5, 8, 13, 20, 40, 100, 300)
_LARGER = (*product((300,), (3, 8, 20, 60)), *product((3, 5, 8, 20), (2000,)))
# Values of beta sqrt(d). Only in low dimensions can the last two leave T near its limit.
_SCALED_BETAS = (0.3, 0.7, 1.2, 1.7, 2.2, 2.7, 3.3, 4, 5, 7, 12, 25)
_MAX_LOW_DIMENSION = 5
_JITTER = 0.12  # Each is moved at random by up to this share, to fill the gaps between them.

_MAX_REPLICATIONS, _MIN_REPLICATIONS = 400_000, 30_000
_WORK_OF_ONE_SAMPLING = 6e10  # About two and a half seconds of one core.


def samplings(seed: int) -> list[Sampling]:
    """Small samples above all, since T is furthest from its limit there."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=STUDY.stream))
    found = []
    for n, d in (*product(_SIZES, _DIMENSIONS), *_LARGER):
        scaled = np.array(_SCALED_BETAS if d <= _MAX_LOW_DIMENSION else _SCALED_BETAS[:-2])
        moved = scaled * rng.uniform(1 - _JITTER, 1 + _JITTER, len(scaled)) / math.sqrt(d)
        betas = tuple(float(f"{beta:.3g}") for beta in moved)
        work = n * n * (100 + d) + 100 * n * d
        count = in_ten_thousands(_WORK_OF_ONE_SAMPLING / work, _MIN_REPLICATIONS, _MAX_REPLICATIONS)
        found.append(Sampling("grid", n, d, betas, count, KNOWN))
    return found


def targets(measurements: Sequence[Measurement]) -> list[Target]:
    """What must hold for the thresholds to stand."""
    return [none_refuted("A validated cell", (m for m in measurements if not m.crossed))]
