"""Exact Monte Carlo tests, with a fixed number of null samples or stopped early."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bhep._inference.pvalue import PValue
from bhep._util.types import FloatArray, StatisticValue, origin_for

# A sequential test stops once this share of its budget has reached the observed value. At the
# default budget that is 200 samples, which leaves a relative error of 7% or less.
_STOPPING_SHARE = 0.02
_MIN_EXCEEDANCES = 20
# Between these p-values the decision at a usual level hangs on the simulation's error.
_CLOSE_CALL = (0.002, 0.15)
# Values this close, relative to their size, differ by rounding alone.
_TIE = 1e-13
# A larger share of ties would move the p-value by more than its error.
_MAX_TIES = 0.002


class NullSample:
    """Null values of any statistic, in a fixed order, simulated as far as they are asked for.

    `statistic` takes a range of replications, and gives their values.
    """

    def __init__(self, statistic: Callable[[range], StatisticValue[FloatArray]]) -> None:
        self._statistic = statistic
        self._values = StatisticValue(np.empty(0), np.empty(0))

    def first(self, count: int) -> StatisticValue[FloatArray]:
        # No lock: threads that race compute the same values, and each keeps its own reference.
        values = self._values
        if (drawn := values.total.size) < count:
            new = self._statistic(range(drawn, count))
            values = self._values = StatisticValue(
                np.append(values.total, new.total), np.append(values.excess, new.excess)
            )
        return StatisticValue(values.total[:count], values.excess[:count])


@dataclass(frozen=True)
class MonteCarloTest:
    """The test on a fixed number of samples, which a user who asks for Monte Carlo expects."""

    sample: NullSample
    budget: int

    def pvalue(self, value: StatisticValue[float]) -> PValue:
        found = self._drawn(value)
        if (self._ties(value, found.n_resamples or 0).sum() - 1) > _MAX_TIES * self.budget:
            note = (
                "many simulated statistics equal this one up to rounding, so the p-value is too "
                "large: doubles cannot resolve the statistic at this d and parameter"
            )
            return replace(found, notes=(note,))
        return found

    def critical_value(self, alpha: float) -> StatisticValue[float]:
        """The value above which the p-value from all samples is at most alpha."""
        count = self._samples_at(alpha)
        rank = math.floor(Fraction(str(alpha)) * (count + 1))
        if rank < 1:
            raise ValueError(
                f"{count:,} Monte Carlo samples cannot resolve alpha = {alpha:g}: "
                f"it takes at least {math.ceil(1 / alpha) - 1:,} (n_resamples)"
            )
        values = self.sample.first(count)
        total, excess = (float(np.sort(each)[-rank]) for each in (values.total, values.excess))
        return StatisticValue(total, excess)

    def _drawn(self, value: StatisticValue[float]) -> PValue:
        return self._fixed(value, self.budget)

    def _samples_at(self, alpha: float) -> int:
        return self.budget

    def _fixed(self, value: StatisticValue[float], count: int) -> PValue:
        return ranked(int(self._reached(value, count).sum()), count)

    def _gaps(self, value: StatisticValue[float], count: int) -> tuple[FloatArray, float]:
        """Simulated less observed values, and the least gap that is more than rounding."""
        origin = origin_for(value.total)
        observed = value.minus(origin)
        simulated = self.sample.first(count).minus(origin)
        if observed == math.inf:  # Only another overflow reaches it.
            return np.where(simulated == math.inf, 0, -math.inf), 0
        return simulated - observed, _TIE * abs(observed)

    def _reached(self, value: StatisticValue[float], count: int) -> NDArray[np.bool_]:
        gaps, rounding = self._gaps(value, count)
        return gaps >= -rounding

    def _ties(self, value: StatisticValue[float], count: int) -> NDArray[np.bool_]:
        gaps, rounding = self._gaps(value, count)
        return abs(gaps) <= rounding


@dataclass(frozen=True)
class SequentialTest(MonteCarloTest):
    """The test of "auto", which spends its samples where they can change a decision.

    It stops early once the p-value is plainly large, and draws more for a close call.
    """

    close_call_budget: int

    def _drawn(self, value: StatisticValue[float]) -> PValue:
        found, (low, high) = self._sequential(value), _CLOSE_CALL
        if found.kind == "bound" or not low < found.pvalue < high:
            return found
        # Kept within the range, so that the p-value never rises with the statistic.
        refined = self._fixed(value, self.close_call_budget).pvalue
        return estimate(min(max(refined, low), high), self.close_call_budget)

    def _samples_at(self, alpha: float) -> int:
        is_close_call = alpha >= max(_CLOSE_CALL[0], 2 / (self.budget + 1))
        return self.close_call_budget if is_close_call else self.budget

    def _sequential(self, value: StatisticValue[float]) -> PValue:
        """Besag and Clifford's (1991) test: h / L if the h-th exceedance is the L-th sample."""
        enough = max(_MIN_EXCEEDANCES, round(_STOPPING_SHARE * (self.budget + 1)))
        count = 0
        while count < self.budget:
            count = min(self.budget, 2 * max(enough, count))
            positions = np.flatnonzero(self._reached(value, count))
            if positions.size >= enough:
                drawn = int(positions[enough - 1]) + 1
                return estimate(enough / drawn, drawn)
        return self._fixed(value, self.budget)


def ranked(exceedances: int, count: int) -> PValue:
    """(exceedances + 1) / (count + 1), whose level is exact at every multiple of its step."""
    found = estimate((exceedances + 1) / (count + 1), count)
    return found if exceedances else replace(found, kind="bound")


def estimate(pvalue: float, count: int) -> PValue:
    """A p-value from `count` samples, with its standard error."""
    return PValue(pvalue, math.log(pvalue), math.sqrt(pvalue * (1 - pvalue) / count), count)
