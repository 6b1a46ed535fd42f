"""What a reader of the report should know beside its findings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bhep._inference.check.evidence import Evidence
from bhep._inference.check.findings import LEVEL, Findings
from bhep._inference.check.methods import fits_much
from bhep._inference.check.predictors import Predictors
from bhep._inference.check.rounding import MAX_STEP, Rounding
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.sample import Sample
from bhep._util.messages import counted, named_columns


def design_notes(predictors: Predictors, design: Design) -> Iterator[str]:
    """On the predictors as they were given, and their design."""
    if predictors.factors:
        yield (
            "the effects of the factors are taken to add up, and all rows to share one covariance "
            "matrix; interactions and unequal spreads look like departures from normality"
        )
    elif len(design.sizes) > 1:
        yield (
            "the groups are taken to share one covariance matrix; "
            "unequal spreads look like heavy tails"
        )
    if exact := np.count_nonzero(design.precisions == 0):
        yield f"not tested: {counted(int(exact), 'row')} without a residual, as in a group of one"
    if design.sizes.max() == 2:
        yield "residuals in groups of two are symmetric, so skewness cannot be seen"
    if redundant := predictors.covariates.shape[1] - fitted_covariates(predictors, design):
        yield f"{counted(redundant, 'covariate')} added nothing to the rest of the fit"


def fitted_covariates(predictors: Predictors, design: Design) -> int:
    """How many of the covariates add to the fit of the groups and factors."""
    if not (predictors.factors and predictors.covariates.size):
        return min(len(design.covariates), predictors.covariates.shape[1])
    return design.rank - replace(predictors, covariates=predictors.covariates[:, :0]).design().rank


def rounding_notes(sample: Sample, rounding: Rounding) -> Iterator[str]:
    if columns := np.flatnonzero(rounding.allowed).tolist():
        yield (
            f"the values of {named_columns(columns, sample.names)} are rounded, to steps of up to "
            f"{rounding.steps[columns].max():.2g} standard deviations. Steps of up to about "
            f"{MAX_STEP} do not count against normality: each value was spread over its step"
        )


def result_notes(residuals: Residuals, evidence: Evidence, findings: Findings) -> Iterator[str]:
    (d, rank), design = residuals.loadings.shape, residuals.design
    if rank < min(d, design.degrees_of_freedom):
        yield f"the data span only {counted(rank, 'dimension')}: are rows or columns repeated?"
    drawn = evidence.pvalue.n_resamples or 0
    if evidence.method == "monte-carlo" and 1 / (drawn + 1) > LEVEL:
        yield f"{counted(drawn, 'simulated sample')} cannot reject at {LEVEL:.0%}"
    if not drawn and fits_much(len(design.groups), design.degrees_of_freedom):
        yield "the data are too many to simulate, which with so many fitted means costs power"
    if findings.rows and len(findings.summary) > 1:
        if any(finding["finding"] == "skewness" for finding in findings.summary):
            yield "the outlying rows may be no errors, but the long tail of a skewed distribution"
        else:
            yield "the outlying rows may be errors that cause the other findings, or a heavy tail"
