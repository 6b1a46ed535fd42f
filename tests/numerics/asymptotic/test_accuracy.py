"""The spectral distribution against values that do not come from contour inversion in doubles."""

import math
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import bhep
from bhep._asymptotic.spectral import spectral_distribution, truncated_distribution
from bhep._statistic.hypothesis import KNOWN
from numerics.asymptotic.spectral_oracles import (
    edgeworth_sf,
    gram_spectrum,
    mp,
    talbot_cdf,
    talbot_pdf,
    talbot_sf,
)
from reference import REFERENCE

RTOL = 1e-11
LEVELS = np.array([0.4, 0.05, 1e-12, 1e-100, 1e-300])


def assert_close(ours, exact, rtol=RTOL):
    assert_allclose(ours, np.array(exact, dtype=float), rtol=rtol)


@pytest.mark.parametrize("case", REFERENCE["limit_tail"]["cases"])
def test_reference_tails(case):
    distribution = bhep.null_distribution(case["d"], case["beta"])
    assert_close(distribution.logsf(case["x"]), case["logsf"], REFERENCE["limit_tail"]["rtol"])


def test_tails_that_absolute_accuracy_loses():
    assert [f"{p:.1e}" for p in bhep.null_distribution(2, 1).sf([3, 10])] == ["5.3e-12", "1.1e-40"]


@pytest.mark.parametrize(("d", "beta", "size"), [(1, 0.01, 8), (3, 0.2, 16)])
def test_upper_tail_from_gram_matrices(d, beta, size):
    distribution, pairs = bhep.null_distribution(d, beta), gram_spectrum(d, beta, size)
    x = distribution.isf(LEVELS)
    exact = [talbot_sf(pairs, point) for point in x]
    assert_close(distribution.sf(x), exact)
    assert_close(LEVELS, exact)
    assert_close(distribution.pdf(x[:2]), [talbot_pdf(pairs, point) for point in x[:2]])
    far = distribution.mean() * 10.0 ** np.array([4, 9, 15, 19, 22, 30])
    assert_close(distribution.logsf(far), [mp.log(talbot_sf(pairs, point)) for point in far], 1e-13)


def test_lower_tail_where_the_distribution_is_nearly_one_chi_square():
    distribution, pairs = bhep.null_distribution(1, 0.01), gram_spectrum(1, 0.01, 14, digits=160)
    x = distribution.ppf(LEVELS)
    exact = [talbot_cdf(pairs, point) for point in x]
    assert_close(distribution.cdf(x), exact)
    assert_close(LEVELS, exact)
    assert_close(distribution.pdf(x), [talbot_pdf(pairs, point) for point in x])
    assert_close(-distribution.logsf(x[2:]), exact[2:])


def test_both_tails_with_known_parameters():
    limit = spectral_distribution(1, 0.01, KNOWN)
    pairs = gram_spectrum(1, 0.01, 14, digits=160, lost=(1, 0, 0))
    assert_close(LEVELS[1::3], [talbot_cdf(pairs, x) for x in limit.ppf(LEVELS[1::3])])
    assert_close(LEVELS[1::3], [talbot_sf(pairs, x) for x in limit.isf(LEVELS[1::3])])


def test_lower_tail_where_the_distribution_is_carried_as_the_excess():
    distribution, deep = bhep.null_distribution(1, 3), bhep.spectrum(1, 3, tolerance=1e-36)
    pairs = list(zip(deep.eigenvalues, deep.multiplicities, strict=True))
    x = distribution.ppf(1e-300)
    assert distribution.mean() > 0.5
    assert_close([distribution.cdf(x), 1e-300], [talbot_cdf(pairs, x, degree=96)] * 2)


