"""The statistic in terms of sums over pairs and over rows, in three forms.

With b = beta^2, c = b / (1 + b), A = (1 + b)^(-d/2) and E(t) = exp(-t), the plain form is

    T - 1 = 2/n sum_{j<k} E(b |Y_j - Y_k|^2 / 2) - 2A sum_j E(c |Y_j|^2 / 2) + n (1 + 2b)^(-d/2).

Its terms are of size n, while T is of size b^3 at small b. The reduced form replaces E by the
remainder R(t) = exp(-t) - 1 + t - t^2/2. Residuals have mean 0 and covariance I, so the sums of
what R leaves out depend on the data only through Q = sum_j |Y_j|^4:

    T = 2/n sum_{j<k} R(...) - 2A sum_j R(...) + (b^2 - A c^2) Q / 4 + n C,
    C = 1 - bd + b^2 d (d + 2) / 4 - A (2 - cd) + (1 + 2b)^(-d/2).

For rows that are not standardised, as with given parameters, T is of size b, and it is enough to
replace E by E - 1 and to add the constant n (1 - 2A + (1 + 2b)^(-d/2)).
"""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import lru_cache

import numpy as np

from bhep._statistic.statistic_formulas import closed_form, eigenvalue_ratio
from bhep._util.decimals import decimal_context
from bhep._util.types import FloatArray, StatisticValue

# Beyond these T underflows, or sees the rounding of the residuals.
MIN_BETA, MAX_BETA = 1e-30, 1e8

# Rounding may cost this many null standard deviations: a hundredth of the error promised.
_ERROR_BUDGET = 1e-8
_EPSILON = 2.0**-52
MAX_PRODUCT_ROUNDINGS = 1e4
_MIN_EXPONENT = -707.0  # Where it nears underflow, NumPy's exp is up to forty times slower.
_SERIES = [(-1) ** k / math.factorial(k) for k in range(3, 19)]

# Each form is named by the number of Taylor terms that it takes from E.
PLAIN, LESS_ONE, REDUCED = 0, 1, 3


@dataclass(frozen=True)
class Formula:
    """The constants of one form of T for a given n, d and beta."""

    n: int
    d: int
    b: float
    c: float
    order: int
    row_weight: float
    fourth_weight: float
    constant: float
    headroom: float  # How many rounding errors each term of the plain form can afford.

    def allows_products(self, norm: float) -> bool:
        """Whether |u|^2 + |v|^2 - 2 u.v will do as a squared distance, for |u|^2 up to `norm`."""
        return self.b * norm <= MAX_PRODUCT_ROUNDINGS

    @np.errstate(under="ignore")
    def terms(self, exponents: FloatArray, lowest: float = -math.inf) -> FloatArray:
        """E, E - 1 or R at t = -exponents, which are at least `lowest` and get overwritten."""
        if self.order == REDUCED:
            return remainder(np.negative(exponents, out=exponents))
        if underflows := lowest < _MIN_EXPONENT and exponents.min() < _MIN_EXPONENT:
            exponents.clip(_MIN_EXPONENT, math.inf, out=exponents)
        if self.order == LESS_ONE:
            return np.expm1(exponents, out=exponents)
        np.exp(exponents, out=exponents)
        if underflows:
            exponents -= np.exp(_MIN_EXPONENT)
        return exponents

    @np.errstate(over="ignore", under="ignore")
    def row_terms(self, norms: FloatArray) -> FloatArray:
        """The terms of the sum over rows, from |Y_j|^2."""
        return self.terms(-self.c / 2 * norms)

    @np.errstate(under="ignore")
    def value_from_norms(self, pairs: FloatArray, norms: FloatArray) -> StatisticValue[FloatArray]:
        """T from the sum over pairs j < k, and |Y_j|^2 along the last axis."""
        fourth = np.square(norms).sum(axis=-1) if self.order == REDUCED else np.zeros(())
        return self.value(pairs, self.row_terms(norms).sum(axis=-1), fourth)

    def value(
        self, pairs: FloatArray, rows: FloatArray, fourth: FloatArray
    ) -> StatisticValue[FloatArray]:
        """T from the sum over pairs j < k, the sum over rows, and Q."""
        result = 2 * pairs / self.n - self.row_weight * rows + self.constant
        if self.order == PLAIN:
            return StatisticValue(result + 1, result)
        total = np.maximum(result + self.fourth_weight * fourth, 0)
        return StatisticValue(total, total - 1)


