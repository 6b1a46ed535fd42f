"""Hints at what in the data may pass for non-normality. They never change a result."""

import numpy as np

from bhep._inference.data_hints.coarse_scales import coarse_columns
from bhep._inference.data_hints.combinations import rounded_combinations
from bhep._inference.data_hints.missing_codes import missing_codes
from bhep._io.identifiers import identifier_verdict
from bhep._statistic.hypothesis import ESTIMATED, Hypothesis
from bhep._statistic.sample import Sample
from bhep._util.messages import listed, named_columns
from bhep._util.types import FloatArray

# Rounding shows in any rows, so a large sample is judged by about this many, or 4 d.
_INSPECTED_ROWS = 500
_MAX_HINTS_OF_A_KIND = 5


@np.errstate(all="ignore")
def data_hints(
    sample: Sample, beta: float = 1.0, hypothesis: Hypothesis = ESTIMATED
) -> tuple[str, ...]:
    """Each likely cause with its cells and its remedy: flags for a file, and else Python.

    `beta` is the largest that the test uses, since a larger one sees finer rounding. A given
    covariance does not magnify the rounding errors of a column that is a combination of others.
    """
    n, d = sample.values.shape
    if n < 3:
        return ()
    inspected = sample.values[:: max(1, n // max(_INSPECTED_ROWS, 4 * d))]
    kinds = (
        _identifiers(sample, inspected),
        _codes(sample),
        _combinations(sample, inspected) if "covariance" in hypothesis.estimated else [],
        _coarseness(sample, inspected, beta),
    )
    return tuple(hint for hints in kinds for hint in hints[:_MAX_HINTS_OF_A_KIND])


def _identifiers(sample: Sample, inspected: FloatArray) -> list[str]:
    if sample.row_word:  # The reader of the file has judged its columns, or the user chose them.
        return []
    whole = np.flatnonzero((inspected == np.rint(inspected)).all(axis=0)).tolist()
    columns = [
        j
        for j in whole
        if identifier_verdict(
            sample.names[j] if sample.names else "", sample.values[:, j] + float(sample.shifts[j])
        )
    ]
    return [
        f"{_columns(sample, [j])} looks like an identifier or a row number, but is tested as a "
        "variable; drop it unless it is a measurement"
        for j in columns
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
        "as a mean or a total is. The test then judges the rounding errors, and rejects normal "
        f"data too; {'leave it out with --exclude' if sample.row_word else 'drop it'}"
        for j, parts in rounded_combinations(inspected, sample.names, _MAX_HINTS_OF_A_KIND)
    ]


def _coarseness(sample: Sample, inspected: FloatArray, beta: float) -> list[str]:
    points = coarse_columns(sample.values, inspected, beta)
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
