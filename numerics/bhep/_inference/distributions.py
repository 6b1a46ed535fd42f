"""The null distribution that a method names."""

from functools import lru_cache
from typing import TYPE_CHECKING

from bhep._distributions.base import Distribution
from bhep._statistic.known import MIN_KNOWN_ROWS
from bhep._util.checks import sample_size
from bhep_support.checks import whole_number

if TYPE_CHECKING:
    from bhep._finite_sample.approximation import FiniteFit


def checked_size(n: object, d: int, known: bool) -> int:
    """`n` as an int, if T has a null distribution at that size, with `known` parameters or not."""
    return whole_number("n", n, MIN_KNOWN_ROWS) if known else sample_size(n, d)


def distribution_of(
    method: str, d: int, beta: float, n: int | None, known: bool = False
) -> Distribution:
    """The distribution for arguments that are already checked, with no warning."""
    if method != "finite":
        return _build(method, d, beta, known)
    if n is None:
        raise ValueError('method "finite" needs the sample size n')
    return fit_of(n, d, beta, known).distribution


def fit_of(n: int, d: int, beta: float, known: bool) -> "FiniteFit":
    """The finite distribution, and whether it is validated."""
    # Imported on demand, here and below: each method has its own start-up cost.
    if known:
        from bhep._finite_sample.known_approximation import known_fit

        return known_fit(n, d, beta)
    from bhep._finite_sample.approximation import finite_fit

    return finite_fit(n, d, beta)


@lru_cache(maxsize=256)
def _build(method: str, d: int, beta: float, known: bool) -> Distribution:
    if method == "spectral":
        from bhep._asymptotic.spectral import spectral_distribution

        return spectral_distribution(d, beta, known)

    from bhep._asymptotic.cumulants import limit_moments
    from bhep._distributions.johnson import johnson_distribution
    from bhep._distributions.lognormal import lognormal2_distribution, lognormal3_distribution
    from bhep._distributions.pearson import pearson_distribution

    fit = {
        "pearson": pearson_distribution,
        "johnson": johnson_distribution,
        "lognormal2": lognormal2_distribution,
        "lognormal3": lognormal3_distribution,
    }[method]
    return fit(limit_moments(d, beta, known))
