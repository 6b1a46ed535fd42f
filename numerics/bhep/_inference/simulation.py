"""Simulation of any statistic under the null hypothesis."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bhep._definitions.base import Statistic
from bhep._definitions.bhep import BHEP
from bhep._definitions.catalogue import chosen_statistic
from bhep._statistic.backends import costs
from bhep._statistic.backends.threads import silent, thread_count
from bhep._statistic.hypothesis import ESTIMATED, Hypothesis, hypothesis_of
from bhep._statistic.residuals import MAX_DIMENSION
from bhep._util.defaults import DEFAULT_RESAMPLES
from bhep._util.types import FloatArray, Seed, StatisticValue
from bhep_support.checks import BOTH_ESTIMATED, whole_number
from bhep_support.formulas import Derived
from bhep_support.progress import progress

MAX_PARAMETERS = 1_000
MAX_VALUES = 10**8  # Both in one sample and in the result.


def simulate(
    n: int,
    d: int,
    beta: ArrayLike | None = None,
    *,
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    workers: int | None = None,
    estimated: Collection[str] = BOTH_ESTIMATED,
    test: str | Derived = "bhep",
    a: ArrayLike | None = None,
) -> FloatArray:
    """Values of a test statistic for independent normal samples of n rows in dimension d.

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
    test : str or bhep_derivations.Statistic
        "bhep", or one of "hjg", "hv", "deht", "dehu", "ehs" and "ksd", or a statistic of your own.
        All but BHEP take `a` in place of `beta`.
    a : float, or a sequence of up to 1,000 of them, optional
        The weight is ``exp(-a |t|^2)``. The defaults are those of `normality_test`.

    Returns
    -------
    ndarray of shape (B,), or (B, k) for a sequence of k parameters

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
    chosen, given = chosen_statistic(test, beta, a)
    d = whole_number("d", d, maximum=MAX_DIMENSION)
    hypothesis = hypothesis_of(estimated)
    n = hypothesis.checked_size(n, d)
    count = whole_number("n_resamples", n_resamples, maximum=MAX_VALUES)
    _check_sizes(n, d, 1, count)
    parameters = [chosen.resolved(each, n, d) for each in _listed(chosen.parameter, given)]
    threads = None if workers is None or workers == -1 else whole_number("workers", workers)
    seed = seed_sequence(rng)
    values = simulate_values(
        n,
        d,
        parameters,
        count,
        seed,
        threads,
        hypothesis=hypothesis,
        test=chosen,
        show_progress=True,
    )
    return values.total if np.ndim(given) else values.total[:, 0]


def _listed(name: str, given: ArrayLike) -> list[object]:
    too_long = isinstance(given, Sequence) and len(given) > MAX_PARAMETERS
    array = np.asarray([] if too_long else given, dtype=object)
    if array.ndim > 1 or not 1 <= array.size <= MAX_PARAMETERS:
        raise ValueError(
            f"{name} must be one value, or a flat sequence of 1 to {MAX_PARAMETERS:,} values"
        )
    return list(array.flat)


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
    parameters: Sequence[float],
    count: int,
    seed: np.random.SeedSequence,
    workers: int | None = None,
    *,
    start: int = 0,
    hypothesis: Hypothesis = ESTIMATED,
    test: Statistic = BHEP,
    show_progress: bool | None = None,
) -> StatisticValue[FloatArray]:
    """T and T - 1 for the seed's samples start to start + count - 1, a column for each parameter.

    Unless told otherwise, a single worker shows no progress: it is a part of a larger study.
    """
    _check_sizes(n, d, len(parameters), count)
    distinct, columns = np.unique(np.asarray(parameters, dtype=np.float64), return_inverse=True)
    simulation = test.simulation(n, d, tuple(distinct.tolist()), hypothesis)
    seconds = simulation.seconds
    costs.check_running_time(
        count * seconds, f"simulating {count:,} samples of {n:,} x {d:,} values"
    )
    total, excess = np.empty((count, len(parameters))), np.empty((count, len(parameters)))
    threads = thread_count(workers, count * seconds)
    shown = workers != 1 if show_progress is None else show_progress
    shown &= count * seconds > costs.BRIEF_SECONDS
    done = 0
    with progress("simulation", count) as advance:
        samples = range(start, start + count)
        for block in simulation.blocks(seed, samples, threads, advance if shown else silent):
            rows = slice(done, done := done + block.shape[2])
            total[rows], excess[rows] = block[0, columns].T, block[1, columns].T
    return StatisticValue(total, excess)


def _check_sizes(n: int, d: int, parameters: int, count: int) -> None:
    if n * d > MAX_VALUES:
        raise ValueError(f"a simulated sample may hold {MAX_VALUES:,} values, not {n:,} x {d:,}")
    if count * parameters > MAX_VALUES:
        raise ValueError(
            f"a simulation may yield {MAX_VALUES:,} values, not {count:,} x {parameters:,}"
        )
