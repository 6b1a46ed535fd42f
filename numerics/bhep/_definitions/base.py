"""What the rest of the library may ask of a test statistic."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

import numpy as np

from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import Advance
from bhep._statistic.hypothesis import Hypothesis
from bhep._util.types import FloatArray, Moments, StatisticValue

if TYPE_CHECKING:
    from bhep._asymptotic.spectrum import Spectrum
    from bhep._distributions.base import Distribution
    from bhep._finite_sample.approximation import FiniteFit


class Simulator(Protocol):
    """A statistic on null samples of one size, at distinct parameters in ascending order."""

    @property
    def seconds(self) -> float:
        """The estimated time for one sample on one core."""

    def blocks(
        self, seed: np.random.SeedSequence, samples: range, workers: int, advance: Advance
    ) -> Iterator[FloatArray]:
        """The values of successive samples, as [T or T - 1, parameter, sample]."""


class Statistic(ABC):
    """A statistic T with one positive parameter, whose large values speak against normality.

    Instances are hashable, since distributions are cached by them. Each method raises ValueError,
    with the cause, where its answer does not exist or is out of reach.
    """

    name: str  # The value of the public argument `test`.
    parameter: str  # The name of the public argument that holds the parameter.
    default_parameter: float | None = None  # What stands in if that argument is None.
    max_order: int  # Of its cumulants.
    last_resort: str  # The method that "auto" takes, with a warning, if nothing can be simulated.

    @abstractmethod
    def resolved(self, given: object, n: int | None, d: int) -> float:
        """The parameter that a user's argument stands for."""

    def check_size(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> None:  # noqa: B027
        """Refuse a sample whose statistic would take weeks, if that shows before `value`."""

    def smoothing(self, parameter: float) -> float:
        """The beta at which BHEP sees details of the data as fine as this statistic does."""
        return parameter

    def limit_is_calibrated(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> bool:
        """Whether the level study vouches for the limit, where no finite distribution judges it."""
        return False

    def stored(self, hypothesis: Hypothesis, with_cumulants: bool) -> object:
        """Plain data from which `restored_statistic` makes this statistic again."""
        return self.name

    @abstractmethod
    def value(self, residuals: Residuals, parameter: float) -> StatisticValue[float]:
        """T of one sample."""

    @abstractmethod
    def simulation(
        self, n: int, d: int, parameters: tuple[float, ...], hypothesis: Hypothesis
    ) -> Simulator:
        """The way to simulate T under the hypothesis."""

    @abstractmethod
    def work(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> float:
        """The nominal work of one simulated sample, in units of about a nanosecond.

        This is part of the definition of "auto", and no estimate of speed. Retuning it would
        change the method, and so the p-value, that a user's call gets.
        """

    @abstractmethod
    def cumulant(
        self, order: int, d: int, parameter: Fraction, hypothesis: Hypothesis, digits: int
    ) -> Decimal:
        """A cumulant of the limit distribution, with a relative error under 10^-digits."""

    @abstractmethod
    def limit_moments(self, d: int, parameter: float, hypothesis: Hypothesis) -> Moments:
        """The first four moments of the limit distribution."""

    @abstractmethod
    def spectrum(
        self, d: int, parameter: float, hypothesis: Hypothesis, tolerance: float
    ) -> "Spectrum":
        """The weights of the limit distribution, but for the share `tolerance` of their sum."""

    @abstractmethod
    def limit(self, d: int, parameter: float, hypothesis: Hypothesis) -> "Distribution":
        """The limit distribution itself."""

    @abstractmethod
    def finite_fit(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> "FiniteFit":
        """The approximate distribution at sample size n, and whether it is validated."""

    @abstractmethod
    def blindness(self, n: int, d: int, parameter: float, hypothesis: Hypothesis) -> str | None:
        """A hint for the user, if the test has next to no power at this parameter."""
