"""What may mislead in a test against a given normal distribution. It never changes a result."""

import math

import numpy as np

from bhep._statistic.backends.rows import Residuals
from bhep._statistic.sample import Sample
from bhep._util.messages import listed
from bhep._util.types import FloatArray

# Independent rows reach this score of serial correlation less than once in 10,000 samples.
_MIN_SERIAL_SCORE = 4
# A correlation r at lag 1 moves T by about r sqrt(2d) standard deviations. Less is harmless.
_MIN_SERIAL_EFFECT = 0.2
# Above this p-value, whatever else speaks against the hypothesis is pointed out,
_MIN_MISLEADING_PVALUE = 0.01
# if rows from the given distribution would show it with less than this probability.
_MAX_CHANCE = 1e-5
# The whitened values are compared with the standard normal distribution here, this many at most.
_POINTS, _MAX_POOLED = np.linspace(-3, 3, 25), 10**6


@np.errstate(all="ignore")
def known_hints(
    sample: Sample, residuals: Residuals, pvalue: float, is_blind: bool
) -> tuple[str, ...]:
    """Each likely reason why the p-value does not answer the user's question, with its remedy."""
    hints = [_dependence(residuals.rows)]
    if pvalue > _MIN_MISLEADING_PVALUE:
        hints += _fitted_mean(residuals), _far_rows(sample, residuals.norms())
        hints.append(None if is_blind else _wrong_shape(residuals))
    return tuple(filter(None, hints))


def _dependence(rows: FloatArray) -> str | None:
    (n, d), centred = rows.shape, rows - rows.mean(axis=0)
    variance = np.einsum("jk,jk->", centred, centred) / (n - 1)
    # Centring alone gives each product the mean -variance / n.
    products = np.einsum("jk,jk->j", centred[1:], centred[:-1]) + variance / n
    correlation = np.clip(products.mean() / variance, -1, 1)
    is_real = abs(products.sum()) > _MIN_SERIAL_SCORE * np.sqrt(np.square(products).sum())
    if not (is_real and abs(correlation) * math.sqrt(2 * d) > _MIN_SERIAL_EFFECT):
        return None
    return (
        f"successive rows are correlated ({correlation:.2g} at lag 1), as in a Markov chain or a "
        "time series. The test needs independent rows, so unless they were merely sorted the "
        "p-value is wrong; keep only rows far enough apart"
    )


def _fitted_mean(residuals: Residuals) -> str | None:
    n, d = residuals.shape
    distance = n * np.square(residuals.rows.mean(axis=0) + residuals.offset).sum()
    if not (distance < d and _chi_square_bound(distance, d) < _MAX_CHANCE):
        return None
    return (
        "the mean of the rows is nearer to the given mean than chance allows. If the parameters "
        "were computed from these rows, or the rows were centred, the p-value is too large; the "
        "test without a given mean and covariance allows for that"
    )


def _far_rows(sample: Sample, distances: FloatArray) -> str | None:
    n, d = sample.values.shape
    far = (distances > d) & (n * _chi_square_bound(distances, d) < _MAX_CHANCE)
    if not far.any():
        return None
    rows = listed(sample.rows[far].tolist(), sample.row_word or "row")
    return (
        f"the given distribution would next to never reach as far out as {rows}"
        f"{'' if sample.row_word else ' (counting from 0)'}. That speaks against it, whatever the "
        "p-value: a few far rows may move the statistic little"
    )


def _chi_square_bound(x: FloatArray, d: int) -> FloatArray:
    """Chernoff's bound on the probability that chi-squared lies beyond x, seen from its mean d."""
    u = np.minimum(x / d, np.finfo(float).max)
    return np.asarray(np.exp(d / 2 * (np.log(u) + 1 - u)))


def _wrong_shape(residuals: Residuals) -> str | None:
    """All n d whitened values are independent and standard normal, if the hypothesis holds."""
    step = math.ceil(residuals.rows.size / _MAX_POOLED)
    values = np.sort(residuals.rows[::step] + residuals.offset, axis=None)
    expected = [math.erfc(-point / math.sqrt(2)) / 2 for point in _POINTS]
    gap = np.abs(np.searchsorted(values, _POINTS) / values.size - expected).max()
    if 2 * math.exp(-2 * values.size * gap**2) >= _MAX_CHANCE:  # Dvoretzky, Kiefer and Wolfowitz.
        return None
    return (
        "the whitened values of all columns together are not standard normal: their distribution "
        f"function is off by {gap:.2g}, which chance does not explain. In many dimensions this "
        "test sees little but the mean and the covariance; bhep.check_normality (`bhep check`) "
        "tests the shape"
    )
