"""Choosing a null law by name."""

import warnings
from functools import lru_cache

from bhep._checks import one_of, resolve_beta, sample_size, whole_number
from bhep._errors import AccuracyWarning
from bhep._laws.base import Law

LIMIT_METHODS = ("spectral", "pearson", "johnson", "lognormal2", "lognormal3")
LAW_METHODS = (*LIMIT_METHODS, "finite")


def null_distribution(
    d: int, beta: float | str, *, method: str = "spectral", n: int | None = None
) -> Law:
    """The law of the BHEP statistic under normality, used like a frozen SciPy distribution.

    Parameters
    ----------
    d : int
        Dimension.
    beta : float or "hz"
        Smoothing parameter. "hz", the Henze-Zirkler rule, needs `n`.
    method : str
        "spectral" is the limit law for n -> infinity, sum of lambda_j N_j^2. "pearson" and
        "johnson" match its first four moments, "lognormal3" three and "lognormal2" two
        (Ebner and Henze, Section 3). "finite" approximates the law at sample size `n`.
    n : int, optional
        Sample size. The limit laws use it for "hz" only.

    Warns
    -----
    AccuracyWarning
        If "finite" is asked for outside the range in which it was found calibrated.

    Examples
    --------
    >>> import bhep
    >>> print(f"{bhep.null_distribution(2, 1.0).sf(3):.3e}")
    5.271e-12
    """
    d = whole_number("d", d)
    one_of("method", method, LAW_METHODS)
    if n is not None:
        n = sample_size(n, d)
    beta = resolve_beta(beta, n, d)
    law = law_of(method, d, beta, n)
    if method == "finite" and n is not None:
        from bhep._calibration import choose

        for note in choose(n, d, beta, method).notes:
            warnings.warn(note, AccuracyWarning, stacklevel=2)
    return law


def law_of(method: str, d: int, beta: float, n: int | None) -> Law:
    """The law for arguments that are already checked, with no warning."""
    # Imported on demand, here and below: each method has its own start-up cost.
    if method != "finite":
        return _build(method, d, beta)
    from bhep._finite.law import finite_fit

    if n is None:
        raise ValueError('method "finite" needs the sample size n')
    return finite_fit(n, d, beta).law


@lru_cache(maxsize=256)
def _build(method: str, d: int, beta: float) -> Law:
    if method == "spectral":
        from bhep._laws.spectral import spectral_law

        return spectral_law(d, beta)

    from bhep._cumulants import limit_moments
    from bhep._laws.johnson import johnson_law
    from bhep._laws.lognormal import lognormal2_law, lognormal3_law
    from bhep._laws.pearson import pearson_law

    fit = {
        "pearson": pearson_law,
        "johnson": johnson_law,
        "lognormal2": lognormal2_law,
        "lognormal3": lognormal3_law,
    }[method]
    return fit(limit_moments(d, beta))
