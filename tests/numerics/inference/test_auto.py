import math
import pickle
from itertools import product

import numpy as np
import pytest

import bhep
from bhep._inference.calibration import choose
from bhep._inference.distributions import Setting
from bhep._inference.monte_carlo import MonteCarloTest, SequentialTest
from bhep._inference.null_model import DEFAULT_SEED, null_model
from bhep._util.types import StatisticValue
from naive_null import naive_excesses

HARD = (20, 10, 3.0)


def normal(n, d, seed=0):
    return np.random.default_rng(seed).standard_normal((n, d))


def at_excess(excess):
    return StatisticValue(1 + float(excess), float(excess))


class Listed:
    """A null sample whose values are given."""

    def __init__(self, values):
        self.values = values

    def first(self, count):
        return StatisticValue(self.values[:count], self.values[:count] - 1)


@pytest.mark.parametrize(
    ("cell", "method"),
    [((100_000, 2, 1.0), "spectral"), ((20, 10, 0.1), "finite"), ((500, 10, 3.0), "finite"),
     (HARD, "monte-carlo"), ((30, 20, 0.87), "monte-carlo"), ((5, 2, 1.0), "monte-carlo")],
)  # fmt: skip
def test_auto_takes_the_cheapest_calibrated_method(cell, method):
    model = null_model(*cell)
    assert (model.method, model.calibrated) == (method, True)


def test_auto_seldom_simulates_on_the_hard_half_of_the_papers_grid():
    cells = product((20, 50, 100, 200, 500), (5, 10), (0.5, 1.0, 2.0, 3.0, 5.0))
    assert (
        1
        <= sum(choose(Setting(*cell), "auto").method == "monte-carlo" for cell in cells)
        <= 175 - 150
    )


def test_the_default_seed_gives_a_calibrated_test_whose_two_faces_agree():
    model, excesses = null_model(*HARD), naive_excesses(*HARD, 30_000)
    for alpha, reach in ((0.05, 0.005), (0.01, 0.002)):
        critical = model.critical_value(alpha).excess
        assert abs(np.mean(excesses > critical) - alpha) < reach + 3 * math.sqrt(alpha / 30_000)
        below, above = (critical + sign * 1e-9 * abs(critical) for sign in (-1, 1))
        assert (
            model.pvalue(at_excess(above)).pvalue <= alpha < model.pvalue(at_excess(below)).pvalue
        )


def test_the_pvalue_never_rises_with_the_statistic():
    model = null_model(*HARD)
    excesses = np.sort(naive_excesses(*HARD, 30_000))[::-1][
        [*range(0, 200, 5), *range(200, 9000, 40)]
    ]
    pvalues = [model.pvalue(at_excess(excess)).pvalue for excess in excesses]
    assert pvalues == sorted(pvalues)


def test_the_same_call_gives_the_same_answer_and_a_seed_changes_it():
    x = normal(20, 10)
    first = bhep.normality_test(x, 3.0)
    assert first == bhep.normality_test(x, 3.0) == pickle.loads(pickle.dumps(first))
    assert first.pvalue > 0.15
    assert first.pvalue == bhep.normality_test(x, 3.0, rng=DEFAULT_SEED).pvalue
    assert first.pvalue != bhep.normality_test(x, 3.0, rng=1).pvalue


def test_a_plainly_large_pvalue_stops_early_at_the_200th_exceedance():
    result = bhep.normality_test(normal(20, 10), 3.0, rng=5)
    reached = bhep.simulate(*HARD, rng=5)[: result.n_resamples] >= result.statistic
    assert result.n_resamples < 2_000
    assert (reached.sum(), reached[-1], result.pvalue) == (200, True, 200 / result.n_resamples)


def test_a_close_call_with_the_users_seed_takes_the_whole_budget():
    value = null_model(*HARD).critical_value(0.05)
    auto, full = (null_model(*HARD, method=m, rng=5).pvalue(value) for m in ("auto", "monte-carlo"))
    assert auto == full
    assert auto.n_resamples == 9_999


def test_stopping_early_keeps_the_level_exact():
    rng = np.random.default_rng(0)
    tests = (SequentialTest(Listed(rng.random(199)), 199, 199) for _ in range(6_000))
    pvalues = np.array([test.pvalue(at_excess(-rng.random())).pvalue for test in tests])
    for alpha in (0.01, 0.05, 0.1, 0.25, 0.5):
        assert abs(np.mean(pvalues <= alpha) - alpha) < 4 * math.sqrt(alpha * (1 - alpha) / 6_000)


def test_tiny_pvalues_are_marked():
    x = normal(20, 10)
    x[1] = x[0]
    bound = bhep.normality_test(x, 3.0)
    assert (bound.pvalue, bound.pvalue_kind) == (1 / 10_000, "bound")
    far = bhep.normality_test(np.exp(normal(100, 3)))
    assert (far.method, far.pvalue_kind) == ("finite", "extrapolation")
    assert null_model(None, 2, 1.0).pvalue(at_excess(9)).kind == "estimate"


def test_values_that_doubles_cannot_tell_apart_are_not_passed_off_as_evidence():
    rounding = np.random.default_rng(0).integers(-2, 3, 999) * 2.0**-54
    test = MonteCarloTest(Listed(0.25 + rounding), 999)
    found = test.pvalue(StatisticValue(0.25 + 2.0**-52, -0.75))
    assert found.pvalue == 1
    assert "cannot resolve" in found.notes[0]


def test_a_level_that_the_simulation_cannot_resolve_is_refused():
    with pytest.raises(ValueError, match="at least 99,999"):
        null_model(*HARD).critical_value(1e-5)


@pytest.mark.parametrize(
    ("n", "method", "instead"),
    [(8_000, "monte-carlo", "at most 199 samples"), (100_000, "finite", "outside its validated")],
)
def test_auto_says_when_nothing_calibrated_is_affordable(n, method, instead):
    model = null_model(n, 100, 3.0)
    assert (model.method, model.calibrated) == (method, False)
    assert "no calibrated method is affordable" in model.notes[0]
    assert instead in model.notes[0]


def test_a_forced_limit_law_warns_with_its_true_level():
    # The paper measures 0.0139 at the 5% level here.
    with pytest.warns(bhep.AccuracyWarning, match=r"rejects about 1\.[34]% of normal samples"):
        result = bhep.normality_test(normal(50, 10), 0.1, method="pearson")
    assert not result.calibrated
    with pytest.warns(bhep.AccuracyWarning, match="not known to be calibrated"):
        bhep.normality_test(normal(30, 20), "hz", method="lognormal2")
    assert bhep.normality_test(normal(200, 2), method="pearson").calibrated
