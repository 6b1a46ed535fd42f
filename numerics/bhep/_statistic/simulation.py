"""Simulation of the statistic under the null hypothesis."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from bhep._statistic.backends import costs
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.packs import lanes_for
from bhep._statistic.backends.compiled.plan import Plan, plan
from bhep._statistic.backends.formula import formula
from bhep._statistic.backends.known_rows import KnownResiduals
from bhep._statistic.backends.paths import quickest_values, route, total_seconds
from bhep._statistic.backends.threads import Advance, available_cores, in_order, silent
from bhep._statistic.known import MIN_KNOWN_ROWS
from bhep._statistic.null_samples import null_sample as null_sample
from bhep._statistic.residuals import MAX_DIMENSION, scaled_residuals
from bhep._util.checks import parameters_are_known, resolve_beta, sample_size
from bhep._util.defaults import DEFAULT_RESAMPLES
from bhep._util.types import FloatArray, Seed, StatisticValue
from bhep_support.checks import BOTH_ESTIMATED, whole_number
from bhep_support.progress import progress

MAX_BETAS = 1_000
MAX_VALUES = 10**8  # Both in one sample and in the result.

_TASK_SECONDS = 0.002, 0.05
_TASK_SAMPLES = 4096  # More would push their sums out of the cache.
_MAX_TASK_SECONDS = 0.7  # Ctrl-C waits for the tasks under way.

# Successive replications' values, as [T or T - 1, beta, replication].
_Blocks = Iterator[FloatArray]


def simulate(
    n: int,
    d: int,
    beta: ArrayLike,
    *,
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    workers: int | None = None,
    estimated: Collection[str] = BOTH_ESTIMATED,
) -> FloatArray:
    """Values of the BHEP statistic for independent normal samples of n rows in dimension d.

    These follow the statistic's exact null distribution, whatever the mean and the covariance.

    Parameters
    ----------
    n, d : int
        Sample size and dimension, with n >= d + 2, d <= 2,000 and n d <= 1e8. With known
        parameters any n >= 2 will do.
    beta : float, "hz", or a sequence of up to 1,000 of them
        Smoothing parameter. All betas see the same samples, and share most of the work.
    n_resamples : int
        Number of samples, B. The result may hold up to 1e8 values.
    rng : int, numpy.random.Generator or None
        Anything that `numpy.random.default_rng` takes. A generator is advanced.
    workers : int, optional
        Most threads to use. None or -1 stands for all cores.
    estimated : ("mean", "covariance") or ()
        With () the statistic is that of a test against one given normal distribution: rows are
        whitened by the true mean and covariance, not by the sample's.

    Returns
    -------
    ndarray of shape (B,), or (B, k) for a sequence of k betas

    See Also
    --------
    statistic : The statistic of your own sample.
    null_distribution : The null distribution without simulation.

    Notes
    -----
    Each value is as accurate as `statistic`. The values do not depend on `workers`, and a longer
    run with the same seed starts with those of a shorter one.

    Examples
    --------
    >>> import bhep, numpy as np
    >>> values = bhep.simulate(50, 3, [0.5, 1.0], n_resamples=20_000, rng=1)
    >>> values.shape
    (20000, 2)
    >>> print(f"{np.quantile(values[:, 1], 0.95):.2f}")
    0.68
    """
    d = whole_number("d", d, maximum=MAX_DIMENSION)
    known = parameters_are_known(estimated)
    n = whole_number("n", n, minimum=MIN_KNOWN_ROWS) if known else sample_size(n, d)
    count = whole_number("n_resamples", n_resamples, maximum=MAX_VALUES)
    _check_sizes(n, d, 1, count)
    betas = [resolve_beta(each, n, d) for each in _listed(beta)]
    threads = None if workers is None or workers == -1 else whole_number("workers", workers)
    seed = seed_sequence(rng)
    values = simulate_values(n, d, betas, count, seed, threads, known=known, show_progress=True)
    return values.total if np.ndim(beta) else values.total[:, 0]


def _listed(beta: ArrayLike) -> list[object]:
    too_long = isinstance(beta, Sequence) and len(beta) > MAX_BETAS
    given = np.asarray([] if too_long else beta, dtype=object)
    if given.ndim > 1 or not 1 <= given.size <= MAX_BETAS:
        raise ValueError(f"beta must be one value, or a flat sequence of 1 to {MAX_BETAS:,} values")
    return list(given.flat)


def seed_sequence(rng: Seed) -> np.random.SeedSequence:
    """The seed of a simulation, drawn from `numpy.random.default_rng(rng)`."""
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be None, a non-negative whole number or a NumPy generator, not {rng!r}"
        ) from None
    return np.random.SeedSequence(generator.integers(2**32, size=8).tolist())


def simulate_values(
    n: int,
    d: int,
    betas: Sequence[float],
    count: int,
    seed: np.random.SeedSequence,
    workers: int | None = None,
    *,
    start: int = 0,
    known: bool = False,
    show_progress: bool | None = None,
) -> StatisticValue[FloatArray]:
    """T and T - 1 for the seed's samples start to start + count - 1, one column for each beta.

    Unless told otherwise, a single worker shows no progress: it is a part of a larger study.
    """
    _check_sizes(n, d, len(betas), count)
    distinct, columns = np.unique(np.asarray(betas, dtype=np.float64), return_inverse=True)
    simulation = _Simulation(n, d, tuple(distinct.tolist()), known)
    seconds = simulation.seconds
    costs.check_running_time(
        count * seconds, f"simulating {count:,} samples of {n:,} x {d:,} values"
    )
    total, excess = np.empty((count, len(betas))), np.empty((count, len(betas)))
    threads = min(workers or available_cores(), 4 * available_cores())
    shown = workers != 1 if show_progress is None else show_progress
    shown &= count * seconds > costs.BRIEF_SECONDS
    done = 0
    with progress("simulation", count) as advance:
        samples = range(start, start + count)
        for block in simulation.blocks(seed, samples, threads, advance if shown else silent):
            rows = slice(done, done := done + block.shape[2])
            total[rows], excess[rows] = block[0, columns].T, block[1, columns].T
    return StatisticValue(total, excess)


def _check_sizes(n: int, d: int, betas: int, count: int) -> None:
    if n * d > MAX_VALUES:
        raise ValueError(f"a simulated sample may hold {MAX_VALUES:,} values, not {n:,} x {d:,}")
    if count * betas > MAX_VALUES:
        raise ValueError(f"a simulation may yield {MAX_VALUES:,} values, not {count:,} x {betas:,}")


@dataclass(frozen=True)
class _Simulation:
    """The two ways to simulate at distinct, ascending betas. Times are for one sample."""

    n: int
    d: int
    betas: tuple[float, ...]
    known: bool

    @property
    def seconds(self) -> float:
        return min(self._compiled_seconds, self._single_seconds)

    def blocks(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """The samples' values, by the quicker way that works here."""
        if self._compiled_seconds == self.seconds and compiles(".sums") and compiles(".sampling"):
            return self._compiled(seed, samples, workers, advance)
        return self._singly(seed, samples, workers, advance)

    @cached_property
    def _plan(self) -> Plan:
        return plan(tuple(formula(self.n, self.d, beta, self.known) for beta in self.betas))

    @cached_property
    def _compiled_seconds(self) -> float:
        seconds = costs.draw_seconds(self.n, self.d, len(self.betas), self.known, compiled=True)
        seconds += self.n**2 / 2 * self._plan.pair_seconds
        return seconds if seconds * lanes_for(self.n, self.d) <= _MAX_TASK_SECONDS else math.inf

    @cached_property
    def _single_seconds(self) -> float:
        seconds = costs.draw_seconds(self.n, self.d, len(self.betas), self.known, compiled=False)
        return seconds + total_seconds(route(self.n, self.d, self.betas, self.known, True))

    def _compiled(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """From random bits to sums in the compiled loops."""
        from bhep._statistic.backends.compiled.sums import simulated_sums

        shared, lanes = self._plan, lanes_for(self.n, self.d)
        shortest, longest = (seconds / self.seconds for seconds in _TASK_SECONDS)
        wanted = min(max(len(samples) / (8 * workers), shortest), longest, _TASK_SAMPLES)
        size = lanes * math.ceil(wanted / lanes)

        def block(first: int) -> FloatArray:
            sums = simulated_sums(shared, self.known, seed, samples[first : first + size])
            return shared.values(sums)

        for values in in_order(block, range(0, len(samples), size), workers):
            advance(values.shape[2])
            yield values

    def _singly(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """Sample by sample, as for a user's data. Threads go to samples if these are quick."""

        def block(threads: int, report: Advance, index: int) -> FloatArray:
            x = null_sample(self.n, self.d, seed, index)
            y = KnownResiduals(x) if self.known else scaled_residuals(x, workers=threads)
            values = quickest_values(y, self.betas, threads, report, repeated=True)
            return np.array([[[each.total] for each in values], [[each.excess] for each in values]])

        # The first is done here in any case, so that Ctrl-C can stop the compiler.
        alone = len(samples) if self._single_seconds > _MAX_TASK_SECONDS else 1
        yield from map(partial(block, workers, advance), samples[:alone])
        for values in in_order(partial(block, 1, silent), samples[alone:], workers):
            advance(1)
            yield values
