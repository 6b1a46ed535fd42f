"""What the combined test found: kinds of departure, columns and rows.

Nothing is named unless the whole test rejects, and no p-value here is below the whole test's. That
is closed testing: behind that gate, each family needs adjusting only for its own members.
"""

import math
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from bhep._inference.check.asymmetry import symmetry_pvalues
from bhep._inference.check.evidence import Evidence
from bhep._inference.check.outlying_rows import row_pvalues
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import VARIABLE_FEATURES, Feature, Scope
from bhep._statistic.rotation.univariate import robust_scores, skewness_and_kurtosis
from bhep._statistic.sample import Sample
from bhep._util.messages import listed, quoted

Record: TypeAlias = dict[str, Any]

LEVEL = 0.05
# Columns and rows share the level.
_FAMILIES = 2
_KINDS = {
    Feature.SKEWNESS: (Feature.SKEWNESS,),
    Feature.HEAVY_TAILS: (Feature.HEAVY_TAILS, Feature.FAR_VALUES, Feature.FARTHEST_ROW),
    Feature.SHORT_TAILS: (Feature.SHORT_TAILS,),
}
_PLACES = {
    Scope.JOINT: "in the columns taken together",
    Scope.WORST_COLUMN: "in a single column",
    Scope.ALL_COLUMNS: "across the columns",
    Scope.WHITENED_COLUMNS: "across the columns, once their correlation is removed",
    Scope.FIRST_COMPONENT: "along the first principal component",
    Scope.FLATTEST_DIRECTION: "along one combination of the columns",
    Scope.SKEWEST_DIRECTION: "along one combination of the columns",
}


