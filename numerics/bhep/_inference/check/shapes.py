"""What kind of departure the data have, once the test has said that they have one.

A part fires for more than its own feature: the parts for skewness also respond to short tails. So
a kind is named only if its parts fire and a measure of the data themselves shows it too.
"""

from collections.abc import Sequence

import numpy as np

from bhep._inference.check.asymmetry import column_symmetry_pvalue
from bhep._inference.check.null_moments import kurtosis_moments, mean_skewness
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import Feature
from bhep._statistic.rotation.third_moments import sum_of_cubes
from bhep._statistic.rotation.univariate import robust_scores, skewness_and_kurtosis
from bhep._util.types import FloatArray

# Symmetric data may be called skewed through a column, or as a whole. The two share 5%, and
# overlap.
COLUMN_SYMMETRY_LEVEL, SYMMETRY_LEVEL = 0.04, 0.025
SKEWED = "skewed to the"
# Values are piled up at an end if it holds this many, and twice as many as any value inside.
_MIN_PILE = 5
_SAME_DIGITS = 9
_PLAIN_KURTOSIS = 2.0  # A larger excess means far values, on whichever side they lie.


def column_shapes(columns: FloatArray, fired: Sequence[Sequence[Feature]]) -> list[str]:
    """Words for each of the flagged columns, from the features that fired, the strongest first."""
    skewness, kurtosis = skewness_and_kurtosis(columns)
    tails = [_tails(each - 3, third**2) for each, third in zip(kurtosis, skewness, strict=True)]
    tails = [each if each in seen else None for each, seen in zip(tails, fired, strict=True)]
    symmetry = [
        column_symmetry_pvalue(column, each == Feature.HEAVY_TAILS)
        if Feature.SKEWNESS in seen
        else 1.0
        for column, each, seen in zip(columns, tails, fired, strict=True)
    ]
    is_skewed, found = _holm(np.array(symmetry)) <= COLUMN_SYMMETRY_LEVEL, []
    for j, column in enumerate(columns):
        words = [f"{SKEWED} {'right' if skewness[j] > 0 else 'left'}"] if is_skewed[j] else []
        if tails[j]:
            words.append(str(tails[j]))
        # Skewness and short tails also bring an end nearer, so an edge must stand out from them.
        words += _ends(column, Feature.EDGE in fired[j][:1])
        found.append(", ".join(words) or "other shape")
    return found


def overall_tails(residuals: Residuals) -> set[Feature | None]:
    """The kinds of tail that the columns have on average, and that their joint distribution has."""
    skewness, kurtosis = skewness_and_kurtosis(residuals.columns)
    y, df = residuals.frame[: residuals.joint_dimension], residuals.design.degrees_of_freedom
    (k, n), squares = y.shape, np.square(skewness)
    b1, b2 = sum_of_cubes(y) / n**2, np.mean(np.square(y).sum(axis=0) ** 2)
    joint = _tails(b2 - kurtosis_moments(df + 1, k).mean, max(b1 - mean_skewness(df + 1, k), 0))
    return {_tails(kurtosis.mean() - kurtosis_moments(n).mean, squares.mean()), joint}


def _tails(excess_kurtosis: float, squared_skewness: float) -> Feature | None:
    """Skewness alone moves the kurtosis by about its square, so tails must do more than that."""
    if abs(excess_kurtosis) <= min(squared_skewness, _PLAIN_KURTOSIS):
        return None
    return Feature.HEAVY_TAILS if excess_kurtosis > 0 else Feature.SHORT_TAILS


def _ends(column: FloatArray, is_cut_off: bool) -> list[str]:
    """A floor or a ceiling, where values are piled up at it or the nearer end is cut off."""
    # Equal values may differ in their last digits here.
    counts = np.unique(robust_scores(column).round(_SAME_DIGITS), return_counts=True)[1]
    if len(counts) <= 2:  # Or a far value has left nothing of the others' differences.
        return []
    pile = max(2 * counts[1:-1].max(initial=0), _MIN_PILE)
    words = [word for word, end in (("a floor", 0), ("a ceiling", -1)) if counts[end] >= pile]
    if words or not is_cut_off:
        return words
    return ["a floor" if column.max() > -column.min() else "a ceiling"]


def _holm(pvalues: FloatArray) -> FloatArray:
    """Adjusted for their number, by Holm's (1979) rule."""
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return adjusted
