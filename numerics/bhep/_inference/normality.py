"""The test of a user's own data."""

import math
import warnings
from typing import Any, Literal

from numpy.typing import ArrayLike

from bhep._inference.data_hints import data_hints
from bhep._inference.known_hints import known_hints
from bhep._inference.known_parameters import KnownParameters, known_parameters
from bhep._inference.null_model import null_model
from bhep._inference.result import NormalityResult
from bhep._statistic.backends.known_rows import KnownResiduals, Residuals
from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.sample import Sample, as_sample, check_enough_rows
from bhep._statistic.statistic import statistic_value
from bhep._util.checks import resolve_beta
from bhep._util.defaults import DEFAULT_RESAMPLES, METHODS
from bhep._util.messages import counted
from bhep._util.types import Seed
from bhep_support.checks import BOTH_ESTIMATED, one_of, whole_number
from bhep_support.errors import AccuracyWarning

# Up to this c = beta sqrt(d), typical pairs of rows still count in T.
_MAX_USEFUL_SCALE = 3


def normality_test(
    x: Any,
    beta: float | str = 1.0,
    *,
    mean: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    method: str = "auto",
    nan_policy: Literal["raise", "omit", "propagate"] = "raise",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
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
    nan_policy : "raise", "omit" or "propagate"
        For rows with NaN, null or masked values: name them in an error, drop and count them, or
        return NaN.
    n_resamples : int
        The number B of Monte Carlo samples. The p-value is (exceedances + 1) / (B + 1).
        "auto" stops sooner where the p-value is plainly large; without `rng` it draws four times
        as many where the decision is close.
    rng : seed or numpy.random.Generator, optional
        Without it "monte-carlo" draws a fresh seed, and "auto" uses a fixed one.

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
    sample = as_sample(x, nan_policy)
    parameters = known_parameters(mean, cov, sample.names)
    result = result_for(sample, beta, method, nan_policy, n_resamples, rng, parameters)
    for note in result.notes:
        warnings.warn(note, AccuracyWarning, stacklevel=2)
    return result


def result_for(
    sample: Sample,
    beta: float | str,
    method: str,
    nan_policy: str,
    n_resamples: int,
    rng: Seed,
    parameters: KnownParameters | None = None,
) -> NormalityResult:
    """The result, with its notes not yet issued as warnings."""
    one_of("method", method, METHODS)
    whole_number("n_resamples", n_resamples)
    n, d = sample.values.shape
    if nan_policy == "propagate" and sample.omitted:
        return _undefined(n + sample.omitted, d, beta, method, parameters)

    beta, known = resolve_beta(beta, n, d), parameters is not None
    residuals = _residuals(sample, parameters)
    model = null_model(n, d, beta, method=method, n_resamples=n_resamples, rng=rng, known=known)
    value = statistic_value(residuals, beta)
    tail = model.pvalue(value)
    hints = (
        known_hints(sample, residuals, beta, tail.pvalue)
        if isinstance(residuals, KnownResiduals)
        else _blindness(d, beta)
    )
    return NormalityResult(
        statistic=value.total,
        excess=value.excess,
        pvalue=tail.pvalue,
        log_pvalue=tail.log_pvalue,
        pvalue_kind=tail.kind,
        method=model.method,
        beta=beta,
        n=n,
        d=d,
        estimated=() if known else BOTH_ESTIMATED,
        n_omitted=sample.omitted,
        standard_error=tail.standard_error,
        n_resamples=tail.n_resamples,
        calibrated=model.calibrated,
        notes=(*model.notes, *tail.notes),
        hints=(*data_hints(sample, beta, known), *hints),
        _model=model,
    )


def _residuals(sample: Sample, parameters: KnownParameters | None) -> Residuals:
    if parameters:
        return parameters.residuals(sample)
    n, d = sample.values.shape
    check_enough_rows(n, d, sample.omitted)
    return scaled_residuals(sample.values, sample.names)


def _blindness(d: int, beta: float) -> tuple[str, ...]:
    # A pair's mean weight in T is (1 + 2 beta^2)^(-d/2), which tends to exp(-c^2) as d grows.
    if d / 2 * math.log1p(2 * beta * beta) <= _MAX_USEFUL_SCALE**2:
        return ()
    return (
        f"beta = {beta:.3g} is nearly blind with {counted(d, 'column')}: the test sees little but "
        "the closest pairs of rows, so a large p-value says next to nothing. bhep.check_normality "
        f"(`bhep check`) needs no beta; or take beta near 1/sqrt(d) = {d**-0.5:.2g}",
    )


def _undefined(
    n: int, d: int, beta: float | str, method: str, parameters: KnownParameters | None
) -> NormalityResult:
    """NaN, for a call that would be valid but for its missing values."""
    if parameters:
        parameters.check(d)
    else:
        check_enough_rows(n, d)
    return NormalityResult(
        statistic=math.nan,
        excess=math.nan,
        pvalue=math.nan,
        log_pvalue=math.nan,
        method=method,
        beta=resolve_beta(beta, n, d),
        n=n,
        d=d,
        estimated=() if parameters else BOTH_ESTIMATED,
    )
