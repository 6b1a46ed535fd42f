"""The statistics of the well-known tests of normality, for many samples at once."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy  # It loads scipy.special on first use.
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from bhep._statistic.rotation.third_moments import sum_of_cubes
from bhep._statistic.rotation.univariate import normal_scores, shapiro_wilk_weights
from bhep._util.types import FloatArray

_BAND_ROWS = 64  # Keeps memory linear in n.
_MAX_SERIES_ARGUMENT = 500  # Further out the terms of Kummer's series would overflow.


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
    def squared_norms(self) -> FloatArray:
        return np.asarray(np.einsum("snd,snd->sn", self.residuals, self.residuals))

    def squared_distances(self) -> Iterator[FloatArray]:
        """Those of all pairs of rows j < k, in pieces of shape (count, pairs)."""
        y, norms = self.residuals, self.squared_norms
        for start in range(0, self.n, _BAND_ROWS):
            band = slice(start, start + _BAND_ROWS)
            distances = (-2 * y[:, band]) @ y[:, start:].mT
            distances += norms[:, band, None]
            distances += norms[:, None, start:]
            np.abs(distances, out=distances)  # Rounding can leave tied rows below zero.
            size = distances.shape[1]
            yield distances[:, *np.triu_indices(size, 1)]
            yield distances[:, :, size:].reshape(len(y), -1)

    @cached_property
    def order_statistics(self) -> FloatArray:
        """Of shape (count, d, n)."""
        return np.sort(self.standardised.mT.copy())


def energy(samples: Samples) -> FloatArray:
    """Székely and Rizzo's (2005) statistic, whose covariance has the divisor n - 1."""
    n, d, shrink = samples.n, samples.d, 1 - 1 / samples.n
    mean_norm = math.sqrt(2) * scipy.special.poch(d / 2, 0.5)
    to_normal = mean_norm * _kummer(d / 2, shrink * samples.squared_norms / 2)
    distances = sum(np.sqrt(each).sum(axis=1) for each in samples.squared_distances())
    within = math.sqrt(shrink) * 2 * distances / n**2
    return np.asarray(n * (2 * to_normal.mean(axis=1) - math.sqrt(2) * mean_norm - within))


def _kummer(c: float, z: FloatArray) -> FloatArray:
    """1F1(-1/2; c; -z) by its series of positive terms. SciPy's can be infinite at c = 50."""
    near = np.where(z <= _MAX_SERIES_ARGUMENT, z, 0)
    total = np.ones_like(z)
    for k in range(round(near.max() + 9 * math.sqrt(near.max())) + 20, -1, -1):
        total *= near * ((c + 0.5 + k) / ((c + k) * (k + 1)))
        total += 1
    total *= np.exp(-near)
    for place in map(tuple, np.argwhere(z > _MAX_SERIES_ARGUMENT)):  # By its Poisson weights.
        counts = np.arange(2 * z[place])
        weights = np.exp(counts * np.log(z[place]) - z[place] - scipy.special.gammaln(counts + 1))
        total[place] = weights @ scipy.special.poch(c + counts, 0.5) / scipy.special.poch(c, 0.5)
    return total


def mardia_skewness(samples: Samples) -> FloatArray:
    """Mardia's (1970) b1."""
    return np.asarray(sum_of_cubes(samples.residuals.mT) / samples.n**2)


def mardia_kurtosis(samples: Samples) -> FloatArray:
    """Mardia's (1970) b2."""
    return np.asarray((samples.squared_norms**2).mean(axis=1))


def shapiro_wilk(samples: Samples) -> FloatArray:
    """W of each column, with Royston's (1992) coefficients."""
    return _squared_correlation(samples, shapiro_wilk_weights(normal_scores(samples.n)))


def shapiro_francia(samples: Samples) -> FloatArray:
    """W' of each column."""
    return _squared_correlation(samples, normal_scores(samples.n))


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
    log_pvalues = scipy.special.log_ndtr((mean - np.log1p(-w)) / sd)
    chi_squares = scipy.special.ndtri_exp(log_pvalues - math.log(2)) ** 2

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


def box_m(samples: Samples, groups: NDArray[np.intp]) -> FloatArray:
    """Box's (1949) M, of samples that are centred in each of the groups 0, 1, ..."""
    freedoms, total = np.bincount(groups) - 1, np.zeros(len(samples.residuals))
    for group, freedom in enumerate(freedoms):
        y = samples.residuals[:, groups == group]
        total -= freedom * np.linalg.slogdet(y.mT @ y / freedom)[1]
    # The residuals are whitened, so the pooled covariance is a multiple of the identity.
    return np.asarray(total + freedoms.sum() * samples.d * math.log(samples.n / freedoms.sum()))
