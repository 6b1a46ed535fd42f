"""The sums of a polynomial times an exponential, against the plain formula in mpmath."""

import math
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

from bhep._definitions.catalogue import statistic_named
from bhep._definitions.weighted import _form
from bhep._statistic.backends.kernel_form import KernelForm
from bhep._statistic.backends.polynomial_kernel import kernel_value
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import silent
from bhep._statistic.hypothesis import ESTIMATED, KNOWN
from bhep._statistic.known import known_residuals
from bhep._statistic.null_samples import null_sample
from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.simulation import KernelSimulation
from bhep._statistic.statistic import kernel_statistic
from exact_statistic import ExactStatistic, mp

NAMES = ["hjg", "hv", "deht", "dehu", "ehs", "ksd", "quartic"]
SEED = np.random.SeedSequence(0)


@cache
def form_of(name, d, a):
    if name == "quartic":  # It has the monomials that the six lack.
        pair = tuple((i, j, 0, Decimal(1)) for i in (0, 2) for j in (0, 2))
        rate = -1 / (4 * Decimal(a))
        return KernelForm(-1, rate, pair, rate / 3, (Decimal(1),) * 4, Decimal(2))
    return _form(statistic_named(name).formula, d, a)


def by_definition(form, sample):
    pair_rate, single_rate, constant = (
        mp.mpf(str(each)) for each in (form.pair_rate, form.single_rate, form.constant)
    )
    pair = [(i, j, k, mp.mpf(str(c))) for i, j, k, c in form.pair]
    inner, total = sample.inner, sample.n * constant
    for j, count in enumerate(sample.counts):
        u = inner[j, j]
        single = sum(mp.mpf(str(c)) * u**k for k, c in enumerate(form.single))
        total += count * single * mp.exp(single_rate * u)
        for k, other in enumerate(sample.counts):
            v = inner[k, k]
            s = u + v + 2 * form.sign * inner[j, k]
            polynomial = sum(c * u**p * v**q * s**r for p, q, r, c in pair)
            total += count * other * polynomial * mp.exp(pair_rate * s) / sample.n
    return float(total)


def check(name, residuals, exact, a_values, rel=1e-10):
    for a in a_values:
        form = form_of(name, residuals.shape[1], a)
        wanted = pytest.approx(by_definition(form, exact), rel=rel, abs=0)
        for compiled in False, True:
            assert kernel_value(residuals, form, 1, silent, compiled).total == wanted, (a, compiled)


def repeated(rows, counts):
    return np.random.default_rng(0).permutation(np.repeat(rows, counts, axis=0))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("d", "outlier"), [(1, 1), (2, 1e9), (5, 1)])
def test_standardised_rows_from_small_a_to_huge(name, d, outlier):
    rows, counts = np.random.default_rng(d).standard_normal((8, d)), [1, 2, *[34] * 6]
    rows[0] *= outlier
    a_values = (1.25, 5.0, 30.0, 1e12, *([] if name in ("hjg", "hv") else [1e-8]))
    residuals = Residuals(scaled_residuals(repeated(rows, counts)))
    check(name, residuals, ExactStatistic(rows, counts), a_values)


@pytest.mark.parametrize("name", NAMES[:6])
def test_the_parts_cancel_most_where_the_first_five_moments_are_normal(name):
    nodes, counts = np.sqrt([3, 0, 3]) * [-1, 1, 1], [100, 400, 100]
    residuals = Residuals(scaled_residuals(repeated(nodes[:, None], counts)))
    exact = ExactStatistic(nodes[:, None], counts)
    for a in 30.0, 1e3, 1e6:  # The error is measured against a sample that is not so special.
        form = form_of(name, 1, a)
        usual = by_definition(form, ExactStatistic(null_sample(9, 1, SEED, 0)))
        for compiled in False, True:
            found = kernel_value(residuals, form, 1, silent, compiled).total
            assert abs(found - by_definition(form, exact)) < 1e-9 * usual


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("place", ["null", "shifted", "outlier"])
def test_rows_with_a_given_mean_and_covariance(name, place):
    rows, counts = np.random.default_rng(1).standard_normal((6, 3)), [1, 2, *[9] * 4]
    far = 8 if name in ("hjg", "hv") else 1e12
    if place != "null":
        rows[: 6 if place == "shifted" else 1] += far
    residuals = known_residuals(repeated(rows, counts), 0, 1)
    check(name, residuals, ExactStatistic(rows, counts, np.zeros(3), np.eye(3)), (1.25, 5.0, 1e12))


