"""`bhep.classical_tests`."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy  # It loads scipy.special and scipy.stats on first use.
from numpy.typing import NDArray

from bhep._distributions.base import log_tail
from bhep._inference.check.findings import Record
from bhep._inference.check.inputs import usable_rows
from bhep._inference.check.predictors import Predictors
from bhep._inference.check.preparation import MAX_RESAMPLES, prepared
from bhep._inference.distributions import Setting, distribution_of
from bhep._inference.simulation import seed_sequence
from bhep._statistic import classical
from bhep._statistic.classical import Samples
from bhep._statistic.rotation.frames import Residuals
from bhep._statistic.rotation.resampling import RotatedValues, batch_size
from bhep._statistic.sample import Sample
from bhep._statistic.stacks import loads_compiler, stack_values
from bhep._util.checks import henze_zirkler_beta
from bhep._util.defaults import DEFAULT_RESAMPLES
from bhep._util.types import FloatArray, Seed, StatisticValue
from bhep_support.checks import one_of, whole_number

# Shapiro and Wilk's coefficients are known up to here. Two of the tests take time quadratic in n.
MAX_ROWS = 5_000
_ROYSTON_ROWS = range(12, 2_001)  # Where his formulas were fitted.
_TIE = 1e-10  # Statistics that differ by less, relatively, are equal up to rounding.
_ZERO_DIGITS = 13  # In groups of two the skewness is 0 up to these.


@dataclass(frozen=True)
class _Test:
    name: str
    statistic: Callable[[Samples], FloatArray]  # As [sample] or [sample, column].
    textbook_pvalue: Callable[[float, int], float] | None  # Of a statistic and its column.
    rejects: Literal["large", "small", "both"] = "large"
    offset: float = 0.0  # Added to the statistic only when it is shown, since it would cost digits.


@np.errstate(all="warn", under="ignore")
def classical_tests(
    x: Any,
    groups: Any = None,
    covariates: Any = None,
    factors: Any = None,
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    *,
    nan_policy: Literal["raise", "omit", "impute"] = "raise",
) -> list[Record]:
    """Run the well-known tests of normality, each with its textbook p-value and an exact one.

    These are Mardia's tests of skewness and kurtosis, the Henze-Zirkler, Royston, Doornik-Hansen
    and energy tests, the Shapiro-Wilk test of each column and, if there are groups, Box's M test
    of equal covariances. A test that is not defined for the data is left out.

    Parameters
    ----------
    x : array, list, or pandas or Polars frame
        Up to 5,000 independent observations.
    groups, covariates, factors : optional
        Test the residuals of this fit, as `check_normality` does.
    n_resamples : int
        The number of rotations, up to 1e6.
    rng : seed or numpy.random.Generator, optional
        Without it the seed comes from the data, so the same call gives the same answer.
    nan_policy : "raise", "omit" or "impute"
        As in `check_normality`.

    Returns
    -------
    list of dict
        Records for ``pandas.DataFrame``, with the keys ``test``, ``column`` (None for a joint
        test), ``statistic``, ``pvalue`` and ``textbook_pvalue`` (None for the energy test).
        ``pvalue`` is the statistic's rank among rotations of the residuals, which is exact for any
        design. The textbook's approximation takes residuals for independent rows. No p-value is
        adjusted for the others, and rounding is not allowed for.

    Raises
    ------
    ValueError
        If the data cannot be tested. The message names the rows or columns at fault.

    See Also
    --------
    check_normality : One p-value for all these departures.

    Examples
    --------
    >>> import bhep, numpy as np
    >>> x = np.random.default_rng(0).standard_normal((40, 2))
    >>> [each["test"] for each in bhep.classical_tests(x, n_resamples=99)][:3]
    ['Mardia skewness', 'Mardia kurtosis', 'Henze-Zirkler']
    """
    one_of("nan_policy", nan_policy, ("raise", "omit", "impute"))
    return classical_for(*usable_rows(x, groups, covariates, factors, nan_policy), n_resamples, rng)


def classical_for(
    sample: Sample, predictors: Predictors, n_resamples: int, rng: Seed
) -> list[Record]:
    """The records for the usable rows."""
    count = whole_number("n_resamples", n_resamples, maximum=MAX_RESAMPLES)
    whole_number("the number of rows for the classical tests", len(sample.values), 0, MAX_ROWS)
    data = prepared(sample, predictors, rng)
    residuals, (d, size) = data.residuals, data.residuals.loadings.shape
    groups = np.unique(data.predictors.groups, return_inverse=True)[1]
    tests = list(_tests(residuals, groups, count))

    def statistics(frames: FloatArray) -> FloatArray:
        samples = _ResidualSamples(residuals, frames)
        return np.column_stack([test.statistic(samples) for test in tests])

    seed = residuals.seed() if rng is None else seed_sequence(rng)
    rotations = RotatedValues(residuals.design, size, batch_size(len(groups), d), seed)
    own, null = statistics(residuals.frame[None])[0], rotations.first(count, statistics)
    slack = _TIE * np.abs(null).mean(axis=0)
    large, small = (
        (1 + (gap >= -slack).sum(axis=0)) / (count + 1) for gap in (null - own, own - null)
    )
    pvalues = {"large": large, "small": small, "both": np.minimum(2 * np.minimum(large, small), 1)}
    names: Sequence[object] = sample.names or range(d)
    rows = [(test, j) for test in tests for j in range(d if test.rejects == "small" else 1)]
    return [
        {
            "test": test.name,
            "column": names[j] if test.rejects == "small" else None,
            "statistic": float(own[place] + test.offset),
            "pvalue": float(pvalues[test.rejects][place]),
            "textbook_pvalue": test.textbook_pvalue and float(test.textbook_pvalue(own[place], j)),
        }
        for place, (test, j) in enumerate(rows)
    ]


class _ResidualSamples(Samples):
    """Samples with the data's correlation matrix, whose whitened form needs no inverse."""

    def __init__(self, residuals: Residuals, frames: FloatArray) -> None:
        super().__init__((residuals.loadings @ frames).mT)
        self.residuals = (residuals.whitened_loadings @ frames).mT


