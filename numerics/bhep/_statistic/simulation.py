"""Simulation of the BHEP statistic under the null hypothesis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.packs import lanes_for
from bhep._statistic.backends.compiled.plan import Plan, plan
from bhep._statistic.backends.formula import formula
from bhep._statistic.backends.paths import quickest_values, route, total_seconds
from bhep._statistic.backends.threads import Advance, in_order, silent
from bhep._statistic.hypothesis import Hypothesis
from bhep._statistic.null_samples import null_sample
from bhep._util.types import FloatArray

_TASK_SECONDS = 0.002, 0.05
_TASK_SAMPLES = 4096  # More would push their sums out of the cache.
_MAX_TASK_SECONDS = 0.7  # Ctrl-C waits for the tasks under way.

# Successive replications' values, as [T or T - 1, beta, replication].
_Blocks = Iterator[FloatArray]


@dataclass(frozen=True)
class Simulation:
    """The two ways to simulate at distinct, ascending betas. Times are for one sample."""

    n: int
    d: int
    betas: tuple[float, ...]
    hypothesis: Hypothesis

    @property
    def seconds(self) -> float:
        return min(self._compiled_seconds, self._single_seconds)

    def blocks(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """The samples' values, by the quicker way that works here."""
        if self._compiled_seconds == self.seconds and compiles(".sums") and compiles(".sampling"):
            return self._compiled(seed, samples, workers, advance)
        return self._singly(seed, samples, workers, advance)

    @property
    def _known(self) -> bool:
        return not self.hypothesis.estimated

    @cached_property
    def _plan(self) -> Plan:
        return plan(tuple(formula(self.n, self.d, beta, self._known) for beta in self.betas))

    @cached_property
    def _compiled_seconds(self) -> float:
        seconds = costs.draw_seconds(self.n, self.d, len(self.betas), self._known, compiled=True)
        seconds += self.n**2 / 2 * self._plan.pair_seconds
        return seconds if seconds * lanes_for(self.n, self.d) <= _MAX_TASK_SECONDS else math.inf

    @cached_property
    def _single_seconds(self) -> float:
        seconds = costs.draw_seconds(self.n, self.d, len(self.betas), self._known, compiled=False)
        return seconds + total_seconds(route(self.n, self.d, self.betas, self._known, True))

    def _compiled(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """From random bits to sums in the compiled loops."""
        from bhep._statistic.backends.compiled.sums import simulated_sums

        shared, lanes = self._plan, lanes_for(self.n, self.d)
        shortest, longest = (seconds / self.seconds for seconds in _TASK_SECONDS)
        wanted = min(max(len(samples) / (8 * workers), shortest), longest, _TASK_SAMPLES)
        size = lanes * math.ceil(wanted / lanes)

        def block(first: int) -> FloatArray:
            sums = simulated_sums(shared, self._known, seed, samples[first : first + size])
            return shared.values(sums)

        for values in in_order(block, range(0, len(samples), size), workers):
            advance(values.shape[2])
            yield values

    def _singly(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """Sample by sample, as for a user's data. Threads go to samples if these are quick."""

        def block(threads: int, report: Advance, index: int) -> FloatArray:
            x = null_sample(self.n, self.d, seed, index)
            y = self.hypothesis.null_residuals(x, threads)
            values = quickest_values(y, self.betas, threads, report, repeated=True)
            return np.array([[[each.total] for each in values], [[each.excess] for each in values]])

        # The first is done here in any case, so that Ctrl-C can stop the compiler.
        alone = len(samples) if self._single_seconds > _MAX_TASK_SECONDS else 1
        yield from map(partial(block, workers, advance), samples[:alone])
        for values in in_order(partial(block, 1, silent), samples[alone:], workers):
            advance(1)
            yield values
