"""The public interface of `bhep_derivations`."""

import doctest
import pickle
import subprocess
import sys
from fractions import Fraction
from importlib import import_module
from math import factorial

import numpy as np
import pytest
import sympy as sp

import bhep
import bhep_derivations as bd
from bhep_derivations import beta, d, w

# kappa_1 to kappa_4 at d = 2, beta = 1, computed outside this project.
TABLE = {
    (): (2 / 3, 11 / 90, 0.06084656084656, 0.04930254930255),
    ("mean",): (4 / 9, 0.0466049382716, 0.0133884829652, 0.006543053370154),
    ("covariance",): (14 / 27, 0.0943158436214, 0.05063192101366, 0.04365546004465),
}
OWN_POLYNOMIALS = [0, w, sp.Rational(1, 2) - w, 1 + w / 3, 1 + w + w**2 / 2 + w**3 / 6]


def test_the_command_starts_without_sympy():
    script = "import sys, bhep_derivations._cli; sys.exit('sympy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", ["_api", "symbolic.kernel"])
def test_examples_in_docstrings(name):
    result = doctest.testmod(import_module(f"bhep_derivations.{name}"))
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("estimated", TABLE, ids=str)
def test_cumulants_of_the_other_hypotheses(estimated):
    found = [bd.cumulant(r, estimated=estimated).expr.subs({d: 2, beta: 1}) for r in (1, 2, 3, 4)]
    np.testing.assert_allclose(np.array(found, dtype=float), TABLE[estimated], rtol=5e-13)


def test_the_fourth_cumulant_with_nothing_estimated():
    assert str(bd.cumulant(4, ()).value(1, 1)) == "0.161785417365186"


@pytest.mark.parametrize(
    ("estimated", "polynomial"),
    [
        ([], 1),
        ("mean", 1 + w),
        ({"covariance"}, 1 + w**2 / 2),
        (["covariance", "mean"], 1 + w + w**2 / 2),
    ],
)
def test_kernels(estimated, polynomial):
    kernel = bd.kernel(estimated=estimated)
    assert kernel == bd.Kernel(polynomial) == bd.cumulant(1, estimated).kernel
    assert sp.sympify(kernel) == sp.exp(-(bd.s**2) / 2 - bd.t**2 / 2) * (sp.exp(w) - polynomial)


def test_the_pieces_fit_together():
    k = bd.cumulant(4)
    point = {d: 2, beta: sp.Rational(2, 3)}
    assert k.expr.free_symbols == {d, beta}
    assert k.matrix.free_symbols == k.determinant.free_symbols == {beta, *k.q}
    assert sp.expand(k.matrix.det(method="laplace") - k.determinant) == 0
    for c in k.classes:
        assert sp.expand(k.determinant.subs(dict(zip(k.q, c.q, strict=True))) - c.D) == 0
    total = 48 * sum(c.sign * c.count * c.P.subs(point) / c.D.subs(point) for c in k.classes)
    assert total == sp.sympify(k).subs(point)
    assert float(total) == bhep.cumulant(4, 2, "2/3")
    assert pickle.loads(pickle.dumps(k)) == k


@pytest.mark.parametrize("polynomial", OWN_POLYNOMIALS, ids=str)
def test_a_kernel_of_ones_own_against_its_eigenvalues(polynomial):
    x, weights = np.polynomial.hermite_e.hermegauss(80)
    x, roots = 0.8 * x, np.sqrt(weights / weights.sum())
    kernel = bd.Kernel(polynomial)
    K = sp.lambdify((bd.s, bd.t, w), kernel.expr, "numpy")(x[:, None], x, np.outer(x, x))
    eigenvalues = np.linalg.eigvalsh(roots[:, None] * K * roots)
    for r in (1, 2, 3, 4):
        k = bd.cumulant(r, kernel=kernel)
        found = [
            float(k.value(1, "0.8")),
            float(k.expr.subs({d: 1, beta: sp.Rational(4, 5)}).n(20)),
        ]
        np.testing.assert_allclose(
            found, 2 ** (r - 1) * factorial(r - 1) * sum(eigenvalues**r), 1e-11
        )


@pytest.mark.parametrize(
    ("order", "kernel"),
    [(4, bd.kernel()), (3, bd.kernel(())), *((2, bd.Kernel(p)) for p in OWN_POLYNOMIALS)],
    ids=str,
)
def test_the_series_is_right_to_its_last_term(order, kernel):
    k, small = bd.cumulant(order, kernel=kernel), Fraction(1, 10**10)
    series = k.series(3)
    assert series.getn() == 2 * order * kernel.lowest_degree + 6
    exact = k.value(5, small, digits=80)
    assert abs(series.removeO().subs({d: 5, beta: small}) / exact - 1) < 1e-54


def test_values_have_every_digit_asked_for_at_any_size():
    for cell in [(3, "1e-30"), (10**9, 1)]:
        found, truth = bd.cumulant(4).value(*cell, digits=60), bhep.cumulant(4, *cell, digits=70)
        assert abs(found / sp.Float(truth, 70) - 1) < 1e-59


def test_results_show_as_mathematics():
    k = bd.cumulant(4)
    shown = [x._repr_latex_().replace(" ", "") for x in (k, k.classes, k.classes[1], k.kernel)]
    assert all(text[0] == text[-1] == "$" and text.count("{") == text.count("}") for text in shown)
    assert r"\kappa_{4}&=48" in shown[0].replace("{48", "48")
    assert r"2o&(0,1,0,1)&L_{1}L_{3}G&\text{2}&+" in shown[1]
    assert r"P_{3}&=" in shown[2]
    assert r"e^w-1-w-\frac{w^{2}}{2}" in shown[3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bd.kernel(["variance"]), "must be one of 'mean', 'covariance'"),
        (lambda: bd.kernel(None), "must be a collection"),
        (lambda: bd.cumulant(11), "order must be at most 10"),
        (lambda: bd.cumulant(2, kernel=1 + w), "must be a Kernel"),
        (lambda: bd.cumulant(2, (), kernel=bd.kernel()), "not both"),
        (
            lambda: bd.cumulant(8, kernel=bd.Kernel(w**3 / 6)),
            "too high for a polynomial of degree 3",
        ),
        (lambda: bd.cumulant(2).series(0), "terms must"),
        (lambda: bd.cumulant(2).value(1, -1), "beta must"),
        (lambda: bd.cumulant(2).value(0.5, 1), "d must"),
        (lambda: bd.Kernel("1 + w"), "in the symbol bhep_derivations.w"),
        (lambda: bd.Kernel(sp.Symbol("w")), "in the symbol bhep_derivations.w"),
        (lambda: bd.Kernel(sp.cos(w)), "not a polynomial"),
        (lambda: bd.Kernel(-(w**11)), "degree at most 10"),
        (lambda: bd.Kernel(-(w ** (10**9))), "degree at most 10"),
        (lambda: bd.Kernel(0.5 * w), "not rational"),
        (lambda: bd.Kernel(1 + w**2), "no covariance kernel"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
