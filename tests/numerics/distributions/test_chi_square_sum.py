"""Sums of a few chi-squares, by contour inversion and by Imhof's method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import bhep
from bhep._distributions.chi_square_sum import imhof
from bhep._distributions.chi_square_sum.distribution import chi_square_sum, matched_chi_square_sum
from bhep._util.types import Moments
from numerics.asymptotic.spectral_oracles import mp, talbot_cdf, talbot_sf

LEVELS = np.array([0.4, 0.05, 1e-12, 1e-100, 1e-300])


def sum_of(weights, multiplicities):
    order = np.argsort(weights)[::-1]
    return chi_square_sum(np.array(weights, float)[order], np.array(multiplicities)[order], 0.0)


def assert_close(ours, exact):
    assert_allclose(ours, np.array(exact, dtype=float), rtol=1e-11)


@pytest.mark.parametrize("df", [0.01, 1, 2, 7.5, 1e4])
def test_a_single_chi_square(df):
    distribution = sum_of([0.5], [df])
    upper, lower, a = distribution.isf(LEVELS), distribution.ppf(LEVELS), mp.mpf(df) / 2
    lower = lower[lower > 1e-300]
    assert_close(
        distribution.sf(upper), [mp.gammainc(a, x, mp.inf, regularized=True) for x in upper]
    )
    assert_close(distribution.cdf(lower), [mp.gammainc(a, 0, x, regularized=True) for x in lower])
    x = np.concatenate([lower, upper])
    assert_close(distribution.pdf(x), [mp.mpf(v) ** (a - 1) * mp.exp(-v) / mp.gamma(a) for v in x])


@pytest.mark.parametrize(
    ("weights", "multiplicities"),
    [([1, 0.999999], [2, 2]), ([1, 1e-9], [1, 1]), ([1, 0.5, 0.01], [1, 3, 20])],
)
def test_sums_of_a_few_chi_squares(weights, multiplicities):
    distribution = sum_of(weights, multiplicities)
    pairs = list(zip(weights, multiplicities, strict=True))
    upper, lower = distribution.isf(LEVELS), distribution.ppf(LEVELS)
    assert_close(LEVELS, [talbot_sf(pairs, x) for x in upper])
    assert_close(LEVELS, [talbot_cdf(pairs, x) for x in lower])


def test_a_sum_has_its_moments_and_can_be_moved():
    weights, multiplicities = np.array([1, 0.25]), np.array([2.0, 2.0])
    distribution = sum_of(weights, multiplicities)
    x = np.array([1e-6, 1, 40])
    exact = [(4 * mp.exp(-v / 2) - mp.exp(-2 * v)) / 3 for v in x]
    assert_allclose(distribution.sf(x), np.array(exact, dtype=float), rtol=1e-13)
    assert_allclose(
        distribution.stats("mvsk"), [2.5, 4.25, 16.25 / 4.25**1.5, 96.375 / 4.25**2], rtol=1e-15
    )
    target = Moments(
        3 * distribution.mean() - 2, 3 * distribution.std(), np.nan, np.nan, origin=1.0
    )
    moved = matched_chi_square_sum(weights, multiplicities, target)
    assert moved.support()[0] == pytest.approx(-1, rel=0, abs=1e-14)
    assert_allclose(moved.sf(3 * x - 1), distribution.sf(x), rtol=1e-13)
    assert_allclose(3 * moved.pdf(3 * x[1:] - 1), distribution.pdf(x[1:]), rtol=1e-13)
    assert_allclose(moved.isf(0.05), 3 * distribution.isf(0.05) - 1, rtol=1e-14)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.floats(-6, 0), st.floats(-1, 6)), min_size=1, max_size=5))
def test_the_two_methods_agree_on_any_sum(exponents):
    distribution = sum_of(*(10 ** np.array(exponents).T))
    x = distribution.isf([0.9, 0.5, 0.05, 1e-3, 1e-9])
    # Either method is as sensitive as the distribution itself to the rounding of x.
    allowed = 1e-14 + 1e-15 * x * distribution.pdf(x)
    assert (np.abs(distribution.imhof_sf(x).probability - distribution.sf(x)) <= allowed).all()


@pytest.mark.parametrize("df", [0.1, 1, 3, 100])
def test_the_error_estimate_covers_the_error(df):
    x = df * np.array([1e-9, 0.01, 0.5, 1, 1.2, 3, 30, 1e4])
    probability, error = sum_of([0.5], [2 * df]).imhof_sf(x)
    exact = np.array([mp.gammainc(df, point, mp.inf, regularized=True) for point in x], float)
    assert (np.abs(probability - exact) <= error).all()
    assert (error < 2e-14).all()


@pytest.mark.parametrize("rule", [imhof._Rule(6, 300.0), imhof._Rule(28, 10.0)])
def test_a_poor_rule_raises(monkeypatch, rule):
    monkeypatch.setattr(imhof, "_FINE", rule)
    with pytest.raises(bhep.ConvergenceError, match="its error is"):
        sum_of([1], [1]).imhof_sf(2)


def test_an_integrand_that_does_not_die_away_raises():
    with pytest.raises(bhep.ConvergenceError, match="too slowly"):
        sum_of([1], [0.01]).imhof_sf(1e-200)


def test_weights_and_multiplicities_alone_make_a_distribution():
    x = np.array([0.01, 5, 900])
    exponentials = bhep.ChiSquareSum([1, 0, 2], 2)
    assert exponentials.sf(x) == pytest.approx(
        2 * np.exp(-x / 4) - np.exp(-x / 2), rel=1e-12, abs=0
    )
    assert exponentials.stats() == pytest.approx((6, 20), rel=1e-6, abs=0)
    assert bhep.ChiSquareSum([3, 3], [1, 0.5]).ppf(0.3) == pytest.approx(
        3 * stats.chi2.ppf(0.3, 1.5), rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    ("weights", "multiplicities", "cause"),
    [
        ([], [], "needs a term"),
        ([1, -1], 1, "weights must be"),
        ([[1]], 1, "weights must be"),
        ([1], [np.nan], "multiplicities must be"),
        ([1, 2], [1, 2, 3], "2 weights, but 3"),
        ([1e308] * 3, 5, "range of doubles"),
    ],
)
def test_terms_that_make_no_distribution_are_refused(weights, multiplicities, cause):
    with pytest.raises(ValueError, match=cause):
        bhep.ChiSquareSum(weights, multiplicities)
