"""`bhep.check_normality`."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from bhep._inference.check.advice import advice
from bhep._inference.check.evidence import Evidence
from bhep._inference.check.findings import Findings
from bhep._inference.check.inputs import usable_rows
from bhep._inference.check.methods import evidence_for
from bhep._inference.check.notes import (
    design_notes,
    fitted_covariates,
    result_notes,
    rounding_notes,
)
from bhep._inference.check.predictors import Predictors
from bhep._inference.check.preparation import MAX_RESAMPLES, prepared
from bhep._inference.check.report import NormalityReport
from bhep._inference.check.report.quantiles import plotted_quantiles
from bhep._inference.check.rounding import rounding_of
from bhep._inference.check.sizes import Sizes, mardia_coefficients, sizes_of
from bhep._inference.data_hints import data_hints
from bhep._inference.imputation import imputation_note
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.sample import Sample
from bhep._util.defaults import DEFAULT_RESAMPLES
from bhep._util.types import FloatArray, Seed
from bhep_support.checks import whole_number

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
    factors: Any = None,
    nan_policy: Literal["raise", "omit", "impute", "propagate"] = "raise",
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
    factors : sequence of labels, or a frame or dict of several, optional
        Test the residuals from a sum of effects, one for each factor, such as subject and visit.
    nan_policy : "raise", "omit", "impute" or "propagate"
        For rows that lack a value, a label or a covariate: name them in an error, drop and count
        them, complete them, or return NaN. "impute" draws each missing value once from the fitted
        normal distribution, and assumes that values are missing at random. It drops the rows that
        lack a label, a covariate or all values.
    n_resamples : int
        The number of rotations, up to 1e6. The first 999 suffice for a p-value above 0.2. Larger
        samples get fewer, in proportion to their cost, and more than the default raises that too.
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

    Rounding to steps of up to 0.3 standard deviations does not count against normality.

    The analytic method is taken from some thousands of rows on. Its level is a little below the
    nominal one, and its p-values below 0.001 are extrapolations.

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
    sample, predictors = usable_rows(x, groups, covariates, factors, nan_policy)
    return report_for(sample, predictors, nan_policy, n_resamples, rng)


def report_for(
    sample: Sample,
    predictors: Predictors,
    nan_policy: str,
    n_resamples: int,
    rng: Seed,
    tested: Callable[[Residuals, int, Seed], Evidence] = evidence_for,
) -> NormalityReport:
    """The report on the usable rows. All but its p-values describe the data as recorded."""
    n_resamples = whole_number("n_resamples", n_resamples, maximum=MAX_RESAMPLES)
    n, d = sample.values.shape
    if nan_policy == "propagate" and sample.omitted:
        return NormalityReport(
            pvalue=math.nan, log_pvalue=math.nan, method="none", n=n + sample.omitted, d=d
        )

    data = prepared(sample, predictors, rng)
    sample, residuals, design = data.sample, data.residuals, data.residuals.design
    rounding = rounding_of(sample.values, residuals, data.is_imputed)
    evidence = tested(rounding.dithered(rounding.allowed), n_resamples, rng)
    findings = Findings(sample, residuals, evidence)
    skewness, kurtosis = mardia_coefficients(residuals)
    gaps, suspects = int(data.is_imputed.sum()), set(filter(findings.fired, range(d)))
    sizes = sizes_of(residuals, evidence, gaps > 0)
    return NormalityReport(
        pvalue=evidence.pvalue.pvalue,
        log_pvalue=evidence.pvalue.log_pvalue,
        pvalue_kind=evidence.pvalue.kind,
        method=evidence.method,
        n=len(sample.values),
        d=d,
        n_omitted=sample.omitted,
        n_imputed=gaps,
        n_groups=len(np.unique(data.predictors.groups)),
        n_covariates=fitted_covariates(data.predictors, design),
        factor_levels=tuple(len(np.unique(each)) for each in data.predictors.factors),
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
        column_distance=sizes.columns.estimate,
        column_distance_interval=sizes.columns.interval,
        worst_column=(sample.names or range(d))[sizes.worst_place],
        worst_column_distance=sizes.worst.estimate,
        worst_column_distance_interval=sizes.worst.interval,
        distance=sizes.joint.estimate,
        distance_interval=sizes.joint.interval,
        notes=(
            *design_notes(predictors, data.given_design),
            *([imputation_note(gaps)] if gaps else []),
            *rounding_notes(sample, rounding),
            *result_notes(residuals, evidence, findings),
        ),
        hints=(
            *data_hints(sample, _FINEST_BETA, design=design, suspects=suspects),
            *advice(sample, rounding, findings),
        ),
        _is_capped=evidence.is_capped,
        _quantiles=plotted_quantiles(sample, residuals, evidence, findings),
    )


def study_residuals(
    x: FloatArray, groups: Any = None, covariates: FloatArray | None = None
) -> Residuals:
    """What `check_normality` tests, with any gaps imputed and fine steps spread."""
    data = prepared(*usable_rows(x, groups, covariates, None, "impute"), None)
    rounding = rounding_of(data.sample.values, data.residuals, data.is_imputed)
    return rounding.dithered(rounding.allowed)


def study_pvalue(
    x: FloatArray,
    groups: Any = None,
    covariates: FloatArray | None = None,
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    method: str = "",
) -> float:
    """The p-value of `check_normality` alone, for one of many samples. It may be a bound."""
    residuals = study_residuals(x, groups, covariates)
    return evidence_for(residuals, n_resamples, rng, in_study=True, method=method).pvalue.pvalue


def study_sizes(
    x: FloatArray, groups: Any, covariates: Any, n_resamples: int, method: str
) -> Sizes:
    """The sizes of `check_normality` alone, for one of many samples."""
    residuals = study_residuals(x, groups, covariates)
    evidence = evidence_for(residuals, n_resamples, None, in_study=True, method=method)
    return sizes_of(residuals, evidence, is_imputed=False)


def study_report(x: FloatArray, n_resamples: int, method: str = "") -> NormalityReport:
    """The report of `check_normality` for one of many samples, by `method` if that is given."""
    tested = partial(evidence_for, in_study=True, method=method)
    return report_for(
        *usable_rows(x, None, None, None, "raise"), "raise", n_resamples, None, tested
    )
