"""The derived cumulants as trees: BHEP's in d and beta, and the other statistics' in d and a."""

from fractions import Fraction
from functools import cache
from math import prod

import bhep_derivations as bd
from bhep_derivations.symbolic import MAX_ORDER
from bhep_derivations.symbolic.cumulants import derive_cumulant
from bhep_derivations.symbolic.factored import G_COEFFICIENTS, Factored
from bhep_reproduce.audit.algebra.printing import tree_of
from bhep_reproduce.audit.algebra.tree import Node, add, mul, number, power, symbol
from bhep_reproduce.audit.limits import Unreadable

D, BETA, A = symbol("d"), symbol(r"\beta"), symbol("a")
_SYMBOLS = {bd.d: D, bd.beta: BETA, bd.a: A}
_DECAY = mul(number(Fraction(-1, 2)), D)
_SERIES_TERMS = 4  # as many as a paper prints; a formula with more goes by the closed form


@cache
def cumulant_tree(order: int, test: str = "bhep") -> Node:
    highest = MAX_ORDER if test == "bhep" else 4
    if not 1 <= order <= highest:
        raise Unreadable(f"the cumulants of {test} are derived up to order {highest}")
    if test != "bhep":
        return tree_of(bd.cumulant(order, test=test).expr, _SYMBOLS)
    # SymPy would take longer to hold the high orders than the derivation takes to find them.
    cumulant, terms = derive_cumulant(order), []
    for term in cumulant.terms:
        base, parts = _product(term.base), [tree_of(term.leading, {})]
        for each in term.summands:
            rising = (add(D, number(2 * j)) for j in range(each.k))
            parts.append(mul(*rising, _product(each.numerator), power(base, -each.depth)))
        terms.append(mul(number(term.weight * cumulant.scale), power(base, _DECAY), add(*parts)))
    return add(*terms)


def cumulant_at(order: int, d: Fraction, beta: Fraction) -> Node:
    """BHEP's at one point, where each class is a number times a power of a number."""
    cumulant, terms = derive_cumulant(order), []
    for term in cumulant.terms:
        base = term.base.at(beta**2)
        parts = (
            prod(d + 2 * j for j in range(each.k)) * each.numerator.at(beta**2) / base**each.depth
            for each in term.summands
        )
        factor = term.weight * cumulant.scale * sum(parts, Fraction(str(term.leading)))
        terms.append(mul(number(factor), power(number(base), -d / 2)))
    return add(*terms)


def _product(polynomial: Factored) -> Node:
    parts = ((0, 1), polynomial.b_power), (G_COEFFICIENTS, polynomial.g_power), *polynomial.others
    factors = (
        power(add(*(mul(number(c), power(BETA, 2 * k)) for k, c in enumerate(part) if c)), times)
        for part, times in parts
        if times
    )
    return mul(number(polynomial.constant), *factors)


@cache
def small_beta_tree(order: int) -> tuple[Node, Node]:
    """The first terms of BHEP's cumulant as beta tends to 0, and the order of the rest."""
    series = bd.cumulant(order).series(_SERIES_TERMS)
    return tree_of(series.removeO(), _SYMBOLS), tree_of(series.getO().expr, _SYMBOLS)


def leading_class_tree(order: int) -> tuple[Node, Node]:
    """Likewise as d or beta grows, when the class without a polynomial part leads.

    Each such part raises D, and adds at most 2 to the degree of P in d. In all other classes D has
    the same degree in beta, and P is bounded in beta.
    """
    cumulant = derive_cumulant(order)
    first, second = (power(_product(term.base), _DECAY) for term in cumulant.terms[:2])
    return mul(number(cumulant.scale), first), mul(power(D, 2 * order), second)


@cache
def correction_tree(order: int) -> Node:
    """The coefficient of 1/n in BHEP's cumulant at sample size n."""
    if not 1 <= order <= 4:
        raise Unreadable("the terms in 1/n are derived up to order 4")
    return tree_of(bd.cumulant(order).correction, _SYMBOLS)
