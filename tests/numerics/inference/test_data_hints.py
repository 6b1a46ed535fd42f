import numpy as np
import pandas as pd
import pytest
from scipy import signal

import bhep
from bhep._inference.data_hints import data_hints
from bhep._statistic.sample import as_sample

Z = np.random.default_rng(11).standard_normal((300, 6))
SCORES = (50 + 10 * Z).round()
RATINGS = np.clip((3 + Z).round(), 1, 5)


def hints(x, **options):
    return data_hints(as_sample(x, "omit"), **options)


def coded(x, *codes):
    x = x[:, :2].copy()
    x[5 : 5 + len(codes), 1] = codes
    return x


@pytest.mark.parametrize(
    ("x", "found"),
    [
        (coded(Z, -999), "-999 in row 5"),
        (coded(Z, -9), "-9 in row 5"),
        (coded(Z.astype(np.float32), 999.9), "999.9 in row 5"),
        (coded(Z, -99, -88, 9999), "-88, -99, 9999 in rows 5, 6, 7"),
        (coded(SCORES, 99, 99), "99 in rows 5, 6"),
        (coded(SCORES + 70, 0, 0), "0 in rows 5, 6"),
        (coded(RATINGS[:40], 9, 9), "9 in rows 5, 6"),
        (coded(Z, *[-999] * 200), "-999 in rows 5, 6"),
        (coded(Z, 9.97e36), "9.97e+36 in row 5"),
        (coded(Z, np.nan, -999), "-999 in row 6"),
    ],
)
def test_missing_value_codes_are_named_with_their_cells(x, found):
    [hint] = (each for each in hints(x) if "successive rows" not in each)  # Codes come in runs.
    assert f"column 1 (counting from 0) has {found}" in hint
    assert 'nan_policy="omit"' in hint


@pytest.mark.parametrize(
    "derived",
    [
        SCORES[:, :3].mean(axis=1).round(2),
        SCORES[:, :3].mean(axis=1).round(),
        (SCORES[:, :3] @ [0.21, -0.33, 1.7]).round(1),
    ],
)
def test_a_rounded_combination_is_named_with_its_parts(derived):
    [hint] = hints(pd.DataFrame(SCORES, columns=list("abcdef")).assign(mean=derived))
    assert hint.startswith("column 'mean' is a combination of columns 'a', 'b', 'c' up to")


def test_combinations_are_found_by_significant_digits_and_one_by_one():
    x = np.c_[Z, Z[:, :3].sum(axis=1), Z[:, 3:].sum(axis=1)] * 1e-12
    found = hints(np.char.mod("%.4g", x).astype(float))
    assert sorted(hint.split()[1] for hint in found) == ["6", "7"]


def test_a_survey_with_few_rows_to_spare_has_no_combination():
    rng = np.random.default_rng(0)
    surveys = (
        5 + 0.7 * rng.standard_normal((50, 1)) + 0.8 * rng.standard_normal((50, 35))
        for _ in range(40)
    )
    assert not any("combination" in hint for x in surveys for hint in hints(x.round()))


def series(correlation):
    return signal.lfilter([1], [1, -correlation], Z[:, :3], axis=0)


@pytest.mark.parametrize("correlation", [0.6, -0.6])
def test_both_tests_say_that_a_time_series_is_not_independent(correlation):
    for test in bhep.normality_test, bhep.check_normality:
        [hint] = test(series(correlation), n_resamples=19).hints
        assert "not independent" in hint
        assert float(hint.split()[5]) == pytest.approx(correlation, abs=0.15)


def test_sorting_and_small_groups_do_not_pass_for_a_time_series():
    x = Z[:, :3] @ np.triu(np.ones((3, 3)))
    assert hints(x[np.argsort(x[:, 0])]) == ()
    assert bhep.check_normality(x, groups=np.arange(300) // 2, n_resamples=19).hints == ()


def test_an_identifier_that_repeats_and_explains_variance_is_named(on_file):
    subjects = np.arange(300) % 50
    x = pd.DataFrame(
        Z[:, :2] + 2 * Z[subjects, 2:4], pd.Index(subjects, name="subject"), ["a", "b"]
    )
    for [hint] in hints(x), hints(x.reset_index())[1:], on_file(x.to_csv()).json[0]["hints"]:
        assert hint.startswith("'subject' repeats, with 50 values in 300 rows")
        assert "not independent" in hint
    assert bhep.check_normality(x, factors=subjects, n_resamples=19).hints == ()
    assert hints(pd.DataFrame(Z, x.index)) == ()


def test_omitted_rows_get_a_hint_only_if_they_differ():
    by_chance, by_value = Z[:, :2].copy(), Z[:, :2].copy()
    by_chance[Z[:, 2] > 0.5, 1] = by_value[Z[:, 0] > 0.5, 1] = np.nan
    assert hints(by_chance) == ()
    [hint] = hints(by_value)
    assert "differ from the others in column 0" in hint
    assert 'nan_policy="impute"' in hint


def test_a_scale_is_coarse_by_its_points_or_by_what_beta_resolves():
    [hint] = hints(np.c_[Z[:, 0], RATINGS[:, 1:3]])
    assert "columns 1, 2 (counting from 0) have only 5 distinct values in 300 rows" in hint
    halves = (2.5 * Z[:, 0]).round()
    assert (hints(halves), len(hints(halves, beta=5))) == ((), 1)


def test_an_identifier_in_a_frame_is_tested_with_a_hint_and_no_warning():
    result = bhep.normality_test(pd.DataFrame({"patient_id": 7 * np.arange(300), "a": Z[:, 0]}))
    assert (result.d, result.calibrated, result.notes) == (2, True, ())
    assert "hint: column 'patient_id' looks like an identifier" in str(result)


@pytest.mark.parametrize(
    "x",
    [
        Z,
        Z.round(1),
        SCORES,
        RATINGS[:30, :2],
        Z.T,
        Z[:2],
        1e300 * Z,
        1e9 + Z,
        np.c_[Z, np.zeros(300)],
        np.c_[Z[:, 0], Z[:, 0] + 1e-6 * Z[:, 1]],
        np.c_[Z[:, 0], Z[:, 0] + 0.05 * Z[:, 1]].round(2),
        coded(Z, 123.4),
        coded(SCORES + 25, 99),
    ],
)
def test_clean_data_get_no_hint(x):
    assert hints(x) == ()


def test_fewer_rows_than_columns_get_hints_too():
    wide = Z.T.copy()
    wide[2, 7] = -9999
    assert "column 7 (counting from 0) has -9999 in row 2" in hints(wide)[0]


def test_the_command_names_lines_and_flags_and_keeps_the_result(on_file, naive_statistic):
    x = coded(Z.round(3), -999)
    run = on_file("A title\n\n" + pd.DataFrame(x, columns=["a", "b"]).to_csv(index=False))
    [hint] = run.json[0]["hints"]
    assert "column 'b' has -999 in line 9" in hint
    assert hint.endswith("give --na -999 --nan-policy omit")
    assert f"hint: {hint}" in run.err
    assert run.json[0]["statistic"] == pytest.approx(naive_statistic(x), rel=1e-9, abs=0)
