"""`bhep.check_normality`."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bhep._inference.check.findings import Findings
from bhep._inference.check.inputs import complete_rows, row_labels
from bhep._inference.check.methods import evidence_for
from bhep._inference.check.notes import design_notes, repeated_rows_hint, result_notes, ties_hint
from bhep._inference.check.report import NormalityReport
from bhep._inference.check.report.quantiles import plotted_quantiles
from bhep._inference.check.sizes import distances, mardia_coefficients
from bhep._inference.data_hints import data_hints
from bhep._statistic.residuals import MAX_DIMENSION
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.frames import Residuals, principal_residuals
from bhep._statistic.sample import Sample
from bhep._util.defaults import DEFAULT_RESAMPLES
from bhep._util.messages import counted
from bhep._util.types import FloatArray, Seed
from bhep_support.checks import whole_number

# With fewer, the test sees next to nothing, and its large p-values would mislead.
MIN_DEGREES_OF_FREEDOM = 8
# The analytic method multiplies d x d matrices.
MAX_COLUMNS = 5_000
MAX_RESAMPLES = 10**6
# Shapiro-Wilk's statistic sees detail about as fine as BHEP's does at this beta.
_FINEST_BETA = 3.0
# Far tails underflow by design, whatever the caller has asked of NumPy for its own work.
_NUMPY_DEFAULTS = np.errstate(all="warn", under="ignore")


@_NUMPY_DEFAULTS
def check_normality(
    x: Any,
    *,
    groups: Any = None,
    covariates: Any = None,
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
) -> NormalityReport:
    """Test the rows of `x` for normality with nothing to tune, and say what is found.

    The test combines BHEP statistics at several scales, joint skewness, Mardia's kurtosis, and
    tests of single columns and directions. With p-values p_i and fixed weights w_i for these
    parts, its statistic is::

        S = sum_i w_i / p_i.

    S is ranked among its values at random rotations of the residuals, so the level is exact for
    any covariance. Where that would be slow, the p-value comes from fitted distributions.

    Parameters
    ----------
    x : array, list, or pandas or Polars frame
        n independent observations of up to 5,000 variables. A vector is one variable. n may be
        less than d, but must leave 8 residual degrees of freedom. It is never modified.
    groups : sequence of labels, or a frame or dict of several, optional
        Test the residuals from a mean for each group, or each combination of labels, as a MANOVA
        assumes them. The groups are taken to share one covariance matrix.
    covariates : vector, matrix or frame of numbers, optional
        Test the residuals of a linear regression on these, with the same slopes in all groups.
    nan_policy : "raise", "omit" or "propagate"
        For rows that lack a value, a label or a covariate: name them in an error, drop and count
        them, or return NaN.
    n_resamples : int
        The number of rotations, up to 1e6. The first 999 suffice for a p-value above 0.2.
    rng : seed or numpy.random.Generator, optional
        Without it the seed comes from the data, so the same call gives the same answer.

    Returns
    -------
    NormalityReport

    Raises
    ------
    ValueError
        If the data cannot be tested. The message names the rows or columns at fault.

    See Also
    --------
    normality_test : The BHEP test at one `beta`.

    Notes
    -----
    The result does not depend on the columns' units. It does depend on which variables are the
    columns: a departure in one of them is found more easily than one in a combination.

    The analytic method is taken for large samples with at least 100 degrees of freedom. Its level
    is a little below the nominal one, and its p-values below 0.001 are extrapolations.

    References
    ----------
    Langsrud, Ø. (2005). Rotation tests. Statistics and Computing 15, 53-60.

    Wilson, D. J. (2019). The harmonic mean p-value for combining dependent tests. Proceedings of
    the National Academy of Sciences 116, 1195-1200.

    Examples
    --------
    >>> import bhep
    >>> import numpy as np
    >>> x = np.random.default_rng(0).standard_normal((200, 6))
    >>> bhep.check_normality(x).findings
    ()
    >>> x[:, 2] = np.exp(x[:, 2] / 3)
    >>> report = bhep.check_normality(x)
    >>> [(each["column"], each["finding"]) for each in report.columns if each["finding"]]
    [(2, 'skewed to the right')]
    """
    sample, numbers, values = complete_rows(x, groups, covariates, nan_policy)
    return report_for(sample, numbers, values, nan_policy, n_resamples, rng, row_labels(x))


def report_for(
    sample: Sample,
    groups: NDArray[np.intp],
    covariates: FloatArray,
    nan_policy: str,
    n_resamples: int,
    rng: Seed,
    labels: Any = None,
) -> NormalityReport:
    """The report on complete rows, each with the number of its group and a row of covariates."""
    n_resamples = whole_number("n_resamples", n_resamples, maximum=MAX_RESAMPLES)
    n, d = sample.values.shape
    if nan_policy == "propagate" and sample.omitted:
        return NormalityReport(
            pvalue=math.nan, log_pvalue=math.nan, method="none", n=n + sample.omitted, d=d
        )

    given = _design(sample, groups, covariates)
    sample, residuals = _testable(sample, given, covariates)
    design = residuals.design
    evidence = evidence_for(residuals, n_resamples, rng)
    findings = Findings(sample, residuals, evidence, labels)
    skewness, kurtosis = mardia_coefficients(residuals)
    column_distance, distance = distances(residuals, evidence)
    causes: tuple[str, ...] = ()
    if findings.summary:
        causes = repeated_rows_hint(sample.values) or ties_hint(sample, evidence)
    return NormalityReport(
        pvalue=evidence.pvalue.pvalue,
        log_pvalue=evidence.pvalue.log_pvalue,
        pvalue_kind=evidence.pvalue.kind,
        method=evidence.method,
        n=len(sample.values),
        d=d,
        n_omitted=sample.omitted,
        n_groups=len(design.sizes),
        n_covariates=len(design.covariates),
        degrees_of_freedom=design.degrees_of_freedom,
        joint_dimension=residuals.joint_dimension,
        n_resamples=evidence.pvalue.n_resamples,
        standard_error=evidence.pvalue.standard_error,
        blocks=evidence.blocks,
        findings=tuple(findings.summary),
        parts=tuple(findings.parts()),
        columns=tuple(findings.columns),
        rows=tuple(findings.rows),
        mardia_skewness=skewness,
        mardia_kurtosis=kurtosis,
        column_distance=column_distance,
        distance=distance,
        notes=(
            *design_notes(given, covariates.shape[1]),
            *result_notes(residuals, evidence, findings),
        ),
        hints=(*data_hints(sample, _FINEST_BETA), *causes),
        _quantiles=plotted_quantiles(sample, residuals, evidence, findings),
    )


def _design(sample: Sample, groups: NDArray[np.intp], covariates: FloatArray) -> Design:
    """The design, if the data are within the limits."""
    n, d = sample.values.shape
    design = Design.of(groups, covariates.T) if n else Design.intercept(0)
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
    return design


def _testable(sample: Sample, design: Design, covariates: FloatArray) -> tuple[Sample, Residuals]:
    """The rows that have residuals, and those. The zeros of the others would pass for a peak."""
    if not (kept := design.precisions > 0).all():
        sample = replace(sample, values=sample.values[kept], rows=sample.rows[kept])
        design = Design.of(design.groups[kept], covariates[kept].T)
    return sample, principal_residuals(sample.values, design, sample.names)


def study_pvalue(
    x: FloatArray,
    groups: NDArray[np.intp] | None = None,
    covariates: FloatArray | None = None,
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
) -> float:
    """The p-value of `check_normality` alone, for one of many samples. It may be a bound."""
    sample, numbers, values = complete_rows(x, groups, covariates, "raise")
    _, residuals = _testable(sample, _design(sample, numbers, values), values)
    return evidence_for(residuals, n_resamples, rng, in_study=True).pvalue.pvalue
