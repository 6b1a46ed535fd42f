"""Every path against the definition in mpmath."""

import math
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import bhep
from bhep._statistic.backends import all_pairs, paths
from bhep._statistic.backends.compiled import polynomials
from bhep._statistic.backends.compiled.elementary import QUICK_ROUNDINGS
from bhep._statistic.backends.formula import log_sd_bound
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import silent
from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.statistic import statistic_value, statistic_values
from exact_statistic import ExactStatistic, error_share, extended_statistic, mp, null_sd

BETAS = (0.01, 0.1, 0.19, 0.2, 0.3, 0.5, 1.0, 2.0, 20.0)
IN_NUMPY, COMPILED = ALL_PAIRS = [
    partial(all_pairs.all_pairs_values, compiled=c) for c in (False, True)
]
NEAR_LINEAR = [partial(paths.near_linear_values, compiled=c) for c in (False, True)]


def one_at_a_time(y, betas, *arguments):
    """A single beta has a compiled loop of its own."""
    return [COMPILED(y, [beta], *arguments)[0] for beta in betas]


ALL_PAIRS.append(one_at_a_time)


def rows_of(kind, d, count):
    rng = np.random.default_rng([d, count])
    rows = rng.standard_cauchy((count, d)) if kind == "cauchy" else rng.standard_normal((count, d))
    if kind == "outlier":
        rows[0] *= 1e11
    if kind == "twin outliers":  # Near each other and far from the rest.
        rows[:2] += 1e3
    return rows


def check(rows, counts, ways, betas=BETAS, share=0.1):
    x = np.random.default_rng(0).permutation(np.repeat(rows, counts, axis=0))
    y, exact = Residuals(scaled_residuals(x)), ExactStatistic(rows, counts)
    wanted = [exact(beta) for beta in betas]
    for way in ways:
        for beta, value, target in zip(betas, way(y, betas, None, silent), wanted, strict=True):
            error = error_share(value.total, value.excess, target, x.shape[1], beta)
            assert error < share, (way, beta)


@pytest.mark.parametrize("kind", ["normal", "cauchy", "outlier", "twin outliers"])
@pytest.mark.parametrize("d", [1, 2, 3, 7])
def test_every_path_on_ties_tails_and_outliers(kind, d):
    ways = ALL_PAIRS + NEAR_LINEAR if d <= 3 else ALL_PAIRS
    check(rows_of(kind, d, 17), [1, 1, 2, *[23] * 14], ways)


@pytest.mark.parametrize("n", [4, 5, 31, 32, 33, 65])
def test_sizes_around_the_edges_of_a_pack(n):
    check(rows_of("normal", 2, n), [1] * n, ALL_PAIRS, betas=(0.01, 1.0))


@pytest.mark.parametrize("n", [129, 130, 400])
def test_sizes_around_the_edges_of_a_tile(n):
    check(rows_of("normal", 2, 9), [n - 8 * 12, *[12] * 8], [IN_NUMPY], betas=(0.01, 1.0, 200.0))


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 2e-19, reason="needs long doubles")
def test_a_wide_sample_takes_its_distances_from_blas_without_the_compiler(monkeypatch):
    monkeypatch.setattr(all_pairs, "compiles", None)
    x = rows_of("normal", 256, 270)
    (value,) = COMPILED(Residuals(scaled_residuals(x)), [0.06], 2, silent)
    assert error_share(value.total, value.excess, *extended_statistic(x, [0.06]), 256, 0.06) < 0.1


def test_excess_in_high_dimension():
    x = rows_of("normal", 40, 45)
    value = statistic_value(Residuals(scaled_residuals(x)), 3.0)
    assert value.total == 1
    assert value.excess == pytest.approx(float(ExactStatistic(x)(3.0) - 1), rel=1e-11, abs=0)
    check(x, [1] * 45, ALL_PAIRS, betas=(0.01, 0.75, 20.0))


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 2e-19, reason="needs long doubles")
@pytest.mark.parametrize("n", [300, 900])  # Without the compiler, and with it.
@pytest.mark.parametrize("correlation", [0, 0.99, 1 - 1e-7])
def test_many_correlated_and_badly_scaled_columns(n, correlation):
    z = np.random.default_rng(n).standard_normal((n, 81))
    x = (z[:, 1:] * (1 - correlation) ** 0.5 + z[:, :1] * correlation**0.5 + 5) * 7.0 ** np.r_[:80]
    betas = (0.01, 0.05, 0.3)
    found = statistic_values(scaled_residuals(x), betas)
    for k, wanted in enumerate(extended_statistic(x, betas)):
        assert error_share(found.total[k], found.excess[k], wanted, 80, betas[k]) < 0.1
    alone = statistic_value(Residuals(scaled_residuals(x)), betas[-1])
    assert error_share(alone.total, alone.excess, wanted, 80, betas[-1]) < 0.1


