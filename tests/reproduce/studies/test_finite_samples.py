import json
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import bhep
from bhep._statistic.null_samples import null_sample
from bhep_reproduce.paper.design import PAPER, Design
from bhep_reproduce.runner import RunOptions, split
from bhep_reproduce.studies import limit
from bhep_reproduce.studies.finite_samples import (
    FILE_NAME,
    SimulatedTest,
    published_study,
    read_study,
    run_study,
    study_json,
)
from bhep_reproduce.studies.rejections import chunk_size

HERE = RunOptions(workers=1)


def printed_statistic(x, beta):
    n, d = x.shape
    y = np.linalg.qr(x - x.mean(axis=0))[0] * np.sqrt(n)
    b, distances = beta**2, ((y[:, None] - y) ** 2).sum(axis=2)
    rows = np.exp(-b / (2 * (1 + b)) * (y**2).sum(axis=1)).sum()
    pairs = np.exp(-b / 2 * distances).sum()
    return pairs / n - 2 * (1 + b) ** (-d / 2) * rows + n * (1 + 2 * b) ** (-d / 2)


def test_the_counts_are_those_of_the_papers_recipe():
    design = Design(
        sizes=(12, 30), dimensions=(1, 4), parameters=(0.5, 2.0), replications=300, seed=5
    )
    study = run_study(design, HERE)
    for n, d in (12, 1), (12, 4), (30, 1), (30, 4):
        seed = np.random.SeedSequence(5, spawn_key=(n, d, 0))
        samples = [null_sample(n, d, seed, index) for index in range(300)]
        for beta in design.parameters:
            values = [printed_statistic(x, beta) for x in samples]
            for method in "johnson", "pearson":
                pvalues = bhep.null_distribution(d, beta, method=method).sf(values)
                for alpha in 0.05, 0.01:
                    assert study.rejections[SimulatedTest(n, d, beta, alpha, method)] == sum(
                        pvalues <= alpha
                    )


def test_the_packaged_study_is_the_committed_one_at_full_size():
    committed = Path(__file__).parents[3] / "paper_tables" / FILE_NAME
    assert (files("bhep_reproduce.studies") / FILE_NAME).read_text() == committed.read_text()
    assert published_study().design == PAPER


def test_a_slice_of_the_packaged_study_is_what_the_code_gives_today():
    study = run_study(Design(sizes=(20,), dimensions=(2, 10), parameters=(0.1, 1.0, 3.0)), HERE)
    assert study.rejections.items() <= published_study().rejections.items()


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: stored.update(version=2),
        lambda stored: stored["rows"].pop(),
        lambda stored: stored["rows"].reverse(),
        lambda stored: stored.pop("design"),
    ],
)
def test_a_damaged_study_file_is_refused(damage):
    stored = json.loads(study_json(published_study()))
    damage(stored)
    with pytest.raises(ValueError, match="unusable study file"):
        read_study(json.dumps(stored))


@pytest.mark.parametrize(("n", "replications"), [(20, 1), (200, 50_000), (100_000, 3)])
def test_chunks_cover_the_replications(n, replications):
    sizes = split(replications, chunk_size(n))
    assert sum(sizes) == replications
    assert min(sizes) > 0


def test_imhofs_method_catches_a_wrong_tail_error(monkeypatch):
    limit.confirm_by_imhof(2, 1.0)
    right = limit.tail_error
    monkeypatch.setattr(limit, "tail_error", lambda *a, **k: right(*a, **k) + 1e-9)
    with pytest.raises(bhep.ConvergenceError, match="disagree"):
        limit.confirm_by_imhof(2, 1.0)
