"""The tests that users run today, for many samples at once, and their correction to size 5%."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray
from scipy import special

from bhep._internal.null_hypothesis import henze_zirkler_beta
from bhep._internal.types import FloatArray

LEVEL = 0.05


class Samples:
    """A stack of samples, of shape (count, n, d), with what the statistics share."""

    def __init__(self, x: FloatArray) -> None:
        _, self.n, self.d = x.shape
        centred = x - x.mean(axis=1, keepdims=True)
        self.standardised: FloatArray = centred / centred.std(axis=1, keepdims=True)

    @cached_property
    def correlation(self) -> FloatArray:
        return np.asarray(self.standardised.mT @ self.standardised / self.n)

    @cached_property
    def residuals(self) -> FloatArray:
        """Scaled by the symmetric root of the correlation matrix, as Doornik and Hansen ask."""
        values, vectors = np.linalg.eigh(self.correlation)
        return np.asarray(self.standardised @ (vectors / np.sqrt(values)[:, None] @ vectors.mT))

    @cached_property
    def products(self) -> FloatArray:
        return np.asarray(self.residuals @ self.residuals.mT)

    @cached_property
    def squared_norms(self) -> FloatArray:
        return np.diagonal(self.products, axis1=1, axis2=2).copy()

    @cached_property
    def squared_distances(self) -> FloatArray:
        distances = -2 * self.products
        distances += self.squared_norms[:, :, None]
        distances += self.squared_norms[:, None, :]
        return np.abs(distances, out=distances)  # Rounding can leave tied rows below zero.

    @cached_property
    def order_statistics(self) -> FloatArray:
        """Of shape (count, d, n)."""
        return np.sort(self.standardised.mT.copy())


def bhep(samples: Samples, beta: float) -> FloatArray:
    """T - 1. In high dimensions T itself is 1 to all its digits."""
    n, d, b = samples.n, samples.d, beta**2
    pairs = np.exp(-b / 2 * samples.squared_distances)
    pairs[:, range(n), range(n)] = 0
    rows = np.exp(-b / (2 + 2 * b) * samples.squared_norms).sum(axis=1)
    return np.asarray(
        pairs.sum(axis=(1, 2)) / n - 2 * (1 + b) ** (-d / 2) * rows + n * (1 + 2 * b) ** (-d / 2)
    )


def energy(samples: Samples) -> FloatArray:
    """Székely and Rizzo's (2005) statistic, whose covariance has the divisor n - 1."""
    n, d, shrink = samples.n, samples.d, 1 - 1 / samples.n
    mean_norm = math.sqrt(2) * special.poch(d / 2, 0.5)
    to_normal = mean_norm * _kummer(d / 2, shrink * samples.squared_norms / 2)
    within = math.sqrt(shrink) * np.sqrt(samples.squared_distances).mean(axis=(1, 2))
    return np.asarray(n * (2 * to_normal.mean(axis=1) - math.sqrt(2) * mean_norm - within))


def _kummer(c: float, z: FloatArray) -> FloatArray:
    """1F1(-1/2; c; -z) by its series of positive terms. SciPy's can be infinite at c = 50."""
    total = np.ones_like(z)
    for k in range(round(z.max() + 9 * math.sqrt(z.max())) + 20, -1, -1):
        total *= z * ((c + 0.5 + k) / ((c + k) * (k + 1)))
        total += 1
    return np.exp(-z) * total


def mardia_skewness(samples: Samples) -> FloatArray:
    """Mardia's (1970) b1."""
    products = samples.products
    return np.asarray(np.einsum("sij,sij->s", products * products, products) / samples.n**2)


def mardia_kurtosis(samples: Samples) -> FloatArray:
    """Mardia's (1970) b2."""
    return np.asarray((samples.squared_norms**2).mean(axis=1))


def shapiro_wilk(samples: Samples) -> FloatArray:
    """W of each column, with Royston's (1992) coefficients."""
    scores, root = _normal_scores(samples.n), samples.n**-0.5
    ends = scores[-2:] / np.linalg.norm(scores) + [
        polyval(root, [0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633]),
        polyval(root, [0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056]),
    ]
    middle = scores[2:-2] * math.sqrt(1 - 2 * ends @ ends) / np.linalg.norm(scores[2:-2])
    return _squared_correlation(samples, np.concatenate([-ends[::-1], middle, ends]))


def shapiro_francia(samples: Samples) -> FloatArray:
    """W' of each column."""
    return _squared_correlation(samples, _normal_scores(samples.n))


def _normal_scores(n: int) -> FloatArray:
    return np.asarray(special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25)))


def _squared_correlation(samples: Samples, scores: FloatArray) -> FloatArray:
    return np.asarray((samples.order_statistics @ scores) ** 2 / (samples.n * scores @ scores))


def royston(samples: Samples) -> tuple[FloatArray, FloatArray]:
    """Royston's (1983) H and its degrees of freedom, for n >= 12.

    As in R's package MVN, a column with kurtosis over 3 enters by W' in place of W.
    """
    log_n, d = math.log(samples.n), samples.d
    heavy = np.square(np.square(samples.standardised)).mean(axis=1) > 3
    w = np.where(heavy, shapiro_francia(samples), shapiro_wilk(samples))
    mean = polyval(log_n, [-1.5861, -0.31082, -0.083751, 0.0038915])
    sd = math.exp(polyval(log_n, [-0.4803, -0.082676, 0.0030302]))
    log_pvalues = special.log_ndtr((mean - np.log1p(-w)) / sd)
    chi_squares = special.ndtri_exp(log_pvalues - math.log(2)) ** 2

    r = samples.correlation[:, *np.triu_indices(d, 1)]
    v = polyval(log_n, [0.21364, 0, 0.015124, -0.0018034])
    dependence = r * np.square(r * r) * (1 - 0.715 * (1 - r) ** 0.715 / v)
    degrees = d / (1 + 2 * dependence.sum(axis=1) / d)
    return degrees * chi_squares.mean(axis=1), degrees


def doornik_hansen(samples: Samples) -> FloatArray:
    """Doornik and Hansen's (2008) sum of squared normal scores of skewness and kurtosis."""
    n, y = samples.n, samples.residuals
    squares = y * y
    skewness, kurtosis = (squares * y).mean(axis=1), (squares * squares).mean(axis=1)
    b1 = skewness**2

    shape = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega2 = math.sqrt(2 * shape - 2) - 1
    scaled = skewness * math.sqrt((omega2 - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    z1 = np.arcsinh(scaled) / math.sqrt(math.log(omega2) / 2)

    factor = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n * n + 15 * n - 4))
    alpha = factor * ((n - 2) * (n * n + 27 * n - 70) + b1 * (n - 7) * (n * n + 2 * n - 5))
    chi = factor * (n**3 + 37 * n * n + 11 * n - 313) * (kurtosis - 1 - b1)
    z2 = (np.cbrt(chi / (2 * alpha)) - 1 + 1 / (9 * alpha)) * np.sqrt(9 * alpha)
    return np.asarray((z1**2 + z2**2).sum(axis=1))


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
