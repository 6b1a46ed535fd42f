"""The departures from normality on which the tests are judged.

Each has a strength s in (0, 1] and tends to normality with it. Whatever s is, the columns have
one variance and one correlation, so a single null distribution corrects a test's size for all s.
Those in this file are no blind trial of `check_normality`: held_out.py says which are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from bhep._internal.types import FloatArray

Size: TypeAlias = tuple[int, int, int]  # Samples, rows and columns.
Draw: TypeAlias = Callable[[Generator, Size, float], FloatArray]

CORRELATION = 0.5


@dataclass(frozen=True)
class Alternative:
    """A family of distributions. Rotating a `spherical` one changes nothing."""

    name: str
    kind: str
    definition: str
    draw: Draw
    correlated: bool = False
    spherical: bool = False
    min_d: int = 1
    step: float = 0.0  # Of its scale at strength 1, in standard deviations; it grows with s.


def normal(rng: Generator, size: Size, s: float = 0.0) -> FloatArray:
    return rng.standard_normal(size)


def by_row(size: Size) -> Size:
    """The size of one value for each row."""
    return size[0], size[1], 1


def spherical_t(rng: Generator, size: Size, degrees: float) -> FloatArray:
    return normal(rng, size) * np.sqrt((degrees - 2) / rng.chisquare(degrees, by_row(size)))


def pearson_ii(rng: Generator, size: Size, m: float) -> FloatArray:
    z = normal(rng, size)
    squared_radius = rng.beta(size[2] / 2, m + 1, by_row(size))
    return np.asarray(z * np.sqrt(squared_radius / (z * z).sum(axis=2, keepdims=True)))


def equicorrelated(rng: Generator, size: Size, correlation: float | FloatArray) -> FloatArray:
    common = np.sqrt(correlation) * normal(rng, by_row(size))
    return np.asarray(common + np.sqrt(1 - correlation) * normal(rng, size))


# Independent values with mean 0 and variance 1.


def _t(rng: Generator, size: Size, s: float) -> FloatArray:
    degrees = 2.5 / s
    return rng.standard_t(degrees, size) * math.sqrt(1 - 2 / degrees)


def _laplace(rng: Generator, size: Size, s: float) -> FloatArray:
    return math.sqrt(1 - s) * normal(rng, size) + rng.laplace(0, math.sqrt(s / 2), size)


def _beta(rng: Generator, size: Size, s: float) -> FloatArray:
    return (rng.beta(0.5 / s, 0.5 / s, size) - 0.5) * math.sqrt(4 / s + 4)


def _gamma(rng: Generator, size: Size, s: float) -> FloatArray:
    shape = 1 / (2 * s) ** 2
    return (rng.standard_gamma(shape, size) - shape) / math.sqrt(shape)


def _poisson(rng: Generator, size: Size, s: float) -> FloatArray:
    mean = 1.5 / s**2
    return (rng.poisson(mean, size) - mean) / math.sqrt(mean)


def _two_clusters(rng: Generator, size: Size, s: float, share: float = 0.5) -> FloatArray:
    shift = 12 * s * ((rng.random(size) < share) - share)
    return (normal(rng, size) + shift) / math.sqrt(1 + (12 * s) ** 2 * share * (1 - share))


def _cell_errors(rng: Generator, size: Size, s: float) -> FloatArray:
    scale = np.where(rng.random(size) < 0.03, 1 + 30 * s, 1)
    return np.asarray(normal(rng, size) * scale / math.sqrt(0.97 + 0.03 * (1 + 30 * s) ** 2))


def in_first_column(draw: Draw) -> Draw:
    def mixed(rng: Generator, size: Size, s: float) -> FloatArray:
        x = normal(rng, size)
        x[..., :1] = draw(rng, by_row(size), s)
        return x

    return mixed


def factor_model(factor: Draw, errors: Draw) -> Draw:
    return lambda rng, size, s: (
        math.sqrt(CORRELATION) * factor(rng, by_row(size), s)
        + math.sqrt(1 - CORRELATION) * errors(rng, size, s)
    )


def _mixed_tails(rng: Generator, size: Size, s: float) -> FloatArray:
    count, n, d = size
    halves = _t(rng, (count, n, d // 2), s), _beta(rng, (count, n, d - d // 2), s)
    return np.concatenate(halves, axis=2)


def _floor(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.maximum(normal(rng, size), ndtri(0.4 * s))


def _three_clusters(rng: Generator, size: Size, s: float) -> FloatArray:
    x, angle = normal(rng, size), 2 * math.pi / 3 * rng.integers(3, size=by_row(size))
    x[..., :2] += 10 * s * np.cos(angle - [0, math.pi / 2])
    x[..., :2] /= math.sqrt(1 + (10 * s) ** 2 / 2)
    return x


def _wide_rows(rng: Generator, size: Size, s: float) -> FloatArray:
    return normal(rng, size) * np.where(rng.random(by_row(size)) < 0.1, 1 + 9 * s, 1)


def _far_rows(rng: Generator, size: Size, s: float, rows: int = 1) -> FloatArray:
    x = normal(rng, size)
    x[:, :rows] *= 1 + 40 * s / np.linalg.norm(x[:, :rows], axis=2, keepdims=True)
    return x


def _three_rows_together(rng: Generator, size: Size, s: float) -> FloatArray:
    x, direction = normal(rng, size), normal(rng, (size[0], 1, size[2]))
    x[:, :3] += 40 * s * direction / np.linalg.norm(direction, axis=2, keepdims=True)
    return x


def _shifted_rows(rng: Generator, size: Size, s: float) -> FloatArray:
    x, rows = normal(rng, size), math.ceil(size[1] / 20)
    x[:, :rows] += 30 * s
    share = rows / size[1]
    return x / math.sqrt(1 + (30 * s) ** 2 * share * (1 - share))


def _shared_magnitude(rng: Generator, size: Size, s: float) -> FloatArray:
    magnitude = ndtri(ndtr(equicorrelated(rng, size, 0.99 * s)) / 2)
    return np.asarray(magnitude * rng.choice([-1, 1], size))


def _two_correlations(rng: Generator, size: Size, s: float) -> FloatArray:
    change = 0.99 * s * rng.choice([-1, 1], by_row(size))
    return equicorrelated(rng, size, CORRELATION * (1 + change))


def _crossed_pairs(rng: Generator, size: Size, s: float) -> FloatArray:
    x, pairs = normal(rng, size), size[2] // 2
    r = 0.999 * s * rng.choice([-1, 1], (*size[:2], pairs))
    x[..., -pairs:] = r * x[..., :pairs] + np.sqrt(1 - r * r) * x[..., -pairs:]
    return x


def _linked_signs(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    first, second, third = (x[..., k : size[2] // 3 * 3 : 3] for k in range(3))
    third[(first * second * third < 0) & (rng.random(third.shape) < s)] *= -1
    return x


def _curved(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    x[..., 1] = (x[..., 1] + 4 * s * (x[..., 0] ** 2 - 1)) / math.sqrt(1 + 2 * (4 * s) ** 2)
    return x


def _unequal_spread(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    x[..., 1] *= np.sqrt(2 * ndtr(20 * s * x[..., 0]))
    return x


TAILS, SKEWNESS, CLUSTERS, OUTLIERS, ONE_COLUMN, MARGINS, REGRESSION = (
    "tails",
    "skewness",
    "clusters",
    "outliers",
    "one bad column",
    "normal margins",
    "nonlinear regression",
)

# fmt: off
ALTERNATIVES = (
    Alternative("t columns", TAILS, "independent t with 2.5/s degrees of freedom", _t),
    Alternative("spherical t", TAILS, "multivariate t with 2.5/s degrees of freedom",
                lambda rng, size, s: spherical_t(rng, size, 2.5 / s), spherical=True, min_d=2),
    Alternative("Laplace columns", TAILS, "normal plus Laplace, with s of the variance", _laplace),
    Alternative("beta columns", TAILS, "independent Beta(1/(2s), 1/(2s))", _beta),
    Alternative("spherical short tails", TAILS, "Pearson type II with m = 1/(2s) − 1",
                lambda rng, size, s: pearson_ii(rng, size, 0.5 / s - 1), spherical=True, min_d=2),
    Alternative("mixed tails", TAILS, "half t columns and half beta columns", _mixed_tails,
                min_d=2),
    Alternative("gamma columns", SKEWNESS, "independent gamma with skewness 4s", _gamma),
    Alternative("skewed factor", SKEWNESS, "one gamma factor plus normal errors",
                factor_model(_gamma, normal), correlated=True, min_d=2),
    Alternative("skewed errors", SKEWNESS, "one normal factor plus gamma errors",
                factor_model(normal, _gamma), correlated=True, min_d=2),
    Alternative("floor", SKEWNESS, "normal columns, the lowest 40s% raised to a floor", _floor),
    Alternative("counts", SKEWNESS, "independent Poisson with mean 1.5/s²", _poisson,
                step=1.5**-0.5),
    Alternative("two clusters", CLUSTERS, "equal clusters, 12s apart in the first column",
                in_first_column(_two_clusters)),
    Alternative("unequal clusters", CLUSTERS,
                "one factor with clusters of 25% and 75%, 12s apart, plus normal errors",
                factor_model(lambda rng, size, s: _two_clusters(rng, size, s, 0.25), normal),
                correlated=True),
    Alternative("three clusters", CLUSTERS, "on a circle of radius 10s in the first two columns",
                _three_clusters, min_d=2),
    Alternative("bimodal columns", CLUSTERS, "each column has its own two clusters, 12s apart",
                _two_clusters, min_d=2),
    Alternative("wide rows", OUTLIERS, "each row has a 10% chance of a factor 1 + 9s", _wide_rows,
                spherical=True),
    Alternative("one far row", OUTLIERS, "one row lies 40s further out", _far_rows,
                spherical=True),
    Alternative("shifted rows", OUTLIERS, "5% of the rows are shifted by 30s in the first column",
                in_first_column(_shifted_rows)),
    Alternative("cell errors", OUTLIERS, "each value has a 3% chance of a factor 1 + 30s",
                _cell_errors, min_d=2),
    Alternative("one skewed column", ONE_COLUMN, "one gamma column among normal ones",
                in_first_column(_gamma), min_d=2),
    Alternative("one heavy column", ONE_COLUMN, "one t column among normal ones",
                in_first_column(_t), min_d=2),
    Alternative("one short column", ONE_COLUMN, "one beta column among normal ones",
                in_first_column(_beta), min_d=2),
    Alternative("shared magnitude", MARGINS,
                "random signs; magnitudes from a Gaussian copula with correlation 0.99s",
                _shared_magnitude, min_d=2),
    Alternative("two correlations", MARGINS, "a row's correlation is (1 ± 0.99s)/2",
                _two_correlations, correlated=True, min_d=2),
    Alternative("crossed pairs", MARGINS, "in each pair of columns the correlation is ±0.999s",
                _crossed_pairs, min_d=2),
    Alternative("linked signs", MARGINS,
                "in each triple of columns a negative product changes sign with chance s",
                _linked_signs, min_d=3),
    Alternative("curved", REGRESSION, "the second column gains 4s times the square of the first",
                _curved, min_d=2),
    Alternative("unequal spread", REGRESSION,
                "the second column has variance 2Φ(20s x), with x the first", _unequal_spread,
                min_d=2),
)
# These serve only to see whether the report names the right rows.
PLANTED_ROWS = (
    Alternative("three far rows", OUTLIERS, "three rows lie 40s further out",
                lambda rng, size, s: _far_rows(rng, size, s, 3), spherical=True),
    Alternative("three rows together", OUTLIERS, "three rows are shifted by 40s in one direction",
                _three_rows_together, spherical=True),
)
# fmt: on

# The null distribution for the alternatives that are, and are not, correlated.
NULLS = {
    False: Alternative("normal", "", "", normal),
    True: Alternative("correlated normal", "", "", factor_model(normal, normal), correlated=True),
}


def covariance(alternative: Alternative, d: int) -> FloatArray:
    """Of the rows, up to a factor."""
    correlation = CORRELATION if alternative.correlated else 0.0
    return np.asarray(correlation + (1 - correlation) * np.eye(d))


def rotate(rng: Generator, x: FloatArray, covariance: FloatArray) -> FloatArray:
    """Each sample in its own uniformly random axes, with its covariance kept."""
    count, _, d = x.shape
    q, r = np.linalg.qr(rng.standard_normal((count, d, d)))
    q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]
    root = np.linalg.cholesky(covariance).T
    return np.asarray(x @ (np.linalg.inv(root) @ q @ root))
