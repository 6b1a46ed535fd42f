"""What one formula of a draft, or the words next to a symbol, can declare."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from bhep_reproduce.audit.algebra.tree import CONSTANTS
from bhep_reproduce.audit.latex.math_tokens import Tokens, closing, compact
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.standalone.notation import lone_name, name_at, split, uses


class Fact(NamedTuple):
    """The kinds are those of `_KINDS`, and these, each with its `value`:

    "definition", and "rival" for one that is not in force: its right side. "<" and "<=": both
    sides. "normal": mean, variance and any dimension. "restricted": symbols tied in an unknown way.
    "domain": a bound on a function's parameter. "parameter": a free constant.
    """

    kind: str
    name: str  # "f(" for a function
    value: tuple[Tokens, ...] = ()
    parameters: tuple[str, ...] = ()
    statement: Tokens = ()
    source: str = ""  # as a report shows it
    is_sure: bool = True  # whether its sentence was understood

    @property
    def is_value(self) -> bool:
        """Whether it sets a symbol to a number, as n = 10 does."""
        is_number = self.kind == "definition" and NUMBER.fullmatch(compact(self.value[0]))
        return bool(is_number and not self.parameters)


Facts = Mapping[str, tuple[Fact, ...]]  # by name, the latest last

NUMBER = re.compile(r"(?:[-+0-9./{}]|\\frac|\\sqrt)+")

# By a set or by words. "other" is no real number, and "described" may depend on other symbols.
_KINDS = {
    "other": r"\\mathbb\{(C|R\}\^\{.*\\cdot)|matri|operator|complex|\bsets?\b|event",
    "vector": r"\\mathbb\{R\}\^(?!\{\+)|vector",
    "whole": r"\\mathbb\{[NZ]|^\\\{\d+,\d+,|integer|natural|sample size|dimension$",
    "real": r"^\\mathbb\{R|\breal|^[(\[]",
    "variable": r"^(?:(?:the|an?|random|variables?|independent|normal|gaussian|same) *)+$",
    "random": "random|distribut|estimat|statistic|error|noise",
    "parameter": r"^(?!.*\b(the|its|their)\b).*(constant|scalar|parameter)",
}
_POSITIVE = re.compile(r"positive|natural|sample size|^\\mathbb\{(N\}$|R\}.*\+)")
_FROM = re.compile(r"(?<=^\\\{)\d+|(?<=^\\mathbb\{N\}_)0|non-?negative")
_ORDERS = {"<": "<", r"\le": "<=", ">": "<", r"\ge": "<="}


def sides_of(tokens: Tokens) -> tuple[list[Tokens], list[str]]:
    """The sides, and the relations between them."""
    ranges = side_ranges(tokens)
    return [tokens[a:b] for a, b in ranges], [tokens[b] for _, b in ranges[:-1]]


def head_of(side: Tokens) -> tuple[str, tuple[str, ...]]:
    """The name and the parameters, if the side is a symbol, or a function of symbols."""
    name, end = name_at(side, 0)
    if side[end : end + 1] != ("(",) or closing(side, end) != len(side) - 1:
        return lone_name(side), ()
    parameters = tuple(map(lone_name, split(side[end + 1 : -1])))
    is_plain = name and len({*parameters} - {""}) == len(parameters)
    return (name + "(", parameters) if is_plain else ("", ())


def subjects(tokens: Tokens) -> list[tuple[str, Tokens]]:
    """The symbols that a statement lists or declares, each with its name."""
    sides = [[(head_of(x)[0], x) for x in split(side)] for side in sides_of(tokens)[0]]
    return next(filter(None, ([each for each in side if each[0]] for side in sides)), [])


def declared(tokens: Tokens, others: Sequence[Tokens]) -> Iterator[Fact]:
    """The facts of a formula. The `others` share its symbol's place, as a does in a, b > 0."""
    sides, relations = sides_of(tokens)
    name, parameters = head_of(sides[0])
    if relations == ["="] and r"\cdots" in sides[1] and len(split(sides[1])) > 2:
        relations, sides[1] = [r"\in"], (r"\{", *sides[1])
    if (
        sides[0][1:] == ("^", "{", "2", "}")
        and tokens[0] in (r"\sigma", r"\tau")
        and "=" in relations[:1]
    ):
        name, sides[1] = tokens[0], (r"\sqrt", "{", *sides[1], "}")
    if (
        {*relations} == {"="}
        and all(map(lone_name, sides[:-1]))
        and NUMBER.fullmatch(compact(sides[-1]))
    ):
        yield from (Fact("definition", lone_name(side), (sides[-1],)) for side in sides[:-1])
    elif name and relations[:1] == ["="] and name.rstrip("(") not in dict(uses(sides[1])):
        yield Fact("definition", name, (sides[1],), parameters)
    place = 0 if name or len(sides) < 3 else 1
    for subject in (*others, sides[place]):
        if relations and {*relations} <= {*_ORDERS}:
            yield from _orders([*sides[:place], subject, *sides[place + 1 :]], relations)
        elif lone_name(subject) and relations in ([r"\in"], [r"\ne"], [r"\sim"]):
            yield from member(subject, relations[0], sides[1])


