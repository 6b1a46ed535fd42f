"""The level of the combined test, in brief. The level study measures it closely."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import sparse, stats

from bhep._inference.check import null_moments
from bhep._inference.check.analytic import analytic_evidence, combined_log_pvalue
from bhep._inference.check.analytic_columns import Variables
from bhep._inference.check.check import study_pvalue
from bhep._inference.check.weights import weights_for
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.frames import principal_residuals
from bhep._statistic.rotation.parts import VARIABLE_FEATURES


def correlated(rng, n, d, correlation):
    own, common = rng.standard_normal((n, d)), rng.standard_normal((n, 1))
    return math.sqrt(1 - correlation) * own + math.sqrt(correlation) * common


def uniformity(pvalues):
    """The p-value of the hypothesis that p-values from 19 rotations are uniform."""
    return stats.chisquare(np.bincount(np.rint(20 * np.array(pvalues) - 1).astype(int) // 4)).pvalue


@pytest.mark.parametrize(
    ("n", "d", "groups", "covariates"),
    [(10, 25, None, None), (24, 2, np.arange(24) // 2, None), (15, 3, None, 2.0 ** np.arange(15))],
    ids=["n < d", "groups of two", "high leverage"],
)
def test_simulated_pvalues_are_uniform(n, d, groups, covariates):
    rng = np.random.default_rng(0)
    samples = (correlated(rng, n, d, 0.99) for _ in range(300))
    assert uniformity([study_pvalue(x, groups, covariates, 19) for x in samples]) > 0.001


def test_the_same_check_fails_for_residuals_made_by_hand():
    rng = np.random.default_rng(0)
    pairs = (rng.standard_normal((12, 2, 2)) for _ in range(150))
    by_hand = ((x - x.mean(axis=1, keepdims=True)).reshape(24, 2) for x in pairs)
    assert uniformity([study_pvalue(x, n_resamples=19) for x in by_hand]) < 0.001


def test_each_analytic_part_is_about_uniform_also_for_data_sorted_within_groups():
    rng, design = np.random.default_rng(0), Design.of(np.arange(180) // 3, np.empty((0, 180)))
    found = []
    for seed in np.random.SeedSequence(0).spawn(150):
        x = correlated(rng, 180, 4, 0.6)
        residuals = principal_residuals(x[np.lexsort((x[:, 0], design.groups))], design, None)
        found.append(analytic_evidence(residuals, weights_for(4), seed).log_pvalues)
    shares = np.mean(np.exp(found) <= 0.2, axis=0)
    assert np.abs(shares - 0.2).max() < 4 * math.sqrt(0.2 * 0.8 / 150)


def test_the_analytic_combination_holds_its_level_for_independent_and_for_equal_parts():
    weights = np.array(list(weights_for(2).values()))
    independent = np.log(np.random.default_rng(0).random((200_000, len(weights))))
    for alpha in 0.05, 0.01:  # The levels at which calibration is promised.
        level = np.mean(combined_log_pvalue(independent, weights) <= math.log(alpha))
        assert 0.85 * alpha < level < alpha + 3 * math.sqrt(alpha / 200_000)
        assert combined_log_pvalue(np.full(len(weights), math.log(alpha)), weights) > math.log(
            alpha
        )


def test_null_moments_are_those_of_simulated_samples():
    n, count = 20, 100_000
    x = np.random.default_rng(0).standard_normal((count, n, 2))
    x -= x.mean(axis=1, keepdims=True)
    radii = np.einsum("bnk,bnk->bn", x @ np.linalg.inv(x.mT @ x / n), x)
    for values, moments, exact in (
        (stats.kurtosis(x[..., 0], axis=1, fisher=False), null_moments.kurtosis_moments(n), 4),
        (np.mean(radii**2, axis=1), null_moments.kurtosis_moments(n, 2), 2),
    ):
        z = (values - moments.mean) / moments.sd
        for order, moment in enumerate(
            (0, 1, moments.skewness, 3 + moments.excess_kurtosis)[:exact], 1
        ):
            assert abs(np.mean(z**order) - moment) < 4 * stats.sem(z**order)


@pytest.mark.parametrize("n", [101, 700])
def test_the_analytic_pvalues_of_single_variables_are_right_in_the_tail(n):
    count = 4_000_000 // n
    z = stats.zscore(np.random.default_rng(n).standard_normal((count, n)), axis=1)
    variables = Variables(sparse.eye_array(count), z, np.arange(n))
    for feature, alpha in product(VARIABLE_FEATURES, (0.5, 0.05, 0.005)):
        hits = np.count_nonzero(variables.log_pvalues(feature) <= math.log(alpha))
        assert abs(hits - alpha * count) < 4 * math.sqrt(alpha * (1 - alpha) * count), feature


def test_the_correlation_of_two_kurtoses_is_a_gegenbauer_polynomial():
    n, r = 10, 0.6
    x = np.random.default_rng(0).standard_normal((100_000, n, 2))
    u = stats.zscore(x[..., 0], axis=1)
    v = stats.zscore(x[..., 1] - u * np.mean(u * x[..., 1], axis=1, keepdims=True), axis=1)
    columns = u, r * u + math.sqrt(1 - r * r) * v
    found = np.corrcoef([np.sum((each * each) ** 2, axis=1) for each in columns])[0, 1]
    assert found == pytest.approx([*null_moments.harmonic_correlations(r, 4, n)][-1], abs=0.01)
    assert found != pytest.approx(r**4, abs=0.1)
