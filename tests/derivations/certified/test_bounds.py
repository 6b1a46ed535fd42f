"""Each bound where it matters: a coarse cut gives a wide ball that holds the true value, and the
same cut without the bound gives a ball that misses it."""

from fractions import Fraction
from functools import cache

import mpmath
import pytest
from flint import acb, arb, arb_mat

import bhep
from bhep_derivations.certified import determinant, johnson, pearson, roots, tails
from bhep_derivations.certified.balls import Undecided, precision
from bhep_derivations.certified.determinant import Determinant, Levels, Sector
from bhep_derivations.certified.eigenvalues import count_above, sector_eigenvalue
from bhep_derivations.certified.moments import cumulant, limit_moments
from bhep_derivations.certified.path import LEAN, LEAST_LEAN, MOST_LEAN, Path
from bhep_derivations.certified.tails import Limit, Majorant

ONE = Fraction(1)
FINE = 50  # bits
TAIL = "0.0817444930040220833988690886977"  # at x = 0.5 for d = 2 and beta = 1, found independently
# For that tail the saddle is at 8.0, and the first singularity at 18.9.
PATHS = {
    "right of the pole": Path(arb(2), arb(4), arb(8)),
    "left of the pole": Path(arb(-6), arb(-1), arb(8)),
}


@pytest.fixture(autouse=True)
def working_precision():
    with precision(120):
        yield


@pytest.fixture
def needs(monkeypatch):
    def check(owner, bound, enclose, truth, widest, without=lambda *_: arb(0)):
        """`enclose()` holds the truth because of this bound, and is at most so wide."""
        ball = enclose()
        assert ball.contains(truth)
        assert ball.rad() < widest
        monkeypatch.setattr(owner, bound, without)
        assert not enclose().overlaps(truth)

    return check


def log_determinant(z, d, beta):
    """From the library's eigenvalues, one logarithm each. It is right to about 1e-13."""
    found = bhep.spectrum(d, beta)
    pairs = zip(found.eigenvalues, found.multiplicities, strict=True)
    return sum(float(count) * (-z * float(value)).log1p() for value, count in pairs)


def cut_at(monkeypatch, cut):
    monkeypatch.setattr(determinant, "_shortest", lambda *_: cut)


