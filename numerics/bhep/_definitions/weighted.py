"""The statistics scale * n * integral of |L f|^2 exp(-a |t|^2), from their derived formulas."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NoReturn

from bhep._asymptotic.closed_forms import DOUBLE_DIGITS, spread_and_shape
from bhep._definitions.base import Simulator, Statistic
from bhep._definitions.limit_ranges import limit_is_calibrated
from bhep._statistic.backends.kernel_form import KERNEL_DIGITS, KernelForm
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.hypothesis import ESTIMATED, Hypothesis
from bhep._statistic.simulation import KernelSimulation
from bhep._statistic.statistic import kernel_statistic
from bhep._util.exact_formulas import evaluated
from bhep._util.messages import counted
from bhep._util.types import Moments, StatisticValue
from bhep_support.checks import MAX_FORMULA_DIMENSION, positive_number, whole_number
from bhep_support.formulas import ClosedFormula, Product, Sum

if TYPE_CHECKING:
    from bhep._asymptotic.spectrum import Spectrum
    from bhep._distributions.base import Distribution

ORDERS = (1, 2, 3, 4)
# Beyond these the test hardly changes: only equal rows count as pairs, or only the lowest moments.
MIN_A, MAX_A = 1e-8, 1e12

# A moment generating function grows like exp(|t|^2 / 2). So the weight makes its square integrable
# only above the first a, and the square of the limit process only above the second.
_MIN_MOMENT_A, _MIN_MOMENT_A_OF_LIMIT = 1, 2
# A smaller standard deviation, as a share of the mean, is not well resolved by doubles.
_MIN_VARIATION = 1e-10
# The eigenvalues must add up to the exact mean this closely, which shows their rounding errors.
_MAX_TRACE_ERROR = 1e-10
# A typical pair of rows has exp(-this) of the weight of two equal rows where BHEP turns blind.
_MAX_USEFUL_EXPONENT = 9


@dataclass(frozen=True)
class WeightedStatistic(Statistic):
    """A built-in statistic, which has a default a, or a user's own, which has none."""

    name: str
    formula: ClosedFormula = field(repr=False)
    cumulant_formula: Callable[[int, tuple[str, ...]], Sum] = field(repr=False, compare=False)
    default_parameter: float | None = None

    parameter, max_order, last_resort = "a", max(ORDERS), "spectral"

    def resolved(self, given: object, n: int | None, d: int) -> float:
        a = positive_number("a", given)
        if self.formula.transform == "moment" and a <= _MIN_MOMENT_A:
            raise ValueError(
                f"the statistic {self.name} exists only for a > {_MIN_MOMENT_A}, not for "
                f"a = {a:g}: its integral diverges"
            )
        if not MIN_A <= a <= MAX_A:
            raise ValueError(f"a must lie between {MIN_A:g} and {MAX_A:g}, not {a:g}")
        return a

    def smoothing(self, parameter: float) -> float:
        return 1 / math.sqrt(2 * parameter)

    def value(self, residuals: Residuals, parameter: float) -> StatisticValue[float]:
        return kernel_statistic(residuals, _form(self.formula, residuals.shape[1], parameter))

    def simulation(
        self, n: int, d: int, parameters: tuple[float, ...], hypothesis: Hypothesis
    ) -> Simulator:
        forms = tuple(_form(self.formula, d, a) for a in parameters)
        return KernelSimulation(n, d, forms, hypothesis)

    def work(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> float:
        # A pair costs d products, an exponential and a polynomial. A row is drawn and whitened.
        return n * n / 2 * (1.4 + 0.05 * d) + n * d * (2 + 0.1 * d)

    def cumulant(
        self, order: int, d: int, parameter: Fraction, hypothesis: Hypothesis, digits: int
    ) -> Decimal:
        self._check_limit(parameter)
        return evaluated(self.cumulant_formula(order, hypothesis.estimated), d, parameter, digits)

    def limit_moments(self, d: int, parameter: float, hypothesis: Hypothesis) -> Moments:
        d, a = whole_number("d", d, maximum=MAX_FORMULA_DIMENSION), Fraction(parameter)
        mean, k2, k3, k4 = (self.cumulant(r, d, a, hypothesis, DOUBLE_DIGITS) for r in ORDERS)
        where = f"at d = {d}, a = {parameter:g} the limit distribution of {self.name}"
        if min(mean, k2) <= 0:
            raise ValueError(f"{where} is not that of a positive variable: check its scale")
        sd, skewness, excess_kurtosis = map(float, spread_and_shape(k2, k3, k4))
        if not 1e-300 < _MIN_VARIATION * float(mean) < sd < 1e300:
            raise ValueError(
                f"{where} has the mean {mean:.1e} and the variance {k2:.1e}, which doubles cannot "
                "resolve; in many dimensions, take a near d/2"
            )
        return Moments(float(mean), sd, skewness, excess_kurtosis)

    def spectrum(
        self, d: int, parameter: float, hypothesis: Hypothesis, tolerance: float
    ) -> "Spectrum":
        from bhep._asymptotic.gram_matrices import OutOfReachError, gram_spectrum
        from bhep._asymptotic.spectrum import MAX_DIMENSION

        d = whole_number("d", d, maximum=MAX_DIMENSION)
        mean = float(self.cumulant(1, d, Fraction(parameter), hypothesis, DOUBLE_DIGITS))
        try:
            found = gram_spectrum(_form(self.formula, d, parameter), d, hypothesis.lost, tolerance)
            if not abs(found.power_sum(1) - mean) <= (_MAX_TRACE_ERROR + tolerance) * mean:
                raise OutOfReachError("loses too many digits to rounding")
        except OutOfReachError as fault:
            raise ValueError(
                f"the spectrum of {self.name} for d = {d}, a = {parameter:g} {fault}; the "
                'methods "pearson" and "monte-carlo" need none'
            ) from None
        return found

    def limit(self, d: int, parameter: float, hypothesis: Hypothesis) -> "Distribution":
        from bhep._distributions.chi_square_sum.distribution import ChiSquareSum

        moments = self.limit_moments(d, parameter, hypothesis)
        terms = self.spectrum(d, parameter, hypothesis, 1e-16)
        return ChiSquareSum(terms.eigenvalues, terms.multiplicities, moments, 0.0, moments.mean)

    def finite_fit(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> NoReturn:
        raise ValueError(
            f'method "finite" exists for BHEP alone, not for {self.name}: simulate, or take a '
            "limit distribution"
        )

    def limit_is_calibrated(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> bool:
        was_studied = self.default_parameter is not None and hypothesis == ESTIMATED
        return was_studied and limit_is_calibrated(self.name, n, d, parameter)

    def blindness(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> str | None:
        exponent = d / 2 * math.log1p(1 / parameter)
        if self.formula.transform == "moment" or exponent <= _MAX_USEFUL_EXPONENT:
            return None
        return (
            f"a = {parameter:.3g} is small for {counted(d, 'column')}: the test sees little but "
            "the closest pairs of rows and, at most, the lengths of the rows, so a large p-value "
            f"says little; take a near d/2 = {d / 2:g}"
        )

    def stored(self, hypothesis: Hypothesis, with_cumulants: bool) -> object:
        if self.default_parameter is not None:
            return self.name
        orders = ORDERS if with_cumulants else ()
        cumulants = tuple(self.cumulant_formula(order, hypothesis.estimated) for order in orders)
        return _plain((self.name, self.formula, cumulants))

    def _check_limit(self, a: Fraction) -> None:
        if self.formula.transform == "moment" and a <= _MIN_MOMENT_A_OF_LIMIT:
            raise ValueError(
                f"{self.name} has a limit distribution only for a > {_MIN_MOMENT_A_OF_LIMIT}, not "
                f"for a = {float(a):g}; with a > {_MIN_MOMENT_A}, Monte Carlo tests at a given n"
            )


@lru_cache(maxsize=1024)
def _form(formula: ClosedFormula, d: int, a: float) -> KernelForm:
    """The numbers of the closed form at this d and a."""

    def value(*products: Product) -> Decimal:
        return evaluated(products, d, Fraction(a), KERNEL_DIGITS)

    single = {power: value(product) for power, product in formula.single}
    return KernelForm(
        sign=1 if formula.transform == "moment" else -1,
        pair_rate=value(formula.pair_rate),
        pair=tuple((*powers, value(product)) for powers, product in formula.pair),
        single_rate=value(formula.single_rate),
        single=tuple(single.get(power, Decimal(0)) for power in range(max(single, default=-1) + 1)),
        constant=value(*formula.constant),
    )


def _plain(value: object) -> object:
    """Named tuples as plain ones, so that a pickle names no class that may move."""
    return tuple(map(_plain, value)) if isinstance(value, tuple) else value
