"""Simulated quantiles of T with known parameters.

They do not depend on the approximation, so its shape and thresholds can be changed, and judged
anew from the checkpoints, without another simulation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from bhep._internal.limit import limit_moments
from bhep._internal.null_hypothesis import simulate_values
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_chunks

# The upper tail probabilities of the quantiles, close enough to interpolate between.
TAILS = np.geomspace(0.9, 0.0003, 120)
# The second word is beyond the number of the level study's cells, so these samples are not its.
_STREAM = (0, 2**31 + 1)

_SIZES = (3, 5, 8, 12, 20, 35, 60, 120)
_DIMENSIONS = (1, 2, 3, 5, 8, 13, 20, 40, 100, 300)
_LARGER = (*product((300,), (3, 8, 20, 60)), *product((3, 5, 8, 20), (2000,)))
# Values of beta sqrt(d). Only in low dimensions can the last two leave T near its limit.
_SCALED_BETAS = (0.3, 0.7, 1.2, 1.7, 2.2, 2.7, 3.3, 4, 5, 7, 12, 25)
_MAX_LOW_DIMENSION = 5
_JITTER = 0.12  # Each is moved at random by up to this share, to fill the gaps between them.

MAX_REPLICATIONS, MIN_REPLICATIONS = 400_000, 30_000
_WORK_OF_ONE_SAMPLING = 6e10  # About two and a half seconds of one core.


@dataclass(frozen=True)
class Sampling:
    """The cells that share their samples."""

    n: int
    d: int
    betas: tuple[float, ...]
    replications: int


def samplings(seed: int) -> list[Sampling]:
    """Small samples above all, since T is furthest from its limit there."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=_STREAM))
    found = []
    for n, d in (*product(_SIZES, _DIMENSIONS), *_LARGER):
        scaled = np.array(_SCALED_BETAS if d <= _MAX_LOW_DIMENSION else _SCALED_BETAS[:-2])
        betas = scaled * rng.uniform(1 - _JITTER, 1 + _JITTER, len(scaled)) / math.sqrt(d)
        affordable = int(round(_WORK_OF_ONE_SAMPLING / _work(n, d), -4))
        count = min(max(affordable, MIN_REPLICATIONS), MAX_REPLICATIONS)
        found.append(Sampling(n, d, tuple(float(f"{beta:.3g}") for beta in betas), count))
    return found


def simulate(cells: Sequence[Sampling], seed: int, options: RunOptions) -> list[Result]:
    """For each sampling, the quantiles of T - origin as [beta, tail]."""
    chunks = [
        Chunk(
            KNOWN_QUANTILES,
            {"n": each.n, "d": each.d, "betas": list(each.betas), "count": each.replications},
            seed,
            (*_STREAM, each.n, each.d),
            each.replications * _work(each.n, each.d),
        )
        for each in cells
    ]
    return run_chunks(chunks, options, "Quantiles")


def _work(n: int, d: int) -> int:
    """Roughly proportional to the time that one sample takes."""
    return n * n * (100 + d) + 100 * n * d


def _quantiles(
    seed: np.random.SeedSequence, n: int, d: int, betas: list[float], count: int
) -> Result:
    values = simulate_values(n, d, betas, count, seed, workers=1, known=True)
    origins = [limit_moments(d, beta, known=True).origin for beta in betas]
    return np.quantile(np.where(origins, values.excess, values.total), 1 - TAILS, axis=0).T


KNOWN_QUANTILES = Simulation("known quantiles", 1, _quantiles)
