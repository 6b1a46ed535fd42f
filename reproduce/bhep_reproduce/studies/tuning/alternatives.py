"""The departures on which the combined test is tuned.

Many are like those that judge it, and some the same: power/held_out.py says which of those are not.

Each takes a generator, a size and a strength from 0 (normal, or nearly) to 1. Its columns are
uncorrelated, and a departure that needs few of them lies in the first.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from bhep._internal.types import FloatArray
from bhep_reproduce.studies.power.alternatives import Draw, Size, by_row, normal


def _in_columns(share: float, draw: Draw) -> Draw:
    def mixed(rng: Generator, size: Size, s: float) -> FloatArray:
        x, bad = normal(rng, size), max(1, round(share * size[2]))
        x[..., :bad] = draw(rng, (*size[:2], bad), s)
        return x

    return mixed


def inverse_gaussian(rng: Generator, size: Size, s: float) -> FloatArray:
    return (rng.wald(1, 1 / s**2, size) - 1) / s


def skewed_contrasts(rng: Generator, size: Size, s: float) -> FloatArray:
    """Skewed columns whose sum is normal, so that their skewness points in no direction."""
    x = inverse_gaussian(rng, size, s)
    normal_mean = normal(rng, by_row(size)) / size[2] ** 0.5
    return np.asarray(x - x.mean(axis=2, keepdims=True) + normal_mean)


def sinh_tails(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.asarray(np.sinh(s * normal(rng, size)))


def peaked(rng: Generator, size: Size, s: float) -> FloatArray:
    z = normal(rng, size)
    return np.asarray(z * np.tanh(np.abs(z) / (2 * s)))


def flattened(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.asarray(np.tanh(1.5 * s * normal(rng, size)))


def long_and_short(rng: Generator, size: Size, s: float) -> FloatArray:
    """Every other column has heavy tails, and the rest have about as much too little."""
    z = normal(rng, size)
    return np.where(np.arange(size[2]) % 2, np.sinh(s * z), np.tanh(s * z))


def truncated(rng: Generator, size: Size, s: float) -> FloatArray:
    """Normal columns that lack their lowest values."""
    return np.asarray(special.ndtri(rng.uniform(0.6 * s * s, 1, size)))


def two_modes(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.asarray(normal(rng, size) + 4 * s * rng.choice([-1, 1], size))


def rounded(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.asarray(np.round(normal(rng, size) / s + rng.random((size[0], 1, size[2]))))


def censored(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.minimum(normal(rng, size), special.ndtri(1 - 0.4 * s))


def lognormal_scale(rng: Generator, size: Size, s: float) -> FloatArray:
    return normal(rng, size) * rng.lognormal(0, 0.7 * s, by_row(size))


def thin_shell(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    return np.asarray(x / np.linalg.norm(x, axis=2, keepdims=True) ** (0.9 * s))


def _clusters(shares: list[float], centres: list[list[float]]) -> Draw:
    """The centres are uncorrelated under these shares."""

    def draw(rng: Generator, size: Size, s: float) -> FloatArray:
        x = normal(rng, size)
        shifts = np.array(centres)[rng.choice(len(shares), size[:2], p=shares), : size[2]]
        x[..., : shifts.shape[2]] += 8 * s * shifts
        return x

    return draw


def one_far_row(rng: Generator, size: Size, s: float) -> FloatArray:
    x, direction = normal(rng, size), normal(rng, size)[:, 0]
    x[:, 0] += 16 * s * direction / np.linalg.norm(direction, axis=1, keepdims=True)
    return x


def wide_rows(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    x[:, : max(2, size[1] // 25)] *= 1 + 4 * s
    return x


def wild_cells(rng: Generator, size: Size, s: float) -> FloatArray:
    x, (count, n, d) = normal(rng, size), size
    places = np.arange(count), *(rng.integers(each, size=(3, count)) for each in (n, d))
    x[places] = 9 * s * rng.choice([-1, 1], (3, count))
    return x


def shared_magnitude(rng: Generator, size: Size, s: float) -> FloatArray:
    """Normal margins whose absolute values are correlated."""
    x = math.sqrt(1 - s) * normal(rng, size) + math.sqrt(s) * normal(rng, by_row(size))
    return np.asarray(x * rng.choice([-1, 1], size))


def _bend(x: FloatArray) -> FloatArray:
    """Normal values that rise with |x|."""
    return np.asarray(-special.ndtri(2 * special.ndtr(-np.abs(x))))


def curved(rng: Generator, size: Size, s: float) -> FloatArray:
    """Normal margins: the last column follows the size of the first."""
    x = normal(rng, size)
    x[..., -1] = math.sqrt(1 - s * s) * x[..., -1] + s * _bend(x[..., 0])
    return x


def curved_pairs(rng: Generator, size: Size, s: float) -> FloatArray:
    x, half = normal(rng, size), size[2] // 2
    x[..., -half:] = math.sqrt(1 - s * s) * x[..., -half:] + s * _bend(x[..., :half])
    return x


def changing_correlation(rng: Generator, size: Size, s: float) -> FloatArray:
    """Normal margins: the correlation of each pair of columns follows the first column."""
    x, half = normal(rng, size), (size[2] - 1) // 2
    r = np.tanh(2 * s * x[..., :1])
    x[..., -half:] = r * x[..., 1 : half + 1] + np.sqrt(1 - r * r) * x[..., -half:]
    return x


def changing_spread(rng: Generator, size: Size, s: float) -> FloatArray:
    """The spread of all other columns follows the first."""
    x = normal(rng, size)
    x[..., 1:] *= np.exp(0.7 * s * x[..., :1])
    return x


def paired_scale(rng: Generator, size: Size, s: float) -> FloatArray:
    """Normal margins: the columns of each pair are large together."""
    x, half = normal(rng, size), size[2] // 2
    later = math.sqrt(1 - s) * x[..., -half:] + math.sqrt(s) * x[..., :half]
    x[..., -half:] = later * rng.choice([-1, 1], later.shape)
    return x


_TRIANGLE = [[1.0, 0.0], [-0.6, 0.8], [-0.6, -0.8]]
_TETRAHEDRON = [[0.6, 0.6, 0.6], [0.6, -0.6, -0.6], [-0.6, 0.6, -0.6], [-0.6, -0.6, 0.6]]

_UNMIXED, _PLAIN = ("none",), ("none", "rotated")
_CHAINED, _AS_FACTOR = (*_PLAIN, "chain"), (*_PLAIN, "factor")
_AS_ERRORS = (*_CHAINED, "errors")


class Alternative(NamedTuple):
    draw: Draw
    min_d: int = 1
    mixings: tuple[str, ...] = _PLAIN


ALTERNATIVES = {
    "lognormal scale": Alternative(lognormal_scale, 1, _UNMIXED),
    "thin shell": Alternative(thin_shell, 1, _UNMIXED),
    "sinh columns": Alternative(sinh_tails, 1, _AS_ERRORS),
    "peaked columns": Alternative(peaked),
    "flattened columns": Alternative(flattened, 1, _AS_ERRORS),
    "inverse Gaussian columns": Alternative(inverse_gaussian, 1, _AS_ERRORS),
    "skewed contrasts": Alternative(skewed_contrasts, 15, ("rotated",)),
    "long and short columns": Alternative(long_and_short, 2),
    "truncated columns": Alternative(truncated),
    "rounded columns": Alternative(rounded),
    "censored columns": Alternative(censored),
    "bimodal columns": Alternative(two_modes),
    "a fifth apart": Alternative(_clusters([0.8, 0.2], [[0.0], [1.0]]), 1, _AS_FACTOR),
    "a few apart": Alternative(_clusters([0.96, 0.04], [[0.0], [1.0]]), 2, _AS_FACTOR),
    "triangle": Alternative(_clusters([0.4, 0.3, 0.3], _TRIANGLE), 2, _AS_FACTOR),
    "tetrahedron": Alternative(_clusters([0.25] * 4, _TETRAHEDRON), 3),
    "one far row": Alternative(one_far_row, 1, _UNMIXED),
    "wide rows": Alternative(wide_rows, 1, _UNMIXED),
    "wild cells": Alternative(wild_cells, 1, _CHAINED),
    "one skewed": Alternative(_in_columns(0, inverse_gaussian), 2, _AS_FACTOR),
    "one heavy": Alternative(_in_columns(0, sinh_tails), 2, _AS_FACTOR),
    "one peaked": Alternative(_in_columns(0, peaked), 2),
    "one censored": Alternative(_in_columns(0, censored), 2, _UNMIXED),
    "one truncated": Alternative(_in_columns(0, truncated), 2, _UNMIXED),
    "one flattened": Alternative(_in_columns(0, flattened), 2, _AS_FACTOR),
    "one bimodal": Alternative(_in_columns(0, two_modes), 2, _AS_FACTOR),
    "a quarter skewed": Alternative(_in_columns(0.25, inverse_gaussian), 6),
    "shared magnitude": Alternative(shared_magnitude, 2),
    "paired scale": Alternative(paired_scale, 3),
    "curved": Alternative(curved, 2, _CHAINED),
    "curved pairs": Alternative(curved_pairs, 4),
    "changing correlation": Alternative(changing_correlation, 3),
    "changing spread": Alternative(changing_spread, 2),
}
