"""Choosing a null law by name."""

from functools import lru_cache

from bhep._checks import one_of, resolve_beta, sample_size, whole_number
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
    return _build(method, d, resolve_beta(beta, n, d), n if method == "finite" else None)


@lru_cache(maxsize=256)
def _build(method: str, d: int, beta: float, n: int | None) -> Law:
    # Imported on demand: each method has its own start-up cost.
    if method == "finite":
        from bhep._finite.law import finite_law

        if n is None:
            raise ValueError('method "finite" needs the sample size n')
        return finite_law(n, d, beta)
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
