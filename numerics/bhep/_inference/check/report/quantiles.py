"""The points of the report's plots, few enough to be stored with it."""

import math
from typing import Any

import numpy as np
import scipy  # It loads scipy.special on first use.

from bhep._inference.check.analytic_columns import standardised
from bhep._inference.check.evidence import Evidence
from bhep._inference.check.findings import Findings
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import PROJECTIONS
from bhep._statistic.rotation.univariate import normal_scores, ordered_statistics
from bhep._statistic.sample import Sample
from bhep._util.types import FloatArray

MAX_PLOTTED_COLUMNS = 4
# All of this many points at each end are kept, and as many of those between.
_POINTS = 200
_SCATTERED_ROWS, _DECIMALS, _MAX_BINS = 1_500, 4, 60
_MAX_CORRELATION = 0.7  # A second direction nearer to the first would show little that is new.


def plotted_quantiles(
    sample: Sample, residuals: Residuals, evidence: Evidence, findings: Findings
) -> dict[str, Any]:
    """Expected and observed values: the rows' distances and the worst columns; and an overview."""
    design, k, n = residuals.design, residuals.joint_dimension, len(sample.values)
    ends = np.arange(min(n, _POINTS))
    ranks = np.unique([*ends, *(n - 1 - ends), *np.linspace(0, n - 1, _POINTS).astype(np.intp)])
    order = np.argsort(findings.distances)[ranks]
    df = design.degrees_of_freedom - 1
    wilks = scipy.special.betaincinv((df - k + 1) / 2, k / 2, 1 - (ranks + 0.5) / n)

    def ordered(variable: FloatArray) -> Any:
        # Residuals vary less in small groups, so unequal groups would look like heavy tails.
        studentised = variable * np.sqrt(design.precisions)
        return (np.sort(studentised)[ranks] / math.sqrt(np.square(studentised).mean())).tolist()

    worst = np.argsort(evidence.column_log_pvalues.min(axis=0), kind="stable")
    return {
        "row_word": sample.row_word,
        "rows": sample.rows[order].tolist(),
        "expected_distances": np.sqrt(df * (1 / wilks - 1)).tolist(),
        "distances": np.sqrt(findings.distances[order]).tolist(),
        "normal_scores": normal_scores(n)[ranks].tolist(),
        "columns": {j: ordered(residuals.columns[j]) for j in worst[:MAX_PLOTTED_COLUMNS].tolist()},
        **_overview(sample, residuals, findings, worst[:MAX_PLOTTED_COLUMNS].tolist()),
    }


def _overview(
    sample: Sample, residuals: Residuals, findings: Findings, worst: list[int]
) -> dict[str, Any]:
    columns, n = residuals.columns, len(sample.values)
    if len(columns) == 1:
        bins = min(math.ceil(2 * n ** (1 / 3)), _MAX_BINS)
        return {
            "histogram": [each.tolist() for each in np.histogram(columns[0], bins, density=True)]
        }
    rows = np.arange(n)
    if n > _SCATTERED_ROWS:  # A random choice, since the rows may be sorted.
        some = np.random.default_rng(0).choice(n, _SCATTERED_ROWS, replace=False)
        rows = np.union1d(some, findings.flagged_rows[:_POINTS])
    y = residuals.frame[None, : residuals.joint_dimension]
    radii = np.einsum("bkn,bkn->bn", y, y)
    combinations = [search(y, radii)[0] for search in PROJECTIONS.values()]
    combinations += [
        y[0, :, row] @ y[0] / math.sqrt(radii[0, row]) for row in findings.flagged_rows[:1]
    ]
    views = [columns[j] for j in worst] + combinations
    # A flagged column is easier to read than a combination that is a little less normal.
    is_flagged = [bool(findings.columns[j]["finding"]) for j in worst] + [False] * len(combinations)
    misfits = [ordered_statistics(standardised(view[None, rows])).shape[0] for view in views]
    first, *others = np.lexsort((misfits, is_flagged))[::-1].tolist()
    second = min(others, key=lambda k: max(abs(views[k] @ views[first]) / n, _MAX_CORRELATION))

    def described(k: int) -> tuple[bool, list[int]]:
        if k < len(worst):
            return True, [worst[k]]
        return False, np.argsort(-np.abs(columns @ views[k]))[:2].tolist()

    points = [views[k][rows].round(_DECIMALS).tolist() for k in (first, second)]
    axes = [described(first), described(second)]
    return {"scatter": {"rows": sample.rows[rows].tolist(), "points": points, "axes": axes}}
