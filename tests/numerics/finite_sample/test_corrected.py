"""Pearson's fit to the corrected cumulants."""

import pickle

import numpy as np
import pytest

import bhep
from bhep._internal.finite_sample import corrected_fit, finite_fit, finite_kurtosis, finite_shape
from bhep._internal.limit import log_tail, upper_quantile
from bhep._internal.null_hypothesis import BANDS
from naive_null import naive_excesses


def corrected(n, d, beta, **options):
    return bhep.null_distribution(d, beta, method="corrected", n=n, **options)


@pytest.mark.parametrize(("d", "beta"), [(1, 0.01), (4, 0.5), (2, 2.0)])
def test_the_error_of_three_moments_falls_like_the_cube_of_n(d, beta):
    def errors(n):
        found, exact = corrected_fit(n, d, beta).moments, finite_shape(n, d, beta)
        return np.abs(
            [found.mean - exact.mean, found.sd - exact.sd, found.skewness - exact.skewness]
        )

    # A wrong second term would leave a ratio of 4, and a right one gives about 8.
    assert (errors(200) > 6 * errors(400)).all()


def test_so_does_that_of_the_kurtosis():
    def error(n):
        return corrected_fit(n, 2, 0.2).moments.excess_kurtosis - finite_kurtosis(n, 2, 0.2)

    assert abs(error(100)) > 6 * abs(error(200))


def test_it_holds_its_level_where_the_limit_does_not():
    values = 1 + naive_excesses(30, 3, 0.5, 40_000)
    assert 0.045 < np.mean(values > corrected(30, 3, 0.5).isf(0.05)) < 0.055
    assert np.mean(values > bhep.null_distribution(3, 0.5, method="pearson").isf(0.05)) < 0.045


@pytest.mark.parametrize("cell", [(2000, 20, 1.38), (30_000, 20, 1.89), (10**6, 14, 5.25)])
def test_at_the_edge_of_its_range_the_model_of_close_pairs_agrees(cell):
    """These sizes are too large to simulate."""
    n, d, beta = cell
    fit, truth = corrected_fit(*cell), finite_fit(*cell)
    assert truth.is_validated
    assert fit.doubt is None
    assert corrected_fit(n, d, 1.03 * beta).doubt
    for alpha, (low, high) in BANDS.items():
        assert (
            low
            < np.exp(log_tail(truth.distribution, upper_quantile(fit.distribution, alpha)))
            < high
        )


def test_it_tends_to_the_papers_fit():
    for d, beta in [(1, 1.0), (10, 0.1), (100, 0.3)]:
        limit = bhep.null_distribution(d, beta, method="pearson")
        assert corrected(10**14, d, beta).sf(limit.isf(0.01)) == pytest.approx(
            0.01, rel=1e-6, abs=0
        )


def test_a_test_uses_it_and_can_be_stored():
    x = np.random.default_rng(3).standard_normal((60, 3))
    result = pickle.loads(pickle.dumps(bhep.normality_test(x, 1, method="corrected")))
    assert (result.method, result.calibrated) == ("corrected", True)
    assert result.pvalue == pytest.approx(
        corrected(60, 3, 1).sf(result.statistic), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ((19, 1, 1.0), "needs 20 rows"),
        ((39, 10, 0.8), "4 for each column"),
        ((5000, 101, 0.1), "simulated up to d = 100"),
        ((5000, 1, 21.0), "and beta = 20"),
        ((25, 2, 0.1), r"terms in 1/n\^2 are too large"),
        ((500, 10, 3.0), "close pairs"),
        ((30_000, 100, 0.59), "close pairs"),
    ],
)
def test_it_warns_outside_its_range(cell, cause):
    with pytest.warns(bhep.AccuracyWarning, match=cause):
        corrected(*cell)


@pytest.mark.parametrize(
    ("cell", "cause"), [((5, 1, 0.1), "variance is not"), ((5, 3, 5.0), "the kurtosis")]
)
def test_it_says_when_nothing_fits(cell, cause):
    with pytest.raises(ValueError, match=f"no distribution fits the corrected moments.*{cause}"):
        corrected(*cell)


def test_it_needs_n_and_estimated_parameters():
    with pytest.raises(ValueError, match="needs the sample size"):
        corrected(None, 2, 1.0)
    with pytest.raises(ValueError, match="mean and the covariance estimated"):
        corrected(50, 2, 1.0, estimated=())
