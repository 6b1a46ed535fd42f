"""What a user says explains the means of the rows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.rotation.design import Design
from bhep._util.types import FloatArray

# One factor is fitted by its means, and each level of the others by a column of n values.
MAX_FURTHER_LEVELS = 2_000
_MAX_INDICATOR_VALUES = 5 * 10**7


@dataclass(frozen=True)
class Predictors:
    """For each row the number of its group, of its level in each factor, and its covariates."""

    groups: NDArray[np.intp]
    factors: tuple[NDArray[np.intp], ...]
    covariates: FloatArray

    def take(self, kept: NDArray[Any]) -> Self:
        """Those of only these rows."""
        factors = tuple(each[kept] for each in self.factors)
        return type(self)(self.groups[kept], factors, self.covariates[kept])

    def design(self) -> Design:
        """The additive fit of the groups, each factor and the covariates."""
        n = len(self.groups)
        if not n:
            return Design.intercept(0)
        numbered = (
            np.unique(each, return_inverse=True)[1] for each in (self.groups, *self.factors)
        )
        largest, *others = sorted(numbered, key=lambda each: -each.max())
        levels = sum(int(each.max()) for each in others)
        if levels > (limit := min(MAX_FURTHER_LEVELS, _MAX_INDICATOR_VALUES // n)):
            raise ValueError(
                f"in {n:,} rows, the factors other than the largest may have {limit:,} levels in "
                f"all, and these have {levels + len(others):,}"
            )
        indicators = (each == np.arange(1, each.max() + 1)[:, None] for each in others)
        return Design.of(largest, np.vstack([self.covariates.T, *indicators]))
