"""SymPy expressions as LaTeX in a statistician's notation, and as trees."""

from collections.abc import Iterable, Mapping
from typing import Any

from sympy import E, Expr, I, Symbol, exp, gamma, log, pi
from sympy.printing.latex import LatexPrinter

from bhep_reproduce.audit.algebra.tree import Node, call, symbol
from bhep_reproduce.audit.algebra.vectors import exponential
from bhep_reproduce.audit.latex.math_tokens import spaced, tokenize

_GREEK = frozenset({"beta", "mu", "nu", "sigma", "tau", "eta", "ell"})
_NAMES = {E: "e", I: "i", pi: r"\pi", gamma: r"\Gamma", log: r"\log"}


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return rf"\{symbol.name}" if symbol.name in _GREEK else str(symbol.name)

    def _as_ordered_terms(self, expression: Expr, order: str | None = None) -> list[Expr]:
        """Powers of b and beta rise, others fall, and a plus comes first."""
        is_series = any(symbol.name in ("b", "beta") for symbol in expression.free_symbols)
        terms = expression.as_ordered_terms(order="rev-grlex" if is_series else "grlex")
        first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        return [first, *(term for term in terms if term is not first)]

    def _print_ExpBase(self, function: Any, exp: str | None = None) -> str:
        text = rf"\exp\left({self._print(function.args[0])}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_atan(self, function: Any) -> str:
        return rf"\arctan\left({self._print(function.args[0])}\right)"


def latex(expression: Expr) -> str:
    """A symbol's name is its LaTeX."""
    return tidy(_Printer().doprint(expression))


def tidy(formula: str) -> str:
    """The formula as the reader would write it."""
    return spaced([token.text for token in tokenize(formula)])


def tree_of(expression: Expr, symbols: Mapping[Symbol, Node]) -> Node:
    """An expression as an interpreted tree, without the way through LaTeX."""
    if expression.is_Rational:
        return Node("number", str(expression))
    if expression.is_Atom or expression in symbols:
        return symbols.get(expression) or symbol(_NAMES[expression])
    args = tuple(tree_of(arg, symbols) for arg in expression.args)
    if expression.func == exp:
        return exponential(args[0])
    if expression.is_Function:
        return call(_NAMES.get(expression.func, str(expression.func)), *args)
    return Node(expression.func.__name__.lower(), args=args)


def signed_sum(terms: Iterable[tuple[int, str]]) -> str:
    """The sum of whole multiples of products, in the order given. An empty product is 1."""
    text = "".join(
        ("-" if weight < 0 else "+")
        + (product if abs(weight) == 1 and product else f"{abs(weight)}{product}")
        for weight, product in terms
    )
    return tidy(text.removeprefix("+"))
