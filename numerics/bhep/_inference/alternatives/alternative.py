"""`bhep.alternative`."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bhep._asymptotic.cumulants import limit_moments
from bhep._inference.alternatives.integrals import Component, limit_and_variance
from bhep._inference.alternatives.mixture import checked_mixture, is_normal
from bhep._inference.alternatives.power import MAX_ROWS, PowerCurve
from bhep._inference.result import stored_fields
from bhep._statistic.backends.formula import check_beta
from bhep._util.checks import sample_size
from bhep_support.checks import positive_number, probability, whole_number
from bhep_support.errors import AccuracyWarning

PICKLE_VERSION = 1
# Simulation cannot resolve a higher power, and the test is checked down to this level.
_MAX_POWER, _MIN_ALPHA = 0.999, 0.001
# The usual powers need an n Delta of about this many standard deviations of the null distribution.
_USUAL_SHIFT = 4
# The curve is extended reliably from samples that have this many rows of each component,
_MIN_ROWS_OF_A_COMPONENT = 10
# and this many for each column.
_MIN_ROWS_PER_COLUMN = 20


@dataclass(frozen=True, eq=False)
class Alternative:
    """What `bhep.alternative` returns: the BHEP test against one mixture of normal distributions.

    Attributes
    ----------
    delta : float
        The limit of T / n. It is 0 only if the mixture is a normal distribution.
    variance : float
        The variance of the normal distribution to which sqrt(n) (T / n - delta) tends.
    d : int
        The dimension.
    beta : float
        The smoothing parameter.
    """

    delta: float
    variance: float
    d: int
    beta: float
    # Each weight, mean and covariance matrix, as plain lists. None if the mixture is normal.
    _components: tuple[tuple[Any, ...], ...] | None = field(repr=False)

    def power(self, n: int, alpha: float = 0.05) -> float:
        """The probability that `normality_test` rejects n rows from the mixture.

        Parameters
        ----------
        n : int
            The sample size, at least d + 2.
        alpha : float
            The level of the test, at least 0.001.

        Warns
        -----
        AccuracyWarning
            If n is too large to simulate, and the smaller samples that stand in for it have under
            10 rows of some component, or under 20 for each column.
        """
        n = whole_number("n", sample_size(n, self.d), maximum=MAX_ROWS)
        alpha = _checked_level(alpha)
        if self._components is None:
            return alpha
        self._warn_if_doubtful(n)
        return self._curve.power(n, alpha)

    def sample_size(self, power: float = 0.8, alpha: float = 0.05) -> int:
        """The least n at which the method `power` reaches this probability. It warns as that does.

        Parameters
        ----------
        power : float
            Above `alpha`, and at most 0.999.
        alpha : float
            The level of the test, at least 0.001.

        Raises
        ------
        ValueError
            If the mixture is a normal distribution, or so close to one that 1e15 rows are too few.
        """
        power, alpha = probability("power", power), _checked_level(alpha)
        if not alpha < power <= _MAX_POWER:
            raise ValueError(
                f"power must exceed alpha = {alpha:g} and be at most {_MAX_POWER}, not {power:g}"
            )
        if self._components is None:
            raise ValueError(
                "the mixture is a normal distribution: no sample size gives more power than alpha"
            )
        guess = _USUAL_SHIFT * limit_moments(self.d, self.beta).sd / self.delta
        n = self._curve.sample_size(power, alpha, guess)
        self._warn_if_doubtful(n)
        return n

    @cached_property
    def _curve(self) -> PowerCurve:
        mixture = [Component(w, np.array(m), np.array(c)) for w, m, c in self._components or ()]
        return PowerCurve(mixture, self.beta, self.delta, self.variance)

    def _warn_if_doubtful(self, n: int) -> None:
        largest, rarest = self._curve.sizes[-1], min(w for w, _, _ in self._components or ())
        needed = max(_MIN_ROWS_OF_A_COMPONENT / rarest, _MIN_ROWS_PER_COLUMN * self.d)
        if largest < min(n, needed):
            warnings.warn(
                f"the power at n = {n:,} is extended from simulations at n = {largest:,}, and may "
                f"be off by over 5 points: this mixture needs them at n = {needed:,.0f}",
                AccuracyWarning,
                stacklevel=3,
            )

    def __getstate__(self) -> dict[str, Any]:
        stored = {name: value for name, value in vars(self).items() if name != "_curve"}
        return {"format_version": PICKLE_VERSION, **stored}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(stored_fields(state, PICKLE_VERSION))


Alternative.__module__ = "bhep"  # Pickles then name the class by its public name.


def alternative(
    weights: ArrayLike, means: ArrayLike, covs: ArrayLike, beta: float = 1.0
) -> Alternative:
    """The BHEP test against a mixture of normal distributions: its limit, power and sample size.

    For data from the mixture T / n tends to a distance delta, and sqrt(n) (T / n - delta) to a
    normal distribution. Both delta and that variance come from closed forms, to 10 digits.

    Parameters
    ----------
    weights : sequence of K numbers
        They are not negative, and add up to 1. K is at most 20.
    means : array of shape (K, d)
        For d = 1, K numbers will do. d is at most 100, and K d at most 400.
    covs : array of shape (K, d, d)
        Positive definite matrices. K numbers stand for those multiples of the identity.
    beta : float
        The smoothing parameter.

    Returns
    -------
    Alternative
        With `.delta`, `.variance`, `.power(n)` and `.sample_size(power)`.

    Raises
    ------
    ValueError
        For weights, means or covariances that do not fit. The message names the argument.

    See Also
    --------
    distance : The size of the departure, estimated from data.

    Notes
    -----
    The normal limit alone can miss the power by tens of points. So up to about 1,000 rows the
    power comes from simulations with a fixed seed, which take a second or so and have a standard
    error of 0.5 to 1.1 points at most. Delta and the variance extend it from there.

    Examples
    --------
    >>> import bhep
    >>> mixture = bhep.alternative([0.8, 0.2], [[0, 0], [3, 0]], [1, 2], beta=1)
    >>> print(f"{mixture.delta:.8f} {mixture.variance:.8f}")
    0.01018600 0.00208427
    >>> print(f"{mixture.power(40):.1f}")
    0.6
    """
    beta = positive_number("beta", beta)
    check_beta(beta)
    mixture = checked_mixture(weights, means, covs)
    d = len(mixture[0].mean)
    if is_normal(mixture):
        return Alternative(0.0, 0.0, d, beta, None)
    components = tuple((weight, mean.tolist(), cov.tolist()) for weight, mean, cov in mixture)
    return Alternative(*limit_and_variance(mixture, beta), d, beta, components)


def _checked_level(alpha: object) -> float:
    if (level := probability("alpha", alpha)) < _MIN_ALPHA:
        raise ValueError(f"alpha must be at least {_MIN_ALPHA}, not {level:g}")
    return level
