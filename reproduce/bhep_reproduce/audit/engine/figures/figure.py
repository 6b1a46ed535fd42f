"""Printed figures, from tables and from the text, judged by the paper's rules."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.findings import Finding, Part
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.compare.printed_numbers import printed_number
from bhep_reproduce.compare.verdict import Judgement, Verdict
from bhep_reproduce.paper.item import Item


@dataclass(frozen=True, eq=False)
class Figure:
    """What is printed, in the form that the rules judge, and where."""

    item: Item
    part: Part
    place: Place
    tokens: frozenset[int] = frozenset()  # the offsets in the source of what was read as the figure
    settings: frozenset[int] = frozenset()  # and of what was read as its d, beta and so on
    digests: tuple[str, str] = ("", "")  # as in a published Position
    doubt: tuple[Verdict, str] | None = None  # for a failure, if it may be another quantity


def judged(figures: Iterable[Figure], paper: Paper) -> dict[Figure, Finding]:
    figures = sorted(figures, key=lambda figure: figure.doubt is not None)
    published = {item.id: item for item in paper.figures()}
    results = paper.judge([figure.item for figure in figures])
    return {
        figure: _finding(figure, result, published.get(result.id), paper.limitation(figure.item))
        for figure, result in zip(figures, results, strict=True)
    }


def _finding(figure: Figure, result: Judgement, old: Item | None, limitation: str) -> Finding:
    item, verdict, cause = figure.item, result.verdict, result.cause
    reason = result.how.removesuffix(cause).removesuffix("; ")
    finding = Finding(
        item.id, figure.part, figure.place, verdict, item.text, result.computed, reason, cause=cause
    )
    if result.failed and figure.doubt:
        return replace(finding, verdict=figure.doubt[0], cause=figure.doubt[1])
    if result.certified:
        return replace(finding, certified=True)
    if verdict == "unchecked":
        return replace(finding, verdict="unreadable", reason="", cause=reason)
    if (
        not result.failed
        and limitation
        and old
        and old.text != item.text
        and not _rounds(old, item)
    ):
        reason = f"the published version has {old.text}; {reason}"
        cause = f"it passes, but can be checked {limitation}"
        return replace(finding, verdict="changed", reason=reason, cause=cause)
    return finding


def _rounds(old: Item, new: Item) -> bool:
    """Whether the new figure is the old one, perhaps to fewer places or in percent."""
    with suppress(ValueError):
        return printed_number(new.text).compare(printed_number(old.text).value)[0] == "agrees"
    return sorted(old.text.split("),")) == sorted(new.text.split("),"))
