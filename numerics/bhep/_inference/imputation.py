"""Completing a sample by one draw from the normal model's posterior (Tanner and Wong, 1987).

If the data are normal and missing at random, the completed sample is again about normal, so any
test keeps its level on it. Dropping the incomplete rows does not: where the chance of a gap depends
on another column, the rows that are left are no longer normal.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bhep._inference.simulation import seed_sequence
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.draws import canonical_order, seed_from, skewness_signs
from bhep._statistic.sample import Sample
from bhep._util.messages import counted, named_columns
from bhep._util.types import FloatArray, Seed
from bhep_support.progress import progress

# Each step shrinks what is left of the start by the share of the information that is missing. Even
# if that is 95%, these leave under 1% of it.
_STEPS = 100
# The regression of a column on all the others must leave this many degrees of freedom.
_SPARE_VALUES = 3
_BLOCK_VALUES = 2**20  # Keeps the memory small where rows have many gaps.

_Gaps = tuple[NDArray[np.intp], NDArray[np.intp]]


def imputation_note(count: int) -> str:
    """What a reader must know of a result on completed data."""
    return (
        f"{counted(count, 'missing value')} drawn from the fitted normal distribution. This "
        "assumes that they are missing at random: whether a value is missing may depend on the "
        "values that are there, but not on itself. The drawn values are normal, which costs power"
    )


def imputed(sample: Sample, design: Design, rng: Seed) -> Sample:
    """The sample with each NaN replaced. Without `rng` the seed comes from the data."""
    missing = np.isnan(sample.values)
    _check_observed(sample, missing, design)
    centres = np.nanmean(sample.values, axis=0)
    z = np.where(missing, 0, sample.values - centres)
    scales = np.abs(z).max(axis=0)
    z /= scales
    # Scaled by their residuals, the columns get the same draws in any units.
    residuals = design.residuals(z.T)
    spreads = residuals.std(axis=1) * skewness_signs(residuals)
    residuals /= spreads[:, None]
    order = canonical_order(residuals)
    generator = np.random.default_rng(seed_from(residuals) if rng is None else seed_sequence(rng))
    ordered = Design(design.groups[order], design.covariates[:, order])
    try:
        z[order] = _augmented(z[order] / spreads, missing[order], ordered, generator) * spreads
    except np.linalg.LinAlgError:
        raise ValueError(
            "the missing values cannot be imputed: some columns are collinear where they have "
            "values, or are hardly ever there together"
        ) from None
    return replace(sample, values=np.where(missing, centres + scales * z, sample.values))


def _check_observed(sample: Sample, missing: NDArray[np.bool_], design: Design) -> None:
    n, d = missing.shape
    counts, needed = n - missing.sum(axis=0), design.rank + d - 1 + _SPARE_VALUES
    if (sparse := np.flatnonzero(counts < needed).tolist()) and needed <= n:
        raise ValueError(
            f"too few values to impute {named_columns(sparse, sample.names)}: each column needs "
            f"{needed:,}, and the fewest are {counts.min():,}"
        )
    if sparse:
        raise ValueError(f"too few rows: imputing needs {needed:,}, and the data have {n:,}")
    if (flat := np.nanmax(sample.values, axis=0) == np.nanmin(sample.values, axis=0)).any():
        columns = named_columns(np.flatnonzero(flat).tolist(), sample.names)
        raise ValueError(f"constant values in {columns}: leave out what does not vary")


def _augmented(
    z: FloatArray, missing: NDArray[np.bool_], design: Design, rng: np.random.Generator
) -> FloatArray:
    """Draw the parameters given the completed data, and the gaps given those, by turns."""
    gaps = list(_gaps(missing))
    with progress("imputing", _STEPS) as advance:
        for _ in range(_STEPS):
            precision, errors = _posterior_draw(z, design, rng)
            pulls = errors.T @ precision
            for rows, columns in gaps:
                # Given the rest of its row, a row's gaps have this block as their precision.
                block = precision[columns[:, :, None], columns[:, None, :]]
                noise = np.linalg.cholesky(block) @ rng.standard_normal((*columns.shape, 1))
                z[rows, columns] += np.linalg.solve(block, noise - pulls[rows, columns, None])[
                    ..., 0
                ]
            advance(1)
    return z


def _posterior_draw(
    z: FloatArray, design: Design, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Under Jeffreys's prior: a precision matrix, and the errors from a drawn set of means."""
    residuals, d = design.residuals(z.T), z.shape[1]
    bartlett = np.tril(rng.standard_normal((d, d)), -1)
    np.fill_diagonal(bartlett, np.sqrt(rng.chisquare(design.degrees_of_freedom - np.arange(d))))
    root = np.linalg.solve(np.linalg.cholesky(residuals @ residuals.T).T, bartlett)
    noise = rng.standard_normal(residuals.shape)
    return root @ root.T, residuals - np.linalg.inv(root.T) @ (noise - design.residuals(noise))


def _gaps(missing: NDArray[np.bool_]) -> Iterator[_Gaps]:
    """Rows with equally many gaps, as a column of indices, and the columns of each one's gaps."""
    counts = missing.sum(axis=1)
    for count in np.unique(counts[counts > 0]).tolist():
        rows = np.flatnonzero(counts == count)
        for some in np.array_split(rows, min(len(rows), 1 + len(rows) * count**2 // _BLOCK_VALUES)):
            yield some[:, None], np.nonzero(missing[some])[1].reshape(-1, count)
