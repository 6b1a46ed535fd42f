"""Ball arithmetic: a tail to 30 digits in each cell of the paper's grid, and the whole proof."""

import time
from collections.abc import Iterator
from functools import partial

from measuring import Figure, seconds

import bhep
import bhep_derivations as bd
from bhep_reproduce.jobs.certified import FIGURES, decide
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.certified.enclosures import GRID

LEVEL = 0.05


def tails() -> Iterator[Figure]:
    """The slowest cell, at its 5% point. Nothing is kept from one call to the next."""
    points = {(d, beta): bhep.null_distribution(d, float(beta)).isf(LEVEL) for d, beta in GRID}
    times = {cell: seconds(partial(bd.certified_sf, x, *cell)) for cell, x in points.items()}
    d, beta = max(times, key=times.__getitem__)
    detail = f"at d = {d}, β = {float(beta):g}, the slowest cell of the paper's grid"
    yield Figure("`certified_sf` to 30 digits", times[d, beta], " s", at_most=10, detail=detail)


def proof() -> Iterator[Figure]:
    """What `bhep-reproduce --only certified` computes, in this process and without checkpoints."""
    started = time.process_time()
    decide(FIGURES, GRID, RunOptions(workers=1))
    spent = time.process_time() - started
    yield Figure("certifying the paper's figures: CPU time", spent, " s", at_most=1200)
