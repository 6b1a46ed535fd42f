"""Residuals as an orthonormal frame times their loadings, and random frames to take its place.

Under normality, and given the residuals' cross-products, the frame is uniformly distributed among
those of the residual space. The loadings depend on the cross-products alone, so every statistic
of the data can be ranked among its values at random frames (Langsrud, 2005).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.rotation.design import ROUNDING, Design, unit_scaled
from bhep._statistic.rotation.draws import seed_from, skewness_signs
from bhep._util.messages import named_columns
from bhep._util.types import FloatArray

# With fewer spare dimensions, normal numbers can be too ill conditioned for Cholesky's method.
_MIN_SPARE_DIMENSIONS = 8
# Whitening can enlarge rounding errors, so what the design leaves of whitened data must be more.
_WHITENED_ROUNDING = 1e-9
# Between components whose standard deviations are this close, rounding would choose.
_TIED_COMPONENTS = 1e-6


@dataclass(frozen=True)
class Residuals:
    """The standardised residual columns are `loadings @ frame`.

    The frame holds the principal components of their correlation matrix, the largest first, each
    with mean square 1. For `part_values`, both arrays may be stacks.
    """

    design: Design
    frame: FloatArray
    loadings: FloatArray

    @property
    def joint_dimension(self) -> int:
        """How many components the affine-invariant statistics use.

        A frame that fills the residual space says nothing, and one that fills half says most.
        """
        return min(self.frame.shape[-2], (self.design.degrees_of_freedom + 1) // 2)

    @cached_property
    def columns(self) -> FloatArray:
        """The standardised residual columns."""
        return self.loadings @ self.frame

    @cached_property
    def whitened_loadings(self) -> FloatArray:
        """The loadings of the uncorrelated variables that are nearest to the columns."""
        directions = self.loadings / np.linalg.norm(self.loadings, axis=-2, keepdims=True)
        return np.asarray(directions / np.linalg.norm(directions, axis=-1, keepdims=True))

    def seed(self) -> np.random.SeedSequence:
        """The seed that these data have when the user gives none."""
        return seed_from(self.frame[: self.joint_dimension])

    def shuffled_rows(self, rng: np.random.Generator) -> NDArray[np.intp]:
        """The rows in a random order, in which their given order has no say."""
        return rng.permutation(np.argsort(self.frame[0]))

    def without_design(self, rng: np.random.Generator) -> "Residuals":
        """Residuals with the same cross-products, from a fit of one mean to fewer rows."""
        if self.design.rank == 1:
            return self
        rows = self.design.uncorrelated(self.frame, self.shuffled_rows(rng))
        n = rows.shape[1] + 1
        # One more row centres them, by the inverse of the step that gives up a row of a group.
        extra = -rows.sum(axis=1, keepdims=True) / math.sqrt(n)
        frame = np.hstack([extra, rows + extra / (1 + math.sqrt(n))])
        frame *= math.sqrt(n / self.frame.shape[1])
        return Residuals(Design.intercept(n), frame, self.loadings)


def principal_residuals(x: FloatArray, design: Design, names: Sequence[str] | None) -> Residuals:
    """The residuals of an n x d sample, or a ValueError that names the columns that have none."""
    n, d = x.shape
    columns = _standardised_residuals(x, design, names)
    if d < design.degrees_of_freedom:
        basis = _whitened(x, columns, design, names)
        directions, sds, rotation = np.linalg.svd(columns @ basis.T / n)
        frame = rotation @ basis
    else:
        directions, sds, frame = np.linalg.svd(columns / math.sqrt(n), full_matrices=False)
        rank = min(design.degrees_of_freedom, np.count_nonzero(sds > _WHITENED_ROUNDING * sds[0]))
        directions, sds, frame = directions[:, :rank], sds[:rank], frame[:rank] * math.sqrt(n)
    sds = np.maximum(sds, ROUNDING**2)  # A far row can leave nothing else of the columns.
    _break_ties(directions, sds, frame)
    # Signs that the data fix keep the simulation the same for any order and units of the columns.
    signs = skewness_signs(frame)
    frame *= signs[:, None]
    return Residuals(design, frame, directions * (sds * signs))


def _break_ties(directions: FloatArray, sds: FloatArray, frame: FloatArray) -> None:
    """Turn components of equal variance, in place, so that the earlier columns come first.

    Uncorrelated columns, such as principal component scores, are then their own components.
    """
    starts = np.flatnonzero(-np.diff(sds) > _TIED_COMPONENTS * sds[1:] + ROUNDING) + 1
    for tied in np.split(np.arange(len(sds)), starts):
        if len(tied) > 1:
            axes = directions[:, tied]
            turn = np.linalg.eigh(axes.T * np.arange(len(axes)) @ axes)[1]
            directions[:, tied], frame[tied] = axes @ turn, turn.T @ frame[tied]
            sds[tied] = sds[tied].mean()


def _standardised_residuals(
    x: FloatArray, design: Design, names: Sequence[str] | None
) -> FloatArray:
    columns = unit_scaled(np.ascontiguousarray(x.T))
    sizes = np.linalg.norm(columns, axis=1)
    columns = design.residuals(design.residuals(columns))  # Twice, for columns far from 0.
    lengths = np.linalg.norm(columns, axis=1)
    if (flat := lengths <= ROUNDING / 16 * sizes).any():
        fault = "constant" if design.rank == 1 else "fixed by the groups and covariates"
        raise ValueError(
            f"{_subject(flat, names)} {fault}, up to rounding: leave out what does not vary"
        )
    columns *= (math.sqrt(len(x)) / lengths)[:, None]
    return columns


def _whitened(
    x: FloatArray, columns: FloatArray, design: Design, names: Sequence[str] | None
) -> FloatArray:
    """An orthonormal basis of the residual columns, times sqrt(n)."""
    basis = scaled_residuals(x, names).T
    if design.rank == 1:
        return basis
    _, sds, basis = np.linalg.svd(design.residuals(basis), full_matrices=False)
    if sds[-1] <= _WHITENED_ROUNDING * math.sqrt(len(x)):
        shares = np.abs(np.linalg.svd(columns, full_matrices=False)[0][:, -1])
        raise ValueError(
            f"{_subject(shares > shares.max() / 1000, names)} collinear with the groups and "
            "covariates: leave out what is redundant"
        )
    return design.residuals(basis) * math.sqrt(len(x))


def _subject(flagged: np.ndarray, names: Sequence[str] | None) -> str:
    indices = np.flatnonzero(flagged).tolist()
    return f"{named_columns(indices, names)} {'is' if len(indices) == 1 else 'are'}"


def whitened_subsample(y: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
    """The scaled residuals, as [row, component], of some rows of a frame."""
    # Householder's method gives a frame even where a rare value leaves these rows singular.
    units = np.linalg.qr(np.column_stack([np.ones(len(rows)), y[:, rows].T]))[0][:, 1:]
    return np.asarray(units * math.sqrt(len(rows)))


def random_frames(design: Design, size: int, count: int, rng: np.random.Generator) -> FloatArray:
    """`count` uniformly distributed frames of `size` components in the residual space."""
    n = len(design.groups)
    normal = design.residuals(rng.standard_normal((count, size, n)))
    if design.degrees_of_freedom - size >= _MIN_SPARE_DIMENSIONS:
        factors = np.linalg.cholesky(normal @ normal.mT / n)
        return np.asarray(np.linalg.inv(factors) @ normal)
    frames, triangles = np.linalg.qr(normal.mT)
    # Householder's signs depend on the numbers, and would make the frames less than uniform.
    signs = np.sign(np.diagonal(triangles, axis1=1, axis2=2))
    return np.ascontiguousarray(frames.mT * (math.sqrt(n) * signs[:, :, None]))
