"""Root finders. Importing scipy.optimize takes as long as hundreds of fits."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bhep._util.types import FloatArray
from bhep_support.errors import ConvergenceError

BoolArray: TypeAlias = NDArray[np.bool_]

_MAX_NEWTON_STEPS = 50


def increasing_root(
    function: Callable[[float], float], guess: float, upper: float, tolerance: float
) -> float:
    """The x in (0, upper) at which an increasing function comes closest to zero.

    Secant steps from `guess`, with bisection where they stray or stall. The search ends at a value
    within `tolerance` of zero or when the bracket closes, so the caller must judge the result.
    """
    lower = 0.0
    x = min(guess, 0.99 * upper)
    best = (math.inf, x)
    last_x = last_value = math.nan
    steps = (math.inf, math.inf)
    for _ in range(300):
        value = function(x)
        best = min(best, (abs(value), x))
        lower, upper = (x, upper) if value < 0 else (lower, x)
        if abs(value) <= tolerance or upper - lower <= 4e-16 * upper:
            break
        if math.isnan(last_x):
            step = math.copysign(0.01 * x, -value)
        else:
            step = value * ((x - last_x) / (last_value - value or math.nan))
        step = math.copysign(max(abs(step), 2e-16 * x), step)
        stalled = lower > 0 and upper < 4 * lower and abs(step) > steps[0] / 2
        if stalled or not lower < x + step < upper:
            step = min((lower + upper) / 2, 2 * x) - x
        last_x, last_value, steps = x, value, (steps[1], abs(step))
        x += step
    return best[1]


def newton_quantiles(
    step: Callable[[FloatArray, FloatArray], tuple[FloatArray, BoolArray]],
    start: FloatArray,
    targets: FloatArray,
) -> FloatArray:
    """Iterate `step(x, targets)`, which gives the next x and where that is the last.

    Each value stops on its own, so none depends on the others in the array.
    """
    x, moving = start.copy(), np.arange(len(start))
    for _ in range(_MAX_NEWTON_STEPS):
        x[moving], is_last = step(x[moving], targets[moving])
        moving = moving[~is_last]
        if not len(moving):
            return x
    raise ConvergenceError("Newton's method for a quantile did not converge")


def first_double(holds: Callable[[FloatArray], BoolArray], count: int) -> FloatArray:
    """Where each of `count` monotone conditions starts to hold.

    Doubles of one sign are ordered like their bit patterns, so halving those covers all scales.
    """
    negative = holds(np.zeros(count))
    sign = np.where(negative, -1.0, 1.0)
    near, far = np.zeros(count, np.int64), np.full(count, np.inf).view(np.int64)
    for _ in range(63):
        middle = near + (far - near) // 2
        is_beyond = holds(sign * middle.view(np.float64)) != negative
        near, far = np.where(is_beyond, near, middle), np.where(is_beyond, middle, far)
    return sign * np.where(negative, near, far).view(np.float64)
