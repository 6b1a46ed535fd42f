"""From a formula as written to a formula in free symbols, by the definitions of a scope."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import combinations, takewhile

from bhep_reproduce.audit.algebra import vectors
from bhep_reproduce.audit.algebra.grammar import as_derivative, parse_latex
from bhep_reproduce.audit.algebra.scope import Notation, Scope, key_of
from bhep_reproduce.audit.algebra.tree import (
    ONE,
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
from bhep_reproduce.audit.latex.commands import OPERATORS
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable

_INDICES = ("j", "k", r"\ell")  # the names of bound indices, from the outermost sum inwards
_MAX_SUMMANDS = 16
_MAX_NODES = 30_000
_OF_ONE_ARGUMENT = OPERATORS | {r"\Gamma", r"\Phi"}
_BY_EXPONENTIALS = {
    r"\cos": "(e^{ix}+e^{-ix})/2",
    r"\sin": "i(e^{-ix}-e^{ix})/2",
    r"\cosh": "(e^x+e^{-x})/2",
    r"\sinh": "(e^x-e^{-x})/2",
}


@lru_cache(maxsize=4096)
def interpret(tree: Node, scope: Scope) -> Node:
    """The tree with abbreviations written out, finite sums expanded and vectors multiplied."""
    return Interpreter(scope).of(tree)


def interpret_latex(latex: str, scope: Scope) -> Node:
    return interpret(parse_latex(latex, scope.notation), scope)


class Interpreter:
    indices: frozenset[str] | None = frozenset({"i", *_INDICES})  # of sums; None allows any

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.bound: dict[str, Node] = {}
        self.open_sums = self.count = 0

    def of(self, node: Node) -> Node:
        self.count += 1
        if self.count > _MAX_NODES:
            raise LimitExceeded(f"a formula is past the limit of {_MAX_NODES:,} terms")
        if node.op == "name":
            return self.name(node.value)
        if node.op in ("mul", "big") or as_derivative(node):
            return self.product(node.args if node.op == "mul" else (node,))
        if node.op == "at":
            return self.at(*node.args)
        if node.op == "apply":
            return self.apply(node.args[0], [self.of(arg) for arg in node.args[1:]])
        args = [self.of(arg) for arg in node.args]
        if node.op == "indexed" and len(args) == 1:
            return self.indexed(node.value, args[0])
        return self.call(node.value, args) if node.op == "call" else vectors.operation(node, args)

    def name(self, name: str) -> Node:
        if name in self.bound:
            return self.bound[name]
        if name in self.scope.definitions:
            return interpret_latex(self.scope.definitions[name], self.scope)
        if (subset := self.bound.get(name.partition("^")[2])) is not None:  # its indicator vector
            universe = self.name(self.scope.universe).args
            return Node("list", args=tuple(number(int(j in subset.args)) for j in universe))
        return vectors.vector(name) if name in self.scope.vectors else symbol(name)

    def indexed(self, family: str, index: Node) -> Node:
        value = exact(index)
        index = index if value is None else number(value)
        if f"{family}_{value}" in self.scope.definitions:
            return self.name(f"{family}_{value}")
        if f"{family}_" in self.scope.rules:
            return self.scope.rules[f"{family}_"](index)
        if family in self.scope.vectors:
            return vectors.vector(family, index)
        return Node("indexed", family, (index,))

    def apply(self, function: Node, args: list[Node]) -> Node:
        """A defined symbol has its parameters replaced. Any other is an unknown function."""
        key, scope = key_of(function), self.scope
        parameters = scope.notation.parameters.get(key)
        if not parameters or not (key in scope.definitions or key in scope.rules):
            return self.call(function.value, [*map(self.of, function.args), *args])
        point = args[0].args if len(args) == 1 and args[0].op == "list" else args
        if len(point) != len(parameters):
            raise Unreadable(
                f"{function.value} takes {len(parameters)} arguments, not {len(point)}"
            )
        names = (interpret_latex(name, scope) for name in parameters)
        return self.of(function).replaced(dict(zip(names, point, strict=True)))

    def call(self, name: str, args: list[Node]) -> Node:
        if name in _OF_ONE_ARGUMENT and len(args) != 1:
            raise Unreadable(f"{name} takes one argument")
        if name in self.scope.rules:
            return self.scope.rules[name](*map(vectors.arrow, args))
        if name == r"\exp":
            return vectors.exponential(args[0])
        if name in _BY_EXPONENTIALS:
            value = interpret_latex(_BY_EXPONENTIALS[name], Scope(Notation(frozenset("eix"))))
            return value.replaced({symbol("x"): args[0]})
        if name == r"\det":
            return vectors.determinant(args[0])
        if name == r"\mathrm{Var}":
            mean, square = (self.call(r"\mathbb{E}", [x]) for x in (args[0], power(args[0], 2)))
            return add(square, negative(power(mean, 2)))
        if name == r"\mathbb{E}":
            raise Unreadable("this expectation is not one that the audit knows")
        return call(name, *map(vectors.arrow, args))

    def product(self, factors: Sequence[Node]) -> Node:
        """A sum, product or integral sign takes all the factors to its right."""
        values = []
        for position, factor in enumerate(factors):
            if factor.op == "big":
                if not (rest := factors[position + 1 :]):
                    raise Unreadable(f"nothing follows {factor.value}", factor.span[0])
                is_integral = factor.value == r"\int"
                values.append(
                    self.integral(factor, rest) if is_integral else self.big(factor, rest)
                )
                break
            if parts := as_derivative(factor):
                rest = () if parts.operand else factors[position + 1 :]
                values.append(self.derivative(parts.variables, parts.operand or rest))
                if rest:
                    break
            else:
                values.append(self.of(factor))
        return vectors.product(values)

    def with_bound(self, values: dict[str, Node], body: Callable[[], Node]) -> Node:
        self.count += 100  # which also bounds the depth of nested sums
        outer, self.bound = self.bound, self.bound | values
        result = body()
        self.bound = outer
        return result

    def big(self, sign: Node, factors: Sequence[Node]) -> Node:
        if not sign.args or sign.value not in (r"\sum", r"\prod"):
            raise Unreadable(f"{sign.value} is not understood here", sign.span[0])
        below, *above = sign.args
        if below.op == "name":
            below = Node("relation", r"\ge", (below, ONE))
        if below.value == r"\le \le" and not above:
            low, indices, high = below.args
            below, above = Node("relation", "=", (indices, low)), [high]
        if below.op != "relation" or len(below.args) != 2:
            raise Unreadable(f"the range of {sign.value} is not understood", sign.span[0])
        left, start = below.args[0], self.of(below.args[1])
        names = [index.value for index in (left.args if left.op == "list" else (left,))]
        if below.value in (r"\subset", r"\notin", r"\in") and not above and left.op == "name":
            members = self.members(names[0], below.value, start)
            terms = [self.with_bound(one, lambda: self.product(factors)) for one in members]
            return vectors.total(terms) if sign.value == r"\sum" else vectors.product(terms)
        is_range = (below.value, len(above)) in (("=", 1), (r"\ge", 0))
        if not is_range or not set(names) <= (self.indices or set(names)):
            raise Unreadable(f"the range of {sign.value} is not understood", sign.span[0])
        end = self.of(above[0]) if above else symbol(r"\infty")
        return self.series(sign.value, names, start, end, factors)

    def members(self, name: str, relation: str, given: Node) -> list[dict[str, Node]]:
        universe = self.name(self.scope.universe).args
        is_subset = set(given.args) <= set(universe) and len(given.args) <= len(universe)
        if given.op != "list" or not is_subset:
            raise Unreadable("the set over which it runs is not understood")
        if relation != r"\subset":
            return [{name: j} for j in universe if (j in given.args) == (relation == r"\in")]
        subsets = (s for size in range(len(given.args) + 1) for s in combinations(given.args, size))
        return [{name: Node("list", args=subset)} for subset in subsets]

    def series(
        self, sign: str, names: list[str], start: Node, end: Node, factors: Sequence[Node]
    ) -> Node:
        if not names:
            return self.product(factors)

        def term(index: Node) -> Node:
            rest = partial(self.series, sign, names[1:], start, end, factors)
            return self.with_bound({names[0]: index}, rest)

        if (indices := _short_range(start, end)) is not None:
            terms = [term(index) for index in indices]
            return vectors.total(terms) if sign == r"\sum" else vectors.product(terms)
        if self.open_sums == len(_INDICES):
            raise Unreadable(f"more than {len(_INDICES)} sums are nested")
        # The prime keeps a bound index apart from a free one of the same name.
        index = symbol(_INDICES[self.open_sums] + "'")
        self.open_sums += 1
        parts = (term(index), index, start, end)
        self.open_sums -= 1
        return Node("sum", index.value, parts) if sign == r"\sum" else call(sign, *parts)

    def integral(self, sign: Node, factors: Sequence[Node]) -> Node:
        signs = [sign, *takewhile(lambda factor: factor.value == r"\int", factors)]
        factors = factors[len(signs) - 1 :]
        marks = [k for k, factor in enumerate(factors) if factor.op == "differential"]
        if not marks or any(len(each.args) != 1 for each in signs):
            raise Unreadable("an integral needs a domain and differentials", sign.span[0])
        tail = factors[marks[0] :]
        if any(factor.op != "differential" and factor != symbol(r"\cdots") for factor in tail):
            raise Unreadable("the differentials are not at the end", tail[0].span[0])
        variables = [vectors.arrow(self.of(f.args[0] if f.args else f)) for f in tail]
        if len(variables) == 3 and variables[1] == symbol(r"\cdots"):
            variables = _written_out(variables)
        families = " ".join(sorted({variable.value for variable in variables}))
        measure = call("measure", *sorted(variables, key=lambda variable: variable.digest))
        integrand = self.product(factors[: marks[0]])
        domain = mul(*(self.of(each.args[0]) for each in signs))
        return Node("integral", families, (integrand, domain, measure))

    def derivative(self, variables: Sequence[Node], factors: Sequence[Node]) -> Node:
        """With nothing to act on it is a symbol, whose powers are the higher derivatives."""
        if not factors:
            return mul(*(call(r"\partial", self.of(variable)) for variable in variables))
        body = self.product(factors)
        for variable in map(self.of, variables):
            if variable.op != "name":
                raise Unreadable("a derivative is taken by something that is no free symbol")
            bound = symbol(variable.value + "'")  # so that a value for it only sets the point
            body = call("derivative", body.replaced({variable: bound}), bound, variable)
        return body

    def at(self, term: Node, *places: Node) -> Node:
        where = places[0]
        if places[1:] or where.value != "=" or self.scope.differentiate is None:
            raise Unreadable("the point of evaluation is not understood", where.span[0])
        names, values = (n.args if n.op == "list" else (n,) for n in map(self.of, where.args))
        if len(names) != len(values) or any(name.op != "indexed" for name in names):
            raise Unreadable("the point of evaluation has the wrong length", where.span[0])
        point = dict(zip(names, values, strict=True))
        factors = vectors.factors_of(self.of(term))
        marks = [k for k, factor in enumerate(factors) if factor.op == "operator"]
        if not marks:
            return vectors.product(factors).replaced(point)
        if marks != list(range(marks[0], len(factors) - 1)):
            raise Unreadable("the operators do not stand before one function", term.span[0])
        value = self.scope.differentiate([factors[k].args[0] for k in marks], factors[-1], point)
        return mul(vectors.product(factors[: marks[0]]).replaced(point), value)


def _short_range(start: Node, end: Node) -> list[Node] | None:
    """The whole numbers from `start` to `end`, if both are small ones."""
    low, high = exact(start), exact(end)
    if low is None or high is None or not {low, high} <= set(range(_MAX_SUMMANDS)):
        return None
    return [number(k) for k in range(int(low), int(high) + 1)]


def _written_out(variables: list[Node]) -> list[Node]:
    """dx_1 ... dx_4 as four variables, where the ends are numbers."""
    first, _, last = variables
    is_family = first.value == last.value and len(first.args) == len(last.args) == 1
    indices = _short_range(first.args[0], last.args[0]) if is_family else None
    return [Node(first.op, first.value, (index,)) for index in indices] if indices else variables
