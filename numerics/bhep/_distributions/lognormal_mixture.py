"""A finite mixture of three-parameter lognormal distributions."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy  # Loads scipy.special, which is slow to import, on first use.

from bhep._distributions.base import Distribution, saturating
from bhep._distributions.expectation import TailRange, tail_ranges
from bhep._distributions.lognormal import lognormal_excess, lognormal_variation
from bhep._util.types import FloatArray, Moments
from bhep_support.errors import ConvergenceError

_MIN_SKEWNESS = 1e-9  # Closer to the normal distribution, the sign of the skewness is immaterial.
_LOG_NEAR_ONE = -0.01  # Above this, the log of a tail takes its digits from the other tail.
_NEGLIGIBLE_WEIGHT = 1e-16
_VALUES_AT_ONCE = 2**18


@dataclass(frozen=True)
class Components:
    """Weights that sum to 1, and each component's mean, standard deviation and skewness."""

    weights: FloatArray
    means: FloatArray
    sds: FloatArray
    skewnesses: FloatArray


class LognormalMixture(Distribution):
    """The distribution of y = centre + unit z, where z follows the mixture.

    A component of negative skewness is a mirrored lognormal distribution.
    """

    def __init__(self, parts: Components, centre: float, unit: float, origin: float) -> None:
        self._parts, self._centre, self._unit = parts, centre, unit
        skewnesses = np.where(
            abs(parts.skewnesses) < _MIN_SKEWNESS, _MIN_SKEWNESS, parts.skewnesses
        )
        self._variation = np.array([lognormal_variation(each) for each in skewnesses.tolist()])
        # Signed like the skewness, so that each normal score rises with z.
        self._s = np.copysign(np.sqrt(np.log1p(self._variation**2)), skewnesses)
        self._log_weights = np.log(parts.weights)
        mean, sd, skewness, excess = self._standard_moments()
        super().__init__(Moments(centre + unit * mean, unit * sd, skewness, excess, origin))

    def __repr__(self) -> str:
        return f"<lognormal mixture: mean={self.mean():.7g}, sd={self.std():.7g}>"

    @saturating
    def entropy(self) -> float:
        """By Gauss-Legendre panels that are cut at many quantiles of every component."""
        counting = np.flatnonzero(self._parts.weights > _NEGLIGIBLE_WEIGHT)
        edges = np.unique(self._at_score(counting, np.linspace(-8, 8, 33)[:, None]))
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(edges)[:, None] / 2
        log_density = self._logpdf((edges[:-1, None] + half * (1 + nodes)).ravel())
        masses = (half * weights).ravel() * np.exp(log_density)
        if not abs(masses.sum() - 1) < 1e-9:
            raise ConvergenceError("the entropy is lost in rounding: a component is too narrow")
        return -float(masses[masses > 0] @ log_density[masses > 0])

    @saturating
    def _standard_moments(self) -> tuple[float, float, float, float]:
        parts = self._parts
        mean = float(parts.weights @ parts.means)
        sd = math.sqrt(parts.weights @ ((parts.means - mean) ** 2 + parts.sds**2))
        # The weight goes in first: a rare component's powers alone may overflow.
        u, v = (parts.means - mean) / sd, parts.sds / sd
        wu, wv, g = parts.weights * u, parts.weights * v, parts.skewnesses
        kurtoses = 3 + np.array([lognormal_excess(c * c) for c in self._variation.tolist()])
        third = wu * u * u + 3 * wu * v * v + wv * v * v * g
        fourth = wu * u * u * u + 6 * wu * u * v * v + wv * v * v * (4 * u * g + v * kurtoses)
        return mean, sd, float(third.sum()), float(fourth.sum()) - 3

    def _support(self) -> tuple[float, float]:
        ends = self._centre + self._unit * (self._parts.means - self._parts.sds / self._variation)
        return (
            float(ends.min()) if (self._s > 0).all() else -math.inf,
            float(ends.max()) if (self._s < 0).all() else math.inf,
        )

    @saturating
    def _log_ratio(self, y: FloatArray) -> FloatArray:
        """For each y and component, the log of the lognormal variable over its mean."""
        z = (y[:, None] - self._centre) / self._unit
        deviation = self._variation * ((z - self._parts.means) / self._parts.sds)
        return np.asarray(np.log1p(np.clip(deviation, -1, np.finfo(float).max)))

    def _score(self, log_ratio: FloatArray) -> FloatArray:
        return np.asarray(log_ratio / self._s + self._s / 2)

    @saturating
    def _log_sum(self, log_terms: Callable[[FloatArray], FloatArray], y: FloatArray) -> FloatArray:
        """The log of the weighted sum over components, for a term given by its log ratio."""
        result = np.empty(len(y))
        step = max(1, _VALUES_AT_ONCE // len(self._s))
        for start in range(0, len(y), step):
            terms = self._log_weights + log_terms(self._log_ratio(y[start : start + step]))
            top = np.maximum(terms.max(axis=1, keepdims=True), np.finfo(float).min)
            result[start : start + step] = top[:, 0] + np.log(np.exp(terms - top).sum(axis=1))
        return result

    @saturating
    def _logpdf(self, y: FloatArray) -> FloatArray:
        log_width = np.log(self._parts.sds * self._s / self._variation * math.sqrt(2 * math.pi))
        log_peak = self._s**2 - log_width - math.log(self._unit)

        def log_density(log_ratio: FloatArray) -> FloatArray:
            # exp(-score^2 / 2) / ratio, with the square completed so that ratio = 0 gives 0.
            return np.asarray(log_peak - (self._score(log_ratio) + self._s) ** 2 / 2)

        return self._log_sum(log_density, y)

    @saturating
    def _log_tail(self, y: FloatArray, upper: bool) -> FloatArray:
        def summed(points: FloatArray, sign: int) -> FloatArray:
            return self._log_sum(lambda r: scipy.special.log_ndtr(sign * self._score(r)), points)

        sign = -1 if upper else 1
        log_tail = summed(y, sign)
        near_one = log_tail > _LOG_NEAR_ONE
        log_tail[near_one] = np.log1p(-np.exp(summed(y[near_one], -sign)))
        return log_tail

    def _at_score(self, k: Any, score: Any) -> Any:
        """The y at which component k has this normal score; for numbers or arrays."""
        ratio_less_1 = np.expm1(self._s[k] * (score - self._s[k] / 2))
        z = self._parts.means[k] + self._parts.sds[k] * ratio_less_1 / self._variation[k]
        return self._centre + self._unit * z

    def _rvs(self, size: int, rng: np.random.Generator) -> FloatArray:
        k = rng.choice(len(self._s), size, p=self._parts.weights)
        return np.asarray(self._at_score(k, rng.standard_normal(size)))

    def _tail_ranges(self, breaks: FloatArray) -> Iterator[TailRange]:
        """Each component by itself: the quantiles of the whole are slow, and rough between them."""

        def value(k: int, sign: int, log_p: float) -> float:
            return self._origin + float(self._at_score(k, sign * scipy.special.ndtri_exp(log_p)))

        scores = self._score(self._log_ratio(breaks))
        for k, log_weight in enumerate(self._log_weights.tolist()):
            for sign in (1, -1):
                log_tails = scipy.special.log_ndtr(sign * scores[:, k])
                yield from tail_ranges(log_tails, partial(value, k, sign), log_weight)
