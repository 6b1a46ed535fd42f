"""The power that `bhep.alternative` gives, against the share of samples that the test rejects."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import bhep
from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_chunks
from bhep_reproduce.studies.levels.targets import ERROR_RATE, Target, promise
from bhep_reproduce.studies.rejections import Rate

POWERS = (0.35, 0.6, 0.9)  # Each mixture is tried at the sample sizes that it gets for these.
TOLERANCE, MIN_CELLS, COUNTED_POWERS = 0.05, 30, (0.3, 0.95)
MAX_REPLICATIONS, MIN_REPLICATIONS = 3_000, 1_000

_STREAM = (0, 2**31 + 9)
_ROWS_OF_ONE_CELL = 1_500_000


class Mixture(NamedTuple):
    """The standard normal distribution, of which a `share` is moved, widened or correlated."""

    d: int
    beta: float
    share: float
    shift: float = 0  # Of the first coordinate.
    variance: float = 1
    correlation: float = 0

    def arguments(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Its weights, means and covariance matrices."""
        identity = np.eye(self.d)
        second = self.variance * ((1 - self.correlation) * identity + self.correlation)
        means = np.array([np.zeros(self.d), self.shift * identity[0]])
        return np.array([1 - self.share, self.share]), means, np.array([identity, second])


MIXTURES = (
    Mixture(1, 1, 0.5, shift=3),
    Mixture(1, 0.5, 0.05, variance=16),
    Mixture(1, 3, 0.3, shift=2.5, variance=0.25),
    Mixture(2, 1, 0.2, shift=3, variance=2),
    Mixture(2, 0.25, 0.1, shift=3),
    Mixture(3, 1, 0.1, variance=6),
    Mixture(3, 2, 0.5, correlation=0.9),
    Mixture(5, 0.5, 0.02, shift=6),
    Mixture(5, 1, 0.5, shift=5),
    Mixture(10, 1, 0.3, variance=3),
    Mixture(10, 0.3, 0.5, correlation=0.7),
    Mixture(20, 0.25, 0.1, variance=2.5),
    # These need more rows than the library simulates.
    Mixture(1, 1, 0.25, shift=1.1),
    Mixture(1, 0.5, 0.03, variance=2.6),
    Mixture(2, 1, 0.5, shift=1.6),
    Mixture(2, 0.5, 0.003, shift=4),
    Mixture(8, 0.35, 0.05, variance=2.2),
)


@dataclass(frozen=True)
class Power:
    """One mixture at one sample size."""

    mixture: Mixture
    n: int
    predicted: float
    warns: bool
    rejected: Rate

    @property
    def error(self) -> float:
        return self.predicted - self.rejected.value


def _powers(seed: np.random.SeedSequence, mixture: list[float], most: int) -> Result:
    """For each of `POWERS`: n, the library's power, whether it warns, rejections and samples."""
    rng, chosen, found = np.random.default_rng(seed), Mixture(int(mixture[0]), *mixture[1:]), []
    weights, means, covs = chosen.arguments()
    alternative = bhep.alternative(weights, means, covs, chosen.beta)
    for power in POWERS:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", bhep.AccuracyWarning)
            predicted = alternative.power(n := alternative.sample_size(power))

        def sample(n: int = n) -> FloatArray:
            sizes = rng.multinomial(n, weights)
            return np.vstack(list(map(rng.multivariate_normal, means, covs, sizes)))

        critical = bhep.normality_test(sample(), chosen.beta).critical_value()
        count = min(max(_ROWS_OF_ONE_CELL // n, MIN_REPLICATIONS), most)
        hits = sum(bhep.statistic(sample(), chosen.beta) >= critical for _ in range(count))
        found.append([n, predicted, bool(caught), hits, count])
    return np.array(found, dtype=float)


MIXTURE_POWERS = Simulation("mixture_powers", 1, _powers)


def measure(count: int | None, seed: int, options: RunOptions) -> list[Power]:
    """Every mixture, with at most `count` samples in a cell if that is given."""
    most = count or MAX_REPLICATIONS
    chunks = [
        Chunk(MIXTURE_POWERS, {"mixture": list(each), "most": most}, seed, (*_STREAM, place))
        for place, each in enumerate(MIXTURES)
    ]
    return [
        Power(mixture, int(n), predicted, bool(warns), Rate(int(hits), int(samples)))
        for mixture, rows in zip(MIXTURES, run_chunks(chunks, options, "Mixtures"), strict=True)
        for n, predicted, warns, hits, samples in rows.tolist()
    ]


def targets(found: Sequence[Power], decisive: bool) -> list[Target]:
    """The promises. With too few samples to be `decisive`, only a refuted cell counts."""

    def is_close(each: Power) -> bool:
        if decisive:
            return abs(each.error) <= TOLERANCE
        band = each.predicted - TOLERANCE, min(each.predicted + TOLERANCE, 1)
        return not each.rejected.is_outside(band, ERROR_RATE)

    low, high = COUNTED_POWERS
    return [
        promise(
            f"The power is within 5 points, where it measures {low:.0%} to {high:.0%}",
            (is_close(each) for each in found if low <= each.rejected.value <= high),
            MIN_CELLS,
        ),
        promise(
            "It is within 5 points wherever it does not warn",
            (is_close(each) for each in found if not each.warns),
        ),
    ]
