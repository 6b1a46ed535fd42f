"""The limit, the variance and the power against mixtures of normal distributions."""

import pickle

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy.linalg import sqrtm

import bhep
from bhep._inference.alternatives import power

EXAMPLE = [0.8, 0.2], [[0, 0], [3, 0]], [np.eye(2), 2 * np.eye(2)]
TILTED = [0.5, 0.3, 0.2], [[0, 0], [1, -2], [2, 1]], [[[1, r], [r, 2]] for r in (0.9, 0, -0.7)]


def normal_nodes(d, count):
    nodes, weights = hermegauss(count)
    grid = np.indices([count] * d).reshape(d, -1).T
    return nodes[grid], (weights / weights.sum())[grid].prod(axis=1)


def delta_by_quadrature(weights, means, covs, beta):
    """From the definition. Leading axes hold several mixtures."""
    d = means.shape[-1]
    means = means - (weights[..., None] * means).sum(axis=-2, keepdims=True)
    total = (weights[..., None, None] * (covs + means[..., None] * means[..., None, :])).sum(-3)
    t, masses = normal_nodes(d, 60 if d == 1 else 24)
    s = beta * t @ np.linalg.inv(np.linalg.cholesky(total))
    exponents = 1j * means @ s.mT - ((s[..., None, :, :] @ covs) * s[..., None, :, :]).sum(-1) / 2
    phi = (weights[..., None] * np.exp(exponents)).sum(axis=-2)
    return abs(phi - np.exp(-(beta**2) * (t * t).sum(axis=1) / 2)) ** 2 @ masses


def variance_by_quadrature(weights, means, covs, beta):
    """Of the derivative of Delta as a point gains mass, which knows nothing of the closed form."""
    d, step = means.shape[1], 1e-6
    z, masses = normal_nodes(d, 40 if d == 1 else 14)
    points = np.vstack([z @ sqrtm(cov) + mean for mean, cov in zip(means, covs, strict=True)])
    masses = np.outer(weights, masses).ravel()
    all_means = np.concatenate([np.tile(means, (len(points), 1, 1)), points[:, None]], axis=1)
    all_covs = np.concatenate([covs, np.zeros((1, d, d))])
    above, below = (
        delta_by_quadrature(np.append((1 - h) * weights, h), all_means, all_covs, beta)
        for h in (step, -step)
    )
    return masses @ ((above - below) / (2 * step)) ** 2


def test_the_reference_mixture():
    found = bhep.alternative(*EXAMPLE, 1)
    expected = 0.010186001354, 0.0020842728261  # Computed independently of this package.
    assert (found.delta, found.variance) == pytest.approx(expected, rel=1e-10, abs=0)
    assert [found.power(n) for n in (20, 40, 60)] == pytest.approx([0.29, 0.59, 0.79], abs=0.03)


@pytest.mark.parametrize(
    ("mixture", "beta"), [(TILTED, 0.5), (([0.6, 0.4], [[0], [2]], [[[1]], [[0.5]]]), 1.2)]
)
def test_the_closed_forms_agree_with_quadrature(mixture, beta):
    arrays = [np.array(each, dtype=float) for each in mixture]
    found = bhep.alternative(*mixture, beta)
    assert found.delta == pytest.approx(delta_by_quadrature(*arrays, beta), rel=1e-9, abs=0)
    assert found.variance == pytest.approx(variance_by_quadrature(*arrays, beta), rel=1e-6, abs=0)


def test_no_digit_is_lost_where_the_terms_cancel():
    """For a small beta Delta is 5/12 beta^6 times the squared skewness."""
    found = bhep.alternative([0.8, 0.2], [0, 2.5], [1, 1], 1e-8)
    assert found.delta == pytest.approx(5 / 12 * 1e-48 * 1.5**2 / 8, rel=1e-12, abs=0)


