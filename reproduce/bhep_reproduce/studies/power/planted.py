"""Whether the report names the column or the rows in which a departure was planted."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bhep import check_normality
from bhep._internal.check import CHECK_VERSION
from bhep_reproduce.runner import Result, RunOptions, Simulation, run_groups
from bhep_reproduce.studies.power.cells import PowerCell
from bhep_reproduce.studies.power.rivals import LEVEL

SHAPES = ((50, 5), (100, 10))
# By alternative: what it plants, and how many. They are the first columns or rows.
PLANTS = {
    "one skewed column": ("column", 1),
    "one heavy column": ("column", 1),
    "one short column": ("column", 1),
    "two clusters": ("column", 1),
    "one far row": ("row", 1),
    "three far rows": ("row", 3),
    "three rows together": ("row", 3),
}
# Multiples of the strength at which the best rival is in mid-range.
STRENGTHS = {"borderline": 1, "plain": 2}
ROTATIONS, _CHUNK_SAMPLES = 199, 20


class Named(NamedTuple):
    """The samples that were rejected, and how many of their reports name what."""

    rejected: int
    exactly: int  # The planted columns or rows, all of them and no other.
    some: int  # At least one of them.
    clean: int  # One that was not planted.


def _named(seed: np.random.SeedSequence, cell: list[Any], strength: float, count: int) -> Result:
    sampling, counts = PowerCell(*cell), np.zeros(len(Named._fields), dtype=np.int64)
    kind, number = PLANTS[sampling.name]
    planted = set(range(number))
    for x in (x for batch in sampling.batches(seed, strength, count) for x in batch):
        report = check_normality(x, n_resamples=ROTATIONS)
        if report.pvalue <= LEVEL:
            records = report.rows if kind == "row" else (c for c in report.columns if c["finding"])
            named = {record[kind] for record in records}
            counts += Named(True, named == planted, bool(named & planted), bool(named - planted))
    return counts


NAMED = Simulation(f"findings of check {CHECK_VERSION}", 1, _named)


def planted(
    strengths: Mapping[PowerCell, float],
    replications: Mapping[PowerCell, int],
    seed: int,
    options: RunOptions,
) -> dict[tuple[PowerCell, str], Named]:
    """By cell and by the name of its strength."""
    chunks = {
        (cell, name): cell.chunks(
            NAMED,
            seed,
            name,
            replications[cell],
            _CHUNK_SAMPLES,
            strength=min(factor * strength, 1.0),
        )
        for cell, strength in strengths.items()
        for name, factor in STRENGTHS.items()
    }
    results = run_groups(chunks, options, "Planted departures")
    return {key: Named(*np.sum(counts, axis=0).tolist()) for key, counts in results.items()}
