import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bhep
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.directions import flattest_projection, skewest_projection
from bhep._statistic.rotation.frames import principal_residuals, random_frames
from bhep._statistic.rotation.parts import Feature, Part, Scope, part_values
from bhep._statistic.rotation.third_moments import angular_skewness, harmonics
from bhep._statistic.rotation.univariate import epps_pulley, ordered_statistics


def regression(n, groups=4, covariates=2):
    """A design, and the projection on its residual space from the dummy matrix."""
    rng = np.random.default_rng(n)
    labels, numbers = 7 * (np.arange(n) % groups), rng.exponential(size=(n, covariates))
    matrix = np.column_stack([labels[:, None] == np.unique(labels), numbers])
    return Design.of(labels, numbers.T), np.eye(n) - matrix @ np.linalg.pinv(matrix)


def test_residuals_and_their_variances_are_those_of_least_squares():
    design, projection = regression(20)
    assert_allclose(design.residuals(np.eye(20)), projection, atol=1e-13)
    assert_allclose(1 / design.precisions, np.diag(projection), rtol=1e-12)
    assert design.degrees_of_freedom == 14


def test_redundant_covariates_do_not_count_whatever_their_scale():
    t, groups = np.arange(12.0), np.arange(12) % 2
    covariates = np.array([1e200 * t, 1e-200 * t**2, 3 * t + 1e6, 0.1 * groups, 0 * t])
    assert Design.of(groups, covariates).rank == 4


@pytest.mark.parametrize(("groups", "covariates"), [(1, 3), (5, 0), (4, 2)])
def test_giving_up_the_design_leaves_independent_rows(groups, covariates):
    design, projection = regression(15, groups, covariates)
    weights = design.uncorrelated(projection, np.random.default_rng(0).permutation(len(projection)))
    assert_allclose(weights.T @ weights, np.eye(design.degrees_of_freedom), atol=1e-13)
    assert_allclose(weights @ weights.T, projection, atol=1e-13)


def test_without_the_design_the_frame_is_still_centred_and_orthonormal():
    design, _ = regression(30)
    residuals = principal_residuals(np.random.default_rng(0).random((30, 3)), design, None)
    frame = residuals.without_design(np.random.default_rng(0)).frame
    assert_allclose(frame @ frame.T, 25 * np.eye(3), atol=1e-12)
    assert_allclose(frame.sum(axis=1), 0, atol=1e-12)


@pytest.mark.parametrize("d", [1, 5, 13, 14, 40])
def test_every_rotation_keeps_the_cross_products_and_the_residual_space(d):
    design, projection = regression(20)
    rng = np.random.default_rng(d)
    x = rng.standard_normal((20, d)) @ rng.standard_normal((d, d)) + 100
    errors = projection @ x
    errors /= errors.std(axis=0)
    residuals = principal_residuals(x, design, None)
    assert_allclose(residuals.columns, errors.T, atol=1e-9)
    for frame in random_frames(design, len(residuals.frame), 3, rng):
        rotated = residuals.loadings @ frame
        assert_allclose(rotated @ rotated.T, errors.T @ errors, atol=1e-8)
        assert_allclose(rotated @ projection, rotated, atol=1e-10)


@pytest.mark.parametrize("size", [3, 11], ids=["Cholesky", "Householder"])
def test_each_component_of_a_frame_is_uniform_on_the_sphere(size):
    frames = random_frames(Design.intercept(12), size, 4000, np.random.default_rng(0))
    for component in 0, size - 1:
        cosines = frames[:, component, component] / np.sqrt(11)
        assert stats.kstest((1 + cosines) / 2, stats.beta(5, 5).cdf).pvalue > 0.001


@pytest.mark.parametrize("n", [9, 12, 100, 3000])
def test_shapiro_wilk_is_scipys(n):
    x = np.random.default_rng(n).gamma(4, size=n)
    w = 1 - ordered_statistics(stats.zscore(x)).shape / n
    assert w == pytest.approx(stats.shapiro(x)[0], abs=1e-8)


def test_in_large_samples_ordered_values_give_the_moments_and_anderson_darling():
    n = 200_000
    z = stats.zscore(stats.johnsonsu(-3, 12).ppf((np.arange(n) + 0.5) / n))
    found = ordered_statistics(z)
    assert found.skewness == pytest.approx(stats.skew(z) * np.sqrt(n / 18), rel=0.02, abs=0)
    assert found.tails == pytest.approx(stats.kurtosis(z) * np.sqrt(n / 96), rel=0.2, abs=0)
    a2 = stats.goodness_of_fit(stats.norm, z, statistic="ad", n_mc_samples=1).statistic
    assert found.centre == pytest.approx(a2, rel=0.02, abs=0)


