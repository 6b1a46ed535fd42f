"""Measuring how often each method rejects normal samples."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bhep._internal.limit import limit_moments
from bhep._internal.null_hypothesis import DISTRIBUTION_METHODS, null_model
from bhep_reproduce.runner import Chunk, RunOptions, run_groups, split
from bhep_reproduce.studies.calibration.cells import SAMPLE_STREAM, Sampling
from bhep_reproduce.studies.rejections import REJECTIONS, Rate, chunk_size
from bhep_support.progress import progress

METHODS = (*DISTRIBUTION_METHODS, "auto")
LEVELS = (0.5, 0.1, 0.05, 0.01, 0.001)


@dataclass(frozen=True)
class Test:
    """One method in one cell: what it really uses, whether it warns, and where it rejects."""

    used: str
    warns: bool
    critical: tuple[float, ...]  # Of T - origin, at each of `LEVELS`.


@dataclass(frozen=True)
class Measurement:
    """The rejection rates of one method in one cell, by nominal level."""

    part: str
    n: int
    d: int
    beta: float
    is_hz: bool
    method: str
    used: str
    warns: bool
    rates: Mapping[float, Rate]


def measure(
    samplings: Sequence[Sampling], replications: int | None, seed: int, options: RunOptions
) -> list[Measurement]:
    """Every method in every cell, as a user gets it, on samples that no method has seen."""
    tests, chunks = [], {}
    with progress("Critical values", sum(each.work for each in samplings)) as advance:
        for number, sampling in enumerate(samplings):
            tests.append([_tests(sampling, beta) for beta in sampling.betas])
            count = replications or sampling.replications
            chunks[number] = list(_chunks(sampling, tests[-1], count, seed, number))
            advance(sampling.work)
    results = run_groups(chunks, options, "Levels").values()
    measurements: list[Measurement] = []
    for sampling, its_tests, its_results in zip(samplings, tests, results, strict=True):
        counts = np.sum(its_results, axis=0).tolist()
        count = replications or sampling.replications
        measurements += _measurements(sampling, its_tests, counts, count)
    return measurements


def _tests(sampling: Sampling, beta: float) -> list[Test]:
    n, d, known = sampling.n, sampling.d, sampling.known
    origin = limit_moments(d, beta, known).origin
    models = (null_model(n, d, beta, method=method, known=known) for method in METHODS)
    return [
        Test(
            model.method,
            not model.calibrated,
            tuple(model.critical_value(alpha).minus(origin) for alpha in LEVELS),
        )
        for model in models
    ]


def _chunks(
    sampling: Sampling, tests: list[list[Test]], replications: int, seed: int, number: int
) -> Iterator[Chunk]:
    shared = {
        "n": sampling.n,
        "d": sampling.d,
        "betas": list(sampling.betas),
        "origins": [limit_moments(sampling.d, b, sampling.known).origin for b in sampling.betas],
        "critical": [[list(test.critical) for test in row] for row in tests],
        # Left out otherwise, as it is in the keys of earlier checkpoints.
        **({"known": True} if sampling.known else {}),
    }
    for index, count in enumerate(split(replications, chunk_size(sampling.n))):
        stream = (SAMPLE_STREAM, number, index)
        yield Chunk(REJECTIONS, {**shared, "count": count}, seed, stream, count * sampling.work)


def _measurements(
    sampling: Sampling, tests: list[list[Test]], counts: list[list[list[int]]], replications: int
) -> Iterator[Measurement]:
    for beta, row, row_counts in zip(sampling.betas, tests, counts, strict=True):
        cell = sampling.part, sampling.n, sampling.d, beta, sampling.is_hz
        for method, test, hits in zip(METHODS, row, row_counts, strict=True):
            rates = {a: Rate(hit, replications) for a, hit in zip(LEVELS, hits, strict=True)}
            yield Measurement(*cell, method, test.used, test.warns, rates)
