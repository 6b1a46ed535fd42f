"""SymPy expressions as LaTeX in a statistician's notation, and as trees."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp
from sympy import Expr, Symbol
from sympy.printing.latex import LatexPrinter

from bhep_reproduce.audit.algebra.integrals import inner
from bhep_reproduce.audit.algebra.tree import Node, call, symbol
from bhep_reproduce.audit.algebra.vectors import exponential
from bhep_reproduce.audit.latex.math_tokens import spaced, tokenize
from bhep_reproduce.audit.limits import MAX_EXPONENT, LimitExceeded, Unreadable

_GREEK = frozenset({"beta", "mu", "nu", "sigma", "tau", "eta", "ell"})
_IN_SYMPY = {
    **{"add": sp.Add, "mul": sp.Mul, "pow": sp.Pow, "inner": inner, "e": sp.E, "i": sp.I},
    **{r"\pi": sp.pi, r"\infty": sp.oo, r"\Gamma": sp.gamma, r"\log": sp.log, r"\tanh": sp.tanh},
    **{r"\arctan": sp.atan, r"\mathrm{arsinh}": sp.asinh},
    r"\Phi": lambda x: (1 + sp.erf(x / sp.sqrt(2))) / 2,
}
_NAMES = {value: name for name, value in _IN_SYMPY.items()}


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
    if expression.func == sp.exp:
        return exponential(args[0])
    if expression.is_Function:
        return call(_NAMES.get(expression.func, str(expression.func)), *args)
    return Node(expression.func.__name__.lower(), args=args)


def as_sympy(node: Node, part: Callable[[Node], Expr]) -> Expr:
    """A number, a constant or a known function of its `part`s."""
    if node.op == "number":
        return sp.Rational(node.value)
    if (known := _IN_SYMPY.get(node.value or node.op)) is None:
        raise Unreadable(f"this {node.value or node.op} has no value that we know")
    args = [*map(part, node.args)]
    if known is sp.Pow and args[1].is_Rational and abs(args[1]) > MAX_EXPONENT:
        raise LimitExceeded(f"an exponent is past the limit of {MAX_EXPONENT:,}")
    return known(*args) if args else known


def signed_sum(terms: Iterable[tuple[int, str]]) -> str:
    """The sum of whole multiples of products, in the order given. An empty product is 1."""
    text = "".join(
        ("-" if weight < 0 else "+")
        + (product if abs(weight) == 1 and product else f"{abs(weight)}{product}")
        for weight, product in terms
    )
    return tidy(text.removeprefix("+"))
