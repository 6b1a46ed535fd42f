"""Sections as plain text. Only ASCII is used, so that any terminal and any pipe can take it."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from sympy import Expr, ImmutableMatrix

from bhep_derivations.render.steps import Formula, Listing, Section, Step
from bhep_derivations.render.typesetting import Notation, Typesetter

WIDTH = 100
_INDENT = "    "
_TIE = "\N{NO-BREAK SPACE}"


def _leaf(expression: Expr) -> str:
    if expression.is_Symbol:
        return str(expression.name)
    if expression.is_Integer:  # SymPy's printer is slow, and most leaves are of these two kinds.
        return str(expression.p)
    text = str(expression).replace("**", "^").replace("*", " ")
    return re.sub(r"\bI\b", "i", text)


def _fraction(above: str, below: list[str]) -> str:
    divisor = below[0] if len(below) == 1 else f"({' '.join(below)})"
    return f"{above} / {divisor.replace(' ', _TIE) if len(divisor) < WIDTH / 2 else divisor}"


def _power(base: str, exponent: Expr) -> str:
    bare = exponent.is_Symbol or (exponent.is_Integer and exponent > 0)
    return f"{base}^{_leaf(exponent)}" if bare else f"{base}^({_leaf(exponent)})"


_PLAIN = Notation(
    leaf=_leaf,
    function=str,
    fraction=_fraction,
    power=_power,
    brackets="({})".format,
    unbroken=lambda text: text.replace(" ", _TIE),
    new_line="\n",
    indent=2 * _TIE,
    fractions_can_break=True,
)


def as_text(sections: Sequence[Section]) -> str:
    """All sections, wrapped to `WIDTH` columns."""
    text = unicodedata.normalize("NFD", "\n".join(map(_section, sections)))
    return text.encode("ascii", "ignore").decode()  # Names lose their accents.


def _section(section: Section) -> str:
    title = section.title.replace("`", "")
    text = f"{title}\n{'=' * len(title)}\n"
    for before, step in zip((None, *section.steps), section.steps, strict=False):
        in_a_run = isinstance(before, Formula) and isinstance(step, Formula)
        text += ("" if in_a_run else "\n") + _step(step) + "\n"
    return text


def _step(step: Step) -> str:
    if isinstance(step, str):
        first, *others = re.sub("`(.*?)`", _tied, step).split("\n")
        return "\n".join(
            [_wrapped(first, "", ""), *(_wrapped(o, _INDENT, _INDENT) for o in others)]
        )
    if isinstance(step, Listing):
        return _grid([list(map(_cell, row)) for row in (step.header, *step.rows)])
    *lines, last = _formula(step).split("\n")
    pointer = f"  [paper, {step.source}]" if step.source else ""
    if len(last) + len(pointer) > WIDTH:
        lines, last = [*lines, last], ""
    return "\n".join([*lines, (last + pointer.rjust(WIDTH - len(last))).rstrip()])


def _cell(cell: str | Expr) -> str:
    return cell.replace("`", "") if isinstance(cell, str) else Typesetter(_PLAIN, True)(cell)


def _formula(step: Formula) -> str:
    typeset = Typesetter(_PLAIN, step.as_written)
    if isinstance(step.right, ImmutableMatrix):
        entries = [[typeset(entry) for entry in row] for row in step.right.tolist()]
        return f"{_INDENT}{step.left} =\n{textwrap.indent(_grid(entries), _INDENT)}"
    right = step.right if isinstance(step.right, str) else typeset(step.right)
    # A line breaks before a sign, never after it.
    first, *others = re.sub(" ([-+/]) ", rf" \1{_TIE}", right).split("\n")
    lines = [_wrapped(f"{step.left} = {first}", _INDENT, (3 if others else 2) * _INDENT)]
    for line in others:
        indent = 2 * _INDENT + " " * line.index(" ")
        lines.append(_wrapped(line.lstrip(), indent, indent + _INDENT))
    return "\n".join(lines)


def _tied(inline: re.Match[str]) -> str:
    return inline[1].replace(" ", _TIE)


def _wrapped(text: str, first: str, rest: str) -> str:
    wrapper = textwrap.TextWrapper(
        WIDTH, first, rest, break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(text).replace(_TIE, " ")


def _grid(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return textwrap.indent("\n".join(lines), _INDENT).replace(_TIE, " ")
