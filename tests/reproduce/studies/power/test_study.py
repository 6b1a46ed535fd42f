import csv
import json
import shutil
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bhep
from bhep._internal.check import CHECK_VERSION, weights_for
from bhep_reproduce._cli import main
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.power import levels, our_power, planted, published, study
from bhep_reproduce.studies.power.cells import PowerCell
from bhep_reproduce.studies.power.levels import LevelCell
from bhep_reproduce.studies.power.stacks import stack_part_values
from bhep_reproduce.studies.power.statements import PLAIN, TARGETS, Trial
from bhep_reproduce.studies.power.study import OURS, PowerStudy, Results
from bhep_reproduce.studies.power.targets import judged_figures, published_figures
from bhep_reproduce.studies.rejections import Rate

FOLDER = Path(__file__).parents[4] / "paper_tables" / "power"
HERE = RunOptions(workers=1)


def read(path):
    def value(text):
        with suppress(ValueError):
            return json.loads(text)
        return text

    with path.open(newline="", encoding="utf-8") as stream:
        return [{name: value(text) for name, text in row.items()} for row in csv.DictReader(stream)]


@pytest.fixture(scope="module")
def committed():
    return Results(**{name: read(FOLDER / f"{name}.csv") for name in Results.__annotations__})


def imitation(records, shift=0.0):
    """A published table that has our own figures."""
    return {
        (r["alternative"], r["n"], r["d"]): {test.name: r[test.name] for test in published.TESTS}
        | {"combined": min(r[OURS] + shift, 1)}
        for r in records
    }


def write_table(path, powers):
    rows = [
        dict(zip(("alternative", "n", "d"), key, strict=True)) | row for key, row in powers.items()
    ]
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return str(path)


def test_the_committed_study_is_of_todays_test(committed):
    records = [record for table in vars(committed).values() for record in table]
    assert {record["check_version"] for record in records} == {CHECK_VERSION}, "run `make power`"
    cells = [LevelCell(*map(record.get, LevelCell._fields)) for record in committed.level]
    assert cells == levels.level_cells()
    assert [cell.method for cell in cells] == [record["method"] for record in committed.level]


def test_the_job_writes_the_committed_files_from_the_committed_rates(
    committed, tmp_path, monkeypatch
):
    monkeypatch.setattr(PowerStudy, "run", lambda _: committed)
    out = tmp_path / "power"
    shutil.copytree(FOLDER, out, ignore=shutil.ignore_patterns("*.csv", "README.md"))
    status = main(["--only", "power", "--out", str(tmp_path)])
    assert status == (not all(figure.met for figure in judged_figures(committed)))
    for path in FOLDER.iterdir():
        assert (out / path.name).read_bytes() == path.read_bytes(), path.name


