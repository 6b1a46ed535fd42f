"""Words as MathML. It needs no parse, so an unreadable formula is still shown as it is printed."""

import re
from collections.abc import Sequence
from functools import lru_cache
from html import escape

from pylatexenc.latex2text import get_default_latex_context_db

from bhep_reproduce.audit.maths import spelling as sp
from bhep_reproduce.audit.maths.symbols import OPERATORS
from bhep_reproduce.audit.maths.words import closing_brace, is_number, words_of

_SIGNS = {
    "-": "−",
    r"\{": "{",
    r"\}": "}",
    r"\|": "‖",
    r"\top": "⊤",
    r"\cdots": "⋯",
    r"\cdot": "⋅",
    r"\ell": "ℓ",
    r"\notin": "∉",
    r"\mathcal{G}": "𝒢",
    r"\mathcal{L}": "ℒ",
    r"\mathcal{I}": "ℐ",
    r"\mathcal{D}": "𝒟",
    r"\mathbb{E}": "𝔼",
    r"\mathbb{R}": "ℝ",
    r"\mathbb{P}": "ℙ",
    r"\mathbf{1}": "𝟏",
}
_ACCENTS = {"widehat": "^", "overline": "¯", "tilde": "~", "widetilde": "~"}
_STYLED = re.compile(r"\\([a-z]+)\{(.*)\}", re.DOTALL)
_FENCES = {"pmatrix": ("(", ")"), "cases": ("{", "")}
_TEXTS = get_default_latex_context_db()
_LONGEST = 3000  # words
_DEEPEST = 60


def mathml(words: Sequence[str], marked: tuple[int, int] | None = None) -> str:
    """Pieces of <math> between which a line may break. The words in `marked` get a class."""
    words = [word for word in words if word != sp.BREAK]
    if len(words) > _LONGEST:
        return f"<code>{escape(' '.join(words[:_LONGEST]))} …</code>"
    pieces: list[str] = []
    for element, breaks in _Writer(words, marked or (0, 0)).elements(0, len(words), outer=True):
        pieces += [""] * (breaks or not pieces)
        pieces[-1] += element
    return "<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces)


def mathml_of_latex(latex: str) -> str:
    return mathml([word.text for word in words_of(latex)])


