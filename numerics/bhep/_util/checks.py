"""Checks of the arguments that only the library has."""

import math

from bhep_support.checks import positive_number, whole_number


def sample_size(n: object, d: int) -> int:
    """`n` as an int, if a sample of that size says anything about normality in dimension d."""
    size = whole_number("n", n)
    if size < d + 2:
        raise ValueError(
            f"n must be at least d + 2 = {d + 2:,}, not {size:,}: "
            "with fewer rows the statistic does not depend on the data"
        )
    return size


def henze_zirkler_beta(n: int, d: int) -> float:
    """The smoothing parameter that Henze and Zirkler (1990) recommend."""
    return math.pow((2 * d + 1) * n / 4, 1 / (d + 4)) / math.sqrt(2)


def resolve_beta(beta: object, n: int | None, d: int) -> float:
    """`beta` as a float, where "hz" stands for the Henze-Zirkler rule."""
    if not isinstance(beta, str):
        return positive_number("beta", beta)
    if beta != "hz":
        raise ValueError(f'beta must be a positive number or "hz", not {beta!r}')
    if n is None:
        raise ValueError('beta="hz" depends on the sample size: give n as well')
    return henze_zirkler_beta(n, d)