def test_an_affine_map_changes_nothing():
    weights, means, covs = map(np.array, TILTED)
    matrix = np.array([[1e80, 2e80], [-3e-60, 1e-60]])
    mapped = bhep.alternative(weights, (means + 7) @ matrix.T, matrix @ covs @ matrix.T)
    plain = bhep.alternative(*TILTED)
    assert (mapped.delta, mapped.variance) == pytest.approx(
        (plain.delta, plain.variance), rel=1e-10, abs=0
    )


@pytest.mark.parametrize(
    "mixture",
    [([1], [[1, 2]], [3]), ([0.3, 0.7], [5, 5], [2, 2]), ([1, 0], [0, 3], [1, 1])],
)
def test_a_normal_mixture_has_no_distance_and_no_sample_size(mixture):
    found = bhep.alternative(*mixture)
    assert (found.delta, found.variance, found.power(500), found.power(9, 0.1)) == (0, 0, 0.05, 0.1)
    with pytest.raises(ValueError, match="is a normal distribution"):
        found.sample_size()


def test_the_sample_size_is_the_least_that_has_the_power():
    found = bhep.alternative(*EXAMPLE)
    for wanted, alpha in [(0.8, 0.05), (0.3, 0.01)]:
        n = found.sample_size(wanted, alpha)
        assert found.power(n - 1, alpha) < wanted <= found.power(n, alpha)
    assert pickle.loads(pickle.dumps(found)).power(20) == found.power(20)


def test_the_curve_goes_on_past_the_simulated_sizes(monkeypatch):
    mixture = [0.7, 0.3], [0, 2], [1, 1]
    simulated = bhep.alternative(*mixture).power(136)
    monkeypatch.setattr(power, "_MAX_SIMULATED_ROWS", 50)
    extended = bhep.alternative(*mixture)
    assert 0.3 < simulated < 0.7
    assert extended.power(136) == pytest.approx(simulated, abs=0.05)
    assert extended.power(10**15) == 1
    assert 10**10 < bhep.alternative([0.5, 0.5], [0, 0.1], [1, 1]).sample_size() < 10**15
    with pytest.raises(ValueError, match="so nearly normal"):
        bhep.alternative([0.5, 0.5], [0, 0.001], [1, 1]).sample_size()
    with pytest.warns(bhep.AccuracyWarning, match="needs them at n = 1,000"):
        bhep.alternative([0.99, 0.01], [0, 3], [1, 1]).power(60)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weights": [0.8, 0.3]}, "weights must add up to 1"),
        ({"weights": [1.2, -0.2]}, "weights must not be negative"),
        ({"weights": []}, "weights must be a list"),
        ({"weights": ["0.5", "0.5"]}, "weights must be a real number"),
        ({"means": [[0, 0]]}, "means must have one row for each"),
        ({"means": [[0, 0], [1]]}, "means must be a regular array"),
        ({"means": [[0, 0], [np.nan, 1]]}, "means must be finite"),
        ({"means": np.zeros((2, 101))}, "means may have 100 columns"),
        ({"means": [[0, 0], [1e300, 1]]}, "means and covs are out of proportion"),
        ({"covs": [np.eye(3)] * 2}, "covs must hold a 2 x 2 matrix"),
        ({"covs": [1, 0]}, r"covs\[1\] is not positive definite"),
        ({"covs": [np.ones((2, 2)), np.eye(2)]}, r"covs\[0\] is not positive definite"),
        ({"covs": [np.eye(2), [[1, 0], [0.5, 1]]]}, r"covs\[1\] is not symmetric"),
        ({"beta": 0}, "beta must be a positive"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(change, cause):
    with pytest.raises(ValueError, match=cause):
        bhep.alternative(**dict(zip(("weights", "means", "covs"), EXAMPLE, strict=True)) | change)


def test_bad_sizes_and_probabilities_are_refused():
    found = bhep.alternative(*EXAMPLE)
    for call, cause in [
        (lambda: found.power(3), r"at least d \+ 2"),
        (lambda: found.power(20.5), "whole number"),
        (lambda: found.power(20, 1e-5), "alpha must be at least"),
        (lambda: found.sample_size(80), "strictly between 0 and 1"),
        (lambda: found.sample_size(0.04), "must exceed alpha"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
