"""The verdict on a limit, a leading term or an expansion with a remainder."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice, pairwise, product, starmap

from bhep_reproduce.audit.algebra.ranges import Sample
from bhep_reproduce.audit.algebra.series import Limit, counterexample, eventual_sign, vanishes
from bhep_reproduce.audit.algebra.tree import (
    ONE,
    ZERO,
    Node,
    add,
    mul,
    negative,
    number,
    symbol,
)
from bhep_reproduce.audit.algebra.vectors import coefficients
from bhep_reproduce.audit.engine.formulas.claim import Claim
from bhep_reproduce.audit.engine.formulas.expected import Decision
from bhep_reproduce.audit.engine.paper import BOUNDED
from bhep_reproduce.audit.latex.math_tokens import Tokens, compact
from bhep_reproduce.audit.limits import Unreadable

CLOSE = Fraction(1, 10**12)  # to a limit, for its digits and for the effect of rounding

_SHOWN = Fraction(1, 1000)  # how near to a limit the values are shown
_INFINITE = {r"\infty": 1, r"+\infty": 1, r"-\infty": -1}
_DOTS = (("+", r"\cdots"), ("-", r"\cdots"))
_MAX_TERMS = 20
_VALUES_TRIED = 4  # of each other variable


def has_remainder(side: Tokens) -> bool:
    return side[-2:] in _DOTS or bool({("O", "("), ("o", "(")} & set(pairwise(side)))


def in_the_limit(
    claim: Claim, left: Tokens, relation: str, right: Tokens, limit: Limit
) -> Decision:
    """It holds if its gap is small beside a scale, for each fixed value of the other variables."""
    variable, notation = limit.variable, claim.scope.notation
    quantity = claim.tree(left, but=variable)
    stated = claim.tree(right[:-2] if right[-2:] in _DOTS else right, variable)
    if relation == r"\to" and variable in {node.value for node in stated.walk()}:
        raise Unreadable(f"the limit still depends on {variable}")
    terms = stated.args if stated.op == "add" else (stated,)
    remainders = [n for n in stated.walk() if n.op == "call" and n.value in ("O", "o")]
    scale, bounded = stated if relation == r"\sim" else ONE, False
    if right[-2:] in _DOTS:
        terms = _multiplied_out(stated, symbol(variable))
        scale = terms[-1]
    elif len(remainders) == 1 and len(parts := coefficients(stated, remainders[0])) == 2:
        stated, scale = parts[0], mul(parts[1], *remainders[0].args)
        bounded = remainders[0].value == "O"
    sign = _INFINITE.get(compact(right), 0)
    gap, scale = (ONE, quantity) if sign else (add(quantity, negative(stated)), scale)
    others = [each for each in claim.over(gap, scale) if each.name != variable]

    def holds(gap: Node, scale: Node) -> bool:
        pieces = (r.pieces() if claim.is_narrow(r) else [symbol(r.name)] for r in others)
        for values in product(*pieces):
            at = {symbol(each.name): x for each, x in zip(others, values, strict=True)}
            a, b = gap.replaced(at), scale.replaced(at)
            if not vanishes(a, b, limit, notation, bounded):
                return False
            if sign and eventual_sign(b, limit, notation) != sign:
                raise Unreadable("it grows without bound, but not plainly with that sign")
            one = {symbol(each.name): number(each.values()[0]) for each in others}
            if counterexample(a.replaced(one), b.replaced(one), limit, notation, bounded):
                raise Unreadable("its expansion and its values near the limit do not agree")
        return True

    def samples(gap: Node, scale: Node, ours: Node, theirs: Node) -> Iterator[Sample]:
        for values in product(*(claim.grid(each)[:_VALUES_TRIED] for each in others)):
            at = {symbol(each.name): number(x) for each, x in zip(others, values, strict=True)}
            point = counterexample(gap.replaced(at), scale.replaced(at), limit, notation, bounded)
            at |= limit.near(_SHOWN)
            where = ", ".join(f"{k.value} = {x.value}" for k, x in at.items()).replace("\\", "")
            if point is None:
                yield Sample(where, 0, "", "")
                continue
            first, second = (point.mp.nstr(point.value(t.replaced(at)), 12) for t in (theirs, ours))
            yield Sample(where, 1, compact(right) if sign else first, second)

    trees = _expanded(claim, limit, bounded, gap, scale, quantity, stated)
    how = f"by the expansions of both sides as {variable} -> {'0' if limit.at_zero else 'infinity'}"
    how = how.replace("\\", "")
    if holds(*trees[:2]):
        later = terms if terms[1:] and (relation == r"\sim" or right[-2:] in _DOTS) else ()
        if not all(holds(*_expanded(claim, limit, False, gap, term)) for term in later):
            raise Unreadable("its leading term is right, but not all of the others")
        fixed = "".join(f", for each fixed {each.name}" for each in others)
        return claim.decision("proved", how + fixed.replace("\\", ""))
    is_dimension = variable == notation.dimension  # whose powers soon have too many digits
    series = claim.theory.expanded(gap, limit)
    if claim.explained(series, limit.near(_SHOWN if is_dimension else CLOSE)):
        raise Unreadable("it is not exact, but rounding its coefficients may explain the gap")
    sides = (side.replaced(limit.near(_SHOWN)) for side in (quantity, stated))
    return claim.refuted(f"not so, {how}", samples(*trees), {0}, *sides)


def _expanded(claim: Claim, limit: Limit, bounded: bool, *trees: Node) -> list[Node]:
    """The gap, the scale and any others, by the theory's own series if those reach far enough."""
    series = [claim.closed(claim.theory.expanded(tree, limit)) for tree in trees]
    rests = {node: ZERO for node in add(*series).walk() if node.value.startswith(BOUNDED)}
    cut = [tree.replaced(rests) for tree in series]
    claim.require_values(add(*cut[:2]))
    gap, scale = (add(series[k], negative(cut[k])) for k in (0, 1))
    notation = claim.scope.notation
    with suppress(Unreadable, ZeroDivisionError):
        if not rests or (
            vanishes(gap, cut[1], limit, notation, bounded)
            and vanishes(scale, cut[1], limit, notation, False)
        ):
            return cut
    closed = [claim.closed(tree) for tree in trees]
    claim.require_values(add(*closed[:2]))
    return closed


def _multiplied_out(tree: Node, variable: Node) -> tuple[Node, ...]:
    """The terms, with each factor that is a sum in the variable taken apart."""
    if variable not in tree.walk() or tree.op not in ("add", "mul"):
        return (tree,)
    parts = [_multiplied_out(arg, variable) for arg in tree.args]
    terms = chain(*parts) if tree.op == "add" else starmap(mul, product(*parts))
    if len(found := tuple(islice(terms, _MAX_TERMS))) == _MAX_TERMS:
        raise Unreadable(f"it has {_MAX_TERMS} terms or more before its dots")
    return found
