"""The terms in 1/n of the cumulants."""

from dataclasses import replace
from fractions import Fraction

import pytest
from flint import ctx, fmpq
from sympy import Rational

import bhep
import bhep_derivations as bd
from bhep_derivations._cli import main
from bhep_derivations.symbolic.corrections import derive_expansion
from bhep_derivations.verify import corrections

# Computed independently of this package.
COEFFICIENTS = {
    (1, "1"): (0.0066822947822873, -0.02053134333403, -0.01301565001761, -0.0085373172492769),
    (2, "1"): (0.098765432098765, -0.050950135030864, -0.019250148077081, -0.0081011449680328),
    (5, "1/2"): (-0.10473962699015, -0.0064711116562986, -7.1673565902786e-05, 3.3928142300405e-06),
}


@pytest.fixture
def one_quick_case(monkeypatch):
    monkeypatch.setattr(corrections, "CASES", ((3, "0.05"),))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_coefficients_are_the_reference_values(order):
    formula = bd.cumulant(order).correction
    assert formula.free_symbols == {bd.d, bd.beta}
    for (d, beta), expected in COEFFICIENTS.items():
        found = formula.xreplace({bd.d: Rational(d), bd.beta: Rational(beta)}).evalf(20)
        assert float(found) == pytest.approx(expected[order - 1], rel=1e-12, abs=0)


def test_with_known_parameters_it_is_the_slope_of_the_exact_cumulant():
    n = 10**9
    exact = bhep.finite_moments(n, 2, 1.0, estimated=()).cumulants
    for order in (1, 2, 3, 4):
        k = bd.cumulant(order, estimated=())
        limit, slope = (each.subs({bd.d: 2, bd.beta: 1}) for each in (k.expr, k.correction))
        found = n * (Rational(str(exact[order - 1])) - limit)
        assert float(found) == pytest.approx(float(slope), rel=1e-7, abs=1e-10)


def test_other_cumulants_have_none():
    with pytest.raises(ValueError, match="up to order 4"):
        _ = bd.cumulant(5).correction
    with pytest.raises(ValueError, match="both parameters estimated or neither"):
        _ = bd.cumulant(2, estimated=("mean",)).correction


def test_the_exact_cumulants_of_the_check_are_the_librarys():
    with ctx.workdps(60):
        mean, variance, *_ = map(float, corrections.exact_cumulants(12, 3, Fraction(1, 8)))
    exact = bhep.finite_moments(12, 3, 0.125)
    assert (mean, variance) == pytest.approx((exact.excess_mean, exact.variance), rel=1e-13, abs=0)


def test_the_command_shows_the_steps_and_passes(one_quick_case, capsys):
    assert main(["--correction"]) == 0
    text = capsys.readouterr().out
    assert "c_1 = D_(1,1)^(-d/2) P_(1,1)" in text
    assert "5 of 5 checks passed" in text
    assert main(["--correction", "--estimated", "mean"]) == 2


def test_the_check_sees_an_error_in_the_29th_digit(one_quick_case, monkeypatch):
    def spoilt(order):
        found = list(derive_expansion(order))
        if order > 2:  # The term in 1/n of the third cumulant, and that in 1/n^2 of the fourth.
            scale = 1 + fmpq(1, 10**29)
            found[order - 2] = [
                replace(t, denominator=t.denominator * scale) for t in found[order - 2]
            ]
        return found

    monkeypatch.setattr(corrections, "derive_expansion", spoilt)
    assert [check.passed for check in corrections.correction_checks()] == [True, True, False, False]
