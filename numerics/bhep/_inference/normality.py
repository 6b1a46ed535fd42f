"""The test of a user's own data."""

import warnings
from functools import partial
from math import inf, nan
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bhep._definitions.base import Statistic
from bhep._definitions.catalogue import chosen_statistic
from bhep._inference.data_hints import data_hints
from bhep._inference.imputation import imputation_note, imputed
from bhep._inference.known_hints import known_hints
from bhep._inference.null_model import null_model
from bhep._inference.result import NormalityResult
from bhep._statistic.hypothesis import ESTIMATED, KNOWN, Hypothesis, hypothesis_given
from bhep._statistic.rotation.design import Design
from bhep._statistic.sample import Sample, as_sample
from bhep._util.defaults import DEFAULT_BETA, DEFAULT_RESAMPLES, METHODS
from bhep._util.types import Seed
from bhep_support.checks import one_of, whole_number
from bhep_support.errors import AccuracyWarning
from bhep_support.formulas import Derived

_OVERFLOW = (
    "the statistic is too large for a double, since a row lies very far out. It is taken to "
    "exceed every finite value, which is all that the p-value needs"
)


def normality_test(
    x: Any,
    beta: float | str = DEFAULT_BETA,
    *,
    mean: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    method: str = "auto",
    nan_policy: Literal["raise", "omit", "impute", "propagate"] = "raise",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    test: str | Derived = "bhep",
    a: float | None = None,
) -> NormalityResult:
    """Test whether the rows of `x` come from a normal distribution: any one, or a given one.

    With the scaled residuals Y_j = S^(-1/2) (X_j - mean) and b = beta^2, the BHEP statistic of
    Henze and Zirkler (1990) is::

        T = (1/n) sum_jk exp(-b |Y_j - Y_k|^2 / 2)
            - 2 (1 + b)^(-d/2) sum_j exp(-b |Y_j|^2 / (2 (1 + b))) + n (1 + 2b)^(-d/2).

    For d = 1 this is the test of Epps and Pulley (1983).

    With `mean` and `cov` the hypothesis is that very normal distribution, and the same formula
    takes Y_j = cov^(-1/2) (X_j - mean). A wrong mean or covariance then counts against it too.

    Parameters
    ----------
    x : array, list, or pandas or Polars frame
        n independent observations of d variables, n >= d + 2; with `mean` and `cov`, n >= 2.
        A vector is one variable. It is never modified.
    beta : float or "hz"
        Smoothing parameter. "hz" is ((2d + 1) n / 4)^(1 / (d + 4)) / sqrt(2).
    mean, cov : array_like, optional
        Both or neither: d means, and a positive definite d x d covariance matrix. One number
        stands for that mean in every column, or for that variance times the identity. pandas
        objects labelled with the names of the columns of `x` are matched by name. Neither may
        have been computed from `x`.
    method : str
        "auto" takes the cheapest method that is calibrated at this n, d and beta. The others are
        "monte-carlo" and the methods of `bhep.null_distribution`.
    nan_policy : "raise", "omit", "impute" or "propagate"
        For rows with NaN, null or masked values: name them in an error, drop and count them,
        complete them by one draw from the fitted normal distribution, or return NaN. "impute"
        assumes that values are missing at random.
    n_resamples : int
        The number B of Monte Carlo samples. The p-value is (exceedances + 1) / (B + 1).
        "auto" stops sooner where the p-value is plainly large; without `rng` it draws four times
        as many where the decision is close.
    rng : seed or numpy.random.Generator, optional
        Without it "monte-carlo" draws a fresh seed, and "auto" uses a fixed one.
    test : str or bhep_derivations.Statistic
        "bhep", or one of "hjg", "hv", "deht", "dehu", "ehs" and "ksd", or a statistic of your own.
        All but BHEP take `a` in place of `beta`. For them "auto" simulates if it can afford to.
    a : float, optional
        The weight is ``exp(-a |t|^2)``. The default is 5 for "hjg" and "hv", which need a > 1;
        1 for "deht"; and 0.5 for "dehu", "ehs" and "ksd". A statistic of your own has none.

    Returns
    -------
    NormalityResult

    Raises
    ------
    ValueError
        If the data cannot be tested, or `mean` and `cov` do not fit them. The message names the
        rows or columns at fault.

    Warns
    -----
    AccuracyWarning
        If the method is not known to be accurate here. The limit distributions, which belong to
        n = infinity, often are not. The result keeps the warnings as `notes`.

    See Also
    --------
    check_normality : A combined test that needs no `beta`, and says what it finds.

    Notes
    -----
    The test depends on beta sqrt(d). Far above 3 it sees little but the closest pairs of rows, so
    in many dimensions beta = 1 and "hz" are blind. The result then says so in its `hints`. With
    `mean` and `cov`, take beta near 1 / sqrt(d). From about ten dimensions on, that test sees
    little but a wrong mean or covariance, so follow it by `check_normality` for the shape.

    References
    ----------
    Henze, N. and Zirkler, B. (1990). A class of invariant consistent tests for multivariate
    normality. Communications in Statistics - Theory and Methods 19, 3595-3617.

    Examples
    --------
    >>> import bhep
    >>> import numpy as np
    >>> x = np.random.default_rng(0).standard_normal((100, 3))
    >>> statistic, pvalue = bhep.normality_test(x, "hz")
    >>> print(f"{statistic:.7f} {pvalue:.2f}")
    0.7635287 0.35
    >>> bhep.normality_test(np.exp(x), "hz").pvalue < 0.001
    True

    The rows of x + 0.5 are normal, but not standard normal:

    >>> [bhep.normality_test(y, 0.6, mean=0, cov=1).pvalue < 0.001 for y in (x, x + 0.5)]
    [False, True]
    """
    chosen, given = chosen_statistic(test, beta, a)
    sample = as_sample(x, nan_policy)
    hypothesis = hypothesis_given(mean, cov, sample.names)
    result = result_for(sample, given, method, nan_policy, n_resamples, rng, hypothesis, chosen)
    for note in result.notes:
        warnings.warn(note, AccuracyWarning, stacklevel=2)
    return result


