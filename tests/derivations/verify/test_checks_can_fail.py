"""Each high-precision check notices a result that is slightly wrong."""

from dataclasses import replace
from fractions import Fraction

import pytest
from sympy import Rational

import bhep
from bhep_derivations.symbolic import johnson, lognormal, pearson, statistic
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_derivations.verify import cumulants, integrals, intervals, library
from bhep_derivations.verify.intervals import certified_cumulant
from bhep_support.checks import BOTH_ESTIMATED

NUDGE = 1 + Rational(1, 10**17)


def nudge_cumulants(monkeypatch, digit):
    factor = 1 + Fraction(1, 10**digit)
    monkeypatch.setattr(cumulants, "certified_cumulant", lambda *a: factor * certified_cumulant(*a))


def test_printed_values(monkeypatch):
    nudge_cumulants(monkeypatch, 9)
    assert [check.passed for check in cumulants.printed_value_checks()] == [False, False]


def test_traces(monkeypatch):
    nudge_cumulants(monkeypatch, 49)
    assert [check.passed for check in cumulants.trace_checks([2], BOTH_ESTIMATED)] == [False, False]


def test_traces_notice_the_kernel_of_another_hypothesis(monkeypatch):
    monkeypatch.setattr(intervals, "derive_kernel", lambda _: derive_kernel(("mean",)))
    assert [check.passed for check in cumulants.trace_checks([1], ("covariance",))] == [
        False,
        False,
    ]


def test_library(monkeypatch):
    true = bhep.cumulant
    monkeypatch.setattr(bhep, "cumulant", lambda *a, **k: true(*a, **k) * (1 + 2e-14))
    assert not library.cumulant_check([2], BOTH_ESTIMATED).passed


@pytest.mark.parametrize(
    ("check", "module", "function", "field"),
    [
        (integrals._type_vi, pearson, "type_vi_moments", "fourth"),
        (integrals._type_iv, pearson, "type_iv_moments", "third"),
        (integrals._two_parameter_fit, lognormal, "two_parameter_fit", "s_squared"),
        (integrals._three_parameter_fit, lognormal, "three_parameter_fit", "skewness"),
    ],
)
def test_distributions(monkeypatch, check, module, function, field):
    right = getattr(module, function)()
    wrong = replace(right, **{field: NUDGE * getattr(right, field)})
    monkeypatch.setattr(module, function, lambda: wrong)
    assert not check().passed


@pytest.mark.parametrize("field", ["transform", "inverse", "derivative"])
def test_johnson_transforms(monkeypatch, field):
    right = johnson.family
    wrong = replace(right("B"), **{field: NUDGE * getattr(right("B"), field)})
    monkeypatch.setattr(johnson, "family", lambda name: wrong if name == "B" else right(name))
    assert not integrals._johnson_transforms().passed


def test_johnson_moments(monkeypatch):
    *lower, fourth = johnson.unbounded_moments()
    monkeypatch.setattr(johnson, "unbounded_moments", lambda: (*lower, NUDGE * fourth))
    assert not integrals._johnson_unbounded().passed


def test_pearson_equation(monkeypatch):
    right = pearson.equation_constants()
    monkeypatch.setattr(
        pearson, "equation_constants", lambda: right | {"c_2": NUDGE * right["c_2"]}
    )
    assert not integrals._pearson_equation().passed


def test_statistic(monkeypatch):
    right = statistic.closed_form()
    wrong = replace(right, single=replace(right.single, rate=NUDGE * right.single.rate))
    monkeypatch.setattr(statistic, "closed_form", lambda: wrong)
    assert not integrals._statistic().passed
