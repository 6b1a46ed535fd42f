"""Where beta is so large for the dimension that the BHEP test sees next to nothing."""

import math

from bhep._finite_sample.known import known_shape
from bhep._util.messages import counted

# Up to this c = beta sqrt(d), typical pairs of rows still count in T.
_MAX_USEFUL_SCALE = 3
# With known parameters, a beta is blind if it needs ten times as many rows as a small one to see a
# shifted mean,
_MIN_EFFICIENCY = 0.1
# or if rows scattered infinitely wide would raise T by fewer standard deviations than this.
_MIN_SCORE_OF_SCATTER = 3


def estimated_blindness(d: int, beta: float) -> str | None:
    """The hint for a test against any normal distribution."""
    # A pair's mean weight in T is (1 + 2 beta^2)^(-d/2), which tends to exp(-c^2) as d grows.
    if d / 2 * math.log1p(2 * beta * beta) <= _MAX_USEFUL_SCALE**2:
        return None
    return (
        f"beta = {beta:.3g} is nearly blind with {counted(d, 'column')}: the test sees little but "
        "the closest pairs of rows, so a large p-value says next to nothing. bhep.check_normality "
        f"(`bhep check`) needs no beta; or take beta near 1/sqrt(d) = {d**-0.5:.2g}"
    )


def known_blindness(n: int, d: int, beta: float) -> str | None:
    """The hint for a test against a given normal distribution."""
    if not _is_blind(n, d, beta):
        return None
    return (
        f"beta = {beta:.3g} is nearly blind with {counted(n, 'row')} and {counted(d, 'column')}: "
        "the test sees little but the closest pairs of rows, so a large p-value says next to "
        f"nothing; take beta near 1/sqrt(d) = {d**-0.5:.2g}"
    )


def _is_blind(n: int, d: int, beta: float) -> bool:
    """Both criteria rest on w = (1 + 2b)^(-d/2), the mean term of a pair, with b = beta^2.

    A mean shifted by a small m raises T by n w |m|^2 b / (1 + 2b), and the chi-squared statistic
    of the mean, whose variance is 2d, by n |m|^2. Infinite scatter raises T by (n + 1) w.
    """
    b = beta * beta
    if b * d <= 1:
        return False
    try:
        sd = known_shape(n, d, beta).sd
    except ValueError:  # Beyond the range of doubles.
        return True
    score = math.exp(-d / 2 * math.log1p(2 * b) - math.log(sd))
    efficiency = math.sqrt(2 * d) * score / (2 + 1 / b)
    return efficiency < _MIN_EFFICIENCY or (n + 1) * score < _MIN_SCORE_OF_SCATTER
