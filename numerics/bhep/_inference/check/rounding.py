"""Allowing for values that were recorded in steps, by spreading each over its step.

Nobody asks whether heights in whole centimetres are continuous. But the parts for shape see steps
of a tenth of a standard deviation in a few hundred rows. So each rounded value is replaced by a
draw from what it may have been, if the data are normal.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.rotation.design import unit_scaled
from bhep._statistic.rotation.draws import canonical_order, skewness_signs
from bhep._statistic.rotation.frames import Residuals, principal_residuals
from bhep._util.types import FloatArray

# In standard deviations. A coarser scale is a departure from normality in its own right.
MAX_STEP = 0.3
# The standard deviation is estimated, so a step may exceed that by this many standard errors.
_STANDARD_ERRORS = 3
# Steps of h add n h^2 / 12 to n (1 - W), whose standard deviation is about 0.6. Where they add less
# than this, to one column or to the scaled sum over all, the data are left as they are.
_MIN_EFFECT = 0.05
# Gaps may miss a multiple of the step by this share of it, as after a change of units and a second
# rounding. The same share of the values may lie off the scale altogether.
_TOLERANCE = 0.1
_SAME_VALUE = 1e-6  # Of the standard deviation: differences of rounded values tie no more closely.
_SCREENED_ROWS = 4_000  # Steps that matter give many ties in any so many rows.


def step_limit(degrees_of_freedom: int) -> float:
    """The largest step that is allowed for, in estimated standard deviations."""
    return MAX_STEP * (1 + _STANDARD_ERRORS / math.sqrt(2 * degrees_of_freedom))


@dataclass(frozen=True)
class Rounding:
    """The steps of a sample's columns in residual standard deviations, with 0 for none."""

    residuals: Residuals
    steps: FloatArray
    is_recorded: NDArray[np.bool_]  # As [row, column]; imputed values were never rounded.

    @property
    def is_coarse(self) -> NDArray[np.bool_]:
        """The columns whose steps count against normality."""
        return self.steps > step_limit(self.residuals.design.degrees_of_freedom)

    @property
    def allowed(self) -> NDArray[np.bool_]:
        """The columns with finer steps, if the test would see those."""
        effects = len(self.is_recorded) * np.where(self.is_coarse, 0, self.steps) ** 2 / 12
        is_seen = max(effects.max(), effects.sum() / math.sqrt(len(effects))) >= _MIN_EFFECT
        return np.asarray((effects > 0) & is_seen)

    def dithered(self, chosen: NDArray[np.bool_]) -> Residuals:
        """The residuals, with the values of the chosen columns spread over their steps."""
        if not chosen.any():
            return self.residuals
        design, columns = self.residuals.design, self.residuals.columns
        # The columns have mean square 1, which is less than their variance by this factor.
        steps = self.steps * math.sqrt(columns.shape[1] / design.degrees_of_freedom)
        pulls, signs = self._pull_matrix(steps[chosen].max()), skewness_signs(columns)
        order, spread = canonical_order(columns), columns.copy()
        rng = np.random.default_rng(self.residuals.seed())
        for j in sorted(np.flatnonzero(chosen).tolist(), key=steps.__getitem__):
            uniform = np.empty(len(order))
            uniform[order] = rng.random(len(order))
            slopes = signs[j] * steps[j] * (pulls[j] @ self.residuals.frame)
            spread[j] += signs[j] * steps[j] * _tilted(uniform, slopes) * self.is_recorded[:, j]
        return principal_residuals(spread.T, design, None)

    def _pull_matrix(self, largest_step: float) -> FloatArray:
        """Times the frame, the slope at which the log of the fitted density falls in each column.

        In a direction narrower than a step, the slope at a step's middle says nothing of its ends.
        """
        loadings = self.residuals.loadings
        return np.asarray(loadings / np.maximum(np.square(loadings).sum(axis=0), largest_step**2))


def _tilted(uniform: FloatArray, slopes: FloatArray) -> FloatArray:
    """Draws on (-1/2, 1/2) with density proportional to exp(-slope u)."""
    slopes = np.copysign(np.clip(np.abs(slopes), 1e-8, 30), slopes)
    return np.asarray(-np.log1p(uniform * np.expm1(-slopes)) / slopes - 0.5)


def rounding_of(values: FloatArray, residuals: Residuals, missing: NDArray[np.bool_]) -> Rounding:
    """The steps of the n x d `values`, whose residuals these are, apart from the imputed ones."""
    design, steps = residuals.design, np.zeros(values.shape[1])
    some = np.sort(unit_scaled(values[:: 1 + len(values) // _SCREENED_ROWS].T))
    ties = np.diff(some) <= _SAME_VALUE * some.std(axis=1, keepdims=True)
    for j in np.flatnonzero(ties.mean(axis=1) > _TOLERANCE / 10).tolist():
        column = unit_scaled(values[:, j])
        if step := _step(column[~missing[:, j]]):
            squares = np.square(design.residuals(column)).sum()
            steps[j] = step / math.sqrt(squares / design.degrees_of_freedom)
    return Rounding(residuals, steps, ~missing)


def _step(column: FloatArray) -> float:
    """The spacing of the evenly spaced scale on which the values lie, or 0. Units do not matter."""
    ordered = np.sort(column)
    gaps = np.diff(ordered)
    ends = np.flatnonzero(gaps > _SAME_VALUE * ordered.std())
    # Continuous values come that close by chance, but only a few of them.
    if not 0 < len(ends) <= (1 - _TOLERANCE) * len(gaps):
        return 0.0
    counts = np.diff(ends, prepend=-1, append=len(gaps))
    gaps, weights = gaps[ends], np.minimum(counts[1:], counts[:-1])
    # Where values are many, no step of the scale is skipped.
    step = np.quantile(gaps, 0.25, weights=weights, method="inverted_cdf")
    multiples = np.maximum(np.rint(gaps / step), 1)
    fits = np.abs(gaps / step - multiples) <= _TOLERANCE
    if weights[~fits].sum() > _TOLERANCE * weights.sum():
        return 0.0
    return float(np.average((gaps / multiples)[fits], weights=weights[fits]))
