"""Telling skewness from other shapes, which by themselves also move the parts for skewness.

The scores here are bounded odd functions, less their dependence on the centre, and are scaled by
their own spread. Under any symmetric distribution their sums are about standard normal.
"""

import numpy as np
import scipy  # It loads scipy.special on first use.

from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.univariate import robust_scores
from bhep._util.types import FloatArray

# In median deviations: about 1.5 standard deviations, so the far tails count but do not rule.
_WIDTH = 2.2
# The centre is where the bounded values have mean 0. Unlike the median it is steady between two
# clusters, and Newton's method finds it in a few steps.
_CENTRING_STEPS = 6


def column_symmetry_pvalue(column: FloatArray, has_heavy_tails: bool) -> float:
    """The p-value for the symmetry of one variable."""
    pvalue = _pvalue(_odd_scores(column[None]))
    if not has_heavy_tails:
        return pvalue
    # Far values are few, and carry little weight above. But the side of each is a coin's toss,
    # whatever the small error of the centre.
    deviations = column - np.median(column)
    sides = np.sign(deviations[np.argsort(-np.abs(deviations))])
    run = np.append(sides != sides[0], True).argmax()
    return min(2 * pvalue, 2 * 0.5 ** (int(run) - 1), 1.0)


def symmetry_pvalue(residuals: Residuals, further: list[float]) -> float:
    """The p-value for the symmetry of the whole distribution, joined with `further` such ones."""
    columns = _odd_scores(residuals.columns)
    y = residuals.frame[: residuals.joint_dimension]
    pvalues = [_pvalue(columns)]
    if len(columns) > 1:
        damping = 1 / (1 + np.square(y).mean(axis=0))
        joint = y * (damping - np.mean(damping - 2 * damping * (1 - damping) / len(y)))
        pvalues += [_pvalue(joint), _pvalue(_odd_scores(y[:1])), *further]
    # By the rule of Simes, since with few columns these are nearly one test.
    return min(len(pvalues) * p / rank for rank, p in enumerate(sorted(pvalues), 1))


def _odd_scores(z: FloatArray) -> FloatArray:
    """The fifth power of the bounded values, less as much of them as undoes a shift."""
    scores = np.empty_like(z)
    for variable, out in zip(z, scores, strict=True):
        values = robust_scores(variable) / _WIDTH
        for _ in range(_CENTRING_STEPS):
            damping = 1 / np.hypot(1, values)
            bounded, slopes = values * damping, damping * damping * damping
            values = values - np.clip(bounded.sum() / slopes.sum(), -1, 1)
        fourth = np.square(bounded * bounded)
        out[:] = (fourth - 5 * (fourth @ slopes) / slopes.sum()) * bounded
    return scores


def _pvalue(scores: FloatArray) -> float:
    """Of the sum of the squared sums, by Satterthwaite's approximation."""
    lengths = np.linalg.norm(scores, axis=1, keepdims=True)
    units = scores / np.maximum(lengths, np.finfo(float).eps)
    products = units @ units.T if len(units) <= units.shape[1] else units.T @ units
    spread = max(np.square(products).sum() / len(units), 1.0)
    return float(
        scipy.special.chdtrc(len(units) / spread, np.square(units.sum(axis=1)).sum() / spread)
    )
