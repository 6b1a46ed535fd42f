"""What either method of the combined test hands to the report."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from bhep._inference.pvalue import PValue
from bhep._statistic.rotation.parts import Part
from bhep._util.types import FloatArray


@dataclass(frozen=True)
class Evidence:
    """The whole test's p-value, and those of its parts and of the columns."""

    pvalue: PValue
    method: str
    weights: Mapping[Part, float]  # They add up to 1, and give the order of the next three.
    log_pvalues: FloatArray
    statistics: FloatArray
    bhep_gaps: FloatArray  # (T - E T) / n; NaN for the parts that are not BHEP's.
    # The p-value of the same test on the parts at these places alone.
    pvalue_of: Callable[[list[int]], float]
    # Adjusted for the number of columns and of their statistics.
    column_pvalues: FloatArray
    column_log_pvalues: FloatArray  # Unadjusted, as [feature, column].
    blocks: int = 1
    is_capped: bool = False  # The simulation gave a larger p-value than is reported.

    def strongest(self, places: Iterable[int]) -> Part:
        """Of the parts at these places, the one that adds most to the test's statistic."""
        parts, weights = list(self.weights), np.array(list(self.weights.values()))
        return parts[min(places, key=(self.log_pvalues - np.log(weights)).__getitem__)]


def log_combined(log_pvalues: FloatArray, weights: FloatArray) -> FloatArray:
    """log of the sum of weight / p over the last axis: 1 over the harmonic mean of the p-values.

    The smallest p-value leads it, and unlike a minimum it also adds up moderate ones.
    """
    return np.asarray(np.logaddexp.reduce(np.log(weights) - log_pvalues, axis=-1))
