r"""A formula as words: one spelling for each sign, no spacing, and every argument in braces.

Braces that are no argument are dropped, because they print nothing: {a+b}c reads a + bc.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.limits import LimitExceeded
from bhep_reproduce.audit.maths import spelling as sp
from bhep_reproduce.audit.maths.spelling import BREAK, LOOSE_DIGIT, UNBALANCED

Words = tuple[str, ...]

_PIECE = re.compile(r"\s*(\\(?:begin|end)\s*\{[A-Za-z]+\*?\}|\\[A-Za-z]+|\\.|\S)", re.S)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_MORE_DIGITS = re.compile(r"(?:\s*[0-9]|(?:\\,|\{,\})(?=[0-9]{3}(?![0-9])))*")
_DECIMALS = re.compile(r"\s*\.(?:\s*[0-9]|\\,(?=[0-9]))+")
_LENGTH = r"\s*[-+]?\s*(?:[0-9.]+\s*(?:pt|mm|cm|em|ex|in|mu|bp)|[0-9.]*\\(?:jot|[a-z]+skip[a-z]*))"
_ROW_OPTION = re.compile(rf"\*?(?:\s*\[{_LENGTH}\s*\])?")
_KERN = re.compile(_LENGTH)
_STAR = re.compile(r"\*?")
_OPTION = re.compile(r"(?:\s*\[[A-Za-z0-9]*\])?")
_EQUATIONS = re.compile(r"(?:(?!\\end)[^=]){0,300}=")
_DIGIT = re.compile(r"\.?[0-9]")


class Word(NamedTuple):
    text: str
    offset: int


def words_of(latex: str) -> list[Word]:
    """The words of a formula, each with its offset in `latex`."""
    words = _Reader(_CONTROL.sub("\ufffd", latex)).sequence("")
    pairs = pairwise(word for word in words if word.text != BREAK)
    colons = {
        w for a, b in pairs if {a.text, b.text} == {":", "="} for w in (a, b) if w.text == ":"
    }
    return [word for word in words if word not in colons]  # a definition is an equation


def is_number(word: str) -> bool:
    return _DIGIT.match(word) is not None


def closing_brace(words: Sequence[str], start: int) -> int:
    """The index of the brace that closes the one at `start`."""
    depth = 0
    for index in range(start, len(words)):
        depth += (words[index] == "{") - (words[index] == "}")
        if depth == 0:
            return index
    return len(words)


def compact(words: Sequence[str]) -> str:
    """LaTeX for the words, without any space that it can do without."""
    return "".join(_written(words, spaced=False))


def spaced(words: Sequence[str]) -> str:
    """LaTeX for the words, with spaces around relations and outer signs."""
    return "".join(_written(words, spaced=True))


def _written(words: Sequence[str], spaced: bool) -> list[str]:
    text = list(words)
    for k in range(len(words) - 3):
        lone = words[k] in ("^", "_") and words[k + 1] == "{" and words[k + 3] == "}"
        if lone and re.fullmatch(r"\w|\\[a-z]+", words[k + 2]):
            following = words[k + 4] if k + 4 < len(words) else ""
            if not is_number(following):
                text[k + 1] = text[k + 3] = ""
    shown = [word for word in text if word and word not in (*sp.TROUBLES, BREAK)]
    pieces, depth = shown[:1], 0
    for left, word in pairwise(shown):
        depth += (left == "{") - (left == "}")
        binary = word in ("+", "-") and left not in (*sp.OPENERS, *sp.RELATIONS, ",", "&", "\\\\")
        if spaced and depth == 0 and (binary or word in sp.RELATIONS - {r"\stackrel"}):
            word = f" {word} "
        elif is_number(left) and is_number(word):
            word = r"\;" + word
        elif word[0].isalpha() and re.fullmatch(r"\\[A-Za-z]+", left) and pieces[-1][-1] != " ":
            word = " " + word
        pieces.append(word)
    return pieces


class _Reader:
    def __init__(self, latex: str) -> None:
        self.latex = latex
        self.position = self.depth = self.count = 0

    def take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self.latex, self.position)
        self.position = match.end() if match else self.position
        return match[0] if match else ""

    def peek(self) -> str:
        match = _PIECE.match(self.latex, self.position)
        return sp.SAME.get(match[1], match[1]) if match else ""

    def piece(self) -> Word:
        raw = self.take(_PIECE).lstrip()
        self.count += 1
        if self.count > limits.FORMULA_TOKENS:
            raise LimitExceeded(f"a formula is past the limit of {limits.FORMULA_TOKENS:,} tokens")
        text = "".join(raw.split()) if len(raw) > 2 else raw
        return Word(sp.SAME.get(text, text), self.position - len(raw))

    def sequence(self, end: str, grid: bool = False, font: str = "") -> list[Word]:
        """The words up to `end`. Only in a grid do rows and columns mean something."""
        words: list[Word] = []
        numerator: list[Word] | None = None
        while (word := self.piece()).text != end:
            if not word.text:
                words.append(Word(UNBALANCED, word.offset))
                break
            if word.text in sp.FONT_SWITCHES:
                font = sp.FONT_SWITCHES[word.text]
            elif word.text == r"\over" and numerator is None:
                numerator, words = [word._replace(text=r"\frac"), *_braced(words, word)], []
            else:
                words += self.unit(word, grid, font)
        return words if numerator is None else [*numerator, *_braced(words, word)]

    def unit(self, word: Word, grid: bool = False, font: str = "") -> list[Word]:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise LimitExceeded(f"a formula is nested past the limit of {limits.NESTING} levels")
        words = self.layout(word, grid)
        words = self.content(word, font) if words is None else words
        self.depth -= 1
        return words

    def layout(self, word: Word, grid: bool) -> list[Word] | None:
        """What is left of a command that only places things, or None for any other."""
        text = word.text
        if text in sp.SIZES:
            if self.peek() == ".":
                self.piece()
        elif text in sp.KERNS:
            self.take(_KERN)
        elif text in sp.HIDE_ARGUMENT:
            self.take(_STAR)
            self.take(_OPTION)
            self.raw_argument()
        elif text in sp.BETWEEN_ROWS:
            self.raw_argument()
            return [word._replace(text=BREAK)]
        elif text in ("&", "\\\\"):
            if text == "\\\\":
                self.take(_ROW_OPTION)
            return [word if grid else word._replace(text=BREAK)]
        elif text in sp.WIDE_SPACES:
            return [word._replace(text=BREAK)]
        elif text not in sp.INVISIBLE:
            return None
        return []

    def content(self, word: Word, font: str) -> list[Word]:
        text = word.text
        if text == "{":
            return self.sequence("}", font=font)
        if text == "}" or text.startswith(r"\end{"):
            return [word._replace(text=UNBALANCED)]
        if text.startswith(r"\begin{"):
            return self.environment(word)
        if text in ("^", "_"):
            return self.scripts(word)
        if text in (r"\frac", r"\stackrel"):
            both = [word, *_braced(self.argument(True), word), *_braced(self.argument(), word)]
            defined = compact([w.text for w in both]).endswith((r"{def}}{=}", "{def}{=}"))
            return [word._replace(text="=")] if defined else both
        if text == r"\sqrt":
            index = [self.piece(), *self.sequence("]"), Word("]", 0)] if self.peek() == "[" else []
            return [word, *index, *_braced(self.argument(), word)]
        if text in sp.SHOW_ARGUMENT:
            return self.argument()
        if text in sp.FONTS:
            self.take(_STAR)
            return self.argument(font=text)
        if text in sp.ACCENTS:
            return [word._replace(text=f"{text}{{{compact([w.text for w in self.argument()])}}}")]
        if text == r"\text":
            return self.text(word)
        if text == "|" and self.latex.startswith("|", self.position):
            self.piece()
            return [word._replace(text=r"\|")]
        if text in "0123456789" or (text == "." and _DIGIT.match(self.latex, word.offset)):
            return [_styled(self.number(word), font)]
        if font and text.isalpha():
            text += self.take(re.compile("[A-Za-z]*"))
        return [_styled(word._replace(text=text), font)]

    def number(self, first: Word) -> Word:
        self.position = first.offset
        digits = self.take(_MORE_DIGITS) + self.take(_DECIMALS)
        return first._replace(text=re.sub(r"[^0-9.]", "", digits))

    def argument(self, another_follows: bool = False, font: str = "") -> list[Word]:
        word = self.piece()
        if word.text in ("", "}"):
            self.position = word.offset
            return [word._replace(text=UNBALANCED)]
        if word.text in "0123456789":
            loose = not another_follows and _DIGIT.match(self.latex, self.position)
            return [_styled(word, font), *([word._replace(text=LOOSE_DIGIT)] if loose else [])]
        if word.text.isalpha():
            return [_styled(word, font)]
        return self.unit(word, font=font)

    def raw_argument(self) -> str:
        start = self.piece()
        if start.text != "{":
            return start.text
        depth = 1
        while depth and (text := self.piece().text):
            depth += (text == "{") - (text == "}")
        return self.latex[start.offset + 1 : self.position - 1]

    def scripts(self, first: Word) -> list[Word]:
        """One or both scripts, the subscript first."""
        words = [first, *_braced(self.argument(), first)]
        if first.text == "^" and self.peek() == "_":
            second = self.piece()
            words = [second, *_braced(self.argument(), second), *words]
        return words

    def text(self, word: Word) -> list[Word]:
        content = " ".join(re.sub(r"\\[ ,;]|~", " ", self.raw_argument()).split())
        names = re.findall(r"[^\s,.;]+", content)
        if sp.CONNECTIVES.issuperset(names):
            return [word._replace(text=",")] if content else []
        if re.fullmatch("[A-Za-z]+", content):
            return [_styled(word._replace(text=content), r"\mathrm")]
        if re.fullmatch("[0-9][A-Za-z]?", content):  # the names of the classes
            return [_styled(word._replace(text=letter), r"\mathrm") for letter in content]
        return [word._replace(text=rf"\text{{{content}}}")]

    def environment(self, begin: Word) -> list[Word]:
        name = begin.text[7:-1]
        if name in sp.LAYOUTS or name == "array":
            self.take(re.compile(r"(?:\[[tbc]\])?"))
        if name in ("array", "alignedat"):
            self.raw_argument()
        aligns = name == "array" and _EQUATIONS.match(self.latex, self.position)
        words = self.sequence(rf"\end{{{name}}}", grid=name in sp.GRIDS and not aligns)
        if name in sp.LAYOUTS or aligns:
            return words
        if name in sp.GRIDS:
            name = "cases" if "cases" in name else "pmatrix" if name[0] in "pb" else "matrix"
        end = Word(rf"\end{{{name}}}", self.position - 1)
        return [begin._replace(text=rf"\begin{{{name}}}"), *words, end]


def _braced(words: list[Word], owner: Word) -> list[Word]:
    last = words[-1].offset if words else owner.offset
    inner = [word for word in words if word.text != BREAK]
    return [Word("{", words[0].offset if words else last), *inner, Word("}", last)]


def _styled(word: Word, font: str) -> Word:
    """Letters in a font are a symbol of their own. So is the indicator's bold 1."""
    if font and (word.text.isalpha() or (word.text == "1" and font != r"\mathrm")):
        styled = f"{font}{{{word.text}}}"
        return word._replace(text=sp.SAME.get(styled, styled))
    return word
