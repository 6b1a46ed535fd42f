"""The statistic with a given mean and covariance, against its definition in mpmath."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import bhep
from bhep._inference.simulation import simulate_values
from bhep._statistic.backends import paths
from bhep._statistic.backends.threads import silent
from bhep._statistic.hypothesis import KNOWN
from bhep._statistic.known import known_residuals
from bhep._statistic.null_samples import null_sample
from bhep._statistic.statistic import statistic_value
from exact_statistic import ExactStatistic, error_share, known_null_sd, mp

BETAS = (0.01, 0.19, 0.2, 1.0, 20.0)
SEED = np.random.SeedSequence(0)
X = np.random.default_rng(0).standard_normal((6, 3))


def ways(d):
    chosen = [paths.all_pairs_values, paths.near_linear_values][: 1 + (d <= 3)]
    return [partial(path, compiled=compiled) for path in chosen for compiled in (False, True)]


def check(rows, counts, mean, cov, chosen, betas=BETAS):
    x = np.random.default_rng(0).permutation(np.repeat(rows, counts, axis=0))
    y, exact = known_residuals(x, mean, cov), ExactStatistic(rows, counts, mean, cov)
    wanted = [exact(beta) for beta in betas]
    for way in chosen:
        for beta, value, target in zip(betas, way(y, betas, None, silent), wanted, strict=True):
            error = error_share(value.total, value.excess, target, x.shape[1], beta, known_null_sd)
            assert error < 0.1, (way, beta)


@pytest.mark.parametrize("kind", ["null", "shifted", "far mean", "wide", "narrow", "outlier"])
@pytest.mark.parametrize("d", [1, 2, 3, 7])
def test_every_path_wherever_the_rows_lie(kind, d):
    rng = np.random.default_rng(d)
    root, mean = np.eye(d) + rng.random((d, d)) / 2, rng.standard_normal(d)
    scale = {"wide": 300, "narrow": 1e-4}.get(kind, 1)
    rows = mean + scale * rng.standard_normal((7, d)) @ root + 1e11 * (kind == "shifted")
    rows[0] *= 1e25 if kind == "outlier" else 1
    check(rows, [1, 2, *[8] * 5], mean + 1e18 * (kind == "far mean"), root.T @ root, ways(d))


@pytest.mark.parametrize("d", [1, 2, 5])
def test_clusters_far_apart_and_rows_whose_squares_overflow(d):
    rows = np.random.default_rng(d).standard_normal((9, d))
    rows[:3] += 1e13
    rows[3:5] -= 1e9
    check(rows, [3] * 9, np.zeros(d), np.eye(d), ways(d))
    x = np.repeat(rows, 3, axis=0)
    x[9:15, 0] = np.where(np.arange(6) < 3, 1.7e308, -1e200)
    rows[3:5, 0] = 1e20, -1e20  # No term can tell the difference.
    far = ExactStatistic(rows, [3] * 9, np.zeros(d), np.eye(d))
    for way in ways(d):
        found = [value.total for value in way(known_residuals(x, 0, 1), BETAS, None, silent)]
        assert found == pytest.approx([float(far(beta)) for beta in BETAS], rel=1e-11, abs=0)


@pytest.mark.parametrize(("n", "d"), [(2, 1), (2, 3), (5, 40)])
def test_two_rows_and_fewer_rows_than_columns(n, d):
    rows = np.random.default_rng(n).standard_normal((n, d))
    check(rows, [1] * n, np.zeros(d), 0.5 + np.eye(d) / 2, ways(d), (0.01, 0.1, 0.75, 3.0))


def test_a_million_rows_whose_first_nine_moments_are_normal():
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    counts = np.rint(1e6 * weights / weights.sum()).astype(int)
    check(nodes[:, None], counts, [0.0], [[1.0]], [paths.quickest_values], (0.01, 0.2))


def test_many_pairs_at_small_beta():
    nodes, _ = np.polynomial.hermite_e.hermegauss(3)
    check(nodes[:, None], [700, 2800, 700], [0.0], [[1.0]], ways(4), (0.01,))


@pytest.mark.parametrize("beta", [1e-30, 1e-6, 1e8])
def test_ends_of_the_range_of_beta(beta):
    with mp.workdps(300):
        wanted = float(ExactStatistic(X, None, np.zeros(3), np.eye(3))(beta))
    for way in ways(3 if beta < 1 else 4):
        found = way(known_residuals(X, 0, 1), [beta], 1, silent)[0].total
        assert found == pytest.approx(wanted, rel=1e-10, abs=0)


def test_widely_spread_rows_do_not_take_the_grid():
    x = np.random.default_rng(0).standard_normal((30_000, 3))
    near, spread = (paths.route_for(known_residuals(x, 0, cov), [1.0])[0] for cov in (1, 1e-6))
    assert (near.path, spread.path) == (paths.near_linear_values, paths.all_pairs_values)


def total(x, mean, cov):
    return statistic_value(known_residuals(x, mean, cov), 1.0).total


def test_scalars_broadcast():
    assert total(X, 2, 4) == total(X, [2, 2, 2], 4 * np.eye(3)) == total(X, Fraction(2), 4.0)
    assert total(X[:, :1], [2], [4]) == total(X[:, :1], 2, [[4]]) == total(X[:, :1], 2, 4)
    assert total(X, 2, 4) == total(X / 2, 1, 1) != total(X, 1, 1)


def test_a_badly_scaled_covariance_is_as_good_as_any():
    scales, cov = np.array([1e150, 1, 1e-150]), 0.5 + np.eye(3)
    found = total(X * scales, scales, cov * scales * scales[:, None])
    assert found == pytest.approx(total(X, 1, cov), rel=1e-13, abs=0)


def test_an_ill_conditioned_covariance_loses_only_its_own_rounding():
    grid = np.linspace(0, 1, 150)
    cov = np.exp(-20 * np.square(grid - grid[:, None])) + 1e-10 * np.eye(150)
    z = np.random.default_rng(0).standard_normal((4, 150))
    y = known_residuals(z @ np.linalg.cholesky(cov).T, 0, cov)
    assert np.abs(y.rows + y.offset - z).max() < 1e-3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"mean": [0, 0]}, r"mean must be one number or have the shape \(3,\)"),
        ({"mean": [0]}, "shape"),
        ({"mean": X}, "shape"),
        ({"mean": [0, np.nan, 0]}, "mean must be finite"),
        ({"mean": np.ma.masked_less([1, 2, 3], 2)}, "missing"),
        ({"mean": None}, "missing"),
        ({"mean": "0"}, "real number"),
        ({"mean": np.array([0, "1", 0], dtype=object)}, "real number"),
        ({"mean": 1j}, "real number"),
        ({"cov": [[1, 0], [1]]}, "regular array"),
        ({"cov": np.eye(2)}, r"shape \(3, 3\)"),
        ({"cov": [1, 2, 3]}, "numpy.diag"),
        ({"cov": np.inf}, "cov must be finite"),
        ({"cov": 0}, "not positive definite: the variance is 0"),
        ({"cov": np.diag([1, -2, 1])}, "variance in column 1 .* is -2"),
        ({"cov": np.tri(3)}, r"not symmetric: its entries \[0, 1\] and \[1, 0\]"),
        ({"cov": np.tri(3) * 1e-30}, "not symmetric"),
        ({"cov": np.ones((3, 3))}, "not positive definite"),
        ({"cov": 2 * np.eye(3) - 0.9}, "not positive definite"),
        ({"cov": np.where(np.eye(3), 1e-300, 1e300)}, "not positive definite"),
        *(({"cov": np.cov(X[k : k + 3].T)}, "not positive definite") for k in range(4)),
        ({"mean": 1e300, "cov": 1e-300}, "range of doubles"),
    ],
)
def test_bad_parameters(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        known_residuals(**{"x": X, "mean": 0, "cov": 1, **arguments})


@pytest.mark.parametrize(("n", "d"), [(2, 1), (3, 9), (13, 2)])
def test_simulated_values_are_those_of_the_documented_sample(n, d):
    values = simulate_values(n, d, BETAS, 12, SEED, hypothesis=KNOWN)
    exact = ExactStatistic(null_sample(n, d, SEED, 11), None, np.zeros(d), np.eye(d))
    for beta, found, excess in zip(BETAS, values.total[11], values.excess[11], strict=True):
        assert error_share(found, excess, exact(beta), d, beta, known_null_sd) < 0.01


@pytest.mark.parametrize(("n", "d"), [(6, 2000), (131, 101), (4000, 1)])
def test_every_way_to_simulate_agrees_with_the_statistic(n, d):
    betas = [0.1 / d**0.5, 2 / d**0.5]
    values = simulate_values(n, d, betas, 3, SEED, hypothesis=KNOWN).total
    y = known_residuals(null_sample(n, d, SEED, 2), 0, 1)
    wanted = [statistic_value(y, beta).total for beta in betas]
    assert values[2] == pytest.approx(wanted, rel=1e-10, abs=0)


@pytest.mark.parametrize(("n", "d"), [(2, 1), (5, 30), (40, 3)])
def test_the_null_mean_is_the_same_at_every_n(n, d):
    betas = np.array([0.01, 0.3])
    values = bhep.simulate(n, d, betas, n_resamples=40_000, rng=0, estimated=())
    errors = values.mean(axis=0) - (1 - (1 + 2 * betas**2) ** (-d / 2))
    assert (np.abs(errors) < 4 * values.std(axis=0) / 200).all()


@pytest.mark.parametrize(("n", "estimated", "cause"), [(1, (), "at least 2"), (9, "mean", "lacks")])
def test_bad_simulations(n, estimated, cause):
    with pytest.raises(ValueError, match=cause):
        bhep.simulate(n, 2, 1.0, estimated=estimated)
