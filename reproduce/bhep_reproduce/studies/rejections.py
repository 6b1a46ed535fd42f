"""Counting the normal samples whose statistic reaches given critical values."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc

from bhep._internal.null_hypothesis import (
    BHEP,
    ESTIMATED,
    KNOWN,
    Hypothesis,
    Statistic,
    simulate_values,
    statistic_named,
)
from bhep_reproduce.runner import Result, Simulation
from bhep_reproduce.runner.chunk import Arguments

# These two fix which samples a seed gives: changing them changes every result.
_CHUNK_SQUARED_ROWS = 250_000_000
_CHUNK_SAMPLES = 10_000

# Critical values this close differ by rounding or a solver's tolerance, not by their method.
_SAME_CRITICAL_VALUE = 1e-9

# The upper tail probabilities of stored quantiles, close enough to interpolate between.
TAILS = np.geomspace(0.9, 0.0003, 120)


class Rate(NamedTuple):
    """A binomial count."""

    hits: int
    replications: int

    @property
    def value(self) -> float:
        """The share of the replications that were counted."""
        return self.hits / self.replications

    @property
    def standard_error(self) -> float:
        """Its estimated standard error."""
        return math.sqrt(self.value * (1 - self.value) / self.replications)

    def is_outside(self, band: tuple[float, float], error_rate: float) -> bool:
        """Whether a one-sided binomial test puts the true rate below or above the band."""
        too_many = bdtrc(self.hits - 1, self.replications, band[1]) if self.hits else 1.0
        return bool(min(bdtr(self.hits, self.replications, band[0]), too_many) < error_rate)


def chunk_size(n: int) -> int:
    """The replications of a full chunk; on the paper's grid one takes under a second."""
    return min(max(_CHUNK_SQUARED_ROWS // n**2, 1), _CHUNK_SAMPLES)


def origin_of(test: Statistic, d: int, parameter: float, hypothesis: Hypothesis) -> float:
    """1 where T - 1 keeps digits that T loses, as happens with BHEP alone; otherwise 0."""
    return test.limit_moments(d, parameter, hypothesis).origin if test is BHEP else 0.0


def subject_of(test: Statistic, hypothesis: Hypothesis) -> dict[str, object]:
    """The arguments of `REJECTIONS` for these. Defaults are left out, as in older checkpoints."""
    known: dict[str, object] = {"known": True} if hypothesis == KNOWN else {}
    return known if test is BHEP else known | {"test": test.name}


def _count(
    seed: np.random.SeedSequence,
    n: int,
    d: int,
    betas: list[float],
    count: int,
    origins: list[float],
    critical: list[list[list[float]]],
    known: bool = False,
    test: str = BHEP.name,
) -> Result:
    """How many of `count` normal samples reach each critical value.

    `critical[j]` is a table of critical values of T - origins[j] for betas[j]. Reaching the
    critical value of a continuous distribution is the same as a p-value of at most the level.
    Checkpoints call the parameters `betas` even where they are values of a.
    """
    hypothesis, statistic = KNOWN if known else ESTIMATED, statistic_named(test)
    values = simulate_values(n, d, betas, count, seed, 1, hypothesis=hypothesis, test=statistic)
    statistics = np.where(origins, values.excess, values.total)
    if not np.isfinite(statistics).all():
        raise ValueError(f"a simulated statistic is not finite at n = {n}, d = {d}")
    return np.asarray((statistics[:, :, None, None] >= np.array(critical)).sum(axis=0))


def _look_up(wanted: Arguments, stored: Arguments, counts: Result) -> Result | None:
    """The counts for `wanted`, if each of its critical values was among the stored ones.

    So a checkpoint outlives a change in their last digits, and "auto" taking another method.
    """
    if any(wanted.get(name) != stored.get(name) for name in ("n", "d", "count", "known", "test")):
        return None
    pairs = list(zip(stored["betas"], stored["origins"], strict=True))
    found = []
    for beta, origin, table in zip(
        wanted["betas"], wanted["origins"], np.array(wanted["critical"]), strict=True
    ):
        if (beta, origin) not in pairs:
            return None
        row = pairs.index((beta, origin))
        gaps = abs(table[..., None] - np.ravel(stored["critical"][row]))
        if not (gaps.min(axis=-1) <= _SAME_CRITICAL_VALUE * abs(table)).all():
            return None
        found.append(counts[row].ravel()[gaps.argmin(axis=-1)])
    return np.array(found)


def _quantiles(
    seed: np.random.SeedSequence, n: int, d: int, betas: list[float], count: int
) -> Result:
    """The quantiles of T - origin with known parameters, as [beta, tail]."""
    values = simulate_values(n, d, betas, count, seed, workers=1, hypothesis=KNOWN)
    origins = [origin_of(BHEP, d, beta, KNOWN) for beta in betas]
    return np.quantile(np.where(origins, values.excess, values.total), 1 - TAILS, axis=0).T


def counts_from_quantiles(quantiles: Result, critical: Result, replications: int) -> Result:
    """What `REJECTIONS` would count. It is interpolated, and never beyond the ends of `TAILS`."""
    pairs = zip(critical, quantiles, strict=True)
    log_rates = [np.interp(table, row, np.log(TAILS)) for table, row in pairs]
    return np.asarray(np.rint(replications * np.exp(log_rates)), dtype=int)


REJECTIONS = Simulation("rejections", 1, _count, _look_up)
KNOWN_QUANTILES = Simulation("known quantiles", 1, _quantiles)
