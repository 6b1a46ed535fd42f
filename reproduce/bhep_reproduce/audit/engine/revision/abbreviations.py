"""Abbreviations that a revision defines, and the scopes that know them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.algebra.scope import Scope
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens, spaced
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.latex.symbols import is_symbol, name_at, names_in
from bhep_reproduce.audit.limits import LimitExceeded

_DEFINING = re.compile(r"(?i)\b(?:put|let|with|where|define|set|writ|and)\w*\W*$")


class Definition(NamedTuple):
    name: str
    parameters: tuple[str, ...]
    body: Tokens


Definitions = tuple[Definition, ...]


@lru_cache(maxsize=256)
def with_definitions(scope: Scope, definitions: Definitions, paper: Paper) -> Scope:
    if not definitions:
        return scope
    notation, names = scope.notation, {each.name for each in definitions}
    parameters = {each.name: each.parameters or paper.parameters for each in definitions}
    variables = {name for each in definitions for name in each.parameters}
    functions = {each.name for each in definitions if set(each.parameters) - paper.reserved}
    notation = replace(
        notation,
        names=notation.names | (names - functions) | variables,
        functions=(notation.functions - names) | functions,
        operators={key: value for key, value in notation.operators.items() if key not in names},
        parameters={**notation.parameters, **parameters},
    )
    bodies = {each.name: spaced(each.body) for each in definitions}
    return scope.extended(bodies, notation=notation, vectors=scope.vectors - variables)


class Abbreviations:
    """Each equation with a symbol alone on one side that `scope` gives no meaning."""

    def __init__(self, statements: Iterable[Printed], scope: Scope, paper: Paper) -> None:
        self.scope, self.reserved = scope, paper.reserved
        respelled = paper.theory().respelled
        self.by_name: dict[str, dict[Printed, Definition]] = defaultdict(dict)
        for printed in statements:
            # A symbol to which the theory would give a meaning needs words to be defined anew.
            start, tokens = printed.formula[0], printed.tokens
            head = tokens[: side_ranges(tokens)[0][1]]
            is_introduced = _DEFINING.search(printed.source.text, max(start - 30, 0), start)
            is_free = is_introduced or respelled(head, tokens, ()) == head
            if is_free and (definition := self._definition(tokens)):
                self.by_name[definition.name][printed] = definition

    def _definition(self, tokens: Tokens) -> Definition | None:
        ranges = side_ranges(tokens)
        if len(ranges) < 2 or any(tokens[end] != "=" for _, end in ranges[:-1]):
            return None
        sides = [tokens[start:end] for start, end in ranges]
        for side, body in ((sides[0], sides[1]), (sides[-1], sides[-2])):
            if not side or not is_symbol(side[0]) or r"\cdots" in body:
                continue
            name, end = name_at(side, 0)
            rest, used = side[end:], names_in(body)
            has_parameters = rest[::2] == ("(", *"," * (len(rest) // 2 - 1), ")")
            if rest and not (has_parameters and all(map(is_symbol, rest[1::2]))):
                continue
            is_known = name in self.reserved or name in self.scope.definitions
            families = {*self.scope.rules, *self.scope.notation.parameters}
            is_known |= side[1:2] == ("_",) and f"{side[0]}_" in families and "^" not in name
            is_known |= bool(rest) and name in self.scope.rules
            is_setting = not used and name in self.scope.notation.names  # as in r = 2
            if not (is_known or is_setting or name in used):
                return Definition(name, rest[1::2], body)
        return None

    def is_one(self, printed: Printed) -> bool:
        return any(printed in options for options in self.by_name.values())

    def has_rival(self, name: str, printed: Printed) -> bool:
        """Whether its section defines the name in two ways, so that one of them is a claim."""
        options = self._options(name).items()
        return len({each.body for p, each in options if p.section == printed.section}) > 1

    def needed_by(self, printed: Printed, taken: Iterable[str]) -> dict[Definition, Printed]:
        """What the statement uses, directly or not. The names in `taken` keep their meaning."""
        needed: dict[Definition, Printed] = {}
        done = set(taken)

        def visit(tokens: Tokens, path: tuple[str, ...]) -> bool:
            """False if the definitions go round in a circle."""
            if len(path) > limits.MAX_NESTING:
                raise LimitExceeded(limits.TOO_DEEP)
            for name in sorted(names_in(tokens)):
                if name in path:
                    return False
                if name not in done and (found := self._nearest(name, printed)):
                    done.add(name)
                    if not visit(found[0].body, (*path, name)):
                        return False
                    needed[found[0]] = found[1]
            return True

        return needed if self.by_name and visit(printed.tokens, ()) else {}

    def _nearest(self, name: str, user: Printed) -> tuple[Definition, Printed] | None:
        """One in the same sentence, else the last before, else the first after."""
        is_chain = len(side_ranges(user.tokens)) > 2  # which may define its own head
        options = {p: d for p, d in self._options(name).items() if p is not user or is_chain}

        def distance(printed: Printed) -> tuple[bool, bool, int]:
            gap = printed.offsets[0] - user.offsets[0]
            return printed.sentence != user.sentence, gap > 0, abs(gap)

        nearest = min(options, key=distance, default=None)
        return (options[nearest], nearest) if nearest else None

    def _options(self, name: str) -> dict[Printed, Definition]:
        """A definition of c_k also gives c_2."""
        base, _, index = name.rpartition("_")
        if name in self.by_name or not index.isdecimal():
            return self.by_name.get(name, {})
        return {
            printed: each._replace(name=name, body=_with_value(each.body, letter, index))
            for letter in "jklmr"
            for printed, each in self.by_name.get(f"{base}_{letter}", {}).items()
            if letter in each.body
        }


def _with_value(body: Tokens, letter: str, value: str) -> Tokens:
    return tuple(t for token in body for t in (("(", value, ")") if token == letter else (token,)))
