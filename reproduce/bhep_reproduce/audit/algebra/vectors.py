"""Sums and products of things that need not be numbers: vectors, tuples and matrices.

A vector is a sum of multiples of named vectors, so a norm or an inner product is a sum of
multiples of their inner products.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, permutations, zip_longest
from itertools import product as pairs_of

from bhep_reproduce.audit.algebra.tree import (
    ONE,
    ZERO,
    Node,
    add,
    call,
    exact,
    mul,
    negative,
    number,
    power,
    symbol,
)
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable

_SHAPES = ("vector", "list", "matrix", "transpose")
_MAX_DEGREE = 12
_MAX_PRODUCTS = 200
_HALF = Fraction(1, 2)


def operation(node: Node, args: list[Node]) -> Node:
    """`node` as a sum, a product or a power of its interpreted arguments."""
    match node.op, args:
        case "number", _:
            return number(Fraction(node.value))
        case "group", [inner]:
            return inner
        case "add", _:
            return total(args)
        case "neg", [inner]:
            return product([number(-1), inner])
        case "inverse", [inner]:
            return power(inner, -1)
        case "div", [top, bottom]:
            return product([top, power(bottom, -1)])
        case "root", [*degree, inner]:
            return power(inner, power(degree[0], -1) if degree else _HALF)
        case "factorial", [inner]:
            return call(r"\Gamma", add(inner, ONE))
        case "binomial", [top, bottom]:
            return _binomial(top, bottom)
        case "pow", [base, exponent] if base == symbol("e"):
            return exponential(exponent)
        case "abs", [inner] if inner.op == "list":
            return number(len(inner.args))
        case "abs" | "norm", [inner] if node.op == "norm" or inner.op == "vector":
            return power(inner_product(inner, inner), _HALF)
        case "abs", [inner]:
            return power(mul(inner, conjugate(inner)), _HALF)
        case "angles", [pair] if pair.op == "list" and len(pair.args) == 2:
            return inner_product(*pair.args)
        case "matrix", _ if len({len(row.args) for row in args}) > 1:
            raise Unreadable("the rows of the matrix differ in length", node.span[0])
    return Node(node.op, node.value, tuple(args))


def _binomial(top: Node, bottom: Node) -> Node:
    """As a polynomial where it is one, since the gamma functions then have poles that cancel."""
    k, below = exact(bottom), power(call(r"\Gamma", add(bottom, ONE)), -1)
    if k is not None and k in range(_MAX_PRODUCTS):
        return mul(*(add(top, number(-j)) for j in range(int(k))), below)
    rest = call(r"\Gamma", add(top, negative(bottom), ONE))
    return mul(call(r"\Gamma", add(top, ONE)), below, power(rest, -1))


def exponential(exponent: Node) -> Node:
    """With e^(c log x) as x^c, which is how that power is defined."""
    if not any(part.value == r"\log" for part in exponent.walk()):
        return power(symbol("e"), exponent)
    if exponent.op == "add":
        return mul(*map(exponential, exponent.args))
    factors = sorted(factors_of(exponent), key=lambda factor: factor.value != r"\log")
    if factors[0].value != r"\log":
        return power(symbol("e"), exponent)
    return power(factors[0].args[0], mul(ONE, *factors[1:]))


def vector(name: str, *index: Node) -> Node:
    return Node("vector", args=(Node("mul", args=(ONE, Node("arrow", name, index))),))


def arrow(node: Node) -> Node:
    """The named vector that `node` is. Anything else stays as it is."""
    is_named = node.op == "vector" and len(node.args) == 1 and node.args[0].args[0] == ONE
    return node.args[0].args[1] if is_named else node


def total(terms: Sequence[Node]) -> Node:
    if terms and all(term.op == "vector" for term in terms):
        return Node("vector", args=tuple(part for term in terms for part in term.args))
    return add(*terms) if terms else ZERO


def product(factors: Sequence[Node]) -> Node:
    """Multiply from left to right. A transposed vector waits for the vector that closes it."""
    scalars: list[Node] = []
    waiting: Node | None = None
    for factor in factors:
        if factor.op not in _SHAPES:
            scalars.append(factor)
        elif waiting is None:
            waiting = factor
        elif waiting.op == "transpose" and factor.op == "matrix":
            columns = zip(*(row.args for row in factor.args), strict=True)
            entries = [
                inner_product(waiting.args[0], Node("list", args=column)) for column in columns
            ]
            waiting = Node("transpose", args=(Node("list", args=tuple(entries)),))
        elif waiting.op == "transpose":
            scalars.append(inner_product(waiting.args[0], factor))
            waiting = None
        else:
            raise Unreadable(f"a {waiting.op} is multiplied by a {factor.op}")
    if waiting is None:
        return mul(*scalars) if scalars else ONE
    if not scalars:
        return waiting
    if waiting.op != "vector":
        raise Unreadable(f"a {waiting.op} stands where a number is expected")
    parts = (mul(mul(*scalars, part.args[0]), part.args[1]) for part in waiting.args)
    return Node("vector", args=tuple(parts))


def inner_product(left: Node, right: Node) -> Node:
    if left.op == right.op == "list" and len(left.args) == len(right.args):
        return add(*map(mul, left.args, right.args))
    if not left.op == right.op == "vector":
        raise Unreadable("a norm or an inner product is taken of something that is no vector")
    if len(left.args) * len(right.args) > _MAX_PRODUCTS:
        raise LimitExceeded(f"an inner product is past the limit of {_MAX_PRODUCTS} terms")
    pairs = ((u.args, v.args) for u in left.args for v in right.args)
    return add(*(mul(a, b, call("inner", u, v)) for (a, u), (b, v) in pairs))


def conjugate(node: Node) -> Node:
    """Symbols other than i are real. The values of a function of one vector need not be."""
    unknown = (f for f in node.walk() if f.op == "call" and [a.op for a in f.args] == ["arrow"])
    changes = {f: call(rf"\overline{{{f.value}}}", *f.args) for f in unknown}
    return node.replaced({symbol("i"): mul(number(-1), symbol("i")), **changes})


def determinant(matrix: Node) -> Node:
    size = len(matrix.args)
    if matrix.op != "matrix" or size > 4 or len(matrix.args[0].args) != size:
        raise Unreadable("a determinant needs a square matrix of at most four rows")
    terms = []
    for order in permutations(range(size)):
        sign = (-1) ** sum(first > second for first, second in combinations(order, 2))
        entries = (row.args[column] for row, column in zip(matrix.args, order, strict=True))
        terms.append(mul(number(sign), *entries))
    return add(*terms)


def factors_of(node: Node) -> list[Node]:
    return [f for arg in node.args for f in factors_of(arg)] if node.op == "mul" else [node]


def coefficients(node: Node, variable: Node) -> list[Node]:
    """Those of a polynomial in `variable`, from the constant upwards."""
    if node == variable:
        return [ZERO, ONE]
    if variable not in node.walk():
        return [node]
    exponent = exact(node.args[1]) if node.op == "pow" else None
    if node.op == "add":
        columns = zip_longest(*(coefficients(arg, variable) for arg in node.args), fillvalue=ZERO)
        return [add(*column) for column in columns]
    if node.op == "mul":
        factors = [coefficients(arg, variable) for arg in node.args]
    elif exponent is not None and exponent in range(_MAX_DEGREE + 1):
        factors = [coefficients(node.args[0], variable)] * int(exponent)
    else:
        raise Unreadable(f"only polynomials in {variable.value} are understood here")
    result = [ONE]
    for factor in factors:
        degrees = range(len(result) + len(factor) - 1)
        if len(degrees) > _MAX_DEGREE + 1:
            raise Unreadable(f"the degree in {variable.value} is above {_MAX_DEGREE}")
        products: list[list[Node]] = [[] for _ in degrees]
        for (j, a), (k, b) in pairs_of(enumerate(result), enumerate(factor)):
            products[j + k] += [] if ZERO in (a, b) else [mul(a, b)]
        result = [total(terms) for terms in products]
    return result
