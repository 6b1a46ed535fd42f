"""Tokens become the grammar's terminals. The notation, not a guess, says what each letter is."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lark import Token

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.latex import commands
from bhep_reproduce.audit.latex.math_tokens import Tokens, closing, compact, is_number, script
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable

_KINDS = {
    **dict.fromkeys(commands.RELATIONS, "RELATION"),
    **dict.fromkeys(commands.OPENERS, "OPEN"),
    **dict.fromkeys(commands.CLOSERS, "CLOSE"),
    **dict.fromkeys(commands.BIG_OPERATORS, "BIG"),
    **dict.fromkeys(commands.OPERATORS, "OPERATOR"),
    **{rf"\begin{{{name}}}": "GRID_OPEN" for name in ("pmatrix", "matrix", "cases")},
    **{rf"\end{{{name}}}": "GRID_CLOSE" for name in ("pmatrix", "matrix", "cases")},
    **dict.fromkeys("+-", "SIGN"),
    **dict.fromkeys(",;", "_COMMA"),
    "{": "ARGUMENT_OPEN",
    "}": "ARGUMENT_CLOSE",
    "_": "_SUB",
    "^": "_SUP",
    "/": "SLASH",
    "!": "BANG",
    "'": "TRANSPOSE",
    "&": "_CELL",
    "\\\\": "_ROW",
    r"\cdot": "TIMES",
    r"\frac": "FRAC",
    r"\binom": "FRAC",
    r"\sqrt": "SQRT",
    r"\mathrm{d}": "DIFFERENTIAL",
}
_TRANSPOSES = (r"\top", "T", r"\mathrm{T}", r"\prime")
_PLAIN_DIFFERENTIALS = re.compile(r"(?:d(?:[stuvx])(?:_\{?\w\}?)?(?:\\cdots ?)?)+")

# An italic d above and below the bar would cancel, so nobody means it as a number.
_TOTAL_DERIVATIVE = re.compile(
    r"\\frac\{(d|\\mathrm\{d\})(\^\d|)(?![-+^_])(?:[^{}]|\{[^{}]*\})*\}\{\1(?:\\[a-z]+|[a-z])\2\}"
)


class Terminal(NamedTuple):
    kind: str  # empty for what the grammar does not see
    value: str
    end: int


class Lexer:
    def __init__(self, tokens: Tokens, notation: Notation) -> None:
        self.tokens, self.notation = tokens, notation
        self.planned: dict[int, Terminal] = {}  # what a symbol has settled about later tokens

    def terminals(self) -> Iterator[Token]:
        """The terminals of one side of a statement. Their positions count tokens."""
        index = 0
        open_bars: list[list[str]] = [[]]  # for each level of brackets
        while index < len(self.tokens):
            kind, value, end = self.planned.get(index) or self.terminal(index, open_bars[-1])
            if kind in ("OPEN", "ARGUMENT_OPEN", "CALL_OPEN"):
                open_bars.append([])
            elif kind in ("CLOSE", "ARGUMENT_CLOSE") and len(open_bars) > 1:
                open_bars.pop()
            if len(open_bars) > limits.MAX_NESTING:
                raise LimitExceeded(limits.TOO_DEEP)
            if kind:
                yield Token(kind, value, start_pos=index, end_pos=end)
            index = end

    def terminal(self, index: int, open_bars: list[str]) -> Terminal:
        tokens = self.tokens
        token, following = tokens[index], tokens[index + 1 : index + 4]
        if token in commands.TROUBLES:
            raise Unreadable(commands.TROUBLES[token], index)
        if token == "^" and following[2:] == ("}",) and following[1] in _TRANSPOSES:
            return Terminal("TRANSPOSE", token, index + 4)
        if token == r"\frac" and _TOTAL_DERIVATIVE.match(compact(tokens[index : index + 60])):
            for k in (index + 2, closing(tokens, index + 1) + 2):
                self.planned[k] = Terminal("NAME", r"\partial", k + 1)
        if token == "|" and following[:1] == ("_",) and open_bars[-1:] != [token]:
            kind = "AT"
        elif token in ("|", r"\|"):
            closes = open_bars[-1:] == [token]
            open_bars[:] = open_bars[:-1] if closes else [*open_bars, token]
            kind = "BAR_CLOSE" if closes else "BAR_OPEN"
        elif is_number(token):
            if len(token) > limits.MAX_NUMBER_DIGITS:
                digits = limits.MAX_NUMBER_DIGITS
                raise LimitExceeded(f"a number is past the limit of {digits} digits")
            kind = "NUMBER"
        elif _is_filler(tokens, index):
            kind = ""
        elif token in self.notation.operators and set(following[:1]) & set(commands.OPENERS):
            kind, token = "OPERATOR", self.notation.operators[token]
        elif token in _KINDS:
            kind = _KINDS[token]
        elif token == "d" and len(tokens) - index < 60 and _ends_integral(tokens, index):
            kind = "DIFFERENTIAL"
        else:
            return self.symbol(index)
        return Terminal(kind, token, index + 1)

    def symbol(self, index: int) -> Terminal:
        base, notation = self.tokens[index], self.notation
        subscript, end = script(self.tokens, index + 1, "_")
        label, after_label = script(self.tokens, end, "^")
        if self.tokens[end : end + 1] == ("'",):
            label, after_label = "'", end + 1
        if trouble := next((t for t in self.tokens[index:end] if t in commands.TROUBLES), None):
            raise Unreadable(commands.TROUBLES[trouble], index)
        for name, stop in ((base + subscript + label, after_label), (base + subscript, end)):
            if name in notation.names or name in notation.functions:
                if not self.plan_arguments(name, stop) and name not in notation.names:
                    raise Unreadable(f"{name} has no arguments", index)
                return Terminal("NAME", name, stop)
        if not subscript or f"{base}_" not in notation.families:
            raise Unreadable(f"{base + subscript} is not among the paper's symbols", index)
        if f"{base}_^" in notation.families and re.fullmatch(r"\^\{(\(.*\)|[a-z]{3})\}", label):
            self.planned[end], end = Terminal("_LABEL", "^", end + 1), after_label
        self.plan_arguments(f"{base}_", end)
        return Terminal("INDEXED", base, index + 1)

    def plan_arguments(self, key: str, start: int) -> bool:
        """Whether arguments follow the symbol that ends at `start`, perhaps after a power."""
        tokens, usual = self.tokens, self.notation.parameters.get(key)
        is_function = key in self.notation.functions
        opening = start if is_function else script(tokens, start, "^")[1]
        bracket = tokens[opening] if opening < len(tokens) else ""
        if not (bracket in commands.OPENERS if is_function else usual and bracket == "("):
            return False
        end = closing(tokens, opening)
        given = tuple(re.split("[,;]", compact(tokens[opening + 1 : end])))
        is_reversed = key in self.notation.any_order and usual == given[::-1]
        if not is_function and (usual == given or is_reversed):
            self.planned[opening] = Terminal("USUAL", bracket, end + 1)
        elif is_function or len(given) > 1 or len(usual or ()) == 1:
            self.planned[opening] = Terminal("CALL_OPEN", bracket, opening + 1)
        elif end == opening + 2:
            raise Unreadable("the bracket may hold an argument or a factor", opening)
        else:
            return False
        if opening > start:
            self.planned[start] = Terminal("_EARLY_SUP", "^", start + 1)
        return True


def _is_filler(tokens: Tokens, index: int) -> bool:
    """Punctuation at either end of a grid's cell, or a row break before the end of the grid."""
    following = tokens[index + 1] if index + 1 < len(tokens) else ""
    ends_grid = following.startswith(r"\end{")
    if tokens[index] in (",", "."):
        # Rows and columns are left only in grids.
        return ends_grid or following in ("&", "\\\\") or tokens[index - 1] == "&"
    return tokens[index] == "\\\\" and ends_grid


def _ends_integral(tokens: Tokens, index: int) -> bool:
    """An italic d is a symbol, except in the run of differentials that ends an integral."""
    return r"\int" in tokens[:index] and bool(
        _PLAIN_DIFFERENTIALS.fullmatch(compact(tokens[index:]))
    )
