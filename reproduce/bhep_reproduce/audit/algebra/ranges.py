"""Equations and inequalities on ranges of their symbols, such as d >= 2 or 0 < beta < 1."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import ceil, floor
from typing import NamedTuple

from bhep_reproduce.audit.algebra.identity import compare, is_larger
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import ONE, Node, add, mul, number, power, symbol
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable

_MAX_LISTED = 20  # whole numbers that are taken one by one
_WHOLE_STEPS = (1, 0, 2, 3, 9, 40, 200)  # from the lower end, in the order in which they are shown
_REAL_STEPS = tuple(map(Fraction, ("1", "1/4", "4", "1/99", "99")))


class Range(NamedTuple):
    """The values of a symbol that the notation takes to be positive."""

    name: str
    low: Fraction | int
    high: Fraction | int | None = None
    closed: tuple[bool, bool] = (False, False)
    whole: bool = False

    def ends(self) -> list[Fraction | int]:
        """Those that belong to the range. For whole numbers, the least and the greatest."""
        low, high = self.low, self.high
        if not self.whole:
            return [x for x, c in zip((low, high), self.closed, strict=True) if c and x is not None]
        last = [] if high is None else [floor(high) if self.closed[1] else ceil(high) - 1]
        return [ceil(low) if self.closed[0] else floor(low) + 1, *last]

    def pieces(self) -> list[Node]:
        """The ends, and the inside as the image of all positive values of the symbol."""
        ends, u = self.ends(), symbol(self.name)
        low, high = (*ends, None)[:2] if self.whole else (self.low, self.high)
        assert low is not None
        if high is None:
            return [*map(number, ends), add(number(low), u) if low else u]
        if self.whole and high - low < _MAX_LISTED:
            return [number(k) for k in range(int(low), int(high) + 1)]
        inside = mul(add(number(low), mul(number(high), u)), power(add(ONE, u), -1))
        return [*map(number, ends), inside]

    def values(self) -> list[Fraction | int]:
        ends, low, high = self.ends(), self.low, self.high
        if self.whole:
            values = [*(ends[0] + step for step in _WHOLE_STEPS), *ends]
            return [x for x in dict.fromkeys(values) if high is None or ends[0] <= x <= ends[1]]
        return [low + u if high is None else (low + high * u) / (1 + u) for u in _REAL_STEPS] + ends


class Sample(NamedTuple):
    point: str
    sign: int  # of the first value less the second
    first: str
    second: str


def _cases(first: Node, second: Node, ranges: Sequence[Range]) -> Iterator[tuple[Node, Node]]:
    for pieces in product(*(each.pieces() for each in ranges)):
        changes = {symbol(each.name): piece for each, piece in zip(ranges, pieces, strict=True)}
        yield first.replaced(changes), second.replaced(changes)


def _is_equal(first: Node, second: Node, notation: Notation) -> bool:
    with suppress(Unreadable):
        return compare(first, second, notation).witness is None
    return False


def prove_equal(first: Node, second: Node, notation: Notation, ranges: Sequence[Range]) -> bool:
    """True is a proof for all values in the ranges. False says nothing."""
    cases = list(_cases(first, second, ranges))
    return bool(cases) and all(_is_equal(a, b, notation) for a, b in cases)


def prove_order(
    larger: Node, smaller: Node, strict: bool, notation: Notation, ranges: Sequence[Range]
) -> bool:
    """True is a proof for all values in the ranges. False says nothing."""
    cases = list(_cases(larger, smaller, ranges))
    return bool(cases) and all(
        is_larger(a, b, notation) or (not strict and _is_equal(a, b, notation)) for a, b in cases
    )


def survey(
    first: Node, second: Node, notation: Notation, ranges: Sequence[Range]
) -> Iterator[Sample]:
    """Both sides on a wide grid. A point at which their order is not certain is left out."""
    ranges = [each for each in ranges if symbol(each.name) in add(first, second).walk()]
    for values in product(*(each.values() for each in ranges)):
        changes = {symbol(each.name): number(x) for each, x in zip(ranges, values, strict=True)}
        at = [f"{name.value} = {x.value}".replace("\\", "") for name, x in changes.items()]
        try:
            found = compare(first.replaced(changes), second.replaced(changes), notation).witness
        except (Unreadable, LimitExceeded):
            continue
        if found is None:
            yield Sample(", ".join(at), 0, "", "")
        elif "j" in found.printed + found.derived:
            raise Unreadable("it compares complex numbers")
        else:
            sign = 1 if Decimal(found.printed) > Decimal(found.derived) else -1
            point = ", ".join(filter(None, [*at, found.point]))
            yield Sample(point, sign, found.printed, found.derived)
