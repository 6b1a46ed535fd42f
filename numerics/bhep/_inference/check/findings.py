"""What the combined test found: kinds of departure, columns and rows.

Nothing is named unless the whole test rejects, and no p-value here is below the whole test's. That
is closed testing: behind that gate, each family needs adjusting only for its own members.
"""

import math
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from bhep._inference.check.asymmetry import symmetry_pvalue
from bhep._inference.check.evidence import Evidence
from bhep._inference.check.outlying_rows import is_cluster, row_pvalues
from bhep._inference.check.shapes import SKEWED, SYMMETRY_LEVEL, column_shapes, overall_tails
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.parts import VARIABLE_FEATURES, Feature, Part, Scope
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

    def __init__(self, sample: Sample, residuals: Residuals, evidence: Evidence) -> None:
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
        flagged = np.flatnonzero(pvalues <= LEVEL).tolist()
        shapes = column_shapes(self._columns[flagged], [self.fired(j) for j in flagged])
        findings = dict(zip(flagged, shapes, strict=True))
        return [
            {
                "column": self._names[j],
                "skewness": float(skewness[j]),
                "excess_kurtosis": float(kurtosis[j] - 3),
                "pvalue": float(pvalues[j]),
                "finding": findings.get(j),
            }
            for j in range(len(pvalues))
        ]

    def fired(self, j: int) -> list[Feature]:
        """The features whose own tests reject in this column, the strongest first."""
        log_pvalues = self._evidence.column_log_pvalues[:, j]
        order = np.argsort(log_pvalues, kind="stable")
        return [VARIABLE_FEATURES[k] for k in order if log_pvalues[k] <= math.log(LEVEL)]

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
        if self._sample.labels is None:
            return {}
        (label,) = self._sample.labels[[row]].tolist()
        if isinstance(label, float) and label.is_integer():  # As a workbook holds a row's number.
            label = int(label)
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
            where = self._named_rows()
            if is_cluster(self._residuals, self.flagged_rows):
                where = f"a tight cluster, far from the rest: {where}"
            found.append(_finding("outlying rows", min(r["pvalue"] for r in self.rows), where))
        return found or [
            _finding("other shape", self._pvalue, self._place(range(len(self._parts))))
        ]

    def _named_rows(self) -> str:
        word = self._sample.row_word
        places = listed([row["row"] for row in self.rows], word or "row")
        if self._sample.labels is None:
            return places if word else f"{places} (counting from 0)"
        labels = [quoted(row["label"]) for row in self.rows]
        if word:
            return f"{listed(labels)} ({places})"
        return f"index {listed(labels, 'label')} ({places}, counting from 0)"

    def _kinds(self) -> list[Record]:
        found = []
        for kind, features in _KINDS.items():
            places = [j for j, part in enumerate(self._parts) if part.feature in features]
            pvalue = float(self._adjusted(len(_KINDS) * self._evidence.pvalue_of(places)))
            if pvalue <= LEVEL and self._is_in_the_data(kind):
                found.append(_finding(str(kind), pvalue, self._place(places)))
        return found

    def _is_in_the_data(self, kind: Feature) -> bool:
        words = SKEWED if kind == Feature.SKEWNESS else str(kind)
        if any(words in (column["finding"] or "") for column in self.columns):
            return True
        if kind != Feature.SKEWNESS:
            return kind in self._overall_tails
        # This part is scaled by its own spread, so no symmetric shape moves it much.
        angular = zip(self._parts, np.exp(self._evidence.log_pvalues).tolist(), strict=True)
        further = [pvalue for part, pvalue in angular if part == Part(Scope.JOINT, kind)]
        return symmetry_pvalue(self._residuals, further) <= SYMMETRY_LEVEL

    @cached_property
    def _overall_tails(self) -> set[Feature | None]:
        return overall_tails(self._residuals)

    def _place(self, places: Any) -> str:
        """Where the strongest of these parts looks."""
        if len(self._columns) == 1 or sum(bool(c["finding"]) for c in self.columns) == 1:
            return ""  # One bad column stirs most parts, and has a finding of its own.
        return f"most clearly {_PLACES[self._evidence.strongest(places).scope]}"


def _finding(finding: str, pvalue: float, where: str) -> Record:
    return {"finding": finding, "pvalue": pvalue, "where": where}
