"""The design of a published power study, and the comparison with its results.

The results are those of the repository ntpuccw/MultipleTest_Normality. They are not part of bhep:
a user who has them passes them as a CSV file.
"""

import csv
import math
from collections.abc import Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from bhep._internal.classical import mardia_kurtosis, mardia_skewness
from bhep._internal.types import FloatArray
from bhep_reproduce.studies.power.alternatives import (
    Alternative,
    Draw,
    Size,
    by_row,
    equicorrelated,
    normal,
    pearson_ii,
    spherical_t,
)
from bhep_reproduce.studies.power.rivals import (
    LEVEL,
    Rival,
    bhep,
    both_sides,
)
from bhep_reproduce.studies.rejections import Rate

SOURCE = "ntpuccw/MultipleTest_Normality"
SHAPES = tuple(product((20, 60, 100, 200), (2, 4, 10)))
REPLICATIONS = 50_000
COMBINED = "combined"

# By alternative, n and d: the power of each test.
Powers: TypeAlias = Mapping[tuple[str, int, int], Mapping[str, float]]


def _beta(bandwidth: float) -> float:
    return 1 / (math.sqrt(2) * bandwidth)


TESTS = (
    Rival("mardia_kurt", lambda s: both_sides(mardia_kurtosis(s)), (1, 1)),
    Rival("mardia_skew", lambda s: [mardia_skewness(s)]),
    Rival("bhep_h141", lambda s: [bhep(s, _beta(1.41))]),
    Rival("bhep_hS", lambda s: [bhep(s, _beta(0.448 + 0.026 * s.d))]),
    Rival("bhep_hL", lambda s: [bhep(s, _beta(0.928 + 0.049 * s.d))]),
)


def _shifted(share: float, rng: Generator, size: Size, s: float) -> FloatArray:
    return normal(rng, size) + 3.0 * (rng.random(by_row(size)) >= share)


def _partly_correlated(share: float, rng: Generator, size: Size, s: float) -> FloatArray:
    return equicorrelated(rng, size, np.where(rng.random(by_row(size)) < share, 0.9, 0))


def _skew_normal(shape: float, rng: Generator, size: Size, s: float) -> FloatArray:
    z = equicorrelated(rng, size, 0.5)
    return np.where(normal(rng, by_row(size)) < shape * z.sum(axis=2, keepdims=True), z, -z)


def _burr_pareto_logistic(rng: Generator, size: Size, s: float) -> FloatArray:
    ratio = rng.standard_exponential(size) / rng.standard_exponential(by_row(size))
    return np.asarray(ndtri(1 / (1 + ratio)))


_DRAWS: dict[str, Draw] = {
    "BurrParetoLogistic(a1)": _burr_pareto_logistic,
    "MixedMVN(05B)": partial(_partly_correlated, 0.5),
    "MixedMVN(05mu3)": partial(_shifted, 0.5),
    "MixedNormal(079mu3)": partial(_shifted, 0.79),
    "MixedNormal(09B)": partial(_partly_correlated, 0.9),
    "MixedNormal(09mu3)": partial(_shifted, 0.9),
    "PearsonII(m0)": lambda rng, size, s: pearson_ii(rng, size, 0),
    "PearsonII(m05)": lambda rng, size, s: pearson_ii(rng, size, 0.5),
    "PearsonII(m10)": lambda rng, size, s: pearson_ii(rng, size, 10),
    "PearsonVII(m10)": lambda rng, size, s: spherical_t(rng, size, 20 - size[2]),
    "SkewNormal(a2)": partial(_skew_normal, 2),
    "SkewNormal(a4)": partial(_skew_normal, 4),
    "T(10)": lambda rng, size, s: spherical_t(rng, size, 10),
}
ALTERNATIVES = tuple(Alternative(name, "published", "", draw) for name, draw in _DRAWS.items())


def read_powers(path: Path) -> Powers:
    """The published file. It must have every cell of the design."""
    names = [*(test.name for test in TESTS), COMBINED]
    try:
        with path.open(newline="", encoding="utf-8-sig") as stream:
            rows = {(r["alternative"], int(r["n"]), int(r["d"])): r for r in csv.DictReader(stream)}
        powers = {
            (name, n, d): {test: float(rows[name, n, d][test]) for test in names}
            for name, (n, d) in product(_DRAWS, SHAPES)
        }
    except KeyError as error:
        raise ValueError(f"{path} is not the published power table: it lacks {error}") from error
    except (ValueError, TypeError, csv.Error) as error:
        raise ValueError(f"{path} is not the published power table: {error}") from error
    if not all(0 <= power <= 1 for cell in powers.values() for power in cell.values()):
        raise ValueError(f"{path} has a power that is not between 0 and 1")
    return powers


def z_score(ours: Rate, null_replications: int, published: float) -> float:
    """Our power of one test less the published one, in standard errors.

    Both sides have errors in counting and in their simulated critical values.
    An error in the size moves the power by the slope of the power against the size, which is
    taken as that of a one-sided normal test. Two hits and two misses are added for counts near the
    ends, after Agresti and Coull.
    """
    power = (ours.hits + 2) / (ours.replications + 4)
    pooled = (power + published) / 2
    slope = math.exp((ndtri(LEVEL) ** 2 - ndtri(pooled) ** 2) / 2)
    counting = pooled * (1 - pooled) * (1 / ours.replications + 1 / REPLICATIONS)
    size = LEVEL * (1 - LEVEL) * (1 / null_replications + 1 / REPLICATIONS)
    return (ours.value - published) / math.sqrt(counting + slope**2 * size)
