"""What all distributions share: the interface of a frozen scipy.stats distribution."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bhep._distributions.expectation import TailRange, integral, log_probability, tail_ranges
from bhep._distributions.roots import first_double
from bhep._util.types import FloatArray, Moments, Seed, StatisticValue
from bhep_support.checks import whole_number

if TYPE_CHECKING:
    from fractions import Fraction

# A float for a scalar argument, an array of the argument's shape otherwise.
Values: TypeAlias = Any
_Function: TypeAlias = Callable[[FloatArray], FloatArray]

MAX_ORDER = 100
_LOG_MIN_PROBABILITY = math.log(1e-300)
# Far out, 0 and infinity are the right roundings. Invalid operations still warn.
saturating = np.errstate(over="ignore", under="ignore", divide="ignore")


class Distribution(ABC):
    """A continuous distribution, with the methods of a frozen `scipy.stats` distribution.

    `null_distribution`, `fit_pearson` and `fit_johnson` return one; it is not built directly.
    Methods take numbers or arrays, and T is the random variable.

    Notes
    -----
    Both tails keep their relative accuracy, and the logarithms stay right where the
    probabilities underflow. Where T is too close to 1 for doubles, use `excess`.

    See Also
    --------
    FittedDistribution, ChiSquareSum : The kinds that have more attributes.

    Examples
    --------
    >>> import bhep
    >>> limit = bhep.null_distribution(2, 1.0)
    >>> print("{:.4f} {:.4f}".format(*limit.interval(0.95)))
    0.1075 0.6321
    >>> print(f"{limit.expect(lb=limit.isf(0.05), conditional=True):.4f}")
    0.6649
    """

    # A subclass supplies functions of y = T - origin. Each gets a non-empty vector that lies
    # strictly inside the support, or strictly between 0 and 1. Ends and NaN are dealt with here.

    def __init__(self, moments: Moments) -> None:
        self._moments = moments
        self._origin = moments.origin

    @abstractmethod
    def _support(self) -> tuple[float, float]: ...

    @abstractmethod
    def _logpdf(self, y: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _log_tail(self, y: FloatArray, upper: bool) -> FloatArray: ...

    def _quantile(self, p: FloatArray, upper: bool) -> FloatArray:
        return self._bisected_quantile(np.log(p), upper)

    def _logpdf_at_quantile(self, p: FloatArray, upper: bool) -> FloatArray:
        """For the entropy. Overridden where y rounds to an end that has a pole."""
        return self._logpdf(self._quantile(p, upper))

    def _rvs(self, size: int, rng: np.random.Generator) -> FloatArray:
        return self._quantile(rng.integers(1, 2**53, size) / 2**53, upper=False)

    def _resolving_lower_tail(self) -> Self:
        """This distribution, held from the origin that suits its lower tail."""
        return self

    @property
    def excess(self) -> Self:
        """The distribution of T - 1, which doubles can resolve where T itself rounds to 1."""
        shifted = copy.copy(self)
        shifted._origin = self._origin - 1
        return shifted

    @saturating
    def pdf(self, x: ArrayLike) -> Values:
        """Density at x."""
        return np.exp(self._logpdf_anywhere(x))

    def logpdf(self, x: ArrayLike) -> Values:
        """Natural logarithm of the density, finite also where `pdf` underflows."""
        return self._logpdf_anywhere(x)

    @saturating
    def cdf(self, x: ArrayLike) -> Values:
        """P(T <= x)."""
        return np.exp(self._logcdf_anywhere(x))

    def logcdf(self, x: ArrayLike) -> Values:
        """Natural logarithm of P(T <= x), finite also where `cdf` underflows."""
        return self._logcdf_anywhere(x)

    @saturating
    def sf(self, x: ArrayLike) -> Values:
        """P(T > x)."""
        return np.exp(self.logsf(x))

    def logsf(self, x: ArrayLike) -> Values:
        """Natural logarithm of P(T > x), finite also where `sf` underflows."""
        return self._log_tail_anywhere(self._offsets(x), upper=True)

    def ppf(self, q: ArrayLike) -> Values:
        """The x with P(T <= x) = q; NaN for q outside [0, 1], as in SciPy."""
        held = self._resolving_lower_tail()
        quantile = partial(held._quantile, upper=False)
        return held._origin + _piecewise(quantile, as_floats(q), (0, 1), held._support(), True)

    def isf(self, q: ArrayLike) -> Values:
        """The x with P(T > x) = q; NaN for q outside [0, 1], as in SciPy."""
        quantile = partial(self._quantile, upper=True)
        return self._origin + _piecewise(
            quantile, as_floats(q), (0, 1), self._support()[::-1], True
        )

    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The ends of the interval with this probability and equal tails."""
        level = as_floats(confidence)
        if ((level < 0) | (level > 1)).any():
            raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}")
        return self.ppf((1 - level) / 2), self.isf((1 - level) / 2)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: Seed | np.random.RandomState = None,
        *,
        rng: Seed = None,
    ) -> Values:
        """Random values. `rng` and SciPy's `random_state` are two names for the seed."""
        if rng is not None and random_state is not None:
            raise ValueError("give rng or random_state, not both")
        if isinstance(random_state, np.random.RandomState):
            random_state = int(random_state.randint(2**62, dtype=np.int64))
        generator = np.random.default_rng(random_state if rng is None else rng)
        values = np.empty(() if size is None else size)
        if values.size:
            values = self._rvs(values.size, generator).reshape(values.shape)
        return self._origin + values[()]

    def support(self) -> tuple[float, float]:
        """The ends of the support."""
        lower, upper = self._support()
        return self._origin + lower, self._origin + upper

    def mean(self) -> float:
        """Mean."""
        return self._origin + self._moments.mean

    def var(self) -> float:
        """Variance."""
        return self._moments.sd**2

    def std(self) -> float:
        """Standard deviation."""
        return self._moments.sd

    def median(self) -> float:
        """Median."""
        return float(self.ppf(0.5))

    def stats(self, moments: str = "mv") -> Values:
        """Mean (m), variance (v), skewness (s) and excess kurtosis (k), as in SciPy."""
        shape = self._moments
        known = {"m": self.mean(), "v": self.var(), "s": shape.skewness, "k": shape.excess_kurtosis}
        if not moments or set(moments) - set(known):
            raise ValueError(f"moments must be made of the letters m, v, s and k, not {moments!r}")
        values = tuple(value for letter, value in known.items() if letter in moments)
        return values[0] if len(values) == 1 else values

    def moment(self, order: int) -> float:
        """E T^order, for a whole order from 0 to 100.

        A moment that does not exist is infinite, or NaN if both tails diverge with opposite signs.
        """
        order = whole_number("order", order, minimum=0, maximum=MAX_ORDER)
        shape = self._moments
        if order > 4 or (order == 4 and math.isinf(shape.excess_kurtosis)):
            return self._higher_moment(order)
        return self._raw_moment([1, 0, 1, shape.skewness, shape.excess_kurtosis + 3][: order + 1])

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        *,
        points: Iterable[float] | None = None,
        **kwds: Any,
    ) -> float:
        """The integral of func(x) pdf(x) from `lb` to `ub`.

        Parameters
        ----------
        func : callable, optional
            Takes one number and returns one. The default is x itself.
        lb, ub : float, optional
            The default is the whole support.
        conditional : bool
            Divide by the probability of the range, even where that is too small for a double.
        points : sequence of float, optional
            Where `func` jumps or has a narrow peak, which quadrature can miss.
        **kwds
            `epsabs`, `epsrel` and `limit` of `scipy.integrate.quad`.

        Raises
        ------
        ConvergenceError
            If the estimated error is above 1e-8 of the expectation of ``abs(func)``. It is 1e-10
            or less for a smooth function.
        """
        low, high = -math.inf if lb is None else lb, math.inf if ub is None else ub
        if not low <= high:
            raise ValueError(f"lb and ub must be numbers with lb <= ub, not {lb!r} and {ub!r}")
        held = self._resolving_lower_tail()
        breaks = np.clip([low, high, *(() if points is None else points)], low, high)
        ranges = list(held._tail_ranges(held._offsets(breaks)))
        if not ranges:
            if conditional:
                raise ValueError(f"the range from {low:g} to {high:g} has no probability")
            return 0.0

        def weighted(x: float, log_weight: float) -> float:
            return (x if func is None else float(func(x))) * math.exp(log_weight)

        mean = integral(weighted, ranges, **kwds)
        return mean if conditional else mean * math.exp(log_probability(ranges))

    def entropy(self) -> float:
        """Differential entropy, -E log pdf(T), in nats."""

        def log_density(upper: bool, log_p: float) -> float:
            return float(self._logpdf_at_quantile(np.exp([log_p]), upper)[0])

        ranges = [
            TailRange(-math.log(2), -math.inf, partial(log_density, upper), 0.0)
            for upper in (False, True)
        ]
        return -integral(lambda value, log_weight: value * math.exp(log_weight), ranges)

    @saturating
    def _higher_moment(self, order: int) -> float:
        ranges = list(self._resolving_lower_tail()._tail_ranges(np.array([-np.inf, np.inf])))
        return integral(lambda x, log_weight: (x * np.exp(log_weight / order)) ** order, ranges)

    def _raw_moment(self, standardized: Sequence["float | Fraction"]) -> float:
        """E T^k from E ((T - mean) / sd)^j for j = 0, ..., k. Exact, since the terms may cancel."""
        from fractions import Fraction

        order, sd = len(standardized) - 1, Fraction(self._moments.sd)
        mean = Fraction(self._origin) + Fraction(self._moments.mean)
        total = sum(
            math.comb(order, j) * mean ** (order - j) * sd**j * Fraction(value)
            for j, value in enumerate(standardized)
        )
        try:
            return float(total)
        except OverflowError:
            return math.inf if total > 0 else -math.inf

    def _offsets(self, x: ArrayLike) -> FloatArray:
        return as_floats(x) - self._origin

    def _logpdf_anywhere(self, x: ArrayLike) -> Values:
        held = self._resolving_lower_tail()
        return _piecewise(held._logpdf, held._offsets(x), held._support(), (-np.inf, -np.inf))

    def _logcdf_anywhere(self, x: ArrayLike) -> Values:
        held = self._resolving_lower_tail()
        return held._log_tail_anywhere(held._offsets(x), upper=False)

    def _log_tail_anywhere(self, y: FloatArray, upper: bool) -> Values:
        at_ends = (0.0, -np.inf) if upper else (-np.inf, 0.0)
        return _piecewise(partial(self._log_tail, upper=upper), y, self._support(), at_ends)

    def _bisected_quantile(self, log_p: FloatArray, upper: bool) -> FloatArray:
        def is_past(y: FloatArray) -> Values:
            found = self._log_tail_anywhere(y, upper)
            return found <= log_p if upper else found >= log_p

        return first_double(is_past, len(log_p))

    def _at_log_tail(self, log_p: float, upper: bool) -> float:
        """The value of T that has this log tail probability."""
        if log_p < _LOG_MIN_PROBABILITY:
            return self._origin + float(self._bisected_quantile(np.array([log_p]), upper)[0])
        return self._origin + float(self._quantile(np.exp([log_p]), upper)[0])

    def _tail_ranges(self, breaks: FloatArray) -> Iterator[TailRange]:
        """The ranges of T between the given values of y."""
        for upper in (False, True):
            log_tails = self._log_tail_anywhere(breaks, upper)
            yield from tail_ranges(log_tails, partial(self._at_log_tail, upper=upper))


