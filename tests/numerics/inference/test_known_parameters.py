"""`normality_test` against a given normal distribution."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import bhep
from bhep._inference.calibration import choose
from bhep._inference.distributions import Setting
from bhep._inference.null_model import null_model
from bhep._statistic.hypothesis import ESTIMATED, KNOWN
from bhep._util.defaults import DISTRIBUTION_METHODS, METHODS

pytestmark = pytest.mark.filterwarnings("ignore::bhep.AccuracyWarning")

MEAN = np.array([1.0, -2.0, 30.0])
COV = np.array([[2.0, 0.6, 0.1], [0.6, 1.0, -0.3], [0.1, -0.3, 4.0]])
X = np.random.default_rng(3).multivariate_normal(MEAN, COV, 60, method="cholesky")


def normal(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def standard_test(x, beta, **options):
    return bhep.normality_test(x, beta, mean=0, cov=1, **options)


def by_definition(y, beta):
    """T of whitened samples y[..., n, d], by plain NumPy."""
    (n, d), b, norms = y.shape[-2:], beta**2, np.square(y).sum(axis=-1)
    distances = norms[..., None] + norms[..., None, :] - 2 * y @ y.mT
    pairs = np.exp(-b * distances / 2).sum(axis=(-1, -2)) / n
    rows = np.exp(-b * norms / (2 + 2 * b)).sum(axis=-1)
    return pairs - 2 * (1 + b) ** (-d / 2) * rows + n * (1 + 2 * b) ** (-d / 2)


@pytest.mark.parametrize("method", [each for each in METHODS if each != "corrected"])
def test_every_method_gives_the_statistic_and_its_tail(method):
    y = np.linalg.solve(np.linalg.cholesky(COV), (X - MEAN).T).T
    result = bhep.normality_test(X, 0.6, mean=MEAN, cov=COV, method=method, rng=1)
    assert result.statistic == pytest.approx(by_definition(y, 0.6), rel=1e-11, abs=0)
    assert result.estimated == ()
    assert "given mean and covariance" in str(result)
    tail = np.mean(by_definition(normal(2000, 60, 3), 0.6) >= result.statistic)
    assert result.pvalue == pytest.approx(tail, abs=0.05)  # Over 4 standard errors.
    if method in DISTRIBUTION_METHODS:
        distribution = bhep.null_distribution(3, 0.6, method=method, n=60, estimated=())
        assert distribution.sf(result.statistic) == pytest.approx(result.pvalue, rel=1e-9, abs=0)
        assert distribution.mean() == pytest.approx(1 - 1.72**-1.5, rel=1e-12, abs=0)


def test_without_them_the_result_names_the_other_hypothesis():
    result = bhep.normality_test(X)
    assert result.estimated == ("mean", "covariance")
    assert "given" not in str(result)


@pytest.mark.parametrize(
    ("n", "d", "beta", "method"),
    [(2, 1, 1.0, "monte-carlo"), (6, 2, 0.7, "finite"), (8, 30, 0.3, "finite"),
     (10, 12, 2.0, "monte-carlo")],
)  # fmt: skip
def test_auto_holds_its_level_on_samples_that_share_no_code_with_it(n, d, beta, method):
    model, values = (
        null_model(n, d, beta, hypothesis=KNOWN),
        by_definition(normal(40_000, n, d), beta),
    )
    assert (model.method, model.calibrated) == (method, True)
    for alpha, band in (0.05, 0.005), (0.01, 0.002):
        level = np.mean(values > model.critical_value(alpha).total)
        assert level == pytest.approx(alpha, abs=band)


def test_the_two_hypotheses_share_no_cached_samples():
    free, known = (
        null_model(10, 8, 2.0, hypothesis=each).critical_value(0.05).total
        for each in (ESTIMATED, KNOWN)
    )
    assert abs(free - known) > 1e-5


def test_auto_needs_no_simulation_for_large_samples_at_a_useful_beta():
    for n, d in (50, 2000), (5000, 768), (10**6, 64), (10**6, 1):
        for scaled in 0.5, 1, 2:
            choice = choose(Setting(n, d, scaled / math.sqrt(d), KNOWN), "auto")
            assert (choice.method in ("finite", "spectral"), choice.notes) == (True, ())


def test_where_nothing_calibrated_is_affordable_it_says_so():
    assert "no calibrated method" in choose(Setting(50_000, 100, 1.0, KNOWN), "auto").notes[0]


@pytest.mark.parametrize("wrong", [{"mean": MEAN + 1}, {"cov": COV / 3}, {"cov": COV * 4}])
def test_wrong_parameters_are_rejected(wrong):
    assert bhep.normality_test(X, 0.6, **{"mean": MEAN, "cov": COV} | wrong).pvalue < 0.001


def test_scalars_broadcast_also_with_fewer_rows_than_columns():
    x = 5 + 2 * normal(6, 40)
    full = bhep.normality_test(x, 0.15, mean=np.full(40, 5), cov=4 * np.eye(40))
    assert tuple(bhep.normality_test(x, 0.15, mean=5, cov=4)) == tuple(full)
    assert full.statistic == pytest.approx(by_definition(normal(6, 40), 0.15), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("origin", "convert"),
    [
        (2**70 + 1, list),
        (Decimal("1e20") + Decimal("0.25"), list),
        (Fraction(10**30, 3), list),
        (10**6, lambda cells: pd.Series(cells, dtype="Int64")),
    ],
)
def test_the_mean_is_shifted_exactly_with_its_column(origin, convert):
    steps = [3, -1, 0, 2, -2, 1, 5, -4]
    expected = bhep.normality_test(steps, mean=1, cov=6).statistic
    for mean in origin + 1, [origin + 1]:
        result = bhep.normality_test(convert([origin + k for k in steps]), mean=mean, cov=6)
        assert result.statistic == pytest.approx(expected, rel=1e-13, abs=0)


def test_labelled_parameters_are_matched_by_name():
    names, order = ["a", "b", "c"], ["c", "a", "b"]
    frame, mean = pd.DataFrame(X, columns=names), pd.Series(MEAN, names)
    cov = pd.DataFrame(COV, names, names)

    def statistic(x, mean, cov):
        return pytest.approx(bhep.normality_test(x, mean=mean, cov=cov).statistic, abs=1e-12)

    expected = statistic(X, MEAN, COV).expected
    assert statistic(frame[order], mean, cov) == expected
    assert statistic(frame[order], mean, cov.reset_index(drop=True)) == expected
    assert statistic(frame, mean.add_prefix("mu_"), cov.loc[order]) == expected
    assert statistic(frame[["b"]], mean, cov) == statistic(X[:, 1], -2, 1).expected
    with pytest.raises(ValueError, match=r"mean is labelled 'a', 'b', 'z', but .* 'a', 'b', 'c'"):
        bhep.normality_test(frame, mean=mean.rename({"c": "z"}), cov=cov)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mean": 0}, "cov is missing: give both"),
        ({"cov": 1}, "mean is missing: give both"),
        ({"mean": [0, 0], "cov": 1}, r"mean must .* shape \(3,\)"),
        ({"mean": 0, "cov": np.eye(2)}, r"cov must .* shape \(3, 3\)"),
        ({"mean": 0, "cov": np.ones((3, 3))}, "not positive definite"),
        ({"mean": 0, "cov": 0}, "not positive definite"),
        ({"mean": math.nan, "cov": 1}, "mean must be finite"),
    ],
)
@pytest.mark.parametrize("policy", ["omit", "propagate"])
def test_unfit_parameters_are_refused(options, message, policy):
    with pytest.raises(ValueError, match=message):
        bhep.normality_test([*X, [0, 0, math.nan]], nan_policy=policy, **options)


def test_missing_values():
    x = [[0.1, 0.2, 0.3], [math.nan, 0, 0], [1, -1, 0.5]]
    omitted, undefined = (standard_test(x, 1, nan_policy=p) for p in ("omit", "propagate"))
    assert (omitted.n, omitted.n_omitted, omitted.calibrated) == (2, 1, True)
    assert (math.isnan(undefined.pvalue), undefined.estimated) == (True, ())
    with pytest.raises(ValueError, match="needs 2, and the data have 1 row after omitting 1"):
        standard_test(x[:2], 1, nan_policy="omit")


def test_null_distribution_refuses_other_hypotheses_and_one_row():
    with pytest.raises(ValueError, match="only the mean estimated"):
        bhep.null_distribution(2, 1.0, estimated=("mean",))
    with pytest.raises(ValueError, match="n must be at least 2"):
        bhep.null_distribution(2, 1.0, n=1, estimated=())


@pytest.mark.parametrize("method", ["finite", "spectral", "monte-carlo"])
def test_a_pickle_keeps_the_hypothesis(method):
    result = standard_test(normal(6, 9), 0.3, method=method, n_resamples=99)
    loaded = pickle.loads(pickle.dumps(result))
    assert (loaded, loaded.critical_value()) == (result, result.critical_value())


def test_a_pickle_without_the_new_fields_is_of_the_papers_hypothesis():
    result, loaded = bhep.normality_test(X), object.__new__(bhep.NormalityResult)
    state = result.__getstate__()
    del state["estimated"], state["_model"]["known"]
    loaded.__setstate__(state)
    assert (loaded, loaded.critical_value()) == (result, result.critical_value())


def hints(x, beta):
    return " ".join(standard_test(x, beta, method="finite").hints)


@pytest.mark.parametrize(("n", "d"), [(2, 1), (5, 2), (30, 1), (20, 2000), (2000, 3), (300, 100)])
def test_independent_normal_rows_get_no_hint(n, d):
    assert hints(normal(n, d), 1.01 / math.sqrt(d)) == ""


def test_a_blind_beta_gets_a_remedy_that_works():
    x = normal(100, 64) + 0.15
    blind = standard_test(x, 1.0, n_resamples=199)
    assert blind.pvalue > 0.05
    assert blind.hints[-1].endswith("take beta near 1/sqrt(d) = 0.12")
    assert "check" not in str(blind)
    assert standard_test(x, 0.12).pvalue < 1e-6


def test_blindness_depends_on_the_rows_too():
    scattered = standard_test(1000 * normal(5, 10), 1.0)
    assert scattered.pvalue > 0.05
    assert "nearly blind" in scattered.hints[-1]
    assert hints(normal(100, 10), 1.0) == ""


@pytest.mark.parametrize(("d", "correlation"), [(1, 0.6), (50, 0.1), (3, -0.5)])
def test_serial_correlation_is_pointed_out(d, correlation):
    x = normal(500, d)
    for j in range(1, len(x)):
        x[j] = correlation * x[j - 1] + math.sqrt(1 - correlation**2) * x[j]
    found = hints(x, 1 / math.sqrt(d)).partition("successive rows are correlated (")[2]
    assert float(found.split()[0]) == pytest.approx(correlation, abs=0.1)


@pytest.mark.parametrize("shape", [(50, 1), (20, 300)])
def test_parameters_taken_from_the_data_are_pointed_out(shape):
    x = normal(*shape)
    assert "computed from these rows" in hints(x - x.mean(axis=0), shape[1] ** -0.5)


def test_a_far_row_is_pointed_out_where_the_test_misses_it():
    x = normal(200, 2)
    x[[3, 7], 0] = 9, -1e200
    assert "as far out as rows 3, 7 (counting from 0)" in hints(x, 0.7)
    assert "far out" not in hints(x + 1, 0.7)


def test_a_wrong_shape_is_pointed_out_where_the_test_misses_it():
    signs = np.sign(normal(120, 64))
    assert standard_test(signs, 0.125).pvalue > 0.05
    assert "off by 0.3" in hints(signs, 0.125)
    assert "off by" not in hints(signs[:, :1], 1.0)


def test_the_data_hints_that_still_hold():
    x = normal(200, 3).round(2)
    total = np.column_stack([x, x.mean(axis=1).round(2)])
    assert "combination" in " ".join(bhep.normality_test(total).hints)
    assert "combination" not in hints(total, 0.5)
    x[7, 1] = -999
    assert "codes for missing values" in hints(x, 0.5)
