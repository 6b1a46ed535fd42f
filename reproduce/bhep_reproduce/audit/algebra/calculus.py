"""Derivatives and Gaussian integrals in an interpreted formula, carried out."""

from collections.abc import Collection
from contextlib import suppress
from fractions import Fraction
from functools import cache

import sympy as sp

from bhep_reproduce.audit.algebra import integrals
from bhep_reproduce.audit.algebra.identity import is_larger
from bhep_reproduce.audit.algebra.numeric import Point
from bhep_reproduce.audit.algebra.printing import as_sympy, tree_of
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import (
    CONSTANTS,
    ONE,
    ZERO,
    Node,
    add,
    call,
    mul,
    number,
    power,
    symbol,
    unknowns,
)
from bhep_reproduce.audit.algebra.vectors import factors_of
from bhep_reproduce.audit.limits import Unreadable


def worked_out(tree: Node, notation: Notation, parameters: Collection[str]) -> Node:
    """What has no rule stays. So does a derivative of symbols other than the `parameters`, since
    they may depend on its variable.
    """
    free = {name + prime for name in parameters for prime in ("", "'")}

    @cache
    def visit(node: Node) -> Node:
        node = Node(node.op, node.value, tuple(map(visit, node.args)))
        with suppress(Unreadable):
            if node.op == "integral":
                return _integral(node, notation)
            if node.op == "call" and node.value == "derivative":
                body, variable, point = node.args
                if variable.value in free and not obstacle(body, free):
                    return _derivative(body, variable).replaced({variable: point})
        return node

    has_work = any(part.op == "integral" or part.value == "derivative" for part in tree.walk())
    return visit(tree) if has_work else tree


def obstacle(tree: Node, known: Collection[str]) -> str:
    """Why the tree has no value, if the known symbols and all vectors have one."""
    for node in tree.walk():
        if node.op == "integral":
            return "its integral is not of powers times a Gaussian over all of R^d"
        if node.op == "sum" or node.value == r"\prod":
            return "we have no closed form for its sum or product"
    vectors = {node.value for node in tree.walk() if node.op == "arrow"}
    strangers = sorted(unknowns(tree) - {*known, *vectors, "inner"})
    plain = [name for name in strangers if name != "derivative" and not name.endswith("'")]
    if plain or not strangers:
        return f"we have no value for {plain[0]} in it" if plain else ""
    return "only sums, products, powers and logarithms are differentiated"


def _derivative(body: Node, x: Node) -> Node:
    @cache
    def of(node: Node) -> Node:
        slopes = [(k, slope) for k, slope in enumerate(map(of, node.args)) if slope != ZERO]
        if not slopes:
            return ONE if node == x else ZERO
        return add(*(mul(by_argument(node, k), slope) for k, slope in slopes))

    def by_argument(node: Node, k: int) -> Node:
        first, *others = node.args
        if node.op in ("add", "mul"):
            return ONE if node.op == "add" else mul(ONE, *node.args[:k], *node.args[k + 1 :])
        if node.op == "pow" and k == 0:
            return mul(others[0], power(first, add(others[0], number(-1))))
        if node.op == "pow":
            return mul(node, call(r"\log", first))
        if node.value == r"\log":
            return power(first, -1)
        raise Unreadable(f"the derivative of {node.value} is not known")

    return of(body)


def _integral(node: Node, notation: Notation) -> Node:
    """Over R^d for each of its vectors, if each plainly converges."""
    body, domain, measure = node.args
    space, *others = factors_of(domain)
    is_space = space.op == "pow" and space.args[0] == symbol(r"\mathbb{R}") and {*others} <= {space}
    if not is_space or sum(t.op == "arrow" for t in set(measure.args)) < len(measure.args):
        raise Unreadable("the domain is not R^d")
    d = mul(space.args[1], number(Fraction(1 + len(others), len(measure.args))))
    Point(0, 15, notation).value(body)  # which refuses exponent towers
    trees: dict[sp.Expr, Node] = {}

    @cache
    def expression(part: Node) -> sp.Expr:
        if part.op not in ("name", "arrow") or part.value in CONSTANTS:
            return as_sympy(part, expression)
        value = sp.Dummy(positive=notation.lower_bounds.get(part.value, -1) >= 0 or None)
        trees[value] = part
        return value

    def tree(value: sp.Expr) -> Node:
        norms = {
            norm: power(call("inner", *[trees[norm.args[0]]] * 2), Fraction(1, 2))
            for norm in value.atoms(integrals.Norm)
        }
        return tree_of(value, trees | norms)

    value = expression(body)
    for variable in measure.args:
        value, rates = integrals.gaussian_integral(value, expression(variable), expression(d))
        if not all(is_larger(tree(rate), ZERO, notation) for rate in rates):
            raise Unreadable("it may diverge")
    return tree(value)
