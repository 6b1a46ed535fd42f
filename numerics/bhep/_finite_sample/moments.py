"""The exact moments of the statistic under normality, at sample size n.

A moment is a sum over index patterns (`patterns`) of hypergeometric functions of a matrix
argument (`projection`). The third cancels by a factor of n^3 beta^-18, so the work is done in
decimal arithmetic, whose precision belongs to the calling thread alone.
"""

import decimal
import math
import sys
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import TypeAlias, TypeVar

from bhep._finite_sample.eigenvalues import positive_eigenvalues
from bhep._finite_sample.known import known_cumulants, known_excess_mean, known_shape
from bhep._finite_sample.projection import Estimate, RandomProjection
from bhep._statistic.hypothesis import KNOWN, hypothesis_of
from bhep._statistic.statistic_formulas import closed_form
from bhep._util.checks import resolve_beta
from bhep._util.decimals import decimal_context
from bhep._util.types import Moments, origin_for
from bhep_support.checks import BOTH_ESTIMATED, MAX_FORMULA_DIMENSION, whole_number
from bhep_support.errors import ConvergenceError
from bhep_support.patterns import coefficient, exponent_matrix, patterns

_MAX_DIMENSIONS = 10_000

# Targets for the estimated errors, well inside the accuracy that the docstrings promise.
_VARIANCE_ERROR = Decimal("1e-16")
_SKEWNESS_ERROR = Decimal("5e-7")
_KURTOSIS_ERROR = Decimal("2e-6")
# Trailing digits of each term that rounding may have spoilt.
_SPOILT_DIGITS = 8
_SPARE_DIGITS = 30
_MAX_DIGITS = 800

Shares: TypeAlias = tuple[float, ...]
_Result = TypeVar("_Result")
_WeightedSeries: TypeAlias = tuple[Decimal, Iterator[Estimate]]


@dataclass(frozen=True)
class FiniteMoments:
    """What `finite_moments` returns: the null mean and variance of T at one sample size.

    Attributes
    ----------
    mean, variance : float
    excess_mean : float
        E T - 1, formed before rounding: in high dimensions `mean` rounds to 1.
    """

    mean: float
    variance: float
    excess_mean: float


@dataclass(frozen=True)
class KnownMoments(FiniteMoments):
    """A `FiniteMoments` for known parameters, where the third and fourth moments are exact too.

    Attributes
    ----------
    skewness, excess_kurtosis : float
    cumulants : tuple of Decimal
        The first four, as decimals, since the higher ones can underflow a float.
    """

    skewness: float
    excess_kurtosis: float
    cumulants: tuple[Decimal, ...]


def finite_moments(
    n: int, d: int, beta: float | str, *, estimated: Collection[str] = BOTH_ESTIMATED
) -> FiniteMoments:
    """The exact mean and variance of the BHEP statistic for normal samples of size n.

    With b = beta^2, a = d/2 and c = (n - 1)/2, the mean is::

        E T = 1 + (n-1) 1F1(a; c; -nb) - 2n (1+b)^(-a) 1F1(a; c; -(n-1) b / (2 (1+b)))
                + n (1+2b)^(-a).

    The variance is a like sum of 1F1 functions of a matrix argument of rank two;
    `bhep-derive --finite-sample` derives both. As n grows they tend to the first two cumulants.

    Parameters
    ----------
    n : int
        Sample size, at least d + 2, or at least 2 with known parameters.
    d : int
        Dimension, at most 10,000, or 10^9 with known parameters.
    beta : float or "hz"
        Smoothing parameter, or the Henze-Zirkler rule.
    estimated : collection of str, optional
        The default, ``("mean", "covariance")``, is the paper's hypothesis. Pass ``()`` for the
        test of one given normal distribution, whose moments have closed forms.

    Returns
    -------
    FiniteMoments
        `.mean`, `.variance` and `.excess_mean` (the mean less 1), each to a relative error
        below 1e-14. With known parameters it is a `KnownMoments`, which adds `.skewness`,
        `.excess_kurtosis` and `.cumulants`.

    Raises
    ------
    ValueError
        If the variance is below 2e-308, the least that a float holds to full precision.
    ConvergenceError
        If that accuracy cannot be reached.

    Examples
    --------
    At n = 20 and d = 10 the variance is a third of its limit:

    >>> import bhep
    >>> moments = bhep.finite_moments(20, 10, 0.1)
    >>> print(f"{moments.mean:.6e} {moments.variance:.6e}")
    1.904170e-04 3.514746e-10
    >>> print(f"{bhep.cumulant(2, 10, 0.1):.6e}")
    1.021610e-09

    With known parameters n may be below d:

    >>> print(f"{bhep.finite_moments(5, 10, 0.5, estimated=()).skewness:.6f}")
    0.672948
    """
    d = whole_number("d", d)
    hypothesis = hypothesis_of(estimated)
    n = hypothesis.checked_size(n, d)
    beta = resolve_beta(beta, n, d)
    if hypothesis == KNOWN:
        return _known_moments(n, whole_number("d", d, maximum=MAX_FORMULA_DIMENSION), beta)
    return _with_enough_digits(_mean_and_variance, 2, n, d, beta)


