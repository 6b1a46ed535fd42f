"""Breaking a formula in LaTeX into lines, which neither amsmath nor MathJax does by itself."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
# Widths in em, near those of Computer Modern. Signs include the space around them.
_WIDTHS = {"+": 1.23, "-": 1.23, "=": 1.34, ",": 0.45, "|": 0.28, "/": 0.5, "(": 0.39, ")": 0.39}
_WIDTHS |= {
    r"\biggl": 0.5,
    r"\biggr": 0.5,
    r"\Bigl": 0.3,
    r"\Bigr": 0.3,
    r"\exp": 1.7,
    r"\det": 1.6,
    r"\log": 1.6,
}
_WIDTHS |= {
    r"\sum": 1.8,
    r"\prod": 1.6,
    r"\int": 1.2,
    r"\sqrt": 1.0,
    r"\dots": 1.4,
    r"\sinh": 2.1,
    r"\cosh": 2.1,
}
_WIDTHS |= dict.fromkeys((" ", r"\left", r"\right", r"\operatorname", r"\mathrm", r"\mathbb"), 0.0)
_WIDTHS |= dict.fromkeys("0123456789", 0.5)
_LETTER = 0.62
_SCRIPT = 0.75  # the size of subscripts and superscripts
_INDENT = 2.5  # of a line after the first: a quad, and perhaps a sign for times
_UNBROKEN = 0.6  # Brackets that take less than this share of a line stay whole.


@dataclass(frozen=True)
class _Piece:
    """A stretch that is never broken. The lower its rank, the better a line starts with it."""

    text: str
    width: float
    rank: float  # before a sign, the number of open brackets; before a factor, infinite


def width(tex: str) -> float:
    """About how wide the formula is set, in em."""
    return _group_width(iter(_TOKEN.findall(tex)))


def broken(tex: str, limit: float) -> list[str]:
    """Lines of at most that width. A term that needs several shares them with no other term."""
    if width(tex) <= limit:
        return [tex]
    limit -= _INDENT
    lines = _lines(_pieces(tex, _UNBROKEN * limit), limit)
    texts = ["".join(piece.text for piece in line).strip() for line in lines]
    return [
        rf"\times {text}" if line[0].rank == inf else text
        for line, text in zip(lines, texts, strict=True)
    ]


def _lines(pieces: list[_Piece], limit: float) -> list[list[_Piece]]:
    if len(pieces) == 1 or _total(pieces) <= limit:
        return [pieces]
    rank = min(piece.rank for piece in pieces[1:])
    starts = [0, *(k for k in range(1, len(pieces)) if pieces[k].rank == rank), len(pieces)]
    lines: list[list[_Piece]] = []
    has_room = False
    for start, end in pairwise(starts):
        term = _lines(pieces[start:end], limit)
        if has_room and len(term) == 1 and _total(lines[-1] + term[0]) <= limit:
            lines[-1] += term[0]
        else:
            lines += term
        has_room = len(term) == 1
    return lines


def _total(pieces: list[_Piece]) -> float:
    return sum(piece.width for piece in pieces)


def _pieces(tex: str, unbroken: float) -> list[_Piece]:
    """Cut before each sign or bracketed factor that is outside braces and short brackets."""
    cuts: list[tuple[int, float]] = [(0, 0)]
    braces, opened = 0, list[int]()
    for token in _TOKEN.finditer(tex):
        at = token.start()
        braces += {"{": 1, "}": -1, r"\left": 1, r"\right": -1}.get(token[0], 0)
        if braces:
            continue
        if token[0] == "(":
            opened.append(at)
        elif token[0] == ")" and opened:
            start = opened.pop()
            if cuts[-1][0] > start and width(tex[start:at]) < unbroken:
                cuts = [cut for cut in cuts if cut[0] <= start]
        elif tex.startswith((" + ", " - ", " = "), at):
            cuts.append((at, len(opened)))
        elif tex.startswith((" (", r" \biggl(", r" \exp"), at) and tex[at - 1] not in "+-=,/":
            cuts.append((at, inf))
    return [
        _Piece(tex[start:end], width(tex[start:end]), rank)
        for (start, rank), (end, _) in pairwise([*cuts, (len(tex), 0)])
    ]


def _group_width(tokens: Iterator[str]) -> float:
    """Up to the closing brace, or the end."""
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _token_width(token, tokens)
    return total


def _token_width(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _group_width(tokens)
    if token in ("^", "_"):
        return _SCRIPT * _token_width(next(tokens), tokens)
    if token == r"\frac":
        return max(_token_width(next(tokens), tokens) for _ in range(2)) + 0.4
    return _WIDTHS.get(token, _LETTER)
