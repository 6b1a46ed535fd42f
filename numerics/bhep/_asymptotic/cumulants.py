"""Cumulants of the limit distribution, from the closed forms that `bhep-derive` generates."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from bhep._asymptotic.closed_forms import (
    Terms,
    certain_cumulant,
    four_moments,
)
from bhep._statistic.hypothesis import ESTIMATED, KNOWN, Hypothesis
from bhep._util.types import Moments
from bhep_support.checks import MAX_FORMULA_DIMENSION, whole_number
from bhep_support.exact_beta import exact_beta


def bhep_cumulant(
    order: int, d: int, beta: Fraction, hypothesis: Hypothesis, digits: int
) -> Decimal:
    """A cumulant of order 1 to 6, with a relative error under 10^-digits."""
    return certain_cumulant(_terms(d, hypothesis), order, d, beta, digits)


def limit_moments(d: int, beta: float, hypothesis: Hypothesis = ESTIMATED) -> Moments:
    """The four moments of the limit distribution."""
    return _limit_moments(
        whole_number("d", d, maximum=MAX_FORMULA_DIMENSION), exact_beta(beta), hypothesis
    )


@lru_cache(maxsize=1024)
def _limit_moments(d: int, beta: Fraction, hypothesis: Hypothesis) -> Moments:
    return four_moments(_terms(d, hypothesis), d, beta)


def _terms(d: int, hypothesis: Hypothesis) -> Terms:
    # Imported late, so that `bhep-derive` can start and mend a broken generated module.
    if hypothesis == KNOWN:
        from bhep._asymptotic.known_cumulant_formulas import TERMS
    else:
        from bhep._asymptotic.cumulant_formulas import TERMS

    return lambda order, b: [(weight, *formula(d, b)) for weight, formula in TERMS[order]]
