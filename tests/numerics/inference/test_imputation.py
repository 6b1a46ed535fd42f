"""`nan_policy="impute"`. The power study measures its level."""

import numpy as np
import pandas as pd
import pytest

import bhep
from bhep._inference.imputation import imputed
from bhep._statistic.rotation.design import Design
from bhep._statistic.sample import as_sample

COVARIANCE = np.array([[1, 0.6, 0.3], [0.6, 1, 0.9], [0.3, 0.9, 1]])


def with_gaps(n):
    """Both later columns are missing where the first is large, and the last by chance too."""
    rng = np.random.default_rng(0)
    x = rng.multivariate_normal([1, 2, 3], COVARIANCE, n)
    x[x[:, 0] > 1.5, 1:] = x[rng.random(n) < 0.1, 2] = np.nan
    return x


def completed(x, groups=None):
    design = Design.of(np.zeros(len(x)) if groups is None else groups, np.empty((0, len(x))))
    return imputed(as_sample(x, "impute"), design, None).values


def test_the_completed_data_have_the_moments_that_omitting_loses():
    x = with_gaps(4000)
    found = completed(x)
    assert np.array_equal(found[~np.isnan(x)], x[~np.isnan(x)])
    # The least certain is the slope on the first column, which the draw makes as uncertain again.
    kept = x[~np.isnan(x).any(axis=1)]
    error = np.sqrt(2 / len(kept)) / kept[:, 0].std()
    assert np.cov(found.T) == pytest.approx(COVARIANCE, abs=3 * error)
    assert np.cov(kept.T)[0, 1] < COVARIANCE[0, 1] - 6 * error
    assert found.mean(axis=0) == pytest.approx([1, 2, 3], abs=2 * error)


def test_the_draws_follow_the_rows_the_units_and_the_groups():
    x, groups, units = with_gaps(90), np.arange(90) % 3, np.array([1e100, -2.54, 1e-9])
    assert completed(x[::-1] * units)[::-1] / units == pytest.approx(completed(x), abs=1e-7)
    assert np.abs(completed(x + 100 * groups[:, None], groups) - 100 * groups[:, None]).max() < 8


def test_both_tests_keep_the_rows_and_state_the_assumption():
    x = with_gaps(400)
    x[0] = np.nan
    assert bhep.normality_test(x, nan_policy="omit").pvalue <= 0.05
    result = bhep.normality_test(x, nan_policy="impute")
    report = bhep.check_normality(x, nan_policy="impute", n_resamples=19)
    assert (result.n, result.n_omitted, report.n, report.n_omitted) == (399, 1, 399, 1)
    assert min(result.pvalue, report.pvalue) > 0.05
    assert report.n_imputed == np.isnan(x[1:]).sum()
    assert all("missing at random" in text for text in (*result.hints, *report.notes))


def test_the_command_imputes_values_but_no_labels(command, tmp_path):
    frame = pd.DataFrame(with_gaps(60), columns=list("abc")).assign(g=["", *"xy" * 29, "x"])
    flags = "--within", "g", "--nan-policy", "impute", "--n-resamples", "19"
    frame.to_csv(tmp_path / "data", index=False)
    [found] = command("check", "data", "--json", *flags).json
    assert (found["n"], found["n_imputed"]) == (59, frame[1:].isna().sum(axis=None).sum())


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (np.c_[with_gaps(30), [1, 2] + [np.nan] * 28], {}, "too few values to impute column 3"),
        (np.c_[with_gaps(30), [1] * 29 + [np.nan]], {}, "constant values in column 3"),
        (with_gaps(30)[:, [0, 0, 1]], {}, "collinear|identical"),
        (with_gaps(30), {"mean": 0, "cov": 1}, "only if the mean and cov are estimated"),
    ],
)
def test_what_cannot_be_imputed_is_refused(x, options, cause):
    with pytest.raises(ValueError, match=cause):
        bhep.normality_test(x, nan_policy="impute", **options)
