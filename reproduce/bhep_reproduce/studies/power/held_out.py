"""Departures that suggested no part of `check_normality`, and which of them are a blind trial.

A change in view of them uses them up: move them to alternatives.py, and write new ones here.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy import special

from bhep._internal.types import FloatArray
from bhep_reproduce.studies.power.alternatives import (
    CLUSTERS,
    MARGINS,
    ONE_COLUMN,
    OUTLIERS,
    REGRESSION,
    SKEWNESS,
    TAILS,
    Alternative,
    Size,
    by_row,
    factor_model,
    in_first_column,
    normal,
)


def _uniform_noise(rng: Generator, size: Size, s: float) -> FloatArray:
    return math.sqrt(1 - s) * normal(rng, size) + math.sqrt(3 * s) * rng.uniform(-1, 1, size)


def _block_scale(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    x[..., : (size[2] + 1) // 2] *= np.sqrt(rng.gamma(0.5 / s, 2 * s, by_row(size)))
    return x


def _skew_normal(rng: Generator, size: Size, s: float) -> FloatArray:
    folded = np.abs(normal(rng, size)) - math.sqrt(2 / math.pi)
    x = math.sqrt(s) * folded + math.sqrt(1 - s) * normal(rng, size)
    return np.asarray(x / math.sqrt(1 - 2 * s / math.pi) * (-1) ** np.arange(size[2]))


def _zero_inflated(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.asarray(normal(rng, size) * (rng.random(size) > s / 2) / math.sqrt(1 - s / 2))


def _lognormal(rng: Generator, size: Size, s: float) -> FloatArray:
    return np.asarray(np.expm1(s * normal(rng, size) - s * s / 2) / math.sqrt(math.expm1(s * s)))


def _ring(rng: Generator, size: Size, s: float) -> FloatArray:
    x, angle = normal(rng, size), rng.uniform(0, 2 * math.pi, by_row(size))
    x[..., :2] += 10 * s * np.cos(angle - [0, math.pi / 2])
    x[..., :2] /= math.sqrt(1 + (10 * s) ** 2 / 2)
    return x


def _three_in_line(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size) + 10 * s * rng.integers(-1, 2, size)
    return np.asarray(x / math.sqrt(1 + (10 * s) ** 2 * 2 / 3))


def _central_rows(rng: Generator, size: Size, s: float) -> FloatArray:
    return normal(rng, size) * np.where(rng.random(by_row(size)) < 0.2, 1 - 0.95 * s, 1)


def _one_sided_errors(rng: Generator, size: Size, s: float) -> FloatArray:
    errors = 15 * s * rng.standard_exponential(size) * (rng.random(size) < 0.02)
    return np.asarray(normal(rng, size) + errors)


def _t_copula(rng: Generator, size: Size, s: float) -> FloatArray:
    """By the signs and the smaller tail, which keeps far values finite."""
    t = normal(rng, size) / np.sqrt(rng.chisquare(1 / s, by_row(size)) * s)
    return np.asarray(np.sign(t) * special.ndtri(special.stdtr(1 / s, -np.abs(t))))


def _interaction(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    x[..., 2] = (x[..., 2] + 4 * s * x[..., 0] * x[..., 1]) / math.sqrt(1 + (4 * s) ** 2)
    return x


def _wave(rng: Generator, size: Size, s: float) -> FloatArray:
    x = normal(rng, size)
    wave = (np.cos(2 * x[..., 0]) - math.exp(-2)) * math.sqrt(2) / (1 - math.exp(-4))
    x[..., 1] = (x[..., 1] + 4 * s * wave) / math.sqrt(1 + (4 * s) ** 2)
    return x


# fmt: off
HELD_OUT = (
    Alternative("uniform noise", TAILS, "normal plus uniform, with s of the variance",
                _uniform_noise),
    Alternative("block scale", TAILS,
                "half of the columns share a gamma variance, of shape 1/(2s)", _block_scale,
                min_d=2),
    Alternative("skew-normal columns", SKEWNESS, "independent with δ² = s, of alternating sign",
                _skew_normal),
    Alternative("lognormal factor", SKEWNESS, "one lognormal factor with σ = s, plus normal errors",
                factor_model(_lognormal, normal), correlated=True, min_d=2),
    Alternative("ring", CLUSTERS, "a circle of radius 10s in the first two columns", _ring,
                min_d=2),
    Alternative("three in line", CLUSTERS, "one factor with three clusters, 10s apart, plus errors",
                factor_model(_three_in_line, normal), correlated=True),
    Alternative("central rows", OUTLIERS, "each row has a 20% chance of a factor 1 − 0.95s",
                _central_rows, spherical=True),
    Alternative("one-sided errors", OUTLIERS,
                "each value has a 2% chance of an exponential error with mean 15s",
                _one_sided_errors),
    Alternative("one column with zeros", ONE_COLUMN, "in one column 50s% of the values are 0",
                in_first_column(_zero_inflated), min_d=2),
    Alternative("t copula", MARGINS, "with 1/s degrees of freedom and no correlation", _t_copula,
                min_d=2),
    Alternative("interaction", REGRESSION,
                "the third column gains 4s times the product of the first two", _interaction,
                min_d=3),
    Alternative("wave", REGRESSION, "the second column gains a multiple 4s of cos 2x of the first",
                _wave, min_d=2),
)
# fmt: on

# These behave much like a departure of the tuning, though their formulas differ. A test compares
# the distributions, and holds this table to what it finds.
RESEMBLING = {
    "uniform noise": "flattened columns",
    "skew-normal columns": "truncated columns",
    "lognormal factor": "one skewed",
    "central rows": "lognormal scale",
    "one-sided errors": "one far row",
    "one column with zeros": "one peaked",
    "t copula": "shared magnitude",
    "wave": "curved",
}
# Two losses on "interaction" added a shape of sample to the tuning for these numbers of columns.
_RETUNED_COLUMNS = range(5, 15)


def is_blind(name: str, d: int) -> bool:
    """Whether the weights for d columns were chosen without seeing this departure or its like."""
    is_held_out = any(each.name == name for each in HELD_OUT)
    return is_held_out and name not in RESEMBLING and d not in _RETUNED_COLUMNS
