"""The statistic of Baringhaus, Henze, Epps and Pulley.

Its distributions are imported on demand, since each has its own start-up cost.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from bhep._asymptotic.cumulants import bhep_cumulant, limit_moments
from bhep._definitions.base import Simulator, Statistic
from bhep._definitions.bhep_blindness import estimated_blindness, known_blindness
from bhep._statistic.backends.paths import route, total_seconds
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.hypothesis import KNOWN, Hypothesis
from bhep._statistic.simulation import Simulation
from bhep._statistic.statistic import check_statistic_time, statistic_value
from bhep._util.checks import resolve_beta
from bhep._util.types import Moments, StatisticValue

if TYPE_CHECKING:
    from bhep._asymptotic.spectrum import Spectrum
    from bhep._distributions.base import Distribution
    from bhep._finite_sample.approximation import FiniteFit

# Samples with more work than this are simulated one by one, as a batch could not be interrupted.
_MAX_BATCHED_WORK = 3.75e7


class Bhep(Statistic):
    """The BHEP statistic, with the smoothing parameter beta."""

    name, parameter, max_order, last_resort = "bhep", "beta", 6, "finite"

    def resolved(self, given: object, n: int | None, d: int) -> float:
        return resolve_beta(given, n, d)

    def check_size(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> None:
        legs = route(n, d, (parameter,), standardised=bool(hypothesis.estimated))
        check_statistic_time(n, d, total_seconds(legs))

    def value(self, residuals: Residuals, parameter: float) -> StatisticValue[float]:
        return statistic_value(residuals, parameter)

    def simulation(
        self, n: int, d: int, parameters: tuple[float, ...], hypothesis: Hypothesis
    ) -> Simulator:
        return Simulation(n, d, parameters, hypothesis)

    def work(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> float:
        whitening = d * d if hypothesis.estimated else 0  # For each row.
        pairs = _pair_work(n, d)
        # In a batch, vector instructions draw and whiten several samples at once.
        batched = pairs + 60 + n * (0.7 + 2 * d + 0.1 * whitening)
        # A sample on its own pays for its calls into NumPy, but may take the grid.
        alone = min(pairs, _grid_work(n, d, parameter)) + 3e5 + n * (40 * d + whitening)
        return batched if batched <= min(alone, _MAX_BATCHED_WORK) else alone

    def cumulant(
        self, order: int, d: int, parameter: Fraction, hypothesis: Hypothesis, digits: int
    ) -> Decimal:
        return bhep_cumulant(order, d, parameter, hypothesis, digits)

    def limit_moments(self, d: int, parameter: float, hypothesis: Hypothesis) -> Moments:
        return limit_moments(d, parameter, hypothesis)

    def spectrum(
        self, d: int, parameter: float, hypothesis: Hypothesis, tolerance: float
    ) -> "Spectrum":
        from bhep._asymptotic.spectrum import bhep_spectrum

        return bhep_spectrum(d, parameter, hypothesis, tolerance)

    def limit(self, d: int, parameter: float, hypothesis: Hypothesis) -> "Distribution":
        from bhep._asymptotic.spectral import spectral_distribution

        return spectral_distribution(d, parameter, hypothesis)

    def finite_fit(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> "FiniteFit":
        if hypothesis == KNOWN:
            from bhep._finite_sample.known_approximation import known_fit

            return known_fit(n, d, parameter)
        from bhep._finite_sample.approximation import finite_fit

        return finite_fit(n, d, parameter)

    def blindness(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> str | None:
        if hypothesis == KNOWN:
            return known_blindness(n, d, parameter)
        return estimated_blindness(d, parameter)


BHEP: Statistic = Bhep()


def _pair_work(n: int, d: int) -> float:
    """Each pair costs one exponential and d products."""
    return n * n / 2 * (0.7 + 0.05 * d)


def _grid_work(n: int, d: int, beta: float) -> float:
    """For d <= 3 a grid can stand in for the pairs, at a cost for each occupied tile and row."""
    if d > 3 or beta > 1000:
        return math.inf
    tiles = beta + min(2**d * n, (2 + beta * math.sqrt(2 * math.log(n)) / 7) ** d)
    return 4e5 + (4e4, 5e4, 1.5e5)[d - 1] * tiles + (70, 300, 3000)[d - 1] * n
