"""`bhep.null_distribution`."""

import warnings
from collections.abc import Collection

from bhep._definitions.catalogue import chosen_statistic
from bhep._distributions.base import Distribution
from bhep._inference.distributions import Setting, distribution_of
from bhep._statistic.hypothesis import hypothesis_of
from bhep._util.defaults import DISTRIBUTION_METHODS, SAMPLE_SIZE_METHODS
from bhep_support.checks import BOTH_ESTIMATED, one_of, whole_number
from bhep_support.errors import AccuracyWarning
from bhep_support.formulas import Derived


def null_distribution(
    d: int,
    beta: float | str | None = None,
    *,
    method: str = "spectral",
    n: int | None = None,
    estimated: Collection[str] = BOTH_ESTIMATED,
    test: str | Derived = "bhep",
    a: float | None = None,
) -> Distribution:
    """The distribution of a test statistic under normality, used like a frozen one of SciPy.

    Parameters
    ----------
    d : int
        Dimension.
    beta : float or "hz"
        Smoothing parameter. "hz", the Henze-Zirkler rule, needs `n`.
    method : str
        "spectral" is the limit distribution for n -> infinity, sum of lambda_j N_j^2. "pearson"
        and "johnson" match its first four moments, "lognormal3" three and "lognormal2" two
        (Ebner and Henze, Section 3). "finite" approximates the distribution at sample size `n`.
        So does "corrected", by Pearson's fit to the limit's cumulants with their terms in 1/n and
        1/n^2. It is quicker but has a smaller range, and raises ValueError where nothing fits.
    n : int, optional
        Sample size. The limit distributions use it for "hz" only.
    estimated : ("mean", "covariance") or ()
        With () the statistic is that of `normality_test` with a given `mean` and `cov`. Its
        distribution does not depend on their values, and any n >= 2 will do.
    test : str or bhep_derivations.Statistic
        "bhep", or one of "hjg", "hv", "deht", "dehu", "ehs" and "ksd", or a statistic of your own.
        All but BHEP take `a` in place of `beta`. They have only limit distributions, and
        "hjg" and "hv" have those only for a > 2.
    a : float, optional
        The weight is ``exp(-a |t|^2)``. The defaults are those of `normality_test`.

    Warns
    -----
    AccuracyWarning
        If "finite" or "corrected" is asked for outside the range in which it was found calibrated.

    Examples
    --------
    >>> import bhep
    >>> print(f"{bhep.null_distribution(2, 1.0).sf(3):.3e}")
    5.271e-12
    >>> print(f"{bhep.null_distribution(2, 1.0, estimated=()).mean():.4f}")
    0.6667
    """
    chosen, given = chosen_statistic(test, beta, a)
    d = whole_number("d", d)
    one_of("method", method, DISTRIBUTION_METHODS)
    hypothesis = hypothesis_of(estimated)
    if n is not None:
        n = hypothesis.checked_size(n, d)
    setting = Setting(n, d, chosen.resolved(given, n, d), hypothesis, chosen)
    distribution = distribution_of(method, setting)
    if method in SAMPLE_SIZE_METHODS:
        from bhep._inference.calibration import choose  # Slow to load.

        for note in choose(setting, method).notes:
            warnings.warn(note, AccuracyWarning, stacklevel=2)
    return distribution
