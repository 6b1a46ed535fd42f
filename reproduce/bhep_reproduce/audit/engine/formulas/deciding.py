"""The verdict on any statement about quantities that we can compute, expected or not."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product
from typing import Any

from bhep_reproduce.audit.algebra.calculus import obstacle
from bhep_reproduce.audit.algebra.evaluation import evaluate
from bhep_reproduce.audit.algebra.identity import compare, factored_difference
from bhep_reproduce.audit.algebra.numeric import Point, precise_value
from bhep_reproduce.audit.algebra.ranges import prove_equal, prove_order
from bhep_reproduce.audit.algebra.scope import Scope, key_of
from bhep_reproduce.audit.algebra.series import Limit
from bhep_reproduce.audit.algebra.tree import Node, add, negative, number, symbol, unknowns
from bhep_reproduce.audit.engine.formulas.asymptotics import CLOSE, has_remainder, in_the_limit
from bhep_reproduce.audit.engine.formulas.claim import Claim
from bhep_reproduce.audit.engine.formulas.conditions import conditions_in
from bhep_reproduce.audit.engine.formulas.expected import (
    FAILURE_STEPS,
    MAX_SIDES,
    Decision,
    decimal_in,
)
from bhep_reproduce.audit.engine.formulas.sentences import Frame
from bhep_reproduce.audit.engine.paper import BOUNDED, Theory
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens, closing, compact
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.limits import Unreadable
from bhep_reproduce.compare.printed_numbers import PrintedNumber
from bhep_reproduce.compare.verdict import PASSING

_NUMERICAL_ERROR = 1e-10  # of a tail probability, a quantile or an eigenvalue
_LIMIT_STEPS = 100_000
_MAX_DIFFERENCE = 200  # characters that are shown, and nodes of a formula that can give so few
_MAX_SIGNED = 1500  # nodes; a longer formula exhausts the algebra before it shows a sign
_WORST_FIRST = ("differs", "changed", "agrees", "proved")
_SIGNS = {"<": {-1}, r"\le": {-1, 0}, ">": {1}, r"\ge": {0, 1}}  # of the left side less the right
_ONE_COMMA = re.compile(r"\d{1,3}\{,\}\d{3}(?![\d.]|\{,\})")
_MONOTONE = re.compile(r"\\(?:down|up|se|ne)arrow")


def decide(
    printed: Printed,
    start: int,
    scope: Scope,
    frame: Frame,
    theory: Theory,
    numerical: Mapping[Any, Any],
) -> Decision:
    """The verdict on the sides from token `start` on. It is "changed" if it stays open."""
    listed = {each.name: each.values for each in frame.conditions if each.values}

    def worst(tokens: Tokens) -> Decision:
        cases = (dict(zip(listed, values, strict=True)) for values in product(*listed.values()))
        claims = (Claim(tokens, scope, theory, frame, case) for case in cases)
        return min((_Decider(claim, numerical).chain(start) for claim in claims), key=_severity)

    result = replace(worst(printed.tokens), conditions=tuple(c.text for c in frame.conditions))
    text, typed = printed.source.text, list(zip(printed.tokens, printed.offsets, strict=True))
    decimals = tuple(f"{t[:-3]}.{t[-3:]}" if _ONE_COMMA.match(text, k) else t for t, k in typed)
    if result.verdict == "changed":
        return result
    if frame.denial:
        doubt = f'the words "{frame.denial}" may deny it, or give it another meaning'
    elif result.failed and decimals != printed.tokens and not worst(decimals).failed:
        doubt = "its comma may be a decimal sign"
    elif not result.failed and any(t == r"\to" and _MONOTONE.match(text, k) for t, k in typed):
        doubt = "we do not decide whether a limit is approached monotonically"
    else:
        return result
    reason = f"it {'fails' if result.failed else 'holds'} as we read it, but {doubt}"
    return replace(result, verdict="changed", reason=reason)


def _severity(decision: Decision) -> int:
    return _WORST_FIRST.index(decision.verdict)


class _Decider:
    def __init__(self, claim: Claim, numerical: Mapping[Any, Any]) -> None:
        self.claim, self.numerical, self.notation = claim, numerical, claim.scope.notation
        self.tending = next((each.limit for each in claim.frame.conditions if each.limit), None)

    def chain(self, start: int) -> Decision:
        """Each relation in turn. One that fails decides, and else one that stays open."""
        claim, tokens = self.claim, self.claim.tokens
        sides = [(a, b) for a, b in side_ranges(tokens) if a >= start]
        if not 1 < len(sides) <= MAX_SIDES:
            reason = f"it has more than {MAX_SIDES} sides" if sides[1:] else "it has no relation"
            return claim.decision("changed", reason)
        links = []
        for (a, b), (c, d) in pairwise(sides):
            # A decimal that the chain goes on from is exact, or x = 0.3 = 3/10 would pass.
            is_inner = d < len(tokens) and tokens[b] == "=" and tokens[d] != r"\approx"
            try:
                if is_inner and decimal_in(tokens[c:d], exact=True):
                    link = self.equation(tokens[a:b], tokens[c:d])
                else:
                    link = self.link(tokens[a:b], tokens[b], tokens[c:d])
            except (Unreadable, ZeroDivisionError) as error:
                link = claim.decision("changed", str(error) or "it divides by zero")
            if link.failed:
                marked = replace(link.mathematics, marked=(c, d))
                return replace(link, mathematics=marked, steps=claim.steps + FAILURE_STEPS)
            links.append(link)
        worst = min(links, key=_severity)
        held = [str(k) for k, link in enumerate(links, start=1) if link.verdict in PASSING]
        part = f"only relation {' and '.join(held)} of its {len(links)}" if held else ""
        return replace(worst, steps=claim.steps, part=part if worst.verdict == "changed" else "")

    def link(self, left: Tokens, relation: str, right: Tokens) -> Decision:
        is_equal = relation in ("=", r"\approx")
        if is_equal and (right[:1] == (r"\lim",) or decimal_in(left)):
            left, right = right, left
        if is_equal and left[:3] == (r"\lim", "_", "{"):
            end = closing(left, 2)
            conditions = conditions_in(compact(left[3:end]), self.claim.theory)
            limit = next((each.limit for each in conditions), None)
            return self.limit(left[end + 1 :], r"\to", right, limit)
        if relation in (r"\to", r"\sim") or (relation == "=" and has_remainder(right)):
            n = self.claim.theory.sample_size
            implied = Limit(n, False) if relation == "=" and n in right else None
            return self.limit(left, relation, right, self.tending or implied)
        printed = decimal_in(right, exact=relation == "=")
        if is_equal and printed and (value := self.value(left)):
            result = self.digits(printed, *value)
        elif relation == "=":
            result = self.equation(left, right)
        elif relation in _SIGNS:
            result = self.inequality(left, right, _SIGNS[relation])
        elif is_equal:
            self.claim.parsed(right)  # which may name a nearer obstacle
            raise Unreadable(r"\approx is decided only between one number and its digits")
        else:
            raise Unreadable(f"the relation {relation} is not decided")
        if result.failed and self.tending:
            raise Unreadable(f"{result.reason}, but it may be meant only near the limit")
        return result

    def limit(self, left: Tokens, relation: str, right: Tokens, limit: Limit | None) -> Decision:
        claim, printed = self.claim, decimal_in(right, exact=True)
        if not claim.frame.is_read:
            raise Unreadable("words can change what a limit means, and we cannot read them all")
        if claim.frame.is_uniform:
            raise Unreadable("the words near it may make the limit uniform, which is not decided")
        if limit is None:
            raise Unreadable("it names no limit of one variable at 0 or at infinity")
        claim.steps += _LIMIT_STEPS
        if printed and relation == r"\to" and limit.variable != self.notation.dimension:
            ours = claim.closed(claim.theory.expanded(claim.tree(left, limit.variable), limit))
            rests = [symbol(name) for name in unknowns(ours) if name.startswith(BOUNDED)]
            if not unknowns(ours) - {limit.variable, *(rest.value for rest in rests)}:
                # The digits must depend neither on the distance nor on what the series leave out.
                points = (
                    limit.near(CLOSE / 10**k) | dict.fromkeys(rests, number(k)) for k in (0, 48)
                )
                near, nearer = (precise_value(ours.replaced(at), self.notation) for at in points)
                if abs(near - nearer) < printed.unit / 10**6:
                    return self.digits(printed, nearer, 0)
        return in_the_limit(claim, left, relation, right, limit)

    def value(self, side: Tokens) -> tuple[Fraction, float] | None:
        """With a bound on its error; None if it is no one number."""
        claim, parsed = self.claim, self.claim.parsed(side)
        with suppress(Unreadable):
            if unknowns(tree := claim.closed(claim.tree(side))) <= set(claim.theory.ranges):
                return None if unknowns(tree) else (precise_value(tree, self.notation), 0)
        values = {k: float(precise_value(v, self.notation)) for k, v in claim.settings.items()}
        try:
            value = evaluate(parsed, {**self.numerical, **values}, claim.scope)
        except Unreadable as error:
            if any(callable(self.numerical.get(key_of(node))) for node in parsed.walk()):
                raise Unreadable(f"we know {compact(side)} only as a number, but {error}") from None
            return None
        is_number = value.ndim == 0 and abs(value) < float("inf")
        return (Fraction(float(value)), _NUMERICAL_ERROR) if is_number else None

    def digits(self, printed: PrintedNumber, value: Fraction, error: float) -> Decision:
        verdict, reason = printed.compare(value)
        low, high = printed.interval
        if error and min(abs(value - low), abs(value - high)) < error:
            raise Unreadable("it prints more digits than we compute")
        source = "the complete spectrum and the fits" if error else "the exact cumulants"
        reason = f"ours, from {source}, {reason}"
        return self.of_numbers(verdict == "agrees", reason, printed.show(value))

    def of_numbers(self, holds: bool, reason: str, computed: str) -> Decision:
        if not holds and (hedge := self.claim.frame.hedge):
            raise Unreadable(f'{reason}, but with "{hedge}" it may be no claim')
        return self.claim.decision("agrees" if holds else "differs", reason, computed)

    def forms(self, first: Node, second: Node) -> Iterator[tuple[Node, Node]]:
        """The closed forms come last, since they may be long."""
        yield first, second
        yield self.claim.closed(first), self.claim.closed(second)

    def equation(self, left: Tokens, right: Tokens) -> Decision:
        claim, trees = self.claim, (self.claim.tree(right), self.claim.tree(left))
        for a, b in self.forms(*trees):
            with suppress(Unreadable):
                comparison = compare(a, b, self.notation)
                claim.steps += comparison.steps
                if comparison.witness is None:
                    return claim.decision("proved", "an exact identity")
        narrowed = [each for each in claim.over(a, b) if claim.is_narrow(each)]
        if narrowed and prove_equal(a, b, self.notation, narrowed):
            return claim.decision("proved", "an exact identity")
        rounded = claim.explained(add(trees[0], negative(trees[1])), {})
        samples = (s._replace(sign=0) if s.point in rounded else s for s in claim.survey(*trees))
        result = claim.refuted("the two sides are not the same", samples, {0}, *trees)
        if result.failed and unknowns(add(a, b)) and len([*add(a, b).walk()]) < _MAX_DIFFERENCE:
            gap = factored_difference(a, b, self.notation) or ""
            maths = replace(result.mathematics, difference=gap)
            return replace(result, mathematics=maths) if len(gap) < _MAX_DIFFERENCE else result
        return result

    def inequality(self, left: Tokens, right: Tokens, holding: set[int]) -> Decision:
        claim, (first, second) = self.claim, (_share(s) or self.value(s) for s in (left, right))
        if first and second:
            error = first[1] + second[1] + abs(first[0]) / 10**100
            if abs(first[0] - second[0]) > error:
                shown = f"{float(first[0]):.8g} against {float(second[0]):.8g}"
                holds = (first[0] > second[0]) == (1 in holding)
                return self.of_numbers(holds, "by the values of both sides", shown)
        trees = claim.tree(left), claim.tree(right)
        # The ranges that the notation gives any other symbols would prove too much.
        is_plain = not obstacle(claim.closed(add(*trees)), claim.theory.ranges)
        for a, b in self.forms(*trees):
            Point(0, 15, self.notation).value(add(a, b))  # which refuses exponent towers
            larger, smaller = (a, b) if 1 in holding else (b, a)
            is_plain &= len([*add(a, b).walk()]) < _MAX_SIGNED
            if is_plain and prove_order(
                larger, smaller, 0 not in holding, self.notation, claim.over(a, b)
            ):
                return claim.decision("proved", "the difference of the sides has a plain sign")
        return claim.refuted("the inequality fails", claim.survey(*trees), holding, *trees)


def _share(side: Tokens) -> tuple[Fraction, float] | None:
    printed = decimal_in(side)
    return (printed.value, 0) if printed and printed.percent else None
