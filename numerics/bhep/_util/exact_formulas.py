"""The values of the exact formulas that the derivations give, with digits that are certain.

Polynomials are evaluated in whole numbers, without any error. Only their powers are rounded, so
the error of each product has a bound that is known beforehand. Where the products of a sum cancel,
the precision rises until that bound is small against the sum.
"""

import math
from decimal import Decimal, getcontext, localcontext
from fractions import Fraction

from bhep._util.decimals import decimal_context
from bhep_support.errors import ConvergenceError
from bhep_support.formulas import Polynomial, Power, Sum

_MAX_CANCELLED = 10_000


def evaluated(formula: Sum, d: int, a: Fraction, digits: int) -> Decimal:
    """The sum at this d and a, with a relative error under 10^-digits."""
    powers = {power for product in formula for power in product}
    try:
        bases = {base: _exact(base, d, a) for base, _, _ in powers if base != "pi"}
        # A base is rounded once and its error grows by the exponent; each operation adds a unit.
        exponents = [_exponent(power, d) for product in formula for power in product]
        error_units = sum(abs(exponent) + 4 for exponent in exponents)
        spare = len(str(math.ceil(error_units) + len(formula))) + 2
        cancelled = 20
        while cancelled < _MAX_CANCELLED:
            with localcontext(decimal_context(digits + spare + cancelled)):
                values = {power: _power(power, bases, d) for power in powers}
                terms = [math.prod(map(values.__getitem__, p), start=Decimal(1)) for p in formula]
                total = sum(terms, Decimal(0))
                if abs(total) >= sum(map(abs, terms), Decimal(0)).scaleb(1 - cancelled):
                    return total
            cancelled *= 2
    except ArithmeticError:
        raise ValueError(f"the statistic is not defined at d = {d}, a = {float(a):g}") from None
    raise ConvergenceError(f"a formula at d = {d}, a = {float(a):g} did not settle")


def _exact(polynomial: Polynomial, d: int, a: Fraction) -> tuple[int, int]:
    """The value as a numerator and a denominator."""
    degree = max(map(len, polynomial), default=1) - 1
    numerator, denominator = 0, 1
    for j in range(degree, -1, -1):
        coefficient = sum(row[j] * d**i for i, row in enumerate(polynomial) if j < len(row))
        numerator = numerator * a.numerator + coefficient * denominator
        denominator *= a.denominator
    return numerator, denominator // a.denominator


def _exponent(power: Power, d: int) -> Fraction:
    _, constant, slope = power  # By position, since a pickle holds plain tuples.
    return Fraction(constant) + Fraction(slope) * d


def _power(power: Power, bases: dict[Polynomial, tuple[int, int]], d: int) -> Decimal:
    written, exponent = power[0], _exponent(power, d)
    if not exponent:
        return Decimal(1)
    base = _pi() if written == "pi" else Decimal(bases[written][0]) / bases[written][1]
    if not base and exponent < 0:
        raise ZeroDivisionError
    whole, rest = divmod(exponent, 1)
    value = base**whole if whole else Decimal(1)
    if rest == Fraction(1, 2):  # The usual case, and much the quicker one.
        return value * base.sqrt()
    return value * base ** (Decimal(rest.numerator) / rest.denominator) if rest else value


def _pi() -> Decimal:
    """Pi to the current precision, by the iteration of Gauss and Legendre."""
    with localcontext(decimal_context(getcontext().prec + 10)) as context:
        x, y, t = Decimal(1), Decimal("0.5").sqrt(), Decimal("0.25")
        for step in range(context.prec.bit_length()):  # Each step doubles the digits.
            x, y, t = (x + y) / 2, (x * y).sqrt(), t - 2**step * ((x - y) / 2) ** 2
        pi = (x + y) ** 2 / (4 * t)
    return +pi
