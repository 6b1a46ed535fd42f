import os
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import chi2

import bhep
from bhep._cli import testing
from reference import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::bhep.AccuracyWarning")

X = np.random.default_rng(5).standard_normal((30, 2))
BHEP = [sys.executable, "-m", "bhep"]


def grouped(labels, x=X):
    rows = (f"{a},{b},{label}\n" for (a, b), label in zip(x.tolist(), labels, strict=True))
    return "a,b,g\n" + "".join(rows)


@pytest.fixture
def iris(command):
    assert command("example").out == "iris.csv\n"
    return "iris.csv"


@pytest.fixture
def figures(monkeypatch):
    """Collects the figures that the command would save."""
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure))
    return drawn


def test_iris_by_species(command, iris):
    flags = ("test", iris, "--by", "Species", "--beta", "hz", "--method", "lognormal2")
    results, text = command(*flags, "--json").json, command(*flags).out
    for result, case in zip(results, REFERENCE["iris"]["cases"], strict=True):
        assert (result["group"], result["n"], result["d"]) == (case["species"], 50, 4)
        assert result["columns"] == ["Sepal.Length", "Sepal.Width", "Petal.Length", "Petal.Width"]
        assert result["statistic"] == pytest.approx(case["hz"], rel=1e-10, abs=0)
        assert result["pvalue"] == pytest.approx(case["hz_lognormal_p"], rel=3e-7, abs=0)
        assert (result["method"], result["format_version"]) == ("lognormal2", 1)
        assert re.search(f"{case['species']} .* {case['hz']:.7g} .* {result['pvalue']:.4g}", text)


def test_the_example_credits_its_source_and_overwrites_nothing(command, iris):
    again = command("example")
    assert (again.status, "Anderson" in again.err) == (0, True)
    Path(iris).write_text("mine")
    assert command("example").status == 2
    assert Path(iris).read_text() == "mine"


def test_the_command_agrees_with_the_library_for_one_seed(on_file):
    flags = ("--method", "monte-carlo", "--n-resamples", 199, "--seed", 7, "--beta", 0.5)
    [result] = on_file(grouped("u" * 30), *flags).json
    expected = bhep.normality_test(X, 0.5, method="monte-carlo", n_resamples=199, rng=7)
    assert (result["statistic"], result["pvalue"]) == tuple(expected)
    assert (result["group"], result["standard_error"]) == (None, expected.standard_error)


def test_an_unusable_group_does_not_hide_the_others(on_file, command, naive_statistic):
    x = X.copy()
    x[3, 1], x[10:16] = np.nan, 1.0
    run = on_file(
        grouped(["gap"] * 8 + ["few"] * 2 + ["flat"] * 6 + [""] + ["ok"] * 13, x), "--by=g"
    )
    gap, few, flat, unlabelled, ok = run.json
    assert run.status == 2
    assert "line 5, column 'b'" in gap["error"]
    assert "too few rows" in few["error"]
    assert "'a'" in flat["error"]
    assert "no group label in line 18" in unlabelled["error"]
    assert (few["pvalue"], few["n"], few.keys(), ok["error"]) == (None, 2, ok.keys(), None)
    assert ok["statistic"] == pytest.approx(naive_statistic(X[17:]), rel=1e-6, abs=0)
    assert run.err.count("bhep: error: group") == 4
    assert command("test", "data", "--by=g", "--method=pearson").out.count("not tested") == 4


def test_group_labels(on_file):
    numeric = on_file(grouped([1, 2] * 15), "--by", 3).json
    assert [(each["group"], each["columns"]) for each in numeric] == [(g, ["a", "b"]) for g in "12"]
    accents = on_file(grouped(["é", "e\u0301", " é "] * 10), "--by", "g").json
    assert [each["n"] for each in accents] == [30]
    assert "'u', 'U' count as different groups" in on_file(grouped("uU" * 15), "--by", "g").err
    some = grouped(["NA", "u", ""] * 10)
    omitting = on_file(some, "--by", "g", "--nan-policy", "omit")
    assert (omitting.status, [each["group"] for each in omitting.json]) == (0, ["NA", "u"])
    assert "omitted 10 rows with no group label" in omitting.err
    assert len(on_file(some, "--by", "g", "--nan-policy", "omit", "--na", "NA").json) == 1


