"""Any statistics of a seed's rotations, computed in batches on several threads."""

import math
from collections.abc import Callable

import numpy as np

from bhep._statistic.backends.threads import in_order
from bhep._statistic.rotation.design import Design
from bhep._statistic.rotation.frames import random_frames
from bhep._util.types import FloatArray
from bhep_support.progress import progress

# A task's arrays hold about this many values, so that they stay in the cache.
_TASK_VALUES = 2**16
# More rotations in a task would be wasted where only 99 or 199 are asked for.
_MAX_BATCH = 104
_LANES = 8  # The compiled kernel takes this many samples at a time.


def batch_size(n: int, d: int) -> int:
    """How many rotations of n x d data a task draws. It fixes which rotations a seed gives."""
    return _LANES * min(max(1, _TASK_VALUES // (_LANES * n * d)), _MAX_BATCH // _LANES)


class RotatedValues:
    """The values of `statistics`, a function of a stack of frames, as far as they are asked for."""

    def __init__(
        self,
        design: Design,
        size: int,
        batch: int,
        seed: np.random.SeedSequence,
        workers: int | None = None,
    ) -> None:
        self._design, self._size, self._batch = design, size, batch
        self._seed, self._workers = seed, workers
        self._values: list[FloatArray] = []

    def first(self, count: int, statistics: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """[rotation, statistic]. Each call must pass a function with the same values."""

        def task(index: int) -> FloatArray:
            seed = np.random.SeedSequence(self._seed.entropy, spawn_key=[index])
            rng = np.random.Generator(np.random.SFC64(seed))
            return statistics(random_frames(self._design, self._size, self._batch, rng))

        tasks = range(len(self._values), math.ceil(count / self._batch))
        with progress("simulating", len(tasks)) as advance:
            for values in in_order(task, tasks, self._workers):
                self._values.append(values)
                advance(1)
        return np.concatenate(self._values)[:count]
