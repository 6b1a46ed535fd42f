"""Any statistic whose term for a pair of rows is a polynomial times an exponential.

With u = |Y_j|^2, v = |Y_k|^2 and s = |Y_j + sign Y_k|^2, such a statistic is

    T = 1/n sum_{j,k} P(u, v, s) exp(rate s) + sum_j Q(u) exp(rate' u) + n C.

At small rates its three parts cancel, as BHEP's do at small beta, and the remedy is the same. The
Taylor terms of low degree in u, v and s are left out of the sums: a monomial of degree m keeps only
the exponential's terms from the power `order` - m on. What is left out has a known sum, which joins
the constants in decimal arithmetic.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from bhep._statistic.backends.formula import PLAIN
from bhep._util.decimals import decimal_context
from bhep._util.types import FloatArray

# The digits to which a form's numbers must be right. Three are lost for each one of 1 / rate.
KERNEL_DIGITS = 100
_MIN_RATE = 1e-25
# A typical term must be within exp(+-this), which leaves 45 digits to the ends of the doubles.
_MAX_LOG_SIZE = 600
# R_3(x) / x^3 for |x| < 1, the highest power first.
_REMAINDER_SERIES = [1 / math.factorial(k) for k in range(18, 2, -1)]

_Monomial: TypeAlias = tuple[int, int, int, Decimal]  # The powers of u, v and s, and a coefficient.


class KernelForm(NamedTuple):
    """The numbers of the formula above, for one dimension and one parameter.

    `pair` lists P's monomials as (i, j, k, c) for c u^i v^j s^k, and is symmetric in i and j.
    `single` lists Q's coefficients, the lowest first. The rate has the sign `sign`.
    """

    sign: int
    pair_rate: Decimal
    pair: tuple[_Monomial, ...]
    single_rate: Decimal
    single: tuple[Decimal, ...]
    constant: Decimal


@dataclass(frozen=True)
class Terms:
    """The sum over monomials of c u^i v^j s^k R_m(rate s + shift).

    R_m is the exponential less its first m Taylor terms, and `powers` lists (i, j, k, m). Where
    every m is 0, the shift holds the size of the coefficients, so that no factor overflows alone.
    """

    rate: float
    shift: float
    powers: tuple[tuple[int, int, int, int], ...]
    coefficients: tuple[float, ...]

    @property
    def is_plain(self) -> bool:
        """Whether every m is 0."""
        return not any(m for *_, m in self.powers)

    def __call__(self, u: FloatArray, v: FloatArray, s: FloatArray) -> FloatArray:
        """The terms, where u and v broadcast to the shape of s."""
        total = np.zeros_like(s)
        if not self.powers:
            return total
        x = self.rate * s + self.shift
        remainders = [np.exp(x)] if self.is_plain else _remainders(x)
        for (i, j, k, m), coefficient in zip(self.powers, self.coefficients, strict=True):
            term = coefficient * remainders[m]  # It comes first, as it may be 0 beside a huge s.
            for factor in [u] * i + [v] * j + [s] * k:
                term *= factor
            total += term
        return total


def _remainders(x: FloatArray) -> list[FloatArray]:
    """R_0 to R_3, without cancellation."""
    exponential, half_square, is_small = np.exp(x), x * x / 2, np.abs(x) < 1
    series = np.polyval(_REMAINDER_SERIES, x) * x * x * x
    second = np.where(is_small, series + half_square, exponential - 1 - x)
    return [exponential, np.expm1(x), second, np.where(is_small, series, second - half_square)]


@dataclass(frozen=True)
class KernelSums:
    """A form made ready for samples of one size."""

    sign: int
    pair: Terms  # For the pairs j < k.
    own: Terms  # For the pairs j = k.
    single: Terms  # For the rows, with their squared norms as s.
    constant: float
    fourth_weight: float  # The factor of sum_j |Y_j|^4.

    @np.errstate(all="ignore")
    def value(self, pairs: FloatArray, norms: FloatArray) -> FloatArray:
        """T from the sum of `pair`, and |Y_j|^2 along the last axis."""
        own = self.own(norms, norms, (1 + self.sign) ** 2 * norms).sum(axis=-1)
        result = pairs + self.single(norms, norms, norms).sum(axis=-1) + self.constant + own
        if self.fourth_weight:
            result += self.fourth_weight * np.square(norms).sum(axis=-1)
        # T is a squared norm, so a term can overflow only together with one for j = k.
        return np.where(np.isfinite(result), np.maximum(result, 0), math.inf)


@lru_cache(maxsize=1024)
def kernel_sums(form: KernelForm, n: int, d: int, order: int) -> KernelSums:
    """The sums without the Taylor terms below `order`, which above 1 needs standardised rows."""
    with localcontext(decimal_context(KERNEL_DIGITS)):
        _check_range(form, d)
        single = [(0, 0, k, c) for k, c in enumerate(form.single)]
        # The means over all pairs, or rows, as a constant and a factor of the mean of |Y_j|^4.
        row_means = {(0, 0, 0): (1, 0), (0, 0, 1): (d, 0), (0, 0, 2): (0, 1)}
        pair_means = {
            (0, 0, 0): (1, 0),
            (0, 1, 0): (d, 0),
            (0, 0, 1): (2 * d, 0),
            (0, 2, 0): (0, 1),
            (1, 1, 0): (d * d, 0),
            (0, 1, 1): (d * d, 1),
            (0, 0, 2): (2 * d * d + 4 * d, 2),
        }
        constant, fourth_weight = form.constant, Decimal(0)
        for monomials, rate, means in (
            (form.pair, form.pair_rate, pair_means),
            (single, form.single_rate, row_means),
        ):
            for i, j, k, c in monomials:
                for power in range(order - i - j - k):
                    fixed, fourth = means[min(i, j), max(i, j), k + power]
                    constant += c * fixed
                    fourth_weight += c * fourth
                    c *= rate / (power + 1)
        return KernelSums(
            sign=form.sign,
            pair=_terms(form.pair, Decimal(2) / n, form.pair_rate, order),
            own=_terms(form.pair, Decimal(1) / n, form.pair_rate, order),
            single=_terms(single, Decimal(1), form.single_rate, order),
            constant=float(n * constant),
            fourth_weight=float(fourth_weight),
        )


def _terms(monomials: Iterable[_Monomial], weight: Decimal, rate: Decimal, order: int) -> Terms:
    kept = [(i, j, k, weight * c) for i, j, k, c in monomials if c]
    shift = _log_size(kept) if kept and order == PLAIN else 0
    unit = Decimal(shift).exp()
    powers = tuple((i, j, k, max(order - i - j - k, 0)) for i, j, k, _ in kept)
    return Terms(float(rate), shift, powers, tuple(float(c / unit) for *_, c in kept))


def _log_size(monomials: Iterable[_Monomial]) -> int:
    return round(max(abs(c) for *_, c in monomials).ln())


def _check_range(form: KernelForm, d: int) -> None:
    if abs(form.pair_rate) < _MIN_RATE:
        raise ValueError(f"a must be at most {0.25 / _MIN_RATE:g}")
    log_size = _log_size(form.pair) + float(form.pair_rate) * (1 + form.sign) ** 2 * d
    if abs(log_size) > _MAX_LOG_SIZE:
        raise ValueError(
            f"in {d:,} dimensions and at this a, the statistic's terms are of size "
            f"1e{log_size / math.log(10):.0f}, which is too near the end of the range of doubles"
        )
