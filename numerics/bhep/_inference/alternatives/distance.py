"""`bhep.distance`."""

import warnings
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from bhep._definitions.bhep import BHEP
from bhep._inference.alternatives.interval import (
    MIN_MEASURED_ROWS,
    Uncertainty,
    default_beta,
    estimated_delta,
    relative_distance,
)
from bhep._inference.result import stored_fields
from bhep._statistic.hypothesis import ESTIMATED
from bhep._statistic.sample import as_sample
from bhep_support.checks import positive_number, probability
from bhep_support.errors import AccuracyWarning

PICKLE_VERSION = 1
# Below this the influence of a row is lost in rounding, and above it the spectrum ends.
_MIN_BETA, _MAX_BETA = 0.001, 20
# The coverage was measured for beta from a third of its default to twice that.
_MIN_BETA_RATIO, _MAX_BETA_RATIO = 1 / 3, 2


@dataclass(frozen=True)
class Distance:
    """What `bhep.distance` returns: how far the data's distribution is from a normal one.

    Attributes
    ----------
    estimate : float
        The estimated distance. It is 0 for more than half of all normal samples.
    low, high : float
        The ends of its confidence interval.
    confidence : float
        The probability with which the interval is meant to hold the true distance.
    n, d : int
        The numbers of rows and columns.
    beta : float
        The smoothing parameter.
    """

    estimate: float
    low: float
    high: float
    confidence: float
    n: int
    d: int
    beta: float

    def __getstate__(self) -> dict[str, Any]:
        return {"format_version": PICKLE_VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(stored_fields(state, PICKLE_VERSION))


Distance.__module__ = "bhep"  # Pickles then name the class by its public name.


def distance(x: ArrayLike, beta: float | None = None, confidence: float = 0.95) -> Distance:
    """How far the distribution of the rows is from a normal one, with a confidence interval.

    The distance is that between the characteristic functions of the standardised distribution and
    of the standard normal one, under the weight of the BHEP statistic T, and relative to the norm
    of the latter. With the exact mean of T under normality its estimate is::

        sqrt((T - E T) / n * (1 + 2 beta^2)^(d/2)).

    An exponential variable has the distance 0.23. A large p-value never shows that data are close
    to normal, but a small upper bound does.

    Parameters
    ----------
    x : array, list or frame
        n independent rows and d columns, with n >= d + 2; a vector for d = 1.
    beta : float, optional
        The smoothing parameter, from 0.001 to 20. The default, 1 / sqrt(d), gives the `distance`
        of `check_normality`. Distances compare only at the same d and beta.
    confidence : float
        The level of the two-sided interval.

    Returns
    -------
    Distance
        With `.estimate`, `.low` and `.high`.

    Raises
    ------
    ValueError
        For missing values, and for constant, repeated or collinear columns, which it names.

    Warns
    -----
    AccuracyWarning
        Where the coverage was not measured: under 20 rows, or beta below a third of its default or
        above twice that.

    See Also
    --------
    alternative : The squared distance of a normal mixture, and the power against it.

    Notes
    -----
    The interval is cautious: it covers more often than it says, except for tails so heavy that they
    have no fourth moment. No sample can rule out rare rows that it has not met. The upper bound is
    wide when one row is far out, or when there are few rows for each column.

    Examples
    --------
    >>> import bhep, numpy as np
    >>> found = bhep.distance(np.random.default_rng(0).exponential(size=1000))
    >>> print(f"{found.estimate:.2f} ({found.low:.2f} to {found.high:.2f})")
    0.23 (0.18 to 0.27)
    """
    confidence = probability("confidence", confidence)
    sample = as_sample(x)
    n, d = sample.values.shape
    beta = default_beta(d) if beta is None else positive_number("beta", beta)
    if not _MIN_BETA <= beta <= _MAX_BETA:
        raise ValueError(f"beta must lie between {_MIN_BETA} and {_MAX_BETA}, not {beta:g}")
    BHEP.check_size(n, d, beta, ESTIMATED)
    residuals = ESTIMATED.residuals(sample)
    delta = estimated_delta(BHEP.value(residuals, beta), n, d, beta)
    uncertainty, tail = Uncertainty.of(residuals.rows, beta, delta), (1 - confidence) / 2
    ratio = round(beta / default_beta(d), 9)
    if n < MIN_MEASURED_ROWS or not round(_MIN_BETA_RATIO, 9) <= ratio <= _MAX_BETA_RATIO:
        warnings.warn(
            f"the interval's coverage is not known at n = {n}, d = {d}, beta = {beta:.4g}: it was "
            f"measured from {MIN_MEASURED_ROWS} rows on, for beta from "
            f"{_MIN_BETA_RATIO * default_beta(d):.3g} to {_MAX_BETA_RATIO * default_beta(d):.3g}",
            AccuracyWarning,
            stacklevel=2,
        )
    low, high = uncertainty.low(delta, tail), uncertainty.high(delta, tail)
    return Distance(relative_distance(delta, d, beta), low, high, confidence, n, d, beta)
