"""From a value of the statistic to its p-value, by any method."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache, partial
from typing import Any, Self

import numpy as np

from bhep._definitions.base import Statistic
from bhep._definitions.bhep import BHEP
from bhep._definitions.catalogue import restored_statistic
from bhep._distributions.base import Distribution, log_tail, upper_quantile
from bhep._inference.calibration import Choice, choose
from bhep._inference.distributions import Setting, distribution_of
from bhep._inference.monte_carlo import MonteCarloTest, NullSample, SequentialTest
from bhep._inference.pvalue import MIN_CHECKED_PVALUE, PValue
from bhep._inference.simulation import MAX_VALUES, seed_sequence, simulate_values
from bhep._statistic.hypothesis import ESTIMATED, KNOWN, Hypothesis, hypothesis_of
from bhep._util.defaults import DEFAULT_RESAMPLES, METHODS
from bhep._util.types import FloatArray, Seed, StatisticValue
from bhep_support.checks import one_of, positive_number, probability, whole_number

DEFAULT_SEED = 1990

# With one seed shared by all calls, the simulation's error never averages out. Four times the
# default budget keeps the level inside its bands by four standard deviations.
_SHARED_SEED_FACTOR = 4


@dataclass(frozen=True)
class NullModel:
    """The null distribution of T by one method, with the reasons why it may not hold its level."""

    method: str
    setting: Setting
    notes: tuple[str, ...] = ()
    # Monte Carlo alone has these: the words of its seed, and the sizes and kind of its test.
    entropy: tuple[int, ...] = ()
    budget: int = 0
    close_call_budget: int = 0
    stops_early: bool = False

    @cached_property
    def source(self) -> Distribution | MonteCarloTest:
        if self.method != "monte-carlo":
            return distribution_of(self.method, self.setting)
        make = _shared_sample if self.entropy == _entropy(DEFAULT_SEED) else _null_sample
        sample = make(self.setting, self.entropy)
        if self.stops_early:
            return SequentialTest(sample, self.budget, self.close_call_budget)
        return MonteCarloTest(sample, self.budget)

    def stored(self) -> dict[str, Any]:
        """The model as the plain data that pickled results hold. A new field needs a default."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        s = plain.pop("setting")
        return {
            **plain,
            "n": s.n,
            "d": s.d,
            "beta": s.parameter,  # Also where it is an a: these keys are those of older pickles.
            "known": s.hypothesis == KNOWN,
            "test": s.test.stored(s.hypothesis, with_cumulants=self.method != "monte-carlo"),
        }

    @classmethod
    def restored(
        cls, n: int, d: int, beta: float, known: bool = False, test: object = "bhep", **plain: Any
    ) -> Self:
        """The model whose `stored` form has these entries."""
        hypothesis = KNOWN if known else ESTIMATED
        return cls(setting=Setting(n, d, beta, hypothesis, restored_statistic(test)), **plain)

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
        is_exact = self.setting.n is None and self.method == "spectral"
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
    parameter: float,
    *,
    method: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    hypothesis: Hypothesis = ESTIMATED,
    test: Statistic = BHEP,
) -> NullModel:
    """The null model for samples of size n, or for the limit if n is None."""
    d = whole_number("d", d)
    parameter = test.resolved(positive_number(test.parameter, parameter), n, d)
    budget = whole_number("n_resamples", n_resamples, maximum=MAX_VALUES // _SHARED_SEED_FACTOR)
    is_auto = one_of("method", method, METHODS) == "auto"
    entropy = None if rng is None else _entropy(rng)
    n = None if n is None else hypothesis.checked_size(n, d)
    # The caches are not to keep a user's mean and covariance alive.
    setting = Setting(n, d, parameter, hypothesis_of(hypothesis.estimated), test)
    choice = Choice("spectral" if is_auto else method) if n is None else choose(setting, method)
    model = NullModel(choice.method, setting, choice.notes)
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


def _null_sample(setting: Setting, entropy: tuple[int, ...]) -> NullSample:
    seed, n = np.random.SeedSequence(entropy), setting.size_for("monte-carlo")
    simulate = partial(simulate_values, hypothesis=setting.hypothesis, test=setting.test)

    def statistic(replications: range) -> StatisticValue[FloatArray]:
        count, start = len(replications), replications.start
        return simulate(n, setting.d, [setting.parameter], count, seed, start=start)

    return NullSample(statistic)


_shared_sample = lru_cache(maxsize=32)(_null_sample)
