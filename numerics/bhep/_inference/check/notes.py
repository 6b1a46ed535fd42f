"""What a reader of the report should know beside its findings."""

import math
from collections.abc import Iterator

import numpy as np

from bhep._inference.check.evidence import Evidence
from bhep._inference.check.findings import LEVEL, Findings
from bhep._inference.check.null_moments import MAX_ORDERED_ROWS, ordered_moments
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import Feature
from bhep._statistic.rotation.univariate import centre_from_ties
from bhep._statistic.sample import Sample
from bhep._util.messages import counted, named_columns
from bhep._util.types import FloatArray

# Ties that raise a part by this many standard deviations begin to raise the level.
_MAX_TIE_EFFECT = 0.5


def design_notes(design: Design, covariates: int) -> Iterator[str]:
    """On the design as it was given, with this many covariates."""
    if len(design.sizes) > 1:
        yield (
            "the groups are taken to share one covariance matrix; "
            "unequal spreads look like heavy tails"
        )
    if exact := np.count_nonzero(design.precisions == 0):
        yield f"not tested: {counted(int(exact), 'row')} without a residual, as in a group of one"
    if design.sizes.max() == 2:
        yield "residuals in groups of two are symmetric, so skewness cannot be seen"
    if redundant := covariates - len(design.covariates):
        yield f"{counted(redundant, 'covariate')} added nothing to the rest of the fit"


def result_notes(residuals: Residuals, evidence: Evidence, findings: Findings) -> Iterator[str]:
    d, rank = residuals.loadings.shape
    if rank < min(d, residuals.design.degrees_of_freedom):
        yield f"the data span only {counted(rank, 'dimension')}: are rows or columns repeated?"
    rotations = evidence.pvalue.n_resamples or 0
    if evidence.method == "monte-carlo" and 1 / (rotations + 1) > LEVEL:
        yield f"{counted(rotations, 'rotation')} cannot reject at {LEVEL:.0%}"
    if findings.rows and len(findings.summary) > 1:
        if any(finding["finding"] == "skewness" for finding in findings.summary):
            yield (
                "the outlying rows may be no errors, but the long tail of a skewed distribution: "
                "try a transformation, such as the logarithm, before leaving any out"
            )
        else:
            yield "the outlying rows may be errors that cause the other findings, or a heavy tail"


def repeated_rows_hint(values: FloatArray) -> tuple[str, ...]:
    """Where values tie only because whole rows are repeated, the rows are hardly independent."""
    n, d = values.shape
    distinct = len(np.unique(values[:, 0]))
    if d == 1 or distinct == n or len(np.unique(values, axis=0)) > distinct:
        return ()
    return (
        f"{counted(n - distinct, 'row')} repeat{'s' * (n - distinct == 1)} another exactly, which "
        "alone can make the test reject; keep one of each unless they are separate observations",
    )


def ties_hint(sample: Sample, evidence: Evidence) -> tuple[str, ...]:
    """Where the evidence is of a kind that rounding gives, and the ties are enough to give it."""
    strongest = evidence.strongest(range(len(evidence.weights)))
    if strongest.feature not in (Feature.SHAPE, Feature.CENTRE, Feature.EDGE):
        return ()
    rows = sample.values[:: math.ceil(len(sample.values) / MAX_ORDERED_ROWS)]
    sd = ordered_moments("centre", MAX_ORDERED_ROWS).sd  # It hardly depends on n.
    effects = np.array([centre_from_ties(column) for column in rows.T]) / sd
    if max(effects.max(), effects.sum() / math.sqrt(len(effects))) < _MAX_TIE_EFFECT:
        return ()
    tied = np.flatnonzero(effects >= min(effects.max() / 2, _MAX_TIE_EFFECT)).tolist()
    return (
        f"the tied values in {named_columns(tied, sample.names)} count against normality, even if "
        "they come only from rounding. If such steps do not matter to you, go by the findings on "
        "skewness, tails and rows, and by the size of the departure",
    )
