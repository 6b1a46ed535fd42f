"""The power of the BHEP test against a normal mixture, as a smooth function of n.

The normal limit of T is a poor guide at the sizes that studies have: it leaves out terms of order
1, which can move the power by tens of points. So the mixture is simulated at sizes that grow by a
fixed ratio, as far as that is cheap, and the power is interpolated between them. Past the largest
size, each further row adds Delta to the mean of T and the asymptotic variance to its variance.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import count, takewhile

import numpy as np
import scipy  # It loads scipy.special on first use.

from bhep._definitions.bhep import BHEP
from bhep._inference.alternatives.integrals import Component
from bhep._inference.alternatives.mixture import drawn
from bhep._inference.null_model import DEFAULT_SEED, null_model
from bhep._statistic.backends.arrays import bands
from bhep._statistic.hypothesis import ESTIMATED
from bhep._statistic.stacks import loads_compiler, stack_values
from bhep._util.types import FloatArray, StatisticValue, origin_for
from bhep_support.progress import progress

MAX_ROWS = 10**15
# The standard error of a simulated power is then at most 0.5 to 1.1 points.
_MAX_SAMPLES, _MIN_SAMPLES = 10_000, 2_000
_MAX_WORK = 1.5e9  # For one size, in the units of `Statistic.work`: about a second.
_MAX_SIMULATED_ROWS = 1_500  # Past this the work assumes a grid, which a stack does not use.
_VALUES_AT_ONCE = 2**18
# A power of 0 or 1 has no probit. This stands in for it, at a third of a sample in 10,000.
_MAX_PROBIT = 4.0


class PowerCurve:
    """The power of the default test against a mixture that is not normal."""

    def __init__(
        self, mixture: list[Component], beta: float, delta: float, variance: float
    ) -> None:
        self._mixture, self._beta, self._delta, self._variance = mixture, beta, delta, variance
        self._d = len(mixture[0].mean)
        self._values: dict[int, StatisticValue[FloatArray]] = {}
        self._critical: dict[tuple[int, float], StatisticValue[float]] = {}

    @cached_property
    def sizes(self) -> list[int]:
        """The sizes that may be simulated, from the least that the test takes."""
        every = (round((self._d + 2) * 2 ** (k / 2)) for k in count())
        return list(takewhile(lambda n: self._samples(n) >= _MIN_SAMPLES, every))

    def power(self, n: int, alpha: float) -> float:
        """The probability that the test at level alpha rejects n rows."""
        if n > self.sizes[-1]:
            return max(self._extended(n, alpha), self.power(self.sizes[-1], alpha))
        high = self.sizes[place := bisect_left(self.sizes, n)]
        if n == high:
            return float(scipy.special.ndtr(self._probit(n, alpha)))
        # For large n the probit of the power is linear in sqrt(n).
        ends = self.sizes[place - 1], high
        probits = [self._probit(size, alpha) for size in ends]
        return float(scipy.special.ndtr(np.interp(math.sqrt(n), np.sqrt(ends), probits)))

    def sample_size(self, power: float, alpha: float, guess: float) -> int:
        """The n at which the curve first reaches this power, sought from near `guess`."""
        sizes = [*self.sizes, *self._larger_sizes()]
        place = min(bisect_left(sizes, guess), len(sizes) - 1)
        while place > 0 and self.power(sizes[place], alpha) >= power:
            place -= 1
        while self.power(sizes[place], alpha) < power:
            if (place := place + 1) == len(sizes):
                raise ValueError(
                    f"the mixture is so nearly normal that {MAX_ROWS:.0e} rows are too few"
                )
        between = range(sizes[max(place - 1, 0)], sizes[place] + 1)
        return between[bisect_left(between, power, key=lambda n: self.power(n, alpha))]

    def _larger_sizes(self) -> Iterator[int]:
        yield from takewhile(lambda n: n < MAX_ROWS, (self.sizes[-1] * 4**k for k in count(1)))
        yield MAX_ROWS

    def _samples(self, n: int) -> int:
        if n > _MAX_SIMULATED_ROWS:
            return 0
        return min(int(_MAX_WORK / BHEP.work(n, self._d, self._beta, ESTIMATED)), _MAX_SAMPLES)

    def _probit(self, n: int, alpha: float) -> float:
        share = np.mean(self._shortfalls(n, alpha) <= 0)
        return float(np.clip(scipy.special.ndtri(share), -_MAX_PROBIT, _MAX_PROBIT))

    def _extended(self, n: int, alpha: float) -> float:
        """The power if further rows add to T what they would add to a noncentral chi-square.

        That has the cumulants Delta, sigma^2 and 3 sigma^4 / (2 Delta) for each row, and a shifted
        gamma distribution stands in for it.
        """
        mean, scale = (n - self.sizes[-1]) * self._delta, 0.75 * self._variance / self._delta
        lacking = np.maximum(self._shortfalls(self.sizes[-1], alpha) + mean / 3, 0)
        return float(scipy.special.gammaincc(4 / 3 * mean / scale, lacking / scale).mean())

    def _shortfalls(self, n: int, alpha: float) -> FloatArray:
        """The critical value less each simulated statistic."""
        if (n, alpha) not in self._critical:
            model = null_model(n, self._d, self._beta, rng=DEFAULT_SEED + 1)
            self._critical[n, alpha] = model.critical_value(alpha)
        if n not in self._values:
            self._values[n] = self._simulated(n)
        origin = origin_for((critical := self._critical[n, alpha]).total)
        return critical.minus(origin) - self._values[n].minus(origin)

    def _simulated(self, n: int) -> StatisticValue[FloatArray]:
        rng, samples, found = np.random.default_rng([DEFAULT_SEED, n]), self._samples(n), []
        compiled = loads_compiler(n, self._d, [self._beta], samples)
        with progress("power", samples) as advance:
            for part in bands(samples, max(1, _VALUES_AT_ONCE // (n * self._d))):
                x = drawn(self._mixture, len(range(samples)[part]), n, rng)
                y = math.sqrt(n) * np.linalg.qr(x - x.mean(axis=1, keepdims=True)).Q
                values = stack_values(y, [self._beta], compiled)
                found.append([values.total[:, 0], values.excess[:, 0]])
                advance(len(x))
        return StatisticValue(*np.concatenate(found, axis=1))