@pytest.mark.parametrize(("d", "beta", "x"), [(1, 0.1, 1e-60), (2, 1.0, 1e-12), (10, 5.0, 1e-3)])
def test_logarithms_of_the_lower_tail_take_the_eigenvalues_they_need(d, beta, x):
    """Against the saddle-point series, whose second correction is negligible this far out."""
    limit, deep = bhep.null_distribution(d, beta), bhep.spectrum(d, beta, tolerance=1e-25 * x)
    m, v = deep.multiplicities, deep.eigenvalues

    def tilted_cumulant(r, s):
        return math.factorial(r - 1) / 2 * (m * (2 * v * s / (1 + 2 * v * s)) ** r).sum()

    s = math.exp(brentq(lambda u: tilted_cumulant(1, math.exp(u)) / math.exp(u) - x, 0, 300))
    k2, k3, k4 = (tilted_cumulant(r, s) for r in (2, 3, 4))
    leading = s * x - (m * np.log1p(2 * v * s)).sum() / 2 - math.log(2 * math.pi * k2) / 2
    correction = k4 / (8 * k2**2) - 5 * k3**2 / (24 * k2**3)
    assert limit.logpdf(x) == pytest.approx(
        leading + math.log(s) + correction, rel=1e-12, abs=k2**-2
    )
    correction += k3 / (2 * k2**2) - 1 / k2
    assert limit.logcdf(x) == pytest.approx(leading + correction, rel=1e-12, abs=k2**-2)
    assert limit.logcdf([x, 1e-320]).tolist() == [limit.logcdf(x), -math.inf]


def edgeworth_tails(d, beta, excesses):
    """From the closed-form cumulants alone: no eigenvalue enters."""
    with mp.workdps(250):
        mean = mp.mpf(bhep.cumulant(1, d, beta, digits=250)) - 1
        cumulants = [mp.mpf(bhep.cumulant(r, d, beta, digits=40)) for r in range(2, 7)]
        return [edgeworth_sf(cumulants, (y - mean) / mp.sqrt(cumulants[0])) for y in excesses]


@pytest.mark.parametrize(("d", "beta"), [(100, 2.0), (100, 20.0), (30, 5.0)])
def test_tails_of_a_distribution_narrower_than_the_rounding_of_its_mean(d, beta):
    distribution = bhep.null_distribution(d, beta).excess
    assert distribution.std() < 1e-14
    upper, lower = distribution.isf(LEVELS), distribution.ppf(LEVELS[:4])
    assert_close(distribution.sf(upper), edgeworth_tails(d, beta, upper))
    with mp.workdps(250):
        assert_close(distribution.cdf(lower), [1 - p for p in edgeworth_tails(d, beta, lower)])


def test_both_methods_resolve_the_closest_cell_of_the_papers_grid():
    distribution = bhep.null_distribution(10, 5).excess
    y = distribution.isf([0.1, 0.01, 0.001])
    exact = np.array(edgeworth_tails(10, 5, y), dtype=float)
    assert_close(distribution.sf(y), exact, 1e-13)
    assert_allclose(distribution.imhof_sf(y).probability, exact, rtol=0, atol=3e-15)
    # What the paper's cut-offs drop is so nearly constant that it only shifts the distribution.
    truncated = truncated_distribution(10, 5).excess
    dropped = distribution.mean() - truncated.mean()
    assert dropped == pytest.approx(5.529e-13, rel=1e-4, abs=0)
    assert_allclose(truncated.imhof_sf(y - dropped).probability, exact, rtol=0, atol=1e-14)


def test_logsf_is_finite_at_every_finite_point():
    distribution, largest = bhep.null_distribution(2, 1), bhep.spectrum(2, 1).eigenvalues[0]
    assert_close(distribution.logsf(1e300), -1e300 / (2 * largest), 1e-14)
    assert distribution.logsf(sys.float_info.max) == -sys.float_info.max
    assert distribution.logsf(math.inf) == -math.inf


def test_logsf_passes_from_the_normal_to_the_exponential_regime():
    """Far out, log P(T > x) is the Chernoff exponent: its saddle point sticks at 1/(2 lambda_1)."""
    distribution, found = bhep.null_distribution(100, 2).excess, bhep.spectrum(100, 2)
    pairs = list(zip(map(mp.mpf, found.eigenvalues), found.multiplicities, strict=True))
    for share in (1e-3, 0.5, 1 - mp.mpf(10) ** -9, 1 - mp.mpf(10) ** -25, 1 - mp.mpf(10) ** -40):
        with mp.workdps(220):
            s = share / (2 * pairs[0][0])
            deviation = mp.fsum(m * v * (1 / (1 - 2 * v * s) - 1) for v, m in pairs)
            cgf = mp.fsum(-m * (mp.log(1 - 2 * v * s) / 2 + v * s) for v, m in pairs)
        assert_close(
            distribution.logsf(distribution.mean() + float(deviation)), cgf - s * deviation, 1e-12
        )
