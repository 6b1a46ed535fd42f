"""Which method gives the combined test's p-value."""

from dataclasses import replace

from bhep._inference.check.analytic import analytic_evidence
from bhep._inference.check.evidence import Evidence
from bhep._inference.check.simulated import Rotations
from bhep._inference.check.weights import weights_for
from bhep._inference.check.work import FULL_WORK, MAX_WORK, affordable_rotations, rotation_work
from bhep._inference.monte_carlo import estimate
from bhep._inference.simulation import seed_sequence
from bhep._statistic.rotation.frames import Residuals
from bhep._util.types import Seed

# With fewer degrees of freedom the fitted distributions miss their tails.
MIN_ANALYTIC_DF = 100
# The analytic method gives up a row for each fitted parameter, and mixes it into the others. Past
# this share of the rows that costs power, so such designs are rotated for up to some minutes.
_MAX_FITTED_SHARE = 0.02
_MAX_WORK_IN_SMALL_GROUPS = 40 * MAX_WORK
# A tenth of the affordable rotations, within these bounds, settle the plain cases at either end.
_FEWEST_FIRST, _MOST_FIRST = 99, 999
_PLAINLY_LARGE, _PLAINLY_SMALL = 0.2, 1e-6


def method_for(n: int, d: int, degrees_of_freedom: int) -> str:
    """The method for data of this shape, unless they are plainly not normal."""
    limit = _MAX_WORK_IN_SMALL_GROUPS if fits_much(n, degrees_of_freedom) else MAX_WORK
    is_slow = rotation_work(n, d, degrees_of_freedom) > limit
    return "analytic" if is_slow and degrees_of_freedom >= MIN_ANALYTIC_DF else "monte-carlo"


def fits_much(n: int, degrees_of_freedom: int) -> bool:
    """Whether the design has so many parameters that the analytic method loses power."""
    return n - degrees_of_freedom - 1 > _MAX_FITTED_SHARE * n


def rotation_counts(n: int, d: int, degrees_of_freedom: int, n_resamples: int) -> tuple[int, int]:
    """How many rotations are drawn first, and how many in all unless those settle the case."""
    work = rotation_work(n, d, degrees_of_freedom)
    if degrees_of_freedom < MIN_ANALYTIC_DF or work <= FULL_WORK:
        return min(n_resamples, _MOST_FIRST), n_resamples
    affordable = affordable_rotations(work, n_resamples)
    first = min(max(100 * ((affordable + 1) // 1000) - 1, _FEWEST_FIRST), _MOST_FIRST)
    return min(n_resamples, first), min(n_resamples, affordable)


def evidence_for(
    residuals: Residuals, n_resamples: int, rng: Seed, *, in_study: bool = False, method: str = ""
) -> Evidence:
    """The combined test of these residuals. Only a study chooses the `method` itself."""
    d, design = len(residuals.loadings), residuals.design
    weights = weights_for(d)
    seed = residuals.seed() if rng is None else seed_sequence(rng)
    shape = len(design.groups), d, design.degrees_of_freedom
    if (method or method_for(*shape)) == "analytic":
        return analytic_evidence(residuals, weights, seed, in_study)

    first, count = rotation_counts(*shape, n_resamples)
    rotations = Rotations(residuals, weights, seed, in_study)
    found = rotations.evidence(first)
    if (
        found.pvalue.kind == "bound"
        and design.degrees_of_freedom >= MIN_ANALYTIC_DF
        and not in_study
    ):
        far = analytic_evidence(residuals, weights, seed)
        if far.pvalue.pvalue < _PLAINLY_SMALL:
            return replace(far, pvalue=replace(far.pvalue, n_resamples=found.pvalue.n_resamples))
    if found.pvalue.pvalue > _PLAINLY_LARGE or count == first:
        return found
    found = rotations.evidence(count)
    if found.pvalue.pvalue <= _PLAINLY_LARGE:
        return found
    # The first rotations alone decide whether the p-value is large, which keeps it valid there.
    return replace(found, pvalue=estimate(_PLAINLY_LARGE, count), is_capped=True)
