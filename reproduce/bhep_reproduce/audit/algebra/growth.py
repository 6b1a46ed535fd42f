"""Leading terms as the dimension d grows, for sums of terms c d^k r^d, their ratios and roots."""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import NamedTuple

from bhep_reproduce.audit.algebra.canonical import Algebra, Form
from bhep_reproduce.audit.algebra.tree import ONE, Node, add, exact, mul, number, power
from bhep_reproduce.audit.algebra.vectors import coefficients
from bhep_reproduce.audit.limits import Unreadable

_MAX_EXPANDED_POWER = 6
_CLEARS_ROOTS = 12  # rates are compared in this power, in which usual roots have gone


class Term(NamedTuple):
    """c d^degree rate^d. Unless it is exact, c stands for c + o(1), so that 0 is a bound."""

    c: Form
    degree: Fraction
    rate: Form
    is_exact: bool = True


class Growth:
    def __init__(self, algebra: Algebra, dimension: Node) -> None:
        self.algebra, self.d = algebra, dimension

    def leading(self, node: Node) -> Term:
        """Over one denominator, so that what cancels does so exactly."""
        top, bottom = self.fraction(node)
        terms = self.terms(mul(top, power(bottom, -1)))
        return self.largest(terms) if terms else Term({}, Fraction(0), {})

    def fraction(self, node: Node) -> tuple[Node, Node]:
        if self.d not in node.walk():
            return node, ONE
        if node.op == "pow" and (k := exact(node.args[1])) is not None and k.denominator == 1:
            top, bottom = (p if p == ONE else power(p, abs(k)) for p in self.fraction(node.args[0]))
            return (top, bottom) if k > 0 else (bottom, top)
        parts = [self.fraction(arg) for arg in node.args] if node.op in ("add", "mul") else []
        bottoms = [bottom for _, bottom in parts if bottom != ONE]
        if not bottoms:
            return node, ONE
        if node.op == "mul":
            return mul(*(top for top, _ in parts)), mul(*bottoms)
        common = dict.fromkeys(bottoms)
        return add(*(mul(t, *(x for x in common if x != b)) for t, b in parts)), mul(*common)

    def terms(self, node: Node) -> list[Term]:
        form, one = self.algebra.form, self.algebra.one
        if self.d not in node.walk():
            return self.merged([Term(form(node), Fraction(0), one)])
        if node == self.d:
            return [Term(one, Fraction(1), one)]
        if node.op == "add":
            return self.merged(term for arg in node.args for term in self.terms(arg))
        if node.op == "mul":
            return reduce(self.product, map(self.terms, node.args))
        if node.op == "pow" and self.d not in node.args[0].walk():
            line = [power(node.args[0], each) for each in coefficients(node.args[1], self.d)]
            if len(line) == 2 and self.algebra.is_positive(form(node.args[0])):
                return [Term(form(line[0]), Fraction(0), form(line[1]))]
        if node.op != "pow" or (k := exact(node.args[1])) is None:
            raise Unreadable("as d grows, only sums of terms c d^k r^d and their powers are known")
        base = self.terms(node.args[0])
        if k in range(1, _MAX_EXPANDED_POWER + 1):
            return reduce(self.product, [base] * int(k))
        lead = self.largest(base)
        if self.sign(lead.c) < 0 and k.denominator > 1:
            raise Unreadable("it takes a root of what is negative for large d")
        c, rate = (self.raised(part, k) for part in (lead.c, lead.rate))
        return [Term(c, lead.degree * k, rate, lead.is_exact and len(base) == 1)]

    def product(self, first: list[Term], second: list[Term]) -> list[Term]:
        times = self.algebra.product
        return self.merged(
            Term(times(s.c, t.c), s.degree + t.degree, times(s.rate, t.rate), s[3] and t[3])
            for s, t in product(first, second)
        )

    def merged(self, terms: Iterable[Term]) -> list[Term]:
        sums: dict[object, Term] = {}
        for term in terms:
            key = term.degree, self.algebra.flat(term.rate)
            if old := sums.get(key):
                c = self.algebra.sum([old.c, term.c])
                term = term._replace(c=c, is_exact=old.is_exact and term.is_exact)
            sums[key] = term
        return [term for term in sums.values() if term.c or not term.is_exact]

    def largest(self, terms: list[Term]) -> Term:
        if not terms:
            raise ZeroDivisionError
        lead = reduce(lambda s, t: t if self.exceeds(t, s) else s, terms)
        if not all(term is lead or self.exceeds(lead, term) for term in terms):
            raise Unreadable("which term leads as d grows may depend on the other symbols")
        return lead

    def exceeds(self, first: Term, second: Term) -> bool:
        """Whether the first is of a higher order for all values of the other symbols."""
        ours, theirs = (self.raised(term.rate, _CLEARS_ROOTS) for term in (first, second))
        gap = self.algebra.sum([ours, self.algebra.product(theirs, self.algebra.form(number(-1)))])
        return self.algebra.is_positive(gap) if gap else first.degree > second.degree

    def raised(self, form: Form, exponent: Fraction | int) -> Form:
        return self.algebra.raised(form, self.algebra.flat(self.algebra.form(number(exponent))))

    def sign(self, c: Form) -> int:
        if sign := self.algebra.sign(c):
            return sign
        raise Unreadable("a leading term is lost by cancellation, or its sign is not plain")

    def vanishes(self, gap: Node, scale: Node, bounded: bool) -> bool:
        """Whether gap / scale tends to 0, or is `bounded`."""
        ours, target = self.leading(gap), self.leading(scale)
        self.sign(target.c)
        if not ours.rate or self.exceeds(target, ours):
            return True
        is_same = len(self.merged(t._replace(is_exact=False) for t in (ours, target))) == 1
        if not (is_same or (ours.c and self.exceeds(ours, target))):
            raise Unreadable("its order as d grows is lost by cancellation, or depends on a symbol")
        return is_same and (bounded or not ours.c)
