"""How large a departure is, in measures that do not grow with n."""

import math
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from bhep._finite_sample.moments import finite_moments
from bhep._inference.alternatives.interval import (
    MIN_MEASURED_ROWS,
    Uncertainty,
    default_beta,
    relative_distance,
)
from bhep._inference.check.evidence import Evidence
from bhep._inference.check.simulated import MAX_PAIR_ROWS
from bhep._statistic.rotation.frames import Residuals, whitened_subsample
from bhep._statistic.rotation.parts import Feature, Part, Scope
from bhep._statistic.rotation.third_moments import sum_of_cubes
from bhep._statistic.rotation.univariate import epps_pulley

CONFIDENCE = 0.95
# Fitting blurs residuals towards normality. The coverage was measured for fits with this many rows
# for each parameter beyond the mean.
MIN_ROWS_PER_PARAMETER = 20
_TAIL = (1 - CONFIDENCE) / 2

Interval: TypeAlias = tuple[float, float] | None


class Size(NamedTuple):
    """A distance from normality, with its confidence interval where that is known to hold."""

    estimate: float
    interval: Interval


class Sizes(NamedTuple):
    """The root mean square over the columns, the largest of one column, and the joint distance."""

    columns: Size
    worst: Size
    worst_place: int
    joint: Size


def mardia_coefficients(residuals: Residuals) -> tuple[float, float] | tuple[None, None]:
    """Mardia's (1970) b1 and b2, with divisor n. They say nothing if the columns fill the space."""
    y, d = residuals.frame, len(residuals.loadings)
    if d >= residuals.design.degrees_of_freedom:
        return None, None
    skewness = float(sum_of_cubes(y)) / y.shape[1] ** 2
    return skewness, float(np.mean(np.square(y).sum(axis=0) ** 2))


def sizes_of(residuals: Residuals, evidence: Evidence, is_imputed: bool) -> Sizes:
    """The distances. Imputed values are drawn from a normal model, and so rule out intervals."""
    n, k = residuals.frame.shape[1], residuals.joint_dimension
    deltas = (epps_pulley(residuals.columns) - finite_moments(n, 1, 1.0).mean) / n
    mean, worst, joint = (
        float(deltas.mean()),
        int(deltas.argmax()),
        _joint_delta(residuals, evidence),
    )
    fitted = residuals.design.rank - 1
    of_columns = of_worst = of_joint = None
    if not is_imputed and n >= max(MIN_MEASURED_ROWS, MIN_ROWS_PER_PARAMETER * fitted):
        largest = float(deltas[worst])
        uncertainty = Uncertainty.of(residuals.columns[worst, :, None], 1.0, largest, fitted)
        # The columns may all err together, so their mean is no more certain than the worst one.
        of_columns = uncertainty.low(mean, _TAIL), uncertainty.high(mean, _TAIL)
        # Chance alone makes one of many columns stand out.
        of_worst = uncertainty.low(largest, _TAIL / len(deltas)), uncertainty.high(largest, _TAIL)
        # Leading components are chosen by the data, and have no distance of their own to cover.
        if k == len(deltas) and math.isfinite(joint):
            of_joint = _joint_interval(residuals, joint, evidence.method)
    return Sizes(
        Size(relative_distance(mean, 1, 1.0), of_columns),
        Size(relative_distance(deltas[worst], 1, 1.0), of_worst),
        worst,
        Size(relative_distance(joint, k, default_beta(k)), of_joint),
    )


def _joint_delta(residuals: Residuals, evidence: Evidence) -> float:
    """(T - E T) / n at the default beta, which estimates the squared distance."""
    n, k = residuals.frame.shape[1], residuals.joint_dimension
    place = list(evidence.weights).index(Part(Scope.JOINT, Feature.SHAPE, 1.0))
    if evidence.method == "monte-carlo" and residuals.design.rank == 1:  # E T is known exactly.
        return float((evidence.statistics[place] - finite_moments(n, k, default_beta(k)).mean) / n)
    return float(evidence.bhep_gaps[place])


def _joint_interval(residuals: Residuals, delta: float, method: str) -> Interval:
    """Of many rows, the rotations have seen one subsample, and the analytic method several."""
    (k, n), y = residuals.frame.shape, residuals.frame.T
    rows = min(n, MAX_PAIR_ROWS)
    if rows < n:
        chosen = residuals.shuffled_rows(np.random.default_rng(residuals.seed()))[:rows]
        y = whitened_subsample(residuals.frame, chosen)
    fitted = (residuals.design.rank - 1) * rows / n
    uncertainty = Uncertainty.of(y, default_beta(k), delta, fitted)
    uncertainty = replace(uncertainty, repeats=1 if method == "monte-carlo" else n / rows)
    return uncertainty.low(delta, _TAIL), uncertainty.high(delta, _TAIL)
