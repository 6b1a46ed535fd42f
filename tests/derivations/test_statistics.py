"""Statistics from their definitions: the built-in ones, and a user's own."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import bhep
import bhep_derivations as bd
from bhep_derivations import a, d, gradient, laplacian, t, times_t
from bhep_derivations.symbolic import HYPOTHESES, TESTS
from bhep_derivations.symbolic.family.built_in import built_in
from bhep_derivations.symbolic.family.cumulants import cycle_matrix
from bhep_derivations.verify import family, library
from bhep_support.checks import BOTH_ESTIMATED

# kappa_4 at d = 5, computed independently of this project: a, and the value to 11 digits.
FOURTH_CUMULANTS = {
    "hjg": (5, 1.7293687453e-12),
    "hv": (5, 10790705716.0),
    "deht": (0.25, 2.3654458944e-07),
    "dehu": (0.5, 2.6848221299e-06),
    "ehs": (0.5, 89339.113913),
}
# It has every action, and coefficients in d and a.
OWN = bd.Statistic(
    lambda f: laplacian(times_t(f)) + (t**2 / d - a) * gradient(f),
    "moment",
    sp.sqrt(a) * (2 * sp.pi) ** (-d / 2) / (d + 1),
)


@pytest.mark.parametrize(
    ("order", "estimated"),
    [*((order, BOTH_ESTIMATED) for order in (1, 2, 3)), *((4, x) for x in HYPOTHESES.values())],
)
def test_bhep_is_exactly_the_same_by_both_routes(order, estimated):
    field = sp.QQ.frac_field(d, bd.beta)
    at_beta = {a: 1 / (2 * bd.beta**2)}
    general = bd.cumulant(order, estimated, test=bd.statistic("bhep"))
    for ours, papers in zip(general.classes, bd.cumulant(order, estimated).classes, strict=True):
        assert (ours.name, ours.sign, ours.count) == (papers.name, papers.sign, papers.count)
        assert field((ours.D / a**order).xreplace(at_beta)) == field(papers.D)
        assert field(ours.P.xreplace(at_beta)) == field(papers.P)
    assert general.value(3, 2, digits=30) == bd.cumulant(order, estimated).value(3, 0.5, digits=30)


@pytest.mark.parametrize("name", FOURTH_CUMULANTS)
def test_reference_values(name):
    value, expected = FOURTH_CUMULANTS[name]
    assert abs(bd.cumulant(4, test=name).value(5, value) / expected - 1) < 1e-10


@pytest.mark.parametrize("name", TESTS[1:])
def test_built_in_statistics_pass_their_checks(name):
    definition = built_in(name)
    checks = [family.cumulant_check(definition, BOTH_ESTIMATED, order) for order in (1, 2, 3, 4)]
    assert all(check.passed for check in [*checks, family.closed_form_check(definition)])


@pytest.mark.parametrize("estimated", HYPOTHESES.values(), ids=HYPOTHESES)
def test_the_expression_of_an_own_statistic_has_its_checked_value(estimated):
    k = bd.cumulant(2, estimated, test=OWN)
    assert k.expr.free_symbols == {d, a}
    exact = sp.sympify(k).xreplace({d: 3, a: sp.Rational(7, 3)}).evalf(40)
    assert abs(exact / k.value(3, "7/3", digits=40) - 1) < 1e-38


@pytest.mark.parametrize("statistic", [bd.statistic("deht"), OWN], ids=["deht", "own"])
def test_the_closed_form_is_what_the_library_sums(statistic):
    rows = np.array([[-1.25, 0.5], [0.25, -1.0], [1.5, 0.75]])
    form = statistic.closed_form
    (n,) = (x for x in form.free_symbols if x.name == "n")
    sums = form.subs({n: 3, d: 2, a: 3}).doit()
    value = sums.xreplace(
        {x: (rows @ rows.T)[x.indices[0] - 1, x.indices[1] - 1] for x in sums.atoms(sp.Indexed)}
    )
    found = bhep.statistic(rows, test=statistic, a=3, mean=[0, 0], cov=np.eye(2))
    assert float(value) == pytest.approx(found, rel=1e-11, abs=0)


@pytest.mark.parametrize("estimated", [BOTH_ESTIMATED, ("covariance",)])
def test_kernels_against_differentiation_in_coordinates(estimated):
    x, y = sp.Matrix(sp.symbols("x_1:3")), sp.Matrix(sp.symbols("y_1:3"))
    invariants = {bd.s: sp.sqrt(x.dot(x)), t: sp.sqrt(y.dot(y)), bd.w: x.dot(y)}
    point = dict(zip([*x, *y], map(sp.Float, (0.3, -0.8, 0.6, 0.5)), strict=True))
    K = bd.kernel(estimated).expr.subs(invariants)
    direct = {
        "ehs": sp.Matrix(2, 2, lambda i, j: K.diff(x[i]).diff(y[j])).xreplace(point),
        "hjg": sp.Matrix([K * sp.exp(x.dot(x) + y.dot(y))]).xreplace(point),
    }
    for name, expected in direct.items():
        kernel = bd.kernel(estimated, test=name).expr
        values = {
            v: {"svec": x, "tvec": y}[v.name].xreplace(point).as_immutable()
            for v in kernel.atoms(sp.MatrixSymbol)
        }
        values |= {symbol: value.xreplace(point) for symbol, value in invariants.items()}
        found = kernel.xreplace(values | {d: 2}).doit()
        found = found.as_explicit() if name == "ehs" else sp.Matrix([found])
        assert (found - expected).norm() < 1e-14
    assert bd.statistic("ehs").kernel == bd.kernel(test="ehs").expr


@pytest.mark.parametrize("name", ["hv", "ksd"])
def test_the_matrix_that_the_steps_show_has_the_determinants(name):
    for order in (1, 2, 4):
        matrix = cycle_matrix(built_in(name), order)
        for term in bd.cumulant(order, test=name).classes:
            at = dict(zip(bd.cumulant(order).q, term.q, strict=True))
            assert sp.expand(matrix.xreplace(at).det(method="berkowitz") - term.D) == 0


def test_the_checks_notice_an_error_in_the_29th_digit(monkeypatch):
    true, definition = family.certified_sum, built_in("ksd")
    nudge = 1 + sp.Rational(1, 10**29)
    monkeypatch.setattr(family, "certified_sum", lambda *given: true(*given) * nudge)
    assert not family.cumulant_check.__wrapped__(definition, BOTH_ESTIMATED, 4).passed
    assert not family.closed_form_check.__wrapped__(definition).passed


def test_the_check_of_the_library_can_fail(monkeypatch):
    assert library.family_cumulant_check(built_in("hv"), [2], ()).passed
    true = bhep.cumulant
    monkeypatch.setattr(bhep, "cumulant", lambda *x, **k: true(*x, **k) * (1 + 2e-14))
    assert not library.family_cumulant_check(built_in("hv"), [2], ()).passed


def test_a_formula_that_fails_its_check_is_never_handed_out(monkeypatch):
    true = family.derive_family_cumulant
    monkeypatch.setattr(family, "derive_family_cumulant", lambda x, order, _: true(x, order, ()))
    with pytest.raises(ArithmeticError, match="failed its check"):
        bd.cumulant(1, test=bd.Statistic(lambda f: 3 * f))
    monkeypatch.setattr(family, "quadrature_statistic", lambda *_: 1)
    with pytest.raises(ArithmeticError, match="closed form for three rows"):
        bhep.statistic(np.eye(4, 2), test=bd.Statistic(lambda f: 3 * f), a=1)


def test_equal_definitions_are_equal_however_they_are_written():
    first = bd.Statistic(lambda f: gradient(f) + times_t(f) / 2, scale=Fraction(1, 10))
    second = bd.Statistic(lambda f: sum([times_t(np.float64(0.5) * f), gradient(f)]), scale=0.1)
    assert {first, pickle.loads(pickle.dumps(first))} == {second}
    assert repr(first).startswith("Statistic(lambda f: gradient(f) + 1/2*times_t(f), 'char")
    assert first != bd.Statistic(lambda f: gradient(f) + times_t(f) / 2, "moment", 0.1)


def test_results_show_as_mathematics():
    k, mine = bd.cumulant(4, test="deht"), bd.statistic("dehu")
    shown = [x._repr_latex_() for x in (k, k.classes[-1], mine, mine.closed_form, mine.kernel)]
    assert all(text[0] == text[-1] == "$" and text.count("{") == text.count("}") for text in shown)
    assert r"P_{4,3} &= \text{a rational function with" in shown[0]
    assert "D_{4,0} &= (a + 1)^4" in shown[1]
    assert r"L f &= \Delta f - \|t\|^2 f + d f" in shown[2]


@pytest.mark.parametrize(
    ("operator", "cause"),
    [
        (lambda f: f * f, "not linear: it multiplies f by itself"),
        (lambda f: gradient(f) ** 2, "not linear: it takes a power"),
        (lambda f: f + 1, "not linear: it adds 1"),
        (lambda f: t**2 - f, "not linear: it adds"),
        (lambda f: 1 / f, "not linear: it divides by f"),
        (lambda f: t**2, "not linear in f"),
        (abs, "not linear"),
        (sp.exp, "must be linear"),
        (math.sin, "must be linear"),
        (np.exp, "must be linear"),
        (lambda f: f if f > 0 else -f, "not linear"),
        (lambda f: f + gradient(f), "not rotation invariant: it adds a number to a vector"),
        (lambda f: gradient(f)[0], "not rotation invariant: it picks a coordinate"),
        (lambda f: bd.w * f, "not rotation invariant"),
        (lambda f: sp.Symbol("t_1") * f, "depends on t_1"),
        (lambda f: np.array([1, 0]) * gradient(f), "not rotation invariant"),
        (lambda f: f * sp.Matrix([1, 0]), "not rotation invariant"),
        (lambda f: f.diff(t), "built from f by gradient"),
        (lambda f: t * f, r"not a polynomial in t\*\*2.*times_t"),
        (lambda f: sp.exp(t**2) * f, "not a polynomial"),
        (lambda f: f / (1 + t**2), "not a polynomial"),
        (lambda f: sp.I * f, "real coefficients"),
        (lambda f: f * "2", "must be a real number"),
        (lambda f: f * math.nan, "must be finite"),
        (lambda f: f / 0, "must be finite"),
        (lambda f: f / (d - 1), "divides by d - 1"),
        (lambda f: gradient(gradient(f)), "of a vector is a matrix"),
        (lambda f: gradient(laplacian(laplacian(f))), "order 5 or more, and the limit is 4"),
        (lambda f: (1 + t**2) ** 10**9 * f, "the limit is 4"),
        (lambda f: gradient(t), "takes the operator's argument"),
        (lambda f: f - f, "the operator is 0"),
        ("lambda f: f", "must be a function of f"),
    ],
)
def test_an_operator_outside_the_family_is_refused_with_the_cause(operator, cause):
    with pytest.raises(ValueError, match=cause):
        bd.Statistic(operator)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bd.Statistic(gradient, "laplace"), "transform must be one of"),
        (lambda: bd.Statistic(gradient, scale=0), "positive"),
        (lambda: bd.Statistic(gradient, scale=-2), "positive"),
        (lambda: bd.Statistic(gradient, scale=a - 1), "positive for all d >= 1 and a > 0"),
        (lambda: bd.Statistic(gradient, scale="1"), "must be a real number"),
        (lambda: bd.Statistic(gradient, scale=bd.beta), "only the symbols d and a"),
        (lambda: bd.Statistic(gradient, scale=sp.gamma(d)), "product of powers"),
        (lambda: bd.Statistic(gradient, scale=d**a), "not linear in d"),
        (lambda: bd.Statistic(gradient, name=""), "name must be"),
        (lambda: bd.statistic("energy"), "one of 'bhep', 'hjg'"),
        (lambda: bd.cumulant(2, test=gradient), "test must be a Statistic"),
        (lambda: bd.cumulant(5, test="hv"), "order must be at most 4"),
        (lambda: bd.cumulant(2, kernel=bd.kernel(), test="hv"), "BHEP only"),
        (lambda: bd.cumulant(1, test="hv").value(2, 2), "no limit distribution at a = 2"),
        (lambda: bd.cumulant(1, test="ksd").value(2, 0), "a must be a positive"),
    ],
)
def test_other_bad_input_is_refused_with_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
