"""Mathematics as plain text, for finding figures: 6.6*10^{-15}, alpha=0.05, S_B, 2.8%."""

import re
from collections.abc import Iterable
from decimal import Decimal

from bhep_reproduce.audit.latex.commands import BREAK, COMMA, LOOSE_DIGIT, UNBALANCED
from bhep_reproduce.audit.latex.math_tokens import is_number

_SIGNS = {
    r"\cdot": "*",
    r"\cdots": "...",
    r"\le": "<=",
    r"\ge": ">=",
    r"\in": " in ",
    r"\approx": " about ",
    r"\%": "%",
    r"\to": "->",
    BREAK: "",
    LOOSE_DIGIT: "?",
    COMMA: "?",
    UNBALANCED: "",
}
_STYLED = re.compile(r"\\(?:math[a-z]+|text)\{(.*)\}")

NUMBER = (
    r"[-+]?(?:\d{1,3}(?:[, ]000){1,2}(?!\d)|\d{1,20}(?:\.\d{1,60})?|\.\d{1,60})"
    r"(?:\*10\^\{[-+]?\d{1,4}\}|[eE][-+]\d{1,4})?"
)


def plain_tokens(tokens: Iterable[str]) -> list[str]:
    """One text for each token. Two numbers that stand side by side are kept apart by a mark."""
    texts, previous = [], ""
    for token in tokens:
        text = _SIGNS[token] if token in _SIGNS else _STYLED.sub(r"\1", token).replace("\\", "")
        texts.append("?" + text if is_number(token) and is_number(previous) else text)
        previous = token if text else previous
    return texts


def as_figure(text: str) -> str:
    """The form in which figures are compared: 6.6e-15, 50000, SB."""
    text = re.sub(r"\*10\^\{([-+]?\d+)\}|E([-+]\d+)", r"e\1\2", text)
    text = re.sub(r"^S_\{?([A-Z])\}?$", r"S\1", text)
    return re.sub(r"(?<=\d)[, ](?=000)", "", text)


def as_share(text: str) -> str:
    """5% as 0.05. Any other text stays as it is."""
    percent = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?%", text)
    return f"{Decimal(percent[1]).scaleb(-2):f}" if percent else text
