"""The derived formulas as products of powers: the form in which the library receives them."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from sympy import Expr, pi

from bhep_derivations.symbolic.family.closed_form import Part, derive_closed_form
from bhep_derivations.symbolic.family.cumulants import FamilyCumulant
from bhep_derivations.symbolic.family.definition import Definition, powers
from bhep_derivations.symbolic.family.ratios import Factors, Ratio, rows_of
from bhep_derivations.symbolic.symbols import d
from bhep_support.formulas import ClosedFormula, Polynomial, Power, Product, Sum

_HALF = Fraction(1, 2)


@cache
def unit(definition: Definition) -> Product:
    """scale * pi^(d/2), the factor that each integral brings."""
    scale = (
        Power(
            "pi" if base == pi else rows_of(Ratio.of(base).above),
            _fraction(exponent.subs(d, 0)),
            _fraction(exponent.diff(d)),
        )
        for base, exponent in powers(definition.scale)
    )
    return joined([*scale, Power("pi", 0, _HALF)])


def closed_formula(definition: Definition) -> ClosedFormula:
    """The statistic as sums over the rows, with its scale."""
    form = derive_closed_form(definition)

    def terms(part: Part, multiple: int = 1) -> list[tuple[tuple[int, ...], Product]]:
        front = [*unit(definition), *inverse_root(part.base)]
        return [
            (monomial, joined([*plain(coefficient, multiple), *front]))
            for monomial, coefficient in part.polynomial.items()
        ]

    return ClosedFormula(
        transform="characteristic" if definition.sign < 0 else "moment",
        pair_rate=plain(form.pair.rate),
        pair=tuple(((i, j, k), c) for (i, j, k), c in terms(form.pair)),
        single_rate=plain(form.single.rate),
        single=tuple((i, c) for (i,), c in terms(form.single, -2)),
        constant=tuple(c for _, c in terms(form.constant)),
    )


def cumulant_formula(cumulant: FamilyCumulant) -> Sum:
    """kappa_r with its scale: one product for each class that is not 0."""
    r = cumulant.order
    front = [
        Power(base, r * constant, r * slope) for base, constant, slope in unit(cumulant.definition)
    ]
    return tuple(
        joined([*plain(term.P, cumulant.factor * term.weight), *front, *inverse_root(term.D)])
        for term in cumulant.terms
        if term.P.constant
    )


def plain(factors: Factors, multiple: int = 1) -> Product:
    """multiple * factors."""
    constant = multiple * factors.constant
    return joined([*_number(constant), *(Power(base, power) for base, power in factors.powers)])


def inverse_root(factors: Factors) -> Product:
    """factors^(-d/2). Where the integrals converge, each irreducible factor is positive."""
    return joined(Power(base, 0, -_HALF * power) for base, power, _ in plain(factors))


def joined(product: Iterable[Power]) -> Product:
    """The same product: a ratio of whole numbers first, then each base once, and no factor 1."""
    number, exponents = Fraction(1), dict[Polynomial | str, tuple[Fraction, Fraction]]()
    for base, constant, slope in product:
        is_number = not isinstance(base, str) and len(base) == len(base[0]) == 1
        if is_number and not slope and constant.denominator == 1:
            number *= Fraction(base[0][0]) ** int(constant)
        else:
            before = exponents.get(base, (Fraction(0), Fraction(0)))
            exponents[base] = before[0] + constant, before[1] + slope
    others = (
        Power("pi" if isinstance(base, str) else base, *map(_whole_if_possible, exponent))
        for base, exponent in exponents.items()
        if any(exponent)
    )
    return tuple(power for power in (*_number(number), *others) if power.base != ((1,),))


def _number(value: Fraction) -> Product:
    return Power(((value.numerator,),)), Power(((value.denominator,),), -1)


def _fraction(number: Expr) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _whole_if_possible(number: Fraction) -> int | Fraction:
    return number.numerator if number.denominator == 1 else number
