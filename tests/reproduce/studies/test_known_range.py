import csv
from pathlib import Path

import pytest

import bhep
from bhep._finite_sample.known_approximation import known_fit
from bhep._internal.null_hypothesis import KNOWN
from bhep_reproduce.jobs import known_range as job
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.runner import Chunk, RunOptions
from bhep_reproduce.studies.levels.known_range import STUDY, targets
from bhep_reproduce.studies.levels.study import Sampling
from bhep_reproduce.studies.rejections import TAILS

FOLDER = Path(__file__).parents[3] / "paper_tables" / "known_range"


def rows_of(folder):
    with (folder / "levels.csv").open(newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_committed_study_is_of_todays_thresholds():
    for row in rows_of(FOLDER)[::7]:
        fit = known_fit(int(row["n"]), int(row["d"]), float(row["beta"]))
        assert (fit.shape, " ".join(fit.crossed)) == (row["shape"], row["crossed"])


@pytest.mark.parametrize(("factor", "met"), [(1.0, True), (1.3, False)])
def test_levels_are_read_off_the_quantiles(factor, met, monkeypatch):
    true = bhep.null_distribution(1, 0.5, method="finite", n=50, estimated=())
    monkeypatch.setattr(Chunk, "compute", lambda _: true.isf(TAILS / factor)[None])
    (cell,) = STUDY.measure([Sampling("", 50, 1, (0.5,), 100_000, KNOWN)], 1, RunOptions(1))
    assert cell.rates[0.05].value == pytest.approx(0.05 * factor, abs=2e-5)
    assert targets([cell])[0].met == met


def test_the_job_on_one_sampling(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "samplings", lambda _: [Sampling("", 5, 20, (0.2, 0.9), 1, KNOWN)])
    assert job.run(Settings(tmp_path, False, 1, 20_000, RunOptions(workers=1)))
    near, far = rows_of(tmp_path / "known_range")
    assert float(near["level_0.05"]) == pytest.approx(0.05, abs=0.005)
    assert (near["crossed"], "max_skewness" in far["crossed"]) == ("", True)
    page = (tmp_path / "known_range" / "README.md").read_text(encoding="utf-8")
    assert "| excluded by several | 1 | 1 | 1 |" in page
