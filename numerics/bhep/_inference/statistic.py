"""`bhep.statistic`."""

from numpy.typing import ArrayLike

from bhep._definitions.catalogue import chosen_statistic
from bhep._statistic.hypothesis import hypothesis_given
from bhep._statistic.sample import as_sample
from bhep._util.defaults import DEFAULT_BETA
from bhep_support.formulas import Derived


def statistic(
    x: ArrayLike,
    beta: float | str = DEFAULT_BETA,
    *,
    test: str | Derived = "bhep",
    a: float | None = None,
    mean: ArrayLike | None = None,
    cov: ArrayLike | None = None,
) -> float:
    """The BHEP statistic of a sample (Henze and Zirkler, 1990), or another that `test` names.

    With b = beta^2 and the scaled residuals Y_j = S^(-1/2) (X_j - mean), S having divisor n::

        T = 1/n sum_{j,k} exp(-b |Y_j - Y_k|^2 / 2)
            - 2 (1 + b)^(-d/2) sum_j exp(-b |Y_j|^2 / (2 (1 + b))) + n (1 + 2b)^(-d/2)

    Parameters
    ----------
    x : array, list or frame
        n rows and d columns, with n >= d + 2 and d <= 2,000; a vector for d = 1.
    beta : float or "hz"
        Smoothing parameter, from 1e-30 to 1e8. "hz" is the Henze-Zirkler rule.
    test : str or bhep_derivations.Statistic
        "bhep", or one of "hjg", "hv", "deht", "dehu", "ehs" and "ksd", or a statistic of your own.
        All but BHEP take `a` in place of `beta`.
    a : float, optional
        The weight is ``exp(-a |t|^2)``. The defaults are those of `normality_test`.
    mean, cov : array_like, optional
        Whiten the rows by these, as `normality_test` does. Any n >= 2 will then do.

    Returns
    -------
    float
        It is infinite if a far outlier takes it beyond the range of doubles, and never NaN.

    Raises
    ------
    ValueError
        For missing values, and for constant, repeated or collinear columns, which it names.

    See Also
    --------
    normality_test : The statistic with its p-value.
    simulate : Its values for normal samples.

    Notes
    -----
    For beta from 0.01 to 20 the error is under 1e-6 standard deviations of the null distribution,
    or 1e-10 of T where that is larger. In high dimension T can be so near 1 that a double cannot
    tell its values apart; `normality_test` then works with T - 1.

    References
    ----------
    Henze, N. and Zirkler, B. (1990). A class of invariant consistent tests for multivariate
    normality. Communications in Statistics - Theory and Methods 19, 3595-3617.

    Examples
    --------
    >>> import bhep, numpy as np
    >>> x = np.random.default_rng(0).standard_normal((100, 3))
    >>> print(f"{bhep.statistic(x, 'hz'):.7f}")
    0.7635287
    """
    chosen, given = chosen_statistic(test, beta, a)
    sample = as_sample(x)
    hypothesis = hypothesis_given(mean, cov, sample.names)
    n, d = sample.values.shape
    parameter = chosen.resolved(given, n, d)
    chosen.check_size(n, d, parameter, hypothesis)  # Before the residuals, which take their time.
    return chosen.value(hypothesis.residuals(sample), parameter).total
