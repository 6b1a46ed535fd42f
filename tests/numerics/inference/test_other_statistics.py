"""The statistics besides BHEP, through the public names."""

import math
import pickle
import pickletools

import mpmath
import numpy as np
import pytest
from scipy import stats

import bhep
import bhep_derivations as bd
from bhep._definitions import weighted
from bhep._inference.calibration import choose
from bhep._inference.distributions import Setting
from bhep._internal.null_hypothesis import ESTIMATED, KNOWN, statistic_named

X = np.random.default_rng(0).gamma(9, size=(30, 2)) / 3
BOTH = ("mean", "covariance")
# For d = 2: the exponent's factor, L applied to a function from its value, gradient and Laplacian
# at t, and the scale. These are typed from the papers, and share nothing with the derivations.
DEFINITIONS = {
    "hjg": (1, lambda t, f, g, h: [f], lambda a: 1 / math.pi),
    "hv": (1, lambda t, f, g, h: g - t * f, lambda a: 16 * a**3 / math.pi),
    "deht": (1j, lambda t, f, g, h: [h], lambda a: a / math.pi / 4),
    "dehu": (1j, lambda t, f, g, h: [h - ((t * t).sum(0) - 2) * f], lambda a: a / math.pi / 4),
    "ehs": (1j, lambda t, f, g, h: g, lambda a: 1),
    "ksd": (1j, lambda t, f, g, h: g + t * f, lambda a: a / math.pi),
}
TESTS = list(DEFINITIONS)


def by_quadrature(y, a, unit, operator, scale):
    """T of the rows y in two dimensions, from its definition by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite.hermgauss(60)
    t = np.array(np.meshgrid(nodes, nodes)).reshape(2, -1) / math.sqrt(a)
    waves, square = np.exp(unit * y @ t) / len(y), (t * t).sum(0)
    normal = np.exp(unit**2 * square / 2)
    f = waves.sum(0) - normal
    gradient = unit * y.T @ waves - unit**2 * t * normal
    laplacian = unit**2 * ((y * y).sum(1) @ waves - (2 + unit**2 * square) * normal)
    integrand = (np.abs(operator(t, f, gradient, laplacian)) ** 2).sum(0)
    return scale(a) * len(y) / a * integrand @ np.outer(weights, weights).ravel()


def whitened(x):
    return np.linalg.qr(x - x.mean(0)).Q * math.sqrt(len(x))


@pytest.mark.parametrize("test", TESTS)
def test_each_statistic_is_its_definition_under_both_hypotheses(test):
    found = bhep.statistic(X, test=test, a=3)
    assert found == pytest.approx(
        by_quadrature(whitened(X), 3, *DEFINITIONS[test]), rel=1e-10, abs=0
    )
    given = bhep.statistic(X, test=test, a=3, mean=[3, 2], cov=np.diag([1, 4]))
    y = (X - [3, 2]) / [1, 2]
    assert given == pytest.approx(by_quadrature(y, 3, *DEFINITIONS[test]), rel=1e-10, abs=0)


def test_bhep_with_a_given_mean_and_covariance_is_that_of_the_test():
    given = {"mean": 3, "cov": [[1, 0.2], [0.2, 2]]}
    assert bhep.statistic(X, 0.7, **given) == bhep.normality_test(X, 0.7, **given).statistic


@pytest.mark.parametrize("estimated", [BOTH, ()])
@pytest.mark.parametrize("test", TESTS)
def test_the_spectrum_gives_the_cumulants_also_where_their_terms_cancel(test, estimated):
    for d, a in (1, 2.1 if test[0] == "h" else 0.1), (2, 5), (7, 3), (3, 1e5):
        setting = {"test": test, "a": a, "estimated": estimated}
        spectrum = bhep.spectrum(d, **setting)
        assert (np.diff(spectrum.eigenvalues) < 0).all()
        for order, factor in enumerate((1, 2, 8, 48), 1):
            wanted = bhep.cumulant(order, d, **setting)
            assert factor * spectrum.power_sum(order) == pytest.approx(wanted, rel=3e-14, abs=0)


def test_single_eigenvalues_are_those_of_the_covariance_kernel():
    """Nystrom's method for ehs in one dimension, whose kernel is d^2 K(s, t) / ds dt."""
    nodes, weights = np.polynomial.hermite.hermgauss(120)
    s, t = nodes[:, None], nodes
    w = s * t
    remainder = np.exp(w) - 1 - w
    kernel = (remainder + w * np.expm1(w) - (s * s + t * t) * remainder) + w * (
        remainder - w * w / 2
    )
    roots = np.sqrt(weights) * np.exp(-nodes * nodes / 2)
    wanted = np.linalg.eigvalsh(roots[:, None] * kernel * roots)[::-1]
    assert bhep.spectrum(1, test="ehs", a=1).eigenvalues[:8] == pytest.approx(
        wanted[:8], rel=1e-10, abs=0
    )


