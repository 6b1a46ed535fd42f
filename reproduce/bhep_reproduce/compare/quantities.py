"""The deterministic quantities that the paper prints, by name."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from bhep import cumulant
from bhep_reproduce.compare.printed_numbers import case, exact, level, method, whole
from bhep_reproduce.paper.design import (
    BLOCK_SIZE,
    FOUR_MOMENT_METHODS,
    MAX_DEGREE,
    METHODS,
    PAPER,
    TAIL_LEVELS,
    Case,
)
from bhep_reproduce.paper.item import Parameters
from bhep_reproduce.studies import limit
from bhep_reproduce.studies.limit import Reference

# A count, a real number, a name, or a set of names, numbers or pairs (d, beta).
Value: TypeAlias = (
    int | float | Fraction | str | frozenset[str] | frozenset[float] | frozenset[Case]
)

_DIGITS = 130


def _cumulant(order: int, at: Parameters) -> Fraction:
    mantissa, exponent = cumulant(order, case(at)[0], exact(at.beta), digits=_DIGITS).man_exp
    return Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


def _fitted(name: str, at: Parameters) -> Value:
    return limit.fitted(*case(at))[name]


def _standard_error(at: Parameters) -> float:
    alpha = level(at)
    return math.sqrt(alpha * (1 - alpha) / whole("replications", at.replications))


def _replications_up_to(at: Parameters) -> frozenset[float]:
    largest = whole("n", at.n)
    return frozenset(PAPER.replications_at(n) for n in (*PAPER.sizes, largest) if n <= largest)


FROM_MOMENTS: dict[str, Callable[[Parameters], Value]] = {
    **{name: partial(_fitted, name) for name in limit.FITTED},
    "kappa4": partial(_cumulant, 4),
    "mu4": lambda at: _cumulant(4, at) + 3 * _cumulant(2, at) ** 2,
    "pearson_types": lambda _: frozenset(
        str(limit.fitted(*pair)["pearson_type"]) for pair in PAPER.grid
    ),
    "case_pearson_types": lambda _: ",".join(
        str(limit.fitted(*pair)["pearson_type"]) for pair in PAPER.cases
    ),
}

# The design is no result, but figures that rest on another design would not be comparable.
FROM_DESIGN: dict[str, Callable[[Parameters], Value]] = {
    "levels": lambda _: frozenset(TAIL_LEVELS),
    "dimensions": lambda _: frozenset(map(float, PAPER.dimensions)),
    "betas": lambda _: frozenset(PAPER.parameters),
    "sizes": lambda _: frozenset(map(float, PAPER.sizes)),
    "combinations": lambda _: len(PAPER.grid),
    "block_size": lambda _: BLOCK_SIZE,
    "max_degree": lambda _: MAX_DEGREE,
    "replications": lambda at: PAPER.replications_at(whole("n", at.n)),
    "replications_up_to": _replications_up_to,
    "standard_error": _standard_error,
}


def _wins(at: Parameters, reference: Reference) -> int:
    winners = [limit.best_fit(*pair, reference).method for pair in PAPER.grid]
    return winners.count(method(at, FOUR_MOMENT_METHODS))


def _worst_best_cell(reference: Reference) -> Case:
    return max(PAPER.grid, key=lambda pair: limit.best_fit(pair[0], pair[1], reference).error)


def _worst_error(at: Parameters, reference: Reference) -> float:
    return max(limit.max_tail_error(*pair, method(at, METHODS), reference) for pair in PAPER.grid)


def _worst_error_but(at: Parameters, reference: Reference) -> float:
    """Over both four-moment fits of the representative cases, leaving out the one at `at`."""
    return max(
        limit.max_tail_error(*pair, name, reference)
        for pair in PAPER.cases
        for name in FOUR_MOMENT_METHODS
        if (pair, name) != (case(at), method(at, FOUR_MOMENT_METHODS))
    )


FROM_SPECTRUM: dict[str, Callable[[Parameters, Reference], Value]] = {
    "tail_error": lambda at, ref: limit.tail_error(*case(at), level(at), method(at, METHODS), ref),
    "max_tail_error": lambda at, ref: limit.max_tail_error(*case(at), method(at, METHODS), ref),
    "best_method": lambda at, ref: limit.best_fit(*case(at), ref).letter,
    "best_error": lambda at, ref: limit.best_fit(*case(at), ref).error,
    "wins": _wins,
    "worst_best_error": lambda _, ref: max(limit.best_fit(*pair, ref).error for pair in PAPER.grid),
    "worst_best_cell": lambda _, ref: frozenset([_worst_best_cell(ref)]),
    "worst_error": _worst_error,
    "worst_error_but": _worst_error_but,
}
