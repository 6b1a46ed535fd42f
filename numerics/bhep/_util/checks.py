"""Checks of the arguments that only the library has."""

import math
from collections.abc import Collection

from bhep_support.checks import BOTH_ESTIMATED, one_of, positive_number, whole_number


def sample_size(n: object, d: int) -> int:
    """`n` as an int, if a sample of that size says anything about normality in dimension d."""
    size = whole_number("n", n)
    if size < d + 2:
        raise ValueError(
            f"n must be at least d + 2 = {d + 2:,}, not {size:,}: "
            "with fewer rows the statistic does not depend on the data"
        )
    return size


def parameters_are_known(estimated: object) -> bool:
    """Whether `estimated` is empty. The library's only other hypothesis estimates both."""
    names = [estimated] if isinstance(estimated, str) else estimated
    if not isinstance(names, Collection):
        raise ValueError(f"estimated must be () or {BOTH_ESTIMATED}, not {estimated!r}")
    given = {one_of("each name in estimated", name, BOTH_ESTIMATED) for name in names}
    if len(given) == 1:
        raise ValueError(
            f"the library lacks the hypothesis with only the {given.pop()} estimated: estimated "
            f"must be () or {BOTH_ESTIMATED}; bhep_derivations.cumulant derives the others"
        )
    return not given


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
