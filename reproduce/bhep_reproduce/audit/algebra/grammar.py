"""From tokens to a tree, by the grammar in formula.lark. What has two readings is refused."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedToken, v_args
from lark.lexer import Lexer as LarkLexer

from bhep_reproduce.audit.algebra.lexer import Lexer
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import ONE, Node, Span, exact, symbol
from bhep_reproduce.audit.latex.commands import BREAK, OPENERS
from bhep_reproduce.audit.latex.math_tokens import Tokens, tokenize
from bhep_reproduce.audit.limits import Unreadable

_MAX_ORDER = 8  # of a derivative


@lru_cache(maxsize=8192)
def parse(tokens: Tokens, notation: Notation, lexer: type[Lexer] = Lexer) -> Node:
    """The tree of a formula, or Unreadable."""
    try:
        tree: Any = _parser().parse(lexer(tokens, notation))
    except UnexpectedToken as error:
        raise _syntax_error(tokens, error) from None
    assert isinstance(tree, Node)
    return tree


@lru_cache(maxsize=1024)
def parse_latex(latex: str, notation: Notation) -> Node:
    return parse(tuple(token.text for token in tokenize(latex) if token.text != BREAK), notation)


class Derivative(NamedTuple):
    variables: list[Node]  # each as often as its order says
    operand: tuple[Node, ...]  # the factors above the bar, if any


def as_derivative(node: Node) -> Derivative | None:
    """The parts of a fraction such as d^2 f / dx^2 or d^2 / dx dy."""
    sign = symbol(r"\partial")
    top, bottom = (n.args if n.op == "mul" else (n,) for n in (*node.args, node, node)[:2])
    if node.op != "div" or sign not in (top[0], *top[0].args[:1]):
        return None
    powers = [n.args if n.op == "pow" else (n, ONE) for n in (top[0], *bottom[1::2])]
    if any(exact(order) not in range(1, _MAX_ORDER + 1) for _, order in powers):
        raise Unreadable(f"the order of a derivative is no whole number up to {_MAX_ORDER}")
    signs, *variables = ([base] * int(exact(order) or 0) for base, order in powers)
    if set(bottom[::2]) != {sign} or len(signs) != sum(map(len, variables)):
        raise Unreadable("the derivative's orders above and below do not match", node.span[0])
    return Derivative([variable for each in variables for variable in each], top[1:])


def _syntax_error(tokens: Tokens, error: UnexpectedToken) -> Unreadable:
    token = error.token
    if token.type == "$END":
        return Unreadable("the formula ends early, or a bracket is not closed", len(tokens) - 1)
    position = token.start_pos or 0
    stack = error.state.value_stack if error.state else []
    after_slash = any(getattr(value, "type", "") == "SLASH" for value in stack[-2:])
    if after_slash and token.type in ("NAME", "NUMBER", "OPEN", "INDEXED", "FRAC"):
        return Unreadable("a/bc may mean a/(bc) or (a/b)c", position)
    return Unreadable(f"{tokens[position]} is not expected here", position)


class _Terminals(LarkLexer):
    def __init__(self, configuration: object) -> None:
        """Lark hands over its lexer's configuration, for which there is no use here."""

    def lex(self, lexer: Lexer) -> Iterator[Token]:  # type: ignore[override]
        return lexer.terminals()


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("formula.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_Terminals, transformer=_Builder())


def _span(part: Node | Token) -> Span:
    return part.span if isinstance(part, Node) else (part.start_pos or 0, part.end_pos or 0)


def _node(op: str, *parts: Node | Token, value: str = "") -> Node:
    """A node that covers all `parts`, with those that are nodes as its arguments."""
    args = tuple(part for part in parts if isinstance(part, Node))
    return Node(op, str(value), args, (_span(parts[0])[0], _span(parts[-1])[1]))


def _ungrouped(node: Node) -> Node:
    return node.args[0] if node.op == "group" else node


def _inside(argument: Node) -> Node:
    return argument.args[0]


def _covering(node: Node, last: Node) -> Node:
    """The node, with a span that takes in the brace that closes its last argument."""
    return replace(node, span=(node.span[0], last.span[1]))


def _takes_no_power(operator: str, base: Node) -> bool:
    """Whether a power after `base` is outside the operator, as in Var(T)^2 and tr(A)^2.

    For det it makes no difference. log(x)^2 and E(T - m)^2 are used in both senses.
    """
    if operator == r"\det" or base.op != "group":
        return operator == r"\det"
    is_mean = operator == r"\mathbb{E}" and base.args[0].op in ("name", "indexed", "apply", "pow")
    return is_mean or operator in (r"\mathrm{Var}", r"\mathrm{tr}")


def _check_neighbours(left: Node, right: Node) -> None:
    """Refuse two adjacent factors that readers would not all take for a product."""
    position = right.span[0]
    if left.op == "loose" and right.op != "differential" and left.value != right.value:
        raise Unreadable(f"it is unclear where the argument of {left.value} ends", position)
    if left.op != "number":
        return
    if (right.args[0] if right.op in ("pow", "factorial") else right).op == "number":
        raise Unreadable("two numbers stand side by side", position)
    if right.op == "div" and all(part.op == "number" for part in right.args):
        raise Unreadable("a number before a fraction may be a factor or a whole part", position)


@v_args(inline=True)
class _Builder(Transformer[Token, Node]):
    def condition(self, *parts: Node | Token) -> Node:
        signs = " ".join(part for part in parts if isinstance(part, Token))
        return _node("relation", *parts, value=signs) if signs else self.items(*parts)

    def items(self, *parts: Any) -> Node:
        return parts[0] if len(parts) == 1 else _node("list", *parts)

    def sum(self, *parts: Node | Token) -> Node:
        terms: list[Node] = []
        signs: list[Token] = []
        for part in parts:
            if isinstance(part, Token):
                signs.append(part)
                continue
            # Some print a sign twice around a line break, so only "+ -" is safe.
            if len(signs) == 2 and signs != ["+", "-"]:
                raise Unreadable("two signs follow each other", signs[1].start_pos)
            terms.append(_node("neg", signs[-1], part) if "-" in signs else part)
            signs = []
        return terms[0] if len(terms) == 1 else _node("add", *terms)

    def between(self, term: Node, *parts: Any) -> Node:
        """An antiderivative with its two limits."""
        return _covering(_node("at", term, *map(_inside, parts[-2:])), parts[-1])

    def at(self, term: Node, bar: Token, point: Node) -> Node:
        """The bar belongs to the summand, if the term has a sum sign."""
        factors = term.args if term.op == "mul" else ()
        signs = [k for k, factor in enumerate(factors[:-1]) if factor.value == r"\sum"]
        if not signs:
            return _covering(_node("at", term, _inside(point)), point)
        summand = _node("mul", *factors[signs[-1] + 1 :])
        return _node("mul", *factors[: signs[-1] + 1], self.at(summand, bar, point))

    def term(self, *parts: Any) -> Node:
        factors = [factor for part in parts if not isinstance(part, Token) for factor in part]
        factors = [replace(f, op="call") if f.op == "loose" else f for f in factors]
        return factors[0] if len(factors) == 1 else _node("mul", *factors)

    def quotient(self, *parts: Node | Token) -> list[Node]:
        factors: list[Node] = []
        for before, part in pairwise((None, *parts)):
            if isinstance(part, Node):
                factors.append(
                    _node("inverse", before, part) if isinstance(before, Token) else part
                )
        for left, right in pairwise(factors):
            _check_neighbours(left, right)
        return factors

    def operator(self, name: Token, operand: Node) -> Node:
        if operand.op == "pow" and _takes_no_power(name, operand.args[0]):
            base, exponent = operand.args
            return _node("pow", _node("call", name, _ungrouped(base), value=name), exponent)
        if operand.op == "pow" and operand.args[0].op == "group" and name != "E":
            raise Unreadable(f"the power may be inside or outside {name}", name.start_pos)
        if operand.op == "group":
            return replace(_node("call", name, operand, value=name), args=operand.args)
        return _node("loose", name, operand, value=name)

    def differential(self, sign: Token, variable: Node) -> Node:
        return _node("differential", sign, variable)

    def big(self, name: Token, *limits: Node) -> Node:
        return _node("big", name, *map(_inside, limits), value=name)

    def power(self, base: Node, exponent: Node) -> Node:
        if base.op == "div":
            raise Unreadable("a power of a fraction needs brackets", exponent.span[0])
        return _covering(_node("pow", base, _inside(exponent)), exponent)

    def transpose(self, vector: Node, sign: Token) -> Node:
        return _node("transpose", vector, sign)

    def factorial(self, operand: Node, sign: Token) -> Node:
        return _node("factorial", operand, sign)

    def double_factorial(self, operand: Node, *signs: Token) -> Node:
        return _node("call", operand, *signs, value="!!")

    def number(self, digits: Token) -> Node:
        return _node("number", digits, value=digits)

    def name(self, name: Token) -> Node:
        return _node("name", name, value=name)

    def indexed(self, name: Token, *scripts: Node) -> Node:
        return _covering(_node("indexed", name, *map(_inside, scripts), value=name), scripts[-1])

    def usual(self, symbol: Node, *rest: Any) -> Node:
        """A symbol with the arguments that it also has without saying so."""
        *exponent, arguments = rest
        node = _node("pow", symbol, _inside(exponent[0])) if exponent else symbol
        return replace(node, span=(symbol.span[0], _span(arguments)[1]))

    def apply(self, symbol: Node, *rest: Any) -> Node:
        group = self.group(*rest[-3:])
        (inner,) = group.args
        args = inner.args if inner.op == "list" else (inner,)
        node = _covering(_node("apply", symbol, *args), group)
        return self.usual(node, *rest[:-3], group)

    def fraction(self, sign: Token, top: Node, bottom: Node) -> Node:
        op = "div" if sign == r"\frac" else "binomial"
        return _covering(_node(op, sign, *map(_inside, (top, bottom))), bottom)

    def root(self, sign: Token, *parts: Node) -> Node:
        return _covering(_node("root", sign, *map(_inside, parts)), parts[-1])

    def bars(self, opening: Token, inner: Node, closing: Token) -> Node:
        return _node("abs" if opening == "|" else "norm", opening, inner, closing)

    def grid(self, opening: Token, *parts: Node | Token) -> Node:
        return _node("cases" if "cases" in opening else "matrix", opening, *parts)

    def row(self, *cells: Node) -> Node:
        return _node("row", *cells)

    def group(self, opening: Token, inner: Node, closing: Token) -> Node:
        if OPENERS[opening] != closing:
            raise Unreadable(f"{opening} is closed by {closing}", closing.start_pos)
        return _node("angles" if opening == r"\langle" else "group", opening, inner, closing)

    def argument(self, opening: Token, inner: Node, closing: Token) -> Node:
        return _node("argument", opening, inner, closing)