def _tests(residuals: Residuals, groups: NDArray[np.intp], count: int) -> Iterator[_Test]:
    (d, n), chi_square = residuals.columns.shape, scipy.special.chdtrc
    # Columns that fill the residual space have the same joint statistics whatever the data.
    is_joint = d < residuals.design.degrees_of_freedom
    if is_joint:
        yield _Test(
            "Mardia skewness",
            lambda samples: classical.mardia_skewness(samples).round(_ZERO_DIGITS),
            lambda b1, _: chi_square(math.comb(d + 2, 3), n * b1 / 6),
        )
        yield _Test(
            "Mardia kurtosis",
            classical.mardia_kurtosis,
            lambda b2, _: chi_square(1, n * (b2 - d * (d + 2)) ** 2 / (8 * d * (d + 2))),
            "both",
        )
        yield _henze_zirkler(n, d, count)
    if n in _ROYSTON_ROWS:
        (degrees,) = classical.royston(Samples(residuals.columns.T[None]))[1]
        yield _Test(
            "Royston", lambda s: classical.royston(s)[0], lambda h, _: chi_square(degrees, h)
        )
    if is_joint:
        yield _Test("Doornik-Hansen", classical.doornik_hansen, lambda e, _: chi_square(2 * d, e))
        yield _Test("energy", classical.energy, None)
    yield _Test(
        "Shapiro-Wilk",
        classical.shapiro_wilk,
        lambda _, j: scipy.stats.shapiro(residuals.columns[j]).pvalue,
        "small",
    )
    if is_joint and groups.any() and np.bincount(groups).min() > d:
        yield _box(groups, d)


def _henze_zirkler(n: int, d: int, count: int) -> _Test:
    """Their p-value is that of the lognormal distribution with the limit's mean and variance."""
    beta = henze_zirkler_beta(n, d)
    compiled = loads_compiler(n, d, [beta], count)
    fit = distribution_of("lognormal2", Setting(None, d, beta))
    return _Test(
        "Henze-Zirkler",
        lambda samples: stack_values(samples.residuals, [beta], compiled).excess[:, 0],
        lambda excess, _: math.exp(log_tail(fit, StatisticValue(1 + excess, excess))),
        offset=1.0,
    )


def _box(groups: NDArray[np.intp], d: int) -> _Test:
    """With Box's chi-square approximation."""
    freedoms = np.bincount(groups) - 1
    further = len(freedoms) - 1
    shrinking = (np.sum(1 / freedoms) - 1 / freedoms.sum()) * (2 * d * d + 3 * d - 1)
    factor = 1 - shrinking / (6 * (d + 1) * further)
    return _Test(
        "Box's M",
        lambda samples: classical.box_m(samples, groups),
        lambda m, _: scipy.special.chdtrc(further * d * (d + 1) / 2, factor * m),
    )
