"""The rivals' side of the power study: their critical values, the strengths, and their power.

Nothing here runs `check_normality`, so it cannot influence the cells on which it is judged.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Result, RunOptions, Simulation, run_chunks, run_groups
from bhep_reproduce.studies.power import published
from bhep_reproduce.studies.power.cells import PowerCell
from bhep_reproduce.studies.power.rivals import RIVALS, critical_values, evaluate, rejects
from bhep_reproduce.studies.rejections import Rate

PANELS = {"rivals": RIVALS, "published": published.TESTS}

# The best rival's power at a cell's strength: in mid-range, where tests differ most.
TARGET_POWER = (0.5, 0.7)
# A cell is left out if even at full strength no rival reaches this.
MIN_POWER = 0.2
_MIN_LOG2_STRENGTH, _MAX_STEPS = -10, 8

# A critical value's error is shared by many cells, so it gets this many times their replications.
NULL_FACTOR = 10
# The strengths need only be roughly right: the pilot runs get this share of the replications.
_PILOT_SHARE, _MIN_PILOT = 1 / 8, 50
_CHUNK_SAMPLES = 1000


@dataclass(frozen=True)
class RivalPower:
    """The strength of a cell, and how often each test rejects there."""

    strength: float
    rates: Mapping[str, Rate]

    @property
    def best(self) -> str:
        return max(self.rates, key=self.rates.__getitem__)


def _statistics(
    seed: np.random.SeedSequence, cell: list[Any], panel: str, count: int, strength: float = 0.0
) -> FloatArray:
    batches = PowerCell(*cell).batches(seed, strength, count)
    return np.concatenate([evaluate(PANELS[panel], x) for x in batches])


def _rejections(
    seed: np.random.SeedSequence, panel: str, critical: list[float], **sampling: Any
) -> Result:
    values = _statistics(seed, panel=panel, **sampling)
    return np.asarray(rejects(PANELS[panel], values, critical).sum(axis=0))


def _strength(seed: np.random.SeedSequence, count: int, **arguments: Any) -> Result:
    def best_power(strength: float) -> float:
        return float(_rejections(seed, count=count, strength=strength, **arguments).max() / count)

    return np.array(find_strength(best_power))


def find_strength(best_power: Callable[[float], float]) -> float:
    """Bisects the logarithm of the strength until the power is on target; 0 if it is too low."""
    if (power := best_power(1.0)) <= TARGET_POWER[1]:
        return float(power >= MIN_POWER)
    low, high = float(_MIN_LOG2_STRENGTH), 0.0
    for _ in range(_MAX_STEPS):
        middle = (low + high) / 2
        strength = float(f"{2**middle:.3g}")
        power = best_power(strength)
        if TARGET_POWER[0] <= power <= TARGET_POWER[1]:
            break
        low, high = (middle, high) if power < TARGET_POWER[0] else (low, middle)
    return strength


NULL_STATISTICS = Simulation("rivals under the null", 1, _statistics)
STRENGTH = Simulation("strength", 1, _strength)
RIVAL_REJECTIONS = Simulation("rivals' rejections", 1, _rejections)


def rival_power(
    panel: str, replications: Mapping[PowerCell, int], seed: int, options: RunOptions
) -> dict[PowerCell, RivalPower]:
    """The power of a panel's tests, in those cells where one of them has some."""
    nulls = {cell.null: NULL_FACTOR * count for cell, count in replications.items()}
    by_null = _critical_values(panel, nulls, seed, options)
    tests = {cell: {"panel": panel, "critical": by_null[cell.null]} for cell in replications}
    strengths: Sequence[Any] = [1.0] * len(replications)
    if panel == "rivals":
        pilots = [
            cell.chunk(STRENGTH, seed, "pilot", 0, count=_pilot(count), **tests[cell])
            for cell, count in replications.items()
        ]
        strengths = run_chunks(pilots, options, "Strengths")
    kept = {cell: float(s) for cell, s in zip(replications, strengths, strict=True) if s}
    chunks = {
        cell: cell.chunks(
            RIVAL_REJECTIONS,
            seed,
            "power",
            replications[cell],
            _CHUNK_SAMPLES,
            strength=s,
            **tests[cell],
        )
        for cell, s in kept.items()
    }
    found = {}
    for cell, counts in run_groups(chunks, options, f"Power ({panel})").items():
        rates = (Rate(hits, replications[cell]) for hits in np.sum(counts, axis=0).tolist())
        names = (test.name for test in PANELS[panel])
        found[cell] = RivalPower(kept[cell], dict(zip(names, rates, strict=True)))
    return found


def _pilot(replications: int) -> int:
    return max(round(_PILOT_SHARE * replications), _MIN_PILOT)


def _critical_values(
    panel: str, nulls: Mapping[PowerCell, int], seed: int, options: RunOptions
) -> dict[PowerCell, list[float]]:
    chunks = {
        cell: cell.chunks(NULL_STATISTICS, seed, "null", total, _CHUNK_SAMPLES, panel=panel)
        for cell, total in nulls.items()
    }
    return {
        cell: critical_values(PANELS[panel], np.concatenate(values))
        for cell, values in run_groups(chunks, options, f"Critical values ({panel})").items()
    }
