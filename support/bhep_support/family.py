"""The formulas of a statistic T = scale * n * integral of |L f(t)|^2 exp(-a |t|^2) dt, as data.

The derivations produce these records, and the library evaluates them without computer algebra.
They hold integers only. With a given as a fraction, all that they return is exact, but for the
powers of `Powers`. docs/family.md has the mathematics.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, getcontext, localcontext
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

FORMAT_VERSION = 1
STORED_ORDERS = range(1, 5)
# The built-in statistics other than BHEP, each with the value of a that it takes by default.
DEFAULT_A = {"hjg": 5.0, "hv": 5.0, "deht": 1.0, "dehu": 0.5, "ehs": 0.5, "ksd": 0.5}

# Entry [i][j] is the coefficient of d^i a^j.
Polynomial = tuple[tuple[int, ...], ...]
Exponents = tuple[int, ...]


class Product(NamedTuple):
    """A rational function of d and a: the product of polynomial^power, with powers of any sign."""

    factors: tuple[tuple[Polynomial, int], ...]

    def at(self, d: int, a: Fraction) -> Fraction:
        value = Fraction(1)
        for polynomial, power in self.factors:
            value *= _polynomial_at(polynomial, d, a) ** power
        return value


class Powers(NamedTuple):
    """A positive function of d and a: pi^pi_exponent times the product of base^exponent."""

    pi_exponent: Product
    factors: tuple[tuple[Product, Product], ...]

    def at(self, d: int, a: Fraction) -> Decimal:
        """The value, to the precision of the current decimal context."""
        try:
            powers = [(base.at(d, a), exponent.at(d, a)) for base, exponent in self.factors]
        except ZeroDivisionError:
            powers = [(Fraction(0), Fraction(1))]
        if any(base <= 0 for base, _ in powers):
            raise ValueError(f"the statistic's scale is not positive at d = {d}, a = {float(a):g}")
        with localcontext() as context:
            # A power multiplies the relative error of its base by the exponent.
            context.prec += len(str(d)) + 10
            pi_exponent = self.pi_exponent.at(d, a)
            value = _pi() ** _decimal(pi_exponent) if pi_exponent else Decimal(1)
            for base, exponent in powers:
                value *= _decimal(base) ** _decimal(exponent)
        return +value


class Coefficients(NamedTuple):
    """A polynomial in some variables, whose coefficients are rational functions of d and a."""

    terms: tuple[tuple[Exponents, Product], ...]

    def at(self, d: int, a: Fraction) -> dict[Exponents, Fraction]:
        """The coefficient of each monomial that the formula has. Some may be 0 at this point."""
        return {exponents: coefficient.at(d, a) for exponents, coefficient in self.terms}


class Part(NamedTuple):
    """One part of the closed form: unit * base^(-d/2) * polynomial * exp(rate * r)."""

    base: Product
    rate: Product
    polynomial: Coefficients


class Formulas(NamedTuple):
    """What the library needs of a statistic, apart from its cumulants.

    For the residuals Y_1, ..., Y_n,

        T = (1/n) sum over all j, k of pair(Y_j, Y_k) - 2 sum over j of single(Y_j) + n constant.

    In pair(x, y), r is |x + sign * y|^2 and the polynomial is in (|x|^2, |y|^2, r), symmetric in
    the first two. In single(x), r is |x|^2 and the polynomial is in r. The constant has r = 0 and
    a polynomial in no variable. A part whose polynomial has no terms is 0.
    """

    sign: int  # -1 for the characteristic function, 1 for the moment generating function
    unit: Powers  # scale * pi^(d/2)
    pair: Part
    single: Part
    constant: Part
    # Let M be L followed by its adjoint under the weight, and g = exp(sign |t|^2 / 2). Then
    # M(g exp(s.t)) = g exp(s.t) * symbol(|t|^2, s.t, |s|^2), where M acts on t.
    symbol: Coefficients

    @property
    def least_a(self) -> int:
        """The statistic is defined for a above this."""
        return least_a(self.sign)

    @property
    def least_a_of_limit(self) -> int:
        """It has a limit distribution for a above this."""
        return least_a_of_limit(self.sign)


def least_a(sign: int) -> int:
    """Above this the weight exp(-a |t|^2) outweighs the normal transform's square."""
    return max(0, sign)


