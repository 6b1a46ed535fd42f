import runpy
import sys

import numpy as np
import pytest
from scipy import optimize, stats

from bhep._inference.check.null_moments import ordered_moments
from bhep._inference.check.ordered_polynomials import POLYNOMIALS
from bhep._inference.check.tuned_weights import WEIGHTS
from bhep._internal.check import weights_for
from bhep_reproduce.studies import generated
from bhep_reproduce.studies.tuning import __main__ as tuning
from bhep_reproduce.studies.tuning import ordered_moments as ordered_study
from bhep_reproduce.studies.tuning.alternatives import ALTERNATIVES
from bhep_reproduce.studies.tuning.candidates import REQUIRED, candidates
from bhep_reproduce.studies.tuning.cells import Simulated, TuningCell
from bhep_reproduce.studies.tuning.ordered_moments import STATISTICS, simulated_moments
from bhep_reproduce.studies.tuning.weights import Powers, best_weights


@pytest.mark.parametrize("d", [1, 2, 5, 15])
def test_the_parts_are_candidates_and_include_those_that_the_report_needs(d):
    assert set(REQUIRED) & set(candidates(d)) <= set(weights_for(d)) <= set(candidates(d))


def test_the_weights_and_moments_in_use_are_as_their_commands_write_them():
    weights = {
        d: {part: row[k] for part, row in WEIGHTS.items()} for k, d in enumerate(tuning.SHAPES)
    }
    for study, values in (tuning, weights), (ordered_study, POLYNOMIALS):
        assert (generated.LIBRARY / study.MODULE).read_text() == study.module_source(values)


def test_the_tuning_writes_a_module_of_its_weights(tmp_path, monkeypatch):
    part = candidates(2)[0]
    monkeypatch.setattr(generated, "LIBRARY", tmp_path)
    monkeypatch.setattr(tuning, "tune", lambda d, _: {part: 10 * d})
    monkeypatch.setattr(sys, "argv", ["tuning", "--write"])
    assert tuning._run() == 0
    assert runpy.run_path(str(tmp_path / tuning.MODULE))["WEIGHTS"] == {part: (10, 20, 50, 150)}


@pytest.mark.parametrize("name", ALTERNATIVES)
def test_a_cell_has_the_correlations_of_its_null_cell(name):
    def correlations(cell):
        batches = cell.batches(np.random.default_rng(0), 0.4, 200)
        return np.corrcoef(np.concatenate(list(batches)).reshape(-1, cell.d).T)

    for mixing in ALTERNATIVES[name].mixings:
        cell = TuningCell(name, 50, 6, mixing)
        assert correlations(cell) == pytest.approx(correlations(cell.null), abs=0.06)


@pytest.fixture(scope="module")
def powers():
    """Three independent parts. The first sees three cells, the second one, the third none."""
    rng, shifts = np.random.default_rng(0), 2 * np.eye(3)[[0, 0, 0, 1], None]
    null, observed = rng.standard_normal((1, 4000, 3)), rng.standard_normal((4, 500, 3)) + shifts
    return Powers(Simulated(*map(stats.norm.logsf, (null, observed)), [0] * 4, np.full(4, 0.64)))


def test_the_gradient_is_that_of_the_merit(powers):
    weights = np.array([0.2, 0.3, 0.5])
    expected = optimize.approx_fprime(weights, lambda trial: powers.merit(trial)[0])
    assert powers.merit(weights)[1] == pytest.approx(expected, abs=1e-4)


def test_the_search_drops_a_useless_part_and_protects_the_rare_cell(powers):
    weights = best_weights(powers, np.zeros(3, dtype=bool))
    assert weights[2] == 0
    assert powers.of(weights).min() > 0.45
    assert best_weights(powers, np.ones(3, dtype=bool))[2] > 0


def test_the_study_of_moments_gives_those_in_use():
    found = simulated_moments(np.random.SeedSequence(0), 150, 40_000)
    for name, (mean, sd, *_) in zip(STATISTICS, found, strict=True):
        used = ordered_moments(name, 150)
        assert (mean, sd) == pytest.approx((used.mean, used.sd), abs=0.03 * sd)
