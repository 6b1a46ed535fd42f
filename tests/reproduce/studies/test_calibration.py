import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bhep._inference.calibration import choose
from bhep._inference.distributions import Setting
from bhep._statistic import hypothesis
from bhep_reproduce.jobs import calibration as job
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.levels import calibration as report
from bhep_reproduce.output.levels import calibration_plots as plots
from bhep_reproduce.paper.design import DEFAULT_SEED
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.levels import known_range
from bhep_reproduce.studies.levels.calibration import (
    GRID,
    KNOWN_PARAMETERS,
    OFF_GRID,
    STUDY,
    samplings,
    targets,
)
from bhep_reproduce.studies.levels.study import LevelStudy, Measurement, Sampling, stored_rates
from bhep_reproduce.studies.levels.targets import is_calibrated, is_refuted
from bhep_reproduce.studies.rejections import REJECTIONS, Rate

FOLDER = Path(__file__).parents[3] / "paper_tables" / "calibration"


@pytest.fixture(scope="module")
def committed():
    def measurement(row):
        cell = row["part"], int(row["n"]), int(row["d"]), float(row["beta"])
        test = row["method"], row["used"], row["warns"] == "1"
        return Measurement(*cell, *test, stored_rates(row, STUDY.levels), row["hz"] == "1")

    with (FOLDER / "levels.csv").open(newline="") as stream:
        return [measurement(row) for row in csv.DictReader(stream)]


def with_levels(measurement, at_5, at_1, count=200_000):
    rates = {0.05: Rate(round(at_5 * count), count), 0.01: Rate(round(at_1 * count), count)}
    return replace(measurement, rates=rates)


def test_the_cells_cover_what_is_promised():
    cells = samplings(DEFAULT_SEED)
    away = [each for each in cells if each.part == OFF_GRID]
    assert sum(len(each.parameters) for each in cells if each.part == GRID) == 175
    assert len(away) >= 60
    assert all(max(10, c.d + 2) <= c.n <= 2000 and 1 <= c.d <= 40 for c in away)
    assert all(c.is_hz or 0.05 <= c.parameters[0] <= 6 for c in away)
    assert any(each.is_hz for each in away)
    assert cells != samplings(DEFAULT_SEED + 1)


def test_the_committed_study_has_enough_cells_with_known_parameters(committed):
    known = [m for m in committed if (m.part, m.method) == (KNOWN_PARAMETERS, "auto")]
    planned = [
        (c.n, c.d, beta)
        for c in samplings(DEFAULT_SEED)
        if c.hypothesis == hypothesis.KNOWN
        for beta in c.parameters
    ]
    assert [(m.n, m.d, m.parameter) for m in known] == planned
    assert sum(is_calibrated(m) and m.used != "monte-carlo" for m in known) >= 40
    tuned = {(c.n, c.d, beta) for c in known_range.samplings(DEFAULT_SEED) for beta in c.parameters}
    assert not tuned & set(planned)
    assert {5, 2000} <= {m.n for m in known}
    assert max(m.d for m in known) == 200
    spoilt = [with_levels(known[0], 0.05, 0.014), *known[1:]]
    assert [targets(each, True)[-1].met for each in (known, spoilt)] == [True, False]


def test_checkpoints_of_one_hypothesis_do_not_serve_the_other():
    free = {"n": 9, "d": 1, "count": 5, "betas": [1.0], "origins": [0.0], "critical": [[[0.5]]]}
    known, counts = free | {"known": True}, np.array([[[2]]])
    assert REJECTIONS.reuse(known, known, counts).tolist() == [[[2]]]
    assert REJECTIONS.reuse(known, free, counts) is REJECTIONS.reuse(free, known, counts) is None


def test_the_committed_study_meets_every_target_and_matches_its_page(committed):
    promises = targets(committed, decisive=True)
    assert all(promise.met for promise in promises)
    assert report.summary(promises) in (FOLDER / "README.md").read_text(encoding="utf-8")


def test_the_committed_study_is_of_todays_methods(committed):
    for m in [m for m in committed if m.method == "auto"][::6]:
        assumed = hypothesis.KNOWN if m.part == KNOWN_PARAMETERS else hypothesis.ESTIMATED
        choice = choose(Setting(m.n, m.d, m.parameter, assumed), "auto")
        assert choice.method == m.used, "run `make calibration`"


@pytest.mark.parametrize(
    ("at_5", "at_1", "calibrated", "refuted"),
    [(0.05, 0.01, True, False), (0.0555, 0.01, False, False), (0.058, 0.01, False, True),
     (0.042, 0.01, False, True), (0.05, 0.0135, False, True), (0.05, 0.0, False, True)],
)  # fmt: skip
def test_verdicts(committed, at_5, at_1, calibrated, refuted):
    measurement = with_levels(committed[0], at_5, at_1)
    assert (is_calibrated(measurement), is_refuted(measurement)) == (calibrated, refuted)


@pytest.mark.parametrize(
    ("method", "count", "spoil", "missed"),
    [
        ("auto", 1, lambda m: with_levels(m, 0.06, 0.01), [0, 3]),
        ("finite", 16, lambda m: with_levels(m, 0.0551, 0.01), [1]),
        ("auto", 26, lambda m: replace(m, used="monte-carlo"), [2]),
        ("lognormal2", 175, lambda m: replace(m, warns=False), [3]),
    ],
)
def test_each_target_can_be_missed(committed, method, count, spoil, missed):
    chosen = [m for m in committed if m.method == method][:count]
    spoilt = [*map(spoil, chosen), *(m for m in committed if m not in chosen)]
    assert [k for k, t in enumerate(targets(spoilt, decisive=True)) if not t.met] == missed


def test_a_small_study_sees_the_fault_of_the_limit_distribution():
    found = STUDY.measure([Sampling(OFF_GRID, 20, 10, (0.1, 3.0), 20_000)], 1, RunOptions(1))
    assert [m.method for m in found] == [*STUDY.methods, *STUDY.methods]
    assert [m.used for m in found if m.method == "auto"] == ["finite", "monte-carlo"]
    assert all(is_refuted(m) and m.warns for m in found if m.method == "pearson")
    assert not any(is_refuted(m) for m in found if m.method == "auto")


def test_a_small_study_with_known_parameters():
    found = STUDY.measure(
        [Sampling(KNOWN_PARAMETERS, 20, 8, (1.25,), 20_000, hypothesis.KNOWN)], 1, RunOptions(1)
    )
    verdicts = {m.method: (is_refuted(m), m.warns) for m in found}
    assert (verdicts["spectral"], verdicts["auto"]) == ((True, True), (False, False))


def test_the_job_writes_the_committed_files_from_the_committed_rates(
    committed, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(LevelStudy, "measure", lambda *_: committed)
    assert job.run(Settings(tmp_path, False, DEFAULT_SEED, None, RunOptions()))
    assert "MISSED" not in capsys.readouterr().out
    written = tmp_path / "calibration"
    assert {p.name for p in written.iterdir()} == {p.name for p in FOLDER.iterdir()}
    for name in ("README.md", "levels.csv"):
        assert (written / name).read_bytes() == (FOLDER / name).read_bytes()
    assert len(plots.grid_data(committed)["panels"]) == 6
