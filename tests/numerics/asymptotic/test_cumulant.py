"""`bhep.cumulant` and `limit_moments`."""

import decimal
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bhep
from bhep._asymptotic import known_cumulant_formulas
from bhep._asymptotic.closed_forms import ROUNDINGS
from bhep._asymptotic.cumulant_formulas import TERMS
from bhep._asymptotic.cumulants import limit_moments
from bhep._definitions.bhep import BHEP
from bhep._finite_sample import known_formulas
from bhep._statistic.hypothesis import hypothesis_of
from bhep_derivations.verify.intervals import certified_cumulant
from bhep_support.checks import BOTH_ESTIMATED
from reference import REFERENCE


def exact(value):
    return Fraction(*map(int, mpmath.libmp.to_rational(value._mpf_)))


@pytest.mark.parametrize("case", REFERENCE["cumulants"]["cases"], ids=lambda c: c["beta"])
def test_reference_cumulants(case):
    for order, text in enumerate(case["values"], start=1):
        precise = bhep.cumulant(order, case["d"], case["beta"], digits=30)
        assert abs(exact(precise) / Fraction(text) - 1) < REFERENCE["cumulants"]["rtol"]
        assert bhep.cumulant(order, case["d"], case["beta"]) == float(text)


@pytest.mark.parametrize("case", REFERENCE["higher_cumulants"]["cases"], ids=lambda c: c["d"])
def test_reference_cumulants_of_orders_five_and_six(case):
    found = [bhep.cumulant(order, case["d"], case["beta"]) for order in (5, 6)]
    np.testing.assert_allclose(found, case["values"][:2], REFERENCE["higher_cumulants"]["rtol"])


def test_known_parameters_give_the_reference_values():
    found = [bhep.cumulant(order, 2, 1, estimated=()) for order in (1, 2, 3, 4)]
    np.testing.assert_allclose(found, [2 / 3, 11 / 90, 0.06084656084656, 0.04930254930255], 1e-13)
    assert f"{bhep.cumulant(4, 1, 1, estimated=[]):.15f}" == "0.161785417365186"


@pytest.mark.parametrize("name", ["mean", "covariance"])
def test_a_hypothesis_that_the_library_lacks_is_refused_by_name(name):
    with pytest.raises(ValueError, match=f"only the {name} estimated"):
        bhep.cumulant(2, 2, 1, estimated=(name,))


@given(st.integers(1, 6), st.floats(0, 3), st.floats(-3, 2), st.sampled_from([(), BOTH_ESTIMATED]))
def test_a_float_is_right_to_the_last_place_or_refused(order, log_d, log_beta, estimated):
    cumulant = partial(bhep.cumulant, estimated=estimated)
    d, beta = round(10**log_d), 10**log_beta
    truth = certified_cumulant(order, d, Fraction(beta), 30, estimated)
    assert abs(exact(cumulant(order, d, beta, digits=25)) / truth - 1) < 1e-25
    if truth > Fraction(1e-309):
        assert abs(Fraction(cumulant(order, d, beta)) - truth) < math.ulp(float(truth))
    else:
        with pytest.raises(ValueError, match=r"too small for a float.*digits"):
            cumulant(order, d, beta)


@pytest.mark.parametrize(
    ("order", "d", "beta", "digits"), [(4, 1, "1", 1), (6, 3, "1e-20", 60), (3, 999, "1/3", 500)]
)
def test_all_digits_asked_for_are_right(order, d, beta, digits):
    truth = certified_cumulant(order, d, Fraction(beta), digits + 5)
    found = bhep.cumulant(order, d, beta, digits=digits)
    assert abs(exact(found) / truth - 1) < Fraction(1, 10**digits)
    assert type(found) is mpmath.mpf
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_ends_of_the_stated_range():
    # As beta falls to 0, the largest eigenvalue for d = 1 tends to E t^6 / 3! = 2.5 beta^6.
    tiny = bhep.cumulant(6, 1, "1e-100", digits=20)
    assert abs(tiny / (3840 * mpmath.mpf("2.5e-600") ** 6) - 1) < 1e-14
    assert bhep.cumulant(1, 10**9, 1e100) == 1.0
    assert mpmath.log10(bhep.cumulant(2, 10**9, 1, digits=20)) == pytest.approx(
        math.log10(2) - 5e8 * math.log10(5), rel=1e-14, abs=0
    )


def test_a_value_among_the_subnormal_floats_is_given_only_while_it_keeps_its_digits():
    # For large d, kappa_2(d, 1) is 2 * 5^(-d/2).
    assert bhep.cumulant(2, 884, 1) == pytest.approx(float(Fraction(2, 5**442)), rel=1e-14, abs=0)
    with pytest.raises(ValueError, match="too small for a float"):
        bhep.cumulant(2, 900, 1)


@pytest.mark.parametrize("beta", ["1/10", " 1e-1 ", "+.10", Fraction(1, 10), Decimal("0.1")])
def test_exact_forms_of_beta_agree(beta):
    assert bhep.cumulant(4, 2, beta, digits=40) == bhep.cumulant(4, 2, "0.1", digits=40)


