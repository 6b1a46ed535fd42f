"""The spectral distribution against gx2, at the 5% point in the 35 cells of the paper's grid.

gx2 gets the eigenvalues of `bhep.spectrum` ready made, each once with its multiplicity, and in
units of the standard deviation, without which it fails at beta = 0.1. The targets are for its
default call. That tries Ruben's series before it turns to Imhof's integral, so the ratios to
method="imhof" are shown too. Every figure is that of the worst cell.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from statistics import median

import numpy as np
from measuring import BETAS, DIMENSIONS, Figure, duration, seconds

import bhep
from bhep._asymptotic.cumulants import _limit_moments
from bhep._asymptotic.spectral import spectral_distribution
from bhep._distributions.base import Distribution
from bhep._util.types import FloatArray

GRID = list(product(DIMENSIONS, BETAS))
LEVEL = 0.05
ROUNDS = 5

# Name, our call, gx2's method, and the least ratio.
RATIOS = [
    ("spectral p-value: speed over `gx2.cdf`", "p-value", "auto", 30),
    ("building its distribution: speed over one `gx2.cdf`", "build", "auto", 1),
    ("building it, with a first p-value: speed over one `gx2.cdf`", "first", "auto", None),
    ('spectral p-value: speed over `gx2.cdf(method="imhof")`', "p-value", "imhof", None),
    ('building its distribution: speed over one `gx2.cdf(method="imhof")`', "build", "imhof", None),
]


def _built(d: int, beta: float) -> Distribution:
    """Eigenvalues and exact moments included: nothing comes from a cache."""
    _limit_moments.cache_clear()
    return spectral_distribution.__wrapped__(d, beta)


def _peer(x: float, weights: FloatArray, multiplicities: FloatArray, method: str) -> float:
    import gx2

    central = np.zeros_like(weights)
    with warnings.catch_warnings(action="ignore"):  # Ruben's series overflows.
        return float(gx2.cdf(x, weights, multiplicities, central, 0, 0, "upper", method))


def _cell_times(d: int, beta: float) -> dict[str, float]:
    """Median seconds of each call, warm, in alternating rounds."""
    limit, found = _built(d, beta), bhep.spectrum(d, beta)
    x = limit.isf(LEVEL)
    peer = partial(_peer, x / limit.std(), found.eigenvalues / limit.std(), found.multiplicities)
    calls: dict[str, tuple[Callable[[], object], int]] = {
        "p-value": (lambda: limit.sf(x), 200),
        "build": (lambda: _built(d, beta), 3),
        "first": (lambda: _built(d, beta).sf(x), 3),
        "auto": (partial(peer, "auto"), 1),
        "imhof": (partial(peer, "imhof"), 1),
    }
    # Loose, since gx2 itself is off by 1.4% at d = 1, beta = 0.1.
    if any(not abs(peer(method) / LEVEL - 1) < 0.05 for method in ("auto", "imhof")):
        raise AssertionError(f"bhep and gx2 disagree at d = {d}, beta = {beta}")
    rounds = [{name: seconds(*call) for name, call in calls.items()} for _ in range(ROUNDS)]
    return {name: median(times[name] for times in rounds) for name in calls}


def figures() -> Iterator[Figure]:
    """Each ratio in the cell where it is smallest."""
    cells = {cell: _cell_times(*cell) for cell in GRID}
    for name, ours, peer, target in RATIOS:
        ratio, (d, beta) = min((times[peer] / times[ours], cell) for cell, times in cells.items())
        mine, theirs = (duration(cells[d, beta][call]) for call in (ours, peer))
        detail = f"{mine} against {theirs} at d = {d}, β = {beta:g}"
        yield Figure(name, ratio, at_least=target, detail=detail, is_speed=True)
