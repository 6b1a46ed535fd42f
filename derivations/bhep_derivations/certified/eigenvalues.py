"""The eigenvalues of the BHEP operator, each bracketed by counting how many lie above a point."""

from collections.abc import Iterator
from itertools import count
from math import prod

from flint import arb

from bhep_derivations.certified.balls import finer, require, tolerance
from bhep_derivations.certified.determinant import Determinant, Sector
from bhep_derivations.certified.roots import crossing


def descending(determinant: Determinant, bits: int) -> Iterator[arb]:
    """The distinct eigenvalues. Each is proved larger than all that follow it."""
    sources = _sources(determinant, bits)
    heads = [next(source) for source in sources]
    while True:
        index = max(range(len(heads)), key=lambda index: heads[index].mid())
        largest, heads[index] = heads[index], next(sources[index])
        require(all(largest > head for head in heads), "two neighbouring eigenvalues differ")
        yield largest


def largest_bound(determinant: Determinant, bits: int) -> arb:
    """A number that no eigenvalue exceeds, and that lies just above the largest."""
    return max(next(source).upper() for source in _sources(determinant, bits))


def _sources(determinant: Determinant, bits: int) -> list[Iterator[arb]]:
    """Descending sequences that hold every eigenvalue between them."""
    sources = [_of_sector(sector, bits) for sector in determinant.sectors]
    if determinant.levels.d > 1:  # The sectors from l = 3 on, which lose nothing, need d > 1.
        sources.append(determinant.levels.values[degree] for degree in count(3))
    return sources


def _of_sector(sector: Sector, bits: int) -> Iterator[arb]:
    return (sector_eigenvalue(sector, k, bits) for k in count())


def sector_eigenvalue(sector: Sector, k: int, bits: int) -> arb:
    """The sector's k-th eigenvalue, counted from 0. It lies between the levels k and k + lost."""

    def side(log_z: arb) -> arb:
        """Positive if the eigenvalue is above 1 / z, and negative if it is below."""
        z = log_z.exp()
        factors = sector.factors(z, finer(bits))
        above = count_above(sector, z, factors)
        if above is None:
            return arb.nan()
        # The size only guides the search. Clearing the nearby poles makes it smooth.
        products = (z * sector.level(k + j) for j in range(sector.lost + 1))
        size = abs(prod(factors, start=arb(1)) * prod((1 - x) / (1 + x) for x in products))
        return size if above > k else -size

    beyond = sector.levels.ratio.sqrt()  # The ends of the bracket keep off the levels.
    low, high = beyond / sector.level(k), 1 / (beyond * sector.level(k + sector.lost))
    return (-crossing(side, low.log(), high.log(), tolerance(bits))).exp()


def count_above(sector: Sector, z: arb, factors: list[arb]) -> int | None:
    """How many of the sector's eigenvalues exceed 1 / z, or None if the balls do not tell.

    By Sylvester's law of inertia they are the levels above 1 / z, less the negative factors.
    """
    levels = next(k for k in count() if not z * sector.level(k) > 1)
    if z * sector.level(levels) < 1 and all(factor < 0 or factor > 0 for factor in factors):
        return levels - sum(1 for factor in factors if factor < 0)
    return None
