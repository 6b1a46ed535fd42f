"""The finite distribution's levels as four exact moments predict them, where T is slow to draw."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bhep import fit_johnson
from bhep._internal.finite_sample import finite_fit, finite_kurtosis, finite_shape
from bhep._internal.limit import upper_quantile
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_chunks
from bhep_reproduce.studies.levels.study import Measurement


@dataclass(frozen=True)
class Prediction:
    """The levels in a cell, if T followed the Johnson distribution with its four exact moments.

    The first fields are those of a `Measurement` of the finite distribution.
    """

    n: int
    d: int
    parameter: float
    shape: str
    crossed: tuple[str, ...]
    skewness: float
    excess_kurtosis: float
    levels: Mapping[float, float]


def predict(
    cells: Sequence[tuple[int, int, float]], levels: Sequence[float], options: RunOptions
) -> list[Prediction]:
    """The prediction for each (n, d, beta), at these nominal levels."""
    chunks = [
        Chunk(KURTOSIS, {"n": n, "d": d, "beta": beta}, 0, (), cost=20 + n * beta**2)
        for n, d, beta in cells
    ]
    predictions = []
    for cell, kurtosis in zip(cells, run_chunks(chunks, options, "Kurtosis"), strict=True):
        fit, exact, excess = finite_fit(*cell), finite_shape(*cell), float(kurtosis[0])
        critical = [upper_quantile(fit.distribution, a).minus(exact.origin) for a in levels]
        johnson = fit_johnson(0, 1, exact.skewness, excess + 3)
        true = johnson.sf((np.array(critical) - exact.mean) / exact.sd).tolist()
        found = {alpha: round(level, 6) for alpha, level in zip(levels, true, strict=True)}
        predictions.append(Prediction(*cell, fit.shape, fit.crossed, exact.skewness, excess, found))
    return predictions


def prediction_errors(
    measurements: Sequence[Measurement], predictions: Sequence[Prediction], alpha: float
) -> list[float]:
    """Simulated less predicted level, in standard errors, in the validated cells that have both."""
    levels = {(p.n, p.d, p.parameter): p.levels[alpha] for p in predictions if not p.crossed}
    return [
        (m.rates[alpha].value - level) / math.sqrt(level * (1 - level) / m.replications)
        for m in measurements
        if (level := levels.get((m.n, m.d, m.parameter))) is not None and alpha in m.rates
    ]


def _kurtosis(_: np.random.SeedSequence, n: int, d: int, beta: float) -> Result:
    return np.array([finite_kurtosis(n, d, beta)])


# Nothing in it is random, but it takes up to a minute a cell, and so needs the checkpoints too.
KURTOSIS = Simulation("kurtosis", 1, _kurtosis)
