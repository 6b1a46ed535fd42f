"""The BHEP statistic of residuals, by the quickest path."""

from collections.abc import Sequence

import numpy as np

from bhep._statistic.backends.costs import BRIEF_SECONDS, check_running_time
from bhep._statistic.backends.known_rows import Residuals
from bhep._statistic.backends.paths import Leg, quickest_values, route_for, total_seconds
from bhep._statistic.backends.threads import Advance, silent
from bhep._util.types import FloatArray, StatisticValue
from bhep_support.progress import progress


def statistic_value(
    residuals: Residuals, beta: float, workers: int | None = None
) -> StatisticValue[float]:
    """T and T - 1 from scaled or known residuals, by the path that is quickest for their shape."""
    n, d = residuals.shape
    if checked_seconds(n, d, route_for(residuals, [beta])) <= BRIEF_SECONDS:
        return quickest_values(residuals, [beta], workers, silent)[0]
    with progress("statistic", 1) as advance:
        return quickest_values(residuals, [beta], workers, advance)[0]


def statistic_values(
    y: FloatArray,
    betas: Sequence[float],
    workers: int | None = None,
    advance: Advance = silent,
    *,
    repeated: bool = False,
) -> StatisticValue[FloatArray]:
    """T and T - 1 of scaled residuals at each beta, sharing the distances. Progress adds up to 1.

    `repeated` says that the call is one of many, so that loading the compiler pays at any size.
    """
    distinct = sorted(set(betas))
    found = quickest_values(Residuals(y), distinct, workers, advance, repeated)
    values = [found[distinct.index(beta)] for beta in betas]
    return StatisticValue(*np.array([(value.total, value.excess) for value in values]).T)


def checked_seconds(n: int, d: int, legs: Sequence[Leg]) -> float:
    """The estimated time of a route, unless it is too long to start on."""
    seconds = total_seconds(legs)
    check_running_time(seconds, f"the statistic of {n:,} x {d:,} values")
    return seconds
