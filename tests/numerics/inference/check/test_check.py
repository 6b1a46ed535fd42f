"""`check_normality` as a user meets it."""

import math
import pickle
import pickletools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import bhep
from bhep._internal.check import method_for, study_pvalue, study_report


def normal(n, d, seed=0):
    return np.random.default_rng(seed).standard_normal((n, d))


FRAME = pd.DataFrame(normal(30, 3), columns=list("abc"))


def check(x, **options):
    return bhep.check_normality(x, **{"n_resamples": 499, **options})


def kinds(report):
    return {finding["finding"] for finding in report.findings}


def named_columns(report):
    return {each["column"]: each["finding"] for each in report.columns if each["finding"]}


@pytest.mark.parametrize(("n", "d"), [(300, 30), (120, 600)])
def test_skewed_columns_are_found_far_below_the_reach_of_simulation(n, d):
    report = check(np.random.default_rng(0).chisquare(15, (n, d)), n_resamples=49)
    assert (report.method, report.pvalue_kind) == ("analytic", "extrapolation")
    assert -math.inf < report.log_pvalue < math.log(1e-20)
    assert "skewness" in kinds(report)


def test_a_small_sample_gets_a_bound_and_no_extrapolation():
    report = check(np.exp(normal(60, 2)))
    assert (report.method, report.pvalue, report.pvalue_kind) == ("monte-carlo", 1 / 500, "bound")


@pytest.mark.parametrize(("n", "d"), [(40, 3), (20, 50), (13_000, 2)])
def test_units_signs_and_order_do_not_matter(n, d):
    rng = np.random.default_rng(1)
    x = normal(n, d) @ rng.standard_normal((d, d))
    other = (x * 10.0 ** rng.integers(-150, 150, d) * rng.choice([-1, 1], d))[::-1, ::-1]
    assert check(x) == check(x)
    assert check(other).pvalue == pytest.approx(check(x).pvalue, rel=1e-6, abs=0)


def test_a_seed_changes_the_simulation_and_a_large_pvalue_stops_it_early():
    first, second = (bhep.check_normality(normal(30, 2, 3), rng=seed) for seed in (1, 2))
    assert first.pvalue != second.pvalue
    assert abs(first.pvalue - second.pvalue) < 6 * first.standard_error
    regular = stats.norm.ppf((np.arange(30) + 0.5) / 30)
    drawn = [bhep.check_normality(x).n_resamples for x in (regular, np.exp(regular))]
    assert drawn == [999, 9999]


@pytest.mark.parametrize(("n", "d"), [(60, 3), (7500, 2)])
def test_what_the_groups_and_covariates_explain_does_not_matter(n, d):
    rng = np.random.default_rng(0)
    groups, covariates = np.arange(n) % 5, rng.lognormal(size=(n, 2))
    x = normal(n, d)
    shifted = x + 9 * rng.standard_normal((5, d))[groups] + covariates @ normal(2, d)
    plain, moved = (check(each, groups=groups, covariates=covariates) for each in (x, shifted))
    assert moved.pvalue == pytest.approx(plain.pvalue, rel=1e-6, abs=0)
    assert (moved.n_groups, moved.n_covariates, moved.degrees_of_freedom) == (5, 2, n - 7)
    assert "share one covariance" in moved.notes[0]
    assert check(shifted).pvalue < 0.01


def test_the_order_of_grouped_rows_does_not_move_the_analytic_pvalue():
    x, groups = np.random.default_rng(0).gamma(12, size=(300, 6)), np.arange(300) // 3
    order = np.random.default_rng(1).permutation(300)
    first, second = (
        study_pvalue(x[rows], groups[rows], method="analytic") for rows in (slice(None), order)
    )
    assert second == pytest.approx(first, rel=1e-6, abs=0)


