r"""A formula as tokens: one form for each sign, no spacing, and every argument in braces.

Braces that are no argument are dropped, because they print nothing: {a+b}c reads a + bc.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.latex import commands
from bhep_reproduce.audit.latex.commands import BREAK, COMMA, LOOSE_DIGIT, UNBALANCED
from bhep_reproduce.audit.limits import LimitExceeded

Tokens = tuple[str, ...]
Renaming = tuple[tuple[Tokens, Tokens], ...]  # pairs of `renaming_keys`: printed, and read as

_PIECE = re.compile(r"\s*(\\(?:begin|end)\s*\{[A-Za-z]+\*?\}|\\[A-Za-z]+|\\.|\S)", re.S)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_MORE_DIGITS = re.compile(r"(?:\s*[0-9]|(?:\\,|\{,\})(?=[0-9]))*")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:(?:\\,|\{,\})[0-9]{3})+")
_DECIMALS = re.compile(r"\s*\.(?:\s*[0-9]|\\,(?=[0-9]))+")
_LENGTH = r"\s*[-+]?\s*(?:[0-9.]+\s*(?:pt|mm|cm|em|ex|in|mu|bp)|[0-9.]*\\(?:jot|[a-z]+skip[a-z]*))"
_ROW_OPTION = re.compile(rf"\*?(?:\s*\[{_LENGTH}\s*\])?")
_KERN = re.compile(rf"{_LENGTH}|\s*-?[0-9]+ ?")
_STAR = re.compile(r"\*?")
_OPTION = re.compile(r"(?:\s*\[[A-Za-z0-9]*\])?")
_EQUATIONS = re.compile(r"(?:(?!\\end)[^=]){0,300}=")
_DIGIT = re.compile(r"\.?[0-9]")
_INFIXES = {r"\over": r"\frac", r"\choose": r"\binom"}


class MathToken(NamedTuple):
    text: str
    offset: int


def tokenize(latex: str, renaming: Renaming = ()) -> list[MathToken]:
    """The tokens of a formula, each with its offset in `latex`."""
    reader = _Reader(_CONTROL.sub("\ufffd", latex))
    tokens = reader.sequence("") + reader.limit
    pairs = pairwise(token for token in tokens if token.text != BREAK)
    colons = {
        w for a, b in pairs if {a.text, b.text} == {":", "="} for w in (a, b) if w.text == ":"
    }
    tokens = [token for token in tokens if token not in colons]  # a definition is an equation
    return renamed(tokens, renaming) if renaming else tokens


def renaming_keys(tokens: Tokens, index: int) -> tuple[Tokens, Tokens, Tokens]:
    """A letter alone; as one with or ("") without a subscript; and with that subscript."""
    name = tokens[index : script(tokens, index + 1, "_")[1]]
    return (name[:1], name[:2], name) if len(name) > 1 else (name, (*name, ""), (*name, ""))


def renamed(tokens: Sequence[MathToken], renaming: Renaming) -> list[MathToken]:
    texts, table = tuple(token.text for token in tokens), dict(renaming)
    result, index = [], 0
    while index < len(tokens):
        key = next((k for k in renaming_keys(texts, index)[::-1] if k in table), (texts[index],))
        result += [MathToken(text, tokens[index].offset) for text in table.get(key, key) if text]
        index += len(key) - key.count("")
    return result


def is_number(token: str) -> bool:
    return _DIGIT.match(token) is not None


def closing(tokens: Sequence[str], start: int) -> int:
    """The index of what closes the brace or the bracket at `start`."""
    openers, closers = (
        ({"{"}, {"}"}) if tokens[start] == "{" else (commands.OPENERS, commands.CLOSERS)
    )
    depth = 0
    for index in range(start, len(tokens)):
        depth += (tokens[index] in openers) - (tokens[index] in closers)
        if depth == 0:
            return index
    return len(tokens)


def script(tokens: Tokens, index: int, sign: str) -> tuple[str, int]:
    """The text of the subscript or superscript at `index`, without upright fonts, and its end."""
    if tokens[index : index + 2] != (sign, "{"):
        return "", index
    end = closing(tokens, index + 1)
    text = compact([re.sub(r"^\\mathrm\{(\w+)\}$", r"\1", t) for t in tokens[index + 2 : end]])
    return sign + (text if re.fullmatch(r"\w|\\[a-z]+", text) else f"{{{text}}}"), end + 1


def compact(tokens: Sequence[str]) -> str:
    """LaTeX for the tokens, without any space that it can do without."""
    return "".join(_written(tokens, spaced=False))


def spaced(tokens: Sequence[str]) -> str:
    """LaTeX for the tokens, with spaces around relations and outer signs."""
    return "".join(_written(tokens, spaced=True))


def _written(tokens: Sequence[str], spaced: bool) -> list[str]:
    text = list(tokens)
    for k in range(len(tokens) - 3):
        lone = tokens[k] in ("^", "_") and tokens[k + 1] == "{" and tokens[k + 3] == "}"
        if lone and re.fullmatch(r"\w|\\[a-z]+", tokens[k + 2]):
            following = tokens[k + 4] if k + 4 < len(tokens) else ""
            if not is_number(following):
                text[k + 1] = text[k + 3] = ""
    shown = [token for token in text if token and token not in (*commands.TROUBLES, BREAK)]
    pieces, depth = shown[:1], 0
    for left, token in pairwise(shown):
        depth += (left == "{") - (left == "}")
        binary = token in ("+", "-") and left not in (
            *commands.OPENERS,
            *commands.RELATIONS,
            ",",
            "&",
            "\\\\",
        )
        if spaced and depth == 0 and (binary or token in commands.RELATIONS):
            token = f" {token} "
        elif is_number(left) and is_number(token):
            token = r"\;" + token
        elif token[0].isalpha() and re.fullmatch(r"\\[A-Za-z]+", left) and pieces[-1][-1] != " ":
            token = " " + token
        pieces.append(token)
    return pieces


class _Reader:
    def __init__(self, latex: str) -> None:
        self.latex = latex
        self.position = self.depth = self.count = 0
        self.limit: list[MathToken] = []  # taken off an arrow, to follow as a statement

    def take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self.latex, self.position)
        self.position = match.end() if match else self.position
        return match[0] if match else ""

    def peek(self) -> str:
        match = _PIECE.match(self.latex, self.position)
        return commands.SYNONYMS.get(match[1], match[1]) if match else ""

    def piece(self) -> MathToken:
        raw = self.take(_PIECE).lstrip()
        self.count += 1
        if self.count > limits.MAX_FORMULA_TOKENS:
            raise LimitExceeded(
                f"a formula is past the limit of {limits.MAX_FORMULA_TOKENS:,} tokens"
            )
        text = "".join(raw.split()) if len(raw) > 2 else raw
        return MathToken(commands.SYNONYMS.get(text, text), self.position - len(raw))

    def sequence(self, end: str, grid: bool = False, font: str = "") -> list[MathToken]:
        """The tokens up to `end`. Only in a grid do rows and columns mean something."""
        tokens: list[MathToken] = []
        numerator: list[MathToken] | None = None
        while (token := self.piece()).text != end:
            if not token.text:
                tokens.append(MathToken(UNBALANCED, token.offset))
                break
            if token.text in commands.FONT_SWITCHES:
                font = commands.FONT_SWITCHES[token.text]
            elif token.text in _INFIXES and numerator is None:
                sign = token._replace(text=_INFIXES[token.text])
                numerator, tokens = [sign, *_braced(tokens, token)], []
            else:
                tokens += self.unit(token, grid, font)
        return tokens if numerator is None else [*numerator, *_braced(tokens, token)]

    def unit(self, token: MathToken, grid: bool = False, font: str = "") -> list[MathToken]:
        self.depth += 1
        if self.depth > limits.MAX_NESTING:
            raise LimitExceeded(limits.TOO_DEEP)
        tokens = self.layout(token, grid)
        tokens = self.content(token, font) if tokens is None else tokens
        self.depth -= 1
        return tokens

    def layout(self, token: MathToken, grid: bool) -> list[MathToken] | None:
        """What is left of a command that only places things, or None for any other."""
        text = token.text
        if text in commands.SIZES:
            if self.peek() == ".":
                self.piece()
        elif text in commands.KERNS:
            self.take(_KERN)
        elif text in commands.HIDE_ARGUMENT:
            self.take(_STAR)
            self.take(_OPTION)
            self.raw_argument()
        elif text in commands.BETWEEN_ROWS:
            self.raw_argument()
            return [token._replace(text=BREAK)]
        elif text in ("&", "\\\\"):
            if text == "\\\\":
                self.take(_ROW_OPTION)
            return [token if grid else token._replace(text=BREAK)]
        elif text in commands.WIDE_SPACES:
            return [token._replace(text=BREAK)]
        elif text not in commands.INVISIBLE:
            return None
        return []

    def content(self, token: MathToken, font: str) -> list[MathToken]:
        text = token.text
        if text == "{":
            return self.sequence("}", font=font)
        if text == "}" or text.startswith(r"\end{"):
            return [token._replace(text=UNBALANCED)]
        if text.startswith(r"\begin{"):
            return self.environment(token)
        if text in ("^", "_"):
            return self.scripts(token)
        if text in _INFIXES.values():
            return [token, *_braced(self.argument(True), token), *_braced(self.argument(), token)]
        if text == r"\stackrel":
            return self.labelled(token, self.argument(True), self.argument())
        if text == r"\xrightarrow":
            below = self.sequence("]") if self.peek() == "[" and self.piece() else []
            return self.labelled(token, self.argument() or below, [token._replace(text=r"\to")])
        if text == r"\sqrt":
            index = (
                [self.piece(), *self.sequence("]"), MathToken("]", 0)] if self.peek() == "[" else []
            )
            return [token, *index, *_braced(self.argument(), token)]
        if text in commands.SHOW_ARGUMENT:
            return self.argument()
        if text in commands.FONTS:
            self.take(_STAR)
            return self.argument(font=text)
        if text in commands.ACCENTS:
            return [token._replace(text=f"{text}{{{compact([w.text for w in self.argument()])}}}")]
        if text == r"\text":
            return self.text(token)
        if text == "|" and self.latex.startswith("|", self.position):
            self.piece()
            return [token._replace(text=r"\|")]
        if text in "0123456789" or (text == "." and _DIGIT.match(self.latex, token.offset)):
            return [_styled(each, font) for each in self.number(token)]
        if font and text.isalpha():
            text += self.take(re.compile("[A-Za-z]*"))
        return [_styled(token._replace(text=text), font)]

    def labelled(
        self, command: MathToken, label: list[MathToken], sign: list[MathToken]
    ) -> list[MathToken]:
        """A relation with something over or under it."""
        over, relation = (compact([token.text for token in part]) for part in (label, sign))
        if relation in commands.IN_DISTRIBUTION and re.fullmatch(r"(\\\w+\{)?[DdL]\}?", over):
            return [command._replace(text=commands.IN_DISTRIBUTION[relation])]
        if relation in commands.RELATIONS and r"\to" in over:
            self.limit = [command._replace(text=","), *label]
        elif relation not in commands.RELATIONS or over not in ("", "def", r"\mathrm{def}"):
            command = command._replace(text=r"\stackrel")
            return [command, *_braced(label, command), *_braced(sign, command)]
        return sign

    def number(self, first: MathToken) -> list[MathToken]:
        self.position = first.offset
        whole = self.take(_MORE_DIGITS)
        number = first._replace(text=re.sub(r"[^0-9.]", "", whole + self.take(_DECIMALS)))
        if "," not in whole or _THOUSANDS.fullmatch(whole):
            return [number]
        return [first._replace(text=text) for text in (whole, COMMA)]

    def argument(self, another_follows: bool = False, font: str = "") -> list[MathToken]:
        token = self.piece()
        if token.text in ("", "}"):
            self.position = token.offset
            return [token._replace(text=UNBALANCED)]
        if token.text in "0123456789":
            loose = not another_follows and _DIGIT.match(self.latex, self.position)
            return [_styled(token, font), *([token._replace(text=LOOSE_DIGIT)] if loose else [])]
        if token.text.isalpha():
            return [_styled(token, font)]
        return self.unit(token, font=font)

    def raw_argument(self) -> str:
        start = self.piece()
        if start.text != "{":
            return start.text
        depth = 1
        while depth and (text := self.piece().text):
            depth += (text == "{") - (text == "}")
        return self.latex[start.offset + 1 : self.position - 1]

    def scripts(self, first: MathToken) -> list[MathToken]:
        """One or both scripts, the subscript first."""
        tokens = [first, *_braced(self.argument(), first)]
        if first.text == "^" and self.peek() == "_":
            second = self.piece()
            tokens = [second, *_braced(self.argument(), second), *tokens]
        return tokens

    def text(self, token: MathToken) -> list[MathToken]:
        content = " ".join(re.sub(r"\\[ ,;]|~", " ", self.raw_argument()).split())
        if commands.CONNECTIVES.fullmatch(content):
            return [token._replace(text=",")] if content else []
        if re.fullmatch(r"[0-9.]+ ?(?:\\%)?", content):  # as revision markup leaves it
            return [MathToken(text, token.offset) for text, _ in tokenize(content)]
        if re.fullmatch("[A-Za-z]+", content):
            return [_styled(token._replace(text=content), r"\mathrm")]
        if re.fullmatch("[0-9][A-Za-z]?", content):  # the names of the classes
            return [_styled(token._replace(text=letter), r"\mathrm") for letter in content]
        return [token._replace(text=rf"\text{{{content}}}")]

    def environment(self, begin: MathToken) -> list[MathToken]:
        name = begin.text[7:-1]
        if name in commands.LAYOUTS or name == "array":
            self.take(re.compile(r"(?:\[[tbc]\])?"))
        if name in ("array", "alignedat"):
            self.raw_argument()
        aligns = name == "array" and _EQUATIONS.match(self.latex, self.position)
        tokens = self.sequence(rf"\end{{{name}}}", grid=name in commands.GRIDS and not aligns)
        if name in commands.LAYOUTS or aligns:
            return tokens
        bars = [begin._replace(text=r"\det")] if name == "vmatrix" else []
        if name in commands.GRIDS:
            name = "cases" if "cases" in name else "pmatrix" if name[0] in "pbv" else "matrix"
        end = MathToken(rf"\end{{{name}}}", self.position - 1)
        return [*bars, begin._replace(text=rf"\begin{{{name}}}"), *tokens, end]


def _braced(tokens: list[MathToken], owner: MathToken) -> list[MathToken]:
    last = tokens[-1].offset if tokens else owner.offset
    inner = [token for token in tokens if token.text != BREAK]
    return [MathToken("{", tokens[0].offset if tokens else last), *inner, MathToken("}", last)]


def _styled(token: MathToken, font: str) -> MathToken:
    """Letters in a font are a symbol of their own. So is the indicator's bold 1."""
    if font and (token.text.isalpha() or (token.text == "1" and font != r"\mathrm")):
        styled = f"{font}{{{token.text}}}"
        return token._replace(text=commands.SYNONYMS.get(styled, styled))
    return token
