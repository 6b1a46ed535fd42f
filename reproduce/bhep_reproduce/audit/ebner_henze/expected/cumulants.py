"""Moments, traces, power sums and cyclic integrals in terms of cumulants, and those in closed form.

A cumulant is first a positive symbol, which proves a relation between such quantities cheaply. Its
closed form is put in only where that does not settle the matter.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache, lru_cache
from math import comb

from sympy import Add, Expr, Symbol, expand, product, symbols

from bhep_derivations.symbolic import MAX_ORDER
from bhep_reproduce.audit.algebra.identity import compare
from bhep_reproduce.audit.algebra.interpreter import interpret_latex
from bhep_reproduce.audit.algebra.printing import latex, tree_of
from bhep_reproduce.audit.algebra.series import Limit
from bhep_reproduce.audit.algebra.tree import (
    ONE,
    Node,
    add,
    call,
    exact,
    mul,
    number,
    power,
    symbol,
)
from bhep_reproduce.audit.algebra.vectors import coefficients, factors_of
from bhep_reproduce.audit.cumulants import (
    BETA,
    A,
    D,
    cumulant_at,
    cumulant_tree,
    leading_class_tree,
    small_beta_tree,
)
from bhep_reproduce.audit.ebner_henze.expected.symbols import FREE, NOTATION
from bhep_reproduce.audit.engine.paper import BOUNDED
from bhep_reproduce.audit.limits import Unreadable

_J, _N, _INFINITY = symbol("j'"), symbol("n"), symbol(r"\infty")


@cache
def chi_square_factor() -> str:
    """The r-th derivative of -log(1 - 2z)/2 is c_r (1 - 2z)^(-r), where c_(r+1) = 2r c_r."""
    r, k = symbols("r k", integer=True, positive=True)
    return latex(product(2 * k, (k, 1, r - 1)))


@cache
def moment(order: int, central: bool) -> Expr:
    """A moment of the limit distribution, in its cumulants."""
    orders = range(1 + central, order + 1)
    terms = (comb(order - 1, r - 1) * _kappa(r) * moment(order - r, central) for r in orders)
    return expand(Add(*terms)) if order else Add(1)


def _kappa(order: int) -> Symbol:
    return Symbol(rf"\kappa_{order}")


def _cumulant(order: Node, *parameters: Node) -> Node:
    if order.op == "list":  # with a sample size
        if len(order.args) != 2 or order.args[1] != _N:
            raise Unreadable("only n may follow the order of a cumulant")
        order, parameters = order.args[0], (D, BETA, _N)
    return Node("indexed", r"\kappa", (order, *(parameters or (D, BETA))))


def _factor(order: Node) -> Node:
    return interpret_latex(chi_square_factor(), FREE).replaced({symbol("r"): order})


def _moment(order: int, central: bool, *parameters: Node) -> Node:
    names = {_kappa(r): _cumulant(number(r), *parameters) for r in range(1, order + 1)}
    return tree_of(moment(order, central), names)


def _whole(order: Node) -> int | None:
    value = exact(order)
    return int(value) if value is not None and value in range(1, MAX_ORDER + 1) else None


def _central_moment(index: Node) -> Node:
    if (order := _whole(index)) in (None, 1):  # mu_1 may be meant as the mean
        raise Unreadable(f"central moments are known for the orders 2 to {MAX_ORDER}")
    return _moment(order or 0, True)


def _expectation(operand: Node) -> Node:
    """Of a polynomial in the statistic or its limit, at one d and beta."""
    operand = operand.replaced({symbol(r"T_{n,\beta}"): _variable(Node("list", args=(_N, BETA)))})
    variables = [part for part in operand.walk() if (part.op, part.value) == ("indexed", "T")]
    if len(variables) != 1:
        raise Unreadable("only expectations of polynomials in the statistic or its limit are known")
    parts = enumerate(coefficients(operand, variables[0]))
    return add(*(mul(part, _moment(k, False, *variables[0].args)) for k, part in parts))


def _variable(beta: Node) -> Node:
    if beta.op != "list":
        return Node("indexed", "T", (D, beta))
    if len(beta.args) != 2 or beta.args[0] != _N:
        raise Unreadable("the statistic is understood for a general n, not at one sample size")
    return Node("indexed", "T", (D, beta.args[1], _N))


def _power_sum(order: Node, *parameters: Node) -> Node:
    body = power(Node("indexed", r"\lambda", (_J, *parameters)), order)
    return Node("sum", _J.value, (body, _J, ONE, _INFINITY))


def _trace(operand: Node) -> Node:
    base, order = operand.args if operand.op == "pow" else (operand, ONE)
    if base != symbol("A"):
        raise Unreadable("only traces of powers of A are understood")
    return _power_sum(order, D, BETA)


RULES: dict[str, Callable[..., Node]] = {
    r"\kappa_": _cumulant,
    r"\mu_": _central_moment,
    r"\lambda_": lambda j: Node("indexed", r"\lambda", (j, D, BETA)),
    "T_": _variable,
    r"\varphi_\beta": lambda *args: call(r"\varphi_\beta", *args, D, BETA),
    r"\mathbb{E}": _expectation,
    r"\mathrm{tr}": _trace,
}


def _trace_in_cumulants(order: int, *parameters: Node) -> Node:
    return mul(_cumulant(number(order), *parameters), power(_factor(number(order)), -1))


def _from_sum(node: Node) -> Node:
    """A sum over all j of a polynomial in the eigenvalue, without a constant term."""
    body, index, *ends = node.args
    found = [part for part in body.walk() if part.value == r"\lambda" and index in part.args]
    if ends != [ONE, _INFINITY] or len(found) != 1:
        return node
    try:
        constant, *parts = coefficients(body, found[0])
    except Unreadable:
        return node
    if (
        any(index in part.walk() for part in parts)
        or compare(constant, number(0), NOTATION).witness
    ):
        return node
    parameters = found[0].args[1:]
    traces = (_trace_in_cumulants(r, *parameters) for r in range(1, len(parts) + 1))
    return add(*(mul(c, trace) for c, trace in zip(parts, traces, strict=True) if exact(c) != 0))


def _from_integral(node: Node) -> Node:
    """An integral of kernels around one cycle, with the weight of each variable."""
    integrand, domain, measure = node.args
    variables, factors = measure.args, Counter[Node]()
    for factor in factors_of(integrand):
        base, times = factor.args if factor.op == "pow" else (factor, ONE)
        factors[base] += _whole(times) or -1
    weights = (f.args[1:] for f in factors if f.value == r"\varphi_\beta" and len(f.args) == 3)
    parameters = next(weights, (D, BETA))
    factors.subtract(call(r"\varphi_\beta", variable, *parameters) for variable in variables)
    edges = [factor.args for factor in factors.elements() if factor.value == "K"]
    visited, order = list(variables[:1]), len(variables)
    while edge := next((each for each in edges if visited[-1] in each and len(each) == 2), None):
        edges.remove(edge)
        visited.append(edge[edge[0] == visited[-1]])
    is_cycle = Counter(visited[1:]) == Counter(set(variables)) and visited[0] == visited[-1]
    space = power(symbol(r"\mathbb{R}"), mul(number(order), parameters[0]))
    if not is_cycle or sum(map(abs, factors.values())) != order:
        return node
    is_space = compare(domain, space, NOTATION).witness is None
    return _trace_in_cumulants(order, *parameters) if is_space else node


@lru_cache(maxsize=1024)
def in_cumulants(tree: Node) -> Node:
    """For a symbolic order it goes the other way, to power sums, which the algebra compares."""
    changes = {}
    for node in tree.walk():
        if node.op in ("sum", "integral"):
            changes[node] = (_from_sum if node.op == "sum" else _from_integral)(node)
        elif node.value == r"\kappa" and len(node.args) == 3:
            order, *parameters = node.args
            whole = exact(order)
            changes[node] = (
                mul(_factor(order), _power_sum(order, *parameters))
                if whole is None
                else _cumulant(number(whole), *parameters)
            )
    return tree.replaced(changes) if changes else tree


def _each_cumulant(tree: Node, form: Callable[[int, Node], Node | None]) -> Node:
    """`form` takes the order and the node of a cumulant, and may give what stands for it."""
    changes = {}
    for node in tree.walk():
        order = exact(node.args[0]) if node.value == r"\kappa" and len(node.args) == 3 else None
        if order is not None and order % 1 == 0 and (new := form(int(order), node)):
            changes[node] = new.replaced({D: node.args[1], BETA: node.args[2], A: node.args[2]})
    return tree.replaced(changes) if changes else tree


@lru_cache(maxsize=1024)
def in_closed_form(tree: Node, test: str = "bhep") -> Node:
    def form(order: int, node: Node) -> Node:
        d, beta = map(exact, node.args[1:])
        is_short = len(f"{d}{beta}") < 12  # or the exact values would have thousands of digits
        if test == "bhep" and 1 <= order <= MAX_ORDER and d and beta and is_short:
            return cumulant_at(order, d, beta)
        return cumulant_tree(order, test)

    return _each_cumulant(in_cumulants(tree), form)


def expanded(tree: Node, limit: Limit) -> Node:
    """As beta tends to 0 the terms of a closed form cancel, and as d or beta grows, one leads."""

    def series(order: int, node: Node) -> Node | None:
        variable, (d, beta) = symbol(limit.variable), node.args[1:]
        moving, other = (d, beta) if variable == D else (beta, d)
        if moving != variable or variable in other.walk() or not 1 <= order <= MAX_ORDER:
            return None
        terms, rest = small_beta_tree(order) if limit.at_zero else leading_class_tree(order)
        return add(terms, mul(symbol(BOUNDED + node.digest.hex()), rest))

    return _each_cumulant(tree, series) if limit.variable in (D.value, BETA.value) else tree
