"""`certified_sf` and `certified_eigenvalues`, as a user meets them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from flint import arb, ctx

import bhep
import bhep_derivations as bd
from bhep_derivations.certified import balls, tails

# Computed independently of this package, and rounded to 30 digits.
TAILS = [
    ("0.5", 2, "1", "0.0817444930040220833988690886977"),
    ("0.4", 1, "1", "0.0420844211559938714754516990166"),
    ("0.25", 5, "0.5", "0.0110138152877349761171951105786"),
]


def has_digits(ball, digits):
    with ctx.workprec(2000):
        return 2 * ball.rad() * 10**digits < ball.abs_lower()


@pytest.mark.parametrize(("x", "d", "beta", "tail"), TAILS)
def test_a_ball_rounds_to_the_reference_tail(x, d, beta, tail):
    ball = bd.certified_sf(x, d, beta)
    assert has_digits(ball, 30)
    with ctx.workprec(200):
        assert abs(ball - arb(tail)) < arb("0.5e-31")


@pytest.mark.parametrize(("d", "beta"), [(1, 0.01), (3, 0.7), (100, 0.3)])
@pytest.mark.parametrize("level", [1 - 1e-6, 0.5, 1e-200])
def test_the_library_agrees_in_the_middle_and_far_out(d, beta, level):
    limit = bhep.null_distribution(d, beta)
    x = limit.isf(level)
    ball = bd.certified_sf(x, d, beta, digits=12)
    assert has_digits(ball, 12)
    assert float(ball) == pytest.approx(limit.sf(x), rel=1e-10, abs=0)


@pytest.mark.parametrize("x", [0, -0.0, "0.00", "-1e-3", -2, Decimal(0), np.float32(-1)])
def test_the_tail_is_exactly_one_unless_x_is_positive(x):
    assert bd.certified_sf(x, 2, 1) == 1


def test_text_is_taken_exactly_and_a_float_as_the_double_that_it_is():
    text, fraction, double = (
        bd.certified_sf("1e-5", 1, beta, digits=20) for beta in ("0.1", Fraction(1, 10), 0.1)
    )
    assert text.overlaps(fraction)
    assert not text.overlaps(double)


@pytest.mark.parametrize(
    ("d", "beta"), [(1, 1), (2, 0.01), (2, Fraction(2, 3)), (10, 2), (100, 0.1)]
)
def test_eigenvalues_are_the_leading_ones_of_the_library(d, beta):
    found = bd.certified_eigenvalues(d, beta, 8)
    assert all(has_digits(ball, 30) for ball in found)
    assert all(upper > lower for upper, lower in pairwise(found))
    doubles = bhep.spectrum(d, float(beta), tolerance=1e-40).eigenvalues[:8]
    assert list(map(float, found)) == pytest.approx(doubles, rel=1e-12, abs=0)


def test_eigenvalues_add_up_to_the_closed_form():
    """For d = 1 each occurs once, and those after the twelfth add less than 1e-40 of the sum."""
    with ctx.workprec(200):
        total = 2 * sum(ball**2 for ball in bd.certified_eigenvalues(1, "0.1", 12, digits=40))
        assert abs(total / arb(str(bd.cumulant(2).value(1, "0.1", 45))) - 1) < 1e-39


def test_eigenvalues_that_agree_to_many_digits_are_still_told_apart():
    found = bd.certified_eigenvalues(100, 3, 4, digits=1)
    assert found[2] > found[3]
    assert float(found[2]) == pytest.approx(float(found[3]), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((float("nan"), 2, 1), "x must be"),
        ((float("inf"), 2, 1), "x must be"),
        (("1e101", 2, 1), "x must be"),
        (("--1", 2, 1), "x must be"),
        (("1+1", 2, 1), "x must be"),
        (([0.5], 2, 1), "x must be"),
        ((True, 2, 1), "x must be"),
        ((1, 0, 1), "d must be at least 1"),
        ((1, 101, 1), "d must be at most 100"),
        ((1, 2.5, 1), "d must be a whole number"),
        ((0, 2, 0.009), "beta must lie between 0.01 and 20"),
        ((1, 2, "20.001"), "beta must lie between 0.01 and 20"),
        ((1, 2, -1), "beta must be a positive number"),
        ((1, 2, 1, 0), "digits must be at least 1"),
        ((1, 2, 1, 301), "digits must be at most 300"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        bd.certified_sf(*arguments)


@pytest.mark.parametrize("count", [0, 1001, 1.5, None])
def test_a_bad_count_is_refused(count):
    with pytest.raises(ValueError, match="count must be"):
        bd.certified_eigenvalues(2, 1, count)


def test_a_width_that_is_not_reached_is_an_error(monkeypatch):
    monkeypatch.setattr(balls, "_TRIES", 2)
    monkeypatch.setattr(tails.Majorant, "step_error", lambda *_: arb(1e-3))
    with ctx.workprec(77):
        with pytest.raises(bhep.ConvergenceError, match="the tail cannot be enclosed to 5 digits"):
            bd.certified_sf("1e-5", 1, "0.1", digits=5)
        assert ctx.prec == 77


def test_threads_and_a_low_precision_change_neither_the_balls_nor_the_precision():
    def tail(digits):
        return bd.certified_sf("1e-5", 1, "0.1", digits).repr()

    alone = list(map(tail, (3, 9, 6)))
    with ctx.workprec(8), ThreadPoolExecutor(3) as pool:
        assert list(pool.map(tail, (3, 9, 6))) == alone
        assert ctx.prec == 8


def test_the_balls_load_nothing_of_the_library():
    program = (
        "import sys, bhep_derivations as bd; bd.certified_sf('1e-5', 1, '0.1', 1); "
        "print(sorted({'bhep', 'numpy', 'scipy', 'sympy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
