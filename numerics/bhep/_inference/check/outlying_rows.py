"""Rows that the others predict badly, judged so that a few cannot mask each other.

Suspects are set aside, and taken back as soon as the fit to the other rows explains them, much as
in BACON (Billor, Hadi and Velleman, 2000). Each row's p-value is that of Wilks's (1963) ratio.
"""

import numpy as np
import scipy  # It loads scipy.special on first use.
from numpy.typing import NDArray

from bhep._statistic.rotation.design import ROUNDING, Design
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.univariate import robust_scores
from bhep._util.types import FloatArray

# The share of the spare degrees of freedom that is set aside. The rest must still give a good fit.
_SUSPECT_SHARE = 0.2
# Suspects are chosen anew this often, from the fit without the last ones.
_CONCENTRATION_STEPS = 2
# A cluster has this many rows, and spreads at most this many times as far as the other rows do.
_MIN_CLUSTER, _MAX_CLUSTER_SPREAD = 3, 1.5
# In standard deviations of the other rows. The far values of a long tail follow them more closely.
_MIN_GAP = 2.0


def row_pvalues(residuals: Residuals, level: float) -> tuple[FloatArray, FloatArray]:
    """Each row's p-value times the number of rows, and its squared Mahalanobis distance.

    Both come from the fit to the rows that are not outlying at this family-wise level.
    """
    design, k = residuals.design, residuals.joint_dimension
    y, n = residuals.frame[:k], len(design.groups)
    count = max(1, round(_SUSPECT_SHARE * (design.degrees_of_freedom - k)))
    # A cluster of outliers hides from Mahalanobis's distance, but not from one built on medians.
    robust = np.zeros(n)
    for column in residuals.columns:
        robust += robust_scores(column) ** 2
    kept = _all_but_largest(robust, count, design)
    for _ in range(_CONCENTRATION_STEPS):
        kept = _all_but_largest(_predictions(y, design, kept)[1], count, design)
    while True:
        pvalues, distances = _predictions(y, design, kept)
        explained = ~kept & (n * pvalues > level)
        if not explained.any():
            return np.minimum(n * pvalues, 1), distances
        kept |= explained


def is_cluster(residuals: Residuals, flagged: NDArray[np.intp]) -> bool:
    """Whether these rows lie close together, with a gap between them and all others."""
    y, kept = residuals.frame[: residuals.joint_dimension], np.ones(len(residuals.frame.T), bool)
    kept[flagged] = False
    if len(flagged) < _MIN_CLUSTER:
        return False
    points = _whitened(y - y[:, kept].mean(axis=1, keepdims=True), kept) * np.sqrt(kept.sum())
    centre = np.median(points[:, flagged], axis=1)
    distances = np.linalg.norm(points - centre[:, None], axis=0)
    # A stray row that is flagged as well does not make the others less of a cluster.
    members = np.sort(distances[flagged])[: max(_MIN_CLUSTER, round(0.8 * len(flagged)))]
    radius = np.sqrt(np.square(members).mean())
    is_tight = radius <= _MAX_CLUSTER_SPREAD * np.sqrt(len(y))
    return bool(is_tight and distances[kept].min() >= radius + _MIN_GAP)


def _all_but_largest(values: FloatArray, count: int, design: Design) -> NDArray[np.bool_]:
    """Each group keeps its two smallest in any case, since its rows are judged by its mean."""
    kept = np.asarray(values <= np.partition(values, -count - 1)[-count - 1])
    if len(design.sizes) > 1:
        order, starts = np.lexsort((values, design.groups)), np.cumsum(design.sizes) - design.sizes
        kept[order[starts]] = kept[order[starts + (design.sizes > 1)]] = True
    return kept


def _predictions(
    y: FloatArray, design: Design, kept: NDArray[np.bool_]
) -> tuple[FloatArray, FloatArray]:
    """Each row's p-value and squared distance, against the kept rows other than itself."""
    sizes = np.bincount(design.groups, kept)

    def centred(values: FloatArray) -> FloatArray:
        means = [np.bincount(design.groups, each * kept) / sizes for each in values]
        return np.asarray(values - np.reshape(means, (-1, len(sizes)))[:, design.groups])

    covariates, errors = _whitened(centred(design.covariates), kept), centred(y)
    errors -= errors @ (covariates * kept).T @ covariates
    leverages = 1 / sizes[design.groups] + np.square(covariates).sum(axis=0)
    variances = np.where(kept, 1 - leverages, 1 + leverages)
    # A row that alone fixes a coefficient has no prediction.
    testable = (variances > ROUNDING**0.5) & (variances < ROUNDING**-0.5)
    shares = np.square(_whitened(errors, kept)).sum(axis=0) / np.where(testable, variances, np.inf)
    wilks = np.where(kept, np.maximum(1 - shares, ROUNDING), 1 / (1 + shares))
    df = kept.sum() - len(sizes) - len(covariates) - kept
    pvalues = scipy.special.betainc(np.maximum(df - len(y) + 1, 1) / 2, len(y) / 2, wilks)
    return pvalues, df * (1 / wilks - 1)


def _whitened(values: FloatArray, kept: NDArray[np.bool_]) -> FloatArray:
    """The variables, transformed to be orthonormal over the kept rows."""
    if not len(values):
        return values
    _, lengths, directions = np.linalg.svd(np.linalg.qr(values[:, kept].T, mode="r"))
    return np.asarray(directions / np.maximum(lengths, ROUNDING)[:, None] @ values)
