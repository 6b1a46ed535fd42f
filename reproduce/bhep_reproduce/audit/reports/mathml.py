"""Tokens as MathML. It needs no parse, so an unreadable formula is still shown as it is printed."""

from collections.abc import Sequence
from html import escape, unescape
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

from bhep_reproduce.audit.latex import commands
from bhep_reproduce.audit.latex.math_tokens import closing, spaced, tokenize

_MAX_TOKENS = 3000
_MAX_UNBROKEN = 60  # tokens in a bracket that grows with its content, and so stays on one line
_BREAK_BEFORE = frozenset("=+−<>≤≥≈∼,")
# The converter would pass on a source's links, styles and classes.
_ATTRIBUTES = ("mathvariant", "stretchy", "fence", "form", "accent", "columnalign")


def mathml(tokens: Sequence[str], marked: tuple[int, int] | None = None) -> str:
    """Pieces of <math> between which a line may break. The tokens in `marked` get a class."""
    try:
        (row,) = convert_to_element(_latex(tokens[:_MAX_TOKENS], marked), display="block")
    except Exception:  # The converter has many errors for broken LaTeX, and no base class.
        return f"<code>{escape(spaced(tokens[:_MAX_TOKENS]))}</code>"
    pieces: list[str] = []
    for element in row:
        _sanitise(element)
        if not pieces or (element.tag == "mo" and element.text in _BREAK_BEFORE):
            pieces.append("<mrow></mrow>" if pieces else "")  # which keeps a sign binary
        pieces[-1] += tostring(element, encoding="unicode", short_empty_elements=False)
    pieces += ["<mi>…</mi>"] if len(tokens) > _MAX_TOKENS else []
    return "<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces)


def mathml_of_latex(latex: str) -> str:
    return mathml([token.text for token in tokenize(latex)])


def _latex(tokens: Sequence[str], marked: tuple[int, int] | None) -> str:
    texts = ["⚠" if t in commands.TROUBLES else t.replace(commands.BREAK, "") for t in tokens]
    for start, token in enumerate(tokens):
        if token in commands.OPENERS:
            inner = tokens[start : start + _MAX_UNBROKEN]
            end = closing(inner, 0)
            if end < len(inner) and {r"\frac", *commands.BIG_OPERATORS} & set(inner[:end]):
                texts[start], texts[start + end] = rf"\left{token}", rf"\right{inner[end]}"
        elif token in commands.OPERATORS and token.startswith(r"\mathrm"):
            texts[start] = token.replace("mathrm", "operatorname")
    first, last = marked or (0, 0)
    if first < last <= len(texts) and texts[first] not in ("{", "}", "^", "_", "&", "\\\\"):
        texts[first] = rf"\class{{fault}}{{{texts[first]}"
        texts[last - 1] += "}"
    return " ".join(texts)


def _sanitise(root: Element) -> None:
    for element in root.iter():
        element.text = element.text and unescape(element.text)
        if element.text == "~":  # the converter's form of \sim
            element.tag, element.text = "mo", "∼"
        element.attrib = {
            key: value
            for key, value in element.attrib.items()
            if key in _ATTRIBUTES or (key, value) == ("class", "fault")
        }
