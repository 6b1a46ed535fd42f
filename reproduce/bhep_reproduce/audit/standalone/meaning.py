"""The audit's interpreter, with the facts of a draft in place of a paper's notation."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import accumulate, combinations, count, pairwise
from typing import NamedTuple

from bhep_reproduce.audit.algebra import vectors
from bhep_reproduce.audit.algebra.interpreter import Interpreter
from bhep_reproduce.audit.algebra.scope import Notation, Scope
from bhep_reproduce.audit.algebra.tree import (
    CONSTANTS,
    ONE,
    ZERO,
    Node,
    add,
    call,
    mul,
    negative,
    number,
    power,
    symbol,
)
from bhep_reproduce.audit.latex.math_tokens import Tokens, compact, tokenize
from bhep_reproduce.audit.limits import Unreadable
from bhep_reproduce.audit.standalone.facts import Fact, Facts
from bhep_reproduce.audit.standalone.notation import parsed, uses

RANGES = ("<", "<=", "real", "whole", "parameter")  # the facts that make a symbol a free number

_INFINITY, _REALS = symbol(r"\infty"), symbol(r"\mathbb{R}")
_MAY_BE_RANDOM = re.compile(r"[A-Z]|\\(?:wide|over|tilde|math|xi|eta|(?:var)?eps)|.*_|[xyz]$")


class Draft(NamedTuple):
    """What holds throughout."""

    functions: frozenset[str]
    cumulants: Mapping[str, Node]
    has_matrices: bool
    has_other_base: bool  # of logarithms


class Meaning(Interpreter):
    """It keeps the facts that it has used. Bound symbols get names of their own, with a #."""

    indices = None

    def __init__(self, facts: Facts, draft: Draft) -> None:
        super().__init__(Scope(Notation()))
        self.facts, self.draft = facts, draft
        self.used: dict[Fact, None] = {}
        self.counts: list[Node] = []  # whole numbers from 0 on, or the formula makes no sense
        self.statement: Tokens = ()
        self.serial = count()

    def about(self, name: str, *kinds: str) -> list[Fact]:
        return [fact for fact in self.facts.get(name, ()) if fact.kind in kinds]

    def side(self, tokens: Tokens, statement: Tokens) -> Node:
        outer, self.statement = self.statement, statement
        tree = self.of(parsed(tokens, statement, self.draft.functions))
        self.statement = outer
        return tree

    def binder(self, task: str, name: str, body: Callable[[], Node], *ends: Node) -> Node:
        fresh = f"{name}#{next(self.serial)}"
        x = vectors.vector(fresh) if task == "space" else symbol(fresh)
        return call(task, self.with_bound({name: x}, body), vectors.arrow(x), *ends)

    def of(self, node: Node) -> Node:
        if node.op in ("factorial", "binomial") or node.value == "!!":
            last = self.of(node.args[-1])
            self.counts.append(add(last, ONE) if node.value else last)
        return super().of(node)

    def name(self, name: str) -> Node:
        fact = (Fact("", name), *self.about(name, "definition", "normal", "random", "other"))[-1]
        base, _, subscript = name.partition("_")
        index = tuple(token.text for token in tokenize(subscript))
        if name in self.bound:
            return self.bound[name]
        if fact.kind == "definition":
            return self.defined(fact, [])
        if fact.kind == "other" or name.startswith((r"\mathb", r"\partial")):
            raise Unreadable(f"{name} is no number")
        if self.bound.keys() & dict(uses(index)).keys():
            return Node("indexed", base, (self.side(index, index),))
        if name in self.draft.cumulants:
            return self.cumulant(name, [])
        is_index = name == "i" and not {"e", r"\exp"} & set(self.statement)
        is_declared = self.about(name, *RANGES, "described", "random", "variable")
        if name in CONSTANTS and (is_index or is_declared):
            raise Unreadable(f"{name} may not have its usual meaning")
        uses_as_vector = (rf"\|{name}\|", rf"{name}^\top", rf"^\top{name}")
        text = compact(self.statement).replace(" ", "")
        is_plain = name.islower() and name not in self.facts
        is_vector = is_plain and any(each in text for each in uses_as_vector)
        is_vector = is_vector or bool(fact.value[2:] or self.about(name, "vector"))
        return vectors.vector(name) if is_vector else symbol(name)

    def defined(self, fact: Fact, args: list[Node]) -> Node:
        if len(args) != len(fact.parameters):
            raise Unreadable(f"{fact.name}...) has other arguments in its definition")
        self.used[fact] = None
        values = dict(zip(fact.parameters, args, strict=True))
        return self.with_bound(values, lambda: self.side(fact.value[0], fact.statement))

    def apply(self, function: Node, args: list[Node]) -> Node:
        name = function.value
        if name in self.draft.cumulants:
            return self.cumulant(name, args)
        if facts := self.about(name + "(", "definition"):
            for bound in self.about(name + "(", "domain"):
                is_above = bound.value[0][:1] == facts[-1].parameters
                beyond = r"\\infty" if is_above else r"-\\infty|\{R\}"
                if re.search(beyond, "".join(self.statement)):
                    raise Unreadable(f"{name} is defined on a part of the range only")
            return self.defined(facts[-1], args)
        if name.endswith("'") and len(args) == 1:
            return self.binder(
                "derivative", "", lambda: self.apply(symbol(name[:-1]), [self.bound[""]]), *args
            )
        words = [f.source for key in (name, name + "(") for f in self.about(key, "described")]
        is_usual = all(re.search("normal|gauss|gamma|beta", each) for each in words)
        if is_usual and name == "B" and len(args) == 2:
            gammas = [call(r"\Gamma", x) for x in (*args, add(*args))]
            return mul(*gammas[:2], power(gammas[2], -1))
        is_known = is_usual and name in (r"\Gamma", r"\Phi")
        return self.call(name, args) if is_known else Node("indexed", name, (*args,))

    def cumulant(self, name: str, args: list[Node]) -> Node:
        """Its arguments are d and the statistic's parameter, in this order unless named."""
        tree = self.draft.cumulants[name]
        names = "d", "a" if symbol("a") in tree.walk() else r"\beta"
        usual = [self.name(each) for each in names]
        values = args if set(args) - set(usual) else usual
        self.counts.append(add(values[0], number(-1)))
        self.used[Fact("test", name, source=f"{name}({', '.join(names)}) of the test")] = None
        return call("cumulant", tree.replaced(dict(zip(map(symbol, names), values, strict=True))))

    def call(self, name: str, args: list[Node]) -> Node:
        if name == r"\log" and self.draft.has_other_base:
            raise Unreadable("the base of its logarithm is not certain")
        if name == r"\mathrm{Cov}" and args[0].op == "list":
            x, y = args[0].args
            return add(self.mean(mul(x, y)), negative(mul(self.mean(x), self.mean(y))))
        return self.mean(*args) if name in ("E", r"\mathbb{E}") else super().call(name, args)

    def mean(self, body: Node) -> Node:
        """An integral against the density of each normal variable in it."""
        names = (node.value for node in body.walk() if node.op in ("name", "arrow", "indexed"))
        normal = {}
        for x in dict.fromkeys(name for name in names if "#" not in name):
            law = (Fact("", x), *self.about(x, "normal", "random", "described"))[-1]
            is_suspect = (
                (law.kind and x.isalpha()) or _MAY_BE_RANDOM.match(x) or self.about(x, "variable")
            )
            is_fixed = self.about(x, *RANGES, "vector") or not is_suspect
            if law.kind == "normal":
                normal[x] = law
            elif self.about(x, "normal", "random") or not is_fixed:
                raise Unreadable(f"the distribution of {x} is not known")
        for pair in combinations(normal, 2):
            first, second = ({f.source: f for f in self.about(x, "independent")} for x in pair)
            if not (shared := first.keys() & second.keys()):
                raise Unreadable(f"{' and '.join(pair)} are not known to be independent")
            self.used[first[min(shared)]] = None
        if not normal:
            raise Unreadable("only moments of normal variables are known")
        return reduce(self.against_density, normal.values(), body)

    def against_density(self, body: Node, law: Fact) -> Node:
        mean, variance, *size = law.value
        if size and "I" in variance:
            variance = variance[: variance.index("I")] or ("1",)
        if re.fullmatch(
            r"\\sigma|\\tau|s|.*(\\Sigma|\\mathbf|(?<![a-z\\])[A-Z]).*", "".join(variance)
        ):
            raise Unreadable("what stands for a variance may be a standard deviation or a matrix")
        centre, v, *d = (self.side(part, part) for part in (mean, variance, *size))
        if any(self.about(x, "normal", "random") for x, _ in uses(mean + variance)):
            raise Unreadable(f"the distribution of {law.name} has a random parameter")
        x, self.used[law] = self.name(law.name), None
        gap = x if centre == ZERO else vectors.total([x, vectors.product([number(-1), centre])])
        square = vectors.inner_product(gap, gap) if d else power(gap, 2)
        half = power(number(-2), -1)
        scale = power(mul(number(2), symbol(r"\pi"), v), mul(half, *d))
        body = mul(body, scale, power(symbol("e"), mul(half, square, power(v, -1))))
        self.counts += [add(each, number(-1)) for each in d]
        x, ends = vectors.arrow(x), d or (negative(_INFINITY), _INFINITY)
        fresh = Node(x.op, f"{law.name}#{next(self.serial)}")
        return call("space" if d else "integral", body.replaced({x: fresh}), fresh, *ends)

    def derivative(self, variables: Sequence[Node], factors: Sequence[Node]) -> Node:
        """A function that is named alone has the arguments of its definition."""
        if len(factors) == 1 and (facts := self.about(factors[0].value + "(", "definition")):
            factors = [Node("apply", args=(factors[0], *map(symbol, facts[-1].parameters)))]
        return super().derivative(variables, factors)

    def big(self, sign: Node, factors: Sequence[Node]) -> Node:
        below = sign.args[0] if sign.args else sign
        if sign.value == r"\lim" and below.value == r"\to" and below.args[0].op == "name":
            name, point = below.args[0].value, self.of(below.args[1])
            return self.binder("limit", name, lambda: self.product(factors), point, ZERO)
        if below.op != "relation" or (sign.value == r"\prod" and "big" in (f.op for f in factors)):
            raise Unreadable(f"it is unclear how far {sign.value} runs")
        return super().big(sign, factors)

    def integral(self, sign: Node, factors: Sequence[Node]) -> Node:
        """It ends at its own differential, which may stand above a bar."""
        parts: list[Node] = []
        for factor in factors:
            top, *below = factor.args if factor.op == "div" else (factor,)
            is_above = below and top.op == "differential"
            parts += [Node("inverse", args=(*below,)), top] if is_above else [factor]
        depths = [*accumulate((f.value == r"\int") - (f.op == "differential") for f in parts)]
        end = depths.index(-1) if -1 in depths else -1
        if end < 0 or (end == 0 and parts[1:]):
            raise Unreadable("an integral needs a differential at its end")
        task, ends = "integral", [negative(_INFINITY), _INFINITY]
        if not sign.args:
            self.used[Fact("guess", "", source="the whole line as the range of the integral")] = (
                None
            )
        elif sign.args[0].op == "pow" and sign.args[0].args[0] == _REALS:
            task, ends = "space", [self.of(sign.args[0].args[1])]
            self.counts.append(add(ends[0], number(-1)))
        elif sign.args != (_REALS,):
            ends = [*map(self.of, sign.args)]
        value = self.binder(
            task, parts[end].args[0].value, lambda: self.product(parts[:end]), *ends
        )
        return vectors.product([value, self.product(parts[end + 1 :])])

    def at(self, term: Node, *places: Node) -> Node:
        """A value at a point, or the difference of an antiderivative between two."""
        if len(places) == 1 and places[0].value == "=" and places[0].args[0].op == "name":
            variable, value = map(self.of, places[0].args)
            return self.of(term).replaced({variable: value})
        names = {y for x, y in pairwise(self.statement) if x in ("d", r"\mathrm{d}")}
        names &= {node.value for node in term.walk()}
        if len(places) != 2 or len(names) != 1:
            raise Unreadable("it is unclear at which values of which variable this is taken")
        low, high = (
            self.binder("limit", min(names), lambda: self.of(term), self.of(end), number(side))
            for end, side in zip(places, (1, -1), strict=True)
        )
        return add(high, negative(low))
