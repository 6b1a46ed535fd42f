"""Simulation of the statistic under the null hypothesis."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bhep._checks import positive_number, resolve_beta, sample_size, whole_number
from bhep._kernels import costs
from bhep._kernels.draws import null_sample
from bhep._kernels.formula import Formula, formula
from bhep._kernels.layout import LANES
from bhep._kernels.plan import Plan, pair_plan, row_plan
from bhep._kernels.threads import in_order
from bhep._progress import progress
from bhep._residuals import MAX_DIMENSION, scaled_residuals
from bhep._statistic import quickest_value
from bhep._types import FloatArray, Seed, StatisticValue

__all__ = ["null_sample", "seed_sequence", "simulate", "simulate_values", "simulation_seconds"]

_TASK_SECONDS = 0.01


@dataclass(frozen=True)
class _Design:
    n: int
    d: int
    betas: tuple[float, ...]
    formulas: tuple[Formula, ...]
    pairs: Plan
    rows: Plan
    seconds: float


def simulate(n, d, beta, *, n_resamples=9999, rng=None, workers=None):
    single = np.ndim(beta) == 0
    betas = [resolve_beta(each, n, d) for each in ([beta] if single else beta)]
    values = simulate_values(n, d, betas, n_resamples, seed_sequence(rng), workers).total
    return values[:, 0] if single else values


def seed_sequence(rng: Seed) -> np.random.SeedSequence:
    """The seed of a simulation, drawn from `numpy.random.default_rng(rng)`."""
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be None, a non-negative whole number or a NumPy generator, not {rng!r}"
        ) from None
    return np.random.SeedSequence(generator.integers(2**32, size=8).tolist())


def simulation_seconds(n: int, d: int, beta: float | Sequence[float], count: int) -> float:
    """A rough time on one core, which depends on the arguments alone."""
    return count * _design(n, d, tuple(np.unique(beta).tolist())).seconds


@lru_cache(maxsize=256)
def _design(n: int, d: int, betas: tuple[float, ...]) -> _Design:
    formulas = tuple(formula(n, d, beta) for beta in betas)
    pairs = pair_plan(formulas)
    seconds = costs.lane_seconds(n, d, len(betas) - pairs.products, pairs.products)
    return _Design(n, d, betas, formulas, pairs, row_plan(formulas), seconds)


def simulate_values(
    n: int,
    d: int,
    betas: Sequence[float],
    count: int,
    seed: np.random.SeedSequence,
    workers: int | None = None,
    *,
    show_progress: bool | None = None,
) -> StatisticValue[FloatArray]:
    """T and T - 1 of `count` null samples, with one column for each beta."""
    from bhep._kernels.quadratic import simulated_sums

    distinct, columns = np.unique(np.asarray(betas, dtype=float), return_inverse=True)
    design = _design(n, d, tuple(distinct.tolist()))
    size = LANES * max(1, round(_TASK_SECONDS / design.seconds / LANES))
    total, excess = np.empty((2, count, len(columns)))

    def run(first: int) -> int:
        samples = range(first, min(first + size, count))
        sums = simulated_sums(n, d, design.pairs, design.rows, seed, samples)
        for column, step in enumerate(columns):
            value = design.formulas[step].value(sums[step], sums[len(distinct) + step], sums[-1])
            total[first : samples.stop, column] = value.total
            excess[first : samples.stop, column] = value.excess
        return len(samples)

    with progress("simulation", count) as advance:
        for done in in_order(run, range(0, count, size), workers):
            if workers != 1 if show_progress is None else show_progress:
                advance(done)
    return StatisticValue(total, excess)