def _orders(sides: Sequence[Tokens], relations: Sequence[str]) -> Iterator[Fact]:
    is_of_symbol = any(lone_name(side[1:-1] if "|" in side[:1] else side) for side in sides)
    for pair, relation in zip(pairwise(sides), relations if is_of_symbol else (), strict=False):
        small, large = pair if relation in ("<", r"\le") else pair[::-1]
        is_absolute = small[:1] == small[-1:] == ("|",) and small.count("|") == 2
        for low in (small[1:-1], ("-", "(", *small[1:-1], ")")) if is_absolute else (small,):
            names = dict(uses(low + large)).keys() if r"\infty" not in low + large else set()
            for name in sorted(names - CONSTANTS or names):
                yield Fact(_ORDERS[relation], name, (low, large))


def member(subject: Tokens, relation: str, target: Tokens) -> Iterator[Fact]:
    name, text = lone_name(subject), compact(target)
    parts = split(target[target.index("(") + 1 : -1] if "(" in target else target[1:-1])
    if relation != r"\sim":
        yield from described(name, subject, text if relation == r"\in" else "real")
    elif re.match(r"(N|\\math(cal|rm)\{N\})[_(]", text) and len(parts) == 2:
        size = re.search(r"^[^(]*_(\w)\(|I\}?_(\w)\)$|I\}?\)$", text)
        yield Fact("normal", name, (*parts, *([(size[1] or size[2] or "?",)] if size else [])))
        yield from (Fact("parameter", each) for each, _ in uses(parts[0] + parts[1]))
    else:
        yield Fact("random", name)
    if relation == r"\in" and len(parts) == 2 and target[0] in ("(", "["):
        signs = ["<" if bracket in "()" else r"\le" for bracket in (target[0], target[-1])]
        yield from _orders([parts[0], subject, parts[1]], signs)


def described(name: str, subject: Tokens, words: str, size: str = "") -> Iterator[Fact]:
    """From a set, or from words such as "positive integers". `size` is that of a vector."""
    kind = next((kind for kind, sign in _KINDS.items() if re.search(sign, words)), "described")
    if re.search("standard (normal|gaussian)(?! (dens|distribution f|quant))", words):
        yield Fact("normal", name, (("0",), ("1",), (size,))[: 3 if size else 2])
        return
    yield Fact(kind, name)
    if kind != "other" and (least := _FROM.search(words) or _POSITIVE.search(words)):
        is_closed = least.re is _FROM
        yield Fact(
            "<=" if is_closed else "<", name, ((least[0] if least[0].isdigit() else "0",), subject)
        )
