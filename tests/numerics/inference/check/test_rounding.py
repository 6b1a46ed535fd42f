"""Rounding to fine steps does not count against normality, and coarse scales do."""

import numpy as np
import pytest
from scipy import stats

import bhep
from bhep._inference.check.rounding import _step, rounding_of
from bhep._internal.check import Design, study_pvalue
from bhep._statistic.rotation.frames import principal_residuals

Z = np.random.default_rng(0).standard_normal((3000, 3))


def dithered(x):
    residuals = principal_residuals(x, Design.intercept(len(x)), None)
    rounding = rounding_of(x, residuals, np.isnan(x))
    return rounding.dithered(rounding.allowed).columns


@pytest.mark.parametrize(
    ("column", "step"),
    [
        ((10 * Z[:, 0]).round(), 1),
        ((4 * Z[:60, 0]).round() / 2.54 + 0.123, 1 / 2.54),
        ((2.54 * (4 * Z[:, 0]).round()).round(1), 2.54),
        ((Z[:, 0].round(1) - Z[:, 1].round(1)), 0.1),
        (Z[:, 0], 0),
        (np.maximum(Z[:, 0], 0), 0),
        (np.repeat(Z[:20, 0], 2), 0),
    ],
)
def test_the_step_is_found_in_any_units(column, step):
    assert _step(column) == pytest.approx(step, rel=0.01, abs=0)


def test_spread_values_have_the_normal_density_within_their_steps():
    n = 600_000
    exact = stats.norm.ppf((np.arange(n) + 0.5) / n)
    (spread,) = dithered((exact[:, None] / 0.3).round())
    even = (exact / 0.3).round() + np.random.default_rng(0).uniform(-0.5, 0.5, n)
    misfits = [
        stats.kstest(stats.zscore(each), stats.norm.cdf).statistic for each in (spread, even)
    ]
    assert misfits[0] < 0.75 * misfits[1]


def test_heights_in_whole_centimetres_pass_with_a_note_in_any_order_and_units():
    exact = 170 + 10 * Z @ np.linalg.cholesky(0.5 + np.eye(3) / 2).T
    pvalue = study_pvalue(heights := exact.round(), method="analytic")
    assert 0.5 < pvalue / study_pvalue(exact, method="analytic") < 2
    other = study_pvalue(heights[::-1, ::-1] / [2.54, -100, 1], method="analytic")
    assert other == pytest.approx(pvalue, rel=1e-6, abs=0)
    report = bhep.check_normality(heights[:200], n_resamples=19)
    assert "do not count against normality" in report.notes[0]
    assert report.columns[0]["skewness"] == pytest.approx(stats.skew(heights[:200, 0]), abs=1e-12)


def test_rounding_hides_no_departure_and_fine_digits_are_left_alone():
    assert bhep.check_normality((5 * np.exp(Z[:90] / 2)).round(), n_resamples=99).pvalue == 0.01
    assert bhep.check_normality(Z[:200].round(2), n_resamples=19).notes == ()


def test_a_coarse_scale_counts_and_is_blamed_only_if_it_explains_the_rejection():
    x = np.c_[(2 * Z[:300, 0]).round(), Z[:300, 1]]
    report = bhep.check_normality(x, n_resamples=99)
    assert report.pvalue == 0.01
    assert report.hints[-1].startswith("the tied values in column 0 (counting from 0) explain")
    x[:, 1] = np.exp(x[:, 1])
    assert not any("tied" in hint for hint in bhep.check_normality(x, n_resamples=99).hints)
