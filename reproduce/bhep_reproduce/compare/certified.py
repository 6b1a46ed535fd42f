"""Holding printed figures against balls. Every step is exact, in rational arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Literal, TypeAlias

from bhep_reproduce.compare.deterministic import same_as_printed
from bhep_reproduce.compare.printed_numbers import PrintedNumber, exact, printed_number, whole
from bhep_reproduce.compare.quantities import FROM_DESIGN
from bhep_reproduce.compare.verdict import Judgement
from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS, PAPER, Case
from bhep_reproduce.paper.item import Item, Parameters
from bhep_reproduce.studies import limit
from bhep_reproduce.studies.certified.enclosures import (
    GRID,
    Cell,
    Enclosures,
    NotEnclosed,
    Overlap,
    cell_of,
    published_enclosures,
)
from bhep_reproduce.studies.certified.intervals import Interval, largest, smallest, square_root

Status: TypeAlias = Literal[
    "proved",  # The whole ball gives the printed figure.
    "refuted",  # None of it does.
    "undecided",
    "noise",  # The figure is the rounding error of one program, and has no true value.
    "design",  # It is a choice, such as a grid, and not a result.
    "not enclosed",
]
Value: TypeAlias = Interval | int | str | frozenset[str] | frozenset[Case]

_ROOT_PLACES = 80
# The library's doubles are not trusted in places smaller than this share of a figure, or of 1.
_FINEST_UNIT = Fraction(1, 10**10)
_CASES = tuple(map(cell_of, PAPER.cases))


@dataclass(frozen=True)
class Certificate:
    """What the balls say of a printed item, with the ball or the exact value that says it."""

    item: Item
    status: Status
    value: Interval | str = ""


def _cell(at: Parameters) -> Cell:
    return whole("d", at.d), exact(at.beta)


def _stored(name: str, balls: Enclosures, at: Parameters) -> Value:
    return balls.value(_cell(at), name)


def _pearson_types(balls: Enclosures, cells: tuple[Cell, ...]) -> list[str]:
    return [str(balls.value(cell, "pearson_type")) for cell in cells]


def _best_error(balls: Enclosures, cell: Cell) -> Interval:
    return smallest(balls.four_moment_errors(cell).values())


def _worst_best_cell(balls: Enclosures, _: Parameters) -> Value:
    errors = {case: _best_error(balls, cell_of(case)) for case in PAPER.grid}
    worst = max(errors, key=lambda case: errors[case].low)
    if not all(error.is_below(errors[worst]) for case, error in errors.items() if case != worst):
        raise Overlap
    return frozenset([worst])


def _worst_error_but(balls: Enclosures, at: Parameters) -> Value:
    pairs = ((cell, method) for cell in _CASES for method in FOUR_MOMENT_METHODS)
    return largest(balls.max_tail_error(*pair) for pair in pairs if pair != (_cell(at), at.method))


def _standard_error(_: Enclosures, at: Parameters) -> Value:
    alpha = exact(at.alpha)
    return square_root(alpha * (1 - alpha) / whole("replications", at.replications), _ROOT_PLACES)


_QUANTITIES: dict[str, Callable[[Enclosures, Parameters], Value]] = {
    **{name: partial(_stored, name) for name in (*limit.FITTED, "kappa4", "mu4")},
    "pearson_types": lambda balls, _: frozenset(_pearson_types(balls, GRID)),
    "case_pearson_types": lambda balls, _: ",".join(_pearson_types(balls, _CASES)),
    "tail_error": lambda balls, at: balls.tail_error(_cell(at), at.method, exact(at.alpha)),
    "max_tail_error": lambda balls, at: balls.max_tail_error(_cell(at), at.method),
    "best_method": lambda balls, at: balls.winner(_cell(at))[0].upper(),
    "best_error": lambda balls, at: _best_error(balls, _cell(at)),
    "wins": lambda balls, at: [balls.winner(cell) for cell in GRID].count(at.method),
    "worst_best_error": lambda balls, _: largest(_best_error(balls, cell) for cell in GRID),
    "worst_best_cell": _worst_best_cell,
    "worst_error": lambda balls, at: largest(balls.max_tail_error(c, at.method) for c in GRID),
    "worst_error_but": _worst_error_but,
    "combinations": lambda *_: len(GRID),
    "standard_error": _standard_error,
}


def certify(item: Item, balls: Enclosures) -> Certificate:
    """Whether these balls prove or refute a figure that involves no simulation."""
    if item.quantity == "spectral_discrepancy":
        return Certificate(item, "noise")
    if item.quantity not in _QUANTITIES:
        return Certificate(item, "design" if item.quantity in FROM_DESIGN else "not enclosed")
    try:
        value = _QUANTITIES[item.quantity](balls, item.at)
    except NotEnclosed:
        return Certificate(item, "not enclosed")
    except Overlap:
        return Certificate(item, "undecided")
    if isinstance(value, Interval):
        return Certificate(item, _status(printed_number(item.text), value), value)
    same, shown = same_as_printed(item.text, value)
    return Certificate(item, "proved" if same else "refuted", shown)


def _status(printed: PrintedNumber, ball: Interval) -> Status:
    """A ball that touches a tie is undecided, so no rule for rounding ties is needed."""
    low, high = printed.interval
    if printed.bound:
        bound = high if printed.bound == "<~" else printed.value
        is_inside, is_outside = ball.high < bound, ball.low > bound
    else:
        is_inside = low < ball.low and ball.high < high
        is_outside = ball.high < low or high < ball.low
    return "proved" if is_inside else "refuted" if is_outside else "undecided"


def with_certificate(judgement: Judgement) -> Judgement:
    """A verdict from doubles, marked as certified if the package's balls decide the figure.

    A ball overrules the doubles. If it proves digits that the doubles miss though they should
    reach them, the library is at fault, and that is a failure too.
    """
    certificate = certify(judgement.item, published_enclosures())
    if certificate.status not in ("proved", "refuted"):
        return judgement
    item, ball, is_proved = judgement.item, certificate.value, certificate.status == "proved"
    if is_proved == (judgement.verdict in ("agrees", "note")):
        return replace(judgement, certified=True)
    how = f"ball arithmetic has {certificate.status} it, though doubles give {judgement.computed}"
    shown = printed_number(item.text).show(ball.low) if isinstance(ball, Interval) else ball
    if not is_proved:
        return Judgement(item, "differs", shown, how, certified=True)
    if isinstance(ball, Interval) and _is_beyond_doubles(printed_number(item.text)):
        return Judgement(item, "agrees", shown, how, certified=True)
    return Judgement(item, "unchecked", judgement.computed, how)


def _is_beyond_doubles(printed: PrintedNumber) -> bool:
    return printed.unit < _FINEST_UNIT * max(abs(printed.value), Fraction(1))