def test_a_spectrum_that_misses_the_mean_is_refused():
    class Mismatched:
        name = "mismatched"

        def closed_formula(self):
            return statistic_named("ksd").formula

        def cumulant_formula(self, order, estimated):
            return statistic_named("ehs").cumulant_formula(order, estimated)

    with pytest.raises(ValueError, match="loses too many digits"):
        bhep.spectrum(2, test=Mismatched(), a=1)


def test_cumulants_to_any_digits_and_beyond_the_range_of_floats():
    with mpmath.workdps(70):  # This mean is 1/3 - 1/4 - 1/16 - 1/64.
        assert abs(bhep.cumulant(1, 2, test="hjg", a="5", digits=60) * 192 - 1) < 1e-60
    with pytest.raises(ValueError, match="too large for a float"):
        bhep.cumulant(1, 2000, test="ehs")
    assert bhep.cumulant(1, 2000, test="ehs", digits=15) > 10**790


@pytest.mark.parametrize("estimated", [BOTH, ()])
@pytest.mark.parametrize("test", ["hjg", "dehu"])
def test_simulations_follow_the_limit_distribution(test, estimated):
    setting = {"test": test, "a": 20 if test == "hjg" else 1, "estimated": estimated}
    values = bhep.simulate(300, 2, n_resamples=600, rng=1, **setting)
    assert stats.kstest(values, bhep.null_distribution(2, **setting).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("test", "a", "quantile"),
    [("hv", 5, 175.657), ("hjg", 1.5, 6.64496), ("deht", 0.25, 1.67133), ("dehu", 0.5, 3.06613)],
)
def test_simulations_agree_with_the_90_percent_points_of_mnt(test, a, quantile):
    """Butsch and Ebner's R package mnt 1.3 has these from 100,000 samples of 20 x 2."""
    values = bhep.simulate(20, 2, test=test, a=a, n_resamples=50_000, rng=1)
    assert abs(np.mean(values > quantile) - 0.1) < 4 * math.sqrt(0.09 * (1 / 50_000 + 1 / 100_000))


def test_several_a_see_the_same_samples_in_the_order_given():
    both = bhep.simulate(12, 2, test="hv", a=[5, 3], n_resamples=4, rng=1)
    assert both[:, 0] == pytest.approx(
        bhep.simulate(12, 2, test="hv", n_resamples=4, rng=1), rel=1e-6, abs=0
    )


def test_a_result_names_its_test_and_survives_pickling():
    result = bhep.normality_test(X, test="hv", n_resamples=999)
    assert (result.test, result.a, result.beta) == ("hv", 5, None)
    assert (result.method, result.calibrated) == ("monte-carlo", True)
    assert str(result).startswith("HV test of normality: n = 30, d = 2, a = 5\n")
    loaded = pickle.loads(pickle.dumps(result))
    assert (loaded, loaded.critical_value()) == (result, result.critical_value())
    plain = bhep.normality_test(X)
    assert (plain.test, plain.a, plain.beta, type(plain.beta)) == ("bhep", None, 1, float)


def test_a_seventh_statistic_from_its_definition_to_a_pvalue():
    mine = bd.Statistic(lambda f: bd.gradient(f) + 2 * bd.times_t(f), name="seventh")
    result = bhep.normality_test(X, test=mine, a=1, n_resamples=999)
    wanted = by_quadrature(whitened(X), 1, 1j, lambda t, f, g, h: g + 2 * t * f, lambda a: 1)
    assert result.statistic == pytest.approx(wanted, rel=1e-10, abs=0)
    assert str(result).startswith("seventh test of normality")
    with pytest.warns(bhep.AccuracyWarning, match="not known to be calibrated"):
        limit = bhep.normality_test(X, test=mine, a=1, method="spectral")
    assert limit.pvalue == pytest.approx(result.pvalue, abs=0.1)
    mean = bhep.spectrum(2, test=mine, a=1).power_sum(1)
    assert mean == pytest.approx(float(bd.cumulant(1, test=mine).value(2, 1)), rel=1e-13, abs=0)
    for each in result, limit:
        data = pickle.dumps(each, protocol=3)
        named = {name for code, name, _ in pickletools.genops(data) if code.name == "GLOBAL"}
        assert named <= {"bhep NormalityResult", "fractions Fraction"}
        assert pickle.loads(data).critical_value() == each.critical_value()
    with pytest.raises(ValueError, match="a is missing"):
        bhep.statistic(X, test=mine)


def test_a_statistic_is_built_in_by_its_formula_and_not_by_its_name():
    assert statistic_named(bd.statistic("ehs")) is statistic_named("ehs")
    namesake = bd.Statistic(bd.gradient, scale=2, name="ehs")
    assert bhep.statistic(X, test=namesake, a=0.5) == pytest.approx(
        2 * bhep.statistic(X, test="ehs"), rel=1e-6, abs=0
    )


