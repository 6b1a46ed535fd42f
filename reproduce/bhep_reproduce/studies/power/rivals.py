"""The tests that users run today, and their correction to size 5%."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bhep._internal.classical import (
    Samples,
    doornik_hansen,
    energy,
    mardia_kurtosis,
    mardia_skewness,
    royston,
    shapiro_wilk,
)
from bhep._internal.null_hypothesis import henze_zirkler_beta
from bhep._internal.types import FloatArray

LEVEL = 0.05


def bhep(samples: Samples, beta: float) -> FloatArray:
    """T - 1, by a route of its own. In high dimensions T itself is 1 to all its digits."""
    n, d, b = samples.n, samples.d, beta**2
    pairs = sum(np.exp(-b / 2 * each).sum(axis=1) for each in samples.squared_distances())
    rows = np.exp(-b / (2 + 2 * b) * samples.squared_norms).sum(axis=1)
    return np.asarray(2 * pairs / n - 2 * (1 + b) ** (-d / 2) * rows + n * (1 + 2 * b) ** (-d / 2))


@dataclass(frozen=True)
class Rival:
    """A test that rejects if any of its statistics is large. They share its size by `weights`."""

    name: str
    statistics: Callable[[Samples], Sequence[FloatArray]]
    weights: tuple[int, ...] = (1,)


def both_sides(statistic: FloatArray) -> list[FloatArray]:
    return [statistic, -statistic]


RIVALS = (
    Rival("BHEP at 1", lambda s: [bhep(s, 1.0)]),
    Rival("Henze-Zirkler", lambda s: [bhep(s, henze_zirkler_beta(s.n, s.d))]),
    Rival("Energy", lambda s: [energy(s)]),
    Rival("Mardia", lambda s: [mardia_skewness(s), *both_sides(mardia_kurtosis(s))], (2, 1, 1)),
    Rival("Royston", lambda s: [-special.chdtrc(*royston(s)[::-1])]),
    Rival("Doornik-Hansen", lambda s: [doornik_hansen(s)]),
    # Bonferroni's rule rejects by the smallest p-value, and so by the smallest W.
    Rival("Shapiro-Wilk", lambda s: [-shapiro_wilk(s).min(axis=1)]),
)


def evaluate(rivals: Sequence[Rival], x: FloatArray) -> FloatArray:
    """The statistics of all these tests side by side, one row for each sample."""
    samples = Samples(x)
    values = np.column_stack([each for rival in rivals for each in rival.statistics(samples)])
    if not np.isfinite(values).all():
        raise ValueError(f"a rival's statistic is not finite at n = {samples.n}, d = {samples.d}")
    return values


def critical_values(rivals: Sequence[Rival], null: FloatArray) -> list[float]:
    """For each column of `evaluate`, so that each test rejects `LEVEL` of these null samples."""
    critical = []
    for rival, values in zip(rivals, _by_rival(rivals, null), strict=True):
        ranks = 1 + (-values).argsort(axis=0).argsort(axis=0)
        cutoff = np.quantile((ranks / rival.weights).min(axis=1), LEVEL, method="inverted_cdf")
        for column, weight in zip(values.T, rival.weights, strict=True):
            last = int(cutoff * weight)
            between = np.sort(column)[::-1][max(last - 1, 0) : last + 1].mean()
            # Rounded, since it is part of a checkpoint's key and the last digits vary by machine.
            critical.append(float(f"{between:.8g}"))
    return critical


def rejects(
    rivals: Sequence[Rival], values: FloatArray, critical: Sequence[float]
) -> NDArray[np.bool_]:
    """By sample and test."""
    exceeded = _by_rival(rivals, values - critical)
    return np.column_stack([(each > 0).any(axis=1) for each in exceeded])


def _by_rival(rivals: Sequence[Rival], values: FloatArray) -> list[FloatArray]:
    return np.split(values, np.cumsum([len(rival.weights) for rival in rivals])[:-1], axis=1)