def result_for(
    sample: Sample,
    given: object,
    method: str,
    nan_policy: str,
    n_resamples: int,
    rng: Seed,
    hypothesis: Hypothesis,
    test: Statistic,
) -> NormalityResult:
    """The result at the `given` parameter, with its notes not yet issued as warnings."""
    one_of("method", method, METHODS)
    whole_number("n_resamples", n_resamples)
    n, d = sample.values.shape
    is_undefined = nan_policy == "propagate" and sample.omitted
    if is_undefined:
        n += sample.omitted
        hypothesis.check(n, d)
    parameter = test.resolved(given, n, d)
    beta, a = (parameter, None) if test.parameter == "beta" else (None, parameter)
    result = partial(
        NormalityResult, test=test.name, beta=beta, a=a, n=n, d=d, estimated=hypothesis.estimated
    )
    if is_undefined:
        return result(statistic=nan, excess=nan, pvalue=nan, log_pvalue=nan, method=method)

    gaps = int(np.isnan(sample.values).sum()) if nan_policy == "impute" else 0
    if gaps:
        if hypothesis != ESTIMATED:
            raise ValueError("missing values are imputed only if the mean and cov are estimated")
        sample = imputed(sample, Design.intercept(n), rng)
    residuals = hypothesis.residuals(sample)
    model = null_model(
        n,
        d,
        parameter,
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        hypothesis=hypothesis,
        test=test,
    )
    value = test.value(residuals, parameter)
    tail = model.pvalue(value)
    blindness = test.blindness(n, d, parameter, hypothesis)
    hints = data_hints(sample, test.smoothing(parameter), hypothesis)
    if gaps:
        hints += (imputation_note(gaps),)
    if hypothesis == KNOWN:
        hints += known_hints(sample, residuals, tail.pvalue, blindness is not None)
    if value.total == inf:
        hints += (_OVERFLOW,)
    return result(
        statistic=value.total,
        excess=value.excess,
        pvalue=tail.pvalue,
        log_pvalue=tail.log_pvalue,
        pvalue_kind=tail.kind,
        method=model.method,
        n_omitted=sample.omitted,
        standard_error=tail.standard_error,
        n_resamples=tail.n_resamples,
        calibrated=model.calibrated,
        notes=(*model.notes, *tail.notes),
        hints=(*hints, blindness) if blindness else hints,
        _model=model,
    )
