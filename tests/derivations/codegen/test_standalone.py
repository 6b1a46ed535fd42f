"""The emitted C and R, compiled and run, against the library's certified values."""

import ctypes
import os
import shutil
import subprocess
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from sympy import Pow, lambdify

import bhep_derivations as bd
from bhep._internal.finite_sample import corrected_fit
from bhep._internal.limit import limit_moments, pearson_distribution
from bhep_derivations._cli import main
from bhep_derivations.codegen.standalone import MAX_BETA, MAX_DIMENSION, MAX_LOSS, MIN_BETA
from bhep_derivations.symbolic import HYPOTHESES

needs_c = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler (cc) is installed")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R (Rscript) is not installed")
ALL_POINTS = os.environ.get("BHEP_ALL_POINTS") == "1"
STRICT = ["-std=c99", "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror"]


def emitted(folder, language, estimated="both"):
    path = folder / f"bhep.{language}"
    assert main(["--emit", language, str(path), "--estimated", estimated]) == 0
    return path


def compiled(folder, estimated="both"):
    source, library = emitted(folder, "c", estimated), folder / "bhep.so"
    subprocess.run(["cc", *STRICT, "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    function = ctypes.CDLL(str(library)).bhep_moments

    def moments(d, beta):
        out = (ctypes.c_double * 4)()
        return function(ctypes.c_int(int(d)), ctypes.c_double(beta), out), list(out)

    return moments


def run_r(folder, code, estimated="both"):
    emitted(folder, "r", estimated)
    script = f"options(warn = 2); source('bhep.r'); {code}"
    command = ["Rscript", "--vanilla", "--default-packages=stats", "-e", script]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    return run.stdout


def r_on_rows(folder, expression, rows, estimated="both"):
    """The expression for each row x. The numbers go both ways in binary, to keep every bit."""
    rows = np.asarray(rows, dtype=float)
    rows.tofile(folder / "in.bin")
    code = (
        f"rows <- matrix(readBin('in.bin', 'double', {rows.size}), {rows.shape[1]}); "
        f"writeBin(as.vector(apply(rows, 2, function(x) {expression})), 'out.bin')"
    )
    run_r(folder, code, estimated)
    return np.fromfile(folder / "out.bin").reshape(len(rows), -1)


def where_changes(is_low, d):
    """For each d, the beta at which a condition stops holding, by bisection."""
    low, high = np.full(len(d), MIN_BETA), np.full(len(d), float(MAX_BETA))
    for _ in range(52):
        middle = np.sqrt(low * high)
        below = is_low(d, middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    assert MIN_BETA < low.min() <= high.max() < MAX_BETA
    return low


def switches(order, d):
    """Where the closed form of this order takes over from the series."""

    classes = bd.cumulant(order).classes
    terms = [
        c.sign * c.count * Pow(c.D / classes[0].D, -bd.d / 2, evaluate=False) * c.P for c in classes
    ]
    evaluate = lambdify((bd.d, bd.beta), terms, "numpy")

    def cancels(d, beta):
        values = evaluate(d, beta)
        return (d + 4) * sum(map(abs, values)) > MAX_LOSS * sum(values)

    return where_changes(cancels, d)


@pytest.fixture(scope="module")
def points():
    """2,000 pairs (d, beta): the corners, both sides of every switch, and seeded ones."""
    rng, every_d = np.random.default_rng(11), np.arange(1, MAX_DIMENSION + 1)
    found = [(d, beta) for d in (1, MAX_DIMENSION) for beta in (MIN_BETA, MAX_BETA)]
    for order in (1, 2, 3, 4):
        for side in (1 - 1e-6, 1 + 1e-6):
            found += zip(every_d, side * switches(order, every_d), strict=True)
    count = 2000 - len(found)
    dimensions = np.floor((MAX_DIMENSION + 1) ** rng.random(count))
    betas = MIN_BETA * (MAX_BETA / MIN_BETA) ** rng.random(count)
    return [(int(d), float(beta)) for d, beta in [*found, *zip(dimensions, betas, strict=True)]]


@pytest.fixture(scope="module")
def truth(points):
    return [limit_moments(*point) for point in points]


def as_rows(truth):
    return [(m.origin + m.mean, m.sd, m.skewness, m.excess_kurtosis) for m in truth]


@needs_c
def test_c_moments(points, truth, tmp_path):
    moments = compiled(tmp_path)
    statuses, found = zip(*(moments(*point) for point in points), strict=True)
    assert set(statuses) == {0}
    np.testing.assert_allclose(found, as_rows(truth), rtol=1e-10)
    for outside in [(0, 1), (-1, 1), (101, 1), (1, 0.00999), (1, 20.001), (1, np.nan), (1, np.inf)]:
        status, out = moments(*outside)
        assert status == 1
        assert np.isnan(out).all()


@needs_r
def test_r_moments(points, truth, tmp_path):
    found = r_on_rows(tmp_path, "bhep_moments(x[1], x[2])", points)
    np.testing.assert_allclose(found, as_rows(truth), rtol=1e-10)


def pearson_cases(points):
    """Rows (d, beta, minus_one, t, t, ...) and their p-values, from 0.999 down to 1e-6."""
    rows, levels = [], [0.999, 0.6, 0.05, 1e-3, 1e-6]
    for point in points:
        moments = limit_moments(*point)
        shifted = pearson_distribution(replace(moments, origin=0.0))
        rows.append([*point, moments.origin, *shifted.isf(levels)])
    return rows, [levels] * len(rows)


@needs_r
def test_r_pvalues(points, tmp_path):
    def is_type_vi(dimensions, betas):
        cells = zip(dimensions.tolist(), betas.tolist(), strict=True)
        return [pearson_distribution(limit_moments(*cell)).family == "VI" for cell in cells]

    d = np.array([3, 5])  # Their fits pass through type V, where the R changes its method.
    type_v = [(int(k), x) for k, x in zip(d, where_changes(is_type_vi, d), strict=True)]
    near = [(k, x * (1 + gap)) for k, x in type_v for gap in (-1e-4, -1e-9, 0, 1e-9, 1e-4)]
    step = 1 if ALL_POINTS else 16
    rows, levels = pearson_cases([*points[:4], *points[4::step], *near])
    found = r_on_rows(tmp_path, "bhep_pvalue(x[-(1:3)], x[1], x[2], x[3] == 1)", rows)
    np.testing.assert_allclose(found, levels, rtol=1e-6)


@pytest.fixture(scope="module")
def fits():
    """The library's fit, or None, for the corners and for seeded (n, d, beta)."""
    rng = np.random.default_rng(12)
    cells = [(n, d, beta) for n, d in [(40, 1), (10**9, 100)] for beta in (MIN_BETA, MAX_BETA)]
    cells += [(400, 100, 0.3), (20, 1, 2.0), (2 * 10**9, 100, 0.5)]  # Skew to the left; type I.
    for _ in range(1000 if ALL_POINTS else 40):
        d = int((MAX_DIMENSION + 1) ** rng.random())
        n = int((d + 2) * 1000 ** rng.random() ** 2)
        cells.append((n, d, float(MIN_BETA * (MAX_BETA / MIN_BETA) ** rng.random())))
    found = dict.fromkeys(cells)
    for cell in cells:
        with suppress(ValueError):
            found[cell] = corrected_fit(*cell)
    return found


@needs_c
def test_c_moments_at_sample_size_n(fits, tmp_path):
    compiled(tmp_path)
    library, out = ctypes.CDLL(str(tmp_path / "bhep.so")), (ctypes.c_double * 4)()
    for (n, d, beta), fit in fits.items():
        arguments = n, d, ctypes.c_double(beta)
        assert library.bhep_moments_n(*arguments, out) == (0 if fit else 2)
        expected = as_rows([fit.moments])[0] if fit else [np.nan] * 4
        np.testing.assert_allclose(out, expected, rtol=1e-10)
        assert library.bhep_is_validated(*arguments) == (fit is not None and fit.doubt is None)
    for n, d, beta in [(3, 2, 1), (-1, 2, 1), (500, 101, 1), (500, 1, 21)]:
        assert library.bhep_moments_n(n, d, ctypes.c_double(beta), out) == 1
        assert np.isnan(out).all()


@needs_r
def test_r_at_sample_size_n(fits, tmp_path):
    levels = [0.999, 0.6, 0.05, 1e-3, 1e-6]
    chosen = [(cell, fit) for cell, fit in fits.items() if fit][: 150 if ALL_POINTS else 7]
    assert {"I", "IV", "VI"} <= {fit.distribution.family for _, fit in chosen}
    assert any(fit.moments.skewness < 0 for _, fit in chosen)
    shifted = [pearson_distribution(replace(fit.moments, origin=0.0)) for _, fit in chosen]
    # Next to an end of the support, the last bit of t would decide the p-value.
    points = [each.isf(levels) + 1e-4 * each.std() for each in shifted]
    rows = [[*cell, fit.moments.origin, *t] for (cell, fit), t in zip(chosen, points, strict=True)]
    call = "bhep_pvalue(x[-(1:4)], x[2], x[3], x[1], x[4] == 1)"
    found = r_on_rows(
        tmp_path,
        f"c(bhep_moments(x[2], x[3], x[1]), suppressWarnings({call}), "
        f"tryCatch({call}[0], warning = function(w) 1)[1])",
        rows,
    )
    np.testing.assert_allclose(found[:, :4], as_rows(fit.moments for _, fit in chosen), rtol=1e-10)
    expected = [each.sf(t) for each, t in zip(shifted, points, strict=True)]
    np.testing.assert_allclose(found[:, 4:-1], expected, rtol=1e-6, atol=1e-12)
    assert list(found[:, -1] == 1) == [fit.doubt is not None for _, fit in chosen]


@needs_r
def test_r_refuses_bad_input_and_handles_the_ends(tmp_path):
    calls = {
        **{f"bhep_moments({d}, 1)": "d must" for d in ("0", "101", "1.5", "NA", "1:2", "'1'")},
        **{f"bhep_moments(1, {x})": "beta must" for x in ("0.009", "21", "NaN", "NULL", "TRUE")},
        "bhep_pvalue('1', 1, 1)": "t must",
        "bhep_pvalue(c(TRUE, NA), 1, 1)": "t must",
        "identical(bhep_pvalue(NA, 2, 1), NA_real_)": "TRUE",
        "identical(bhep_pvalue(c(x = NA, y = NA), 5, 1), c(x = NA_real_, y = NA))": "TRUE",
        "bhep_pvalue(1, 1, 1, NA)": "minus_one must",
        **{f"bhep_pvalue(1, 2, 1, {n})": "n must" for n in ("3", "20.5", "NaN", "-Inf", "20:21")},
        "bhep_pvalue(1, 10, 0.1, n = 20)": "no distribution fits",
        "bhep_pvalue(1, 1, 1, n = 19)": "the corrected p-value is not known",
        "toString(bhep_pvalue(c(-Inf, -1, NA, 1e300, Inf), 1, 2, 20L))": "1, 1, NA, 0, 0",
        "bhep_pvalue(0.75, 1, 2, 20) == bhep_pvalue(-0.25, 1, 2, 20, TRUE)": "TRUE",
        "bhep_pvalue(1, 100, 1)": "T is too close to 1",
        "toString(bhep_pvalue(c(-Inf, -1, NA, 1e300, Inf), 1, 1))": "1, 1, NA, 0, 0",
        "toString(bhep_pvalue(c(-Inf, -1, NA, 1e300, Inf), 5L, 1L))": "1, 1, NA, 0, 0",
        "length(bhep_pvalue(numeric(0), 5, 1))": "0",
        "bhep_pvalue(0.75, 5, 1) == bhep_pvalue(-0.25, 5, 1, TRUE)": "TRUE",
        "bhep_pvalue(0.25, 1, 1) == bhep_pvalue(-0.75, 1, 1, TRUE)": "TRUE",
    }
    attempt = "cat(tryCatch({}, condition = conditionMessage), fill = 999)"
    lines = run_r(tmp_path, "; ".join(map(attempt.format, calls))).splitlines()
    assert [line[: len(x)] for line, x in zip(lines, calls.values(), strict=True)] == [
        *calls.values()
    ]


@needs_c
@needs_r
@pytest.mark.parametrize("estimated", ["none", "mean", "covariance"])
def test_other_hypotheses(estimated, tmp_path):
    cells = [(d, beta) for d in (1, 7, 100) for beta in (0.01, 0.1, 0.3, 0.7, 20.0)]
    cumulants = [bd.cumulant(order, HYPOTHESES[estimated]) for order in (1, 2, 3, 4)]
    values = ([k.value(*cell, 20) for k in cumulants] for cell in cells)
    expected = np.array([(a, b**0.5, c / b**1.5, e / b**2) for a, b, c, e in values], dtype=float)
    moments = compiled(tmp_path, estimated)
    np.testing.assert_allclose([moments(*cell)[1] for cell in cells], expected, rtol=1e-10)
    found = r_on_rows(tmp_path, "bhep_moments(x[1], x[2])", cells, estimated)
    np.testing.assert_allclose(found, expected, rtol=1e-10)
