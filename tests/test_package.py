"""The shape of the packages: their public names, what they load and what they need."""

import inspect
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest

import bhep
import bhep_derivations

ROOT = Path(__file__).parent.parent
ESTIMATED = "estimated=('mean', 'covariance')"
TEST = "test='bhep', a=None"
RESAMPLING = "n_resamples=9999, rng=None"

# Programs rely on these. Add to them; never rename, reorder, remove or change a default.
SIGNATURES = {
    "bhep.alternative": "weights, means, covs, beta=1.0",
    "bhep.Alternative.power": "self, n, alpha=0.05",
    "bhep.Alternative.sample_size": "self, power=0.8, alpha=0.05",
    "bhep.check_normality": (
        f"x, *, groups=None, covariates=None, factors=None, nan_policy='raise', {RESAMPLING}"
    ),
    "bhep.classical_tests": (
        f"x, groups=None, covariates=None, factors=None, {RESAMPLING}, *, nan_policy='raise'"
    ),
    "bhep.cumulant": f"order, d, beta=None, *, digits=None, {ESTIMATED}, {TEST}",
    "bhep.distance": "x, beta=None, confidence=0.95",
    "bhep.finite_moments": f"n, d, beta, *, {ESTIMATED}",
    "bhep.fit_johnson": "mean, variance, skewness, kurtosis",
    "bhep.fit_pearson": "mean, variance, skewness, kurtosis",
    "bhep.normality_test": (
        f"x, beta=1.0, *, mean=None, cov=None, method='auto', nan_policy='raise', {RESAMPLING}, "
        f"{TEST}"
    ),
    "bhep.null_distribution": f"d, beta=None, *, method='spectral', n=None, {ESTIMATED}, {TEST}",
    "bhep.simulate": f"n, d, beta=None, *, {RESAMPLING}, workers=None, {ESTIMATED}, {TEST}",
    "bhep.spectrum": f"d, beta=None, *, tolerance=1e-16, {ESTIMATED}, {TEST}",
    "bhep.statistic": f"x, beta=1.0, *, {TEST}, mean=None, cov=None",
    "bhep.NormalityResult.critical_value": "self, alpha=0.05, *, excess=False",
    "bhep_derivations.certified_eigenvalues": "d, beta, count, digits=30",
    "bhep_derivations.certified_sf": "x, d, beta, digits=30",
    "bhep_derivations.cumulant": f"order, {ESTIMATED}, *, kernel=None, test='bhep'",
    "bhep_derivations.kernel": f"{ESTIMATED}, *, test='bhep'",
    "bhep_derivations.statistic": "name",
    "bhep_derivations.Statistic": "operator, transform='characteristic', scale=1, *, name='custom'",
    "bhep_derivations.gradient": "f",
    "bhep_derivations.laplacian": "f",
    "bhep_derivations.times_t": "f",
    "bhep_derivations.Cumulant.series": "self, terms=3",
    "bhep_derivations.Cumulant.value": "self, d, beta, digits=15",
}
OTHER_NAMES = {
    bhep: "AccuracyWarning Alternative ChiSquareSum ConvergenceError Distance Distribution "
    "FiniteMoments FittedDistribution ImhofTail KnownMoments NormalityReport NormalityResult "
    "Spectrum",
    bhep_derivations: "ClassTerm Cumulant Kernel a beta d s t w",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_public_functions_keep_their_arguments(name):
    parameters = inspect.signature(resolve_name(name)).parameters.values()
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(plain) == f"({SIGNATURES[name]})"


@pytest.mark.parametrize("package", OTHER_NAMES, ids=lambda package: package.__name__)
def test_the_public_names_are_the_pinned_ones_and_are_documented(package):
    places = (name.rpartition(".") for name in SIGNATURES)
    functions = [name for owner, _, name in places if owner == package.__name__]
    assert sorted(package.__all__) == sorted([*functions, *OTHER_NAMES[package].split()])
    assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []
    with pytest.raises(AttributeError, match="no_such_name"):
        _ = package.no_such_name


def test_a_small_test_and_the_public_names_load_nothing_heavy():
    script = (
        "import sys, numpy, bhep;"
        "bhep.normality_test(numpy.random.default_rng(0).standard_normal((50, 3)));"
        "print(*sys.modules); from bhep import *; print(*sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    by_the_test, by_all_names = (set(line.split()) for line in printed.splitlines())
    assert "bhep._inference.normality" in by_the_test
    heavy = {"sympy", "pandas", "matplotlib", "numba", "scipy.special", "scipy.stats"}
    assert not heavy & by_all_names


def test_the_citation_and_the_changelog_name_this_version():
    assert f"\nversion: {bhep.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {bhep.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_every_dependency_has_a_lower_bound_that_make_oldest_pins():
    lower_bounds = runpy.run_path(ROOT / ".ci" / "oldest.py")["lower_bounds"]
    pyproject = (ROOT / "pyproject.toml").read_text("utf-8")
    required = tomllib.loads(pyproject)["project"]["dependencies"]
    assert {each.replace(">=", "==") for each in required} < set(lower_bounds(pyproject))
