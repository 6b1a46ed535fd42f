"""Derivatives, integrals, limits in d and inequalities on ranges, in the audit's algebra."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from bhep_reproduce.audit.algebra import integrals
from bhep_reproduce.audit.algebra.calculus import obstacle, worked_out
from bhep_reproduce.audit.algebra.identity import compare
from bhep_reproduce.audit.algebra.interpreter import interpret_latex
from bhep_reproduce.audit.algebra.ranges import Range, prove_equal, prove_order, survey
from bhep_reproduce.audit.algebra.scope import Notation, Scope
from bhep_reproduce.audit.algebra.series import Limit, counterexample, eventual_sign, vanishes
from bhep_reproduce.audit.algebra.tree import number, symbol
from bhep_reproduce.audit.limits import Unreadable

POSITIVE = ("d", "b", "p", "e", r"\pi")
NOTATION = Notation(
    names=frozenset({*POSITIVE, "i", "s", "t", "x", "w", "M", r"\partial", r"\mathbb{R}"}),
    families=frozenset(),
    operators={},
    functions=frozenset({r"\Gamma"}),
    parameters={},
    any_order=frozenset(),
    lower_bounds=dict.fromkeys(POSITIVE, 0),
    samples={"d": ("2", "3", "5", "1", "13", "29"), "b": ("0.7", "1.3", "0.4", "2.1", "0.8", "3")},
    dimension="d",
)
SCOPE = Scope(
    NOTATION,
    {
        "w": r"(2\pi b)^{-d/2}\exp(-\frac{\|t\|^2}{2b})",
        "M": r"2(1+4b)^{-d/2}-4(1+4b+3b^2)^{-d/2}(1+d b)+d^2(1+2b)^{-d}",
    },
    vectors=frozenset("st"),
)
ALL_D, ALL_B = Range("d", 1, None, (True, False), True), Range("b", 0)


def tree(latex):
    return worked_out(interpret_latex(latex, SCOPE), NOTATION, "db")


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (r"\binom{4}{2}", "6"),
        (r"{d+1 \choose 2}", "d(d+1)/2"),
        (r"\binom{d+b}{b}", r"\binom{d+b}{d}"),
        (r"\Gamma(d/2+2)", r"\frac{d(d+2)}{4}\Gamma(d/2)"),
        (r"\Gamma(-1/2)", r"-2\sqrt\pi"),
        (r"e^{-3\ln(1+2b)+d}", r"e^d/(1+2b)^3"),
        (r"(\cos(b))^2+(\sin(b))^2", "1"),
        (r"\frac{\partial}{\partial b}b^3(1+2b)^{-3}", "3b^2/(1+2b)^4"),
        (r"\frac{d^2}{db^2}b^d", r"d(d-1)b^{d-2}"),
        (r"\frac{\mathrm d\log(1+b)}{\mathrm db}", "1/(1+b)"),
        (r"\frac{\partial^2}{\partial b\partial d}b^d", r"b^{d-1}(1+d\log(b))"),
        (r"\int_{\mathbb R^d}\|t\|^4w\,\mathrm dt", "d(d+2)b^2"),
        (r"\int_{\mathbb R^d}\|t\|w\,\mathrm dt", r"\sqrt{2b}\Gamma((d+1)/2)/\Gamma(d/2)"),
        (r"\int_{\mathbb R^d}\cos(s^\top t)w\,\mathrm dt", r"\exp(-b\|s\|^2/2)"),
        (r"\int_{\mathbb R^d}(s^\top t)^2\|t\|^2w\,\mathrm dt", r"(d+2)b^2\|s\|^2"),
        (r"\int_{\mathbb R^{2d}}e^{s^\top t-\|s\|^2-\|t\|^2}ds\,dt", r"(4\pi^2/3)^{d/2}"),
    ],
)
def test_an_identity_is_proved_and_its_neighbour_refuted(left, right):
    assert compare(tree(left), tree(right), NOTATION).witness is None
    assert compare(tree(left), tree(f"{right}+10^{{-9}}"), NOTATION).witness


def test_a_value_for_the_variable_sets_the_point_of_a_derivative():
    slope = interpret_latex(r"\frac{d}{db}b^3", SCOPE).replaced({symbol("b"): number(2)})
    assert compare(worked_out(slope, NOTATION, "db"), number(12), NOTATION).witness is None


@pytest.mark.parametrize(
    ("latex", "reason"),
    [
        (r"\frac{\partial p}{\partial b}", "no value for p"),
        (r"\frac{\partial}{\partial b}\Gamma(b)", "are differentiated"),
        (r"\int_{\mathbb R^d}e^{(1-b)\|t\|^2}dt", "its integral"),
        (r"\int_{\mathbb R^d}\|t\|^{-2}w\,\mathrm dt", "its integral"),
        (r"\int_{b^d}w\,\mathrm dt", "its integral"),
    ],
)
def test_what_is_not_worked_out_names_its_obstacle(latex, reason):
    assert reason in obstacle(tree(latex), "db")


x = sp.Symbol("x", real=True)


@pytest.mark.parametrize(
    "f",
    [
        (x + 2) ** 3 * sp.exp(-((x - 1) ** 2) / 3),
        abs(x) ** sp.Rational(3, 2) * 2 ** (-(x**2)),
        x * sp.exp(sp.I * x - x**2) + sp.exp(-(x**4)),
        x**2 * sp.exp(-3 * abs(x)),
    ],
)
def test_the_rule_on_the_line_agrees_with_quadrature(f):
    value = sum(integrals.gaussian_integral(term, x, None)[0] for term in sp.Add.make_args(f))
    expected = mpmath.quad(sp.lambdify(x, f, "mpmath"), [-40, -4, 0, 4, 40])
    assert complex(value) == pytest.approx(complex(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("gap", "scale", "bounded", "holds"),
    [
        ("M", "1", False, True),
        ("M-1/2", "1", False, False),
        ("M-2(1+4b)^{-d/2}", "2(1+4b)^{-d/2}", False, True),
        ("M-(1+4b)^{-d/2}", "(1+4b)^{-d/2}", False, False),
        ("M", "(1+4b)^{-d/2}", True, True),
        ("M", "(1+4b)^{-d/2}/d", True, False),
        (r"\sqrt M-\sqrt2(1+4b)^{-d/4}", "(1+4b)^{-d/4}", False, True),
        (r"\frac{M^2+9^{-d}M^2}{M^2}-1-9^{-d}", "99^{-d}", False, True),
        (r"\frac{d+1}{2d+b}-\frac12", "1/d", True, True),
    ],
)
def test_limits_in_the_dimension_agree_with_values(gap, scale, bounded, holds):
    question = tree(gap), tree(scale), Limit("d", False), NOTATION, bounded
    assert vanishes(*question) == holds
    assert (counterexample(*question) is None) == holds


@pytest.mark.parametrize("gap", ["2^dM", "(b-1)^d", "(1+1/d)^d-e", r"d(\sqrt{d^2+1}-d)", "b^d+1"])
def test_a_limit_that_the_leading_terms_do_not_settle_is_not_decided(gap):
    with pytest.raises(Unreadable):
        vanishes(tree(gap), number(1), Limit("d", False), NOTATION, False)


def test_the_sign_of_an_infinite_limit():
    assert eventual_sign(tree("5-1/M"), Limit("d", False), NOTATION) == -1
    assert eventual_sign(tree("d/b-7"), Limit("b", True), NOTATION) == 1
    assert eventual_sign(tree("(d-2)/b"), Limit("b", True), NOTATION) == 0


@pytest.mark.parametrize(
    ("larger", "strict", "ranges", "holds"),
    [
        ("(d-1)b", True, [ALL_D, ALL_B], False),
        ("(d-1)b", False, [ALL_D, ALL_B], True),
        ("(d-1)b", True, [Range("d", 1, whole=True), ALL_B], True),
        ("b-b^2", True, [Range("b", 0, 1)], True),
        ("b-b^2", True, [Range("b", 0, 1, (False, True))], False),
        ("b-b^2", False, [Range("b", 0, Fraction(11, 10))], False),
        ("(2d-3)(2d-5)+2", True, [Range("d", 0, 9, whole=True)], True),
        ("60-d", True, [ALL_D], False),
    ],
)
def test_an_inequality_on_ranges_is_proved_or_fails_at_a_point(larger, strict, ranges, holds):
    assert prove_order(tree(larger), number(0), strict, NOTATION, ranges) == holds
    signs = {sample.sign for sample in survey(tree(larger), number(0), NOTATION, ranges)}
    assert (min(signs) >= strict) == holds


def test_an_equation_on_a_range():
    sides = tree(r"\sqrt{(d-3)^2}"), tree("d-3"), NOTATION
    assert prove_equal(*sides, [Range("d", 2, whole=True)])
    assert not prove_equal(*sides, [Range("d", 1, whole=True)])
