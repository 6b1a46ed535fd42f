"""The derivations, against naive calculations and outside values."""

from fractions import Fraction
from itertools import product
from math import factorial

import numpy as np
import pytest
import sympy as sp

from bhep._asymptotic.cumulant_formulas import TERMS
from bhep_derivations.render.forms import abbreviated_cumulant, grouped_determinant
from bhep_derivations.symbolic import MAX_ORDER
from bhep_derivations.symbolic.cumulants import abbreviations, class_term, derive_cumulant
from bhep_derivations.symbolic.gaussian import gaussian_mean
from bhep_derivations.symbolic.generating_function import cycle_matrix, determinant, diagonal
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_derivations.symbolic.symbols import b, beta, d, g, q_symbols, s, t, w
from bhep_derivations.symbolic.symmetry import SymmetryClass, orbit, symmetry_classes
from bhep_derivations.verify.intervals import certified_cumulant, exact_constants
from bhep_derivations.verify.traces import spectrum_cumulants
from bhep_support.checks import BOTH_ESTIMATED
from reference import REFERENCE


def test_kernel_is_that_of_henze_and_wagner():
    known = sp.exp(w - (s**2 + t**2) / 2) - (1 + w + w**2 / 2) * sp.exp(-(s**2 + t**2) / 2)
    assert sp.expand(derive_kernel().expr - known) == 0
    assert derive_kernel().coefficients == (1, 1, sp.S.Half)


def test_gaussian_integral_refuses_other_integrands():
    x = sp.Symbol("x")
    with pytest.raises(ValueError, match="not quadratic"):
        gaussian_mean(-(x**4), x, 1)


def test_short_cycles_count_their_shared_edges():
    q_1, q_2 = q_symbols(2)
    assert diagonal() == 1 + 2 * b
    assert cycle_matrix(1) == sp.Matrix([[g - 2 * b * q_1]])
    assert cycle_matrix(2)[0, 1] == -b * q_1 - b * q_2


@pytest.mark.parametrize("order", range(1, 6))
def test_determinant_in_both_forms(order):
    naive = cycle_matrix(order).det(method="laplace")
    assert sp.expand(determinant(order) - naive) == 0
    assert sp.expand(grouped_determinant(order).doit() - naive) == 0


@pytest.mark.parametrize(
    ("order", "bracelets"), list(enumerate([2, 3, 4, 6, 8, 13, 18, 30, 46, 78], 1))
)
def test_classes_are_the_binary_bracelets(order, bracelets):
    classes = symmetry_classes(order)
    assert len({symmetry.name for symmetry in classes}) == len(classes) == bracelets
    assert sum(symmetry.count for symmetry in classes) == 2**order
    assert sum(symmetry.count * symmetry.sign for symmetry in classes) == 0


def test_classes_of_order_four_are_named_as_in_the_paper():
    found = [(s.name, s.sign * s.count) for s in symmetry_classes(4)]
    assert found == [("4", 1), ("3", -4), ("2a", 4), ("2o", 2), ("1", -4), ("0", 1)]


def test_every_member_of_a_class_has_the_same_value():
    for term in derive_cumulant(5).terms:
        for member in orbit(term.symmetry.representative):
            other = class_term(SymmetryClass("", member, 1), derive_kernel())
            assert (other.base, other.summands) == (term.base, term.summands)


@pytest.mark.parametrize("name", ["3", "2a", "2o", "1"])
def test_constants_equal_plain_differentiation(name):
    (term,) = (t for t in derive_cumulant(4).terms if t.symmetry.name == name)
    point = sp.Rational(3, 7)
    delta = determinant(4).subs(g, diagonal()).subs(b, point)
    G = delta ** (-d / 2)
    for q, value in zip(q_symbols(4), term.symmetry.representative, strict=True):
        G = (G if value else G + G.diff(q) + G.diff(q).diff(q) / 2).subs(q, value)
    D, P = term.D.subs(b, point), term.P.subs(b, point)
    assert all((G - D ** (-d / 2) * P).subs(d, even) == 0 for even in (2, 4, 6, 8))


@pytest.mark.parametrize("order", sorted(TERMS))
def test_generated_code_computes_the_derived_constants(order):
    cumulant = derive_cumulant(order)
    assert cumulant.scale == 2 ** (order - 1) * factorial(order - 1)
    for (weight, formula), term in zip(TERMS[order], cumulant.terms, strict=True):
        assert weight == cumulant.scale * term.weight
        for dimension, point in product((1, 12), (Fraction(3, 7), Fraction(101))):
            assert formula(dimension, point) == exact_constants(term, dimension, point)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_expressions_have_the_value_of_the_terms(order):
    point = {d: 4, beta: sp.Rational(2, 3)}
    names = {sp.Symbol(name, positive=True): value for name, value in abbreviations().items()}
    plain = abbreviated_cumulant(derive_cumulant(order)).doit().subs(names).subs(point)
    assert abs(plain / certified_cumulant(order, 4, Fraction(2, 3), 40) - 1) < 1e-40


@pytest.mark.parametrize("case", REFERENCE["higher_cumulants"]["cases"], ids=lambda c: c["d"])
def test_reference_cumulants_of_orders_five_to_eight(case):
    found = [
        float(certified_cumulant(r, case["d"], Fraction(case["beta"]), 20)) for r in range(5, 9)
    ]
    np.testing.assert_allclose(found, case["values"], REFERENCE["higher_cumulants"]["rtol"])


@pytest.mark.parametrize(("dimension", "smoothing"), [(2, "0.1"), (10, "0.125"), (101, "0.05")])
def test_cumulants_equal_power_sums_of_the_spectrum(dimension, smoothing):
    sums = spectrum_cumulants(6, dimension, Fraction(smoothing), BOTH_ESTIMATED, size=24)
    for order, value in enumerate(sums, start=1):
        assert (
            abs(value / certified_cumulant(order, dimension, Fraction(smoothing), 40) - 1) < 1e-30
        )


@pytest.mark.parametrize("order", [0, MAX_ORDER + 1, 2.5])
def test_order_out_of_range_is_refused(order):
    with pytest.raises(ValueError, match="order must"):
        derive_cumulant(order)