@pytest.mark.parametrize("name", ["hjg", "hv"])
@pytest.mark.parametrize("a", [1.25, 1e4])
def test_a_moment_statistic_grows_to_infinity_and_is_never_nan(name, a):
    rows = np.random.default_rng(0).standard_normal((5, 30))
    for exponent in 600, 700, 800, 1e4, 1e200:
        rows[0] = math.sqrt(exponent * a / 30)
        wanted = by_definition(
            form := form_of(name, 30, a), ExactStatistic(rows, None, np.zeros(30), np.eye(30))
        )
        for compiled in False, True:
            with np.errstate(all="raise"):
                found = kernel_value(known_residuals(rows, 0, 1), form, 1, silent, compiled).total
            assert found == pytest.approx(wanted, rel=1e-11, abs=0) or found > wanted > 1e300


def test_what_doubles_cannot_hold_is_refused():
    x = np.random.default_rng(0).standard_normal((4, 900))
    with pytest.raises(ValueError, match=r"of size 1e-1[67]\d\d"):
        kernel_statistic(known_residuals(x, 0, 1), form_of("hjg", 900, 5000.0))
    with pytest.raises(ValueError, match=r"more than 1e\+150 standard deviations"):
        kernel_statistic(known_residuals(x[:, :2] * 1e160, 0, 1), form_of("ksd", 2, 1.0))
    with pytest.raises(ValueError, match="days"):
        kernel_statistic(Residuals(np.broadcast_to(0.0, (10**8, 2))), form_of("ksd", 2, 1.0))


def simulated(simulation, samples, workers=1):
    return np.concatenate(list(simulation.blocks(SEED, samples, workers, silent)), axis=2)[0]


@pytest.mark.parametrize("hypothesis", [ESTIMATED, KNOWN])
@pytest.mark.parametrize(("n", "d"), [(3, 1), (13, 2), (38, 5), (131, 80)])
def test_simulated_values_are_those_of_the_documented_samples(n, d, hypothesis):
    forms = tuple(form_of(name, d, a) for name in ("hv", "dehu", "ehs") for a in (3.0, 500.0))
    values = simulated(KernelSimulation(n, d, forms, hypothesis), range(2, 12))
    for index in 2, 9, 11:
        y = hypothesis.null_residuals(null_sample(n, d, SEED, index), 1)
        wanted = [kernel_value(y, form, 1, silent, compiled=False).total for form in forms]
        assert values[:, index - 2] == pytest.approx(wanted, rel=1e-9, abs=0)


def test_bits_depend_on_neither_count_nor_start_nor_workers():
    forms = form_of("hjg", 3, 5.0), form_of("deht", 3, 99.0)
    simulation = KernelSimulation(21, 3, forms, ESTIMATED)
    assert np.array_equal(
        simulated(simulation, range(5000))[:, 5:-2], simulated(simulation, range(5, 4998), 3)
    )
    y, steps = Residuals(scaled_residuals(null_sample(1500, 3, SEED, 0))), []
    for compiled in False, True:
        alone = kernel_value(y, forms[0], 1, steps.append, compiled)
        assert kernel_value(y, forms[0], 3, silent, compiled) == alone
    assert sum(steps) == pytest.approx(2, rel=1e-9, abs=0)
