"""Signs that the rows are not independent: correlated neighbours, and labels that explain much.

Both tests work on ranks, so that they hold for data of any shape.
"""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import scipy  # It loads scipy.special on first use.
from numpy.typing import NDArray

from bhep._statistic.rotation.design import Design, unit_scaled
from bhep._util.types import FloatArray

# Of each of the two tests, on the strongest column and on all: independent rows get a hint in under
# 1% of samples.
_LEVEL = 0.002
# Smaller correlations, between neighbours or within a label, hardly move the level of a test.
_MIN_CORRELATION = 0.1
# Dependence shows in any stretch of the data, so no more than this is looked at.
_MAX_ROWS, _MAX_COLUMNS = 20_000, 100
# Ranking is spared where no plain correlation is even this many standard errors from 0.
_SCREEN = 2.5
_SORTED_SHARE = 0.95  # A column with this share of its steps in one direction sorts the rows.


class Dependence(NamedTuple):
    """The column that shows it most, and its correlation."""

    column: int
    correlation: float


def serial_dependence(values: FloatArray, design: Design | None) -> Dependence | None:
    """The correlation of successive rows, apart from what the design or a sorting explains."""
    x = values[:_MAX_ROWS, :_MAX_COLUMNS].T
    if design is None or design.rank == 1:
        if not _may_be_serial(x):
            return None
        design = Design.intercept(x.shape[1])
    groups, covariates = design.groups[:_MAX_ROWS], design.covariates[:, :_MAX_ROWS]
    steps = np.sign(np.diff(x))
    sorts = np.abs(steps.sum(axis=1)) >= (2 * _SORTED_SHARE - 1) * np.abs(steps).sum(axis=1)
    design = Design.of(groups, np.vstack([covariates, x[sorts]]))
    columns, df = np.flatnonzero(~sorts), design.degrees_of_freedom
    if not len(columns) or df < 3:
        return None
    scores = _rank_scores(design.residuals(unit_scaled(x[columns])))
    # Residuals from one fit are negatively correlated even if the rows are independent.
    shared = np.sum((np.diff(design.groups) == 0) / design.sizes[design.groups[1:]])
    shared += np.sum(design.covariates[:, 1:] * design.covariates[:, :-1])
    products = scores[:, 1:] * scores[:, :-1]
    correlations = products.sum(axis=1) + shared / df
    # A few rare values side by side give a large correlation, but also large products.
    scores_of = correlations / np.sqrt(np.maximum(1 / df, np.square(products).sum(axis=1) / 2))
    quantile = NormalDist().inv_cdf
    is_found = np.abs(scores_of).max() > -quantile(_LEVEL / 2 / len(columns))
    is_found |= abs(scores_of.mean()) * math.sqrt(_independent(scores)) > -quantile(_LEVEL / 2)
    strongest = np.abs(scores_of).argmax()
    if not is_found or abs(correlations[strongest]) < _MIN_CORRELATION:
        return None
    return Dependence(int(columns[strongest]), float(products[strongest].sum()))


def _may_be_serial(x: FloatArray) -> bool:
    d, n = x.shape
    centred = x - x.sum(axis=1, keepdims=True) / n
    lagged = np.einsum("jn,jn->j", centred[:, 1:], centred[:, :-1])
    scores = (lagged / np.einsum("jn,jn->j", centred, centred) + 1 / n) * math.sqrt(n)
    return not max(np.abs(scores).max(), abs(scores.sum()) / math.sqrt(d)) < _SCREEN


def label_dependence(
    values: FloatArray, design: Design | None, labels: NDArray[np.intp], searched: int
) -> Dependence | None:
    """The intraclass correlation of rows with one label. `searched` columns of labels are tried."""
    sizes, design = np.bincount(labels), design or Design.intercept(len(labels))
    between = len(sizes) - 1
    within = design.degrees_of_freedom - between
    if between < 1 or within < 3:
        return None
    scores = _rank_scores(design.residuals(unit_scaled(values[:, :_MAX_COLUMNS].T)))
    shares = np.array([np.sum(np.bincount(labels, each) ** 2 / sizes) for each in scores])
    shares, count = np.minimum(shares, 1), _independent(scores)
    pvalue = min(
        len(shares) * scipy.special.betaincc(between / 2, within / 2, shares.max()),
        scipy.special.betaincc(count * between / 2, count * within / 2, shares.mean()),
    )
    chance = between / (between + within)
    correlation = float((shares.max() - chance) / (1 - chance))
    if pvalue > _LEVEL / searched or correlation < _MIN_CORRELATION:
        return None
    return Dependence(int(shares.argmax()), correlation)


def repeating_labels(labels: Any) -> NDArray[np.intp] | None:
    """A number for each row's label, or None if too few repeat. Blanks do not count as equal."""
    if getattr(labels, "is_unique", False):  # A pandas index knows.
        return None
    seen: dict[object, int] = {}
    keys = (label if label != "" else (row,) for row, label in enumerate(map(str, labels.tolist())))
    numbers = np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.intp)
    return numbers if 1 < len(seen) < len(numbers) - 2 else None


def ranks(variable: FloatArray) -> FloatArray:
    """From 0, with their mean for values that tie."""
    _, places, counts = np.unique(variable, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts + 1) / 2)[places])


def _rank_scores(variables: FloatArray) -> FloatArray:
    """The ranks of each variable, centred and of length 1, or 0 if it is constant."""
    centred = np.array([ranks(each) for each in variables]) - (variables.shape[1] - 1) / 2
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1))


def _independent(scores: FloatArray) -> float:
    """How many independent variables these are worth, for a mean of their squares or products."""
    return float(len(scores) ** 2 / max(np.square(scores @ scores.T).sum(), len(scores)))
