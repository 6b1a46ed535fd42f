"""From a value of the statistic to its p-value, by any method."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from bhep._distributions.base import Distribution, log_tail, upper_quantile
from bhep._inference.calibration import Choice, choose
from bhep._inference.distributions import checked_size, distribution_of
from bhep._inference.monte_carlo import MonteCarloTest, NullSample
from bhep._inference.pvalue import MIN_CHECKED_PVALUE, PValue
from bhep._statistic.simulation import MAX_VALUES, seed_sequence, simulate_values
from bhep._util.defaults import DEFAULT_RESAMPLES, METHODS
from bhep._util.types import FloatArray, Seed, StatisticValue
from bhep_support.checks import one_of, positive_number, probability, whole_number

DEFAULT_SEED = 1990

# With one seed shared by all calls, the simulation's error never averages out. Four times the
# default budget keeps the level inside its bands by four standard deviations.
_SHARED_SEED_FACTOR = 4


@dataclass(frozen=True)
class NullModel:
    """The null distribution of T by one method, with the reasons why it may not hold its level.

    The fields are plain data, which pickled results store: a new one needs a default.
    """

    method: str
    n: int | None
    d: int
    beta: float
    notes: tuple[str, ...] = ()
    # Monte Carlo alone has these: the words of its seed, and the arguments of `MonteCarloTest`.
    entropy: tuple[int, ...] = ()
    budget: int = 0
    close_call_budget: int = 0
    stops_early: bool = False
    known: bool = False  # Whether the mean and the covariance are given, and not estimated.

    @cached_property
    def source(self) -> Distribution | MonteCarloTest:
        if self.method != "monte-carlo":
            return distribution_of(self.method, self.d, self.beta, self.n, self.known)
        if self.n is None:
            raise ValueError('method "monte-carlo" needs the sample size n')
        make = _shared_sample if self.entropy == _entropy(DEFAULT_SEED) else _null_sample
        sample = make(self.n, self.d, self.beta, self.known, self.entropy)
        return MonteCarloTest(sample, self.budget, self.close_call_budget, self.stops_early)

    @property
    def calibrated(self) -> bool:
        return not self.notes

    @property
    def distribution(self) -> Distribution | None:
        return self.source if isinstance(self.source, Distribution) else None

    def pvalue(self, value: StatisticValue[float]) -> PValue:
        if isinstance(self.source, MonteCarloTest):
            return self.source.pvalue(value)
        log_pvalue = float(log_tail(self.source, value))
        pvalue = math.exp(log_pvalue)
        is_exact = self.n is None and self.method == "spectral"
        if is_exact or pvalue >= MIN_CHECKED_PVALUE:
            return PValue(pvalue, log_pvalue)
        notes: tuple[str, ...] = ()
        if log_pvalue == -math.inf and (end := self.source.support()[1]) < math.inf:
            notes = (
                f"the statistic lies past the end of the bounded {self.method} fit at {end:.6g}: "
                "the true p-value is small but not 0, and the default method gives its size",
            )
        return PValue(pvalue, log_pvalue, kind="extrapolation", notes=notes)

    def critical_value(self, alpha: float) -> StatisticValue[float]:
        alpha = probability("alpha", alpha)
        if isinstance(self.source, MonteCarloTest):
            return self.source.critical_value(alpha)
        return upper_quantile(self.source, alpha)


def null_model(
    n: int | None,
    d: int,
    beta: float,
    *,
    method: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    known: bool = False,
) -> NullModel:
    """The null model for samples of size n, or for the limit if n is None."""
    d = whole_number("d", d)
    beta = positive_number("beta", beta)
    budget = whole_number("n_resamples", n_resamples, maximum=MAX_VALUES // _SHARED_SEED_FACTOR)
    is_auto = one_of("method", method, METHODS) == "auto"
    entropy = None if rng is None else _entropy(rng)
    if n is None:
        choice = Choice("spectral" if is_auto else method)
    else:
        n = checked_size(n, d, known)
        choice = choose(n, d, beta, method, known)

    model = NullModel(choice.method, n, d, beta, choice.notes, known=known)
    if choice.method == "monte-carlo":
        shares_seed = is_auto and rng is None
        close_call_budget = _SHARED_SEED_FACTOR * (budget + 1) - 1 if shares_seed else budget
        model = replace(
            model,
            entropy=entropy or _entropy(DEFAULT_SEED if shares_seed else None),
            budget=min(budget, choice.max_samples),
            close_call_budget=min(close_call_budget, choice.max_samples),
            stops_early=is_auto,
        )
    _ = model.source  # What cannot be built is refused now, before the statistic takes its time.
    return model


def _entropy(rng: Seed) -> tuple[int, ...]:
    return tuple(np.ravel(seed_sequence(rng).entropy or ()).tolist())


def _null_sample(n: int, d: int, beta: float, known: bool, entropy: tuple[int, ...]) -> NullSample:
    seed = np.random.SeedSequence(entropy)

    def statistic(replications: range) -> StatisticValue[FloatArray]:
        count, start = len(replications), replications.start
        return simulate_values(n, d, [beta], count, seed, start=start, known=known)

    return NullSample(statistic)


_shared_sample = lru_cache(maxsize=32)(_null_sample)
