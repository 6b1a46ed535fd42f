"""The distance from normality, and its interval in `bhep.distance` and in the report."""

import pickle
import tracemalloc

import numpy as np
import pytest

import bhep
from bhep._inference.alternatives import influence
from bhep._internal.null_hypothesis import scaled_residuals


def mixture_sample(n, d, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((n, d))
    x[: n // 5] *= 2**0.5
    x[: n // 5, 0] += 3
    return x


def the_mixture(d, beta):
    return bhep.alternative([0.8, 0.2], [np.zeros(d), 3 * np.eye(d)[0]], [1, 2], beta)


@pytest.mark.parametrize(("d", "beta"), [(1, 1.0), (2, 0.3), (5, 0.5)])
def test_the_estimated_variance_tends_to_the_closed_form(d, beta, monkeypatch):
    monkeypatch.setattr(influence, "_USUAL_POINTS", 10**4)  # All rows are points.
    y = scaled_residuals(mixture_sample(5000, d, 1))
    found = influence.influence_variance(y, (y * y).sum(axis=1), beta)
    assert found == pytest.approx(
        the_mixture(d, beta).variance, rel=0.25, abs=0
    )  # Three standard errors.


@pytest.mark.parametrize("d", [1, 3, 10])
def test_a_few_points_give_about_the_variance_of_all(d, monkeypatch):
    samples = [scaled_residuals(mixture_sample(600, d, seed)) for seed in range(9)]

    def variances():
        return [influence.influence_variance(y, (y * y).sum(axis=1), d**-0.5) for y in samples]

    few = variances()
    monkeypatch.setattr(influence, "_USUAL_POINTS", 10**4)
    assert 0.8 < np.median(np.divide(few, variances())) < 1.4


def test_a_large_sample_has_a_narrow_interval_around_the_truth_in_little_memory():
    x, truth = mixture_sample(20_000, 2, 2), (2 * the_mixture(2, 0.5**0.5).delta) ** 0.5
    bhep.distance(x)  # Compiling takes memory of its own.
    tracemalloc.start()
    found = bhep.distance(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.88 * truth < found.low < truth < found.high < 1.12 * truth
    assert peak < 50 * x.nbytes


@pytest.mark.parametrize(("n", "d"), [(40, 1), (40, 12)])
def test_small_samples_are_covered(n, d):
    """The second needs the allowance for what standardising hides."""
    mixture = bhep.alternative([0.9, 0.1], np.zeros((2, d)), [1, 6], d**-0.5)
    truth, rng = (mixture.delta * (1 + 2 / d) ** (d / 2)) ** 0.5, np.random.default_rng(3)
    scales = np.where(rng.random((100, n, 1)) < 0.1, 6**0.5, 1)
    found = map(bhep.distance, scales * rng.standard_normal((100, n, d)))
    assert sum(each.low <= truth <= each.high for each in found) >= 90


def test_the_interval_holds_the_estimate_and_grows_with_the_confidence():
    rng = np.random.default_rng(4)
    for x in rng.normal(size=(31, 3)), rng.exponential(size=200), rng.uniform(size=(300, 8)):
        found = [bhep.distance(x, confidence=each) for each in (1e-9, 0.5, 0.95, 1 - 1e-15)]
        lows, highs = ([getattr(each, end) for each in found] for end in ("low", "high"))
        ordered = [0, *lows[::-1], found[0].estimate, *highs]
        assert ordered == sorted(ordered)
        assert pickle.loads(pickle.dumps(found[2])) == found[2]


def test_neither_an_affine_map_nor_the_order_of_the_rows_matters():
    x = mixture_sample(400, 3, 5)
    plain, mapped = bhep.distance(x), bhep.distance(x[::-1] @ [[2, 1, 0], [0, 1, 5], [1, 0, 1]] + 9)
    assert (mapped.low, mapped.high) == pytest.approx((plain.low, plain.high), rel=1e-9, abs=0)


def test_a_gross_outlier_leaves_the_upper_end_at_the_largest_possible_distance():
    found = bhep.distance(np.append(np.random.default_rng(6).normal(size=99), 1e200))
    assert (
        found.low
        < found.estimate
        < found.high
        == pytest.approx((1 + 3**0.5) ** 0.5, rel=1e-6, abs=0)
    )


def test_bad_arguments_are_refused_and_unmeasured_ones_warn():
    x = mixture_sample(50, 4, 7)
    for arguments, cause in [
        ((x, "hz"), "beta must be a positive"),
        ((x, 21), "beta must lie between"),
        ((x, None, 95), "confidence must lie"),
        ((x[:5],), "too few rows"),
        ((np.append(x[:, 0], np.nan),), "missing values"),
    ]:
        with pytest.raises(ValueError, match=cause):
            bhep.distance(*arguments)
    for arguments in (x[:19],), (x, 1.01), (x, 0.16):
        with pytest.warns(bhep.AccuracyWarning, match="coverage is not known"):
            bhep.distance(*arguments)


def test_the_report_has_the_same_distance_and_names_the_worst_column():
    x = np.random.default_rng(8).standard_normal((120, 12))
    x[:, 4] = np.exp(x[:, 4])
    report, found = bhep.check_normality(x, n_resamples=99), bhep.distance(x)
    joint = report.distance, *report.distance_interval
    assert joint == pytest.approx((found.estimate, found.low, found.high), rel=1e-6, abs=0)
    assert report.worst_column == 4
    assert report.worst_column_distance == pytest.approx(
        bhep.distance(x[:, 4]).estimate, rel=1e-4, abs=0
    )
    low, high = report.worst_column_distance_interval
    assert report.column_distance < low < 0.32 < high  # A lognormal variable has 0.32.
    assert f"({low:.2g} to {high:.2g}) in the worst, column 4" in str(report)


def test_the_report_has_intervals_only_where_their_coverage_was_measured():
    x = np.random.default_rng(9).standard_normal((40, 21))

    def given(x, **options):
        report = bhep.check_normality(x, n_resamples=19, **options)
        assert ("no interval" in str(report)) == (report.column_distance_interval is None)
        return bool(report.column_distance_interval), bool(report.distance_interval)

    assert given(x[:, :2], groups=np.arange(40) % 3) == (True, True)
    assert given(x[:, :2], groups=np.arange(40) % 4) == (False, False)
    assert given(x[:19, :2]) == (False, False)
    assert given(x) == (True, False)
    x[0, 0] = np.nan
    assert given(x[:, :2], nan_policy="impute") == (False, False)