@lru_cache(maxsize=1024)
def finite_shape(n: int, d: int, beta: float) -> Moments:
    """The exact mean, standard deviation and skewness, for arguments that are already checked.

    The first two have a relative error below 1e-14, and the skewness an error below
    1e-5 max(1, |skewness|). The kurtosis is not computed and is NaN.
    """
    return _with_enough_digits(_shape, 3, n, d, beta)


def finite_kurtosis(n: int, d: int, beta: float) -> float:
    """The exact excess kurtosis, with an error below 1e-4 max(1, kurtosis / 3).

    Unlike the lower moments, it takes a time that grows with n beta^2.
    """
    return float(_with_enough_digits(_Statistic.kurtosis, 4, n, d, beta) - 3)


def thinned_shape(n: int, d: int, beta: float, shares: Shares) -> Moments | None:
    """Like `finite_shape`, with the k-th power of each pair term scaled by shares[k - 1].

    This stands in for the statistic without its largest pair terms. None if no distribution has the
    moments that result.
    """
    return _with_enough_digits(
        lambda t: _shape(t) if t.variance > 0 else None, 3, n, d, beta, shares
    )


class _Statistic:
    """The moments of T at one n, d and beta, at the current decimal precision."""

    def __init__(self, n: int, d: int, beta: float, shares: Shares) -> None:
        self._n, a = Decimal(n), Decimal(d) / 2
        self._shares = [Decimal(share) for share in shares]
        self._form = closed_form(self._n, a, Decimal(beta) ** 2)
        self._projection = RandomProjection(a, (self._n - 1) / 2)
        # Rank one needs no series. It cancels less than the variance, whose check covers it.
        self._centre = sum(weight * next(series).value for weight, series in self._power(1))
        self.excess_mean: Decimal = self._centre + self._form.constant
        self.variance = _total(self._central(2), lambda value: _VARIANCE_ERROR * abs(value))

    def skewness(self) -> Decimal:
        cube = self.variance * self.variance.sqrt()
        return (
            _total(self._central(3), lambda value: _SKEWNESS_ERROR * max(cube, abs(value))) / cube
        )

    def kurtosis(self) -> Decimal:
        square = self.variance**2
        fourth = _total(self._central(4), lambda value: _KURTOSIS_ERROR * max(square, abs(value)))
        return fourth / square

    def _power(self, order: int) -> Iterator[_WeightedSeries]:
        """The terms of E (single + pair)^order."""
        for pattern in patterns(order):
            if pattern.rows <= self._n:
                eigenvalues = positive_eigenvalues(exponent_matrix(pattern, self._form, self._n))
                series = self._projection.laplace_transform(eigenvalues)
                share = math.prod(self._shares[power - 1] for power in pattern.pair_powers)
                yield share * coefficient(pattern, self._form, self._n), series

    def _central(self, order: int) -> list[_WeightedSeries]:
        """The terms of E (T - E T)^order."""
        return [
            (math.comb(order, k) * (-self._centre) ** (order - k) * weight, series)
            for k in range(order + 1)
            for weight, series in self._power(k)
        ]


