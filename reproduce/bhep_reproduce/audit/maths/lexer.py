"""Words become the grammar's terminals. The symbol table, not a guess, says what each letter is."""

import re
from collections.abc import Iterator
from itertools import takewhile

from lark import Token

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable
from bhep_reproduce.audit.maths import spelling as sp
from bhep_reproduce.audit.maths import symbols
from bhep_reproduce.audit.maths.words import Words, closing_brace, compact, is_number

_KINDS = {
    **dict.fromkeys(sp.RELATIONS - {r"\stackrel"}, "RELATION"),
    **dict.fromkeys(sp.OPENERS, "OPEN"),
    **dict.fromkeys(sp.CLOSERS, "CLOSE"),
    **dict.fromkeys(sp.BIG_OPERATORS, "BIG"),
    **dict.fromkeys(symbols.OPERATORS, "OPERATOR"),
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
    r"\sqrt": "SQRT",
    r"\mathrm{d}": "DIFFERENTIAL",
}
_TRANSPOSES = (r"\top", "T", r"\mathrm{T}", r"\prime")
_USUAL_ARGUMENTS = ("(", "d", ",", r"\beta", ")")
_SCRIPTED = re.compile(r"\\(kappa|lambda)(?: [_^] \{ [^{}]+ \})+$")
_PLAIN_DIFFERENTIALS = re.compile(r"(?:d(?:[stuvx])(?:_\{?\w\}?)?(?:\\cdots ?)?)+")


def terminals(words: Words) -> Iterator[Token]:
    """The terminals of one side of a statement. Their positions count words."""
    open_bars: list[list[str]] = [[]]  # for each level of brackets
    index = 0
    while index < len(words):
        kind, value, end = _terminal(words, index, open_bars[-1])
        if kind in ("OPEN", "ARGUMENT_OPEN"):
            open_bars.append([])
        elif kind in ("CLOSE", "ARGUMENT_CLOSE") and len(open_bars) > 1:
            open_bars.pop()
        if len(open_bars) > limits.NESTING:
            raise LimitExceeded(f"a formula is nested past the limit of {limits.NESTING} levels")
        if kind:
            yield Token(kind, value, start_pos=index, end_pos=end)
        index = end


def _terminal(words: Words, index: int, open_bars: list[str]) -> tuple[str, str, int]:
    """The kind, the value and the end of the terminal at `index`. Kind "" is nothing."""
    word, following = words[index], words[index + 1 : index + 4]
    if word in sp.TROUBLES:
        raise Unreadable(sp.TROUBLES[word], index)
    if word == "^" and len(following) == 3 and following[1] in _TRANSPOSES and following[2] == "}":
        return "TRANSPOSE", word, index + 4
    if word == "|" and following[:1] == ("_",):
        return "AT", word, index + 1
    if word in ("|", r"\|"):
        closes = open_bars[-1:] == [word]
        open_bars[:] = open_bars[:-1] if closes else [*open_bars, word]
        return "BAR_CLOSE" if closes else "BAR_OPEN", word, index + 1
    if is_number(word):
        if len(word) > limits.NUMBER_DIGITS:
            raise LimitExceeded(f"a number is past the limit of {limits.NUMBER_DIGITS} digits")
        return "NUMBER", word, index + 1
    if _is_filler(words, index):
        return "", word, index + 1
    if _is_usual_arguments(words, index):
        return "", word, index + len(_USUAL_ARGUMENTS)
    if word in _KINDS:
        return _KINDS[word], word, index + 1
    if word == "d" and len(words) - index < 60 and _ends_integral(words, index):
        return "DIFFERENTIAL", word, index + 1
    return _symbol(words, index)


def _is_filler(words: Words, index: int) -> bool:
    """Punctuation at either end of a grid's cell, or a row break before the end of the grid."""
    following = words[index + 1] if index + 1 < len(words) else ""
    ends_grid = following.startswith(r"\end{")
    if words[index] in (",", "."):
        # Rows and columns are left only in grids.
        return ends_grid or following in ("&", "\\\\") or words[index - 1] == "&"
    return words[index] == "\\\\" and ends_grid


def _is_usual_arguments(words: Words, index: int) -> bool:
    """(d, beta) after the scripts of a cumulant or an eigenvalue, which also takes (beta, d)."""
    arguments = words[index : index + len(_USUAL_ARGUMENTS)]
    if arguments not in (_USUAL_ARGUMENTS, ("(", r"\beta", ",", "d", ")")):
        return False
    owner = _SCRIPTED.search(" ".join(words[max(index - 14, 0) : index]))
    return owner is not None and (arguments == _USUAL_ARGUMENTS or owner[1] == "lambda")


def _ends_integral(words: Words, index: int) -> bool:
    """An italic d is the dimension, except in the run of differentials that ends an integral."""
    return bool(_PLAIN_DIFFERENTIALS.fullmatch(compact(words[index:]))) and r"\int" in words[:index]


def _script(words: Words, index: int, sign: str) -> tuple[str, int]:
    """The plain text of the script at `index`, and its end."""
    if words[index : index + 1] != (sign,):
        return "", index
    end = closing_brace(words, index + 1)
    inner = [re.sub(r"^\\mathrm\{(\w+)\}$", r"\1", word) for word in words[index + 2 : end]]
    if trouble := next((word for word in inner if word in sp.TROUBLES), None):
        raise Unreadable(sp.TROUBLES[trouble], index)
    text = compact(inner)
    lone = re.fullmatch(r"\w|\\[a-z]+", text)
    return sign + (text if lone else f"{{{text}}}"), end + 1


def _symbol(words: Words, index: int) -> tuple[str, str, int]:
    base = words[index]
    subscript, after_subscript = _script(words, index + 1, "_")
    label, after_label = _script(words, after_subscript, "^")
    if label and base + subscript + label in symbols.NAMES:
        return "NAME", base + subscript + label, after_label
    name, end = base + subscript, after_subscript
    bracket = words[end] if end < len(words) else ""
    if name in symbols.FUNCTIONS and bracket in sp.OPENERS:
        return "FUNCTION", name, end
    if name == r"T_\beta" and words[end : end + 3] == ("(", "d", ")"):
        return "NAME", name, end + 3
    if name in symbols.OF_D_AND_BETA and bracket == "(":
        if words[end : end + 5] == _USUAL_ARGUMENTS:
            return "NAME", name, end + 5
        if "," in takewhile(")".__ne__, words[end : end + 20]):
            return "FUNCTION", name, end
    if name in symbols.NAMES:
        return "NAME", name, end
    if subscript and base in symbols.INDEXED:
        return "INDEXED", base, index + 1
    if name in symbols.FUNCTIONS:
        raise Unreadable(f"{name} has no arguments", index)
    raise Unreadable(f"{name} is not among the paper's symbols", index)
