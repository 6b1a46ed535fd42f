import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bhep
from bhep._statistic.residuals import scaled_residuals
from exact_statistic import ExactStatistic

X = np.random.default_rng(0).standard_normal((100, 3))
WIDE = np.random.default_rng(1).standard_normal((60, 6))


def inner_products(x):
    y = scaled_residuals(x)
    return y @ y.T


def mixture(d, condition, seed=0):
    left, right = np.linalg.qr(np.random.default_rng(seed).standard_normal((2, d, d)))[0]
    return left * np.geomspace(1, 1 / condition, d) @ right


def named(x, names=None):
    with pytest.raises(ValueError, match="singular") as caught:
        scaled_residuals(x, names)
    return str(caught.value).split(":")[0].replace(" (counting from 0)", "")


def with_column(values, at=4, base=WIDE):
    x = base.copy()
    x[:, at] = values
    return x


@pytest.mark.parametrize("condition", [1, 30, 1e3, 1e5, 1e12])
@pytest.mark.parametrize(("n", "d"), [(5, 3), (42, 40), (300, 4), (2000, 3), (901, 83)])
def test_mean_is_zero_and_covariance_the_identity(n, d, condition):
    rng = np.random.default_rng(n)
    x = np.linalg.qr(rng.exponential(size=(n, d + 1)) * np.r_[0, [1] * d] + 1)[0][:, 1:]
    y = scaled_residuals(x @ mixture(d, condition))
    assert np.abs(y.mean(axis=0)).max() < 1e-15
    assert np.abs(y.T @ y / n - np.eye(d)).max() < 2e-14


@pytest.mark.parametrize("condition", [1, 1e3, 1e6, 1e11])
def test_mixtures_lose_only_what_their_condition_costs(condition):
    x = X[:30] @ mixture(3, condition)
    wanted = ExactStatistic(x).inner.astype(float)
    assert np.abs(inner_products(x) - wanted).max() < 1e-14 * condition


@pytest.mark.parametrize("offset", [1e3, 1e8, 1e13])
def test_offsets_cost_nothing_beyond_the_rounding_of_the_data(offset):
    x = X + offset
    assert np.abs(inner_products(x) - inner_products(x - offset)).max() < 1e-13


@pytest.mark.parametrize("scales", [(1e9, 1, 1e-9), (1e200, 1e-200, 1), (5e307, 1e-300, -1)])
def test_scales_of_the_columns_do_not_matter(scales):
    assert np.abs(inner_products(X * scales) - inner_products(X)).max() < 1e-13


def test_a_far_row_does_not_round_away_the_others():
    x = np.vstack([[999_999_999_999.0] * 3, X[:30]])
    assert np.abs(inner_products(x) - ExactStatistic(x).inner.astype(float)).max() < 1e-12


@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(2, 40), st.floats(0.01, 20))
def test_affine_invariance_and_row_order(seed, d, spare, beta):
    rng = np.random.default_rng(seed)
    x = rng.exponential(size=(d + spare, d))
    moved = rng.permutation(x) @ mixture(d, 100, seed) + rng.standard_normal(d)
    assert bhep.statistic(moved, beta) == pytest.approx(bhep.statistic(x, beta), rel=1e-8, abs=0)


@pytest.mark.parametrize("x", [X, np.asfortranarray(X + 1e8), X[:, :1].copy()])
def test_input_is_not_modified(x):
    frozen = x.copy(order="K")
    frozen.flags.writeable = False
    scaled_residuals(frozen)
    assert np.array_equal(frozen, x)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (with_column(0), "column 4 is constant"),
        (with_column(0.1, at=0), "column 0 is constant"),
        (with_column(np.resize([0.3, 0.1 + 0.2], 60)), "column 4 is constant up to rounding"),
        (np.ones((9, 2)), "columns 0, 1 are constant"),
        (with_column(WIDE[:, 1]), "columns 1, 4 are identical (a repeated column)"),
        (
            with_column(7, at=0, base=with_column(WIDE[:, 1])),
            "column 0 is constant; columns 1, 4 are identical (a repeated column)",
        ),
    ],
)
def test_constant_and_repeated_columns_are_named(x, message):
    assert named(x) == message


