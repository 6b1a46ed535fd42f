"""Which judging departures resemble one of the tuning, by their distributions and not their code.

A departure's profile is its characteristic function less the normal one, at fixed points, arranged
so that the signs, scales and order of the columns do not matter. Rounding is too fine to show in
it, but no held-out departure is on a lattice.
"""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import helmert

from bhep_reproduce.studies.power.cells import JUDGING
from bhep_reproduce.studies.power.held_out import HELD_OUT, RESEMBLING, is_blind
from bhep_reproduce.studies.tuning.alternatives import ALTERNATIVES

SIZE = 750, 20, 4
SIGNS = np.array([signs for signs in product((-1, 0, 1), repeat=4) if signs > (0, 0, 0, 0)])
COLUMNS_USED = abs(SIGNS).sum(axis=1)
# Equal distributions measure under 0.1. The bound is generous, so doubtful cases are not blind.
MAX_DISTANCE_OF_SIMILAR = 0.4


def profile(draw, strength, seed, axes):
    x = draw(np.random.default_rng(seed), SIZE, strength).reshape(-1, 4) @ axes.T
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    projections = (SIGNS / np.sqrt(COLUMNS_USED)[:, None] @ z.T).astype(np.float32)
    parts = []
    for t in 1, 2, 3:
        real = np.cos(t * projections).mean(axis=1) - np.exp(-t * t / 2)
        imaginary = abs(np.sin(t * projections).mean(axis=1))
        for values, count in product((real, imaginary), (1, 2, 3, 4)):
            alike = values[count == COLUMNS_USED]
            parts.append(np.sort(alike) / len(alike) ** 0.5)
    return np.concatenate(parts)


@pytest.fixture(scope="module")
def tuned():
    found = {name: profile(each.draw, 0.7, 1, np.eye(4)) for name, each in ALTERNATIVES.items()}
    del found["rounded columns"]
    return found


def distances(alternative, tuned):
    """From each tuning departure to this one at any strength, over its distance from normality."""
    # The tuning also makes a common factor of its first column, so look along the factor too.
    views = [np.eye(4), helmert(4, full=True)] if alternative.correlated else [np.eye(4)]
    strengths, steps, path = (0.05, 0.15, 0.3, 0.5, 0.75, 1), np.linspace(0, 1, 20), []
    for axes in views:
        ends = np.array([profile(alternative.draw, s, 0, axes) for s in strengths])
        path += [(1 - step) * ends[:-1] + step * ends[1:] for step in steps]
    return {
        name: np.linalg.norm(np.concatenate(path) - other, axis=1).min() / np.linalg.norm(other)
        for name, other in tuned.items()
    }


@pytest.mark.parametrize("alternative", HELD_OUT, ids=lambda each: each.name)
def test_a_departure_is_a_blind_trial_only_if_the_tuning_has_none_like_it(alternative, tuned):
    found = distances(alternative, tuned)
    similar = {name for name, distance in found.items() if distance < MAX_DISTANCE_OF_SIMILAR}
    assert is_blind(alternative.name, 3) == (not similar)
    assert not similar or RESEMBLING[alternative.name] in similar


@pytest.mark.parametrize(
    ("name", "twin"), [("floor", "censored columns"), ("bimodal columns", "bimodal columns")]
)
def test_a_mirror_image_or_a_copy_is_noticed(name, twin, tuned):
    (alternative,) = (each for each in JUDGING if each.name == name)
    assert distances(alternative, tuned)[twin] < 0.1
    assert not is_blind(name, 3)
