"""What the releases stored of their studies still opens. The scripts in studies/ wrote it."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bhep_reproduce._cli import main
from bhep_reproduce.output.levels.calibration import records
from bhep_reproduce.paper.design import Design
from bhep_reproduce.runner import Chunk, RunOptions, checkpoints, run_chunks
from bhep_reproduce.studies.finite_samples import read_study, run_study, study_json
from bhep_reproduce.studies.levels import calibration
from bhep_reproduce.studies.levels.calibration import GRID, HIGH
from bhep_reproduce.studies.levels.study import Sampling
from bhep_reproduce.studies.rejections import REJECTIONS
from release.studies import version_2
from release.test_results import differences

STORED = Path(__file__).parent / "studies"
STUDY = "--only finite_005 --n 20 30 --d 2 10 --beta 0.1 1 3 --replications 12000 --workers 1"
STUDY_JSON = (STORED / "monte_carlo.json").read_text(encoding="utf-8")


@pytest.fixture
def computed(monkeypatch):
    chunks, compute = [], Chunk.compute
    monkeypatch.setattr(Chunk, "compute", lambda chunk: chunks.append(chunk) or compute(chunk))
    return chunks


def restored(name, tmp_path):
    return RunOptions(1, checkpoints=shutil.copytree(STORED / name, tmp_path / ".checkpoints"))


def stored_chunks(name):
    for path in sorted((STORED / name).glob("*.json")):
        record = json.loads(path.read_bytes())
        key = record["key"]
        chunk = Chunk(REJECTIONS, key["arguments"], key["seed"], tuple(key["stream"]))
        yield chunk, np.reshape(record["values"], record["shape"])


def test_the_stored_study_opens_whole_and_is_what_a_fresh_run_gives():
    stored = read_study(STUDY_JSON)
    assert study_json(stored) == STUDY_JSON
    assert run_study(stored.design, RunOptions(1)).rejections == stored.rejections


@pytest.mark.parametrize(("name", "spot_checks"), [("paper", 0), ("paper_other_libraries", 1)])
def test_the_papers_study_resumes(name, spot_checks, tmp_path, computed, capsys):
    restored(name, tmp_path)
    assert main([*STUDY.split(), "--out", str(tmp_path)]) == 0
    assert "8 of 8 chunks resumed" in capsys.readouterr().err
    assert len(computed) == spot_checks
    assert (tmp_path / "monte_carlo.json").read_text(encoding="utf-8") == STUDY_JSON


def test_an_interrupted_or_damaged_study_is_completed(tmp_path, computed, capsys):
    options, stored = restored("paper", tmp_path), read_study(STUDY_JSON)
    lost, damaged, *_ = sorted(options.checkpoints.glob("*.json"))
    lost.unlink()
    damaged.write_bytes(damaged.read_bytes().replace(b'"values":[', b'"values":[1'))
    for note in "; 1 damaged, to be recomputed\n", f"8 chunks resumed from {options.checkpoints}\n":
        assert run_study(stored.design, options).rejections == stored.rejections
        assert note in capsys.readouterr().err
        assert len(computed) == 2


def test_checkpoints_of_edited_code_that_gave_other_numbers_are_not_used(tmp_path):
    options, stored = restored("paper_other_libraries", tmp_path), read_study(STUDY_JSON)
    for path in options.checkpoints.glob("*.json"):
        record = json.loads(path.read_bytes())
        del record["sha256"]
        record["values"][0] += 1
        path.write_text(json.dumps(record | {"sha256": checkpoints._digest(record)}))
    assert run_study(stored.design, options).rejections == stored.rejections


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"replications": 1000}, {"parameters": (0.1, 0.5)}, {"dimensions": (3,)}],
)
def test_they_are_not_used_for_another_study(change, tmp_path):
    design = replace(Design((20,), (2,), (0.1, 1.0), 10_000), **change)
    resumed = run_study(design, restored("paper", tmp_path))
    assert resumed.rejections == run_study(design, RunOptions(1)).rejections


@pytest.mark.parametrize(("shift", "recomputed"), [(1e-11, 0), (1e-6, 1)])
def test_critical_values_may_move_in_their_last_digits_only(shift, recomputed, tmp_path, computed):
    chunk, counts = next(stored_chunks("paper"))
    critical = (np.array(chunk.arguments["critical"]) * (1 + shift)).tolist()
    moved = replace(chunk, arguments=chunk.arguments | {"critical": critical})
    (result,) = run_chunks([moved], restored("paper", tmp_path), "test")
    assert len(computed) == recomputed
    assert recomputed or result.tolist() == counts.tolist()


def test_the_level_study_resumes_and_writes_the_stored_table(tmp_path, computed):
    samplings = [Sampling(GRID, 20, 2, (0.5, 1.0), 4000)]
    found = calibration.STUDY.measure(samplings, 2026, restored("levels", tmp_path))
    assert computed == []
    with (STORED / "levels.csv").open(newline="") as stream:
        stored = [row for row in csv.DictReader(stream) if row["part"] != HIGH]
    for old, new in zip(stored, records(found), strict=True):
        assert list(old) == list(new)
        assert [type(value)(old[name]) for name, value in new.items()] == list(new.values())


def test_a_level_cell_resumes_with_the_right_counts_when_auto_takes_another_method(
    tmp_path, computed
):
    chunk, counts = next(each for each in stored_chunks("levels") if each[0].arguments["d"] == 70)
    *others, finite, monte_carlo = chunk.arguments["critical"][0]
    assert finite != monte_carlo
    moved = replace(chunk, arguments=chunk.arguments | {"critical": [[*others, finite, finite]]})
    (result,) = run_chunks([moved], restored("levels", tmp_path), "test")
    assert computed == []
    assert result[0].tolist() == counts[0, [0, 1, 2, 3, 4, 5, 5]].tolist()


@pytest.mark.parametrize("name", version_2.STUDIES)
def test_checkpoints_of_version_2_resume(name, tmp_path, computed):
    folder = shutil.copytree(version_2.STORED / name, tmp_path / name)
    stored = {path: path.read_bytes() for path in folder.glob("*.json")}
    results = version_2.STUDIES[name](RunOptions(1, checkpoints=folder))
    # The check has a new version, so its chunk is computed again, here with the same result.
    assert len(computed) == (1 if name == "power" else 0)
    assert all(path.read_bytes() == content for path, content in stored.items())
    assert (
        list(differences(json.loads((version_2.STORED / f"{name}.json").read_text()), results))
        == []
    )


@pytest.mark.parametrize(
    "path",
    sorted(version_2.STORED.parent.glob("tables/*/*.csv")),
    ids=lambda path: "/".join(path.parts[-2:]),
)
def test_the_tables_of_the_studies_keep_their_columns(path):
    """The recorded files are the first rows of the release's own."""
    current = Path(__file__).parents[2].joinpath("paper_tables", *path.parts[-2:])
    old, new = (next(csv.DictReader(each.read_text().splitlines())) for each in (path, current))
    assert list(new)[: len(old)] == list(old)
    assert new["format_version"] == old["format_version"]
