"""What the symbols of the limit distribution and of the appendix stand for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from sympy import Add, Expr, Mul, Poly, Symbol, factor

from bhep_derivations.symbolic.cumulants import Term, abbreviations, derive_cumulant, rising_factors
from bhep_derivations.symbolic.factored import Factored
from bhep_derivations.symbolic.generating_function import cycle_matrix, determinant, diagonal
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_derivations.symbolic.symbols import b, g, s, t, w
from bhep_reproduce.audit.algebra.interpreter import interpret_latex
from bhep_reproduce.audit.algebra.printing import latex, signed_sum
from bhep_reproduce.audit.algebra.scope import Scope
from bhep_reproduce.audit.algebra.tree import Node, symbol
from bhep_reproduce.audit.algebra.vectors import arrow
from bhep_reproduce.audit.ebner_henze.expected import cumulants, finite_sample, operators
from bhep_reproduce.audit.ebner_henze.expected.symbols import FREE, NOTATION, class_symbol
from bhep_reproduce.audit.limits import Unreadable

WEIGHT = r"(2\pi\beta^2)^{-d/2}\exp(-\frac{\|t\|^2}{2\beta^2})"


@cache
def limit_scope() -> Scope:
    terms = derive_cumulant(4).terms
    definitions = {
        **{name.replace("beta", r"\beta"): latex(value) for name, value in abbreviations().items()},
        "T": r"T_\beta",
        r"A_{\beta,d}": "A",
        r"\mu": r"\kappa_1",
        r"\sigma": r"\sqrt{\kappa_2}",
        r"\gamma_1": r"\frac{\kappa_3}{\kappa_2^{3/2}}",
        r"\beta_2": r"3+\frac{\kappa_4}{\kappa_2^2}",
        "b": r"\beta^2",
        "g": latex(diagonal()),
        "q": "(q_1,q_2,q_3,q_4)",
        "x_5": "x_1",
        "C": _matrix(),
        r"\Delta": _delta(),
        r"\mathcal{G}": r"\Delta(q)^{-d/2}",
        r"\mathcal{I}": r"\{1,2,3,4\}",
        "J_4": signed_sum((term.weight, class_value(term)) for term in terms),
    }
    for term in terms:
        D, P = class_names(term)
        definitions |= {D: latex(_in_b_and_g(term.base)), P: _constant_p(term)}
    return FREE.extended(
        definitions,
        {
            **cumulants.RULES,
            **finite_sample.RULES,
            r"\mathcal{L}_": lambda j: Node("operator", r"\mathcal{L}", (j,)),
        },
        notation=replace(NOTATION, functions=NOTATION.functions | set(finite_sample.RULES)),
        vectors=frozenset("stuvxY"),
        universe=r"\mathcal{I}",
        differentiate=_differentiate,
    )


def kernel() -> str:
    names = {s**2: Symbol(r"\|s\|^2"), t**2: Symbol(r"\|t\|^2"), w: Symbol(r"s^\top t")}
    return latex(derive_kernel().expr.xreplace(names))


def with_functions_written_out(tree: Node) -> Node:
    """The weight and the kernel at named vectors, so that integrals of them can be worked out."""
    scope, changes = limit_scope(), {}
    first, second = (arrow(interpret_latex(name, scope)) for name in "st")
    for node in tree.walk():
        vectors = [arg.op == "arrow" for arg in node.args]
        if node.value == "K" and vectors == [True, True]:
            formula, names = kernel(), [first, second]
        elif node.value == r"\varphi_\beta" and vectors == [True, False, False]:
            formula, names = WEIGHT, [second, symbol("d"), symbol(r"\beta")]
        else:
            continue
        at = dict(zip(names, node.args, strict=True))
        changes[node] = interpret_latex(formula, scope).replaced(at)
    return tree.replaced(changes) if changes else tree


def class_names(term: Term) -> tuple[str, str]:
    return class_symbol("D", term.symmetry.name), class_symbol("P", term.symmetry.name)


def class_value(term: Term) -> str:
    D, P = class_names(term)
    return f"{D}^{{-d/2}}{P if term.summands else ''}"


def _in_b_and_g(polynomial: Factored) -> Expr:
    return replace(polynomial, g_power=0).as_expr() * g**polynomial.g_power


def _constant_p(term: Term) -> str:
    D = Symbol(class_names(term)[0])
    parts = (
        Mul(*rising_factors(s.k), _in_b_and_g(s.numerator), D**-s.depth) for s in term.summands
    )
    return "1" + "".join(f" + {latex(part)}" for part in parts)


def _delta() -> str:
    by_power = Poly(determinant(4), b).terms()[::-1]
    return latex(Add(*(b**k * factor(coefficient) for (k,), coefficient in by_power)))


def _matrix() -> str:
    rows = (" & ".join(map(latex, row)) for row in cycle_matrix(4).tolist())
    return r"\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}"


def _differentiate(indices: Sequence[Node], operand: Node, point: dict[Node, Node]) -> Node:
    scope = limit_scope()
    if operand == interpret_latex(r"\mathcal{G}(q)", scope):
        values = (interpret_latex(name, scope) for name in "bg")
        return operators.on_generating_function(indices, point, *values)
    if len(indices) == 1 and operand.op == "pow" and operand.args[0] == symbol("e"):
        return operators.on_exponential(indices[0], operand.args[1], point)
    raise Unreadable("the operators act on a function that the audit does not know")
