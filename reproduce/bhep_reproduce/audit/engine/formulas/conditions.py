"""Statements that only set, bound or move a variable, such as d = 1, d >= 2 or beta -> 0."""

import re
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bhep_reproduce.audit.algebra.interpreter import interpret_latex
from bhep_reproduce.audit.algebra.numeric import precise_value
from bhep_reproduce.audit.algebra.printing import tidy
from bhep_reproduce.audit.algebra.ranges import Range
from bhep_reproduce.audit.algebra.series import Limit
from bhep_reproduce.audit.algebra.tree import Node, exact, number, unknowns
from bhep_reproduce.audit.engine.paper import Theory
from bhep_reproduce.audit.limits import Unreadable

_X = r"(?P<name>[a-z]|\\[a-z]+)"
_END = r"[\d./]+|\\frac\{\d+\}\{\d+\}|\\infty"
# Other ways to write a range, and the way that is read.
_RESPELLED = (
    (rf"{_X}\\in\\mathbb\{{N\}}", r"\1\\ge1"),
    (rf"{_X}=1,2,(?:3,)?\\cdots", r"\1\\ge1"),
    (rf"{_X}\\in([(\[])({_END}),({_END})([)\]])", r"\3\2\1\5\4"),
    (rf"{_X}(>|\\ge)({_END})", r"\3\2\1"),
)
_MAX_VALUES = 10  # in one list, since a formula is decided for each
_CLOSED = (r"\le", r"\ge", "[", "]")
_RANGE = re.compile(rf"(?:({_END})([<>(\[]|\\[lg]e) ?)?{_X}(?:([<)\]]|\\le)({_END}))?")
_LIMIT = re.compile(rf"{_X}\\to(?:(0)(?:\+|\^\{{\+\}})?|\+?\\infty)")


class Condition(NamedTuple):
    """A variable takes each of some values, runs over a range, or tends to a limit."""

    name: str
    text: str
    values: tuple[Node, ...] = ()
    range: Range | None = None
    limit: Limit | None = None


@lru_cache(maxsize=4096)
def conditions_in(latex: str, theory: Theory) -> tuple[Condition, ...]:
    """Nothing for a statement that is no condition, or that leaves the variable's own range."""
    with suppress(Unreadable, KeyError, ZeroDivisionError):
        if match := _LIMIT.fullmatch(latex):
            name, at_zero = match[1], bool(match[2])
            if theory.ranges[name].high or (at_zero and theory.ranges[name].low):
                return ()
            return (Condition(name, tidy(latex), limit=Limit(name, at_zero)),)
        conditions = _range(latex, theory) or _settings(latex, theory)
        return () if any(each.name == theory.sample_size for each in conditions) else conditions
    return ()


def _range(latex: str, theory: Theory) -> tuple[Condition, ...]:
    text = latex
    for pattern, usual in _RESPELLED:
        text = match.expand(usual) if (match := re.fullmatch(pattern, text)) else text
    if (match := _RANGE.fullmatch(text)) is None or (text == latex and match[2] in (">", r"\ge")):
        return ()
    low, above, name, below, high = match.groups()
    whole = part = theory.ranges[name]
    if low:
        part = part._replace(low=_value(low, theory)[1], closed=(above in _CLOSED, part.closed[1]))
    if high and high != r"\infty":
        closed = part.closed[0], below in _CLOSED
        part = part._replace(high=_value(high, theory)[1], closed=closed)
    is_empty = not part.values() or (part.high is not None and part.high < part.low)
    if is_empty or not all(is_within(x, whole) for x in part.values()) or part.low < 0:
        return ()
    if high == r"\infty" and (whole.high or below in _CLOSED):
        return ()
    if part.whole and part.high and (ends := part.ends())[1] - ends[0] < _MAX_VALUES:
        values = tuple(map(number, range(int(ends[0]), int(ends[1]) + 1)))
        return (Condition(name, tidy(latex), values),)
    return (Condition(name, tidy(latex) if low or high else f"all {name}", range=part),)


def _settings(latex: str, theory: Theory) -> tuple[Condition, ...]:
    """As in d = beta = 1, (d, beta) = (2, 1), or d = 1, 2. In beta = 0,5 the comma is unclear."""
    *names, value = latex.split("=")
    lists: dict[str, tuple[str, ...]] = dict.fromkeys(names, (value,))
    if match := re.fullmatch(rf"{_X}\\in\\\{{(.*)\\\}}|{_X.replace('name', 'whole')}=(.*)", latex):
        name = match[1] or match[3]
        if match[1] or ("=" not in match[4] and theory.ranges[name].whole):
            lists = {name: tuple((match[2] or match[4]).split(","))}
    elif match := re.fullmatch(r"\((.*),(.*)\)=\(([^,]*),([^,]*)\)", latex):
        lists = {match[1]: (match[3],), match[2]: (match[4],)}
    conditions = []
    for name, texts in lists.items():
        allowed, values = theory.ranges[name], [_value(text, theory) for text in texts]
        if len(values) > _MAX_VALUES or not all(is_within(x, allowed) for _, x in values):
            return ()
        conditions.append(
            Condition(name, f"{name} = {','.join(texts)}", tuple(v for v, _ in values))
        )
    return tuple(conditions)


def _value(latex: str, theory: Theory) -> tuple[Node, Fraction]:
    tree = interpret_latex(latex, theory.scope)
    if unknowns(tree):
        raise Unreadable("it is no number")
    value = exact(tree)
    if value is None:
        return tree, precise_value(tree, theory.scope.notation)
    return number(value), value


def is_within(value: Fraction | int, allowed: Range) -> bool:
    is_inside = allowed.low < value and (allowed.high is None or value < allowed.high)
    return (is_inside or value in allowed.ends()) and not (allowed.whole and value % 1)
