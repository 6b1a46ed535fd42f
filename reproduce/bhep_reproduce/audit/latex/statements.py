"""One display may hold many statements, and one statement may run over many rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from bhep_reproduce.audit.latex import commands
from bhep_reproduce.audit.latex.commands import BREAK
from bhep_reproduce.audit.latex.math_tokens import (
    MathToken,
    Renaming,
    Tokens,
    closing,
    is_number,
    spaced,
    tokenize,
)

_PUNCTUATION = (",", ".", ";")
_OPEN_ENDED = {
    "+",
    "-",
    "/",
    r"\cdot",
    *commands.OPENERS,
    *commands.RELATIONS,
    *commands.BIG_OPERATORS,
}
# One symbol with its scripts and arguments, in the outline of a formula: "n" stands for a name.
_LEFT_SIDE = re.compile(r"n[_^]*(?:\([^()]*\))?")


@dataclass(frozen=True)
class Statement:
    """Sides joined by relations, or one side alone. `offsets` point into the formula."""

    tokens: Tokens
    offsets: tuple[int, ...]

    @cached_property
    def text(self) -> str:
        return spaced(self.tokens)


def _relation_indices(tokens: Sequence[str]) -> tuple[int, ...]:
    """Where the sides of a statement meet. An equals sign counts even after an open bracket."""
    indices, depth = [], 0
    for index in _outer(tokens):
        depth += (tokens[index] in commands.OPENERS) - (tokens[index] in commands.CLOSERS)
        if tokens[index] == "=" or (depth <= 0 and tokens[index] in commands.RELATIONS):
            indices.append(index)
    return tuple(indices)


def side_ranges(tokens: Sequence[str]) -> list[tuple[int, int]]:
    """The start and the end of each side."""
    return [(a + 1, b) for a, b in pairwise((-1, *_relation_indices(tokens), len(tokens)))]


@lru_cache(maxsize=4096)
def statements_of(latex: str, renaming: Renaming = ()) -> tuple[Statement, ...]:
    """The statements in the body of a formula, without the punctuation between them."""
    tokens = _with_condition_apart(tokenize(latex, renaming))
    clauses = (clause for row in _rows(tokens) for clause in _clauses(row))
    return tuple(
        Statement(tuple(token.text for token in clause), tuple(token.offset for token in clause))
        for clause in clauses
    )


def _outer(tokens: Sequence[str]) -> Iterator[int]:
    """The indices of the tokens that are in no argument and no grid."""
    depth = 0
    for index, token in enumerate(tokens):
        depth += token == "{" or token.startswith(r"\begin{")
        if depth == 0:
            yield index
        depth -= token == "}" or token.startswith(r"\end{")


def _with_condition_apart(tokens: list[MathToken]) -> list[MathToken]:
    r"""A condition in brackets at the end, as in "\quad (x \to 0)", is a statement of its own."""
    texts = [token.text for token in tokens]
    while texts and texts[-1] in (*_PUNCTUATION, BREAK):
        texts.pop()
    start = len(texts) - 1 - texts[::-1].index("(") if "(" in texts else 0
    inner = set(texts[start:]) & commands.RELATIONS
    is_apart = start and (texts[start - 1] in (BREAK, ",") or inner == {r"\to"})
    if not (inner and is_apart and closing(texts, start) == len(texts) - 1):
        return tokens
    return [*tokens[:start], tokens[start]._replace(text=","), *tokens[start + 1 : len(texts) - 1]]


def _rows(tokens: list[MathToken]) -> Iterator[list[MathToken]]:
    """Cut where a second left side starts. An unclosed bracket then spoils one statement only."""
    texts = [token.text for token in tokens]
    start, related = 0, False
    since: list[int] = []  # the outer tokens since the last relation
    for index in _outer(texts):
        if texts[index] not in commands.RELATIONS:
            since.append(index)
            continue
        cut = _new_left_side([texts[k] for k in since]) if related else None
        if cut is not None:
            yield tokens[start : since[cut]]
            start = since[cut]
        related, since = True, []
    yield tokens[start:]


def _new_left_side(outer: list[str]) -> int | None:
    """The break, if any, at which the tokens between two relations fall into two statements."""
    while outer and outer[-1] == BREAK:
        outer.pop()
    if BREAK not in outer:
        return None
    cut = len(outer) - 1 - outer[::-1].index(BREAK)
    before = [token for token in outer[:cut] if token not in (BREAK, "_", "^")]
    if not before or before[-1] in _OPEN_ENDED:
        return None
    after = outer[cut + 1 :]
    if after[0].startswith(r"\mathcal"):  # operators may stand before a function
        return None if before[-1] == after[0] else cut
    outline = "".join("n" if token[-1].isalpha() or token[-1] == "}" else token for token in after)
    return cut if _LEFT_SIDE.fullmatch(outline) else None


def _clauses(row: list[MathToken]) -> Iterator[list[MathToken]]:
    """Cut at punctuation that is followed by a relation. Anything else stays and must parse."""
    tokens = [token for token in row if token.text != BREAK]
    texts = [token.text for token in tokens]
    start = depth = 0
    mark = None  # the last punctuation outside brackets
    for index in _outer(texts):
        depth += (texts[index] in commands.OPENERS) - (texts[index] in commands.CLOSERS)
        if depth <= 0 and texts[index] in _PUNCTUATION:
            # In 0,5 < x the comma may be a decimal sign.
            digits = [t for t in tokens[max(index - 1, 0) : index + 2] if is_number(t.text)]
            is_tight = len(digits) == 2 and digits[1].offset == tokens[index].offset + 1
            mark = None if is_tight else index
        elif texts[index] in commands.RELATIONS and mark is not None:
            if texts[mark + 1] not in (*commands.RELATIONS, "+", "-"):
                yield from _trimmed(tokens[start:mark])
                start = mark + 1
            mark = None
    yield from _trimmed(tokens[start:])


def _trimmed(tokens: list[MathToken]) -> Iterator[list[MathToken]]:
    kept = [k for k, token in enumerate(tokens) if token.text not in _PUNCTUATION]
    if kept:
        yield tokens[kept[0] : kept[-1] + 1]
