"""Derived cumulants in interval arithmetic. Shares no evaluation code with `bhep.cumulant`."""

from collections.abc import Callable
from fractions import Fraction
from math import prod
from typing import Any

from mpmath import MPIntervalContext, libmp, mp
from sympy import Float

from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.cumulants import ClassSum, Term, derive_cumulant
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_support.checks import BOTH_ESTIMATED
from bhep_support.errors import ConvergenceError
from bhep_support.formulas import Polynomial, Sum

MAX_DIGITS = 1000
_MAX_CANCELLED = 10_000  # digits


def exact_constants(term: Term, d: int, b: Fraction) -> tuple[Fraction, Fraction]:
    """D and P, which are rational."""
    D = term.base.at(b)
    parts = (prod(range(d, d + 2 * s.k, 2)) * s.numerator.at(b) / D**s.depth for s in term.summands)
    return D, sum(parts, Fraction(term.leading.p, term.leading.q))


def certified_cumulant(
    order: int, d: int, beta: Fraction, digits: int, estimated: Estimated = BOTH_ESTIMATED
) -> Fraction:
    """kappa_r, as the lower end of an enclosure whose relative width is under 10^-digits."""
    low = _lower_end(derive_cumulant(order, derive_kernel(estimated)), d, beta, digits)
    return Fraction(*map(int, libmp.to_rational(low)))


def certified_float(cumulant: ClassSum, d: int, beta: Fraction, digits: int) -> Float:
    """A derived cumulant, rounded to that many digits."""
    return Float(mp.make_mpf(_lower_end(cumulant, d, beta, digits + 10)), digits)


def certified_sum(formula: Sum, d: int, a: Fraction, digits: int) -> Float:
    """A formula in the form that the library receives, rounded to that many digits."""
    terms = [
        [(_exact_base(base, d, a), Fraction(c + slope * d)) for base, c, slope in product]
        for product in formula
    ]
    # Intervals cannot tell 0 from a small number, and an operator may vanish at one d or a.
    terms = [powers for powers in terms if all(base != 0 for base, _ in powers)]
    if not terms:
        return Float(0, digits)

    def power(iv: MPIntervalContext, base: Fraction | None, exponent: Fraction) -> Any:
        number = iv.pi if base is None else _interval(iv, base)
        return number ** (int(exponent) if exponent.denominator == 1 else _interval(iv, exponent))

    def enclosure(iv: MPIntervalContext) -> Any:
        return iv.fsum(iv.fprod(power(iv, *each) for each in powers) for powers in terms)

    low = _narrowed(enclosure, digits + 10, f"the formula at d = {d}, a = {float(a):g}")
    return Float(mp.make_mpf(low), digits)


def _exact_base(base: Polynomial | str, d: int, a: Fraction) -> Fraction | None:
    """None stands for pi."""
    if isinstance(base, str):
        return None
    return sum(
        (c * d**i * a**j for i, row in enumerate(base) for j, c in enumerate(row)), Fraction()
    )


def _lower_end(cumulant: ClassSum, d: int, beta: Fraction, digits: int) -> tuple[int, ...]:
    constants = [(term.weight, *exact_constants(term, d, beta**2)) for term in cumulant.terms]

    def enclosure(iv: MPIntervalContext) -> Any:
        return cumulant.scale * iv.fsum(
            weight * _interval(iv, P) / iv.sqrt(_interval(iv, D)) ** d for weight, D, P in constants
        )

    return _narrowed(enclosure, digits, f"kappa_{cumulant.order}({d}, {beta})")


def _narrowed(
    enclosure: Callable[[MPIntervalContext], Any], digits: int, subject: str
) -> tuple[int, ...]:
    """The lower end of a narrow enough enclosure, in mpmath's raw form, which no context rounds."""
    iv = MPIntervalContext()
    iv.dps = digits + 20
    while iv.dps < digits + _MAX_CANCELLED:
        found = enclosure(iv)
        if (found.delta * 10**digits).b < abs(found).a:
            return tuple(found._mpi_[0])
        iv.dps *= 2
    raise ConvergenceError(f"{subject} cannot be told from zero")


def _interval(iv: MPIntervalContext, number: Fraction) -> Any:
    return iv.mpf(number.numerator) / number.denominator
