"""Making balls, and raising the precision until they are narrow enough."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TypeVar

from flint import arb, ctx, fmpq

from bhep_support.errors import ConvergenceError

_T = TypeVar("_T")

# Covers the constants in the bounds, so that one try mostly serves.
GUARD_BITS = 32
# Each try has half as many bits again as the one before, so the last has 17 times the first's.
_TRIES = 8
# python-flint has one precision for all threads of a process.
_PRECISION_LOCK = threading.RLock()


class Undecided(ArithmeticError):
    """The balls do not prove a step. More bits may."""


def require(is_proved: bool, statement: str) -> None:
    """Go on only if the statement is proved."""
    if not is_proved:
        raise Undecided(statement)


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Compute with this many bits, and then give the caller's precision back."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def with_enough_bits(compute: Callable[[int], _T], digits: int, subject: str) -> _T:
    """The first result of `compute(bits)` that is not undecided, as the bits rise."""
    bits = math.ceil(digits * math.log2(10)) + GUARD_BITS
    for _ in range(_TRIES):
        try:
            with precision(finer(finer(bits))):
                return compute(bits)
        except Undecided as step:
            obstacle = f"{bits:,} bits do not prove that {step}"
        bits += bits // 2
    raise ConvergenceError(f"{subject} cannot be enclosed to {digits} digits: {obstacle}")


def finer(bits: int) -> int:
    """The bits for a step that another one builds on. The margin grows with each try."""
    return bits + max(bits // 4, GUARD_BITS // 2)


def narrow(ball: arb, digits: int) -> arb:
    """The ball, if its width is at most 10^-digits times the size of each of its points."""
    require(2 * ball.rad() * 10**digits < abs(ball), "the ball is narrow enough")
    return ball


def ball_of(number: Fraction) -> arb:
    """A ball around an exact number."""
    return arb(fmpq(number.numerator, number.denominator))


def within(bound: arb) -> arb:
    """A ball that holds every number whose size is at most the bound."""
    return arb(0, bound.abs_upper())


def tolerance(bits: int) -> arb:
    """2^-bits."""
    return arb(2) ** -bits


def ceiling(ball: arb) -> int:
    """A whole number near the top of the ball, as a choice of where to cut."""
    require(ball.is_finite(), "a cut-off is finite")
    return math.ceil(float(ball.upper()))


def trapezoid_error(mass: arb, half_width: arb, step: arb) -> arb:
    """A bound on the error of the trapezoidal rule with all its nodes on the real line.

    The integrand must be analytic within `half_width` of that line, and vanish uniformly at both
    ends of this strip. Along no line in it may the integral of its modulus exceed `mass`.
    This is Theorem 5.1 of Trefethen and Weideman (2014).
    """
    return 2 * mass / (2 * arb.pi() * half_width / step).expm1()
