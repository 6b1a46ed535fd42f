"""From the usable rows and their predictors to the residuals that are tested."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bhep._inference.check.predictors import Predictors
from bhep._inference.imputation import imputed
from bhep._statistic.residuals import MAX_DIMENSION
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.frames import Residuals, principal_residuals
from bhep._statistic.sample import Sample
from bhep._util.messages import counted
from bhep._util.types import Seed
from bhep_support.checks import whole_number

# With fewer, the test sees next to nothing, and its large p-values would mislead.
MIN_DEGREES_OF_FREEDOM = 8
# The analytic method takes the correlation of each pair of columns.
MAX_COLUMNS = 5_000
MAX_RESAMPLES = 10**6


@dataclass(frozen=True)
class Prepared:
    """The completed rows that have residuals. The zeros of the others would pass for a peak."""

    sample: Sample
    predictors: Predictors
    residuals: Residuals
    is_imputed: NDArray[np.bool_]  # As [row, column].
    given_design: Design  # That of all the rows.


def prepared(sample: Sample, predictors: Predictors, rng: Seed) -> Prepared:
    """Refuse data past the limits, impute any gaps, and fit the predictors."""
    design = given = predictors.design()
    _check_limits(sample, design)
    if not (kept := design.precisions > 0).all():
        sample, predictors = sample.take(kept), predictors.take(kept)
        design = predictors.design()
    if (missing := np.isnan(sample.values)).any():
        sample = imputed(sample, design, rng)
    residuals = principal_residuals(sample.values, design, sample.names)
    return Prepared(sample, predictors, residuals, missing, given)


def _check_limits(sample: Sample, design: Design) -> None:
    n, d = sample.values.shape
    if (df := design.degrees_of_freedom) < MIN_DEGREES_OF_FREEDOM:
        omitted = f" after omitting {sample.omitted:,}" if sample.omitted else ""
        raise ValueError(
            f"too few rows: the check needs {MIN_DEGREES_OF_FREEDOM} residual degrees of freedom, "
            f"and {counted(n, 'row')}{omitted} less {counted(design.rank, 'fitted parameter')} "
            f"leave {df}"
        )
    whole_number("the number of columns", d, maximum=MAX_COLUMNS)
    if min(d, df) > MAX_DIMENSION:
        raise ValueError(
            f"the data may span {MAX_DIMENSION:,} dimensions, "
            f"and {n:,} rows of {d:,} columns span {min(d, df):,}"
        )