def test_small_groups_are_rotated_where_one_mean_would_be_analytic():
    assert method_for(20_000, 3, 19_999) == "analytic"
    x, groups = np.random.default_rng(0).gamma(12, size=(7200, 1)), np.arange(7200) // 3
    assert study_pvalue(x, groups, n_resamples=9) == 0.1
    assert method_for(7200, 1, 4800) == "monte-carlo"


def test_the_analytic_method_finds_clusters_that_no_column_shows():
    x = normal(600, 16)
    x[:, 0] = (x[:, 0] + 3 * np.sign(normal(600, 1, 1)[:, 0])) / math.sqrt(10)
    hidden = x[:, :14] @ stats.ortho_group.rvs(14, random_state=0)
    best = min(study_report(hidden, 1, "analytic").parts, key=lambda part: part["pvalue"])
    assert (best["part"].split(":")[0], best["pvalue"] < 1e-6) == ("flattest direction", True)


def test_a_second_block_of_rows_begins_without_a_jump():
    x = np.random.default_rng(0).standard_t(60, (12_001, 2))
    whole, blocked = (check(each).parts[2] for each in (x[:-1], x))
    assert (whole["part"], whole["pvalue"] < 0.5) == ("BHEP at c = 1", True)
    assert blocked["statistic"] == pytest.approx(whole["statistic"], rel=0.1, abs=0)


@pytest.mark.parametrize(("n", "d"), [(60, 4), (20, 19)])
def test_principal_component_scores_get_one_answer_in_any_units(n, d):
    x = normal(n, 2 * d)
    left, lengths, _ = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)
    scores = (left * lengths)[:, :d]
    assert len({check(scores * unit, n_resamples=99).pvalue for unit in (1, 100, 0.37)}) == 1


def test_a_fill_value_that_columns_share_is_an_outlier_and_no_collinearity():
    x, nearer = normal(40, 3), normal(40, 3)
    x[5], nearer[5] = 9.97e36, 1e9
    assert bhep.statistic(x) == pytest.approx(bhep.statistic(nearer), rel=1e-8, abs=0)
    assert [row["row"] for row in check(x, n_resamples=99).rows] == [5]
    x[:, 2] = np.where(np.arange(40) == 5, x[:, 2], 2 * x[:, 0])
    with pytest.raises(ValueError, match=r"columns 0, 2 .* collinear"):
        check(x)


def test_factors_add_up_as_their_indicators_do():
    subject, visit = np.divmod(np.arange(48), 4)
    x = normal(48, 2) + 9 * normal(12, 2, 1)[subject] + 9 * normal(4, 2, 2)[visit]
    report = check(
        x, factors={"subject": subject, "visit": visit}, covariates=np.c_[visit, x[::-1, 0]]
    )
    indicators = np.c_[np.eye(12)[subject], np.eye(4)[visit], x[::-1, 0]]
    residuals = x - indicators @ np.linalg.lstsq(indicators, x)[0]
    found = [column["skewness"] for column in report.columns]
    assert found == pytest.approx(stats.skew(residuals), abs=1e-9)
    assert (report.degrees_of_freedom, report.factor_levels, report.n_covariates) == (
        32,
        (12, 4),
        1,
    )
    assert "1 covariate added nothing" in report.notes[-1]
    assert check(x, factors=[subject, visit]) == check(x, factors=np.c_[subject, visit])


def test_several_factors_make_one_group_of_each_combination():
    x, sex, dose = normal(36, 2), ["f", "m"] * 18, [0.5, 1, 2] * 12
    factors = {"sex": sex, "dose": dose}
    expected = check(x, groups=[f"{a}{b}" for a, b in zip(sex, dose, strict=True)])
    assert expected.n_groups == 6
    for groups in factors, pd.DataFrame(factors), pl.DataFrame(factors, strict=False):
        assert check(x, groups=groups) == expected


