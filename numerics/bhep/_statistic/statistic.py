"""The BHEP statistic of a sample."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bhep._statistic.backends.costs import BRIEF_SECONDS, check_running_time
from bhep._statistic.backends.known_rows import Residuals
from bhep._statistic.backends.paths import Leg, quickest_values, route, route_for, total_seconds
from bhep._statistic.backends.threads import Advance, silent
from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.sample import as_sample, check_enough_rows
from bhep._util.checks import resolve_beta
from bhep._util.types import FloatArray, StatisticValue
from bhep_support.progress import progress


def statistic(x: ArrayLike, beta: float | str = 1.0) -> float:
    """The BHEP statistic of a sample (Henze and Zirkler, 1990).

    With b = beta^2 and the scaled residuals Y_j = S^(-1/2) (X_j - mean), S having divisor n::

        T = 1/n sum_{j,k} exp(-b |Y_j - Y_k|^2 / 2)
            - 2 (1 + b)^(-d/2) sum_j exp(-b |Y_j|^2 / (2 (1 + b))) + n (1 + 2b)^(-d/2)

    Parameters
    ----------
    x : array, list or frame
        n rows and d columns, with n >= d + 2 and d <= 2,000; a vector for d = 1.
    beta : float or "hz"
        Smoothing parameter, from 1e-30 to 1e8. "hz" is the Henze-Zirkler rule.

    Returns
    -------
    float

    Raises
    ------
    ValueError
        For missing values, and for constant, repeated or collinear columns, which it names.

    See Also
    --------
    normality_test : The statistic with its p-value.
    simulate : Its values for normal samples.

    Notes
    -----
    For beta from 0.01 to 20 the error is under 1e-6 standard deviations of the null distribution,
    or 1e-10 of T where that is larger. In high dimension T can be so near 1 that a double cannot
    tell its values apart; `normality_test` then works with T - 1.

    References
    ----------
    Henze, N. and Zirkler, B. (1990). A class of invariant consistent tests for multivariate
    normality. Communications in Statistics - Theory and Methods 19, 3595-3617.

    Examples
    --------
    >>> import bhep, numpy as np
    >>> x = np.random.default_rng(0).standard_normal((100, 3))
    >>> print(f"{bhep.statistic(x, 'hz'):.7f}")
    0.7635287
    """
    sample = as_sample(x)
    n, d = sample.values.shape
    check_enough_rows(n, d)
    smoothing = resolve_beta(beta, n, d)
    # Before the residuals, which take their own time.
    _checked_seconds(n, d, route(n, d, (smoothing,), False, False))
    return statistic_value(scaled_residuals(sample.values, sample.names), smoothing).total


def statistic_value(
    residuals: Residuals, beta: float, workers: int | None = None
) -> StatisticValue[float]:
    """T and T - 1 from scaled or known residuals, by the path that is quickest for their shape."""
    n, d = residuals.shape
    if _checked_seconds(n, d, route_for(residuals, [beta])) <= BRIEF_SECONDS:
        return quickest_values(residuals, [beta], workers, silent)[0]
    with progress("statistic", 1) as advance:
        return quickest_values(residuals, [beta], workers, advance)[0]


def statistic_values(
    residuals: Residuals,
    betas: Sequence[float],
    workers: int | None = None,
    advance: Advance = silent,
    *,
    repeated: bool = False,
) -> StatisticValue[FloatArray]:
    """T and T - 1 at each beta, which share the distances. Progress adds up to 1.

    `repeated` says that the call is one of many, so that loading the compiler pays at any size.
    """
    distinct = sorted(set(betas))
    found = quickest_values(residuals, distinct, workers, advance, repeated)
    values = [found[distinct.index(beta)] for beta in betas]
    return StatisticValue(*np.array([(value.total, value.excess) for value in values]).T)


def _checked_seconds(n: int, d: int, legs: Sequence[Leg]) -> float:
    seconds = total_seconds(legs)
    check_running_time(seconds, f"the statistic of {n:,} x {d:,} values")
    return seconds
