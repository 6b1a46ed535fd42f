"""P-values without simulation for the statistics of single variables, and for their means."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bhep._inference.check.null_moments import (
    averaged,
    harmonic_correlations,
    kurtosis_moments,
    log_upper_tail,
    mean_square_moments,
    negated,
    ordered_moments,
)
from bhep._statistic.rotation.design import ROUNDING
from bhep._statistic.rotation.parts import Feature, variable_values
from bhep._util.types import FloatArray, Moments

# A statistic, and the logarithm of its p-value.
Found: TypeAlias = tuple[float, float]

_SHAPES = Feature.SHAPE, Feature.CENTRE
# Sums over all triples of more variables are estimated from this many, to within a few percent.
_MAX_TRIPLE_VARIABLES = 500
_BAND = 32  # The correlations of so many variables with all others stay in the cache.


def standardised(variables: FloatArray) -> FloatArray:
    """With mean 0 and, unless they are constant, mean square 1."""
    centred = variables - variables.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(centred.std(axis=1, keepdims=True), ROUNDING))


class Variables:
    """The variables `loadings @ frame`.

    Their shape is judged on `rows` alone, if those are not all. More rows would mostly show the
    steps of the last digit.
    """

    def __init__(self, loadings: FloatArray, frame: FloatArray, rows: NDArray[np.intp]) -> None:
        self._loadings, self._n = loadings, frame.shape[1]
        self._values = variable_values(loadings @ frame)
        if len(rows) < self._n:
            values = variable_values(standardised(loadings @ frame[:, rows]))
            self._values |= {feature: values[feature] for feature in _SHAPES}

    def _moments(self, feature: Feature) -> Moments:
        """Of one variable's statistic."""
        if feature == Feature.SKEWNESS:
            square, variance = mean_square_moments(1), ordered_moments("skewness", self._n).sd ** 2
            return replace(square, mean=variance, sd=variance * square.sd)
        if feature == Feature.HEAVY_TAILS:
            return kurtosis_moments(self._n)
        if feature == Feature.SHORT_TAILS:
            return negated(ordered_moments("tails", self._n))
        return ordered_moments(feature.name.lower(), self._n)

    def log_pvalues(self, feature: Feature) -> FloatArray:
        if feature == Feature.SKEWNESS:
            sizes = np.sqrt(self._values[feature])
            return math.log(2) + log_upper_tail(ordered_moments("skewness", self._n), sizes)
        return log_upper_tail(self._moments(feature), self._values[feature])

    def worst(self, feature: Feature) -> Found:
        """By the rule of Simes (1986), which loses little where the variables are correlated."""
        ordered = np.sort(self.log_pvalues(feature))
        log_pvalue = np.min(ordered + np.log(len(ordered) / np.arange(1, len(ordered) + 1)))
        return float(self._values[feature].max()), float(log_pvalue)

    def mean(self, feature: Feature) -> Found:
        value = float(self._values[feature].mean())
        if feature == Feature.FAR_VALUES:  # No moments fit this mean, which its largest term leads.
            return value, self.worst(Feature.HEAVY_TAILS)[1]
        is_square = feature in (*_SHAPES, Feature.SKEWNESS)
        multiples = self._square_multiples if is_square else self._tail_multiples
        moments = averaged(self._moments(feature), len(self._loadings), *multiples)
        return value, float(log_upper_tail(moments, value))

    @cached_property
    def _tail_multiples(self) -> tuple[float, float]:
        """The second and third cumulants of the sum of the kurtoses, in units of one's."""
        return self._pair_sums[4][0], self._trace_of_cube(2)

    @cached_property
    def _square_multiples(self) -> tuple[float, float]:
        """The same for squares of skewnesses, which at small n also rise with the kurtosis."""
        share = 27 / (self._n + 27)
        second = (1 - share) * self._pair_sums[3][1] + share * self._pair_sums[4][0]
        return second, self._trace_of_cube(3)

    @cached_property
    def _pair_sums(self) -> dict[int, tuple[float, float]]:
        """By degree, the sum of the correlations of the Hermite moments, and of their squares."""
        loadings, sums = self._loadings, np.zeros((5, 2))
        for start in range(0, len(loadings), _BAND):
            band = loadings[start : start + _BAND] @ loadings[start:].T
            for degree, each in enumerate(harmonic_correlations(band, 4, self._n), 1):
                for block, count in (each[:, :_BAND], 1), (each[:, _BAND:], 2):
                    sums[degree] += count * block.sum(), count * np.einsum("ij,ij->", block, block)
        return {degree: (float(sums[degree, 0]), float(sums[degree, 1])) for degree in (2, 3, 4)}

    def _trace_of_cube(self, degree: int) -> float:
        """Of the matrix of those correlations, whose diagonal is 1."""
        d = len(self._loadings)
        count = min(d, _MAX_TRIPLE_VARIABLES)
        spread = np.linspace(0, d - 1, count).round().astype(np.intp)
        some = self._loadings[np.argsort(np.abs(self._loadings[:, 0]))[spread]]
        *_, matrix = harmonic_correlations(some @ some.T, degree, self._n)
        np.fill_diagonal(matrix, 0)
        triples = np.sum((matrix @ matrix) * matrix) * math.perm(d, 3) / max(math.perm(count, 3), 1)
        return float(d + 3 * (self._pair_sums[degree][1] - d) + triples)
