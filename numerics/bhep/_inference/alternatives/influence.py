"""The asymptotic variance of T / sqrt(n), estimated from one sample.

It is the variance of the influence in `integrals`, with the sample in the place of the mixture. The
function g is summed over all rows, but only at a few of them, which keeps the work near that of
the statistic. Far rows have the most influence, so they are the likeliest to be among those few.
"""

import numpy as np

from bhep._statistic.backends.arrays import bands
from bhep._util.types import FloatArray

# With this many points the variance is off by about a fifth, and an interval's width by a tenth.
# At a small beta it errs more, and mostly upwards.
_USUAL_POINTS = 64
# More are taken while the work stays a quarter of that of all pairs.
_ROWS_PER_POINT = 8
# In few dimensions the statistic takes no pairs, and its time allows only this many.
_POINTS_PER_COLUMN, _MAX_POINTS = 32, 640
_PAIRS_AT_ONCE = 2**15
_MIN_EXPONENT = -700.0  # NumPy's exp is slow where it underflows.


def influence_variance(y: FloatArray, norms: FloatArray, beta: float) -> float:
    """From scaled residuals and their squared norms, in memory that is linear in n."""
    (n, d), b = y.shape, beta * beta
    chosen, weights = _points(y, norms)
    x, x_norms = y[chosen], norms[chosen]

    # With two more coordinates, -b |x - y|^2 / 2 is one inner product.
    left = np.column_stack([b * x, -b / 2 * x_norms, np.full(len(x), -b / 2)])
    right = np.column_stack([y, np.ones(n), norms])
    may_underflow = -2 * b * norms.max() < _MIN_EXPONENT
    sums = np.zeros_like(left)
    for rows in bands(n, _PAIRS_AT_ONCE // len(x)):
        exponents = left @ right[rows].T
        if may_underflow:
            exponents.clip(_MIN_EXPONENT, 0, out=exponents)
        sums += np.exp(exponents, out=exponents) @ right[rows]
    of_sample, pull = sums[:, d] / n, sums[:, :d] / n
    of_normal = np.exp(np.maximum(-(d * np.log1p(b) + b / (1 + b) * x_norms) / 2, _MIN_EXPONENT))

    gradients = b * (pull + (of_normal / (1 + b) - of_sample)[:, None] * x)
    weighted = weights[:, None] * gradients
    standardising = x @ (2 * weighted.sum(axis=0)) + ((x @ (weighted.T @ x)) * x).sum(axis=1)
    influence = 2 * (of_sample - of_normal) - standardising
    return float(weights @ np.square(influence - weights @ influence))


def _points(y: FloatArray, norms: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """A systematic sample of the rows in the order of their norms, and weights that add up to 1."""
    n, d = y.shape
    if n <= 2 * _USUAL_POINTS:
        return np.arange(n), np.full(n, 1 / n)
    count = min(max(n // _ROWS_PER_POINT, _USUAL_POINTS), _POINTS_PER_COLUMN * d, _MAX_POINTS)
    order = np.argsort(y[:, 0] if d == 1 else norms)  # On a line, that makes a quadrature rule.
    chances = 1 + norms[order] / d
    totals = np.cumsum(chances)
    places = np.searchsorted(totals, (np.arange(count) + 0.5) * (totals[-1] / count))
    weights = 1 / chances[places]
    return order[places], weights / weights.sum()
