"""The pieces behind the finite-sample moments, each against a naive version."""

import decimal
import math
from collections import Counter
from decimal import Decimal
from itertools import permutations, product

import mpmath
import numpy as np
import pytest

from bhep._finite_sample.eigenvalues import positive_eigenvalues
from bhep._finite_sample.kummer import kummer
from bhep._finite_sample.projection import RandomProjection
from bhep._statistic.statistic_formulas import closed_form
from bhep._util.decimals import decimal_context
from bhep_derivations.verify.power_series import laplace_transform
from bhep_support.patterns import coefficient, exponent_matrix, patterns

mp = mpmath.MPContext()
mp.dps = 50


@pytest.fixture(autouse=True)
def _forty_digits():
    with decimal.localcontext(decimal_context(40)):
        yield


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_patterns_count_every_product_once(order):
    for n in range(2, 10):
        total = sum(p.ways * math.perm(n, p.rows) for p in patterns(order))
        assert total == (n * (n - 1) + n) ** order


def test_pair_patterns_are_the_multigraphs():
    # Loopless multigraphs with r edges and no isolated vertex: OEIS A050535.
    counts = [sum(all(len(s) == 2 for s in p.summands) for p in patterns(r)) for r in range(5)]
    assert counts == [1, 1, 3, 8, 23]


@pytest.mark.parametrize(("order", "n"), [(2, 5), (3, 3), (3, 6)])
def test_patterns_against_all_products(order, n):
    a, b = 1.5, 0.7
    u = np.eye(n) - 1 / n
    terms = [(1 / n, b / 2, u[j] - u[k]) for j, k in permutations(range(n), 2)]
    terms += [(-2 * (1 + b) ** -a, b / (2 + 2 * b), row) for row in u]
    weights = np.array([weight for weight, _, _ in terms])
    matrices = np.array([n * rate * np.outer(v, v) for _, rate, v in terms])
    chosen = np.array(list(product(range(len(terms)), repeat=order)))
    spectra = np.linalg.eigvalsh(matrices[chosen].sum(1))
    naive, enumerated = Counter(), Counter()
    for spectrum, weight in zip(spectra.round(7).tolist(), weights[chosen].prod(1), strict=True):
        naive[tuple(value for value in spectrum if value)] += weight

    size = Decimal(n)
    form = closed_form(size, Decimal(a), Decimal(b))
    for pattern in patterns(order):
        if pattern.rows <= n:
            spectrum = positive_eigenvalues(exponent_matrix(pattern, form, size))
            key = tuple(sorted(round(float(value), 7) for value in spectrum))
            enumerated[key] += float(coefficient(pattern, form, size))
    assert dict(enumerated) == pytest.approx(dict(naive), rel=1e-10, abs=0)


@pytest.mark.parametrize("a", [0.5, 1, 7.5, 50])
@pytest.mark.parametrize("q", [0.5, 1, 30, 290, 2000])
def test_kummer_on_both_sides_of_its_switch(a, q):
    for m in (0, 1e-9, 3, 39, 41, 280, 360, 790, 3000):
        exact = mp.exp(-m) * mp.hyp1f1(q, a + q, m, maxterms=10**5)
        found = kummer(Decimal(a), Decimal(a + q), Decimal(m))
        assert abs(mp.mpf(str(found)) / exact - 1) < 1e-35


@pytest.mark.parametrize(("a", "rate"), [(0.5, 800), (2, 0.01), (50, 2)])
def test_kummer_at_a_huge_sample_size_by_quadrature(a, rate):
    c = 5_000_000
    m = round(c * rate)
    z = m + c

    def integrand(x):  # p = x^2 / z
        p = x * x / z
        return 2 * x ** (2 * a - 1) * mp.exp((c - a - 1) * mp.log1p(-p) - m * p)

    exact = mp.quad(integrand, [0, 4, 8, 12, 20]) / mp.mpf(z) ** a / mp.beta(a, c - a)
    assert abs(mp.mpf(str(kummer(Decimal(a), Decimal(c), Decimal(m)))) / exact - 1) < 1e-35


@pytest.mark.parametrize(
    ("a", "c", "eigenvalues"),
    [
        (0.5, 1, (2, 9)),
        (0.5, 1.5, (1, 2, 7)),
        (1, 1.5, (3, 3, 3)),
        (2.5, 5, (1, 4, 12)),
        (20, 20.5, (5, 9, 20)),
        (1.5, 200, (2, 150, 300)),
    ],
)
def test_matrix_function_against_the_power_series(a, c, eigenvalues):
    exact = laplace_transform(mp, mp.mpf(a), mp.mpf(c), [mp.mpf(m) for m in eigenvalues])
    series = RandomProjection(Decimal(a), Decimal(c)).laplace_transform(
        [*map(Decimal, eigenvalues)]
    )
    found = next(e for e in series if e.truncation < abs(e.value) * Decimal("1e-26"))
    assert abs(mp.mpf(str(found.value)) / exact - 1) < 1e-25


@pytest.mark.parametrize(("a", "c"), [(1, 1.5), (2.5, 5), (20, 26)])
def test_the_series_for_rank_four_agrees_with_that_for_rank_three(a, c):
    projection = RandomProjection(Decimal(a), Decimal(c))
    three, four = (
        next(e for e in projection.laplace_transform(m) if e.truncation < e.value / 10**26).value
        for m in ([*map(Decimal, (1, 4, 12))], [*map(Decimal, (1, 0, 4, 12))])
    )
    assert abs(four / three - 1) < 1e-25