def test_choosing_columns(command, iris, on_file):
    def columns(*flags):
        return command("test", iris, "--method=lognormal2", "--json", *flags).json[0]["columns"]

    petals = ["Petal.Length", "Petal.Width"]
    assert columns("--columns", *petals) == columns("--columns", ",".join(petals)) == petals
    assert columns("--columns", 3, "petal.width") == columns("--exclude", "1,2") == petals
    assert "looks like a label" in on_file(grouped(range(30))).err
    twins = grouped("u" * 30).replace("a,b", "a,a")
    assert "choose among 'a[1]', 'a[2]'" in on_file(twins, "--columns", "a").err


def test_json_is_strict_where_numbers_are_not_finite(on_file):
    x = X.copy()
    x[0, 0] = np.nan
    [result] = on_file(grouped("u" * 30, x), "--nan-policy", "propagate").json
    assert (result["statistic"], result["pvalue"], result["error"]) == (None, None, None)


def test_warnings_become_notes(on_file):
    run = on_file(grouped("u" * 30), "--beta", 0.1)
    [result] = run.json
    assert (run.status, result["calibrated"]) == (0, False)
    assert result["notes"]
    assert all(f"note: {note}" in run.err for note in result["notes"])
    assert "Warning" not in run.err


def test_a_users_text_reaches_neither_terminal_nor_mathtext(command):
    Path("data").write_text(grouped([r"$\nothing$ 表", "\x1b[2Jred"] * 15), encoding="utf-8")
    run = command("test", "data", "--by", "g", "--method", "pearson", "--plot", "out/plot.svg")
    assert run.status == 0
    assert "\x1b" not in run.out + run.err
    assert r"\x1b[2Jred" in run.out
    assert r"$\nothing$" in Path("out/plot.svg").read_text(encoding="utf-8")


def test_the_plot_shows_the_statistic_and_marks_rows_by_their_lines(on_file, figures):
    x = X.copy()
    x[2, 0], x[20] = np.nan, (5, -4)
    [result] = on_file(grouped("u" * 30, x), "--nan-policy", "omit", "--plot", "plot.png").json
    null, quantiles = figures[0].axes
    law = bhep.null_distribution(2, 1.0, method="lognormal2")
    grid, density = null.lines[0].get_data()
    assert density == pytest.approx(law.pdf(grid), rel=1e-6, abs=0)
    assert null.collections[-1].get_segments()[0][0, 0] == result["statistic"]

    centred = np.delete(x, 2, 0) - np.delete(x, 2, 0).mean(axis=0)
    distances = np.diag(centred @ np.linalg.solve(centred.T @ centred / 29, centred.T))
    across, up = quantiles.lines[1].get_data()
    assert across == pytest.approx(chi2.ppf((np.arange(29) + 0.5) / 29, 2), rel=1e-6, abs=0)
    assert up == pytest.approx(np.sort(distances), rel=1e-6, abs=0)
    across, up = quantiles.lines[0].get_data()  # For d = 2 both tails are elementary.
    assert (1 - up / 28) ** 13 == pytest.approx(np.exp(-across / 2), rel=1e-6, abs=0)
    assert quantiles.texts[-1].get_text() == "line 22"


def test_the_plot_of_a_simulation_points_to_a_value_far_out(command, iris, figures):
    simulation = "--method=monte-carlo", "--n-resamples=99", "--seed=0"
    command("test", iris, "--columns=3", *simulation, "--plot=a.pdf")
    null = figures[0].axes[0]
    assert "off the scale" in null.texts[0].get_text()
    assert null.get_legend_handles_labels()[1] == ["99 null samples"]


def test_pvalue_and_critical_values_are_those_of_the_limit_law(command):
    law = bhep.null_distribution(2, 1.0)
    setting = ("--d", 2, "--beta", 1)
    assert float(command("pvalue", 3, *setting).out) == pytest.approx(law.sf(3), rel=1e-6, abs=0)
    assert command("pvalue", 0, *setting).out == "1\n"
    far = Decimal(command("pvalue", 500, *setting).out)
    assert float(far.ln()) == pytest.approx(law.logsf(500), abs=0.05)
    table = np.loadtxt(command("critical-values", *setting).out.splitlines()[1:])
    assert table[:, 0].tolist() == [0.1, 0.05, 0.01]
    assert table[:, 1] == pytest.approx(law.isf(table[:, 0]), rel=1e-6, abs=0)


