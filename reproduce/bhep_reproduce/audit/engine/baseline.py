"""A published version as it is stored: formulas, figures, lines and digests.

It holds no sentence of the paper. A digest only tells whether the wording around a formula or a
figure is still the same.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.expansion import Located
from bhep_reproduce.audit.latex.math_tokens import tokenize
from bhep_reproduce.audit.latex.prose import Sentence
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.paper.item import Item

VERSION = 2


class Position(NamedTuple):
    """Where a figure stands. Tokens are counted through all statements."""

    line: int
    sentence: str = ""  # a digest
    wording: str = ""  # a digest that takes in the earlier sentences that give its settings
    tokens: list[int] = []  # noqa: RUF012
    settings: list[int] = []  # noqa: RUF012


@dataclass(frozen=True, eq=False)
class Baseline:
    """The version against which a source is held."""

    ids: Mapping[Printed, str]  # every statement in order, with the id of its expected formula
    figures: Mapping[str, Position]
    sentences: frozenset[str]  # digests of those with a number

    def position(self, item: Item) -> Position:
        return self.figures.get(item.id, Position(1))


def baseline_of(data: Mapping[str, Any]) -> Baseline:
    rows = [(row, tuple(token.text for token in tokenize(row[3]))) for row in data["statements"]]
    source = Located.joined([(" " * len(tokens), Place(row[0])) for row, tokens in rows])
    ids, start = {}, 0
    for (_, kind, formula, _, context, id), tokens in rows:
        offsets = tuple(range(start, start := start + len(tokens)))
        ids[Printed(tokens, offsets, source, (formula, formula), kind, context, Sentence())] = id
    figures = {id: Position(*values) for id, values in data["figures"].items()}
    return Baseline(ids, figures, frozenset(data["sentences"].split()))
