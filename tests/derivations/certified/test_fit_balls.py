"""The enclosed fits have the moments that they were fitted to, by formulas that they do not use."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb

from bhep_derivations.certified.balls import Undecided, precision
from bhep_derivations.certified.johnson import johnson_fit
from bhep_derivations.certified.lognormal import three_parameter_fit, two_parameter_fit
from bhep_derivations.certified.moments import Moments, limit_moments
from bhep_derivations.certified.pearson import pearson_fit

BITS = 110
mp = mpmath.mp.clone()
mp.dps = 28

OF_A_NORMAL = {
    "SB": lambda p, z: p["xi"] + p["lambda"] / (1 + mp.exp((p["gamma"] - z) / p["delta"])),
    "SU": lambda p, z: p["xi"] + p["lambda"] * mp.sinh((z - p["gamma"]) / p["delta"]),
    "L2": lambda p, z: mp.exp(p["m"] + p["s"] * z),
    "L3": lambda p, z: p["eta"] + mp.exp(p["m"] + p["s"] * z),
}
SHAPES = {
    "VI": lambda p, y: y ** (p["p"] - 1) * (1 + y) ** (-p["p"] - p["q"]),
    "IV": lambda p, y: (1 + y * y) ** -p["m"] * mp.exp(-p["nu"] * mp.atan(y)),
}


@pytest.fixture(autouse=True)
def working_precision():
    with precision(170):
        yield


def number(ball):
    assert ball.rel_accuracy_bits() > 75
    return mp.mpf(ball.mid().str(30, radius=False))


def assert_has_moments(nodes, target, count):
    """`nodes` are the values and the weights of a rule that is right to 20 digits."""
    total = mp.fsum(weight for _, weight in nodes)
    mean, sd, skewness, excess = map(number, target)
    for order, wanted in enumerate([0, 1, skewness, excess + 3][:count], start=1):
        found = mp.fsum(((value - mean) / sd) ** order * weight for value, weight in nodes) / total
        assert abs(found - wanted) < 1e-19


@pytest.mark.parametrize(
    ("fit", "d", "family", "count"),
    [
        (lambda moments: johnson_fit(moments, BITS), 1, "SB", 4),
        (lambda moments: johnson_fit(moments, BITS), 5, "SU", 4),
        (two_parameter_fit, 2, "L2", 2),
        (three_parameter_fit, 2, "L3", 3),
    ],
)
def test_a_transformed_normal_has_its_moments_and_quantile(fit, d, family, count):
    target = limit_moments(d, Fraction(1))
    found = fit(target)
    assert found.family == family
    parameters = {name: number(ball) for name, ball in found.parameters.items()}
    points = (mp.mpf(n) / 4 for n in range(-60, 61))
    assert_has_moments(
        [(OF_A_NORMAL[family](parameters, z), mp.npdf(z)) for z in points], target, count
    )
    quantile = number(found.upper_quantile(arb(str(mp.ncdf(-3)))))
    assert abs(quantile / OF_A_NORMAL[family](parameters, 3) - 1) < 1e-20


@pytest.mark.parametrize(("d", "family"), [(3, "VI"), (5, "IV")])
def test_pearsons_fit_has_its_moments_and_quantile(d, family):
    target = limit_moments(d, Fraction(1))
    found = pearson_fit(target, 80)
    assert found.family == family
    p = {name: number(ball) for name, ball in found.parameters.items()}
    points = (mp.exp(mp.mpf(n) / 16) for n in range(-160, 81))  # Type IV has under 1e-100 below 0.
    nodes = [(p["eta"] + p["tau"] * y, SHAPES[family](p, y) * y / 16) for y in points]
    assert_has_moments(nodes, target, 4)
    y = (number(found.upper_quantile(arb(1) / 100)) - p["eta"]) / p["tau"]
    total = mp.fsum(weight for _, weight in nodes)
    tail = mp.quad(lambda y: SHAPES[family](p, y) / total, [y, 2 * y, 4 * y, 40 * y])
    assert abs(100 * tail - 1) < 1e-19


def test_no_type_is_named_on_a_boundary():
    """The lognormal with a = 2, the inverse gamma with shape 7, and the exponential."""
    with pytest.raises(Undecided, match="SB or SU"):
        johnson_fit(Moments(arb(1), arb(1), arb(4), arb(38)), BITS)
    with pytest.raises(Undecided, match="IV or VI"):
        pearson_fit(Moments(arb(1), arb(1), arb(5).sqrt(), arb(12)), BITS)
    with pytest.raises(Undecided, match="gamma"):
        pearson_fit(Moments(arb(1), arb(1), arb(2), arb(6)), BITS)
