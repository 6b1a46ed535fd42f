"""The parts of the combined test: what each looks for, and where."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.rotation.directions import flattest_projection, skewest_projection
from bhep._statistic.rotation.frames import Residuals, whitened_subsample
from bhep._statistic.rotation.third_moments import angular_skewness
from bhep._statistic.rotation.univariate import ordered_statistics
from bhep._statistic.stacks import stack_values
from bhep._statistic.statistic import statistic_values
from bhep._util.types import FloatArray


class Feature(StrEnum):
    """What a part responds to."""

    SKEWNESS = "skewness"
    HEAVY_TAILS = "heavy tails"
    SHORT_TAILS = "short tails"
    SHAPE = "shape"
    CENTRE = "shape of the centre"
    EDGE = "floor or ceiling"
    FAR_VALUES = "far values"
    FARTHEST_ROW = "farthest row"


class Scope(StrEnum):
    """Where a part looks."""

    JOINT = "joint distribution"
    WORST_COLUMN = "worst column"
    ALL_COLUMNS = "all columns"
    WHITENED_COLUMNS = "whitened columns"
    FIRST_COMPONENT = "first principal component"
    FLATTEST_DIRECTION = "flattest direction"
    SKEWEST_DIRECTION = "most skewed direction"


# What each column is tested for.
VARIABLE_FEATURES = (
    Feature.SKEWNESS,
    Feature.HEAVY_TAILS,
    Feature.SHORT_TAILS,
    Feature.SHAPE,
    Feature.CENTRE,
    Feature.EDGE,
)

PROJECTIONS: dict[Scope, Callable[[FloatArray, FloatArray], FloatArray]] = {
    Scope.FIRST_COMPONENT: lambda y, radii: y[:, 0],
    Scope.FLATTEST_DIRECTION: flattest_projection,
    Scope.SKEWEST_DIRECTION: skewest_projection,
}


@dataclass(frozen=True)
class Part:
    """One statistic. With a `scale` c it is BHEP's, at beta = c / sqrt(dimension)."""

    scope: Scope
    feature: Feature
    scale: float = 0.0

    def __str__(self) -> str:
        if self.scale:
            return f"BHEP at c = {self.scale:.2g}"
        return f"{self.scope}: {self.feature}"


def betas_of(parts: Sequence[Part], dimension: int) -> list[float]:
    """The betas of the BHEP parts, which must come in ascending order."""
    return [part.scale / math.sqrt(dimension) for part in parts if part.scale]


def part_values(
    parts: Sequence[Part],
    residuals: Residuals,
    frames: FloatArray,
    compiled: bool,
    pair_rows: NDArray[np.intp] | None = None,
) -> FloatArray:
    """Each part's statistic, as [sample, part], with each of `frames` in place of the data's own.

    Large values speak against normality. The BHEP parts see only `pair_rows`, if those are given.
    """
    y = frames[:, : residuals.joint_dimension]
    radii = np.einsum("bkn,bkn->bn", y, y)
    bhep = iter(_bhep_values(y, betas_of(parts, y.shape[1]), compiled, pair_rows).T)
    scopes = {part.scope for part in parts}
    found = {Scope.JOINT: joint_values(radii, residuals)}
    if Part(Scope.JOINT, Feature.SKEWNESS) in parts:
        df = residuals.design.degrees_of_freedom
        found[Scope.JOINT][Feature.SKEWNESS] = angular_skewness(y, df)
    if scopes & {Scope.WORST_COLUMN, Scope.ALL_COLUMNS}:
        columns = variable_values(residuals.loadings @ frames)
        found[Scope.WORST_COLUMN] = {name: each.max(axis=1) for name, each in columns.items()}
        found[Scope.ALL_COLUMNS] = {name: each.mean(axis=1) for name, each in columns.items()}
    if Scope.WHITENED_COLUMNS in scopes:
        columns = variable_values(residuals.whitened_loadings @ frames)
        found[Scope.WHITENED_COLUMNS] = {name: each.mean(axis=1) for name, each in columns.items()}
    for scope in scopes & PROJECTIONS.keys():
        found[scope] = variable_values(PROJECTIONS[scope](y, radii))
    values = [next(bhep) if part.scale else found[part.scope][part.feature] for part in parts]
    return np.stack(values, axis=1)


def _bhep_values(
    y: FloatArray, betas: Sequence[float], compiled: bool, rows: NDArray[np.intp] | None
) -> FloatArray:
    if rows is None:
        return stack_values(y.mT, betas, compiled).total
    subsamples = (whitened_subsample(each, rows) for each in y)
    return np.array([statistic_values(each, betas, 1, repeated=True).total for each in subsamples])


def joint_values(radii: FloatArray, residuals: Residuals) -> dict[Feature, FloatArray]:
    """Mardia's kurtosis, and the largest share of a row's own variance, from squared radii."""
    kurtosis = np.square(radii).mean(axis=-1)
    return {
        Feature.HEAVY_TAILS: kurtosis,
        Feature.SHORT_TAILS: -kurtosis,
        Feature.FARTHEST_ROW: (radii * residuals.design.precisions).max(axis=-1) / radii.shape[-1],
    }


def variable_values(z: FloatArray) -> dict[Feature, FloatArray]:
    """The statistics of single standardised variables."""
    found = ordered_statistics(z)
    return {
        Feature.SKEWNESS: found.skewness**2,
        Feature.HEAVY_TAILS: found.kurtosis,
        Feature.SHORT_TAILS: -found.tails,
        Feature.SHAPE: found.shape,
        Feature.CENTRE: found.centre,
        Feature.EDGE: found.edge,
        Feature.FAR_VALUES: np.maximum(found.kurtosis - 3, 0) ** 2,
    }
