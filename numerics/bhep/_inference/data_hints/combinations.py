"""Columns that are linear combinations of the others up to rounding, such as a mean score."""

import math
import re
from collections.abc import Sequence

import numpy as np

from bhep._util.types import FloatArray

_POWERS = 10.0 ** np.arange(10)
_DIGIT_ROWS = 24  # If these all end at one decimal place, that is no chance.
_DERIVED_NAME = re.compile(r"mean|av(g|erage)|sum|tot|overall|composite|score", re.IGNORECASE)

# A regression on the other columns must explain this share of the variance, beyond what chance
# does, or else any coarse column would count. It must leave at most so many times the variance of
# the rounding errors.
_MIN_EXPLAINED = 0.85
_MAX_RATIO = 1.5
# With few degrees of freedom that can be luck. So it must be this unlikely if the true residuals
# have a harmless share of the variance, as a ratio to the rounding errors within these bounds.
_HARMLESS_SHARE, _HARMLESS_RATIOS = 0.05, (2.5, 10.0)
_MAX_CHANCE = 1e-4
_MIN_T_STATISTIC = 4.0  # Of a column that is named as a part.
_RIDGE = 1e-13  # Lets an exactly singular correlation matrix be inverted.


def rounded_combinations(
    values: FloatArray, names: Sequence[str] | None, maximum: int
) -> list[tuple[int, list[int]]]:
    """Up to `maximum` such columns, each with its parts. With n <= d nothing can be told."""
    n, d = values.shape
    if not 2 <= d < n:
        return []
    steps = _rounding_steps(values[:: max(1, n // _DIGIT_ROWS)])
    if not steps.any():
        return []
    centred = values - values.mean(axis=0)
    lengths = np.sqrt(np.square(centred).sum(axis=0))
    left = np.flatnonzero((lengths > 0) & np.isfinite(lengths))
    units = centred[:, left] / lengths[left]
    noise = np.square(steps[left] / lengths[left]) / 12
    precision = np.linalg.inv(units.T @ units + _RIDGE * np.eye(len(left)))

    found: list[tuple[int, list[int]]] = []
    while len(found) < maximum and len(left) > 1:
        freedom, diagonal = n - len(left), precision.diagonal()
        # Column j has the residual sum of squares 1 / P_jj, and the coefficients -P_jk / P_jj.
        unexplained = 1 / (diagonal * freedom)
        # The errors of the coefficients would add to their squares, and so to the rounding.
        others_diagonal = diagonal - np.square(precision) / diagonal[:, None]
        squares = np.square(precision / diagonal[:, None]) - unexplained[:, None] * others_diagonal
        rounding = np.maximum(squares @ noise, noise)
        ratios = unexplained / rounding
        harmless = np.clip(_HARMLESS_SHARE / (n * rounding), *_HARMLESS_RATIOS)
        low = np.flatnonzero((ratios < _MAX_RATIO) & (n * unexplained < 1 - _MIN_EXPLAINED))
        suspects = [k for k in low.tolist() if _is_no_luck(ratios[k] / harmless[k], freedom)]
        if not suspects:
            break
        # A total varies more than its parts, so it is the best explained.
        derived = [k for k in suspects if names and _DERIVED_NAME.search(names[left[k]])]
        k = max(derived or suspects, key=lambda k: diagonal[k])
        others = np.arange(len(left)) != k
        partial = np.square(precision[k]) / (diagonal * diagonal[k])
        parts = others & (partial * freedom >= _MIN_T_STATISTIC**2 * (1 - partial))
        found.append((int(left[k]), left[parts if parts.any() else others].tolist()))
        precision = precision - np.outer(precision[k], precision[k]) / diagonal[k]
        precision, left, noise = precision[np.ix_(others, others)], left[others], noise[others]
    return found


def _is_no_luck(t: float, freedom: int) -> bool:
    """By Chernoff's bound, P(chi2_k <= t k) <= (t e^(1 - t))^(k/2)."""
    return t > 0 and freedom / 2 * (math.log(t) + 1 - t) < math.log(_MAX_CHANCE)


def _rounding_steps(values: FloatArray) -> FloatArray:
    """Each column's step, from its decimal places or its significant digits; 0 if it has none."""
    is_single = (values.astype(np.float32) == values).all(axis=0)
    tolerance = np.where(is_single, 2.0**-24, 2.0**-50)
    leading = 10.0 ** np.floor(np.log10(np.abs(values)))
    mantissas = np.where(leading > 0, values / leading, 0)

    def last_place(numbers: FloatArray) -> FloatArray:
        scaled = numbers * _POWERS[:, None, None]
        is_whole = (np.abs(scaled - np.rint(scaled)) <= tolerance * np.abs(scaled)).all(axis=1)
        return np.asarray((is_whole / _POWERS[:, None]).max(axis=0))

    typical = np.sqrt(np.square(leading).mean(axis=0))
    return np.asarray(np.maximum(last_place(values), last_place(mantissas) * typical))