SHIFTED = WIDE + np.array([1e8, 0, 1e11, 0, 0, 1e12])
SINGLE = WIDE.astype(np.float32)
TOTAL = with_column(WIDE[:, 0] + WIDE[:, 2])


@pytest.mark.parametrize(
    ("x", "columns"),
    [
        (with_column(1.8 * WIDE[:, 2] + 32), [2, 4]),
        (TOTAL, [0, 2, 4]),
        (TOTAL * [1e200, 1, 1e-200, 1, 1, 1], [0, 2, 4]),
        (TOTAL + 1e8, [0, 2, 4]),
        (with_column(WIDE[:, 0] + 1e-9 * WIDE[:, 5]), [0, 4, 5]),
        (with_column(SHIFTED[:, 0] + SHIFTED[:, 1], base=SHIFTED), [0, 1, 4]),
        (with_column(WIDE[:, 2] - WIDE[:, 3], base=SHIFTED), [2, 3, 4]),
        (with_column(3 * WIDE[:, 1], at=5, base=TOTAL), [0, 1, 2, 4, 5]),
        (np.char.mod("%.15g", TOTAL + 100).astype(float), [0, 2, 4]),
        (with_column(SINGLE[:, 0] + SINGLE[:, 2], base=SINGLE).astype(float), [0, 2, 4]),
        (np.column_stack([WIDE[:, 0], np.eye(3)[np.arange(60) % 3]]), [1, 2, 3]),
        (np.tile(TOTAL, (500, 1)), [0, 2, 4]),
    ],
)
def test_exactly_the_collinear_columns_are_named(x, columns):
    message = named(x)
    assert "collinear" in message
    assert list(map(int, re.findall(r"\d+", message))) == columns


@pytest.mark.parametrize("x", [np.rint(X) + 2**23 + 99, (X + 1e5).astype(np.float32)])
def test_coarse_data_of_full_rank_are_accepted(x):
    x = x.astype(float)
    assert np.abs(inner_products(x) - inner_products(x - x[0])).max() < 1e-13


LARGE = np.random.default_rng(2).standard_normal((930, 81))


@pytest.mark.parametrize("x", [LARGE, LARGE[:400]])
class TestManyColumns:
    @pytest.mark.parametrize("condition", [1, 1e2, 1e4, 1e5, 1e9])
    def test_mixtures_lose_only_what_their_condition_costs(self, x, condition):
        units = np.linalg.qr(x - x.mean(axis=0))[0]
        found = inner_products(x @ mixture(81, condition)) / len(x)
        assert np.abs(found - units @ units.T).max() < 2e-15 * condition

    @pytest.mark.parametrize("largest", [1e12, 1e90, 1e158, 1e300])
    def test_scales_and_offsets_do_not_matter(self, x, largest):
        for scales in np.geomspace(1, largest, 81), np.geomspace(1 / largest, 1, 81):
            assert np.abs(inner_products((x + 3) * scales) - inner_products(x)).max() < 1e-12

    def test_faulty_columns_are_named(self, x):
        single = x.astype(np.float32)
        for base in x, x + 1e5, single:
            total = with_column(base[:, 0] + base[:, 80], at=40, base=base).astype(float)
            assert named(total).startswith("columns 0, 40, 80 are collinear")
        assert named(with_column(0.1, at=80, base=x)) == "column 80 is constant"
        with pytest.raises(ValueError, match="finite"):
            scaled_residuals(with_column(np.nan, base=x))


def test_names_are_used_if_given():
    assert named(TOTAL, "abcdef").startswith("columns 'a', 'c', 'e' are collinear")


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (X[:4], "at least d"),
        (with_column(np.inf), "finite"),
        (np.zeros((1, 2001)), "at most 2,000"),
    ],
)
def test_unusable_matrices(x, cause):
    with pytest.raises(ValueError, match=cause):
        scaled_residuals(x)
