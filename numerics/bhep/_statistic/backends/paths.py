"""The paths to the statistic of one sample, and the choice of the quickest."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.plan import plan
from bhep._statistic.backends.formula import LESS_ONE, REDUCED, Formula, formula
from bhep._statistic.backends.grid import grid_integral
from bhep._statistic.backends.known_rows import Residuals
from bhep._statistic.backends.numpy_pairs import numpy_sums
from bhep._statistic.backends.outliers import far_rows, far_terms
from bhep._statistic.backends.products import squared_norms
from bhep._statistic.backends.series import series_statistic
from bhep._statistic.backends.threads import Advance
from bhep._util.types import StatisticValue

_Values = list[StatisticValue[float]]

_BETAS_AT_ONCE = 16  # More would make a single band of rows slow to interrupt.


def all_pairs_values(
    residuals: Residuals,
    betas: Sequence[float],
    workers: int | None,
    advance: Advance,
    compiled: bool,
) -> _Values:
    """From all pairs, whose distances the betas share."""
    y, known = residuals.rows, not residuals.standardised
    norms = squared_norms(y)
    n, d = y.shape
    forms = tuple(formula(n, d, beta, known) for beta in betas)
    far = [far_rows(norms, form) for form in forms]
    far_part = 0.0
    if any(map(len, far)):
        if len(betas) > 1:  # Each beta has its own far rows.
            part = partial(_scaled, advance, 1 / len(betas))
            return [
                all_pairs_values(residuals, [beta], workers, part, compiled)[0] for beta in betas
            ]
        far_part = n / 2 * far_terms(y, norms, far[0], forms[0])  # T holds 2 / n of the pairs' sum.
        y, norms = np.delete(y, far[0], axis=0), np.delete(norms, far[0])
    if compiled and compiles(".sums"):
        from bhep._statistic.backends.compiled.sums import compiled_sums

        sums = compiled_sums(y, norms, forms, workers, advance)
    else:
        sums = numpy_sums(y, norms, forms, workers, advance)
    if not residuals.standardised:  # The offset bears on the sum over rows alone.
        norms = residuals.norms()
    values = map(partial(Formula.value_from_norms, norms=norms), forms, sums + far_part)
    return [StatisticValue(float(value.total), float(value.excess)) for value in values]


def near_linear_values(
    residuals: Residuals,
    betas: Sequence[float],
    workers: int | None,
    advance: Advance,
    compiled: bool,
) -> _Values:
    """Without pairs, for d <= 3."""
    n, d = residuals.shape
    values = []
    part = partial(_scaled, advance, 1 / len(betas))
    for beta in betas:
        if not residuals.standardised:
            # Moving rows changes only the sum over rows, and this puts that right.
            y, order, form = residuals.gathered(beta), LESS_ONE, formula(n, d, beta, True)
            change = form.row_terms(squared_norms(y)) - form.row_terms(residuals.norms())
            total = form.row_weight * float(change.sum())
        else:
            y, order, total = residuals.rows, REDUCED, 0.0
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
    """The statistic at distinct betas in ascending order. Progress adds up to 1."""
    values = []
    for leg in (legs := route_for(residuals, betas, repeated)):
        part = partial(_scaled, advance, leg.seconds / total_seconds(legs))
        values += leg.path(residuals, leg.betas, workers, part, leg.compiled)
    return values


def route_for(residuals: Residuals, betas: Sequence[float], repeated: bool = False) -> list[Leg]:
    """The route for these rows. With known parameters, their spread bears on the grid's time."""
    n, d = residuals.shape
    if not residuals.standardised:
        spread = residuals.spread() if d <= costs.MAX_GRID_DIMENSION else 1
        return route(n, d, tuple(betas), True, repeated, spread)
    return route(n, d, tuple(betas), False, repeated)


@lru_cache(maxsize=256)
def route(
    n: int, d: int, betas: tuple[float, ...], known: bool, repeated: bool, spread: float = 1
) -> list[Leg]:
    """The quickest paths, without the compiler for brief work unless that is `repeated`."""

    def quickest(group: tuple[float, ...], compiled: bool) -> Leg:
        forms = tuple(formula(n, d, beta, known) for beta in group)
        pairs = n * n / 2 * plan(forms).pair_seconds if compiled else costs.numpy_seconds(forms)
        linear = sum(costs.near_linear_seconds(n, d, beta, spread, compiled) for beta in group)
        path = all_pairs_values if pairs <= linear else near_linear_values
        return Leg(min(pairs, linear), path, group, compiled)

    groups = [betas[at : at + _BETAS_AT_ONCE] for at in range(0, len(betas), _BETAS_AT_ONCE)]
    in_numpy = [quickest(group, False) for group in groups]
    if not repeated and costs.suits_numpy(n, d, total_seconds(in_numpy)):
        return in_numpy
    return [quickest(group, True) for group in groups]


def total_seconds(legs: Sequence[Leg]) -> float:
    """The estimated time of a route on one core."""
    return sum(leg.seconds for leg in legs)


def _scaled(advance: Advance, share: float, amount: float) -> None:
    advance(share * amount)