@pytest.mark.parametrize(
    ("projection", "draw"),
    [
        (flattest_projection, lambda rng: rng.choice([-3, 3], 600) + rng.standard_normal(600)),
        (skewest_projection, lambda rng: rng.exponential(size=600)),
    ],
)
def test_a_hidden_direction_is_found(projection, draw):
    rng = np.random.default_rng(0)
    x = np.column_stack([draw(rng), rng.standard_normal((600, 5))])
    y = principal_residuals(x @ rng.standard_normal((6, 6)), Design.intercept(600), None).frame
    (found,) = projection(y[None], np.square(y).sum(axis=0)[None])
    assert abs(np.corrcoef(found, x[:, 0])[0, 1]) > 0.97
    assert found.var() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(("n", "k"), [(100, 2), (100, 12), (100, 50)])
def test_angular_skewness_is_about_a_mean_of_squares(n, k):
    frames = np.linalg.qr(np.random.default_rng(k).standard_normal((800, n, k)))[0].mT
    count = harmonics(k, n)
    values = count * angular_skewness(np.sqrt(n) * frames, n)
    assert stats.kstest(values, stats.chi2(count).cdf).pvalue > 0.001


@pytest.mark.parametrize("n", [9, 200, 40_000])
def test_epps_pulley_by_quadrature_is_the_bhep_statistic(n):
    x = np.random.default_rng(n).beta([[20], [1]], 20, (2, n))
    expected = [bhep.statistic(column) for column in x]
    assert_allclose(epps_pulley(stats.zscore(x, axis=1)), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("compiled", [False, True])
def test_each_part_is_the_statistic_that_its_name_says(compiled):
    rng = np.random.default_rng(0)
    x = rng.gamma(3, size=(40, 3)) @ rng.random((3, 3))
    z = stats.zscore(x)
    variances, axes = np.linalg.eigh(np.corrcoef(x.T))
    y = z @ axes / np.sqrt(variances) @ axes.T
    radii = (y**2).sum(axis=1)
    cosines = y @ y.T / np.sqrt(np.outer(radii, radii))
    sizes = (radii / (radii + 3)) ** 1.5
    harmonic = np.outer(sizes, sizes) * special.eval_gegenbauer(3, 3 * 39 / 36 / 2 - 1, cosines)
    shares = (np.arange(1, 41) - 3 / 8) / 40.25
    scores = stats.norm.ppf(shares)
    powers, triangle = np.linalg.qr(np.vander(scores, 4, increasing=True))
    weights = stats.norm.pdf(scores) ** 2 / (shares * (1 - shares))

    def of(variables):
        ordered = np.sort(stats.zscore(variables), axis=0)
        bends = (powers * np.sign(triangle.diagonal())).T @ ordered
        return {
            Feature.SKEWNESS: bends[2] ** 2,
            Feature.HEAVY_TAILS: stats.kurtosis(ordered, fisher=False),
            Feature.SHORT_TAILS: -bends[3],
            Feature.SHAPE: 40 * (1 - stats.shapiro(ordered, axis=0)[0]),
            Feature.CENTRE: weights @ (ordered - stats.zscore(scores)[:, None]) ** 2,
            Feature.EDGE: 40 * stats.norm.sf(np.abs(ordered[[0, -1]]).min(axis=0)),
            Feature.FAR_VALUES: stats.kurtosis(ordered).clip(0) ** 2,
        }

    expected = {
        Part(Scope.JOINT, Feature.SHAPE, 2.0): bhep.statistic(x, 2 / np.sqrt(3)),
        Part(Scope.JOINT, Feature.SKEWNESS): harmonic.sum() / harmonic.trace(),
        Part(Scope.JOINT, Feature.HEAVY_TAILS): np.mean(radii**2),
        Part(Scope.JOINT, Feature.SHORT_TAILS): -np.mean(radii**2),
        Part(Scope.JOINT, Feature.FARTHEST_ROW): radii.max() / 39,
    }
    for scope, variables, summary in (
        (Scope.WORST_COLUMN, x, np.max),
        (Scope.ALL_COLUMNS, x, np.mean),
        (Scope.WHITENED_COLUMNS, y, np.mean),
        (Scope.FIRST_COMPONENT, z @ axes[:, -1:], np.max),
    ):
        expected |= {Part(scope, name): summary(each) for name, each in of(variables).items()}
    residuals = principal_residuals(x, Design.intercept(40), None)
    found = part_values(list(expected), residuals, residuals.frame[None], compiled)
    assert_allclose(found[0], list(expected.values()), rtol=1e-6)