def least_a_of_limit(sign: int) -> int:
    """Above this the weight also outweighs the variance of the empirical transform."""
    return max(0, 2 * sign)


class ClassFormula(NamedTuple):
    """One term of kappa_r = unit^r * the sum of weight * D^(-d/2) * P. The terms cancel."""

    weight: int
    D: Product
    P: Product


@runtime_checkable
class Derived(Protocol):
    """What the library accepts as ``test=``, besides a name. It is hashable and can be pickled."""

    def _formulas_(self) -> Formulas: ...

    def _cumulant_formula_(
        self, order: int, estimated: tuple[str, ...]
    ) -> tuple[ClassFormula, ...]:
        """The terms of kappa_r, which a user's own statistic derives on first use."""


@dataclass(frozen=True)
class Stored:
    """A built-in statistic, read from the file that `bhep-derive --write` generates."""

    formulas: Formulas
    cumulants: tuple[tuple[int, tuple[str, ...], tuple[ClassFormula, ...]], ...]

    def _formulas_(self) -> Formulas:
        return self.formulas

    def _cumulant_formula_(
        self, order: int, estimated: tuple[str, ...]
    ) -> tuple[ClassFormula, ...]:
        for stored_order, hypothesis, terms in self.cumulants:
            if (stored_order, hypothesis) == (order, estimated):
                return terms
        raise ValueError(
            f"the library holds the cumulants of this statistic up to order {STORED_ORDERS[-1]}, "
            "with both parameters estimated or neither: bhep_derivations.cumulant derives others"
        )

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        def part(name: str) -> Part:
            base, rate, polynomial = record[name]
            return Part(_product(base), _product(rate), _coefficients(polynomial))

        pi_exponent, factors = record["unit"]
        unit = Powers(_product(pi_exponent), tuple((_product(b), _product(e)) for b, e in factors))
        parts = map(part, ("pair", "single", "constant"))
        formulas = Formulas(record["sign"], unit, *parts, _coefficients(record["symbol"]))
        cumulants = tuple(
            (
                each["order"],
                tuple(each["estimated"]),
                tuple(ClassFormula(w, _product(D), _product(P)) for w, D, P in each["terms"]),
            )
            for each in record["cumulants"]
        )
        return cls(formulas, cumulants)


def read_stored(text: str) -> dict[str, Stored]:
    """The statistics in the text of the generated file, by name."""
    content = json.loads(text)
    if content["version"] != FORMAT_VERSION:
        raise ValueError("the generated formulas are of another version: run `bhep-derive --write`")
    return {name: Stored.from_json(record) for name, record in content["statistics"].items()}


def _product(factors: Iterable[Any]) -> Product:
    return Product(tuple((tuple(map(tuple, rows)), power) for rows, power in factors))


def _coefficients(terms: Iterable[Any]) -> Coefficients:
    return Coefficients(tuple((tuple(exponents), _product(c)) for exponents, c in terms))


def _polynomial_at(polynomial: Polynomial, d: int, a: Fraction) -> Fraction:
    in_a = [0] * max(map(len, polynomial), default=0)
    for i, row in enumerate(polynomial):
        for j, coefficient in enumerate(row):
            in_a[j] += coefficient * d**i
    return reduce(lambda higher, c: higher * a + c, reversed(in_a), Fraction(0))


def _decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _pi() -> Decimal:
    from mpmath import libmp

    digits = getcontext().prec
    return Decimal(libmp.to_str(libmp.mpf_pi(libmp.dps_to_prec(digits + 5)), digits))
