"""What the paper should print in its theorem and in the appendix that proves it."""

from collections.abc import Iterator

from sympy import Matrix, Symbol, exp, symbols

from bhep_derivations.symbolic.cumulants import derive_cumulant
from bhep_derivations.symbolic.generating_function import cycle_matrix
from bhep_derivations.symbolic.kernel import ENVELOPE, derive_kernel
from bhep_derivations.symbolic.symbols import b, q_symbols, s, t, w
from bhep_reproduce.audit.algebra.printing import latex
from bhep_reproduce.audit.ebner_henze.expected.limit_scope import (
    class_names,
    class_value,
    limit_scope,
)
from bhep_reproduce.audit.engine.paper import Expectation

_GAUSSIAN = "from the kernel and the Gaussian integral"
_OPERATORS = "by applying the operators L_j to the generating function"
_ORBITS = "from the orbits of the four-cycle and the operators L_j"
_G = r"\mathcal{G}(q)"


def _generating_integral() -> str:
    """The exponent is read off C(q), which the derivation made from the kernel and the weight."""
    matrix, q = cycle_matrix(4), q_symbols(4)
    square, edge = latex(matrix[0, 0] / (2 * b)), latex(-matrix[0, 1].subs(q[0], Symbol("q_j")) / b)
    exponent = rf"-{square}\sum_{{j=1}}^4\|x_j\|^2 + \sum_{{j=1}}^4 {edge} x_j^\top x_{{j+1}}"
    integral = rf"\int_{{(\mathbb R^d)^4}}\exp({exponent})\mathrm dx_1\cdots\mathrm dx_4"
    return rf"(2\pi b)^{{-2d}}{integral}"


def expectations() -> Iterator[Expectation]:
    yield from (*_generating_function(), *_operators(), *_classes())


def _generating_function() -> Iterator[Expectation]:
    scope = limit_scope()
    functions = scope.definitions
    yield Expectation("appendix/b", "b", scope.definitions["b"], scope)
    yield Expectation("appendix/cycle", "x_5", "x_1", scope)
    for name, head, derived in (
        ("g", "g", scope.definitions["g"]),
        ("G_integral", _G, _generating_integral()),
        ("G", _G, functions[r"\mathcal{G}"]),
        ("Delta", r"\Delta(q)", functions[r"\Delta"]),
        ("C", "C(q)", functions["C"]),
        ("determinant", r"\det C(q)", functions[r"\Delta"]),
    ):
        yield Expectation(f"appendix/{name}", head, derived, scope, _GAUSSIAN, may_call=head == _G)
    x = Matrix(symbols("x_1:5"))
    form = latex(-(x.T * cycle_matrix(4) * x).expand()[0] / (2 * b))
    coordinate = scope.extended({"x": "(x_1,x_2,x_3,x_4)"}, vectors=frozenset())
    yield Expectation("appendix/quadratic_form", "", form, coordinate, _GAUSSIAN, relation="")
    power = functions[r"\mathcal{G}"]
    yield Expectation("appendix/G_alone", "", power, scope, _GAUSSIAN, relation="")


def _operators() -> Iterator[Expectation]:
    scope, source = limit_scope(), "from the polynomial part of the kernel"
    derivatives = ("", r"\frac{\partial}{\partial q_j}", r"\frac{\partial^2}{\partial q_j^2}")
    operator = " + ".join(
        derivative if c == 1 and derivative else latex(c) + derivative
        for c, derivative in zip(derive_kernel().coefficients, derivatives, strict=True)
    )
    edge = {
        s**2: Symbol(r"\|x_j\|^2"),
        t**2: Symbol(r"\|x_{j+1}\|^2"),
        w: Symbol(r"x_j^\top x_{j+1}"),
    }
    action, wave = (
        latex(e.xreplace(edge)) for e in (derive_kernel().polynomial, exp(ENVELOPE + w))
    )
    yield Expectation("appendix/L", r"\mathcal{L}_j", operator, scope, source)
    yield Expectation("appendix/L_action", "", action, scope, source)
    source = "from the exponential part of the kernel"
    yield Expectation("appendix/exponential_part", "", wave, scope, source, relation="")
    yield Expectation("appendix/edges", r"\mathcal{I}", scope.definitions[r"\mathcal{I}"], scope)
    yield Expectation("appendix/indicator", "q_j^E", r"\mathbf{1}\{j\in E\}", scope)


def _classes() -> Iterator[Expectation]:
    scope, cumulant = limit_scope(), derive_cumulant(4)
    names = scope.definitions
    for term in cumulant.terms:
        (D, P), name = class_names(term), term.symmetry.name
        yield Expectation(f"appendix/D_{name}", D, names[D], scope, "as a value of Delta(q)")
        if term.summands:
            yield Expectation(f"appendix/P_{name}", P, names[P], scope, _OPERATORS)
        yield Expectation(f"appendix/class_{name}", "", class_value(term), scope, _OPERATORS)
    counts = ",".join(str(term.symmetry.count) for term in cumulant.terms)
    source = "by listing the orbits of the four-cycle"
    yield Expectation("appendix/class_counts", "", counts, scope, source, relation="")
    for name, head, derived in (
        ("appendix/subset_sum", "J_4", names["J_4"]),
        ("appendix/J_4_definition", "J_4", rf"\frac{{\kappa_4}}{{{cumulant.scale}}}"),
        ("appendix/J_4", "J_4", names["J_4"]),
        ("appendix/kappa_4", r"\kappa_4", f"{cumulant.scale}J_4"),
        ("theorem/kappa_4", r"\kappa_4", rf"{cumulant.scale}\{{{names['J_4']}\}}"),
    ):
        yield Expectation(name, head, derived, scope, _ORBITS, may_call=head == "J_4")