def test_far_outlier_costs_the_pairs_no_digits_at_small_beta():
    # Summed with the other rows it would cost 2 n eps, which is 0.04 of the promise here.
    rows = rows_of("outlier", 4, 11)
    check(rows, [1, *[1200] * 10], [COMPILED], betas=(0.03, 0.1), share=0.004)


@pytest.mark.parametrize("outlier", [0, 60, 1e9])
def test_a_million_rows_whose_first_nine_moments_are_normal(outlier):
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    counts = [*np.rint(1e6 * weights / weights.sum()).astype(int), 1]
    check(np.append(nodes, outlier)[:, None], counts, [paths.quickest_values], (0.01, 0.2, 20.0))


@pytest.mark.parametrize("d", [1, 2, 3])
def test_near_linear_paths_agree_with_all_pairs_on_heavy_tails(d):
    y = Residuals(scaled_residuals(np.random.default_rng(d).standard_t(1.5, (4001, d))))
    betas = (0.05, 0.19, 1.0, 6.0)
    found = NEAR_LINEAR[1](y, betas, None, silent)
    wanted = COMPILED(y, betas, None, silent)
    assert [v.total for v in found] == pytest.approx([v.total for v in wanted], rel=2e-11, abs=0)


@pytest.mark.parametrize("beta", [1e-30, 1e-6, 1e3, 1e8])
def test_ends_of_the_range_of_beta(beta):
    rows, counts = rows_of("cauchy", 2, 9), [3] * 9
    y = Residuals(scaled_residuals(np.repeat(rows, counts, axis=0)))
    with mp.workdps(300):
        wanted = float(ExactStatistic(rows, counts)(beta))
    for way in ALL_PAIRS + NEAR_LINEAR if beta <= 1e3 else ALL_PAIRS:
        assert way(y, [beta], 1, silent)[0].total == pytest.approx(wanted, rel=1e-10, abs=0)


def test_the_measure_of_error_rejects_the_three_term_formula():
    x = rows_of("normal", 2, 30)
    y, b = scaled_residuals(x), 1e-4
    pairs = np.exp(-b / 2 * np.square(y[:, None] - y).sum(axis=2)).sum() / 30
    rows = np.exp(-b / (2 + 2 * b) * np.square(y).sum(axis=1)).sum()
    total = pairs - 2 / (1 + b) * rows + 30 / (1 + 2 * b)
    assert error_share(total, total - 1, ExactStatistic(x)(0.01), 2, 0.01) > 1


@pytest.mark.parametrize("d", [1, 3, 10, 100])
@pytest.mark.parametrize("beta", [0.01, 0.3, 1.0, 20.0])
def test_bound_for_the_null_standard_deviation(d, beta):
    sd = null_sd(d, beta)
    assert float(sd**2) == pytest.approx(bhep.cumulant(2, d, beta), rel=1e-12, abs=0)
    assert 0.3 < mp.exp(log_sd_bound(d, beta**2)) / sd < 1 + 1e-12


@pytest.mark.parametrize("steps", [1, 16])
def test_the_quick_exponential_loses_no_more_than_it_says(steps):
    highest_first = polynomials.power_of_two(steps, saved=1)[::-1]
    errors = (
        abs(mp.polyval(highest_first, f) / 2 ** (f / steps) - 1) for f in mp.linspace(-0.5, 0.5, 60)
    )
    assert max(errors) < (QUICK_ROUNDINGS - 3) * 2**-52


@pytest.mark.parametrize(
    ("coefficients", "function", "low", "high"),
    [
        (polynomials.power_of_two, lambda f: 2**f, -0.5, 0.5),
        (partial(polynomials.power_of_two, 16), lambda f: 2 ** (f / 16), -0.5, 0.5),
        (polynomials.remainder_over_cube, lambda t: (mp.expm1(-t) + t - t * t / 2) / t**3, 1e-9, 1),
        (
            partial(polynomials.remainder_over_cube, low=-1),
            lambda t: (mp.expm1(-t) + t - t * t / 2) / t**3,
            -1,
            1,
        ),
        (polynomials.artanh_over_argument, lambda s: mp.atanh(s**0.5) / s**0.5, 1e-9, 0.0295),
        (polynomials.sine_over_argument, lambda s: mp.sinpi(s**0.5) / s**0.5, 1e-9, 0.25),
        (polynomials.cosine, lambda s: mp.cospi(s**0.5), 0, 0.25),
    ],
)
def test_polynomials_have_full_precision(coefficients, function, low, high):
    highest_first = coefficients()[::-1]
    points = mp.linspace(low, high, 60)
    error = max(abs(mp.polyval(highest_first, x) - function(x)) for x in points)
    assert error < 2.3e-16 * max(abs(function(x)) for x in points)


def test_economising_a_power_leaves_its_chebyshev_error():
    found = polynomials.economised(lambda k: Fraction(k == 3), -1, 1, 2)
    assert found == (0, 0.75, 0)
    assert math.isclose(1 - sum(found), 2**-2)
