"""The exact moments of the statistic at sample size n, when the mean and covariance are known.

The rows are then independent, and each cumulant is a short sum of Gaussian integrals. The
arguments are already checked, but for the range of beta.
"""

from decimal import Decimal
from functools import lru_cache

from bhep._asymptotic.closed_forms import (
    DOUBLE_DIGITS,
    Terms,
    certain_cumulant,
    excess_mean,
    four_moments,
)
from bhep._util.decimals import decimal_context
from bhep._util.types import Moments
from bhep_support.exact_beta import exact_beta


def known_cumulants(n: int, d: int, beta: float) -> tuple[Decimal, ...]:
    """The first four cumulants of T, to 20 digits and with any exponent."""
    found = (certain_cumulant(_terms(n), order, d, exact_beta(beta)) for order in (1, 2, 3, 4))
    return tuple(map(decimal_context(DOUBLE_DIGITS).plus, found))


def known_excess_mean(n: int, d: int, beta: float) -> Decimal:
    """The mean of T - 1."""
    return excess_mean(_terms(n), d, exact_beta(beta))


@lru_cache(maxsize=1024)
def known_shape(n: int, d: int, beta: float) -> Moments:
    """The mean, standard deviation, skewness and excess kurtosis, each right to the last place."""
    return four_moments(_terms(n), d, exact_beta(beta))


def _terms(n: int) -> Terms:
    # Imported late, so that `bhep-derive` can start and mend a broken generated module.
    from bhep._finite_sample.known_formulas import TERMS

    return lambda order, b: [
        (weight, D, Decimal(1) / n ** (order - 1)) for weight, D in TERMS[order](n, b)
    ]
