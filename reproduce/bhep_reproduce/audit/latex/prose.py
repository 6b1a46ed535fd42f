"""The running text in sentences, with inline mathematics as plain text."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property, lru_cache
from hashlib import blake2b
from itertools import accumulate
from typing import NamedTuple

from bhep_reproduce.audit.latex.expansion import Located
from bhep_reproduce.audit.latex.stream import Place

# A blank line; and a heading or the edge of an environment, over which no sentence runs.
PARAGRAPH, BLOCK = "¶", "§"

_SENTENCE_END = re.compile(rf"[.?!][ {PARAGRAPH}]+(?=[A-Z\[*])|{BLOCK}[ {PARAGRAPH}{BLOCK}]*")
_MAX_SENTENCE_LENGTH = 1500


class Fragment(NamedTuple):
    text: str
    offset: int  # in the source
    is_math: bool = False


class Sentence(NamedTuple):
    text: str = ""
    start: int = 0  # in the prose


@lru_cache(maxsize=8192)
def digest(*texts: str) -> str:
    """Of the letters alone. It tells whether wording is the same, and gives none of it away."""
    letters = "|".join(re.sub("[^a-z]+", "", text.lower()) for text in texts)
    return blake2b(letters.encode(), digest_size=5).hexdigest()


class Prose:
    def __init__(self, fragments: Sequence[Fragment], source: Located) -> None:
        self.fragments, self.source = fragments, source
        self.text = "".join([fragment.text for fragment in fragments])
        self.starts = [0, *accumulate([len(fragment.text) for fragment in fragments])][:-1]

    @cached_property
    def words(self) -> str:
        """The text with blanks in place of its mathematics."""
        return "".join([" " * len(f.text) if f.is_math else f.text for f in self.fragments])

    @cached_property
    def sentences(self) -> list[Sentence]:
        sentences, start = [], 0
        for end in [*(match.end() for match in _SENTENCE_END.finditer(self.text)), len(self.text)]:
            for first in range(start, end, _MAX_SENTENCE_LENGTH):
                text = self.text[first : min(first + _MAX_SENTENCE_LENGTH, end)]
                sentences.append(Sentence(text, first))
            start = end
        return sentences or [Sentence()]

    def context(self, position: int) -> tuple[str, Sentence]:
        """A digest of the words on either side of a position, and the sentence that they make."""
        sentence = self.sentences[bisect_right(self.sentences, position, key=lambda s: s.start) - 1]
        end = sentence.start + len(sentence.text)
        return digest(self.words[sentence.start : position], self.words[position:end]), sentence

    def offsets(self, start: int, end: int) -> list[int]:
        """Where in the source the fragments of text[start:end] begin."""
        first = max(bisect_right(self.starts, start) - 1, 0) if start < end else len(self.starts)
        return [f.offset for f in self.fragments[first : bisect_left(self.starts, end)]]

    def place(self, position: int) -> Place:
        return self.source.place(next(iter(self.offsets(position, position + 1)), 0))
