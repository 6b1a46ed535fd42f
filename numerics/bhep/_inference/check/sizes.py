"""How large a departure is, in measures that do not grow with n."""

import math

import numpy as np

from bhep._finite_sample.moments import finite_moments
from bhep._inference.check.evidence import Evidence
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import Feature, Part, Scope
from bhep._statistic.rotation.third_moments import sum_of_cubes
from bhep._statistic.rotation.univariate import epps_pulley


def mardia_coefficients(residuals: Residuals) -> tuple[float, float] | tuple[None, None]:
    """Mardia's (1970) b1 and b2, with divisor n. They say nothing if the columns fill the space."""
    y, d = residuals.frame, len(residuals.loadings)
    if d >= residuals.design.degrees_of_freedom:
        return None, None
    skewness = float(sum_of_cubes(y)) / y.shape[1] ** 2
    return skewness, float(np.mean(np.square(y).sum(axis=0) ** 2))


def distances(residuals: Residuals, evidence: Evidence) -> tuple[float, float]:
    """From normality: the root mean square over the columns, and the joint distance."""
    n, k = residuals.frame.shape[1], residuals.joint_dimension
    column_gap = (epps_pulley(residuals.columns).mean() - finite_moments(n, 1, 1.0).mean) / n
    place = list(evidence.weights).index(Part(Scope.JOINT, Feature.SHAPE, 1.0))
    gap = evidence.bhep_gaps[place]
    if evidence.method == "monte-carlo" and residuals.design.rank == 1:  # E T is known exactly.
        gap = (evidence.statistics[place] - finite_moments(n, k, 1 / math.sqrt(k)).mean) / n
    return _relative(column_gap, 1), _relative(gap, k)


def _relative(gap: float, k: int) -> float:
    """The L2 distance from the normal characteristic function, relative to that function's norm.

    `gap` is (T - E T) / n at beta = 1 / sqrt(k), which estimates the squared distance.
    """
    return math.sqrt(max(gap, 0) * (1 + 2 / k) ** (k / 2))
