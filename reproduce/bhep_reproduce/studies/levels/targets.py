"""Which cells count as calibrated, and the promises that are made about them."""

from collections.abc import Iterable
from dataclasses import dataclass

from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.studies.levels.study import Measurement

# A level is refuted when it lies outside its band at this one-sided error rate. That is 1% for a
# method's 520 or so rates together, even if each true level sat on the edge of its band.
ERROR_RATE = 2e-5


def is_calibrated(measurement: Measurement) -> bool:
    """Whether the measured levels lie in their bands."""
    return all(low <= measurement.rates[a].value <= high for a, (low, high) in BANDS.items())


def is_refuted(measurement: Measurement) -> bool:
    """Whether a level lies outside its band by more than Monte Carlo error."""
    return any(measurement.rates[a].is_outside(band, ERROR_RATE) for a, band in BANDS.items())


@dataclass(frozen=True)
class Target:
    """A number of cells, beside the least that is promised."""

    claim: str
    reached: int
    out_of: int
    least: int

    @property
    def met(self) -> bool:
        return self.reached >= self.least


def promise(claim: str, verdicts: Iterable[bool], least: int | None = None) -> Target:
    """The claim that `least` of the cells have a true verdict, or by default all of them."""
    found = list(verdicts)
    return Target(claim, sum(found), len(found), len(found) if least is None else least)


def none_refuted(subject: str, measurements: Iterable[Measurement]) -> Target:
    """The claim that no level is outside its band by more than Monte Carlo error."""
    claim = f"{subject} is calibrated within Monte Carlo error"
    return promise(claim, (not is_refuted(m) for m in measurements))
