"""The null hypotheses: that the rows follow some normal distribution, or one that is given."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from bhep._statistic.backends.rows import Residuals
from bhep._statistic.known import by_labels, checked_parameter, known_residuals
from bhep._statistic.residuals import scaled_residuals
from bhep._statistic.sample import Sample, check_enough_rows
from bhep._util.checks import sample_size
from bhep._util.doubles import as_fraction
from bhep._util.messages import counted
from bhep._util.types import FloatArray
from bhep_support.checks import BOTH_ESTIMATED, one_of, whole_number


class Hypothesis(ABC):
    """What a test assumes. Two are equal if they give every statistic the same distribution."""

    # The parameters that are taken from the data.
    estimated: ClassVar[tuple[str, ...]]
    # The kernel of the limit process loses the terms of its power series below this degree,
    first_degree: ClassVar[int]
    # which takes this many functions from the spherical harmonics of degrees 0, 1 and 2.
    lost: ClassVar[tuple[int, int, int]]

    @abstractmethod
    def checked_size(self, n: object, d: int) -> int:
        """`n` as an int, if samples of that size can be tested in dimension d."""

    @abstractmethod
    def check(self, n: int, d: int) -> None:
        """Refuse data of n rows and d columns, if no values could make them testable."""

    @abstractmethod
    def residuals(self, sample: Sample) -> Residuals:
        """The whitened rows of a user's sample, or a ValueError that says why there are none."""

    @abstractmethod
    def null_residuals(self, x: FloatArray, workers: int | None) -> Residuals:
        """The residuals of a simulated standard normal sample."""


@dataclass(frozen=True)
class AnyNormal(Hypothesis):
    """The paper's hypothesis, under which the rows are whitened by their own moments."""

    estimated, first_degree, lost = BOTH_ESTIMATED, 3, (2, 1, 1)

    def checked_size(self, n: object, d: int) -> int:
        return sample_size(n, d)

    def check(self, n: int, d: int) -> None:
        check_enough_rows(n, d)

    def residuals(self, sample: Sample) -> Residuals:
        n, d = sample.values.shape
        check_enough_rows(n, d, sample.omitted)
        return Residuals(scaled_residuals(sample.values, sample.names))

    def null_residuals(self, x: FloatArray, workers: int | None) -> Residuals:
        return Residuals(scaled_residuals(x, workers=workers))


@dataclass(frozen=True)
class GivenNormal(Hypothesis):
    """One normal distribution, with its parameters in the order of the data's columns."""

    mean: Any = field(default=0, compare=False)
    cov: Any = field(default=1, compare=False)

    estimated, first_degree, lost = (), 1, (1, 0, 0)
    fewest_rows = 2

    def checked_size(self, n: object, d: int) -> int:
        return whole_number("n", n, self.fewest_rows)

    def check(self, n: int, d: int) -> None:
        origin = checked_parameter("mean", self.mean, (d,))
        known_residuals(np.broadcast_to(origin, (1, d)), origin, self.cov)

    def residuals(self, sample: Sample) -> Residuals:
        (n, d), mean = sample.values.shape, self.mean
        if n < self.fewest_rows:
            omitted = f" after omitting {sample.omitted:,} with missing values"
            raise ValueError(
                f"too few rows: the test needs {self.fewest_rows}, and the data have "
                f"{counted(n, 'row')}{omitted if sample.omitted else ''}"
            )
        if any(sample.shifts):  # The mean is shifted like its column, before it is rounded.
            checked_parameter("mean", mean, (d,))
            cells = np.broadcast_to(np.asarray(mean, dtype=object).ravel(), d)
            mean = [as_fraction(m) - shift for m, shift in zip(cells, sample.shifts, strict=True)]
        return known_residuals(sample.values, mean, self.cov)

    def null_residuals(self, x: FloatArray, workers: int | None) -> Residuals:
        return Residuals(x, standardised=False)


ESTIMATED: Hypothesis = AnyNormal()
KNOWN: Hypothesis = GivenNormal()


def hypothesis_of(estimated: object) -> Hypothesis:
    """The hypothesis that the public argument `estimated` names."""
    names = [estimated] if isinstance(estimated, str) else estimated
    if not isinstance(names, Collection):
        raise ValueError(f"estimated must be () or {BOTH_ESTIMATED}, not {estimated!r}")
    given = {one_of("each name in estimated", name, BOTH_ESTIMATED) for name in names}
    if len(given) == 1:
        raise ValueError(
            f"the library lacks the hypothesis with only the {given.pop()} estimated: estimated "
            f"must be () or {BOTH_ESTIMATED}; bhep_derivations.cumulant derives the others"
        )
    return ESTIMATED if given else KNOWN


def hypothesis_given(mean: Any, cov: Any, names: Sequence[str] | None) -> Hypothesis:
    """The hypothesis that the public arguments `mean` and `cov` state for these columns."""
    if mean is None and cov is None:
        return ESTIMATED
    if mean is None or cov is None:
        raise ValueError(
            f"{'mean' if mean is None else 'cov'} is missing: give both mean and cov to test "
            "against that normal distribution, or neither to test against any"
        )
    return GivenNormal(by_labels("mean", mean, names), by_labels("cov", cov, names))