@pytest.mark.parametrize(
    ("beta", "meant"),
    [
        (0.1, Fraction(0.1)),
        (np.float32(0.1), Fraction(float(np.float32(0.1)))),
        (np.int64(3), 3),
        (mpmath.fadd(1, 2.0**-90, exact=True), 1 + Fraction(1, 2**90)),
    ],
)
def test_binary_numbers_are_not_rounded(beta, meant):
    assert bhep.cumulant(2, 2, beta, digits=40) == bhep.cumulant(2, 2, Fraction(meant), digits=40)


BAD_BETAS = [
    *(0, -1.0, math.nan, math.inf, 1e-101, 1e101, True, None, 1j, [1.0], b"1", Decimal("NaN")),
    *("", "hz", "0", "-1", "1/0", "nan", "1+1", "2**3", "abs(1)", "1e999999999", "1" * 5000),
    *(10**5000, 10**50000, Fraction(1, 10**5000), Decimal("1e999999999"), mpmath.mpf("1e999999")),
]


@pytest.mark.parametrize("index", range(len(BAD_BETAS)))
def test_bad_beta_is_refused_in_a_short_message(index):
    with pytest.raises(ValueError, match=r"^beta must .{10,160}$"):
        bhep.cumulant(2, 1, BAD_BETAS[index])


@pytest.mark.parametrize(
    ("name", "value"),
    [("order", v) for v in (0, 7, 1.5, "2")]
    + [("d", v) for v in (0, 2.5, True, 10**9 + 1)]
    + [("digits", v) for v in (0, 1.5, 4001)],
)
def test_other_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        bhep.cumulant(**{"order": 2, "d": 1, "beta": 1.0, name: value})


def test_global_precisions_are_neither_used_nor_changed():
    expected = bhep.cumulant(4, 3, "0.01"), bhep.cumulant(4, 3, "0.01", digits=50)
    fussy = decimal.Context(prec=2, Emax=5, traps=[decimal.Inexact, decimal.FloatOperation])
    with decimal.localcontext(fussy), mpmath.workdps(5):
        assert (bhep.cumulant(4, 3, "0.01"), bhep.cumulant(4, 3, "0.01", digits=50)) == expected
        assert (decimal.getcontext().prec, mpmath.mp.dps) == (2, 5)


def test_threads_with_different_precisions_do_not_disturb_each_other():
    def work(digits):
        return bhep.cumulant(6, 3, "0.001", digits=digits)

    jobs = [5, 300, 40, 150] * 10
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, jobs)) == list(map(work, jobs))


@dataclass(frozen=True)
class Roundings:
    """A positive number's bound on its relative error, in roundings. It cannot be subtracted."""

    count: int

    def __add__(self, other):
        return Roundings(max(self.count, roundings_of(other)) + 1)

    def __mul__(self, other):
        return Roundings(self.count + roundings_of(other) + 1)

    def __pow__(self, exponent):
        assert exponent > 0
        return Roundings(exponent * self.count + 2)

    __radd__ = __add__
    __rmul__ = __truediv__ = __mul__


def roundings_of(number):
    if isinstance(number, Roundings):
        return number.count
    assert type(number) is int
    assert number > 0
    return 0


def test_the_error_bound_holds_for_every_generated_formula():
    b = Roundings(1) ** 2
    for table in (TERMS, known_cumulant_formulas.TERMS):
        assert list(table) == list(range(1, BHEP.max_order + 1))
        counts = [roundings_of(x) for terms in table.values() for _, f in terms for x in f(1, b)]
        assert 10 < max(counts) <= ROUNDINGS
    exact_terms = [term for terms in known_formulas.TERMS.values() for term in terms(5, b)]
    assert all(type(weight) is int and roundings_of(D) <= ROUNDINGS for weight, D in exact_terms)
    with pytest.raises(TypeError):
        1 - b


def test_a_sum_that_never_settles_is_an_error(monkeypatch):
    formula = TERMS[2][1][1]
    monkeypatch.setitem(TERMS, 2, [(1, formula), (-1, formula)])
    with pytest.raises(bhep.ConvergenceError):
        bhep.cumulant(2, 2, 1)


@pytest.mark.parametrize(
    ("d", "beta", "origin"),
    [(1, 1.0, 0), (2, 1e-20, 0), (10, 5.0, 1), (100, 0.78, 1), (300, 2.0, 1)],
)
@pytest.mark.parametrize("estimated", [(), BOTH_ESTIMATED])
def test_moments_are_formed_before_rounding(d, beta, origin, estimated):
    k1, k2, k3, k4 = (certified_cumulant(r, d, Fraction(beta), 200, estimated) for r in range(1, 5))
    found = limit_moments(d, beta, hypothesis_of(estimated))
    assert found.origin == origin
    ratios = [
        Fraction(found.mean) / (k1 - origin),
        Fraction(found.sd) ** 2 / k2,
        Fraction(found.skewness) ** 2 / (k3**2 / k2**3),
        Fraction(found.excess_kurtosis) / (k4 / k2**2),
    ]
    assert all(abs(ratio - 1) < 3e-16 for ratio in ratios)


@pytest.mark.parametrize(("d", "beta", "advice"), [(1000, 100.0, "smaller"), (1, 1e-60, "larger")])
def test_a_distribution_too_narrow_for_floats_is_refused(d, beta, advice):
    with pytest.raises(ValueError, match=f"standard deviation.*{advice} beta"):
        limit_moments(d, beta)
