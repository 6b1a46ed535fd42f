import csv
import math
from dataclasses import replace
from pathlib import Path

import pytest

from bhep._finite_sample.approximation import finite_fit
from bhep_reproduce._cli import main
from bhep_reproduce.jobs import finite_range as job
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.paper.design import DEFAULT_SEED
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.levels.finite_range import (
    BORROWED,
    GRID,
    STUDY,
    borrowed,
    kurtosis_cells,
    samplings,
    targets,
)
from bhep_reproduce.studies.levels.predicted import Prediction, predict, prediction_errors
from bhep_reproduce.studies.levels.study import LevelStudy, Measurement, Sampling, stored_rates
from bhep_reproduce.studies.levels.targets import is_refuted
from bhep_reproduce.studies.rejections import Rate

FOLDER = Path(__file__).parents[3] / "paper_tables" / "finite_range"


def cells_and_rows(name):
    with (FOLDER / name).open(newline="", encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            place = int(row["n"]), int(row["d"]), float(row["beta"])
            yield (*place, row["shape"], tuple(row["crossed"].split())), row


def measured(part, n, d, beta, shape, crossed, rates):
    test = "finite", "finite", bool(crossed), rates
    return Measurement(part, n, d, beta, *test, shape=shape, crossed=crossed)


@pytest.fixture(scope="module")
def simulated():
    return [
        measured(
            row["part"], *cell, stored_rates(row, [a for a in STUDY.levels if row[f"level_{a}"]])
        )
        for cell, row in cells_and_rows("levels.csv")
    ]


@pytest.fixture(scope="module")
def predicted():
    return [
        Prediction(
            *cell,
            float(row["skewness"]),
            float(row["excess_kurtosis"]),
            {a: float(row[f"level_{a}"]) for a in STUDY.levels},
        )
        for cell, row in cells_and_rows("predicted.csv")
    ]


def test_the_committed_study_is_of_todays_cells_and_thresholds(simulated, predicted):
    def place(each):
        return each.n, each.d, each.parameter

    planned = [(s.n, s.d, beta) for s in samplings(DEFAULT_SEED) for beta in s.parameters]
    assert [place(each) for each in simulated if each.part != BORROWED] == planned
    assert list(map(place, predicted)) == kurtosis_cells()
    one_of_each_kind = {(each.shape, each.crossed[:1]): each for each in simulated}
    for each in one_of_each_kind.values():
        fit = finite_fit(*place(each))
        assert (fit.shape, fit.crossed) == (each.shape, each.crossed), "rerun the study"


def test_the_job_writes_the_committed_files_from_the_committed_rates(
    simulated, predicted, tmp_path, monkeypatch
):
    monkeypatch.setattr(LevelStudy, "measure", lambda *_: simulated)
    monkeypatch.setattr(job, "predict", lambda *_: predicted)
    assert job.run(Settings(tmp_path, False, DEFAULT_SEED, None, RunOptions()))
    written = tmp_path / "finite_range"
    assert {p.name for p in written.iterdir()} == {p.name for p in FOLDER.iterdir()}
    for name in ("README.md", "levels.csv", "predicted.csv"):
        assert (written / name).read_bytes() == (FOLDER / name).read_bytes()


@pytest.mark.parametrize("missed", [0, 1, 2])
def test_each_target_can_be_missed(simulated, predicted, missed):
    if missed == 2:
        valid = next(each for each in predicted if not each.crossed)
        predicted = [*predicted, replace(valid, levels={0.05: 0.05, 0.01: 0.0121})]
    else:
        cell = (100, 4, (1.0, 2.0)[missed], "lognormal", ())
        rates = {0.05: Rate(5_900, 100_000), 0.01: Rate(1_000, 100_000)}
        simulated = [*simulated, measured(GRID, *cell, rates)]
    assert [k for k, t in enumerate(targets(simulated, predicted)) if not t.met] == [missed]


def test_a_small_study_refutes_an_excluded_cell_and_agrees_with_the_prediction():
    betas = 1.5 / math.sqrt(20), 3 / math.sqrt(20)
    sampling, options = Sampling(GRID, 25, 20, betas, 20_000), RunOptions(workers=1)
    found = STUDY.measure([sampling], 1, options)
    assert [(bool(each.crossed), is_refuted(each)) for each in found] == [
        (False, False),
        (True, True),
    ]
    expected = predict([(25, 20, betas[0])], STUDY.levels, options)
    (error,) = prediction_errors(found, expected, 0.05)
    assert abs(error) < 4


def test_the_level_study_is_read_if_it_is_there(tmp_path):
    path = tmp_path / "levels.csv"
    assert list(borrowed(path)) == []
    with (FOLDER.parent / "calibration" / "levels.csv").open(encoding="utf-8") as stream:
        path.write_text("".join(stream.readlines()[:8]), encoding="utf-8")
    (found,) = borrowed(path)
    assert (found.n, found.d, found.rates[0.05]) == (20, 1, Rate(9954, 200_000))
    path.write_text("a,b\n1,2\n", encoding="utf-8")
    with pytest.raises(ValueError, match="is not a table of the level study"):
        list(borrowed(path))


def test_the_command_runs_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(job, "samplings", lambda _: [Sampling(GRID, 20, 2, (1.0,), 10**9)])
    monkeypatch.setattr(job, "kurtosis_cells", lambda: [(20, 2, 0.1), (10**6, 2, 1.0)])
    arguments = ["--only", "finite_range", "--out", str(tmp_path), "--workers", "1"]
    assert main([*arguments, "--quick"]) == 0
    assert "Quick run" in (tmp_path / "finite_range" / "README.md").read_text(encoding="utf-8")
    assert main([*arguments, "--n", "30"]) == 2
    assert "finite_range has its own cells" in capsys.readouterr().err
