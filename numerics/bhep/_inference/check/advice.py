"""Causes of a rejection and remedies for it, each of which was first tried on these data."""

from collections.abc import Iterator

import numpy as np

from bhep._inference.check.findings import LEVEL, Findings
from bhep._inference.check.methods import evidence_for
from bhep._inference.check.rounding import Rounding
from bhep._inference.check.shapes import SKEWED
from bhep._inference.check.work import MIN_ROTATIONS
from bhep._statistic.rotation.design import Design, unit_scaled
from bhep._statistic.rotation.univariate import ordered_statistics, skewness_and_kurtosis
from bhep._statistic.sample import Sample
from bhep._util.messages import counted, named_columns
from bhep._util.types import FloatArray

# A transformation is advised if it leaves at most this share of Shapiro and Wilk's 1 - W, and of
# the skewness.
_MAX_LEFT = 1 / 3
# With fewer distinct values a column is no rounded measurement, whatever spreading does to it.
_MIN_POINTS = 4


def advice(sample: Sample, rounding: Rounding, findings: Findings) -> Iterator[str]:
    """The hints that follow a rejection."""
    if findings.summary:
        yield from _logarithms(sample, rounding.residuals.design, findings)
        yield from _repeated_rows(sample.values) or _steps(sample, rounding, findings)


def _logarithms(sample: Sample, design: Design, findings: Findings) -> list[str]:
    helped = []
    for j, column in enumerate(findings.columns):
        values = sample.values[:, j] + float(sample.shifts[j])
        if f"{SKEWED} right" in (column["finding"] or "") and values.min() > 0:
            both = design.residuals(unit_scaled(np.array([values, np.log(values)])))
            both /= np.maximum(both.std(axis=1, keepdims=True), np.finfo(float).tiny)
            misfit, skewness = ordered_statistics(both).shape, skewness_and_kurtosis(both)[0]
            if misfit[1] <= _MAX_LEFT * misfit[0] and abs(skewness[1]) <= _MAX_LEFT * skewness[0]:
                helped.append((j, *skewness))
    if not helped:
        return []
    columns, before, after = zip(*helped, strict=True)
    return [
        f"the logarithm brings {named_columns(columns, sample.names)} much nearer to normal: the "
        f"{'largest ' if len(columns) > 1 else ''}skewness goes from {max(before):.2f} to "
        f"{max(after, key=abs):z.2f}"
    ]


def _repeated_rows(values: FloatArray) -> list[str]:
    """Where values tie only because whole rows are repeated, the rows are hardly independent."""
    n, d = values.shape
    distinct = len(np.unique(values[:, 0]))
    if d == 1 or distinct == n or len(np.unique(values, axis=0)) > distinct:
        return []
    return [
        f"{counted(n - distinct, 'row')} {'repeats' if n - distinct == 1 else 'repeat'} another "
        "exactly, which alone can make the test reject; keep one of each unless they are separate "
        "observations"
    ]


def _steps(sample: Sample, rounding: Rounding, findings: Findings) -> list[str]:
    """The check is run again with the coarse scales spread too, to see if they are the cause."""
    coarse = [
        j
        for j in np.flatnonzero(rounding.is_coarse).tolist()
        if len(np.unique(sample.values[:, j])) >= _MIN_POINTS
    ]
    blamed = [j for j in coarse if findings.fired(j)]
    if not blamed:
        return []
    chosen = rounding.allowed
    chosen[blamed] = True
    pvalue = evidence_for(rounding.dithered(chosen), MIN_ROTATIONS, None).pvalue.pvalue
    if pvalue <= LEVEL:
        return []
    return [
        f"the tied values in {named_columns(blamed, sample.names)} explain the rejection: with "
        f"each spread over its step of up to {rounding.steps[blamed].max():.2g} standard "
        "deviations, the check finds nothing. Steps so coarse count against normality, but may "
        "not matter to you"
    ]
