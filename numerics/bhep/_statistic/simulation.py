"""Simulation of a statistic under the null hypothesis."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, Generic, TypeVar

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.packs import lanes_for
from bhep._statistic.backends.compiled.plan import Plan, plan
from bhep._statistic.backends.formula import formula
from bhep._statistic.backends.kernel_form import KernelForm
from bhep._statistic.backends.paths import quickest_values, route, total_seconds
from bhep._statistic.backends.polynomial_kernel import batch_values, kernel_seconds, sample_values
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import Advance, in_order, one_blas_thread, silent
from bhep._statistic.hypothesis import Hypothesis
from bhep._statistic.null_samples import null_sample
from bhep._util.types import FloatArray, StatisticValue

_TASK_SECONDS = 0.002, 0.05
_TASK_SAMPLES = 4096  # More would push their sums out of the cache.
_MAX_TASK_SECONDS = 0.7  # Ctrl-C waits for the tasks under way.

_Parameter = TypeVar("_Parameter")
# Successive replications' values, as [T or T - 1, parameter, replication].
_Blocks = Iterator[FloatArray]


@dataclass(frozen=True)
class _Simulation(ABC, Generic[_Parameter]):
    """The two ways to simulate: in compiled batches, or sample by sample as for a user's data.

    Both see the same samples. A subclass says how to sum its statistic in each way, and how long
    that takes for one sample on one core.
    """

    n: int
    d: int
    parameters: tuple[_Parameter, ...]
    hypothesis: Hypothesis

    _module: ClassVar[str]  # The compiled module that `_batch_values` needs.

    @abstractmethod
    def _batch_values(self, batches: Iterable[FloatArray]) -> FloatArray:
        """A block of values, from batches of packed residuals."""

    @abstractmethod
    def _sample_values(
        self, residuals: Residuals, workers: int, advance: Advance
    ) -> list[StatisticValue[float]]:
        """The value at each parameter. Progress adds up to 1."""

    @abstractmethod
    def _sum_seconds(self, in_batch: bool) -> float:
        """The estimated time of the sums of one sample."""

    @property
    def seconds(self) -> float:
        """The estimated time of one sample on one core."""
        return min(self._seconds(in_batch=True), self._seconds(in_batch=False))

    def blocks(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """The samples' values, by the quicker way that works here."""
        in_batches = self._seconds(in_batch=True) <= self._seconds(in_batch=False)
        if in_batches and compiles(self._module) and compiles(".sampling"):
            return self._in_batches(seed, samples, workers, advance)
        return self._singly(seed, samples, workers, advance)

    @property
    def _standardised(self) -> bool:
        return bool(self.hypothesis.estimated)

    def _seconds(self, in_batch: bool) -> float:
        n, d, count = self.n, self.d, len(self.parameters)
        seconds = costs.draw_seconds(n, d, count, self._standardised, in_batch)
        seconds += self._sum_seconds(in_batch)
        return math.inf if in_batch and seconds * lanes_for(n, d) > _MAX_TASK_SECONDS else seconds

    def _in_batches(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        from bhep._statistic.backends.compiled.sampling import null_batches

        lanes = lanes_for(self.n, self.d)
        shortest, longest = (seconds / self.seconds for seconds in _TASK_SECONDS)
        wanted = min(max(len(samples) / (8 * workers), shortest), longest, _TASK_SAMPLES)
        size = lanes * math.ceil(wanted / lanes)

        def block(first: int) -> FloatArray:
            part = samples[first : first + size]
            batches = null_batches(self.n, self.d, self._standardised, seed, part)
            return self._batch_values(batches)[:, :, : len(part)]

        for values in in_order(block, range(0, len(samples), size), workers):
            advance(values.shape[2])
            yield values

    def _singly(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> _Blocks:
        """Threads go to the samples if these are quick, and otherwise to the parts of each."""

        @one_blas_thread()  # So that the first sample is rounded like those in the pool.
        def block(threads: int, report: Advance, index: int) -> FloatArray:
            x = null_sample(self.n, self.d, seed, index)
            y = self.hypothesis.null_residuals(x, threads)
            values = self._sample_values(y, threads, report)
            return np.array([[[each.total] for each in values], [[each.excess] for each in values]])

        # The first is done here in any case, so that Ctrl-C can stop the compiler.
        alone = len(samples) if self._seconds(in_batch=False) > _MAX_TASK_SECONDS else 1
        yield from map(partial(block, workers, advance), samples[:alone])
        for values in in_order(partial(block, 1, silent), samples[alone:], workers):
            advance(1)
            yield values


class Simulation(_Simulation[float]):
    """BHEP's, at distinct betas in ascending order."""

    _module = ".sums"

    @cached_property
    def _plan(self) -> Plan:
        return plan(tuple(formula(self.n, self.d, b, self._standardised) for b in self.parameters))

    def _batch_values(self, batches: Iterable[FloatArray]) -> FloatArray:
        from bhep._statistic.backends.compiled.sums import batch_sums

        return self._plan.values(batch_sums(self._plan, batches, norm=self.d + 10))

    def _sample_values(
        self, residuals: Residuals, workers: int, advance: Advance
    ) -> list[StatisticValue[float]]:
        return quickest_values(residuals, self.parameters, workers, advance, repeated=True)

    def _sum_seconds(self, in_batch: bool) -> float:
        if in_batch:
            return self.n**2 / 2 * self._plan.pair_seconds
        return total_seconds(route(self.n, self.d, self.parameters, self._standardised))


class KernelSimulation(_Simulation[KernelForm]):
    """That of a polynomial times an exponential, in several forms."""

    _module = ".monomials"

    def _batch_values(self, batches: Iterable[FloatArray]) -> FloatArray:
        return batch_values(self.n, self.d, self.parameters, self._standardised, batches)

    def _sample_values(
        self, residuals: Residuals, workers: int, advance: Advance
    ) -> list[StatisticValue[float]]:
        return sample_values(residuals, self.parameters, workers, advance, repeated=True)

    def _sum_seconds(self, in_batch: bool) -> float:
        return kernel_seconds(self.n, self.d, self.parameters)