def remainder(t: FloatArray) -> FloatArray:
    """exp(-t) - 1 + t - t^2/2 for t >= 0, without cancellation."""
    largest = min(float(t.max()), 1)
    small = t if largest < 1 else np.minimum(t, 1)
    needed = [term for k, term in enumerate(_SERIES) if abs(term) * largest**k > _EPSILON / 50]
    series = np.zeros_like(t)
    for coefficient in [*reversed(needed), 0, 0]:
        if coefficient:
            series += coefficient
        series *= small
    return series if largest < 1 else np.where(t < 1, series, np.expm1(-t) + t * (1 - t / 2))


def check_beta(beta: float) -> None:
    """Refuse a beta at which doubles cannot give the statistic."""
    if not MIN_BETA <= beta <= MAX_BETA:
        raise ValueError(f"beta must lie between {MIN_BETA:g} and {MAX_BETA:g}, not {beta:g}")


def cancelling_order(standardised: bool) -> int:
    """How many Taylor terms cancel exactly, for rows with or without mean 0 and covariance I."""
    return REDUCED if standardised else LESS_ONE


def order_for(n: int, d: int, b: float, standardised: bool) -> int:
    """The plain form, unless it fails or the one for small beta is much the more accurate."""
    # R is about (b (d + 4))^3 / 6 on average. Where that gains little, E can be shared across beta.
    is_small = b * (d + 4) < (1 if _headroom(n, d, b) < 1 else 0.2)
    return cancelling_order(standardised) if is_small else PLAIN


def _headroom(n: int, d: int, b: float) -> float:
    log_term = math.log(n) - d / 2 * math.log1p(2 * b)
    return _ERROR_BUDGET / _EPSILON * math.exp(min(log_sd_bound(d, b) - log_term, 100))


@lru_cache(maxsize=4096)
def formula(n: int, d: int, beta: float, standardised: bool = True) -> Formula:
    """The form that `order_for` chooses, with its constants worked out in decimal arithmetic."""
    check_beta(beta)
    rate = beta * beta
    order = order_for(n, d, rate, standardised)
    lost_digits = max(0, math.ceil(-3 * math.log10(rate)))
    with localcontext(decimal_context(30 + lost_digits)):
        b = Decimal(rate)
        form = closed_form(Decimal(n), Decimal(d) / 2, b)
        c, a, constant = 2 * form.single.rate, -form.single.weight / 2, form.constant / n
        if order == LESS_ONE:
            constant += 1 - 2 * a
        if order == REDUCED:
            constant += 1 - b * d + b * b * d * (d + 2) / 4 - a * (2 - c * d)
        fourth_weight = (b * b - a * c * c) / 4 if order == REDUCED else 0
        weights = float(2 * a), float(fourth_weight), float(n * constant)
    return Formula(n, d, rate, float(c), order, *weights, _headroom(n, d, rate))


def log_sd_bound(d: int, b: float) -> float:
    """The logarithm of a lower bound for the standard deviation of the limit distribution.

    The Gaussian kernel has eigenvalues (1 - B)^d B^N with multiplicity C(N + d - 1, N). By
    interlacing, the eigenvalues of the limit distribution are at least those with N >= 3.
    """
    ratio = eigenvalue_ratio(b, math.sqrt)
    log_all = d * (math.log1p(-ratio) - math.log1p(ratio))
    # The shares of N = 0, ..., 3 in the sum of the squared eigenvalues.
    log_shares = [
        math.log(math.comb(k + d - 1, k)) + 2 * k * math.log(ratio) + d * math.log1p(-(ratio**2))
        for k in range(4)
    ]
    rest = 1 - sum(map(math.exp, log_shares[:3])) - 1e-9
    log_kept = max(log_shares[3], math.log(rest)) if rest > 0 else log_shares[3]
    return (math.log(2) + log_kept + log_all) / 2
