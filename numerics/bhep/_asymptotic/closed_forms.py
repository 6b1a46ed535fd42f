"""Evaluating cumulants of the form "sum of weight * D^(-d/2) * P" until their digits are certain.

The terms cancel, by up to 6r digits for every power of ten that beta lies below 1. But the weights
are integers, and D and P are built from positive numbers without a subtraction, so the rounding
error of each term has a bound that is known beforehand. The precision rises until that bound is
small against the sum. The arithmetic is the `decimal` module's: it is compiled, keeps its precision
per thread and has room for any exponent.
"""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from decimal import Context, Decimal, Underflow, localcontext
from fractions import Fraction
from typing import TypeAlias

from bhep._util.decimals import decimal_context
from bhep._util.types import Moments, origin_for
from bhep_support.errors import ConvergenceError

# Each D and each P is off by at most this many units in the last place. A test counts them.
ROUNDINGS = 1000
DOUBLE_DIGITS = 20
MIN_DOUBLE = 1e-309  # Below this, doubles are too far apart for a relative error of 1e-14.
_MAX_CANCELLED = 10_000  # Order 6 at the smallest beta loses 3,600 digits.

# From an order and b = beta^2, the triples (weight, D, P). The first of order 1 has the value 1.
Terms: TypeAlias = Callable[[int, Decimal], list[tuple[int, Decimal | int, Decimal | int]]]


def certain_cumulant(
    terms: Terms, order: int, d: int, beta: Fraction, digits: int = DOUBLE_DIGITS
) -> Decimal:
    """The sum of the terms of this order, with a relative error under 10^-digits."""
    # D enters to the power d/2 and P once; the rest covers the other operations and second order.
    error_units = (d + 4) * ROUNDINGS
    spare = len(str(error_units)) + 1
    cancelled = 20
    while cancelled < _MAX_CANCELLED:
        with precision(digits + spare + cancelled):
            b = (Decimal(beta.numerator) / beta.denominator) ** 2
            values = [weight * (P / _half_power(Decimal(D), d)) for weight, D, P in terms(order, b)]
            total = sum(values, Decimal(0))
            if abs(total) > sum(map(abs, values), Decimal(0)).scaleb(1 - cancelled):
                return total
        cancelled *= 2
    raise ConvergenceError(f"a cumulant at d = {d}, beta = {float(beta):g} did not settle")


def excess_mean(terms: Terms, d: int, beta: Fraction) -> Decimal:
    """The mean of T - 1."""
    return certain_cumulant(lambda order, b: terms(order, b)[1:], 1, d, beta)


def four_moments(terms: Terms, d: int, beta: Fraction) -> Moments:
    """Mean, standard deviation, skewness and excess kurtosis, each formed before rounding.

    The standard deviation must fit a double. The other three may then still underflow, but by too
    little to move any probability.
    """
    mean, k2, k3, k4 = (certain_cumulant(terms, order, d, beta) for order in (1, 2, 3, 4))
    origin = origin_for(float(mean))
    if origin:
        mean = excess_mean(terms, d, beta)
    sd, skewness, excess_kurtosis = spread_and_shape(k2, k3, k4)
    if float(sd) < MIN_DOUBLE or math.isinf(float(excess_kurtosis)):
        raise ValueError(
            f"at d = {d}, beta = {float(beta):g} the null distribution has a standard deviation "
            f"of about {sd:.0e}, too small for a float to hold its moments: choose a "
            f"{'smaller' if origin else 'larger'} beta"
        )
    return Moments(float(mean), float(sd), float(skewness), float(excess_kurtosis), origin)


def spread_and_shape(k2: Decimal, k3: Decimal, k4: Decimal) -> tuple[Decimal, Decimal, Decimal]:
    """The standard deviation, skewness and excess kurtosis that these cumulants give."""
    with precision(2 * DOUBLE_DIGITS):
        sd = k2.sqrt()
        return sd, k3 / sd**3, k4 / k2**2


def precision(digits: int) -> AbstractContextManager[Context]:
    """A context in which underflow is an error too, as it would void the rounding bound."""
    context = decimal_context(digits)
    context.traps[Underflow] = True
    return localcontext(context)


def _half_power(D: Decimal, d: int) -> Decimal:
    return D ** (d // 2) * D.sqrt() if d % 2 else D ** (d // 2)
