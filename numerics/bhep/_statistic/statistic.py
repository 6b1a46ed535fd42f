"""A statistic of residuals, with a progress bar and a limit on its running time."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from bhep._statistic.backends.costs import BRIEF_SECONDS, check_running_time
from bhep._statistic.backends.kernel_form import KernelForm
from bhep._statistic.backends.paths import quickest_values, route_for, total_seconds
from bhep._statistic.backends.polynomial_kernel import kernel_seconds, sample_values
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import Advance, silent
from bhep._util.types import FloatArray, StatisticValue
from bhep_support.progress import progress


def statistic_value(
    residuals: Residuals, beta: float, workers: int | None = None
) -> StatisticValue[float]:
    """BHEP's T and T - 1, by the path that is quickest for the residuals' shape."""
    seconds = total_seconds(route_for(residuals, [beta]))
    return _watched(partial(quickest_values, residuals, [beta], workers), residuals, seconds)


def kernel_statistic(
    residuals: Residuals, form: KernelForm, workers: int | None = None
) -> StatisticValue[float]:
    """T and T - 1 for a polynomial times an exponential. They are infinite if they overflow."""
    n, d = residuals.shape
    seconds = kernel_seconds(n, d, [form])
    return _watched(partial(sample_values, residuals, [form], workers), residuals, seconds)


def statistic_values(
    y: FloatArray,
    betas: Sequence[float],
    workers: int | None = None,
    advance: Advance = silent,
    *,
    repeated: bool = False,
) -> StatisticValue[FloatArray]:
    """BHEP's T and T - 1 of scaled residuals at each beta. Progress adds up to 1.

    `repeated` says that the call is one of many, so that loading the compiler pays at any size.
    """
    distinct = sorted(set(betas))
    found = quickest_values(Residuals(y), distinct, workers, advance, repeated)
    values = [found[distinct.index(beta)] for beta in betas]
    return StatisticValue(*np.array([(value.total, value.excess) for value in values]).T)


def check_statistic_time(n: int, d: int, seconds: float) -> None:
    """Refuse a statistic that is estimated to take weeks."""
    check_running_time(seconds, f"the statistic of {n:,} x {d:,} values")


def _watched(
    compute: Callable[[Advance], list[StatisticValue[float]]], residuals: Residuals, seconds: float
) -> StatisticValue[float]:
    n, d = residuals.shape
    check_statistic_time(n, d, seconds)
    if seconds <= BRIEF_SECONDS:
        return compute(silent)[0]
    with progress("statistic", 1) as advance:
        return compute(advance)[0]
