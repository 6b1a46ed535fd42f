"""The BHEP statistic of a sample."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bhep._checks import resolve_beta
from bhep._kernels import costs
from bhep._kernels.formula import formula
from bhep._kernels.naive import naive_sums
from bhep._progress import progress
from bhep._residuals import scaled_residuals
from bhep._types import FloatArray, StatisticValue

_NAIVE_SECONDS = 0.008


def statistic(x: ArrayLike, beta: float | str = 1.0) -> float:
    """The BHEP statistic of a sample."""
    from bhep._sample import as_sample

    sample = as_sample(x)
    n, d = sample.values.shape
    smoothing = resolve_beta(beta, n, d)
    return statistic_value(scaled_residuals(sample.values, sample.names), smoothing).total


def statistic_value(
    residuals: FloatArray, beta: float, workers: int | None = None
) -> StatisticValue[float]:
    """T and T - 1 from scaled residuals, by the path that is quickest for them."""
    with progress("statistic", 1) as advance:
        return quickest_value(residuals, beta, workers, advance)


def quickest_value(
    y: FloatArray, beta: float, workers: int | None, advance: Callable[[float], None]
) -> StatisticValue[float]:
    """As `statistic_value`, reporting progress that adds up to 1."""
    n, d = y.shape
    form = formula(n, d, beta)
    if costs.naive_seconds(n, d) <= _NAIVE_SECONDS:
        sums = naive_sums(y, form)
    else:
        from bhep._kernels.quadratic import compiled_sums

        sums = compiled_sums(y, form, workers, advance)
    value = form.value(*np.array(sums))
    return StatisticValue(float(value.total), float(value.excess))