def log_tail(distribution: Distribution, value: StatisticValue[Any]) -> Values:
    """log P(T > value), from whichever of T and T - 1 the distribution is held in."""
    return distribution._log_tail_anywhere(as_floats(value.minus(distribution._origin)), upper=True)


def upper_quantile(distribution: Distribution, alpha: float) -> StatisticValue[float]:
    """The critical value at level alpha, as T and as T - 1."""
    offset = float(distribution._quantile(np.array([alpha]), upper=True)[0])
    return StatisticValue(offset + distribution._origin, offset + (distribution._origin - 1))


def as_floats(x: ArrayLike) -> FloatArray:
    """The argument of a distribution's method, as an array of doubles."""
    values = np.asarray(x)
    if values.dtype.kind not in "fiubO":
        raise ValueError(f"a distribution takes real numbers, not values of type {values.dtype}")
    return values.astype(np.float64)


def _piecewise(
    function: _Function,
    x: FloatArray,
    ends: tuple[float, float],
    at_ends: tuple[float, float],
    nan_outside: bool = False,
) -> Values:
    result = np.full(x.shape, np.nan)
    result[x == ends[0] if nan_outside else x <= ends[0]] = at_ends[0]
    result[x == ends[1] if nan_outside else x >= ends[1]] = at_ends[1]
    inside = (ends[0] < x) & (x < ends[1])
    if inside.any():
        result[inside] = function(x[inside])
    return result[()]
