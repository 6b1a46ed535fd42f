"""Exact Monte Carlo tests, with a fixed number of null samples or stopped early."""

import math
from fractions import Fraction

import numpy as np

from bhep._pvalue import PValue
from bhep._simulation import simulate_values
from bhep._types import FloatArray, StatisticValue

# A sequential test stops once this share of its budget has reached the observed value, which
# at the default budget is 200 samples and leaves a relative error of 7% or less.
STOPPING_SHARE = 0.02
LEAST_EXCEEDANCES = 20
# Between these p-values the decision at a usual level hangs on the simulation's error.
CLOSE_CALL = (0.002, 0.15)
# With one seed shared by all calls that error never averages out. Four times the default budget
# keeps the level within 0.045..0.055 and 0.008..0.012 by four standard deviations.
SHARED_SEED_FACTOR = 4


class NullSample:
    """The null statistics of one seed, in a fixed order, simulated as far as they are asked for."""

    def __init__(self, n: int, d: int, beta: float, seed: np.random.SeedSequence) -> None:
        self._cell = (n, d, beta)
        self._seed = seed
        self._values = StatisticValue(np.empty(0), np.empty(0))

    def first(self, count: int) -> StatisticValue[FloatArray]:
        values = self._values
        if values.total.size < count:
            n, d, beta = self._cell
            new = simulate_values(n, d, [beta], count, self._seed)
            values = self._values = StatisticValue(new.total[:, 0], new.excess[:, 0])
        return StatisticValue(values.total[:count], values.excess[:count])


def _reached(sample: NullSample, count: int, value: StatisticValue[float]) -> np.ndarray:
    origin = float(value.total > 0.5)
    return sample.first(count).minus(origin) >= value.minus(origin)


def fixed_pvalue(sample: NullSample, count: int, value: StatisticValue[float]) -> PValue:
    """(exceedances + 1) / (count + 1), which has exact level at every multiple of its step."""
    exceedances = int(_reached(sample, count, value).sum())
    return _estimate((exceedances + 1) / (count + 1), count, is_bound=exceedances == 0)


def sequential_pvalue(sample: NullSample, budget: int, value: StatisticValue[float]) -> PValue:
    """Besag and Clifford's (1991) test: h / L if the h-th exceedance is the L-th sample."""
    enough = max(LEAST_EXCEEDANCES, round(STOPPING_SHARE * (budget + 1)))
    count = 0
    while count < budget:
        count = min(budget, max(2 * enough, 2 * count))
        positions = np.flatnonzero(_reached(sample, count, value))
        if positions.size >= enough:
            drawn = int(positions[enough - 1]) + 1
            return _estimate(enough / drawn, drawn, is_bound=False)
    return fixed_pvalue(sample, budget, value)


def _estimate(pvalue: float, count: int, is_bound: bool) -> PValue:
    error = math.sqrt(pvalue * (1 - pvalue) / count)
    return PValue(pvalue, math.log(pvalue), error, count, "bound" if is_bound else "estimate")


def critical_value(sample: NullSample, count: int, alpha: float) -> StatisticValue[float]:
    """The value above which `fixed_pvalue` is at most alpha."""
    rank = math.floor(Fraction(str(alpha)) * (count + 1))
    if rank < 1:
        raise ValueError(
            f"{count:,} Monte Carlo samples cannot resolve alpha = {alpha:g}: "
            f"it takes at least {math.ceil(1 / alpha) - 1:,} (n_resamples)"
        )
    values = sample.first(count)
    return StatisticValue(float(np.sort(values.total)[-rank]), float(np.sort(values.excess)[-rank]))
