"""The paths to the BHEP statistic of one sample, and the choice of the quickest."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from bhep._statistic.backends import costs
from bhep._statistic.backends.all_pairs import all_pairs_values
from bhep._statistic.backends.arrays import squared_norms
from bhep._statistic.backends.compiled.loading import repays_compiler
from bhep._statistic.backends.compiled.plan import plan
from bhep._statistic.backends.formula import cancelling_order, formula
from bhep._statistic.backends.grid import grid_integral
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.series import series_statistic
from bhep._statistic.backends.threads import Advance, share_of, thread_count
from bhep._util.types import StatisticValue

_Values = list[StatisticValue[float]]

_BETAS_AT_ONCE = 16  # More would make a single band of rows slow to interrupt.


def near_linear_values(
    residuals: Residuals,
    betas: Sequence[float],
    workers: int | None,
    advance: Advance,
    compiled: bool,
) -> _Values:
    """Without pairs, for d <= 3."""
    n, d = residuals.shape
    values, order = [], cancelling_order(residuals.standardised)
    part = share_of(advance, 1 / len(betas))
    for beta in betas:
        y, total = residuals.rows, 0.0
        if not residuals.standardised:
            # Moving rows changes only the sum over rows, and this puts that right.
            y, form = residuals.gathered(beta), formula(n, d, beta, standardised=False)
            change = form.row_terms(squared_norms(y)) - form.row_terms(residuals.norms())
            total = form.row_weight * float(change.sum())
        if beta < costs.SERIES_BELOW:
            total += series_statistic(y, beta, order, workers, part, compiled)
        else:
            total += grid_integral(y, beta, n, workers, part, compiled) / n
        values.append(StatisticValue(total, total - 1))
    return values


class Leg(NamedTuple):
    """The way that some betas take, with its estimated time on one core."""

    seconds: float
    path: Callable[[Residuals, Sequence[float], int | None, Advance, bool], _Values]
    betas: tuple[float, ...]
    compiled: bool


def quickest_values(
    residuals: Residuals,
    betas: Sequence[float],
    workers: int | None,
    advance: Advance,
    repeated: bool = False,
) -> _Values:
    """The statistic at distinct betas in ascending order. Progress adds up to 1.

    `repeated` says that the call is one of many, so that loading the compiler pays at any size.
    """
    n, d = residuals.shape
    legs = route_for(residuals, betas, compiled=repeated)
    if not repeated and repays_compiler(n, d, total_seconds(legs)):
        legs = route_for(residuals, betas, compiled=True)
    values = []
    for leg in legs:
        part = share_of(advance, leg.seconds / total_seconds(legs))
        threads = thread_count(workers, leg.seconds)
        values += leg.path(residuals, leg.betas, threads, part, leg.compiled)
    return values


def route_for(residuals: Residuals, betas: Sequence[float], compiled: bool = True) -> list[Leg]:
    """The route for these rows. Unless standardised, their spread bears on the grid's time."""
    n, d = residuals.shape
    spread = 1 if residuals.standardised or d > costs.MAX_GRID_DIMENSION else residuals.spread()
    return route(n, d, tuple(betas), residuals.standardised, compiled, spread)


@lru_cache(maxsize=256)
def route(
    n: int,
    d: int,
    betas: tuple[float, ...],
    standardised: bool,
    compiled: bool = True,
    spread: float = 1,
) -> list[Leg]:
    """The quickest paths, with the compiler or without."""

    def quickest(group: tuple[float, ...]) -> Leg:
        forms = tuple(formula(n, d, beta, standardised) for beta in group)
        pairs = n * n / 2 * plan(forms).pair_seconds if compiled else costs.numpy_seconds(forms)
        linear = sum(costs.near_linear_seconds(n, d, beta, spread, compiled) for beta in group)
        path = all_pairs_values if pairs <= linear else near_linear_values
        return Leg(min(pairs, linear), path, group, compiled)

    return [
        quickest(betas[at : at + _BETAS_AT_ONCE]) for at in range(0, len(betas), _BETAS_AT_ONCE)
    ]


def total_seconds(legs: Sequence[Leg]) -> float:
    """The estimated time of a route on one core."""
    return sum(leg.seconds for leg in legs)