def _mean_and_variance(statistic: _Statistic) -> FiniteMoments:
    return FiniteMoments(
        mean=float(statistic.excess_mean + 1),
        variance=_as_float("variance", statistic.variance),
        excess_mean=float(statistic.excess_mean),
    )


def _known_moments(n: int, d: int, beta: float) -> KnownMoments:
    cumulants = known_cumulants(n, d, beta)
    variance = _as_float("variance", cumulants[1])
    shape = known_shape(n, d, beta)
    return KnownMoments(
        mean=float(cumulants[0]),
        variance=variance,
        excess_mean=float(known_excess_mean(n, d, beta)),
        skewness=shape.skewness,
        excess_kurtosis=shape.excess_kurtosis,
        cumulants=cumulants,
    )


def _shape(statistic: _Statistic) -> Moments:
    origin = origin_for(float(statistic.excess_mean + 1))
    sd = _as_float("standard deviation", statistic.variance.sqrt())
    return Moments(
        mean=float(statistic.excess_mean + int(1 - origin)),
        sd=sd,
        skewness=float(statistic.skewness()),
        excess_kurtosis=math.nan,
        origin=origin,
    )


def _as_float(name: str, value: Decimal) -> float:
    if float(value) < sys.float_info.min:
        raise ValueError(
            f"the {name} of the statistic is {value:.1e} here, too small for a float: "
            "choose a less extreme beta"
        )
    return float(value)


class _TooFewDigitsError(ArithmeticError):
    """Rounding alone exceeds the tolerance."""


def _with_enough_digits(
    result: Callable[[_Statistic], _Result],
    order: int,
    n: int,
    d: int,
    beta: float,
    shares: Shares = (1.0, 1.0, 1.0, 1.0),
) -> _Result:
    whole_number("d", d, maximum=_MAX_DIMENSIONS)
    digits = _SPARE_DIGITS + _expected_loss(order, n, beta)
    while digits <= _MAX_DIGITS:
        try:
            with decimal.localcontext(decimal_context(digits)):
                return result(_Statistic(n, d, beta, shares))
        except _TooFewDigitsError:
            digits += digits // 2
    raise ConvergenceError(
        f"the finite-sample moments would need over {_MAX_DIGITS} digits: n or beta is too extreme"
    )


def _expected_loss(order: int, n: int, beta: float) -> int:
    """Digits lost to cancellation.

    The terms of T are of size n, and T of size beta^6 for small beta. For large beta the
    eigenvalues of one pattern differ by a factor of beta^2.
    """
    scale = math.log10(beta)
    return math.ceil(order * math.log10(n) + max(-6 * order * scale, 2 * scale))


def _total(terms: list[_WeightedSeries], tolerance: Callable[[Decimal], Decimal]) -> Decimal:
    """The weighted sum, extending the least accurate series until the errors are tolerable."""
    estimates = [next(series).times(weight) for weight, series in terms]
    unit = Decimal(10) ** (_SPOILT_DIGITS - decimal.getcontext().prec)
    while True:
        value = sum((estimate.value for estimate in estimates), Decimal(0))
        truncations = [estimate.truncation for estimate in estimates]
        rounding = unit * sum(estimate.largest for estimate in estimates)
        if sum(truncations) + rounding <= tolerance(value):
            return value
        if sum(truncations) <= rounding:
            raise _TooFewDigitsError
        worst = truncations.index(max(truncations))
        weight, series = terms[worst]
        estimates[worst] = next(series).times(weight)
