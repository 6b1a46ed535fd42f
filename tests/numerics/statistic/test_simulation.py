import numpy as np
import pytest
from scipy import stats

import bhep
from bhep._inference.simulation import (
    seed_sequence,
    simulate_values,
)
from bhep._statistic.backends.compiled import plan
from bhep._statistic.backends.formula import formula
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.null_samples import null_sample
from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.statistic import statistic_value
from exact_statistic import ExactStatistic, error_share
from reference import REFERENCE

SEED = np.random.SeedSequence(0)
PAPER = (0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0)


@pytest.mark.parametrize(("n", "d"), [(3, 1), (10, 1), (13, 2), (20, 3), (35, 5), (15, 13)])
@pytest.mark.parametrize("betas", [(0.01, *PAPER), (0.7, 60.0)])
def test_values_are_the_statistic_of_the_documented_sample(n, d, betas):
    values = simulate_values(n, d, betas, 12, SEED)
    exact = ExactStatistic(null_sample(n, d, SEED, 11))
    for beta, total, excess in zip(betas, values.total[11], values.excess[11], strict=True):
        assert error_share(total, excess, exact(beta), d, beta) < 0.01


@pytest.mark.parametrize(("n", "d"), [(301, 2), (130, 100), (105, 103), (4000, 1)])
def test_every_lane_and_both_methods_agree_with_the_statistic(n, d):
    values = simulate_values(n, d, [0.75, 0.02], 9, SEED)
    for index in range(9):
        y = Residuals(scaled_residuals(null_sample(n, d, SEED, index)))
        wide, narrow = statistic_value(y, 0.02), statistic_value(y, 0.75)
        assert values.excess[index, 0] == pytest.approx(narrow.excess, rel=1e-10, abs=0)
        assert values.total[index, 1] == pytest.approx(wide.total, rel=1e-9, abs=0)


def test_the_map_from_seed_to_sample_stays_as_published():
    assert null_sample(5, 2, SEED, 3)[4].tolist() == pytest.approx(
        [1.578315724697773, -0.5815736949152805], rel=1e-13, abs=0
    )


def test_samples_are_independent_standard_normal_values():
    draws = np.array([null_sample(10, 3, SEED, index).ravel() for index in range(3000)])
    assert stats.kstest(draws.ravel(), "norm").pvalue > 1e-3
    with_next = np.hstack([draws[:-1], draws[1:]])
    for power in 1, 2:
        correlations = np.corrcoef(with_next.T**power) - np.eye(60)
        assert np.abs(correlations).max() < 5 / np.sqrt(len(draws))


@pytest.mark.parametrize("case", REFERENCE["finite_moments"]["cases"])
def test_mean_and_variance_are_the_exact_ones(case):
    count = 200_000 if case["n"] <= 50 else 3000
    values = bhep.simulate(case["n"], case["d"], case["beta"], n_resamples=count, rng=0)
    for terms, wanted in (values, case["mean"]), ((values - case["mean"]) ** 2, case["variance"]):
        assert abs(terms.mean() - wanted) < 4 * terms.std() / np.sqrt(count)


@pytest.mark.parametrize("case", REFERENCE["critical_values"]["cases"])
def test_critical_values_of_mnt_hold_their_levels(case):
    values = bhep.simulate(case["n"], case["d"], 1.0, n_resamples=50_000, rng=0)
    for alpha, critical in zip((0.1, 0.05, 0.01), case["values"], strict=True):
        error = np.sqrt(alpha * (1 - alpha) * (1 / 50_000 + 1 / 100_000))
        assert abs(np.mean(values > critical) - alpha) < 4 * error


@pytest.mark.parametrize(("n", "d", "count"), [(21, 3, 9001), (3000, 1, 14), (150, 70, 60)])
def test_bits_depend_on_neither_count_nor_start_nor_workers(n, d, count):
    whole = simulate_values(n, d, [0.1, 1], count, SEED, 1)
    for start, workers in (0, 3), (5, 2):
        part = simulate_values(n, d, [0.1, 1], count - 7, SEED, workers, start=start)
        assert np.array_equal(part.total, whole.total[start : start + count - 7])
        assert np.array_equal(part.excess, whole.excess[start : start + count - 7])


def test_a_column_does_not_depend_on_the_other_betas():
    betas = [5, 0.3, *PAPER, "hz", 0.3, *np.arange(1, 30) / 10]
    together = bhep.simulate(30, 3, betas, n_resamples=20, rng=4)
    for column, beta in zip(together.T, betas, strict=True):
        alone = bhep.simulate(30, 3, beta, n_resamples=20, rng=4)
        assert column == pytest.approx(alone, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("betas", "evaluated"), [(PAPER, 2), ((0.7, 1.4, 2.1, 2.8), 1), ((1.0, 1.1, 1.7), 3)]
)
def test_exponentials_are_shared_where_the_rates_allow(betas, evaluated):
    assert (
        plan.plan(tuple(formula(500, 2, b) for b in betas)).pairs.table[:, 0] != plan.PRODUCT
    ).sum() == evaluated


def test_shapes():
    assert bhep.simulate(10, 2, 1).shape == (9999,)
    assert bhep.simulate(10, 2, [1], n_resamples=1).shape == (1, 1)
    assert bhep.simulate(10, 2, np.array([1, 2]), n_resamples=3, workers=-1).shape == (3, 2)


def test_rng_convention():
    def run(rng):
        return bhep.simulate(10, 2, 1.0, n_resamples=4, rng=rng).tolist()

    generator = np.random.default_rng(7)
    assert run(7) == run(generator) == run(np.random.SeedSequence(7))
    assert run(7) == simulate_values(10, 2, [1.0], 4, seed_sequence(7)).total[:, 0].tolist()
    assert run(generator) != run(7) != run(8)
    assert run(None) != run(None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 3}, "at least d"),
        ({"n": 10.5}, "whole number"),
        ({"n": 10**400}, "may hold"),
        ({"n": 10**6, "d": 10}, "days"),
        ({"d": 0}, "d must be at least"),
        ({"beta": 0}, "positive"),
        ({"beta": [1, np.nan]}, "positive"),
        ({"beta": 1e200}, "between"),
        ({"beta": "1"}, "hz"),
        ({"beta": []}, "sequence"),
        ({"beta": [[1, 2]]}, "sequence"),
        ({"beta": range(1, 10**12)}, "sequence"),
        ({"beta": [1, 2], "n_resamples": 10**8}, "may yield"),
        ({"n_resamples": 0}, "n_resamples"),
        ({"n_resamples": 10**12}, "n_resamples"),
        ({"workers": 0}, "workers"),
        ({"rng": -1}, "rng"),
        ({"rng": "seed"}, "rng"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        bhep.simulate(**{"n": 10, "d": 2, "beta": 1.0, **arguments})
