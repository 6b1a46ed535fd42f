"""A draft declares no notation, so its use of each letter must show whether that is a function."""

import re
from collections.abc import Iterator
from itertools import pairwise

from bhep_reproduce.audit.algebra.grammar import parse
from bhep_reproduce.audit.algebra.lexer import Lexer, Terminal
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import Node
from bhep_reproduce.audit.latex.math_tokens import Tokens, closing, compact, is_number, script
from bhep_reproduce.audit.latex.symbols import is_symbol
from bhep_reproduce.audit.limits import Unreadable

_OPERATORS = ("E", r"\tanh", r"\mathrm{Cov}")
_WORD = re.compile(
    r"\\math(?:rm|bf)\{(?!d\}|Var|Cov|tr\})[A-Za-z]+\}|\\infty|\\partial|\\mathbb\{R\}"
)
_LABEL = re.compile(r"(?:\^(?:\\cdot|\\star|\{\(\w\)\}))?")
_AFTER_DIFFERENTIAL = re.compile(r"$|[-+)\]d=]|\\int|\\cdot(?!s)|\}\{")


def name_at(tokens: Tokens, index: int) -> tuple[str, int]:
    """A symbol with its subscript, label and primes, and its end. Empty for anything else."""
    if index >= len(tokens) or not (is_symbol(tokens[index]) or _WORD.fullmatch(tokens[index])):
        return "", index
    subscript, end = script(tokens, index + 1, "_")
    label, after = script(tokens, end, "^")
    label, end = (label, after) if _LABEL.fullmatch(label) else ("", end)
    while tokens[end : end + 1] == ("'",):
        label, end = label + "'", end + 1
    return tokens[index] + subscript + label, end


def lone_name(tokens: Tokens) -> str:
    name, end = name_at(tokens, 0)
    return name if end == len(tokens) else ""


def uses(tokens: Tokens) -> Iterator[tuple[str, Tokens | None]]:
    """Each symbol, with the content of the round bracket that follows it, if one does."""
    index = 0
    while index < len(tokens):
        name, end = name_at(tokens, index)
        if name:
            yield name, _bracket(tokens, end)
        index = max(end, index + 1)


def split(tokens: Tokens) -> list[Tokens]:
    """At the commas outside all brackets."""
    cuts, index = [-1], 0
    while index < len(tokens):
        cuts += [index] if tokens[index] in (",", ";") else []
        index = 1 + (closing(tokens, index) if tokens[index] in ("(", "[", "{") else index)
    return [tokens[a + 1 : b] for a, b in pairwise([*cuts, len(tokens)])]


def _bracket(tokens: Tokens, start: int) -> Tokens | None:
    return tokens[start + 1 : closing(tokens, start)] if "(" in tokens[start : start + 1] else None


def _holds_arguments(content: Tokens) -> bool:
    """Nobody brackets a factor that is one symbol or number, or a list."""
    is_number_alone = len(content) == 1 and is_number(content[0])
    return is_number_alone or bool(lone_name(content) or split(content)[1:])


def _scalars(tokens: Tokens) -> set[str]:
    return set() if lone_name(tokens) else {name for name, x in uses(tokens) if x is None}


def functions_in(statements: list[Tokens]) -> frozenset[str]:
    """The symbols that plainly have arguments somewhere, or that never stand without a bracket."""
    scalars = set().union(*map(_scalars, statements))
    calls = ((name, x) for tokens in statements for name, x in uses(tokens) if x is not None)
    return frozenset(name for name, x in calls if name not in scalars or _holds_arguments(x))


def parsed(side: Tokens, statement: Tokens, functions: frozenset[str]) -> Node:
    """What the statement itself uses as a number is a factor before a bracket, as in p(1 - p)."""
    return parse(side, Notation(functions=functions - _scalars(statement)), _DraftLexer)


class _DraftLexer(Lexer):
    def terminal(self, index: int, open_bars: list[str]) -> Terminal:
        signs = {"+", "-"} & set(_bracket(self.tokens, index + 1) or ())
        if self.tokens[index] in ("E", r"\mathbb{E}") and signs:
            return Terminal("OPERATOR", "E", index + 1)  # as in E(X - m)^2, with the power inside
        return super().terminal(index, open_bars)

    def symbol(self, index: int) -> Terminal:
        tokens = self.tokens
        name, end = name_at(tokens, index)
        after = name_at(tokens, end)[1]
        is_last = after > end and _AFTER_DIFFERENTIAL.match(compact(tokens[after : after + 2]))
        if name == "d" and is_last and r"\int" in tokens[:index]:
            return Terminal("DIFFERENTIAL", name, end)
        if (word := name or tokens[index]) in _OPERATORS:
            return Terminal("OPERATOR", word.replace("E", r"\mathbb{E}"), index + 1)
        if not name:
            raise Unreadable(f"{word} is not understood", index)
        content = _bracket(tokens, opening := script(tokens, end, "^")[1])
        if content is not None and (name in self.notation.functions or _holds_arguments(content)):
            if opening > end:
                raise Unreadable(f"the power of {name} may be an inverse or a label", index)
            self.planned[end] = Terminal("CALL_OPEN", "(", end + 1)
        return Terminal("NAME", name, end)
