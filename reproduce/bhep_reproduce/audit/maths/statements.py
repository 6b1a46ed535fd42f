"""One display may hold many statements, and one statement may run over many rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from bhep_reproduce.audit.maths import spelling as sp
from bhep_reproduce.audit.maths.spelling import BREAK
from bhep_reproduce.audit.maths.words import Word, Words, spaced, words_of

_PUNCTUATION = (",", ".", ";")
_OPEN_ENDED = {"+", "-", "/", r"\cdot", *sp.OPENERS, *sp.RELATIONS, *sp.BIG_OPERATORS}
# One symbol with its scripts and arguments, in the outline of a formula: "n" stands for a name.
_LEFT_SIDE = re.compile(r"n[_^]*(?:\([^()]*\))?")


@dataclass(frozen=True)
class Statement:
    """Sides joined by relations, or one side alone. `offsets` point into the formula."""

    words: Words
    offsets: tuple[int, ...]

    @cached_property
    def text(self) -> str:
        return spaced(self.words)


def _relation_indices(words: Sequence[str]) -> tuple[int, ...]:
    """Where the sides of a statement meet. An equals sign counts even after an open bracket."""
    indices, depth = [], 0
    for index in _outer(words):
        depth += (words[index] in sp.OPENERS) - (words[index] in sp.CLOSERS)
        if words[index] == "=" or (depth <= 0 and words[index] in sp.RELATIONS):
            indices.append(index)
    return tuple(indices)


def side_ranges(words: Sequence[str]) -> list[tuple[int, int]]:
    """The start and the end of each side."""
    return [(a + 1, b) for a, b in pairwise((-1, *_relation_indices(words), len(words)))]


@lru_cache(maxsize=4096)
def statements_of(latex: str) -> tuple[Statement, ...]:
    """The statements in the body of a formula, without the punctuation between them."""
    clauses = (clause for row in _rows(words_of(latex)) for clause in _clauses(row))
    return tuple(
        Statement(tuple(word.text for word in clause), tuple(word.offset for word in clause))
        for clause in clauses
    )


def _outer(words: Sequence[str]) -> Iterator[int]:
    """The indices of the words that are in no argument and no grid."""
    depth = 0
    for index, word in enumerate(words):
        depth += word == "{" or word.startswith(r"\begin{")
        if depth == 0:
            yield index
        depth -= word == "}" or word.startswith(r"\end{")


def _rows(words: list[Word]) -> Iterator[list[Word]]:
    """Cut where a second left side starts. An unclosed bracket then spoils one statement only."""
    texts = [word.text for word in words]
    start, related = 0, False
    since: list[int] = []  # the outer words since the last relation
    for index in _outer(texts):
        if texts[index] not in sp.RELATIONS:
            since.append(index)
            continue
        cut = _new_left_side([texts[k] for k in since]) if related else None
        if cut is not None:
            yield words[start : since[cut]]
            start = since[cut]
        related, since = True, []
    yield words[start:]


def _new_left_side(outer: list[str]) -> int | None:
    """The break, if any, at which the words between two relations fall into two statements."""
    while outer and outer[-1] == BREAK:
        outer.pop()
    if BREAK not in outer:
        return None
    cut = len(outer) - 1 - outer[::-1].index(BREAK)
    before = [word for word in outer[:cut] if word not in (BREAK, "_", "^")]
    if not before or before[-1] in _OPEN_ENDED:
        return None
    after = outer[cut + 1 :]
    if after[0] == r"\mathcal{L}":
        return None if before[-1] == after[0] else cut
    outline = "".join("n" if word[-1].isalpha() or word[-1] == "}" else word for word in after)
    return cut if _LEFT_SIDE.fullmatch(outline) else None


def _clauses(row: list[Word]) -> Iterator[list[Word]]:
    """Cut at punctuation that is followed by a relation. Anything else stays and must parse."""
    words = [word for word in row if word.text != BREAK]
    texts = [word.text for word in words]
    start = depth = 0
    mark = None  # the last punctuation outside brackets
    for index in _outer(texts):
        depth += (texts[index] in sp.OPENERS) - (texts[index] in sp.CLOSERS)
        if depth <= 0 and texts[index] in _PUNCTUATION:
            mark = index
        elif texts[index] in sp.RELATIONS and mark is not None:
            if texts[mark + 1] not in (*sp.RELATIONS, "+", "-"):
                yield from _trimmed(words[start:mark])
                start = mark + 1
            mark = None
    yield from _trimmed(words[start:])


def _trimmed(words: list[Word]) -> Iterator[list[Word]]:
    kept = [k for k, word in enumerate(words) if word.text not in _PUNCTUATION]
    if kept:
        yield words[kept[0] : kept[-1] + 1]
