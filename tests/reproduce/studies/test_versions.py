"""A simulation whose numbers change must declare a new version, or old checkpoints would be used.

After a deliberate change, raise the version and add its numbers to versions.json, as the failure
shows them. Never edit those of an existing version.
"""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import bhep
from bhep._internal.null_hypothesis import DEFAULT_A
from bhep_reproduce.runner import Chunk
from bhep_reproduce.studies import rejections
from bhep_reproduce.studies.departures import coverage, mixtures
from bhep_reproduce.studies.levels.predicted import KURTOSIS
from bhep_reproduce.studies.power import (
    levels,
    our_power,
    planted,
    rival_power,
    statements,
    switches,
)
from bhep_reproduce.studies.power.cells import PowerCell, judging_cells, published_cells
from bhep_reproduce.studies.power.held_out import HELD_OUT
from bhep_reproduce.studies.rejections import KNOWN_QUANTILES

PINNED = json.loads((Path(__file__).parent / "versions.json").read_text(encoding="utf-8"))


def rejection_counts(n, d, beta, count):
    """Sums over a fine grid, so that any value which moves by 1e-4 standard deviations shows."""
    moments = bhep.finite_moments(n, d, beta)
    mean, sd = float(f"{moments.mean:.6g}"), float(f"{moments.variance**0.5:.2g}")
    critical = mean + sd * np.linspace(-4, 6, 100_000).reshape(1, 2, -1)
    arguments = {"n": n, "d": d, "betas": [beta], "count": count, "origins": [0.0]}
    chunk = Chunk(rejections.REJECTIONS, arguments | {"critical": critical}, 1, (n, d))
    return chunk.compute().sum(axis=2)


def rejections_probe():
    cells = (21, 1, 0.1, 20), (50, 3, 1.0, 20), (130, 40, 0.3, 9), (3000, 2, 1.0, 2)
    return [rejection_counts(*cell) for cell in cells]


def kurtosis_probe():
    return [Chunk(KURTOSIS, {"n": 20, "d": 10, "beta": 0.5}, 0, ()).compute().round(4)]


def known_quantiles_probe():
    arguments = {"n": 6, "d": 9, "betas": [0.1, 1.0], "count": 40}
    return [Chunk(KNOWN_QUANTILES, arguments, 1, ()).compute().sum(axis=1)]


def of_cell(simulation, cell, **arguments):
    return cell.chunk(simulation, 1, "probe", 0, **arguments).compute()


def rival_statistics_probe():
    """The sum over every alternative, for each statistic."""
    judging = judging_cells(((30, 3),))
    groups = [
        ("rivals", [cell for cell in judging if cell.alternative not in HELD_OUT]),
        ("published", published_cells(((30, 3),))),
        ("rivals", [cell for cell in judging if cell.alternative in HELD_OUT]),
    ]
    probe = partial(of_cell, rival_power.NULL_STATISTICS, count=1, strength=0.3)
    return [sum(probe(cell, panel=panel) for cell in cells) for panel, cells in groups]


def rival_probe(simulation, **arguments):
    tests = {"panel": "rivals", "critical": [-0.5, -0.5, 1, 3, 10, -5, -0.05, 10, -0.9]}
    return [of_cell(simulation, PowerCell("gamma columns", 30, 2), count=200, **tests, **arguments)]


def our_power_probe():
    arguments = {"count": 100, "strength": 0.6, "null_count": 500}
    return [of_cell(our_power.OUR_REJECTIONS, PowerCell("floor", 20, 2), **arguments)]


def pvalues_probe():
    """These also change with `check_normality`, whose own version is part of the name."""
    cells = (18, 1, "one mean"), (18, 3, "groups of three"), (7200, 1, "high leverage")
    arguments = ({"cell": [*cell, "none"], "count": 3} for cell in cells)
    return [Chunk(levels.NULL_PVALUES, each, 1, ()).compute().round(5) for each in arguments]


