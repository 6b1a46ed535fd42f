"""The tables and the level study of the six statistics beside BHEP."""

import csv
from itertools import product

import numpy as np
import pytest

import bhep
from bhep._definitions import limit_ranges
from bhep._internal.null_hypothesis import statistic_named
from bhep._statistic.null_samples import null_sample
from bhep_reproduce._cli import main
from bhep_reproduce.paper.design import TABLE_PARTS, Design
from bhep_reproduce.studies import limit_sizes
from bhep_reproduce.studies.finite_samples import SimulatedTest, Study, read_study
from bhep_reproduce.studies.rejections import REJECTIONS


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_a_small_run_writes_seven_tables_that_count_the_public_tests_rejections(tmp_path):
    options = [
        "--test",
        "hv",
        "--n",
        "12",
        "--d",
        "2",
        "-a",
        "6",
        "--replications",
        "300",
        "--seed",
        "5",
        "--workers",
        "1",
    ]
    assert main([*options, "--out", str(tmp_path)]) == 0
    folder = tmp_path / "hv"
    assert list(tmp_path.iterdir()) == [folder]
    for name, kind in product(TABLE_PARTS, ("csv", "tex", "md")):
        assert (folder / f"{name}.{kind}").is_file()
    assert len(list(folder.glob("*.png"))) == 3
    assert "| 2 | 6 |" in (folder / "README.md").read_text(encoding="utf-8")
    assert "$d$ & $a$ &" in (folder / "moments.tex").read_text(encoding="utf-8")

    seed = np.random.SeedSequence(5, spawn_key=(12, 2, 0))
    values = [bhep.statistic(null_sample(12, 2, seed, k), test="hv", a=6) for k in range(300)]
    study = read_study((folder / "monte_carlo.json").read_text(encoding="utf-8"))
    assert len(study.rejections) == 6
    for cell, count in study.rejections.items():
        pvalues = bhep.null_distribution(2, test="hv", a=6, method=cell.method).sf(values)
        assert count == (pvalues <= cell.alpha).sum()
    assert any(study.rejections.values())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--test hv --beta 1", "hv takes -a, not --beta"),
        ("-a 1", "bhep takes --beta, not -a"),
        ("--test hv -a 1.5", "limit distribution only for a > 2"),
        ("--test ksd -a -1", "a must be"),
        ("--test ksd --only claims", "for BHEP alone"),
        ("--test ksd --only power", "for BHEP alone"),
        ("--test ksd --only calibration -a 3", "has its own cells"),
    ],
)
def test_what_does_not_exist_is_refused(options, cause, tmp_path, capsys):
    assert main([*options.split(), "--out", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_checkpoints_of_one_statistic_do_not_serve_another():
    plain = {"n": 9, "d": 1, "count": 5, "betas": [3.0], "origins": [0.0], "critical": [[[0.5]]]}
    hv, hjg, counts = plain | {"test": "hv"}, plain | {"test": "hjg"}, np.array([[[2]]])
    assert REJECTIONS.reuse(hv, hv, counts).tolist() == [[[2]]]
    assert REJECTIONS.reuse(hv, hjg, counts) is REJECTIONS.reuse(plain, hv, counts) is None


@pytest.mark.parametrize(
    ("at_5", "at_1", "fewest"),
    [
        ((0.05, 0.05, 0.05), 0.01, 20),
        ((0.046, 0.049, 0.054), 0.01, 50),  # The first is inside its band, but not clearly.
        ((0.05, 0.06, 0.05), 0.01, 100),  # The first is only passing through.
        ((0.05, 0.05, 0.056), 0.01, None),
        ((0.05, 0.05, 0.05), 0.0115, None),
    ],
)
def test_the_fewest_rows_at_which_a_limit_is_trusted(at_5, at_1, fewest):
    design = Design((20, 50, 100), (1,), (1.0,), 50_000, test=statistic_named("ksd"))
    counts = {
        SimulatedTest(n, 1, 1.0, alpha, "spectral"): round(50_000 * level)
        for n, first in zip(design.sizes, at_5, strict=True)
        for alpha, level in ((0.05, first), (0.01, at_1))
    }
    assert limit_sizes.fewest_rows(Study(design, counts)) == {1: (fewest,)}


@pytest.mark.parametrize(
    ("d", "a", "fewest"),
    [(1, 1, 20), (1, 1.5, 50), (2, 1, 100), (3, 2, 200), (1, 4, 20), (2, 3, None), (4, 1, None),
     (1, 0.9, None), (1, 4.1, None)],
)  # fmt: skip
def test_between_the_points_of_the_grid_the_library_asks_the_most(d, a, fewest, monkeypatch):
    monkeypatch.setitem(limit_ranges.A_VALUES, "ksd", (1.0, 2.0, 4.0))
    monkeypatch.setitem(limit_ranges.FEWEST_ROWS, "ksd", {1: (20, 50, 20), 3: (100, 200, None)})
    assert limit_ranges.fewest_calibrated_rows("ksd", d, a) == fewest
    trusted = [
        n for n in (19, 20, 50, 100, 200) if limit_ranges.limit_is_calibrated("ksd", n, d, a)
    ]
    assert min(trusted, default=None) == fewest


# Upper 5% points at n = 20, d = 2 and 5, from 100,000 replications in Butsch and Ebner's R package
# mnt 1.3 (CC BY 4.0).
@pytest.mark.parametrize(
    ("test", "a", "points"),
    [
        ("hv", 5, (250.298, 1749.54)),
        ("hjg", 1.5, (12.3078, 126.886)),
        ("deht", 0.25, (1.9188, 1.35866)),
        ("dehu", 0.5, (3.41663, 1.78794)),
    ],
)
def test_the_simulation_agrees_with_mnt(test, a, points):
    error = (0.05 * 0.95 * (1 / 100_000 + 1 / 30_000)) ** 0.5
    for d, point in zip((2, 5), points, strict=True):
        values = bhep.simulate(20, d, test=test, a=a, n_resamples=30_000, rng=d)
        assert abs((values > point).mean() - 0.05) < 3.3 * error
        assert abs((1.3 * values > point).mean() - 0.05) > 3.3 * error
