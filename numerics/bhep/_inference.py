"""From a value of the statistic to its p-value, by any method."""

import math
from dataclasses import dataclass

import numpy as np

from bhep import _monte_carlo
from bhep._checks import one_of, positive_number, probability, sample_size, whole_number
from bhep._laws.base import Law, log_tail, upper_quantile
from bhep._laws.null import LAW_METHODS, null_distribution
from bhep._pvalue import PValue
from bhep._types import FloatArray, Seed, StatisticValue

METHODS = ("auto", "monte-carlo", *LAW_METHODS)


@dataclass(frozen=True)
class NullModel:
    method: str
    notes: tuple[str, ...]
    law: Law | None
    sample: _monte_carlo.NullSample | None = None
    n_resamples: int = 0

    @property
    def calibrated(self) -> bool:
        return not self.notes

    def pvalue(self, value: StatisticValue[float]) -> PValue:
        if self.sample is not None:
            return _monte_carlo.fixed_pvalue(self.sample, self.n_resamples, value)
        assert self.law is not None
        log_pvalue = float(log_tail(self.law, value))
        return PValue(math.exp(log_pvalue), log_pvalue)

    def critical_value(self, alpha: float) -> StatisticValue[float]:
        alpha = probability("alpha", alpha)
        if self.sample is not None:
            return _monte_carlo.critical_value(self.sample, self.n_resamples, alpha)
        assert self.law is not None
        return upper_quantile(self.law, alpha)

    def null_values(self) -> StatisticValue[FloatArray]:
        assert self.sample is not None
        return self.sample.first(self.n_resamples)


def null_model(
    n: int | None,
    d: int,
    beta: float,
    *,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Seed = None,
) -> NullModel:
    d = whole_number("d", d)
    beta = positive_number("beta", beta)
    n_resamples = whole_number("n_resamples", n_resamples)
    if one_of("method", method, METHODS) == "auto":
        method = "spectral"
    if method != "monte-carlo":
        return NullModel(method, (), null_distribution(d, beta, method=method, n=n))
    if n is None:
        raise ValueError('method "monte-carlo" needs the sample size n')
    seed = np.random.SeedSequence(np.random.default_rng(rng).integers(2**63, size=2).tolist())
    sample = _monte_carlo.NullSample(sample_size(n, d), d, beta, seed)
    return NullModel(method, (), None, sample, n_resamples)
