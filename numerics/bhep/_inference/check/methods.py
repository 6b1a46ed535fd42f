"""Which method gives the combined test's p-value."""

import math
from dataclasses import replace

import numpy as np

from bhep._inference.check.analytic import analytic_evidence
from bhep._inference.check.evidence import Evidence
from bhep._inference.check.simulated import Rotations
from bhep._inference.check.weights import weights_for
from bhep._inference.monte_carlo import estimate
from bhep._inference.simulation import seed_sequence
from bhep._statistic.rotation.frames import Residuals
from bhep._util.types import Seed

# With fewer degrees of freedom the fitted distributions miss their tails.
MIN_ANALYTIC_DF = 100
# The most work that one rotation may take: 9,999 of them then need some seconds of one core.
_MAX_WORK = 5e5
# These come first, and settle the plain cases at either end.
_FIRST_ROTATIONS = 999
_PLAINLY_LARGE, _PLAINLY_SMALL = 0.2, 1e-6


def method_for(n: int, d: int, degrees_of_freedom: int) -> str:
    """The method for data of this shape, unless they are plainly not normal."""
    k = min(d, degrees_of_freedom)
    # In units of about a nanosecond. Like that of "auto", it defines the test, and is not retuned.
    work = n * n / 2 * (1 + 0.05 * k) + n * k * (5 + 0.2 * k) + n * d * (20 + 0.1 * k)
    is_slow = work > _MAX_WORK and degrees_of_freedom >= MIN_ANALYTIC_DF
    return "analytic" if is_slow else "monte-carlo"


def evidence_for(
    residuals: Residuals, n_resamples: int, rng: Seed, *, in_study: bool = False
) -> Evidence:
    """The combined test of these residuals."""
    d, design = len(residuals.loadings), residuals.design
    weights = weights_for(d)
    seed = _seed_from(residuals) if rng is None else seed_sequence(rng)
    if method_for(len(design.groups), d, design.degrees_of_freedom) == "analytic":
        return analytic_evidence(residuals, weights, seed, in_study)

    rotations = Rotations(residuals, weights, seed, in_study)
    found = rotations.evidence(min(n_resamples, _FIRST_ROTATIONS))
    if (
        found.pvalue.kind == "bound"
        and design.degrees_of_freedom >= MIN_ANALYTIC_DF
        and not in_study
    ):
        far = analytic_evidence(residuals, weights, seed)
        if far.pvalue.pvalue < _PLAINLY_SMALL:
            return replace(far, pvalue=replace(far.pvalue, n_resamples=found.pvalue.n_resamples))
    if found.pvalue.pvalue > _PLAINLY_LARGE or n_resamples <= _FIRST_ROTATIONS:
        return found
    found = rotations.evidence(n_resamples)
    # The first rotations alone decide whether the p-value is large, which keeps it valid there.
    is_large = found.pvalue.pvalue > _PLAINLY_LARGE
    return replace(found, pvalue=estimate(_PLAINLY_LARGE, n_resamples)) if is_large else found


def _seed_from(residuals: Residuals) -> np.random.SeedSequence:
    """A seed from the leading digits of two affine invariants of the data.

    The same data then get the same answer, in any units and any order of rows. One seed for all
    data would do that too, but its error would be a bias in the level.
    """
    radii = np.square(residuals.frame[: residuals.joint_dimension]).sum(axis=0)
    digits = np.array([radii.max(), math.sqrt(np.square(radii).mean())], dtype=np.float32)
    return np.random.SeedSequence(digits.view(np.uint32).tolist())