def test_a_small_run_writes_every_file_and_judges_nothing(committed, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(
        study, "judging_cells", lambda _: [PowerCell("floor", 20, 2, r) for r in (False, True)]
    )
    monkeypatch.setattr(study, "published_cells", lambda _: [PowerCell("T(10)", 20, 2)])
    monkeypatch.setattr(study, "level_cells", lambda: [LevelCell(9, 1, "one mean", "none")])
    monkeypatch.setattr(study, "trials", lambda: [(Trial(PLAIN, "one -999", 30, 3), 1)])
    monkeypatch.setattr(planted, "PLANTS", {"one far row": ("row", 1)})
    monkeypatch.setattr(planted, "STRENGTHS", {"plain": 2})
    table = write_table(tmp_path / "table.csv", imitation(committed.published_design))
    options = ["--quick", "--workers", "1", "--published-power", table, "--out", str(tmp_path)]
    assert main(["--only", "power", *options]) == 0
    assert "not judged" in capsys.readouterr().out
    written = {path.name for path in (tmp_path / "power").iterdir()}
    assert written == {path.name for path in FOLDER.iterdir()} - {"switches.csv"}  # Of large n.


def missed(results):
    return {k for k, figure in enumerate(judged_figures(results)) if not figure.met}


@pytest.fixture(scope="module")
def flawless(committed):
    return replace(
        committed,
        power=[record | {OURS: 0.9} for record in committed.power],
        level=[record | {"level_0.05": 0.05, "level_0.01": 0.01} for record in committed.level],
        planted=[record | {"exactly": record["rejected"]} for record in committed.planted],
        switches=[record | {"after": record["before"]} for record in committed.switches],
        statements=[r | {"rate": sum(TARGETS[r["question"]]) / 2} for r in committed.statements],
    )


@pytest.mark.parametrize(
    ("table", "which", "change", "expected"),
    [
        ("power", slice(None), {"Royston": 0.81}, {0}),
        ("power", slice(1), {OURS: 0.5, "Energy": 0.76}, {1}),
        ("level", slice(1), {"level_0.05": 0.11}, {2}),
        ("level", slice(1), {"level_0.01": 0.05}, {3}),
        ("level", slice(-1, None), {"level_0.05": 0.0}, {4}),
        ("level", slice(None), {"level_0.05": 0.04}, {2}),
        ("planted", slice(None), {"exactly": 5}, {5, 6}),
        ("switches", slice(1), {"before": 0.9, "after": 0.5, "differing": 40}, {7}),
        ("statements", slice(1), {"rate": 0.2}, {8}),
        ("statements", slice(-1, None), {"rate": 0.02}, {13}),
    ],
)
def test_each_target_can_be_missed(flawless, table, which, change, expected):
    records = list(getattr(flawless, table))
    records[which] = [record | change for record in records[which]]
    assert missed(flawless) == set()
    assert missed(replace(flawless, **{table: records})) == expected


def test_the_comparison_with_published_powers_can_fail(committed):
    records = committed.published_design
    assert [o.met for o in published_figures(records, imitation(records))] == [True, True]
    powers = imitation(records, shift=0.02)
    powers["T(10)", 60, 4]["bhep_hS"] += 0.08
    assert [o.met for o in published_figures(records, powers)] == [False, False]


def test_gaps_between_two_true_studies_are_standard_normal():
    rng, scores = np.random.default_rng(0), []
    for shift, _ in product((0.5, 1.6, 3.0), range(1000)):
        # A simulated critical value has a size that follows a beta distribution.
        sizes = rng.beta([100, 2500], [1901, 47501])
        ours, theirs = rng.binomial([2000, 50000], stats.norm.cdf(shift + stats.norm.ppf(sizes)))
        scores.append(published.z_score(Rate(ours, 2000), 2000, theirs / 50000))
    assert np.std(scores) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--published-power", "missing.csv"], "missing.csv"),
        (["--published-power", "other.csv"], "lacks 'alternative'"),
        (["--published-power", "percent.csv"], "not between 0 and 1"),
        (["--replications", "10"], "50 to 20,000"),
        (["--n", "30"], "do not apply"),
    ],
)
def test_unusable_input_is_refused_before_any_work(
    committed, options, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("other.csv").write_text("a,b\n1,2\n")
    write_table(Path("percent.csv"), imitation(committed.published_design, shift=-5))
    assert main(["--only", "power", *options]) == 2
    assert cause in capsys.readouterr().err
    assert not Path("paper_tables").exists()


def test_the_level_cells_are_as_hard_as_promised():
    cells = levels.level_cells()
    assert len(cells) >= 45
    for method in "monte-carlo", "analytic":
        own = [cell for cell in cells if cell.method == method]
        assert any(cell.n < cell.d for cell in own)
        designs = " ".join(cell.design for cell in own)
        assert "groups of" in designs
        assert "high leverage" in designs
        assert "all 0.99" in {cell.correlation for cell in own}
    rng = np.random.default_rng(0)
    x, _ = LevelCell(2000, 3, "one mean", "all 0.99").draw(
        rng, levels.correlation_root("all 0.99", 3)
    )
    assert np.corrcoef(x.T)[0, 1:] == pytest.approx(0.99, abs=0.002)
    cell = LevelCell(450, 1, "high leverage", "none")
    bases = (np.linalg.qr(cell.draw(rng, np.eye(1))[1])[0] for _ in range(20))
    assert np.median([np.square(basis).sum(axis=1).max() for basis in bases]) > 0.95


def test_the_shortcut_rejects_normal_samples_at_the_level():
    cell = PowerCell("correlated normal", 20, 2)
    found = our_power.our_power({cell: 0.0}, {cell: 1200}, 0, HERE)[cell]
    assert found.rate.value == pytest.approx(0.05, abs=0.025)
    assert found.direct_samples == 2 * our_power.DIRECT_SAMPLES


@pytest.mark.parametrize(("n", "d"), [(30, 1), (40, 6), (12, 20)])
def test_the_shortcut_has_the_statistics_of_the_test_itself(n, d):
    x = np.random.default_rng(d).gamma(3, size=(3, n, d))
    found = stack_part_values(list(weights_for(d)), x)
    for sample, values in zip(x, found, strict=True):
        parts = bhep.check_normality(sample, n_resamples=1).parts
        expected = [abs(part["statistic"]) for part in parts]
        assert np.abs(values) == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_names_are_counted_against_what_was_planted(monkeypatch):
    cell = PowerCell("three far rows", 50, 5)
    monkeypatch.setattr(planted, "STRENGTHS", {"plain": 1})
    assert planted.planted({cell: 1.0}, {cell: 3}, 0, HERE)[cell, "plain"] == (3, 3, 3, 0)
    monkeypatch.setitem(planted.PLANTS, cell.name, ("row", 2))
    assert planted.planted({cell: 1.0}, {cell: 3}, 0, HERE)[cell, "plain"] == (3, 0, 3, 3)