def test_rows_that_lack_anything_are_omitted_and_the_others_keep_their_numbers():
    x, groups, covariate = normal(50, 2), ["a", "b"] * 25, np.arange(50.0)
    x[0, 0], groups[1], covariate[2], x[30] = np.nan, None, np.nan, 12
    options = {"groups": groups, "covariates": covariate}
    report = check(x, **options, nan_policy="omit")
    assert (report.n, report.n_omitted, [row["row"] for row in report.rows]) == (47, 3, [30])
    assert report.pvalue == check(x[3:], groups=groups[3:], covariates=covariate[3:]).pvalue
    assert math.isnan(check(x, **options, nan_policy="propagate").pvalue)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x": normal(8, 1)}, "needs 8 residual degrees of freedom.*leave 7"),
        ({"groups": np.arange(30) % 23}, "leave 7"),
        ({"groups": [1] * 29}, "groups has 29 rows"),
        ({"groups": "Species"}, "a label for each row"),
        ({"groups": [None] + [1] * 29}, "groups: no label in row 0"),
        ({"covariates": np.ones(31)}, "covariates has 31 rows"),
        ({"covariates": ["a"] * 30}, "covariates: .*text"),
        ({"covariates": normal(30, 3)[:, 1]}, "column 1 .* fixed by the groups and covariates"),
        ({"covariates": normal(30, 3)[:, :2].sum(axis=1)}, "columns 0, 1 .* collinear with"),
        ({"x": np.c_[normal(10, 20), np.full(10, 0.1)]}, "column 20 .* constant"),
        ({"x": normal(30, 2)[:, [0, 1, 0]]}, "identical"),
        ({"x": np.zeros((9, 5001))}, "at most 5,000"),
        ({"x": FRAME, "groups": FRAME["a"][::-1]}, "index of the data in another order"),
        ({"x": FRAME, "covariates": ["a"]}, "not the names of columns"),
        ({"groups": [np.arange(30) % 2, np.arange(30) % 3]}, "a dict or frame of such columns"),
        ({"factors": [1] * 29}, "factors has 29 rows"),
        ({"factors": {"a": [None] + [1] * 29}}, "factors: no label in row 0"),
        ({"n_resamples": 0}, "n_resamples"),
        ({"rng": "seed"}, "rng"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        check(**{"x": normal(30, 3), **options})


@pytest.mark.parametrize("n", [150, 600], ids=["monte-carlo", "analytic"])
@pytest.mark.parametrize(
    ("column", "words"),
    [(lambda z: -np.exp(z / 2), "skewed to the left"), (stats.norm.cdf, "short tails")],
)
def test_a_bad_column_is_named_with_its_fault(n, column, words):
    frame = pd.DataFrame(normal(n, 4), columns=list("abcd"))
    frame["c"] = column(frame["c"])
    found = named_columns(check(frame, n_resamples=199))
    assert list(found) == ["c"]
    assert found["c"].startswith(words)


def test_outliers_that_mask_each_other_are_all_flagged():
    x = normal(80, 4)
    x[10:18] = 5 + x[10:18] / 10
    centred = x - x.mean(axis=0)
    classical = np.einsum("jk,jk->j", centred @ np.linalg.inv(np.cov(x.T)), centred)
    assert classical[10:18].max() < stats.chi2(4).isf(0.05 / 80)
    report = check(x)
    assert sorted(row["row"] for row in report.rows) == list(range(10, 18))
    assert "a tight cluster" in report.findings[-1]["where"]
    x[10:18] *= np.resize([1, -1, 2], (8, 1))
    assert "cluster" not in check(x, n_resamples=99).findings[-1]["where"]


def test_a_rows_distance_and_pvalue_are_those_of_its_prediction_by_the_others():
    n, d = 40, 3
    x, covariate, groups = normal(n, d), np.linspace(0, 1, n) ** 4, np.arange(n) % 3
    x[-1] += 4.5
    matrix = np.column_stack([np.eye(3)[groups], covariate])
    slopes = np.linalg.lstsq(matrix[:-1], x[:-1])[0]
    errors, df = x - matrix @ slopes, n - 5
    leverage = matrix[-1] @ np.linalg.solve(matrix[:-1].T @ matrix[:-1], matrix[-1])
    squared = errors[-1] @ np.linalg.solve(errors[:-1].T @ errors[:-1] / df, errors[-1])
    squared /= 1 + leverage
    (row,) = (report := check(x, groups=groups, covariates=covariate)).rows
    assert row["distance"] == pytest.approx(math.sqrt(squared), rel=1e-9, abs=0)
    single = stats.f(d, df - d + 1).sf(squared * (df - d + 1) / (df * d))
    assert row["pvalue"] == pytest.approx(max(2 * n * single, report.pvalue), rel=1e-6, abs=0)


def test_heavy_tails_are_seldom_taken_for_skewness():
    samples = (np.random.default_rng(seed).standard_t(3, (150, 3)) for seed in range(30))
    found = [kinds(study_report(x, 99)) for x in samples]
    assert sum("heavy tails" in each for each in found) >= 28
    assert sum("skewness" in each for each in found) <= 4


def test_uniform_columns_are_not_called_skewed_nor_exponential_ones_short_tailed():
    rng = np.random.default_rng(0)
    for draw, absent in (rng.random, "skew"), (rng.standard_exponential, "short"):
        reports = [study_report(draw((1000, 3)), 1, "analytic") for _ in range(40)]
        assert all(report.findings for report in reports)
        assert sum(absent in str(report.findings) for report in reports) <= stats.binom(
            40, 0.07
        ).isf(0.01)


def test_a_few_far_values_on_one_side_are_skewness_and_a_pile_is_a_floor():
    x = normal(200, 2)
    x[:9, 0], x[:, 1] = 2.0 ** np.arange(2, 11), np.maximum(x[:, 1], -0.5)
    found = named_columns(check(x, n_resamples=199))
    assert found == {0: "skewed to the right, heavy tails", 1: "skewed to the right, a floor"}


@pytest.mark.parametrize(("shift", "is_advised"), [(0, True), (1000, False), (-5, False)])
def test_a_logarithm_is_advised_only_where_it_helps(shift, is_advised):
    report = check(np.exp(normal(80, 1)) + shift, n_resamples=99)
    assert "skewness" in kinds(report)
    assert ("logarithm" in str(report)) == is_advised


def test_a_long_tail_on_one_side_is_called_skewness():
    samples = (np.random.default_rng(seed).lognormal(size=50) for seed in range(30))
    assert sum("skewness" in kinds(study_report(x, 99)) for x in samples) >= 28


def test_clusters_hidden_from_every_column_are_found():
    x = normal(200, 8)
    x[:, 0] = (x[:, 0] + 4 * np.sign(x[:, 1]) * np.sign(x[:, 2] * normal(200, 1, 1)[:, 0])) / 4.1
    hadamard = np.kron(np.kron(*[[[1, 1], [1, -1]]] * 2), [[1, 1], [1, -1]])
    report = check(x @ hadamard)
    assert (report.pvalue < 0.01, named_columns(report)) == (True, {})


def test_nothing_is_named_unless_the_whole_test_rejects():
    reports = [
        check(normal(25, 4, seed) ** (1 + 2 * (seed % 2)), n_resamples=99) for seed in range(30)
    ]
    assert 10 < sum(report.pvalue <= 0.05 for report in reports) < 20
    for report in reports:
        named = [*report.findings, *report.rows, *filter(lambda c: c["finding"], report.columns)]
        assert bool(named) == (report.pvalue <= 0.05)
        assert all(report.pvalue <= each["pvalue"] <= 0.05 for each in named)


@pytest.mark.parametrize(("n", "d"), [(60, 3), (30, 8)])
def test_mardias_coefficients_are_those_of_their_definition(n, d):
    x = np.exp(normal(n, d))
    centred = x - x.mean(axis=0)
    products = centred @ np.linalg.solve(centred.T @ centred / n, centred.T)
    report = check(x, n_resamples=19)
    expected = np.mean(products**3), np.mean(np.diag(products) ** 2)
    assert (report.mardia_skewness, report.mardia_kurtosis) == pytest.approx(expected, abs=1e-9)
    assert check(normal(10, 9), n_resamples=19).mardia_skewness is None


@pytest.mark.parametrize("n", [600, 30_000])
def test_the_size_is_the_distance_between_characteristic_functions(n):
    t = np.linspace(-9, 9, 2001)
    exponential, weight = np.exp(-1j * t) / (1 - 1j * t), stats.norm.pdf(t)
    gap = np.abs(exponential - np.exp(-(t**2) / 2)) ** 2 @ weight / (np.exp(-(t**2)) @ weight)
    report = check(stats.expon.ppf((np.arange(n) + 0.5) / n), n_resamples=19)
    assert [report.distance, report.column_distance] == pytest.approx([gap**0.5] * 2, abs=0.005)
    assert round(gap**0.5, 2) == 0.23  # The printed report quotes this.


def test_records_make_frames_and_a_pickle_is_plain_data():
    x = normal(40, 3)
    x[5] = 9
    report = check(x, groups=np.arange(40) % 2)
    for records in report.parts, report.columns, report.rows, report.findings:
        assert len(pd.DataFrame(records)) == len(records) > 0
    data = pickle.dumps(report, protocol=3)
    named = [argument for code, argument, _ in pickletools.genops(data) if code.name == "GLOBAL"]
    assert named == ["bhep NormalityReport"]
    assert pickle.loads(data) == report


def test_rows_that_are_fitted_exactly_are_left_out_and_counted():
    x, groups = normal(300, 2), np.r_[np.zeros(60), 1:241]
    report = check(x, groups=groups, covariates=np.arange(300) == 0)
    plain = check(x[1:60])
    assert (report.n, report.pvalue, report.columns) == (59, plain.pvalue, plain.columns)
    assert any("not tested: 241 rows" in note for note in report.notes)


def test_a_flagged_row_has_its_index_label_and_the_column_at_fault():
    frame = pd.DataFrame(normal(40, 3), columns=list("abc"), index=np.arange(40) * 10)
    frame.loc[[30, 70], "c"] = 1e6, 9
    report = check(frame)
    assert [(r["row"], r["label"], r["column"]) for r in report.rows] == [
        (3, 30, "c"),
        (7, 70, "c"),
    ]
    assert "index labels 30, 70" in report.findings[-1]["where"]


def test_repeated_rows_get_a_hint_and_coarse_values_do_not():
    assert "20 rows repeat another" in check(np.repeat(normal(20, 3), 2, axis=0)).hints[-1]
    assert not any("repeat" in hint for hint in check(np.round(np.exp(normal(80, 2)))).hints)


@pytest.mark.parametrize("n", [400, 8000], ids=["monte-carlo", "analytic"])
@pytest.mark.parametrize(("sign", "word"), [(1, "a floor"), (-1, "a ceiling")])
def test_a_limit_that_cuts_off_few_values_is_found(n, sign, word):
    x = normal(n, 3)
    x[:, 1] = sign * np.maximum(x[:, 1], stats.norm.ppf(20 / n))
    assert word in named_columns(check(x, n_resamples=1999))[1]


def test_the_joint_skewness_sees_a_correlation_that_follows_a_third_column():
    x = normal(1500, 6)
    x[:, 2] = np.where(x[:, 0] > 0, 0.3, -0.3) * x[:, 1] + math.sqrt(0.91) * x[:, 2]
    best = min(study_report(x, 1, "analytic").parts, key=lambda part: part["pvalue"])
    assert (best["part"], best["pvalue"] < 1e-6) == ("joint distribution: skewness", True)
