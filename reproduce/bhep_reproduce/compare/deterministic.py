"""Verdicts on figures that involve no simulation."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from bhep_reproduce.compare.printed_numbers import case, exact, pairs, printed_number, show_pairs
from bhep_reproduce.compare.quantities import FROM_DESIGN, FROM_MOMENTS, FROM_SPECTRUM, Value
from bhep_reproduce.compare.verdict import Judgement, agrees_if
from bhep_reproduce.paper.design import BLOCK_SIZE, FOUR_MOMENT_METHODS, MAX_DEGREE, PAPER, Case
from bhep_reproduce.paper.item import Item
from bhep_reproduce.paper.notation import scientific
from bhep_reproduce.studies import limit
from bhep_reproduce.studies.limit import Reference


def judge_deterministic(item: Item) -> Judgement:
    """Compare with the complete computation; failing that, try the paper's own cut-offs."""
    name = item.quantity
    if name in FROM_MOMENTS:
        return _compared(item, _value(FROM_MOMENTS[name], item.at), "from the exact cumulants")
    if name in FROM_DESIGN:
        return _compared(item, FROM_DESIGN[name](item.at), "from the design that we rerun")
    if name not in FROM_SPECTRUM:
        raise ValueError(f"no quantity is called {name!r}")
    complete = _from_spectrum(item, "complete")
    if complete.verdict != "differs" or _from_spectrum(item, "truncated").verdict != "agrees":
        return complete
    how = (
        f"the complete spectrum gives {complete.computed}; cut off as in the paper "
        f"(K = {BLOCK_SIZE}, N = {MAX_DEGREE}) it gives the printed {item.text}"
    )
    flips = _flips(item)
    return Judgement(
        item, "explained", complete.computed, "; ".join([how, *flips]), "; ".join(flips)
    )


def _from_spectrum(item: Item, reference: Reference) -> Judgement:
    value = _value(FROM_SPECTRUM[item.quantity], item.at, reference)
    return _compared(item, value, "from the complete spectrum")


@lru_cache(maxsize=4096)
def _value(quantity: Callable[..., Value], *arguments: Any) -> Value:
    return quantity(*arguments)


def _compared(item: Item, value: Value, source: str) -> Judgement:
    if isinstance(value, float | Fraction):
        printed = printed_number(item.text)
        verdict, reason = printed.compare(Fraction(value))
        return Judgement(item, verdict, printed.show(Fraction(value)), f"ours, {source}, {reason}")
    same, shown = same_as_printed(item.text, value)
    how = f"ours, {source}, is {'' if same else 'not '}the same"
    return Judgement(item, agrees_if(same), shown, how)


def same_as_printed(text: str, value: int | str | frozenset[Any]) -> tuple[bool, str]:
    """Whether the text prints this count, name or set, and the value as it would be printed."""
    if isinstance(value, int):
        return exact(text) == value, str(value)
    if isinstance(value, str):
        return text == value, value
    members, parts = sorted(value), text.split(",")
    if isinstance(members[0], tuple):
        return pairs(text) == value, show_pairs(value)
    if isinstance(members[0], str):
        return sorted(parts) == members, ",".join(members)
    numbers = sorted(float(exact(part)) for part in parts)
    return numbers == members, ",".join(f"{member:g}" for member in members)


def _flips(item: Item) -> list[str]:
    """The cells behind `item` in which the cut-offs change the better fit."""
    cases = {"wins": PAPER.grid}.get(item.quantity) or ([case(item.at)] if item.at.d else [])
    return [
        f"at d = {pair[0]}, beta = {pair[1]:g} the cut-offs drop "
        f"{scientific(limit.dropped_mean(*pair), 1)} of the mean, which moves the errors of "
        f"Johnson and Pearson from {_errors(pair, 'complete')} to {_errors(pair, 'truncated')}"
        for pair in cases
        if limit.best_fit(*pair).method != limit.best_fit(*pair, "truncated").method
    ]


def _errors(pair: Case, reference: Reference) -> str:
    errors = (limit.max_tail_error(*pair, name, reference) for name in FOUR_MOMENT_METHODS)
    return " and ".join(scientific(error, 2 if error < 1e-8 else 3) for error in errors)