class Findings:
    """The records of a report."""

    def __init__(
        self, sample: Sample, residuals: Residuals, evidence: Evidence, labels: Any
    ) -> None:
        self._labels = labels  # The index of a pandas frame, or None.
        self._sample, self._residuals, self._evidence = sample, residuals, evidence
        self._pvalue = evidence.pvalue.pvalue
        self._parts = list(evidence.weights)
        self._columns = residuals.columns
        self._names = sample.names or range(len(self._columns))
        pvalues, self.distances = row_pvalues(residuals, LEVEL / _FAMILIES)
        self._row_pvalues = self._adjusted(_FAMILIES * pvalues)
        flagged = np.flatnonzero(self._row_pvalues <= LEVEL)
        self.flagged_rows = flagged[np.argsort(-self.distances[flagged], kind="stable")]

    def _adjusted(self, pvalues: Any) -> Any:
        return np.clip(pvalues, self._pvalue, 1)

    @cached_property
    def _symmetry(self) -> Any:
        return symmetry_pvalues(self._residuals)

    def parts(self) -> list[Record]:
        evidence = self._evidence
        found = zip(
            evidence.weights.items(), evidence.statistics, evidence.log_pvalues, strict=True
        )
        return [
            {
                "part": str(part if part.scale or len(self._columns) > 1 else part.feature),
                "responds_to": str(part.feature),
                "weight": weight,
                "statistic": float(
                    -statistic if part.feature == Feature.SHORT_TAILS else statistic
                ),
                "pvalue": math.exp(log_pvalue),
                "adjusted_pvalue": float(self._adjusted(math.exp(log_pvalue) / weight)),
            }
            for (part, weight), statistic, log_pvalue in found
        ]

    @cached_property
    def columns(self) -> list[Record]:
        skewness, kurtosis = skewness_and_kurtosis(self._columns)
        pvalues = self._adjusted(_FAMILIES * self._evidence.column_pvalues)
        if len(pvalues) == 1:  # The only column is the data.
            pvalues[0] = self._pvalue
        return [
            {
                "column": self._names[j],
                "skewness": float(skewness[j]),
                "excess_kurtosis": float(kurtosis[j] - 3),
                "pvalue": float(pvalues[j]),
                "finding": self._column_finding(j, skewness[j]) if pvalues[j] <= LEVEL else None,
            }
            for j in range(len(pvalues))
        ]

    def _column_finding(self, j: int, skewness: float) -> str:
        is_seen = self._evidence.column_log_pvalues[:, j] <= math.log(LEVEL)
        seen = dict(zip(VARIABLE_FEATURES, is_seen, strict=True))
        words = [str(f) for f in (Feature.HEAVY_TAILS, Feature.SHORT_TAILS) if seen[f]]
        if seen[Feature.SKEWNESS] and (
            not seen[Feature.HEAVY_TAILS] or self._symmetry[1][j] <= LEVEL
        ):
            words.insert(0, f"skewed to the {'right' if skewness > 0 else 'left'}")
        # Skewness and short tails also bring an end nearer, so an edge must stand out from them.
        if VARIABLE_FEATURES[self._evidence.column_log_pvalues[:, j].argmin()] == Feature.EDGE:
            column = self._columns[j]
            words.append("a floor" if column.max() > -column.min() else "a ceiling")
        return ", ".join(words) or "other shape"

    @cached_property
    def rows(self) -> list[Record]:
        """The flagged rows, the farthest first."""
        rows = self.flagged_rows
        if not len(rows):
            return []
        farthest = np.abs([robust_scores(column)[rows] for column in self._columns]).argmax(axis=0)
        return [
            {
                "row": int(self._sample.rows[row]),
                **self._label(row),
                "distance": math.sqrt(self.distances[row]),
                "pvalue": float(self._row_pvalues[row]),
                "column": self._names[j],
            }
            for row, j in zip(rows.tolist(), farthest.tolist(), strict=True)
        ]

    def _label(self, row: int) -> Record:
        if self._labels is None:
            return {}
        (label,) = self._labels[self._sample.rows[[row]]].tolist()
        return {"label": label if isinstance(label, (int, str)) else str(label)}

    @cached_property
    def summary(self) -> list[Record]:
        """Each kind of departure found, then the columns and rows."""
        if self._pvalue > LEVEL:
            return []
        found = self._kinds()
        named = sorted((c for c in self.columns if c["finding"]), key=lambda c: c["pvalue"])
        if named and len(self.columns) > 1:
            where = listed([f"{c['column']} ({c['finding']})" for c in named], "column", 5)
            found.append(_finding("non-normal columns", named[0]["pvalue"], where))
        if self.rows:
            where = listed([row["row"] for row in self.rows], self._sample.row_word or "row")
            if self._labels is not None:
                labels = listed([quoted(row["label"]) for row in self.rows], "label")
                where += f" (counting from 0; index {labels})"
            elif not self._sample.row_word:
                where += " (counting from 0)"
            found.append(_finding("outlying rows", min(r["pvalue"] for r in self.rows), where))
        return found or [
            _finding("other shape", self._pvalue, self._place(range(len(self._parts))))
        ]

    def _kinds(self) -> list[Record]:
        found = {}
        for kind, features in _KINDS.items():
            places = [j for j, part in enumerate(self._parts) if part.feature in features]
            pvalue = float(self._adjusted(len(_KINDS) * self._evidence.pvalue_of(places)))
            if pvalue <= LEVEL:
                found[kind] = _finding(str(kind), pvalue, self._place(places))
        has_far_values = Feature.HEAVY_TAILS in found or bool(self.rows)
        if Feature.SKEWNESS in found and has_far_values and self._symmetry[0] > LEVEL:
            del found[Feature.SKEWNESS]
        return list(found.values())

    def _place(self, places: Any) -> str:
        """Where the strongest of these parts looks."""
        if len(self._columns) == 1 or sum(bool(c["finding"]) for c in self.columns) == 1:
            return ""  # One bad column stirs most parts, and has a finding of its own.
        return f"most clearly {_PLACES[self._evidence.strongest(places).scope]}"


def _finding(finding: str, pvalue: float, where: str) -> Record:
    return {"finding": finding, "pvalue": pvalue, "where": where}
