"""The committed tables of the six other statistics are those of today's code."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from bhep._internal.null_hypothesis import DEFAULT_A, statistic_named
from bhep_reproduce._cli import main
from bhep_reproduce.jobs import paper as job
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.paper.design import DEFAULT_SEED, TABLE_PARTS, standard_design
from bhep_reproduce.studies import generated, limit, limit_sizes
from bhep_reproduce.studies.levels import other_statistics as level_study
from bhep_reproduce.studies.levels.study import LevelStudy, Measurement, stored_rates
from bhep_reproduce.studies.rejections import Rate

ROOT = Path(__file__).parents[3]
TABLES = ROOT / "paper_tables"


def rows_of(name, file):
    with (TABLES / name / file).open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def measurements_of(name):
    return [
        Measurement(
            *(row["part"], int(row["n"]), int(row["d"]), float(row["a"])),
            *(row["method"], row["used"], row["warns"] == "1"),
            stored_rates(row, level_study.LEVELS),
        )
        for row in rows_of(name, "calibration/levels.csv")
    ]


@pytest.fixture(scope="module")
def studies():
    return {each.design.test.name: each for each in limit_sizes.stored_studies(TABLES)}


def rewrites_nothing(name, options, tmp_path):
    ignored = shutil.ignore_patterns(".checkpoints")
    copy = shutil.copytree(TABLES / name, tmp_path / name, ignore=ignored)
    before = {path: path.read_bytes() for path in copy.rglob("*.*")}
    assert main(["--test", name, "--out", str(tmp_path), "--only", *options]) == 0
    return before == {path: path.read_bytes() for path in copy.rglob("*.*")}


@pytest.mark.parametrize("name", DEFAULT_A)
def test_the_tables(name, studies, tmp_path, monkeypatch):
    assert studies[name].design == standard_design(statistic_named(name))
    monkeypatch.setattr(job, "run_study", lambda *_: studies[name])
    assert rewrites_nothing(name, [*TABLE_PARTS[:3], "finite_005"], tmp_path)
    row = rows_of(name, "tail_errors_grid.csv")[250]  # The whole grid would take seconds.
    key = int(row["d"]), float(row["a"]), float(row["alpha"]), row["method"]
    error = limit.tail_error(*key, test=statistic_named(name))
    assert error == pytest.approx(float(row["error"]), abs=limit.ERROR_NOISE)


def test_hv_has_the_limit_of_ksd_at_an_a_less_by_two():
    """The two have different definitions and generated formulas, so this checks both."""
    hv, ksd = (
        {(row["d"], float(row["a"]) + shift): row for row in rows_of(name, "full_grid_best.csv")}
        for name, shift in (("hv", 0), ("ksd", 2))
    )
    shared = hv.keys() & ksd.keys()
    assert len(shared) == 10
    for key in shared:
        assert float(hv[key]["pearson"]) == pytest.approx(float(ksd[key]["pearson"]), abs=1e-10)


def test_the_librarys_ranges_are_those_of_the_tables(studies):
    source = (generated.LIBRARY / limit_sizes.MODULE).read_text(encoding="utf-8")
    assert source == limit_sizes.module_source(list(studies.values()))


@pytest.mark.parametrize("name", DEFAULT_A)
def test_the_level_study_is_of_todays_cells_and_meets_its_targets(name, tmp_path, monkeypatch):
    stored = {(m.part, m.n, m.d, m.parameter): m for m in measurements_of(name)}

    def measure(study, samplings, *_):
        return [stored[each.part, each.n, each.d, *each.parameters] for each in samplings]

    monkeypatch.setattr(LevelStudy, "measure", measure)
    assert rewrites_nothing(name, ["calibration"], tmp_path)
    assert sum(m.method == "auto" for m in stored.values()) >= 20
    assert not any(m.warns for m in stored.values())


@pytest.mark.parametrize(
    ("method", "count", "level", "missed"),
    [("auto", 9, 0.0551, [0]), ("auto", 1, 0.07, [1]), ("spectral", 1, 0.07, [2])],
)
def test_each_target_can_be_missed(method, count, level, missed):
    found = measurements_of("ksd")
    wrong = {0.05: Rate(round(level * 100_000), 100_000)}
    for place in [k for k, m in enumerate(found) if m.method == method][:count]:
        found[place] = replace(found[place], rates=found[place].rates | wrong)
    assert [k for k, t in enumerate(level_study.targets(found, True)) if not t.met] == missed


def test_the_level_study_judges_in_other_cells_than_set_the_range():
    test = statistic_named("ksd")
    cells = {(s.d, *s.parameters) for s in level_study.limit_samplings(test, DEFAULT_SEED)}
    assert cells
    assert not cells & set(standard_design(test).grid)


def overview(studies):
    """The two tables of docs/other-tables.md."""
    fits, sizes = [], []
    for name, study in studies.items():
        rows, found = rows_of(name, "full_grid_best.csv"), limit_sizes.fewest_rows(study)
        worst = (
            max(float(row[method]) for row in rows if (row["d"] == "1") == is_one)
            for is_one in (True, False)
            for method in ("johnson", "pearson")
        )
        link = f"[{name}](../paper_tables/{name}/README.md)"
        fits.append([link, *(f"{100 * error:.1f}%" for error in worst)])
        column = study.design.parameters.index(DEFAULT_A[name])
        shown = sum(n is not None for row in found.values() for n in row)
        least = (str(row[column] or "none") for row in found.values())
        sizes.append([f"{name}, a = {DEFAULT_A[name]:g}", *least, f"{shown} of 25"])
    methods = ["Johnson, d = 1", "Pearson, d = 1", "Johnson, d ≥ 2", "Pearson, d ≥ 2"]
    dimensions = [f"d = {d}" for d in found]
    return [
        markdown_table(["Statistic", *methods], fits),
        markdown_table(["Statistic", *dimensions, "Cells of the grid with an n"], sizes),
    ]


def test_the_manual_has_the_figures_of_the_tables(studies):
    page = (ROOT / "docs" / "other-tables.md").read_text(encoding="utf-8")
    for table in overview(studies):
        assert table in page, table
