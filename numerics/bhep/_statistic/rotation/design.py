"""The design of a MANOVA or regression: a mean for each group, and common slopes on covariates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bhep._util.types import FloatArray

# What is left of a variable below this share of its size is rounding.
ROUNDING = 1e-13


def unit_scaled(values: FloatArray) -> FloatArray:
    """Each variable times a power of two, which is exact, so that its squares stay finite."""
    exponents = np.frexp(np.abs(values).max(axis=-1, keepdims=True, initial=0))[1]
    return np.asarray(np.ldexp(values, -exponents))


def row_space(values: FloatArray) -> FloatArray:
    """An orthonormal basis for variables of length at most 1, without what is rounding."""
    _, singular_values, basis = np.linalg.svd(values, full_matrices=False)
    return np.asarray(basis[singular_values > ROUNDING])


@dataclass(frozen=True)
class Design:
    """`groups` numbers the groups from 0. `covariates` is orthonormal, centred in each group."""

    groups: NDArray[np.intp]
    covariates: FloatArray

    @classmethod
    def of(cls, groups: NDArray[np.intp], covariates: FloatArray) -> Self:
        """The design for any group numbers, and covariates of any scale and rank."""
        means = cls(np.unique(groups, return_inverse=True)[1], np.empty((0, len(groups))))
        if not len(covariates):
            return means
        scaled = unit_scaled(covariates)
        lengths = np.linalg.norm(scaled, axis=1, keepdims=True)
        basis = row_space(means.residuals(means.residuals(scaled)) / np.where(lengths, lengths, 1))
        return cls(means.groups, row_space(means.residuals(basis)) if len(basis) else basis)

    @classmethod
    def intercept(cls, n: int) -> Self:
        """One mean for all rows."""
        return cls(np.zeros(n, dtype=np.intp), np.empty((0, n)))

    @cached_property
    def sizes(self) -> NDArray[np.intp]:
        """The number of rows in each group."""
        return np.bincount(self.groups)

    @property
    def rank(self) -> int:
        return len(self.sizes) + len(self.covariates)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.groups) - self.rank

    @cached_property
    def precisions(self) -> FloatArray:
        """1 over the variance of each row's residual, or 0 for a row that is fitted exactly."""
        variances = 1 - 1 / self.sizes[self.groups] - np.square(self.covariates).sum(axis=0)
        return np.asarray(1 / np.where(variances > ROUNDING**0.5, variances, np.inf))

    @cached_property
    def _by_group(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows in the order of their groups, and where in that order each group starts."""
        return np.argsort(self.groups, kind="stable"), np.cumsum(self.sizes) - self.sizes

    def residuals(self, values: FloatArray) -> FloatArray:
        """What the least-squares fit leaves of each variable."""
        if len(self.sizes) == 1:
            left = values - values.mean(axis=-1, keepdims=True)
        else:
            order, starts = self._by_group
            means = np.add.reduceat(values[..., order], starts, axis=-1) / self.sizes
            left = values - means[..., self.groups]
        if len(self.covariates):
            left -= left @ self.covariates.T @ self.covariates
        return np.asarray(left)

    def uncorrelated(self, residuals: FloatArray, shuffled: NDArray[np.intp]) -> FloatArray:
        """One row for each degree of freedom: under normality, independent and alike.

        These are Theil's (1965) BLUS residuals, which of all such rows are nearest to the ordinary
        ones. One row is given up for each covariate, and one of each group: its first in the
        random order `shuffled`, since the data may be sorted.
        """
        from scipy.linalg import qr

        order = shuffled[np.argsort(self.groups[shuffled], kind="stable")]
        starts = self._by_group[1]
        first, others = order[starts], np.delete(order, starts)
        group = self.groups[others]
        rows, basis = (
            each[:, others] - each[:, first[group]] / (1 + np.sqrt(self.sizes[group]))
            for each in (residuals, self.covariates)
        )
        if not len(basis):
            return np.asarray(rows)
        dropped = qr(basis, mode="r", pivoting=True)[1][: len(basis)]
        left, cosines, right = np.linalg.svd(basis[:, dropped])
        shares = rows[:, dropped] @ right.T / (1 + cosines) @ left.T
        return np.asarray(np.delete(rows - shares @ basis, dropped, axis=1))
