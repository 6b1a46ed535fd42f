"""The power of `check_normality` on either side of each change of its method.

Both sides test the same samples, of the last size before the change. As in the main study, normal
samples of that shape stand in for the rotations: each sample is ranked among as many of them as the
test would draw.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhep._internal.check import (
    CHECK_VERSION,
    log_combined,
    method_for,
    part_values,
    rotation_counts,
    study_pvalue,
    study_residuals,
    weights_for,
)
from bhep._internal.types import FloatArray
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_groups
from bhep_reproduce.studies.power.cells import PowerCell, stream_of
from bhep_reproduce.studies.power.rivals import LEVEL
from bhep_reproduce.studies.power.stacks import log_pvalues

# Each departure, and whether it is hidden from the columns by a rotation.
DEPARTURES = {
    "two clusters": True,
    "one skewed column": True,
    "gamma columns": False,
    "spherical t": False,
    "beta columns": False,
    "floor": False,
    "shifted rows": False,
    "interaction": False,
}
_DEFAULT_ROTATIONS, _NULL_SAMPLES = 9_999, 600
_MAX_ROTATED_COLUMNS = 100  # Drawing a rotation takes time cubic in d.
# The strength is bisected on a logarithmic scale, towards a power in mid-range before the change.
_WEAKEST, _BISECTIONS, _PILOT_SAMPLES, _PILOT_POWER = 0.004, 6, 8, 0.6


class Switch(NamedTuple):
    """A shape at which one more row, or one fewer group, changes the method."""

    change: str
    n: int
    d: int
    group_size: int = 0

    @property
    def groups(self) -> NDArray[np.intp] | None:
        return np.arange(self.n) // self.group_size if self.group_size else None

    @property
    def degrees_of_freedom(self) -> int:
        return self.n - (-(-self.n // self.group_size) if self.group_size else 1)


_ANALYTIC, _FEWER = "rotations to analytic", "all rotations to fewer"


def switches() -> list[Switch]:
    """Two for the size of the sample, one for the size of the groups, and one for wide data."""

    def last_rotated(d: int) -> int:
        return next(n for n in range(101, 10**6) if method_for(n + 1, d, n) == "analytic")

    size = next(
        k for k in range(2, 10**3) if method_for(7000, 5, 7000 + -7000 // (k + 1)) == "analytic"
    )
    by_rows = [Switch(_ANALYTIC, last_rotated(d), d) for d in (2, 14)]
    return [*by_rows, Switch(_ANALYTIC, 7000, 5, size), Switch(_FEWER, 100, 3000)]


def _parts(switch: Switch, x: FloatArray) -> FloatArray:
    residuals = study_residuals(x, switch.groups)
    return part_values(list(weights_for(switch.d)), residuals, residuals.frame[None], True)


@lru_cache(maxsize=4)
def _null(switch: Switch, entropy: int) -> FloatArray:
    stream = (*stream_of("switch null"), *switch[1:])
    rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=stream))
    count = _NULL_SAMPLES * (1 if switch.change == _ANALYTIC else 3)
    draws = (rng.standard_normal((switch.n, switch.d)) for _ in range(count))
    return np.concatenate([_parts(switch, x) for x in draws])


def _rejections(seed: np.random.SeedSequence, switch: list[Any], name: str, count: int) -> Result:
    """The strength in millionths, and the samples rejected before, after, and on one side only."""
    at, rng = Switch(*switch), np.random.default_rng(seed)
    cell = PowerCell(name, at.n, at.d, DEPARTURES[name] and at.d <= _MAX_ROTATED_COLUMNS)
    null, weights = _null(at, seed.entropy), weights_for(at.d)
    before, after = (
        rotation_counts(at.n + more, at.d, at.degrees_of_freedom + more, _DEFAULT_ROTATIONS)[1]
        for more in (0, 1)
    )

    def is_rejected(own: FloatArray, rotations: int) -> bool:
        values = np.concatenate([own, rng.permutation(null)[:rotations]])
        each = log_pvalues(list(weights), values, values)
        combined = log_combined(each, np.array([*weights.values()]))
        return bool(np.mean(combined >= combined[0]) <= LEVEL)

    def samples(strength: float, count: int) -> list[FloatArray]:
        return [x for batch in cell.batches(seed.spawn(1)[0], strength, count) for x in batch]

    low, high = _WEAKEST, 1.0
    for _ in range(_BISECTIONS):
        middle = (low * high) ** 0.5
        power = np.mean(
            [is_rejected(_parts(at, x), before) for x in samples(middle, _PILOT_SAMPLES)]
        )
        low, high = (middle, high) if power < _PILOT_POWER else (low, middle)
    strength, found = round((low * high) ** 0.5, 6), []
    for _ in range(count):
        (x,) = samples(strength, 1)
        own = _parts(at, x)
        if at.change == _ANALYTIC:
            later = study_pvalue(x, at.groups, method="analytic") <= LEVEL
        else:
            later = is_rejected(own, after)
        found.append((earlier := is_rejected(own, before), later, earlier != later))
    return np.array([round(1e6 * strength), *np.sum(found, axis=0)])


SWITCH_REJECTIONS = Simulation(f"switches of check {CHECK_VERSION}", 1, _rejections)


def switch_powers(
    replications: Mapping[Switch, int], seed: int, options: RunOptions
) -> list[dict[str, Any]]:
    """A record for each switch and departure. The two sides share their samples."""
    chunks = {
        (switch, name): [
            Chunk(
                SWITCH_REJECTIONS,
                {"switch": list(switch), "name": name, "count": count},
                seed,
                (*stream_of("switch", name), *switch[1:]),
            )
        ]
        for switch, count in replications.items()
        for name in DEPARTURES
        if PowerCell(name, switch.n, switch.d).alternative.min_d <= switch.d
    }
    records = []
    for (switch, name), [result] in run_groups(chunks, options, "Changes of method").items():
        millionths, before, after, differing = result.tolist()
        count = replications[switch]
        records.append(
            switch._asdict()
            | {"alternative": name, "strength": millionths / 1e6, "before": before / count}
            | {"after": after / count, "differing": differing, "replications": count}
        )
    return records
