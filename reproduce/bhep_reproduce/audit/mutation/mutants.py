"""Changes of one digit, symbol, operator, relation or exponent, wherever the paper has one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Literal, TypeAlias

from bhep_reproduce.audit.engine.figures.locating import candidates_in
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.latex.commands import SYNONYMS
from bhep_reproduce.audit.latex.document import Document, Printed, Tabular
from bhep_reproduce.audit.latex.expansion import Located
from bhep_reproduce.audit.latex.math_tokens import is_number
from bhep_reproduce.audit.latex.symbols import is_symbol

Region: TypeAlias = Literal["displays", "inline formulas", "numbers in the text", "tables"]
_Edit = tuple[str, int, int, str]  # what is changed, its start, its end and the new text

_PIECE = re.compile(r"\\[A-Za-z]+|\\?.", re.DOTALL)
_NUMBER = re.compile(r"(?:[0-9.]|(?:\\,|\{?,\}?)(?=000))+")
_EXPONENT = re.compile(r"\^\s*(?:\{((?:[^{}]|\{[^{}]*\})*)\}|(\w))")
_NO_EXPONENT = re.compile(r"\\rm|\\top|\\math|\\text|^[ET]$|^\(")
_CELL = re.compile(
    r"\\(?:c?midrule(?:\(\w*\))?|multicolumn|hspace)(?:\{[^{}]*\}){0,2}|(.)", re.DOTALL
)
_NAMES = {"J(": "P(", "P(": "J(", "S_B": "S_U", "S_U": "S_B", "VI": "IV", "IV": "VI"}
_NAME = re.compile("|".join(map(re.escape, _NAMES)))
_SWAPS = {
    "operator": {
        **{"+": "-", "-": "+", "/": r"\cdot", r"\cdot": "+", r"\top": "2", "!": "", r"\sqrt": ""},
        **{r"\max": r"\min", r"\min": r"\max", r"\sum": r"\prod", r"\prod": r"\sum"},
        **{r"\exp": r"\log", r"\log": r"\exp", r"\arctan": r"\log", r"\det": r"\log"},
        **{r"\int": r"\sum", r"\mathrm{arsinh}": "arctan", r"\mathrm{tr}": "det"},
        **{r"\mathbb{E}": "P", r"\mathbb{P}": "E", r"\mathrm{Var}": "E"},
    },
    "relation": {
        **{"=": r"\ne", "<": ">", ">": "<", r"\le": r"\ge", r"\ge": r"\le", r"\approx": "<"},
        **{r"\in": r"\notin", r"\notin": r"\in", r"\subset": r"\in", r"\sim": "="},
    },
}
_SPARE_SYMBOLS = ("d", "n", r"\beta", r"\alpha", "t", "z")


@dataclass(frozen=True)
class Mutant:
    """An edit of the text with its macros written out, and the span in which it must be found."""

    region: Region
    edit: _Edit
    span: tuple[int, int]

    def applied(self, source: Located) -> Located:
        _, start, end, new = self.edit
        starts = tuple(k + (k >= end) * (len(new) - end + start) for k in source.starts)
        return Located(source.text[:start] + new + source.text[end:], starts, source.places)

    def described(self, source: Located) -> str:
        (_, start, end, new), text = self.edit, source.text
        before, after = text[max(start - 20, 0) : start], text[end : end + 20]
        change = " ".join(f"{before}[{text[start:end]} -> {new.strip()}]{after}".split())
        return f"{source.place(start)}: {change}"


def mutants_of(document: Document, paper: Paper | None, random: Random) -> list[Mutant]:
    """`random` picks the digit or the symbol that takes the place of each."""
    regions: dict[str, Region] = {"display": "displays", "inline": "inline formulas"}
    text, mutants = document.prose.source.text, []
    for printed in document.statements:
        region = regions.get(printed.kind, "numbers in the text")
        mutants += [Mutant(region, edit, printed.formula) for edit in _edits(printed, text, random)]
    for candidates in candidates_in(document.tables, paper).values() if paper else ():
        mutants += (m for each in candidates for m in _of_table(each.tabular, text, random))
    return mutants


def _digits(text: str, start: int, end: int, random: Random) -> Iterator[_Edit]:
    for k in range(start, end):
        if text[k].isdigit():
            yield "digit", k, k + 1, random.choice("0123456789".replace(text[k], ""))


def _edits(printed: Printed, text: str, random: Random) -> Iterator[_Edit]:
    symbols = [token for token in printed.tokens if is_symbol(token) and "{" not in token]
    for token, start in dict.fromkeys(zip(printed.tokens, printed.offsets, strict=True)):
        typed = match[0] if (match := _PIECE.match(text, start)) else ""
        if is_number(token) and (number := _NUMBER.match(text, start)):
            end = start + 1 if len(token) == 1 else number.end()
            yield from _digits(text, start, end, random)
        elif is_symbol(token):
            others = sorted(set(symbols) - {token}) or sorted(set(_SPARE_SYMBOLS) - {token})
            yield "symbol", start, start + len(typed), f" {random.choice(others)} "
        elif token == "^" == typed and (power := _EXPONENT.match(text, start)):
            exponent = power[1] or power[2] or ""
            others = [] if _NO_EXPONENT.search(exponent) else [" ", f"^{{{exponent}+1}}"]
            yield from (("exponent", start, power.end(), other) for other in others)
        for kind, swaps in _SWAPS.items():
            if (
                token in swaps
                and "{" in token
                and (word := re.compile("[A-Za-z]+").match(text, start))
            ):
                yield kind, start, word.end(), swaps[token]
            elif token in swaps and SYNONYMS.get(typed, typed) == token:
                yield kind, start, start + len(typed), f" {swaps[token]} "


def _of_table(table: Tabular, text: str, random: Random) -> Iterator[Mutant]:
    """Each digit, sign and name of its cells and heads."""
    start, end = table.span
    start = text.index("\n", start)  # after the alignment of the columns
    edits = [("symbol", *name.span(), _NAMES[name[0]]) for name in _NAME.finditer(text, start, end)]
    for k in (match.start() for match in _CELL.finditer(text, start, end) if match[1]):
        edits += _digits(text, k, k + 1, random)
        if text[k] == "-":
            edits.append(("operator", k, k + 1, ""))
        elif text[k].isdigit() and text[k - 1] in " $&":
            edits.append(("operator", k, k, "-"))
    yield from (Mutant("tables", edit, table.span) for edit in edits)
