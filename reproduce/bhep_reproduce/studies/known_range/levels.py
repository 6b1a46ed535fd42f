"""The true levels of today's finite distribution, read off the simulated quantiles."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bhep._internal.finite_sample import known_fit, known_shape
from bhep._internal.limit import upper_quantile
from bhep._internal.types import FloatArray, Moments
from bhep_reproduce.runner import Result
from bhep_reproduce.studies.calibration.targets import Target, is_refuted
from bhep_reproduce.studies.known_range.quantiles import TAILS, Sampling
from bhep_reproduce.studies.rejections import Rate

LEVELS = (0.5, 0.05, 0.01, 0.002)


@dataclass(frozen=True)
class Cell:
    """One n, d and beta: the exact moments, the fit, and its rejection rates by nominal level."""

    n: int
    d: int
    beta: float
    moments: Moments
    shape: str
    crossed: tuple[str, ...]
    rates: Mapping[float, Rate]


def judged(samplings: Sequence[Sampling], quantiles: Sequence[Result]) -> Iterator[Cell]:
    """Every cell of the samplings, from the quantiles that `simulate` gave for them."""
    for sampling, rows in zip(samplings, quantiles, strict=True):
        n, d = sampling.n, sampling.d
        for beta, row in zip(sampling.betas, rows, strict=True):
            fit, moments = known_fit(n, d, beta), known_shape(n, d, beta)
            critical = {
                a: upper_quantile(fit.distribution, a).minus(moments.origin) for a in LEVELS
            }
            rates = {a: _rate(value, row, sampling.replications) for a, value in critical.items()}
            yield Cell(n, d, beta, moments, fit.shape, fit.crossed, rates)


def _rate(critical: float, quantiles: FloatArray, count: int) -> Rate:
    """Interpolated, and so never beyond the ends of `TAILS`."""
    return Rate(round(count * np.exp(np.interp(critical, quantiles, np.log(TAILS)))), count)


def target(cells: Sequence[Cell]) -> Target:
    """What must hold for the thresholds to stand."""
    met = [not is_refuted(cell) for cell in cells if not cell.crossed]
    claim = "A validated cell is calibrated within Monte Carlo error"
    return Target(claim, sum(met), len(met), len(met))
