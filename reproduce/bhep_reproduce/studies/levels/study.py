"""Measuring how often each method rejects normal samples."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bhep._internal.null_hypothesis import BHEP, ESTIMATED, Hypothesis, Statistic, null_model
from bhep_reproduce.runner import Chunk, Result, RunOptions, run_groups, split
from bhep_reproduce.studies.rejections import (
    KNOWN_QUANTILES,
    REJECTIONS,
    Rate,
    chunk_size,
    counts_from_quantiles,
    origin_of,
    subject_of,
)
from bhep_support.progress import progress


@dataclass(frozen=True)
class Sampling:
    """The cells that share their samples: one n and d, and one or more values of the parameter.

    `part` names the group of cells in which the study reports them.
    """

    part: str
    n: int
    d: int
    parameters: tuple[float, ...]
    replications: int
    hypothesis: Hypothesis = ESTIMATED
    test: Statistic = BHEP
    is_hz: bool = False


@dataclass(frozen=True)
class Measurement:
    """The rejection rates of one method in one cell, by nominal level.

    `used` is the method that really ran, which differs for "auto". The finite distribution also
    has its `shape`, and the thresholds `crossed` that keep it from being validated.
    """

    part: str
    n: int
    d: int
    parameter: float
    method: str
    used: str
    warns: bool
    rates: Mapping[float, Rate]
    is_hz: bool = False
    shape: str = ""
    crossed: tuple[str, ...] = ()

    @property
    def replications(self) -> int:
        return next(iter(self.rates.values())).replications


def _usual_origin(sampling: Sampling, parameter: float) -> float:
    return origin_of(sampling.test, sampling.d, parameter, sampling.hypothesis)


@dataclass(frozen=True)
class LevelStudy:
    """Which methods are measured, at which nominal levels, and on which random samples.

    `stream` starts the spawn key of every chunk, so studies with different ones share no samples.
    `origin` gives 1 where T - 1 is compared with the critical values, and 0 where T is. A study
    that `keeps_quantiles` stores these in place of counts: it can then judge a changed method
    without simulating again, but its rates are interpolated.
    """

    methods: tuple[str, ...]
    levels: tuple[float, ...]
    stream: tuple[int, ...]
    origin: Callable[[Sampling, float], float] = _usual_origin
    keeps_quantiles: bool = False

    def measure(
        self, samplings: Sequence[Sampling], seed: int, options: RunOptions
    ) -> list[Measurement]:
        """Every method in every cell, as a user gets it, on samples that no method has seen."""
        pending, critical, chunks = [], [], {}
        with progress("Critical values", sum(map(_cost, samplings))) as advance:
            for number, sampling in enumerate(samplings):
                pairs = product(sampling.parameters, self.methods)
                blanks, values = zip(*(self._blank(sampling, *pair) for pair in pairs), strict=True)
                pending.append(blanks)
                critical.append(np.reshape(values, (-1, len(self.methods), len(self.levels))))
                chunks[number] = list(self._chunks(sampling, number, critical[-1], seed))
                advance(_cost(sampling))
        measurements = []
        for number, results in run_groups(chunks, options, "Levels").items():
            total = samplings[number].replications
            counts = self._counts(results, critical[number], total).reshape(-1, len(self.levels))
            for blank, row in zip(pending[number], counts.tolist(), strict=True):
                rates = {a: Rate(hits, total) for a, hits in zip(self.levels, row, strict=True)}
                measurements.append(replace(blank, rates=rates))
        return measurements

    def _blank(
        self, sampling: Sampling, parameter: float, method: str
    ) -> tuple[Measurement, list[float]]:
        """A measurement that still lacks its rates, and the critical values of T - origin."""
        n, d = sampling.n, sampling.d
        model = null_model(
            n, d, parameter, method=method, hypothesis=sampling.hypothesis, test=sampling.test
        )
        cell, warns = (sampling.part, n, d, parameter), not model.calibrated
        blank = Measurement(*cell, method, model.method, warns, {}, sampling.is_hz)
        if method == "finite":
            fit = model.setting.finite_fit()
            blank = replace(blank, shape=fit.shape, crossed=fit.crossed)
        origin = self.origin(sampling, parameter)
        return blank, [model.critical_value(alpha).minus(origin) for alpha in self.levels]

    def _chunks(
        self, sampling: Sampling, number: int, critical: Result, seed: int
    ) -> Iterator[Chunk]:
        n, d, total = sampling.n, sampling.d, sampling.replications
        shared = {"n": n, "d": d, "betas": list(sampling.parameters)}
        if self.keeps_quantiles:
            arguments, stream = shared | {"count": total}, (*self.stream, n, d)
            yield Chunk(KNOWN_QUANTILES, arguments, seed, stream, total * _cost(sampling))
            return
        shared["origins"] = [self.origin(sampling, each) for each in sampling.parameters]
        shared["critical"] = critical.tolist()
        shared |= subject_of(sampling.test, sampling.hypothesis)
        for index, count in enumerate(split(total, chunk_size(n))):
            arguments, stream = shared | {"count": count}, (*self.stream, number, index)
            yield Chunk(REJECTIONS, arguments, seed, stream, count * _cost(sampling))

    def _counts(self, results: Sequence[Result], critical: Result, replications: int) -> Result:
        if self.keeps_quantiles:
            return counts_from_quantiles(results[0], critical, replications)
        return np.asarray(np.sum(results, axis=0))


def _cost(sampling: Sampling) -> int:
    """Roughly proportional to the time that one sample takes. It only weighs the progress."""
    return sampling.n * (sampling.n + 10 * sampling.d) * (sampling.d + 40)


def in_ten_thousands(replications: float, fewest: int, most: int) -> int:
    """The replications that a design can afford, rounded and held between its bounds."""
    return min(max(int(round(replications, -4)), fewest), most)


def log_uniform(rng: np.random.Generator, least: float, most: float) -> float:
    """A random number whose logarithm is uniform."""
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def stored_rates(row: Mapping[str, str], levels: Sequence[float]) -> dict[float, Rate]:
    """The rates in a row of a levels.csv."""
    count = int(row["replications"])
    return {a: Rate(round(float(row[f"level_{a}"]) * count), count) for a in levels}
