"""Hints at what in the data may pass for non-normality. They never change a result."""

from collections.abc import Container

import numpy as np

from bhep._inference.data_hints.coarse_scales import coarse_columns
from bhep._inference.data_hints.combinations import rounded_combinations
from bhep._inference.data_hints.dependence import (
    Dependence,
    label_dependence,
    repeating_labels,
    serial_dependence,
)
from bhep._inference.data_hints.missing_codes import missing_codes
from bhep._inference.data_hints.omitted_rows import differing_column
from bhep._io.identifiers import identifier_verdict
from bhep._statistic.hypothesis import ESTIMATED, Hypothesis
from bhep._statistic.rotation.design import Design
from bhep._statistic.sample import Sample
from bhep._util.messages import counted, listed, named_columns, quoted
from bhep._util.types import FloatArray

# Rounding shows in any rows, so a large sample is judged by about this many, or 4 d.
_INSPECTED_ROWS = 500
_MAX_HINTS_OF_A_KIND = 5
# Labels with fewer values, and no name of an identifier, stand for groups rather than subjects.
_MIN_SUBJECTS = 10


@np.errstate(all="ignore")
def data_hints(
    sample: Sample,
    beta: float = 1.0,
    hypothesis: Hypothesis = ESTIMATED,
    design: Design | None = None,
    suspects: Container[int] | None = None,
) -> tuple[str, ...]:
    """Each likely cause with its cells and its remedy: flags for a file, and else Python.

    `beta` is the largest that the test uses, since a larger one sees finer rounding. A given
    covariance does not magnify the rounding errors of a column that is a combination of others.
    `design` is the fit whose residuals are tested. A coarse scale is blamed only in the columns
    `suspects`, if the test can say which those are.
    """
    n, d = sample.values.shape
    if n < 3:
        return ()
    inspected = sample.values[:: max(1, n // max(_INSPECTED_ROWS, 4 * d))]
    identifiers = _identifier_columns(sample, inspected)
    kinds = (
        _identifiers(sample, identifiers),
        _dependence(sample, design, identifiers),
        _omitted(sample) if hypothesis == ESTIMATED else [],
        _codes(sample),
        _combinations(sample, inspected) if "covariance" in hypothesis.estimated else [],
        _coarseness(sample, inspected, beta, suspects),
    )
    return tuple(hint for hints in kinds for hint in hints[:_MAX_HINTS_OF_A_KIND])


def _identifier_columns(sample: Sample, inspected: FloatArray) -> list[int]:
    if sample.row_word:  # The reader of the file has judged its columns, or the user chose them.
        return []
    whole = np.flatnonzero((inspected == np.rint(inspected)).all(axis=0)).tolist()
    return [
        j
        for j in whole
        if identifier_verdict(
            sample.names[j] if sample.names else "", sample.values[:, j] + float(sample.shifts[j])
        )
    ]


def _identifiers(sample: Sample, columns: list[int]) -> list[str]:
    return [
        f"{_columns(sample, [j])} looks like an identifier or a row number, but is tested as a "
        "variable; drop it unless it is a measurement"
        for j in columns
    ]


def _dependence(sample: Sample, design: Design | None, identifiers: list[int]) -> list[str]:
    """One hint at most: a label that explains the dependence also explains that of neighbours."""
    measured = [j for j in range(sample.values.shape[1]) if j not in identifiers]
    if not measured:
        return []
    values = sample.values[:, measured] if identifiers else sample.values
    own = {sample.names[j]: sample.values[:, j] for j in identifiers if sample.names}
    groupings = {**sample.groupings, **own}
    for name, labels in groupings.items():
        if (numbers := repeating_labels(labels)) is not None and (
            found := label_dependence(values, design, numbers, len(groupings))
        ):
            return [_label_hint(sample, name, numbers.max() + 1, measured[found.column], found)]
    if found := serial_dependence(values, design):
        return [
            f"successive rows are correlated, at {found.correlation:.2f} in "
            f"{_columns(sample, [measured[found.column]])}. Unless they were sorted, by group or "
            "by value, the rows are not independent, and normal data are then rejected too; test "
            "the residuals of a model for the series, or rows that lie far apart"
        ]
    return []


def _label_hint(sample: Sample, name: str, count: int, column: int, found: Dependence) -> str:
    share = f"explains {found.correlation:.0%} of the variation in {_columns(sample, [column])}"
    if count < _MIN_SUBJECTS and not identifier_verdict(name, np.arange(1.0, count + 1)):
        remedy = (
            "bhep check --within checks their residuals, and --by each group alone"
            if sample.row_word
            else "check_normality with groups= checks their residuals"
        )
        return (
            f"column {quoted(name)} may label groups: it {share}, and normal groups with "
            f"different means are not normal when pooled; {remedy}"
        )
    remedy = "bhep check --factors" if sample.row_word else "check_normality with factors="
    return (
        f"{quoted(name)} repeats, with {count:,} values in {len(sample.values):,} rows, and "
        f"{share}. So the rows are not independent, and normal data are then rejected too; "
        f"{remedy} fits a mean to each value"
    )


def _omitted(sample: Sample) -> list[str]:
    if sample.dropped is None or (j := differing_column(sample.values, sample.dropped)) is None:
        return []
    remedy = "--nan-policy impute" if sample.row_word else 'nan_policy="impute"'
    return [
        f"the {counted(sample.omitted, 'omitted row')} differ from the others in "
        f"{_columns(sample, [j])}. Leaving them out can make normal data look otherwise, also in "
        f"a complete column; {remedy} keeps them"
    ]


def _codes(sample: Sample) -> list[str]:
    found = {j: codes for j, codes in missing_codes(sample.values).items() if not sample.shifts[j]}
    if not found:
        return []
    texts = dict.fromkeys(text for codes in found.values() for text in codes.values())
    places = []
    for j, codes in found.items():
        rows = sample.rows[np.isin(sample.values[:, j], list(codes))].tolist()
        where = listed(rows, sample.row_word or "row")
        places.append(f"{_columns(sample, [j])} has {listed(list(codes.values()))} in {where}")
    remedy = (
        f"give --na {' '.join(texts)} --nan-policy omit"
        if sample.row_word
        else 'replace them by NaN and pass nan_policy="omit" (rows count from 0)'
    )
    return [
        f"{'; '.join(places[:_MAX_HINTS_OF_A_KIND])}"
        f"{'; other columns too' if len(places) > _MAX_HINTS_OF_A_KIND else ''}, far from the "
        f"other values. If such cells are codes for missing values, {remedy}"
    ]


def _combinations(sample: Sample, inspected: FloatArray) -> list[str]:
    return [
        f"{_columns(sample, [j])} is a combination of {_columns(sample, parts)} up to rounding, "
        "as a mean or a total is. The test then judges the rounding errors, and can reject normal "
        f"data too; {'leave it out with --exclude' if sample.row_word else 'drop it'}"
        for j, parts in rounded_combinations(inspected, sample.names, _MAX_HINTS_OF_A_KIND)
    ]


def _coarseness(
    sample: Sample, inspected: FloatArray, beta: float, suspects: Container[int] | None
) -> list[str]:
    points = coarse_columns(sample.values, inspected, beta)
    points = {j: count for j, count in points.items() if suspects is None or j in suspects}
    if not points:
        return []
    fewest, most = min(points.values()), max(points.values())
    count = f"{fewest:,}" if fewest == most else f"{fewest:,} to {most:,}"
    return [
        f"{_columns(sample, list(points))} {'has' if len(points) == 1 else 'have'} only {count} "
        f"distinct values in {len(sample.values):,} rows. A scale so coarse can make the test "
        "reject although what it measures is normal; test finer measurements or sums of several "
        f"items, and leave out codes for groups{' with --exclude' if sample.row_word else ''}"
    ]


def _columns(sample: Sample, columns: list[int]) -> str:
    return named_columns(columns, sample.names)
