"""`classical_tests`, against R and published values."""

import shutil
import subprocess
from importlib.resources import files

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bhep
from bhep._statistic import classical
from bhep._statistic.classical import Samples

R_PROGRAM = """
packages <- c("energy", "psych", "nortest")
if (!all(sapply(packages, requireNamespace, quietly = TRUE))) quit(status = 77)
for (file in commandArgs(TRUE)) {
  x <- as.matrix(read.table(file))
  n <- nrow(x)
  mardia <- psych::mardia(x, plot = FALSE)  # Its covariance has the divisor n - 1.
  cat(sprintf("%.17g", c(
    energy::mvnorm.e(x), mardia$b1p * (n / (n - 1))^3, mardia$b2p * (n / (n - 1))^2,
    apply(x, 2, function(column) stats::shapiro.test(column)$statistic),
    apply(x, 2, function(column) nortest::sf.test(column)$statistic)
  )), "\\n")
}
"""


def skewed(n, d, count=1):
    rng = np.random.default_rng([n, d])
    return rng.gamma(4, size=(count, n, d)) @ (np.eye(d) + 0.3) + 10


@pytest.fixture(scope="module")
def setosa():
    with (files("bhep") / "_data" / "iris.csv").open() as stream:
        return np.loadtxt(stream, delimiter=",", skiprows=1, usecols=range(4), max_rows=50)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_energy_mardia_and_shapiro_are_those_of_r(tmp_path):
    data = [skewed(n, d)[0] for n, d in ((20, 2), (51, 5), (60, 25), (150, 100))]
    for index, x in enumerate(data):
        np.savetxt(tmp_path / str(index), x)
    (tmp_path / "peers.R").write_text(R_PROGRAM)
    command = ["Rscript", "peers.R", *map(str, range(len(data)))]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    if done.returncode == 77:
        pytest.skip("R lacks energy, psych or nortest")
    assert done.returncode == 0, done.stderr
    ours = (
        classical.energy,
        classical.mardia_skewness,
        classical.mardia_kurtosis,
        classical.shapiro_wilk,
        classical.shapiro_francia,
    )
    for x, line in zip(data, done.stdout.splitlines(), strict=True):
        values = np.concatenate([statistic(Samples(x[None])).ravel() for statistic in ours])
        assert values == pytest.approx(np.array(line.split(), float), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("columns", "h", "pvalue"), [(4, 31.51803, 2.187653e-6), (2, 2.698277, 0.2445737)]
)
def test_royston_is_that_of_mvn(setosa, columns, h, pvalue):
    """The values that R's package MVN gives (Korkmaz, Goksuluk and Zararsiz 2014)."""
    samples = Samples(setosa[None, :, :columns])
    assert classical.royston(samples)[0] == pytest.approx([h], rel=1e-6, abs=0)
    found = records(setosa[:, :columns])["Royston"]["textbook_pvalue"]
    assert found == pytest.approx(pvalue, rel=1e-5, abs=0)


def test_doornik_hansen_has_its_published_value(setosa):
    """The example of Trujillo-Ortiz and others' DorHanomunortest for MATLAB."""
    assert classical.doornik_hansen(Samples(setosa[None])) == pytest.approx([24.4145], abs=5e-5)


@pytest.mark.parametrize("n", [20, 500])
def test_doornik_hansen_follows_its_chi_square_distribution(n):
    x = np.random.default_rng(n).standard_normal((2000, n, 2))
    assert stats.kstest(classical.doornik_hansen(Samples(x)), stats.chi2(4).cdf).statistic < 0.05


def records(x, **options):
    found = bhep.classical_tests(x, **{"n_resamples": 19, **options})
    return {each["test"]: each for each in found}


def test_the_textbook_pvalues_are_those_of_mvn(setosa):
    """As Korkmaz, Goksuluk and Zararsiz (2014) print them."""
    found = records(setosa)
    expected = {
        "Mardia skewness": (3.079721, 0.1771859),
        "Mardia kurtosis": (26.53766, 0.1953229),
        "Henze-Zirkler": (0.9488453, 0.04995356),
    }
    for name, values in expected.items():
        pair = found[name]["statistic"], found[name]["textbook_pvalue"]
        assert pair == pytest.approx(values, rel=1e-6, abs=0)
    assert found["energy"]["textbook_pvalue"] is None


def test_box_m_is_that_of_its_definition():
    iris = pd.read_csv(files("bhep") / "_data" / "iris.csv")
    x, species = iris.iloc[:, :4], iris["Species"]
    covariances = [np.cov(group.T) for _, group in x.groupby(species)]
    m = 147 * np.linalg.slogdet(np.mean(covariances, axis=0))[1]
    m -= 49 * np.linalg.slogdet(covariances)[1].sum()
    found = records(x, groups=species)["Box's M"]
    assert found["statistic"] == pytest.approx(m, rel=1e-10, abs=0)
    # 140.94 on 20 degrees of freedom is the usual textbook example.
    assert stats.chi2(20).isf(found["textbook_pvalue"]) == pytest.approx(140.94, abs=0.005)
    assert found["pvalue"] == 0.05


def test_exact_pvalues_near_the_textbooks_where_those_are_accurate():
    x = np.random.default_rng(0).standard_normal((150, 2))
    table = pd.DataFrame(bhep.classical_tests(pd.DataFrame(x, columns=["a", "b"]), n_resamples=499))
    assert list(table) == ["test", "column", "statistic", "pvalue", "textbook_pvalue"]
    assert table["column"].dropna().tolist() == ["a", "b"]
    accurate = table[~table["test"].isin(["energy", "Mardia kurtosis"])]
    assert np.abs(accurate["pvalue"] - accurate["textbook_pvalue"]).max() < 0.1


def test_tests_that_are_not_defined_are_left_out():
    rng = np.random.default_rng(0)
    assert list(records(rng.standard_normal((10, 12)))) == ["Shapiro-Wilk"]
    pairs = records(rng.standard_normal((40, 2)), groups=np.arange(40) // 2)
    assert "Box's M" not in pairs
    assert pairs["Mardia skewness"]["pvalue"] == 1
    with pytest.raises(ValueError, match="at most 5,000"):
        records(np.zeros((5001, 1)))


def test_the_energy_statistic_takes_a_far_row():
    z = np.array([[3.0, 499.0, 501.0, 2400.0]])
    expected = [float(mpmath.hyp1f1(-0.5, 1.5, -each)) for each in z[0]]
    assert classical._kummer(1.5, z)[0] == pytest.approx(expected, rel=1e-10, abs=0)