def findings_probe():
    cells = PowerCell("one skewed column", 50, 5), PowerCell("three rows together", 50, 5)
    return [of_cell(planted.NAMED, cell, count=10, strength=0.25) for cell in cells]


def intervals_probe():
    """These also change with the intervals' constants."""
    cells = (
        coverage.Cell(coverage.MAIN, "Laplace", 200, 2),
        coverage.Cell(coverage.REPORT, "contaminated", 40, 2, fit="groups and covariates"),
    )
    arguments = ({"cell": asdict(cell), "count": 2} for cell in cells)
    return [Chunk(coverage.INTERVALS, each, 1, ()).compute().round(6) for each in arguments]


def mixture_powers_probe():
    arguments = {"mixture": list(mixtures.Mixture(1, 1, 0.2, shift=8)), "most": 50}
    return [Chunk(mixtures.MIXTURE_POWERS, arguments, 1, ()).compute().round(4)]


def statements_probe():
    trials = (statements.ABSENT, "t(3)", 30, 2), (statements.IMPUTED, "", 20, 2)
    trials += ((statements.PLAIN, "autocorrelation 0.6", 25, 2),)
    arguments = ({"trial": list(trial), "count": 12} for trial in trials)
    return [Chunk(statements.STATEMENTS, each, 1, ()).compute() for each in arguments]


def switches_probe():
    arguments = {"switch": ["rotations to analytic", 101, 2, 0], "name": "floor", "count": 10}
    return [Chunk(switches.SWITCH_REJECTIONS, arguments, 1, ()).compute()]


PROBES = [
    (statements.STATEMENTS, statements_probe),
    (switches.SWITCH_REJECTIONS, switches_probe),
    (coverage.INTERVALS, intervals_probe),
    (mixtures.MIXTURE_POWERS, mixture_powers_probe),
    (rival_power.NULL_STATISTICS, rival_statistics_probe),
    (rival_power.STRENGTH, partial(rival_probe, rival_power.STRENGTH)),
    (
        rival_power.RIVAL_REJECTIONS,
        partial(rival_probe, rival_power.RIVAL_REJECTIONS, strength=0.2),
    ),
    (our_power.OUR_REJECTIONS, our_power_probe),
    (levels.NULL_PVALUES, pvalues_probe),
    (planted.NAMED, findings_probe),
    (rejections.REJECTIONS, rejections_probe),
    (KURTOSIS, kurtosis_probe),
    (KNOWN_QUANTILES, known_quantiles_probe),
]


def is_pinned(simulation, numbers):
    pinned = PINNED.get(simulation.name, {}).get(str(simulation.version))
    return numbers == pytest.approx(pinned, rel=1e-8, abs=0)


def flat(results):
    return np.concatenate([np.ravel(result) for result in results]).tolist()


@pytest.mark.parametrize(("simulation", "probe"), PROBES, ids=[each.name for each, _ in PROBES])
def test_the_numbers_are_those_of_the_declared_version(simulation, probe):
    numbers = flat(probe())
    assert is_pinned(simulation, numbers), f"{simulation.name} now gives {numbers}"


def test_the_other_statistics_give_the_numbers_of_the_declared_version():
    """They share the simulation and its version with BHEP. A change of scale would show here."""
    critical = np.geomspace(1e-3, 1e4, 100_000).reshape(1, 1, -1)
    shared = {"n": 21, "d": 3, "betas": [3.0], "count": 8, "origins": [0.0], "critical": critical}
    chunks = (Chunk(rejections.REJECTIONS, shared | {"test": name}, 1, ()) for name in DEFAULT_A)
    numbers = [int(chunk.compute().sum()) for chunk in chunks]
    assert (
        numbers == PINNED["rejections of the other statistics"][str(rejections.REJECTIONS.version)]
    )


def test_other_samples_are_noticed(monkeypatch):
    simulate = rejections.simulate_values
    monkeypatch.setattr(rejections, "simulate_values", lambda *a, **k: simulate(*a, **k, start=1))
    assert not is_pinned(rejections.REJECTIONS, flat(rejections_probe()))