def test_auto_trusts_a_limit_only_where_the_study_does(monkeypatch):
    def chosen(n, hypothesis=ESTIMATED, method="auto", test="ksd", a=0.5):
        found = choose.__wrapped__(Setting(n, 2, a, hypothesis, statistic_named(test)), method)
        return found.method, not found.notes

    monkeypatch.setattr(weighted, "limit_is_calibrated", lambda test, n, d, a: test == "ksd")
    assert chosen(500) == ("monte-carlo", True)
    assert chosen(5000) == chosen(500, method="spectral") == ("spectral", True)
    assert chosen(500, method="pearson") == ("pearson", False)
    assert chosen(5000, KNOWN) == chosen(5000, test="ehs") == ("monte-carlo", True)
    assert chosen(8000, KNOWN) == ("monte-carlo", False)
    assert chosen(10**6, KNOWN) == ("spectral", False)
    with pytest.raises(ValueError, match=r"not affordable.*only for a > 2"):
        chosen(10**6, test="hjg", a=1.5)


@pytest.mark.parametrize("test", ["hjg", "hv"])
def test_an_outlier_that_overflows_gives_a_pvalue(test):
    x = np.append(X[:, 0], 1e6)
    given = {"test": test, "mean": 3, "cov": 1}
    result = bhep.normality_test(x, n_resamples=99, **given)
    assert (result.statistic, result.pvalue, result.pvalue_kind) == (math.inf, 0.01, "bound")
    assert any("too large for a double" in hint for hint in result.hints)
    with pytest.warns(bhep.AccuracyWarning):
        assert bhep.normality_test(x, method="spectral", **given).pvalue == 0
    assert bhep.statistic(np.append(np.tile(x[:30], 30), 1e6), test=test, a=1.1) == math.inf


CALLS = {
    "statistic": lambda *beta, **k: bhep.statistic(X, *beta, **k),
    "normality_test": lambda *beta, **k: bhep.normality_test(X, *beta, method="pearson", **k),
    "simulate": lambda *beta, **k: bhep.simulate(9, 2, *beta, n_resamples=1, **k),
    "cumulant": lambda *beta, **k: bhep.cumulant(1, 2, *beta, **k),
    "spectrum": lambda *beta, **k: bhep.spectrum(2, *beta, **k),
    "null_distribution": lambda *beta, **k: bhep.null_distribution(2, *beta, **k),
}


@pytest.mark.parametrize("name", CALLS)
def test_wrong_arguments_are_refused_with_their_cause(name):
    call = CALLS[name]
    with pytest.raises(ValueError, match="beta belongs to the BHEP test"):
        call(1.0, test="hv")
    for arguments, cause in [
        ({"beta": 1.0, "test": "ehs", "a": 1}, "beta belongs to the BHEP test"),
        ({"a": 1}, "takes beta, not a"),
        ({"beta": None}, "beta must be given"),
        ({"test": "energy"}, "test must be one of 'bhep', 'hjg'"),
        ({"test": bd.Statistic}, "test must be one of"),
        ({"test": ["hv"]}, "test must be one of"),
        ({"test": "hv", "a": 1}, "only for a > [12]"),
        *(({"test": "ksd", "a": a}, "a must be a positive") for a in (0, math.nan, "hz", True)),
    ]:
        with pytest.raises(ValueError, match=cause):
            call(**arguments)
    if name not in ("statistic", "simulate"):
        with pytest.raises(ValueError, match="limit distribution only for a > 2"):
            call(test="hjg", a=2)


def test_what_the_other_statistics_lack_is_refused():
    with pytest.raises(ValueError, match="for BHEP alone"):
        bhep.null_distribution(2, test="hv", method="finite", n=50)
    with pytest.raises(ValueError, match="order must be at most 4"):
        bhep.cumulant(5, 2, test="hv")
    with pytest.raises(ValueError, match="needs more than 800 degrees"):
        bhep.spectrum(2, test="ksd", a=1e-4)
    with pytest.raises(ValueError, match="doubles cannot resolve"):
        bhep.null_distribution(100, test="ehs")


def test_the_commands_agree_with_the_library(command):
    np.savetxt("x.csv", X, delimiter=",")
    flags = "--test", "dehu", "-a", 2, "--n-resamples", 199
    wanted = bhep.normality_test(X, test="dehu", a=2, n_resamples=199)
    (tested,) = command("test", "x.csv", *flags, "--json").json
    setting = *flags, "--d", 2, "--n", 30
    looked_up = command("pvalue", repr(wanted.statistic), *setting, "--json").json
    for record in tested, looked_up:
        assert [record[key] for key in ("test", "a", "beta")] == ["dehu", 2, None]
        assert record["pvalue"] == wanted.pvalue
    (row,) = command("critical-values", *setting, "--alpha", 0.05, "--json").json
    assert row["critical_value"] == wanted.critical_value()
    assert "test dehu, a = 2, n = 30" in command("critical-values", *setting).err
    assert command("test", "x.csv", *flags).out.startswith("DEHU test of normality")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("test no.csv --test hv --beta 1", "beta belongs to the BHEP test"),
        ("test no.csv -a 1", "takes beta, not a"),
        ("test no.csv --test hv -a 1", "only for a > 1"),
        ("pvalue 1 --d 2", "beta must be given"),
        ("critical-values --d 2 --test hjg -a 1.5", "only for a > 2"),
    ],
)
def test_the_commands_refuse_the_same(command, line, cause):
    run = command(*line.split())
    assert (run.status, cause in run.err) == (2, True)
