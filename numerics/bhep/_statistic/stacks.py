"""The statistic of each of a stack of small samples, such as the resamples of a test."""

from collections.abc import Sequence

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.all_pairs import numpy_sums
from bhep._statistic.backends.arrays import bands, squared_norms
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.plan import plan
from bhep._statistic.backends.formula import Formula, formula
from bhep._statistic.backends.threads import silent
from bhep._statistic.backends.tiles import TILE_PAIRS
from bhep._util.types import FloatArray, StatisticValue


def loads_compiler(n: int, d: int, betas: Sequence[float], count: int) -> bool:
    """Load the compiled loop if it repays that over `count` samples, and say whether it is loaded.

    Call this once for a whole job, before starting threads.
    """
    seconds = count * costs.numpy_seconds(_formulas(n, d, betas))
    return seconds > costs.COMPILER_SECONDS and compiles(".sums")


def stack_values(
    y: FloatArray, betas: Sequence[float], compiled: bool
) -> StatisticValue[FloatArray]:
    """T and T - 1 as [sample, beta] from scaled residuals y[sample, row, column], on this thread.

    Betas are distinct and ascend. A far outlier can cost n rounding errors at small beta, which
    `statistic_values` avoids.
    """
    count, n, d = y.shape
    forms = _formulas(n, d, betas)
    if compiled:
        from bhep._statistic.backends.compiled.sums import stack_sums

        shared = plan(forms)
        return StatisticValue(*shared.values(stack_sums(shared, y)).mT)
    norms, parts = squared_norms(y), bands(count, max(1, TILE_PAIRS // (n * n)))
    pairs = np.concatenate([numpy_sums(y[at], norms[at], forms, 1, silent) for at in parts])
    found = [form.value_from_norms(pairs[:, k], norms) for k, form in enumerate(forms)]
    return StatisticValue(
        *np.array([(each.total, each.excess) for each in found]).transpose(1, 2, 0)
    )


def _formulas(n: int, d: int, betas: Sequence[float]) -> tuple[Formula, ...]:
    return tuple(formula(n, d, beta) for beta in betas)
