"""The figures that the running text mentions, and the settings (d = 10, level 0.05) around them."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from bhep_reproduce.audit.latex.plain import NUMBER, as_figure, as_share
from bhep_reproduce.audit.latex.prose import Sentence, digest


class FigureKind(NamedTuple):
    """A pattern with a group "figure", and how to write a match for the paper's rules."""

    pattern: str
    text: Callable[[re.Match[str]], str]
    in_words: bool = False  # a formula within such a figure is not read with it


class Key(NamedTuple):
    """Something that a sentence can set. The last group of the pattern holds the value."""

    pattern: str
    is_list: bool = False  # of whole numbers
    may_be_figure: bool = False
    names: Mapping[str, str] = {}  # its values by their spelling, if they are no numbers


class Setting(NamedTuple):
    key: str
    value: str
    offset: int  # of the value, in its sentence
    span: tuple[int, int]  # of all that was read


class Mention(NamedTuple):
    offset: int  # of the figure, in its sentence
    kind: str
    text: str
    span: tuple[int, int]
    sentence: Sentence

    @property
    def end(self) -> int:
        return self.span[1]


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """How a paper words its figures. The kind "number" is any number that is no setting."""

    kinds: Mapping[str, FigureKind] = field(default_factory=dict)
    keys: Mapping[str, Key] = field(default_factory=dict)
    variable: str = NUMBER  # what may change without a sentence being reworded

    def wording(self, text: str) -> str:
        """A digest of a sentence without its figures."""
        return _wording(self.variable, text)

    def mentions_in(self, sentence: Sentence) -> list[Mention]:
        return [Mention(*figure, sentence) for figure in _figures(self, sentence.text)]

    def settings_in(self, text: str) -> Iterator[Setting]:
        for name, key in self.keys.items():
            for match in re.finditer(key.pattern, text):
                group = match.lastindex or 0
                for value in re.finditer(r"\d+" if key.is_list else ".+", match[group]):
                    plain = key.names.get(value[0], as_share(as_figure(value[0]).lower()))
                    yield Setting(name, plain, match.start(group) + value.start(), match.span())


@lru_cache(maxsize=4096)
def _wording(variable: str, text: str) -> str:
    return digest(re.sub(variable, "x", text))


@lru_cache(maxsize=4096)
def _figures(words: Vocabulary, text: str) -> list[tuple[int, str, str, tuple[int, int]]]:
    settings = {s.offset for s in words.settings_in(text) if not words.keys[s.key].may_be_figure}
    return sorted(
        (offset, name, kind.text(match), (match.end(),) * 2 if kind.in_words else match.span())
        for name, kind in words.kinds.items()
        for match in re.finditer(kind.pattern, text)
        for offset in [max(match.start("figure"), match.start())]
        if name != "number" or offset not in settings
    )
