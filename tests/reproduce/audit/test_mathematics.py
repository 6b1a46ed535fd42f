"""The reader and the algebra, against SymPy's own printer and arithmetic."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import bhep
from bhep_reproduce.audit.algebra.grammar import parse_latex
from bhep_reproduce.audit.algebra.identity import compare
from bhep_reproduce.audit.algebra.interpreter import interpret_latex
from bhep_reproduce.audit.algebra.numeric import Point
from bhep_reproduce.audit.algebra.tree import number, symbol
from bhep_reproduce.audit.ebner_henze.expected.symbols import FREE, NOTATION
from bhep_reproduce.audit.ebner_henze.expected.theory import theory
from bhep_reproduce.audit.latex.statements import statements_of
from bhep_reproduce.audit.limits import Unreadable

NAMES = ("d", r"\beta", "b", "D_{2a}", r"a_\beta")
SYMBOLS = {name: sympy.Symbol(name, positive=True) for name in NAMES}
d = SYMBOLS["d"]

# Positive expressions, so that every root is real.
expressions = st.recursive(
    st.sampled_from(list(SYMBOLS.values())) | st.integers(1, 120).map(sympy.Integer),
    lambda inner: (
        st.builds(lambda x, y: x + y, inner, inner)
        | st.builds(lambda x, y: x * y, inner, inner)
        | st.builds(lambda x, y: x / y, inner, inner)
        | st.builds(pow, inner, st.sampled_from([2, -1, sympy.S.Half, -d / 2]))
    ),
    max_leaves=6,
)
styles = st.fixed_dictionaries(
    {"mul_symbol": st.sampled_from(["dot", "times"]), "root_notation": st.booleans()}
) | st.just({"long_frac_ratio": None})


def read(expression, **style):
    names = {value: name for name, value in SYMBOLS.items()}
    return interpret_latex(sympy.latex(expression, symbol_names=names, **style), FREE)


def as_sympy(node):
    if node.op in ("number", "name"):
        return SYMBOLS[node.value] if node.op == "name" else sympy.Rational(node.value)
    return {"add": sympy.Add, "mul": sympy.Mul, "pow": sympy.Pow}[node.op](
        *map(as_sympy, node.args)
    )


@given(expressions, expressions, styles)
def test_a_printed_expression_reads_back_equal(first, second, style):
    point = dict(
        zip(
            SYMBOLS.values(),
            map(sympy.Rational, ("7/3", "5/11", "13/7", "3/17", "19/5")),
            strict=True,
        )
    )
    back = as_sympy(read(first - second, **style))
    ours, theirs = (value.evalf(50, subs=point) for value in (back + second, first))
    assert abs(ours - theirs) <= 1e-40 * (theirs + second.evalf(subs=point))


@given(expressions)
def test_an_expression_is_proved_equal_to_its_expansion_and_to_nothing_else(expression):
    assume(
        sympy.count_ops(expression) < 12
        and all(
            p.exp.is_Integer or p.base.is_rational_function() for p in expression.atoms(sympy.Pow)
        )
    )
    assert compare(read(expression), read(sympy.expand(expression)), NOTATION).witness is None
    assert (
        compare(read(expression), read(expression * (1 + d / 10**20)), NOTATION).witness is not None
    )


@pytest.mark.parametrize(
    ("latex", "same"),
    [
        ("d(d+2)", "d^2+2d"),
        (r"2d\beta^4", r"2\cdot d\cdot\beta\beta\beta\beta"),
        (r"\frac12 d", "d/2"),
        ("b^2 3", "3b^2"),
        ("{1+b}d", "1+bd"),
        ("4 8", "48"),
        (r"50\,000", "50000"),
        (r"d^2/2\cdot b", r"\frac{bd^2}{2}"),
        ("-b^2", "0-bb"),
    ],
)
def test_readings(latex, same):
    assert (
        compare(interpret_latex(latex, FREE), interpret_latex(same, FREE), NOTATION).witness is None
    )


def test_a_class_name_is_one_symbol():
    assert parse_latex(r"D_{2\mathrm a}", NOTATION) == symbol("D_{2a}")


@pytest.mark.parametrize(
    "latex",
    [
        "b^23",
        r"\frac123",
        "d/2b",
        r"2\frac12",
        r"4\,8",
        r"\log a b",
        r"\log(a)^2",
        "d--b",
        "b^2^3",
        "D_2a",
        "(d]",
        "d+",
    ],
)
def test_ambiguous_or_broken_input_is_unreadable(latex):
    with pytest.raises(Unreadable):
        parse_latex(latex, NOTATION)


@pytest.mark.parametrize(
    ("first", "second"),
    [(r"\sqrt{(d-3)^2}", "d-3"), (r"\sqrt{(1-d)(\beta-1)}", r"\sqrt{1-d}\sqrt{\beta-1}")],
)
def test_roots_are_not_split_where_the_sign_is_unknown(first, second):
    assert compare(interpret_latex(first, FREE), interpret_latex(second, FREE), NOTATION).witness


def test_statements_are_cut_at_left_sides_and_joined_over_rows():
    latex = r"b &= 1 + \\ &\quad 2 \\ &= 3 \\ g &= (4, \\ d &= 5 \quad\text{and}\quad r = 1, 2."
    texts = [statement.text for statement in statements_of(latex)]
    assert texts == ["b = 1 + 2 = 3", "g = (4", "d = 5", "r = 1,2"]


def value(id, **values):
    """That of a derived formula, as the audit reads it."""
    expectation = theory().expectations()[id]
    tree = interpret_latex(expectation.derived, expectation.scope)
    names = {name: symbol(name if len(name) == 1 else "\\" + name) for name in values}
    tree = tree.replaced({names[name]: number(Fraction(v)) for name, v in values.items()})
    return float(Point(0, 50, NOTATION).value(tree.args[1].args[0] if tree.op == "cases" else tree))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_derived_cumulants_as_read_are_the_power_sums_of_the_spectrum(order):
    spectrum = bhep.spectrum(3, 0.75)
    power_sum = (spectrum.multiplicities * spectrum.eigenvalues**order).sum()
    id = "theorem/kappa_4" if order == 4 else f"cumulants/kappa_{order}"
    assert value(id, d=3, beta=0.75) == pytest.approx(
        (1, 2, 8, 48)[order - 1] * power_sum, rel=1e-10, abs=0
    )


@pytest.mark.parametrize(("d", "family"), [(1, "SB"), (5, "SU")])
def test_the_johnson_definitions_are_those_of_the_library(d, family):
    distribution = bhep.null_distribution(d, 1.0, method="johnson")
    t = float(distribution.isf(0.05))
    assert value(f"johnson/{family}_tail", t=t, **distribution.params) == pytest.approx(
        0.05, rel=1e-9, abs=0
    )
