"""The power of `check_normality`.

Rotating every sample would take weeks. So its statistic is ranked among those
of normal samples with the cell's covariance, as the rivals' are. A cell's first samples also get
the test itself, and on those the two decisions can be compared.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from bhep._internal.check import (
    CHECK_VERSION,
    log_combined,
    method_for,
    study_pvalue,
    study_residuals,
    weights_for,
)
from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Result, RunOptions, Simulation, run_groups
from bhep_reproduce.studies.power.cells import PowerCell, stream_of
from bhep_reproduce.studies.power.rivals import LEVEL
from bhep_reproduce.studies.power.stacks import log_pvalues, stack_part_values
from bhep_reproduce.studies.rejections import Rate

# In each chunk, so many samples are tested directly, each with so many rotations.
DIRECT_SAMPLES, ROTATIONS = 2, 999
CHUNK_SAMPLES = 1000
# In a cell with more work, those few samples would cost more than all the others.
MAX_MEDIUM_WORK = 500_000
# The light parts reject at p-values near 0.001, which takes this many null samples for each other.
NULL_FACTOR = 20
# A batch may be a single sample, and the compiled loop takes as long for one as for eight.
_BATCHES_AT_ONCE = 8


class OurPower(NamedTuple):
    """`direct_gain` is what the test itself rejected less what the shortcut did, where both ran."""

    rate: Rate
    direct_samples: int
    direct_gain: int


def method_of(cell: PowerCell) -> str:
    return method_for(cell.n, cell.d, cell.n - 1)


def _values(
    cell: PowerCell, seed: np.random.SeedSequence, strength: float, count: int
) -> FloatArray:
    parts, batches, found = list(weights_for(cell.d)), cell.batches(seed, strength, count), []
    while stack := list(islice(batches, _BATCHES_AT_ONCE)):
        x = np.concatenate(stack)
        if cell.alternative.step and not cell.rotated:
            x = np.array([study_residuals(each).columns.T for each in x])
        found.append(stack_part_values(parts, x))
    return np.concatenate(found)


def _combined(d: int, null: FloatArray, values: FloatArray) -> FloatArray:
    weights = weights_for(d)
    return log_combined(log_pvalues(list(weights), null, values), np.array([*weights.values()]))


@lru_cache(maxsize=64)
def _reference(null: PowerCell, entropy: int, count: int) -> tuple[FloatArray, float]:
    """The parts' null values, and the critical value. A worker makes them once for many cells."""
    stream = (*stream_of("our null", null.name), null.n, null.d)
    values = _values(null, np.random.SeedSequence(entropy, spawn_key=stream), 0.0, count)
    return values, float(np.quantile(_combined(null.d, values, values), 1 - LEVEL))


def _rejections(
    seed: np.random.SeedSequence, cell: list[Any], strength: float, count: int, null_count: int
) -> Result:
    """The fields of `OurPower`, with the hits for the rate."""
    sampling = PowerCell(*cell)
    samples = (x for batch in sampling.batches(seed, strength, count) for x in batch)
    null, critical = _reference(sampling.null, seed.entropy, null_count)
    rejected = _combined(sampling.d, null, _values(sampling, seed, strength, count)) > critical
    direct = [
        study_pvalue(x, n_resamples=ROTATIONS) <= LEVEL
        for _, x in zip(
            range(DIRECT_SAMPLES if sampling.work <= MAX_MEDIUM_WORK else 0), samples, strict=False
        )
    ]
    return np.array([rejected.sum(), len(direct), sum(direct) - rejected[: len(direct)].sum()])


OUR_REJECTIONS = Simulation(f"power of check {CHECK_VERSION}", 1, _rejections)


def our_power(
    strengths: Mapping[PowerCell, float],
    replications: Mapping[PowerCell, int],
    seed: int,
    options: RunOptions,
) -> dict[PowerCell, OurPower]:
    """The power in these cells, on other samples than the rivals saw."""
    chunks, found = {}, {}
    for cell, strength in strengths.items():
        total = replications[cell]
        arguments = {"strength": strength, "null_count": NULL_FACTOR * total}
        chunks[cell] = cell.chunks(OUR_REJECTIONS, seed, "ours", total, CHUNK_SAMPLES, **arguments)
    for cell, results in run_groups(chunks, options, "Power (check_normality)").items():
        hits, *direct = np.sum(results, axis=0).tolist()
        found[cell] = OurPower(Rate(hits, replications[cell]), *direct)
    return found
