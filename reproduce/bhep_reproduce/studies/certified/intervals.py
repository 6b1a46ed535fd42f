"""Intervals with rational ends, on which nothing is rounded until they are written."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from math import isqrt


@dataclass(frozen=True)
class Interval:
    """The numbers from `low` to `high`, one of which is the true value."""

    low: Fraction
    high: Fraction

    def __abs__(self) -> "Interval":
        return Interval(max(self.low, -self.high, Fraction(0)), max(self.high, -self.low))

    def is_below(self, other: "Interval") -> bool:
        """Whether every point is below every point of the other."""
        return self.high < other.low

    def as_text(self, digits: int) -> tuple[str, str]:
        """Both ends to this many significant digits, rounded outwards."""
        low, high = (
            f"{Context(digits, rounding).divide(end.numerator, end.denominator):g}"
            for end, rounding in ((self.low, ROUND_FLOOR), (self.high, ROUND_CEILING))
        )
        return low, high


def largest(intervals: Iterable[Interval]) -> Interval:
    """An interval around the largest of the true values."""
    given = list(intervals)
    return Interval(max(each.low for each in given), max(each.high for each in given))


def smallest(intervals: Iterable[Interval]) -> Interval:
    """An interval around the smallest of the true values."""
    given = list(intervals)
    return Interval(min(each.low for each in given), min(each.high for each in given))


def square_root(number: Fraction, places: int) -> Interval:
    """An interval around the root, one unit wide in this decimal place."""
    scale = 10**places
    root = isqrt(number.numerator * scale**2 // number.denominator)
    return Interval(Fraction(root, scale), Fraction(root + 1, scale))
