"""Which cells count as calibrated, and whether the methods meet their targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.studies.calibration.cells import GRID, KNOWN
from bhep_reproduce.studies.calibration.levels import Measurement
from bhep_reproduce.studies.rejections import Rate

# A level is refuted when it lies outside its band at this one-sided error rate. That is 1% for a
# method's 520 or so rates together, even if each true level sat on the edge of its band.
ERROR_RATE = 2e-5
MIN_FINITE_CELLS = 160
MIN_CELLS_WITHOUT_SIMULATION = 150


class Rated(Protocol):
    """Anything that has rejection rates by nominal level."""

    @property
    def rates(self) -> Mapping[float, Rate]: ...


def is_calibrated(measurement: Rated) -> bool:
    """Whether the measured levels lie in their bands."""
    return all(low <= measurement.rates[a].value <= high for a, (low, high) in BANDS.items())


def is_refuted(measurement: Rated) -> bool:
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


def targets(measurements: Sequence[Measurement], decisive: bool) -> list[Target]:
    """The promises. With too few replications to be `decisive`, only refuted cells count."""
    auto = [m for m in measurements if m.method == "auto" and m.part != KNOWN]
    auto_known = [m for m in measurements if m.method == "auto" and m.part == KNOWN]
    auto_grid = [m for m in auto if m.part == GRID]
    finite_grid = [m for m in measurements if m.method == "finite" and m.part == GRID]
    silent = [m for m in measurements if not m.warns]
    return [
        Target(
            '"auto" is calibrated within Monte Carlo error',
            sum(not is_refuted(m) for m in auto),
            len(auto),
            len(auto),
        ),
        Target(
            '"finite" is calibrated on the grid',
            sum(is_calibrated(m) if decisive else not is_refuted(m) for m in finite_grid),
            len(finite_grid),
            MIN_FINITE_CELLS,
        ),
        Target(
            '"auto" needs no simulation on the grid',
            sum(m.used != "monte-carlo" for m in auto_grid),
            len(auto_grid),
            MIN_CELLS_WITHOUT_SIMULATION,
        ),
        Target(
            "A method that does not warn is calibrated within Monte Carlo error",
            sum(not is_refuted(m) for m in silent),
            len(silent),
            len(silent),
        ),
        Target(
            'With known parameters, "auto" is calibrated within Monte Carlo error',
            sum(not is_refuted(m) for m in auto_known),
            len(auto_known),
            len(auto_known),
        ),
    ]
