"""A file as a stream of TeX tokens, each with its line, from which macros take their arguments."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.limits import LimitExceeded, UnusableSource

_TOKEN = re.compile(
    r"""(?P<hidden>
        %[^\n]*(?:\n[ \t]*(?![ \t\n]))?
      | \\begin\s*\{(?P<raw>comment|[vV]erbatim\*?|lstlisting|minted|filecontents\*?)\}
        .*?(?:\\end\s*\{(?P=raw)\}|\Z)
      | \\verb\*?(?P<mark>[^A-Za-z\s*])[^\n]{0,500}?(?P=mark)
      | \\(?:url|href)\{[^{}\n]{0,500}\}
    )
    | \\[A-Za-z][A-Za-z@]{0,99} | \\@[A-Za-z@]{1,99} | \\. | \#{1,9}[1-9]? | \s{1,200}
    | [{}\[\]*$=] | [^\\%\#{}\[\]*$=\n]{1,200}""",
    re.VERBOSE | re.DOTALL,
)
_LOOK_AHEAD = 200  # tokens


class Place(NamedTuple):
    """A line of a file. The main file has the empty name."""

    line: int
    file: str = ""

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}" if self.file else f"line {self.line}"


Token = tuple[str, Place]


def tokens_of(text: str, file: str) -> list[Token]:
    """Commands, special characters and runs of text, without comments and verbatim material."""
    tokens = []
    place = Place(1, file)
    for match in _TOKEN.finditer(text):
        piece = match[0]
        if match["hidden"] is None:
            tokens.append((piece, place))
        if "\n" in piece:
            place = Place(place.line + piece.count("\n"), file)
    return tokens


def text_of(tokens: Iterable[Token]) -> str:
    return "".join(text for text, _ in tokens).strip()


class Stream:
    """The tokens still to be read. Macro bodies and input files are put back in front."""

    def __init__(self) -> None:
        self.pending: list[Token] = []  # the next one last
        self.place = Place(1)
        self._returned = 0

    def charge(self, count: int) -> None:
        """Count tokens that macros are about to produce."""
        self._returned += count
        if self._returned > limits.MAX_MACRO_TOKENS:
            raise LimitExceeded(
                f"{self.place}: macros are past the limit of {limits.MAX_MACRO_TOKENS:,} tokens"
            )

    def put_back(self, tokens: Sequence[Token]) -> None:
        self.charge(len(tokens))
        self.pending.extend(reversed(tokens))

    def peek(self) -> str:
        """The next token that is not blank, or "" at the end. Blanks before it are dropped."""
        while self.pending and self.pending[-1][0].isspace():
            self.pending.pop()
        return self.pending[-1][0] if self.pending else ""

    def skip(self, text: str) -> bool:
        """Drop the next token if it is `text`."""
        found = self.peek() == text
        if found:
            self.pending.pop()
        return found

    def skip_character(self, character: str) -> bool:
        """Drop the very next character if it is the one given."""
        found = bool(self.pending) and self.pending[-1][0][0] == character
        if found:
            self.single()
        return found

    def single(self) -> Token:
        """The next command or character."""
        if not self.peek():
            raise UnusableSource(f"{self.place}: the file ends inside a command")
        text, place = self.pending.pop()
        if len(text) > 1 and text[0] not in "\\#":
            rest = text[1:].lstrip()
            blank = [(" ", place)] if text[1].isspace() else []
            self.pending += [(rest, place), *blank] if rest else blank
            text = text[0]
        return text, place

    def argument(self) -> list[Token]:
        """A mandatory argument, without its braces."""
        return self.until("}") if self.skip("{") else [self.single()]

    def brace_arguments(self, count: int, needs_braces: Callable[[str], bool]) -> None:
        """Put braces around those of the next arguments that are one command and need them."""
        position, depth = len(self.pending), 0
        while count > 0 and position > max(len(self.pending) - _LOOK_AHEAD, 0):
            position -= 1
            text, place = self.pending[position]
            depth += (text == "{") - (text == "}")
            if depth == 0 and needs_braces(text):
                self.pending[position : position + 1] = [("}", place), (text, place), ("{", place)]
            if depth <= 0:
                count -= 1 if text[0] == "\\" else len("".join(text.split()))

    def option(self) -> list[Token] | None:
        """An argument in square brackets, if there is one."""
        return self.until("]") if self.skip("[") else None

    def until(self, end: str) -> list[Token]:
        """Everything before the next `end` that is outside braces. `end` itself is dropped."""
        taken: list[Token] = []
        depth = 0
        while self.pending:
            token = self.pending.pop()
            if token[0] == end and depth == 0:
                return taken
            depth += (token[0] == "{") - (token[0] == "}")
            taken.append(token)
        raise UnusableSource(f"{self.place}: an argument is never closed by {end}")
