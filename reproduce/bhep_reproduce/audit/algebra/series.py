"""Limits and leading terms, from expansions in a variable that tends to 0 or to infinity.

The expansions are in x, which is the variable or its reciprocal. Coefficients are exact forms. An
exponent may grow with the dimension d >= 1, so it is kept as its value at d = 1 and its slope, and
one power is of higher order than another only if that is so for every d.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import NamedTuple, TypeVar

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.algebra.canonical import Algebra, Form
from bhep_reproduce.audit.algebra.growth import Growth
from bhep_reproduce.audit.algebra.numeric import POINTS, Point
from bhep_reproduce.audit.algebra.ratios import OutOfGenerators, OverBudget
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import Node, add, exact, mul, negative, number, power, symbol
from bhep_reproduce.audit.limits import Unreadable

Order = tuple[Fraction, Fraction]
_Answer = TypeVar("_Answer")

_ZERO: Order = (Fraction(0), Fraction(0))
_MAX_LENGTH, _LENGTH_STEP = 70, 6  # powers of x beyond the first
_MAX_STEPS = 4 * limits.MAX_ALGEBRA_STEPS
_RING_SIZE = 8
_NEAR, _NEARER = Fraction(1, 10**6), Fraction(1, 10**12)
_DIGITS = 1000  # enough for a sum in which all below x^70 cancels, at the nearer point
_LARGE, _LARGER = Fraction(1, 100), Fraction(1, 400)  # 1/d; terms r^d use up digits quickly


class Limit(NamedTuple):
    variable: str
    at_zero: bool  # or else at infinity

    def near(self, x: Fraction) -> dict[Node, Node]:
        return {symbol(self.variable): number(x if self.at_zero else 1 / x)}


class _Series(NamedTuple):
    terms: dict[Order, Form]
    error: Order | None = None  # the order of what is left out


class _TooShort(Exception):
    """The leading term is lost in what was left out."""


def counterexample(
    gap: Node, scale: Node, limit: Limit, notation: Notation, bounded: bool
) -> Point | None:
    """A point at which gap / scale, by its values, does not tend to 0 (or is not `bounded`)."""
    is_dimension = limit.variable == notation.dimension
    places, rise = ((_LARGE, _LARGER), 1.5) if is_dimension else ((_NEAR, _NEARER), 10)
    for count in (1, 4) if is_dimension else range(POINTS):
        point = Point(count, _DIGITS, notation)
        ratio = mul(gap, power(scale, -1))
        near, nearer = (abs(point.value(ratio.replaced(limit.near(x)))) for x in places)
        if nearer > max(near * (rise if bounded else 0.9), 1e-100):
            return point
        if not point.used:  # so the other points are the same
            break
    return None


def vanishes(
    gap: Node, scale: Node, limit: Limit, notation: Notation, bounded: bool, cancelling: int = 0
) -> bool:
    """Whether gap / scale tends to 0 (or is `bounded`) for every d. The answer is exact.

    It comes sooner if the caller knows how many powers of x cancel in a sum.
    """

    def by_series(expander: _Expander) -> bool:
        (terms, error), target = expander.of(gap), _leading_order(expander.of(scale))

        def is_small(order: Order) -> bool:
            return _within(order, target) and (bounded or order[0] > target[0])

        if all(map(is_small, terms)) and not (error is None or is_small(error)):
            raise _TooShort
        return all(map(is_small, terms))

    return _answer(
        by_series, lambda g: g.vanishes(gap, scale, bounded), limit, notation, cancelling
    )


def eventual_sign(node: Node, limit: Limit, notation: Notation, cancelling: int = 0) -> int:
    """That of the leading term, for all values of the other symbols. 0 if it is not plain."""

    def by_series(expander: _Expander) -> int:
        series = expander.of(node)
        return expander.algebra.sign(series.terms[_leading_order(series)])

    return _answer(by_series, lambda g: g.sign(g.leading(node).c), limit, notation, cancelling)


def _answer(
    by_series: Callable[["_Expander"], _Answer],
    by_growth: Callable[[Growth], _Answer],
    limit: Limit,
    notation: Notation,
    cancelling: int,
) -> _Answer:
    algebra, dimension = Algebra(_RING_SIZE, notation, _MAX_STEPS), symbol(notation.dimension)
    with suppress(OverBudget, OutOfGenerators):
        if limit == (notation.dimension, False):
            rates = Algebra(4 * _RING_SIZE, notation, _MAX_STEPS)  # each root takes a generator
            return by_growth(Growth(rates, dimension))
        for length in range(cancelling + 2, _MAX_LENGTH, _LENGTH_STEP):
            with suppress(_TooShort):
                return by_series(_Expander(algebra, limit, dimension, length))
    raise Unreadable("its expansion is too long to find the leading term")


def _within(order: Order, bound: Order | None) -> bool:
    """Whether x^order is O(x^bound) for every d."""
    return bound is not None and order[0] >= bound[0] and order[1] >= bound[1]


def _plus(first: Order, second: Order) -> Order:
    return first[0] + second[0], first[1] + second[1]


def _lowest(orders: Iterable[Order | None]) -> Order | None:
    known = [order for order in orders if order is not None]
    return (min(o[0] for o in known), min(o[1] for o in known)) if known else None


def _leading_order(series: _Series) -> Order:
    lowest = _lowest([*series.terms, series.error])
    if lowest is None:
        raise ZeroDivisionError
    if lowest not in series.terms or (series.error and series.error[0] == lowest[0]):
        raise _TooShort
    return lowest


class _Expander:
    def __init__(self, algebra: Algebra, limit: Limit, dimension: Node, length: int) -> None:
        self.algebra, self.dimension, self.length = algebra, dimension, length
        self.variable = symbol(limit.variable)
        x = Fraction(1 if limit.at_zero else -1), Fraction(0)
        self.known = {self.variable: _Series({x: algebra.one})}

    def of(self, node: Node) -> _Series:
        if node not in self.known:
            self.known[node] = self.fresh(node)
        return self.known[node]

    def fresh(self, node: Node) -> _Series:
        if self.variable not in node.walk():
            return self.collected([(_ZERO, self.algebra.form(node))], None)
        if node.op == "add":
            parts = [self.of(arg) for arg in node.args]
            terms = (term for part in parts for term in part.terms.items())
            return self.collected(terms, _lowest(part.error for part in parts))
        if node.op == "mul":
            return reduce(self.product, map(self.of, node.args))
        if node.op == "pow" and self.variable not in node.args[1].walk():
            return self.power(self.of(node.args[0]), node.args[1])
        raise Unreadable("only sums, products and powers are expanded in a limit")

    def collected(self, terms: Iterable[tuple[Order, Form]], error: Order | None) -> _Series:
        by_order: dict[Order, list[Form]] = {}
        for order, form in terms:
            if not _within(order, error):
                by_order.setdefault(order, []).append(form)
        sums = ((order, self.algebra.sum(forms)) for order, forms in by_order.items())
        return _Series({order: form for order, form in sums if form}, error)

    def product(self, first: _Series, second: _Series) -> _Series:
        error = _lowest(
            _plus(one.error, lowest)
            for one, other in ((first, second), (second, first))
            if one.error and (lowest := _lowest([*other.terms, other.error]))
        )
        terms = (
            (order, self.algebra.product(x, y))
            for (j, x), (k, y) in product(first.terms.items(), second.terms.items())
            if not _within(order := _plus(j, k), error)
        )
        return self.collected(terms, error)

    def power(self, base: _Series, exponent: Node) -> _Series:
        algebra, lead = self.algebra, _leading_order(base)
        value, slope = self.linear(exponent)
        if not slope and value in range(1, 13):
            return reduce(self.product, [base] * int(value))
        rest = {(j - lead[0], k - lead[1]): c for (j, k), c in base.terms.items() if (j, k) != lead}
        if (slope and lead[1]) or any(order[0] == 0 for order in rest):
            raise Unreadable("its leading term depends on the dimension in too intricate a way")
        start = lead[0] * value, lead[1] * value + lead[0] * slope
        reach = Fraction(min(self.length, base.error[0] - lead[0] if base.error else self.length))
        inverse = algebra.raised(base.terms[lead], algebra.flat(algebra.form(number(-1))))
        rest = {order: algebra.product(c, inverse) for order, c in rest.items() if order[0] < reach}
        first = algebra.raised(base.terms[lead], algebra.flat(algebra.form(exponent)))
        terms = self.binomial(first, rest, exponent, reach)
        error = (
            _plus(start, (reach, Fraction(0))) if base.terms.keys() - {lead} or base.error else None
        )
        return self.collected(((_plus(start, order), c) for order, c in terms.items()), error)

    def binomial(
        self, first: Form, rest: dict[Order, Form], exponent: Node, reach: Fraction
    ) -> dict[Order, Form]:
        """The terms of g = first (1 + rest)^p, from (1 + rest) g' = p rest' g."""
        algebra, terms = self.algebra, {_ZERO: first}
        pending = set(rest)
        while pending:
            order = min(pending)
            pending = (pending - {order}) | {o for k in rest if (o := _plus(order, k))[0] < reach}
            parts = []
            for (j, k), coefficient in rest.items():
                if earlier := terms.get((order[0] - j, order[1] - k)):
                    share = j / order[0]
                    weight = algebra.form(add(mul(number(share), exponent), number(share - 1)))
                    parts.append(algebra.product(algebra.product(weight, coefficient), earlier))
            terms[order] = algebra.sum(parts)
        return terms

    def linear(self, exponent: Node) -> Order:
        """Its value at d = 1, and its slope."""
        one, two = (exact(exponent.replaced({self.dimension: number(d)})) for d in (1, 2))
        if one is not None and two is not None:
            line = add(number(2 * one - two), mul(number(two - one), self.dimension))
            if not self.algebra.form(add(exponent, negative(line))):
                return one, two - one
        raise Unreadable("in a limit an exponent must be linear in the dimension")
