"""The samples of the tuning, and what the candidates and the rivals make of them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bhep._internal.check import CHECK_VERSION
from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Chunk, RunOptions, Simulation, run_chunks
from bhep_reproduce.studies.power.alternatives import normal, rotate
from bhep_reproduce.studies.power.cells import stream_of
from bhep_reproduce.studies.power.rival_power import find_strength
from bhep_reproduce.studies.power.rivals import RIVALS, Rival, critical_values, evaluate, rejects
from bhep_reproduce.studies.power.stacks import log_pvalues, stack_part_values
from bhep_reproduce.studies.tuning.alternatives import ALTERNATIVES
from bhep_reproduce.studies.tuning.candidates import candidates

SEED = 1970
NULL_SAMPLES, SAMPLES, _PILOT = 8000, 400, 64
_BATCH_VALUES, _SCALING_ROWS = 2**18, 6000
_CHAIN_CORRELATION, _FACTOR_CORRELATION = 0.7, 0.6
_NORMAL = "normal"


class TuningCell(NamedTuple):
    """An alternative's columns are kept, rotated, chained, or correlated as by a common factor.

    The factor is then the first of those columns, or it is normal and they are its errors.
    """

    name: str
    n: int
    d: int
    mixing: str

    @property
    def null(self) -> "TuningCell":
        """Normal samples of the same shape and covariance."""
        mixing = {"rotated": "none", "errors": "factor"}.get(self.mixing, self.mixing)
        return TuningCell(_NORMAL, self.n, self.d, mixing)

    @property
    def rivals(self) -> Sequence[Rival]:
        """With more columns than rows, only the tests of columns exist."""
        return [r for r in RIVALS if self.n > self.d or r.name in ("Royston", "Shapiro-Wilk")]

    def batches(
        self, rng: np.random.Generator, strength: float, count: int
    ) -> Iterator[FloatArray]:
        name, n, d, mixing = self
        draw = normal if name == _NORMAL else ALTERNATIVES[name].draw
        sds = draw(rng, (_SCALING_ROWS // n, n, d), strength).var(axis=1).mean(axis=0) ** 0.5
        size = 8 * max(_BATCH_VALUES // (8 * n * max(n, 4 * d)), 1)
        for start in range(0, count, size):
            yield _mixed(rng, draw(rng, (min(size, count - start), n, d), strength) / sds, mixing)

    def chunk(self, simulation: Simulation, **arguments: Any) -> Chunk:
        stream = (*stream_of(simulation.name, self.name, self.mixing), self.n, self.d)
        cost = self.n * (self.n + 20 * self.d)
        return Chunk(simulation, {"cell": list(self), **arguments}, SEED, stream, cost)


def _mixed(rng: np.random.Generator, x: FloatArray, mixing: str) -> FloatArray:
    count, n, d = x.shape
    if mixing == "errors":
        factor = _FACTOR_CORRELATION**0.5 * normal(rng, (count, n, 1))
        return np.asarray(factor + (1 - _FACTOR_CORRELATION) ** 0.5 * x)
    return rotate(rng, x, np.eye(d)) if mixing == "rotated" else x @ _root(mixing, d)


def _root(mixing: str, d: int) -> FloatArray:
    if mixing in ("none", "chain"):
        correlation = _CHAIN_CORRELATION if mixing == "chain" else 0.0
        return np.linalg.cholesky(correlation ** abs(np.arange(d) - np.arange(d)[:, None])).T
    axes = np.linalg.qr(np.column_stack([np.ones(d), np.cos(np.arange(d * d) ** 2).reshape(d, d)]))[
        0
    ]
    variances = 1 - _FACTOR_CORRELATION + d * _FACTOR_CORRELATION * (np.arange(d) == 0)
    return np.asarray((axes * np.sqrt(variances)).T)


def _critical(seed: np.random.SeedSequence, cell: list[Any]) -> FloatArray:
    null = TuningCell(*cell)
    batches = null.batches(np.random.default_rng(seed), 0, NULL_SAMPLES)
    values = np.concatenate([evaluate(null.rivals, x) for x in batches])
    return np.array(critical_values(null.rivals, values))


def _strength(seed: np.random.SeedSequence, cell: list[Any], critical: list[float]) -> FloatArray:
    """The strength, and the best rival's power on the samples that the candidates get."""
    sampling, pilot = TuningCell(*cell), np.random.default_rng(seed)

    def best_power(strength: float, rng: np.random.Generator = pilot, count: int = _PILOT) -> float:
        values = [evaluate(sampling.rivals, x) for x in sampling.batches(rng, strength, count)]
        return float(rejects(sampling.rivals, np.concatenate(values), critical).mean(axis=0).max())

    strength = find_strength(best_power)
    return np.array([strength, strength and best_power(strength, _rng(sampling), SAMPLES)])


def _rng(cell: TuningCell) -> np.random.Generator:
    return np.random.default_rng([SEED, cell.n, cell.d, *stream_of(cell.name, cell.mixing)])


def _values(_: np.random.SeedSequence, cell: list[Any], strength: float, count: int) -> FloatArray:
    sampling = TuningCell(*cell)
    batches = sampling.batches(_rng(sampling), strength, count)
    return np.concatenate([stack_part_values(candidates(sampling.d), x) for x in batches])


_CRITICAL = Simulation("tuning: critical values", 1, _critical)
_STRENGTH = Simulation("tuning: strength", 1, _strength)
_VALUES = Simulation(f"tuning: candidates for check {CHECK_VERSION}", 2, _values)


class Simulated(NamedTuple):
    """The candidates' log p-values, as [cell, sample, candidate]."""

    null: FloatArray
    observed: FloatArray
    null_of: list[int]  # For each cell with a departure, its null cell.
    best_rival: FloatArray


def simulate(shapes: Sequence[tuple[int, int]], options: RunOptions) -> Simulated:
    """Every alternative in these shapes, where the best rival's power is in mid-range."""
    cells = [
        TuningCell(name, n, d, mixing)
        for n, d in shapes
        for name, alternative in ALTERNATIVES.items()
        for mixing in alternative.mixings[: None if d > 1 else 1]
        if d >= alternative.min_d
    ]
    nulls = list(dict.fromkeys(cell.null for cell in cells))
    critical = run_chunks([null.chunk(_CRITICAL) for null in nulls], options, "Critical values")
    pilots = [c.chunk(_STRENGTH, critical=critical[nulls.index(c.null)].tolist()) for c in cells]
    found = zip(cells, run_chunks(pilots, options, "Strengths"), strict=True)
    kept = {cell: result.tolist() for cell, result in found if result[0]}
    chunks = [null.chunk(_VALUES, strength=0, count=NULL_SAMPLES) for null in nulls]
    chunks += [cell.chunk(_VALUES, strength=s, count=SAMPLES) for cell, (s, _) in kept.items()]
    values, parts = run_chunks(chunks, options, "Candidates"), candidates(shapes[0][1])
    null_of = [nulls.index(cell.null) for cell in kept]
    ranked = [
        log_pvalues(parts, values[null], each)
        for null, each in zip([*range(len(nulls)), *null_of], values, strict=True)
    ]
    best = np.array([power for _, power in kept.values()])
    return Simulated(np.array(ranked[: len(nulls)]), np.array(ranked[len(nulls) :]), null_of, best)