class _Writer:
    def __init__(self, words: Sequence[str], marked: tuple[int, int]) -> None:
        self.words, self.marked = words, range(*marked)
        self.depth = 0

    def row(self, start: int, end: int) -> str:
        if self.depth > _DEEPEST:
            return "<mi>…</mi>"
        self.depth += 1
        inner = "".join(element for element, _ in self.elements(start, end))
        self.depth -= 1
        return f"<mrow>{inner}</mrow>"

    def elements(self, index: int, end: int, outer: bool = False) -> list[tuple[str, bool]]:
        """Each element, and whether a line may break before it."""
        elements: list[tuple[str, bool]] = []
        first = index
        while index < end:
            start, word = index, self.words[index]
            element, index = self.base(index, end, outer)
            element, index = self.scripted(self.mark(element, start, index), word, index, end)
            is_binary = start > first and self.words[start - 1] not in (*sp.OPENERS, *sp.RELATIONS)
            breaks = word in sp.RELATIONS or (word in ("+", "-", ",") and is_binary)
            elements.append((element.replace("<mo>", '<mo form="infix">', breaks), breaks))
        return elements

    def mark(self, element: str, start: int, end: int) -> str:
        is_marked = start in self.marked and end - 1 in self.marked
        return f'<mrow class="fault">{element}</mrow>' if is_marked else element

    def argument(self, index: int) -> tuple[str, int]:
        if self.words[index : index + 1] != ["{"]:
            return "<mrow></mrow>", index
        end = closing_brace(self.words, index)
        return self.row(index + 1, end), end + 1

    def base(self, index: int, end: int, outer: bool) -> tuple[str, int]:
        word = self.words[index]
        if word in (r"\frac", r"\stackrel"):
            first, index = self.argument(index + 1)
            second, index = self.argument(index)
            parts = f"<mfrac>{first}{second}</mfrac>", f"<mover>{second}{first}</mover>"
            return parts[word == r"\stackrel"], index
        if word == r"\sqrt" and self.words[index + 1] == "{":
            radicand, index = self.argument(index + 1)
            return f"<msqrt>{radicand}</msqrt>", index
        if word in ("{", "_", "^"):
            return self.argument(index) if word == "{" else ("<mrow></mrow>", index)
        if word.startswith(r"\begin{"):
            return self.grid(index, end)
        closer = self.closer(index, end) if word in sp.OPENERS else None
        # A long bracket is left open at the outer level, so that lines can break inside it.
        if closer is not None and not (outer and closer - index > 60):
            tall = any(w in (r"\frac", *sp.BIG_OPERATORS) for w in self.words[index:closer])
            left, right = (_token(self.words[k], stretchy=tall) for k in (index, closer))
            return f"<mrow>{left}{self.row(index + 1, closer)}{right}</mrow>", closer + 1
        return _token(word, stretchy=outer and word in (*sp.OPENERS, *sp.CLOSERS)), index + 1

    def closer(self, index: int, end: int) -> int | None:
        depth = 0
        for k in range(index, end):
            depth += (self.words[k] in sp.OPENERS) - (self.words[k] in sp.CLOSERS)
            if depth == 0:
                return k
        return None

    def scripted(self, base: str, word: str, index: int, end: int) -> tuple[str, int]:
        scripts = {}
        for sign in "_^":
            if index < end and self.words[index] == sign:
                start = index
                script, index = self.argument(index + 1)
                scripts[sign] = self.mark(script, start, index)
        if not scripts:
            return base, index
        stacked = word in (r"\sum", r"\prod", r"\max", r"\min")
        tags = ("munder", "mover", "munderover") if stacked else ("msub", "msup", "msubsup")
        tag = tags[2 if len(scripts) == 2 else "^" in scripts]
        return f"<{tag}>{base}{''.join(scripts.values())}</{tag}>", index

    def grid(self, start: int, end: int) -> tuple[str, int]:
        rows, first, index = [""], start + 1, start + 1
        while True:
            word = self.words[index] if index < end else r"\end"
            if word in ("&", "\\\\") or word.startswith(r"\end"):
                rows[-1] += f"<mtd>{self.row(first, min(index, end))}</mtd>"
                rows += [""] * (word == "\\\\")
                first = index + 1
            if word.startswith(r"\end"):
                break
            index = closing_brace(self.words, index) + 1 if word == "{" else index + 1
        left, right = _FENCES.get(self.words[start][7:-1], ("", ""))
        table = "".join(f"<mtr>{row}</mtr>" for row in rows)
        return f"<mrow><mo>{left}</mo><mtable>{table}</mtable><mo>{right}</mo></mrow>", index + 1


def _token(word: str, stretchy: bool = False) -> str:
    if word in sp.TROUBLES:
        return "<mi>⚠</mi>"
    if is_number(word):
        return f"<mn>{word}</mn>"
    styled = _STYLED.fullmatch(word) if word not in _SIGNS else None
    if styled and styled[1] in _ACCENTS:
        accent = f'<mo stretchy="false">{_ACCENTS[styled[1]]}</mo>'
        return f'<mover accent="true">{_token(styled[2])}{accent}</mover>'
    if word in OPERATORS - set(_SIGNS) or word in (r"\max", r"\min"):
        return f'<mo lspace="0.15em" rspace="0.1em">{styled[2] if styled else word[1:]}</mo>'
    if styled:
        return f"<mtext>{escape(styled[2])}</mtext>"
    text = escape(_SIGNS.get(word) or _character(word))
    if word in (*sp.OPENERS, *sp.CLOSERS, "|", r"\|", "/", r"\top", "!"):
        return f'<mo stretchy="{str(stretchy).lower()}" lspace="0" rspace="0">{text}</mo>'
    if text.isalpha() or word in (r"\partial", r"\infty") or len(word) == len(text) > 1:
        return (
            f'<mi mathvariant="normal">{text}</mi>' if word[1:2].isupper() else f"<mi>{text}</mi>"
        )
    return f"<mo>{text}</mo>"


@lru_cache(maxsize=512)
def _character(word: str) -> str:
    """The sign that a command prints, or the command itself if it is no single sign."""
    if not re.fullmatch(r"\\[A-Za-z]+", word):
        return word
    spec = _TEXTS.get_macro_spec(word[1:])
    sign = spec.simplify_repl if spec else None
    return sign if isinstance(sign, str) and len(sign) == 1 else word