@pytest.mark.parametrize("z", [acb(3), acb(-30), acb(20, 5)])
def test_the_rest_of_the_levels(needs, monkeypatch, z):
    levels = Levels(3, ONE)
    terms = ((n + 1) * (n + 2) // 2 * (1 - z * levels.values[n]).log() for n in range(90))
    cut_at(monkeypatch, 6)
    needs(Levels, "rest", lambda: levels.log_product(z, 0), sum(terms), 3)


@pytest.mark.parametrize(("l", "index"), [(0, 0), (0, 1), (1, 0), (2, 0)])
def test_the_rest_of_a_sector(needs, monkeypatch, l, index):
    sector, z = Determinant(3, ONE).sectors[l], acb(20, 5)
    truth = sector.factors(z, 80)[index]
    cut_at(monkeypatch, 6)
    needs(Sector, "rest", lambda: sector.factors(z, 0)[index], truth, 0.3)


@pytest.mark.parametrize(("d", "beta"), [(1, 5), (3, 1), (10, 1)])
def test_a_rest_exceeds_the_terms_that_it_stands_for_at_every_cut(d, beta):
    whole, size = Determinant(d, Fraction(beta)), arb(40)
    levels, finite = whole.levels, 0
    for cut in (1, 2, 3, 5, 8, 13, 21, 34):
        later = range(cut, cut + 120)
        if levels.rest(size, cut).is_finite():
            logs = (-levels.multiplicities[n] * (-size * levels.values[n]).log1p() for n in later)
            assert levels.rest(size, cut) > sum(logs)
        for sector in whole.sectors:
            if sector.rest(size, cut).is_finite():
                finite += 1
                terms = (k * k * sector.squares[k] / abs(1 - size * sector.level(k)) for k in later)
                assert sector.rest(size, cut) > sum(terms)
    assert finite >= 6


@pytest.mark.parametrize("z", [acb(300, 1), acb(-50, 400), acb(5000, 2000)])
def test_the_logarithm_is_on_the_branch_of_the_eigenvalues(z):
    ball, truth = Determinant(3, ONE).log(z, FINE), log_determinant(z, 3, 1)
    assert abs(ball - truth) < 1e-9
    assert abs(ball.exp().log() - truth) > 6  # The principal logarithm of the product is not.


@pytest.mark.parametrize(("d", "beta"), [(1, "0.1"), (2, "1"), (3, "0.5"), (5, "2"), (10, "5")])
def test_the_determinant_has_the_cumulants_that_were_derived_without_it(d, beta):
    """-log D(z) is the sum of z^r tr A^r / r. After four terms, the rest is below the fourth."""
    with precision(250):
        scales = {1: 1, 2: 4, 3: 24, 4: 192}
        kappa = {r: cumulant(r, d, Fraction(beta)) for r in scales}
        z = (kappa[2].rsqrt() / 10**8).mid()
        terms = [z**r * kappa[r] / scale for r, scale in scales.items()]
        rest = -Determinant(d, Fraction(beta)).real_log(z, 200) - sum(terms)
        assert 0 < rest < terms[-1] / 10**7


@cache
def limit():
    return Limit(Determinant(2, ONE), FINE)


def tail(path, bits):
    return limit().tails(path, [arb(0.5)], bits)[0]


@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
def test_the_step_of_the_path(needs, monkeypatch, path):
    monkeypatch.setattr(tails, "ceiling", lambda _: 30)  # The last node is then far out.
    needs(Majorant, "step_error", lambda: tail(path, 12), arb(TAIL), 0.3)


@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
def test_the_ends_of_the_path(needs, monkeypatch, path):
    monkeypatch.setattr(tails, "ceiling", lambda _: 28)
    needs(Majorant, "end_error", lambda: tail(path, 30), arb(TAIL), 10)


@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
@pytest.mark.parametrize("lean", [LEAST_LEAN, LEAN, MOST_LEAN], ids=float)
def test_the_majorant_lies_above_the_integrand_in_the_whole_strip(path, lean):
    majorant, integral = limit().majorant(path, arb(0.5)), 0
    for u in (arb(n) / 4 for n in range(30)):
        z, tangent = path.point(u, lean)
        size = abs((-log_determinant(z, 2, 1) / 2 - z / 4).exp() * tangent / (2 * arb.pi() * z))
        bound = majorant.size * u.cosh() * (-majorant.rate * lean.sin() * (u.cosh() - 1)).exp()
        assert size < bound
        integral += bound / 2 if u > 0 else bound / 4
    assert integral < majorant.beyond(arb(0), lean) < 2 * integral


@pytest.mark.parametrize(
    ("first", "last", "saddle", "fault"),
    [
        (-1, 1, 8, "keeps off the pole"),
        (10, 12, 14, "falls towards the saddle"),
        (2, 4, 30, "before the first singularity"),
        (4, 2, 8, "lies before the saddle"),
    ],
)
def test_a_path_that_breaks_a_condition_of_the_proof_is_refused(first, last, saddle, fault):
    with pytest.raises(Undecided, match=fault):
        tail(Path(arb(first), arb(last), arb(saddle)), 10)


def test_the_bound_on_a_negligible_lower_tail(needs):
    truth = 1 - arb(bhep.null_distribution(2, 1).cdf(0.02))
    needs(tails, "_lower_tail", lambda: tails.upper_tails(2, ONE, [arb(0.02)], 8)[0], truth, 0.01)


def test_the_bracket_of_an_eigenvalue(needs):
    sector = Determinant(1, ONE).sectors[0]
    truth = arb(bhep.spectrum(1, 1).eigenvalues[1])
    needs(roots, "_hull", lambda: sector_eigenvalue(sector, 0, 8), truth, 1e-3, lambda low, _: low)


def test_the_count_of_eigenvalues_is_that_of_the_library():
    sectors, eigenvalues = Determinant(1, ONE).sectors, bhep.spectrum(1, 1).eigenvalues
    for z in (arb(1.3) ** n for n in range(40)):
        counted = sum(count_above(each, z, each.factors(z, FINE)) for each in sectors)
        assert counted == sum(eigenvalues > 1 / float(z))
    assert count_above(sectors[1], arb(2), [arb(0, 1)]) is None


@pytest.mark.parametrize(
    "function", [lambda x: x + 1, lambda x: -x + 0.5, lambda x: arb(x - 0.5, 0.1)]
)
def test_a_bracket_needs_proved_signs(function):
    with pytest.raises(Undecided):
        roots.crossing(function, arb(0), arb(1), arb(1e-6))


@cache
def bounded_mean(k):
    """E Y^k at v = 1/16 and t = 1/32, to 20 digits."""
    mp = mpmath.mp.clone()
    mp.dps = 20
    mean = mp.quad(lambda z: mp.npdf(z) / (mp.exp(-z / 4) + 1 / 32) ** k, [-12, -4, 0, 4, 12])
    return arb(str(mean))


@pytest.mark.parametrize("k", [1, 4])
@pytest.mark.parametrize(
    ("bound", "bits", "nodes"), [("_step_error", 8, 20), ("_end_error", 50, 4)]
)
def test_the_step_and_the_ends_of_the_bounded_moments(needs, monkeypatch, k, bound, bits, nodes):
    def enclose():
        return johnson.bounded_means(arb(1) / 16, arb(1) / 32, bits)[k]

    monkeypatch.setattr(johnson, "ceiling", lambda _: nodes)
    needs(johnson, bound, enclose, bounded_mean(k), 0.2)


def type_iv_tail(y):
    """For m = 6 and nu = -3, to 20 digits."""
    mp = mpmath.mp.clone()
    mp.dps = 20

    def shape(y):
        return (1 + y * y) ** -6 * mp.exp(3 * mp.atan(y))

    return arb(str(mp.quad(shape, [y, 3, mp.inf]) / mp.quad(shape, [-mp.inf, 0, 3, mp.inf])))


def test_the_end_of_type_iv(needs):
    density = pearson.TypeIV(arb(6), arb(-3), FINE)
    density.end = arb(1)
    needs(pearson.TypeIV, "beyond", lambda: density.tail(arb(0.5)), type_iv_tail(0.5), 0.01)


def test_type_iv_tells_arb_where_it_is_not_analytic_and_how_large_it_gets():
    density = pearson.TypeIV(arb(6.25), arb(-3), FINE).density
    assert not density(acb(arb(1.5, 0.1), arb(0, 0.01)), True).is_finite()
    assert not density(acb(arb(3, 0.1), arb(0, 0.01)), True).is_finite()
    box = density(acb(arb(0.5, 0.25), arb(0, 0.25)), True)
    assert box.is_finite()
    assert all(box.contains(density(acb(x, y), False)) for x in (0.25, 0.75) for y in (-0.25, 0.25))


def square_root_of_two(box):
    return arb_mat([[box[0] * box[0] - 2]]), arb_mat([[2 * box[0]]])


def test_krawczyk_holds_the_root_that_a_newton_step_misses():
    (ball,) = roots.krawczyk(square_root_of_two, [arb(1.5)], [arb(0.25)])
    assert ball.contains(arb(2).sqrt())
    assert ball.rad() < 0.05

    def without_the_spread_of_the_jacobian(box):
        return square_root_of_two(box)[0], arb_mat([[3]])

    (point,) = roots.krawczyk(without_the_spread_of_the_jacobian, [arb(1.5)], [arb(0.25)])
    assert not point.overlaps(arb(2).sqrt())


@pytest.mark.parametrize(("centre", "radius"), [(1.5, 0.05), (0.1, 2), (0, 1), (1.5, "inf")])
def test_krawczyk_refuses_a_box_without_exactly_one_root(centre, radius):
    with pytest.raises(Undecided, match="Krawczyk"):
        roots.krawczyk(square_root_of_two, [arb(centre)], [arb(radius)])


@pytest.mark.parametrize(
    "family", [johnson.unbounded_moments, lambda v, t: johnson.bounded_moments(v, t, 90)]
)
def test_the_jacobian_of_johnsons_equations_is_their_derivative(family):
    target, point, step = limit_moments(2, ONE), [arb(0.25), arb(0.125)], arb(2) ** -40
    errors, jacobian = johnson.equations(family, target, point)
    for column in range(2):
        moved = [each + step if index == column else each for index, each in enumerate(point)]
        slopes = (johnson.equations(family, target, moved)[0] - errors) / step
        assert all(abs(slopes[row, 0] / jacobian[row, column] - 1) < 1e-9 for row in range(2))


def test_johnsons_fit_rests_on_krawczyk_and_not_on_the_search(monkeypatch):
    search = johnson._newton
    monkeypatch.setattr(johnson, "_newton", lambda *a: [x * 1.000001 for x in search(*a)])
    with pytest.raises(Undecided, match="Krawczyk"):
        johnson.johnson_fit(limit_moments(2, ONE), 60)


def test_what_the_proofs_assume_of_arb():
    wide, unknown = arb(0, 1), arb.nan()
    assert not any([wide < 0, wide > 0, wide == 0, unknown < 0, unknown > 0, arb.pos_inf() < 1])
    assert arb(0, arb(1, 0.5)).contains(1.5)
    assert not arb(0, unknown).is_finite()
    assert arb(1, 0.5).lower() <= 0.5
    assert acb(-5, 1e-9).log1p().imag > 3
    assert acb(-5, arb(0, 1e-9)).log1p().imag.contains(arb(0, 3.14))
    # The quadrature encloses the integral if it is stopped early, and only by the flag is it right.
    third = arb(14) / 3
    stopped = acb.integral(lambda x, analytic: x.sqrt(analytic=analytic), 1, 4, eval_limit=3).real
    assert stopped.contains(third)
    assert stopped.rad() > 1e-6
    assert not acb.integral(lambda x, _: x.sqrt(), 1, 4).real.overlaps(third)