def test_with_n_they_are_those_of_the_test(command):
    result = bhep.normality_test(X, "hz")
    setting = ("--d", 2, "--n", 30, "--beta", "hz", "--json")
    found = command("pvalue", repr(result.statistic), *setting).json
    assert (found["pvalue"], found["method"]) == (
        pytest.approx(result.pvalue, rel=1e-6, abs=0),
        result.method,
    )
    [found] = command("critical-values", "--alpha", 0.02, *setting).json
    assert found["critical_value"] == result.critical_value(0.02)


def test_t_keeps_its_digits_where_it_rounds_to_one(command):
    setting = ("--d", 100, "--beta", 1.2, "--method", "pearson")
    _, total, excess = command("critical-values", *setting, "--alpha", 0.05).out.split()[-3:]
    assert float(total) == 1
    for text in (total, f"1 + {excess}"):
        assert float(command("pvalue", text, *setting).out) == pytest.approx(0.05, rel=1e-5, abs=0)
    assert "too few digits" in command("pvalue", "1.0000", *setting).err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("test absent.csv", "absent.csv: No such file"),
        ("test .", "directory"),
        ("test iris.csv --by Specis", "did you mean 'Species'"),
        ("test iris.csv --columns Species", "'Species' is not numeric"),
        ("test iris.csv --columns 1 1", "twice"),
        ("test iris.csv --columns 1 --by 1", "grouping column"),
        ("test iris.csv --exclude 1,2,3,4", "no numeric column is left"),
        ("test iris.csv --beta nan", "positive, finite"),
        ("test iris.csv --seed -1", "at least 0"),
        ("test iris.csv --decimal , --thousands ,", "must differ"),
        ("test iris.csv --plot iris.csv", ".png, .pdf, .svg"),
        ("test iris.csv --by 1 --plot a.png", "at most 12 groups"),
        ("pvalue nan --d 2 --beta 1", "finite number"),
        ("pvalue -1 --d 2 --beta 1", "0 or more"),
        ("pvalue 1e999 --d 2 --beta 1", "finite number"),
        ("pvalue 1 --d 2.5 --beta 1", "whole number"),
        ("pvalue 1 --d 2 --beta hz", "give --n"),
        ("pvalue 1 --d 2 --beta 1 --method finite", "give --n"),
        ("critical-values --d 5 --beta 1 --n 6", "at least d + 2"),
        ("critical-values --d 2 --beta 1 --alpha 5", "between 0 and 1"),
    ],
)
def test_unusable_input_exits_with_two_and_its_cause(line, cause, command, iris):
    run = command(*line.split())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_an_interrupt_ends_quietly(command, iris, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(testing, "result_for", interrupt)
    run = command("test", iris, "--by", "Species")
    assert (run.status, run.out, run.err) == (130, "", "")


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    line = [*BHEP, "pvalue", "1", "--d=2", "--beta=1", "--method=lognormal2", "--json"]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert done.returncode == 141
    assert b"Error" not in done.stderr


def imports(*line, **options):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *BHEP[1:], *line],
        capture_output=True,
        check=True,
        **options,
    )
    return done.stdout.decode(), set(re.findall(r"\| +([\w.]+)$", done.stderr.decode(), re.M))


@pytest.mark.parametrize("line", ["--version", "test --help"])
def test_help_and_version_import_nothing_heavy(line):
    out, modules = imports(*line.split())
    assert "bhep" in out
    assert "argparse" in modules
    assert not modules & {"numpy", "mpmath"}


def test_iris_on_standard_input_needs_no_slow_import(iris):
    out, modules = imports("test", "-", "--by", "Species", input=Path(iris).read_bytes())
    assert "virginica" in out
    assert "numpy" in modules
    assert not modules & {
        "numba",
        "pandas",
        "matplotlib",
        "pyarrow",
        "openpyxl",
        "psutil",
        "scipy.stats",
    }
