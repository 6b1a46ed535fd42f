"""The combined test with an exact level: the data are ranked among rotations of themselves."""

import math
import sys
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import scipy  # It loads scipy.special on first use.

from bhep._inference.check.evidence import Evidence, log_combined
from bhep._inference.monte_carlo import ranked
from bhep._inference.pvalue import PValue
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import (
    VARIABLE_FEATURES,
    Feature,
    Part,
    Scope,
    betas_of,
    part_values,
    variable_values,
)
from bhep._statistic.rotation.resampling import RotatedValues, batch_size
from bhep._statistic.stacks import loads_compiler
from bhep._util.types import FloatArray

# The BHEP parts take time quadratic in n, so in a larger sample they see this many random rows.
MAX_PAIR_ROWS = 7_000
# Ranks are too coarse among this many largest values, so there a normal tail takes over.
_SMOOTHED_RANKS = 10
# Statistics that differ by less are equal up to rounding, as skewness is in groups of two.
_TIE = 1e-12
# A check is seldom the only one, so the compiler is loaded if it repays that over this many.
_EXPECTED_CALLS = 2


def _reciprocal(values: FloatArray) -> FloatArray:
    return -1 / values


def _cube_root(values: FloatArray) -> FloatArray:
    return np.cbrt(np.where(values > _TIE, values, 0))


def _log(values: FloatArray) -> FloatArray:
    return np.log(np.maximum(values, np.finfo(float).tiny))


# Increasing maps that bring the upper tail of each statistic near a normal one.
_NORMALISING: dict[Feature, Callable[[FloatArray], FloatArray]] = {
    Feature.SKEWNESS: _cube_root,
    Feature.HEAVY_TAILS: _reciprocal,
    Feature.SHORT_TAILS: np.asarray,
    Feature.SHAPE: _log,
    Feature.CENTRE: _log,
    Feature.EDGE: _cube_root,
    Feature.FAR_VALUES: _log,
    Feature.FARTHEST_ROW: _log,
}


class Rotations:
    """The parts' values for the data, and for as many random frames as are asked for.

    `in_study` says that this test is one of many: it keeps to one thread, and uses the compiler.
    """

    def __init__(
        self,
        residuals: Residuals,
        weights: Mapping[Part, float],
        seed: np.random.SeedSequence,
        in_study: bool = False,
    ) -> None:
        self._in_study = in_study
        self._residuals, self._weights, self._parts = residuals, weights, list(weights)
        (d, size), n = residuals.loadings.shape, residuals.frame.shape[1]
        self._pair_rows, batch = None, batch_size(n, d)
        if n > MAX_PAIR_ROWS:
            rows = residuals.shuffled_rows(np.random.default_rng(seed))
            self._pair_rows, batch = rows[:MAX_PAIR_ROWS], 1
        self._own = self._statistics(1)(residuals.frame[None])
        self._rotated = RotatedValues(residuals.design, size, batch, seed, 1 if in_study else None)

    def evidence(self, count: int) -> Evidence:
        """The test on the first `count` rotations."""
        values = np.concatenate([self._own, self._rotated.first(count, self._statistics(count))])
        parts, weights = self._parts, np.array(list(self._weights.values()))
        log_pvalues = np.stack(
            [smoothed_log_pvalues(*each) for each in zip(parts, values.T, values.T, strict=True)], 1
        )

        def test(places: list[int]) -> PValue:
            combined = log_combined(log_pvalues[:, places], weights[places])
            return ranked(int(np.count_nonzero(combined[1:] >= combined[0] - _TIE)), count)

        column_pvalues, column_log_pvalues = self._columns(values, log_pvalues)
        pair_rows = min(self._residuals.frame.shape[1], MAX_PAIR_ROWS)
        gaps = (values[0] - values[1:].mean(axis=0)) / pair_rows
        return Evidence(
            pvalue=test(list(range(len(parts)))),
            method="monte-carlo",
            weights=self._weights,
            log_pvalues=np.maximum(log_pvalues[0], -math.log(count + 1)),
            statistics=values[0],
            bhep_gaps=np.where([part.scale for part in parts], gaps, math.nan),
            pvalue_of=lambda places: test(places).pvalue,
            column_pvalues=column_pvalues,
            column_log_pvalues=column_log_pvalues,
        )

    def _columns(
        self, values: FloatArray, log_pvalues: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each column against the worst column of each rotation (Westfall and Young, 1993)."""
        parts = [Part(Scope.WORST_COLUMN, feature) for feature in VARIABLE_FEATURES]
        places = [self._parts.index(part) for part in parts]
        columns = variable_values(self._residuals.columns)
        found = np.array(
            [
                smoothed_log_pvalues(part, values[:, place], columns[part.feature])
                for part, place in zip(parts, places, strict=True)
            ]
        )
        smallest = np.sort(log_pvalues[1:, places].min(axis=1))
        return (1 + np.searchsorted(smallest, found.min(axis=0) + _TIE)) / len(values), found

    def _statistics(self, count: int) -> Callable[[FloatArray], FloatArray]:
        """The parts of a stack of frames, by the code that is quickest for `count` frames."""
        n, k = self._residuals.frame.shape[1], self._residuals.joint_dimension
        calls = sys.maxsize if self._in_study else _EXPECTED_CALLS * count
        compiled = loads_compiler(n, k, betas_of(self._parts, k), calls)
        return partial(
            part_values, self._parts, self._residuals, compiled=compiled, pair_rows=self._pair_rows
        )


def smoothed_log_pvalues(part: Part, pooled: FloatArray, values: FloatArray) -> FloatArray:
    """log of the share of `pooled` that reaches each value, continued past its largest members.

    The data and their rotations are pooled and treated alike, so the smoothing cannot move the
    level. It only keeps the best samples of different parts from tying.
    """
    normalised = _log if part.scale else _NORMALISING[part.feature]
    if part == Part(Scope.JOINT, Feature.SHORT_TAILS):  # Unlike the columns', it is a kurtosis.
        normalised = _reciprocal
    ordered, values, count = np.sort(normalised(pooled)), normalised(values), len(pooled)
    log_shares = np.log(np.maximum(count - np.searchsorted(ordered, values), 1) / count)
    top = min(_SMOOTHED_RANKS, count // 8)
    if not top or (spread := ordered[-top] - ordered[-5 * top]) <= 0:
        return np.asarray(log_shares)
    high, low = -scipy.special.ndtri(np.array([top, 5 * top]) / count)
    scores = high + (values - ordered[-top]) * (high - low) / spread
    return np.where(values > ordered[-top], scipy.special.log_ndtr(-scores), log_shares)
