"""The verdict on any statement about quantities that we can compute, expected or not."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from bhep_reproduce.audit.algebra.evaluation import evaluate
from bhep_reproduce.audit.algebra.grammar import parse
from bhep_reproduce.audit.algebra.identity import (
    Witness,
    described,
    factored_difference,
    is_larger,
    where_smaller,
)
from bhep_reproduce.audit.algebra.interpreter import interpret
from bhep_reproduce.audit.algebra.numeric import Point, precise_value
from bhep_reproduce.audit.algebra.scope import Scope
from bhep_reproduce.audit.algebra.series import Limit, counterexample, vanishes
from bhep_reproduce.audit.algebra.tree import (
    ONE,
    Node,
    add,
    mul,
    negative,
    number,
    symbol,
    unknowns,
)
from bhep_reproduce.audit.algebra.vectors import coefficients
from bhep_reproduce.audit.engine.formulas.conditions import (
    LIMIT,
    RANGE,
    Conditions,
    Readings,
    limit_in,
)
from bhep_reproduce.audit.engine.formulas.expected import (
    FAILURE_STEPS,
    MAX_SIDES,
    Decision,
    compare_quantities,
    decimal_in,
)
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.findings import Mathematics
from bhep_reproduce.audit.latex.math_tokens import Tokens, closing, compact
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.latex.symbols import names_in
from bhep_reproduce.audit.limits import Unreadable
from bhep_reproduce.compare.printed_numbers import PrintedNumber
from bhep_reproduce.compare.verdict import PASSING, Verdict, agrees_if

_ORDERS = (2, 3, 4, 1)  # tried for a symbolic r
_NUMERICAL_ERROR = 1e-10  # of a tail probability, a quantile or an eigenvalue
_SHOWN = Fraction(1, 1000)  # how near to a limit the values are shown
_CLOSE = Fraction(1, 10**12), Fraction(1, 10**20)  # and where its digits are taken
_ROUNDED = re.compile(r"\.\d{2,}(?<!\.25)(?<!\.75)\b")
_LIMIT_STEPS = 100_000
_MAX_DIFFERENCE = 200  # characters


def decide(
    tokens: Tokens, scope: Scope, readings: Readings, paper: Paper, numerical: Mapping[Any, Any]
) -> Decision:
    """The verdict is "changed" if it stays open."""
    outcomes = []
    for conditions in dict.fromkeys((*readings.likely, *readings.others)):
        outcome = _Decider(tokens, scope, conditions, paper, numerical).chain()
        if outcome.verdict in PASSING and conditions in readings.likely:
            return outcome
        outcomes.append(outcome)
    result = next((each for each in outcomes if each.verdict == "differs"), outcomes[0])
    result = replace(result, steps=sum(each.steps for each in outcomes))
    is_sure = not readings.is_hedged and all(each.verdict == "differs" for each in outcomes)
    if result.verdict == "differs" and not is_sure:
        reason = f"{result.reason}, but the text may mean it under other conditions"
        return replace(result, verdict="changed", reason=reason)
    return result


class _Decider:
    def __init__(
        self,
        tokens: Tokens,
        scope: Scope,
        conditions: Conditions,
        paper: Paper,
        numerical: Mapping[Any, Any],
    ) -> None:
        self.tokens, self.scope, self.paper, self.numerical = tokens, scope, paper, numerical
        self.theory, self.notation = paper.theory(), paper.theory().scope.notation
        self.given = dict(conditions)
        self.settings = {k: v for k, v in conditions if k not in (LIMIT, RANGE)}

    def chain(self) -> Decision:
        """Each relation in turn. One that fails decides, and else one that stays open."""
        tokens, ranges = self.tokens, side_ranges(self.tokens)
        if not 1 < len(ranges) <= MAX_SIDES:
            reason = f"it has more than {MAX_SIDES} sides" if ranges[1:] else "it has no relation"
            return self.outcome("changed", reason)
        links = []
        for (a, b), (c, d) in pairwise(ranges):
            try:
                link = self.link(tokens[a:b], tokens[b], tokens[c:d])
            except (Unreadable, ZeroDivisionError) as error:
                link = self.outcome("changed", str(error) or "it divides by zero")
            if link.verdict == "differs":
                marked = replace(link.mathematics, marked=(c, d))
                return replace(link, mathematics=marked, steps=link.steps + FAILURE_STEPS)
            links.append(link)
        worst = min(links, key=lambda link: ("changed", "agrees", "proved").index(link.verdict))
        held = [str(k) for k, link in enumerate(links, start=1) if link.verdict in PASSING]
        part = f"only relation {' and '.join(held)} of its {len(links)}" if held else ""
        steps = sum(link.steps for link in links)
        return replace(worst, steps=steps, part=part if worst.verdict == "changed" else "")

    def outcome(
        self, verdict: Verdict, reason: str, computed: str = "", steps: int = 0, **evidence: str
    ) -> Decision:
        settings = ", ".join(f"{k} = {compact(v)}" for k, v in self.settings.items())
        if settings and verdict != "changed":
            reason += f", for {settings}".replace("\\", "")
        return Decision(
            verdict, reason, Mathematics(self.tokens, None, **evidence), steps, computed
        )

    def link(self, left: Tokens, relation: str, right: Tokens) -> Decision:
        limit = self.given.get(LIMIT)
        if relation in ("=", r"\approx") and (right[:1] == (r"\lim",) or decimal_in(left)):
            left, right = right, left
        if relation in ("=", r"\approx") and left[:3] == (r"\lim", "_", "{"):
            end = closing(left, 2)
            if (condition := limit_in(left[3:end])) is None:
                raise Unreadable("only limits as beta tends to 0 or to infinity are decided")
            return self.limit(left[end + 1 :], r"\to", right, condition[1])
        has_remainder = _has_dots(right) or {("O", "("), ("o", "(")} & set(pairwise(right))
        if relation in (r"\to", r"\sim") or (relation == "=" and has_remainder):
            return self.limit(left, relation, right, limit)
        printed = decimal_in(right, exact=relation == "=")
        if relation in ("=", r"\approx") and printed and (value := self.value(left)):
            return self.digits(printed, *value)
        if relation == "=":
            return self.equation(left, right)
        if relation == r"\approx":
            return self.limit(left, r"\sim", right, limit)
        if relation in ("<", r"\le"):
            return self.inequality(right, left, relation == "<")
        if relation in (">", r"\ge"):
            return self.inequality(left, right, relation == ">")
        raise Unreadable(f"the relation {relation} is not decided")

    def tree(self, side: Tokens, but: str = "") -> Node:
        """In cumulants, with the values that the conditions give."""
        values = {symbol(k): self.free_tree(v) for k, v in self.settings.items() if k != but}
        return self.theory.in_quantities(self.free_tree(side)).replaced(values)

    def free_tree(self, side: Tokens) -> Node:
        return interpret(parse(side, self.scope.notation), self.scope)

    def value(self, side: Tokens) -> tuple[Fraction, float] | None:
        """With a bound on its error; None if it is no one number."""
        with suppress(Unreadable):
            tree = self.theory.in_closed_form(self.tree(side))
            if unknowns(tree) <= {*self.paper.parameters, "r"}:
                return None if unknowns(tree) else (precise_value(tree, self.notation), 0)
        with suppress(Unreadable):
            values = dict(self.numerical)
            for name, given in self.settings.items():
                values[name] = float(evaluate(parse(given, self.notation), {}, self.scope))
            value = evaluate(parse(side, self.scope.notation), values, self.scope)
            if value.ndim == 0 and abs(value) < float("inf"):
                return Fraction(float(value)), _NUMERICAL_ERROR
        return None

    def digits(self, printed: PrintedNumber, value: Fraction, error: float) -> Decision:
        verdict, reason = printed.compare(value)
        low, high = printed.interval
        if error and min(abs(value - low), abs(value - high)) < error:
            raise Unreadable("it prints more digits than we compute")
        source = "the complete spectrum and the fits" if error else "the exact cumulants"
        return self.outcome(verdict, f"ours, from {source}, {reason}", printed.show(value))

    def equation(self, left: Tokens, right: Tokens) -> Decision:
        trees = self.tree(right), self.tree(left)
        if (comparison := compare_quantities(*trees, self.theory)).witness is None:
            return self.outcome("proved", "an exact identity", steps=comparison.steps)
        orders = _ORDERS if "r" in unknowns(add(*trees)) else (0,)
        for order in orders:
            closed = [
                self.theory.in_closed_form(tree.replaced({symbol("r"): number(order)}))
                for tree in trees
            ]
            self.require_claim(closed[0], closed[1], right)
            if witness := compare_quantities(closed[0], closed[1], self.theory).witness:
                gap = factored_difference(closed[0], closed[1], self.notation) or ""
                return self.outcome(
                    "differs",
                    "the two sides are not the same" + (f" at r = {order}" if order else ""),
                    steps=comparison.steps,
                    values=str(witness),
                    difference=gap if unknowns(add(*closed)) and len(gap) < _MAX_DIFFERENCE else "",
                )
        raise Unreadable("it holds at each order tried, but no proof was found")

    def require_values(self, free: set[str]) -> None:
        if strangers := sorted(free - set(self.paper.parameters)):
            raise Unreadable(f"we have no value for {strangers[0]} in it".replace("'", ""))

    def require_claim(self, first: Node, second: Node, side: Tokens, given: str = "") -> None:
        """Raise unless a point at which the sides differ refutes the statement as it is meant."""
        free = unknowns(first) | unknowns(second)
        self.require_values(
            free - {"q"} if {"C", r"\Delta", r"\mathcal{G}"} & set(self.tokens) else free
        )
        if free and names_in(self.tokens) <= {*self.paper.parameters, "r", "e", r"\pi"}:
            raise Unreadable("it may be a condition rather than a claim")
        if free and set(self.paper.parameters) & set(self.given.get(RANGE, ())):
            raise Unreadable("it does not hold for all d and beta, and may not be meant to")
        if len(side) > 1 and _ROUNDED.search(" ".join(side)):
            raise Unreadable("it is not exact, but its coefficients may be rounded")
        if unsaid := (unknowns(first) ^ unknowns(second)) - {*self.tokens, given, "q"}:
            names = " and ".join(sorted(unsaid)).replace("\\", "")
            raise Unreadable(f"the text does not say for which {names} it is meant")

    def inequality(self, larger: Tokens, smaller: Tokens, strict: bool) -> Decision:
        first, second = (self.value(side) or _share(side) for side in (larger, smaller))
        if (
            first
            and second
            and abs(first[0] - second[0]) > first[1] + second[1] + abs(first[0]) / 10**100
        ):
            shown = f"{float(first[0]):.8g} against {float(second[0]):.8g}"
            return self.outcome(
                agrees_if(first[0] > second[0]), "by the values of both sides", shown
            )
        trees = self.tree(larger), self.tree(smaller)
        self.require_values(
            unknowns(self.theory.in_closed_form(add(*trees)))
        )  # or their ranges would prove it
        forms: tuple[Callable[[Node], Node], ...] = (
            self.theory.in_quantities,
            self.theory.in_closed_form,
        )
        for form in forms:
            a, b = map(form, trees)
            Point(0, 15, self.notation).value(add(a, b))  # which refuses exponent towers
            if is_larger(a, b, self.notation):
                return self.outcome(
                    "proved", "the difference of the sides is a sum of positive terms"
                )
        if witness := where_smaller(a, b, self.notation):
            self.require_claim(a, b, ())
            values = f"at {witness.point}: {witness.printed} against {witness.derived}"
            return self.outcome("differs", "the inequality fails", values=values)
        if compare_quantities(*trees, self.theory).witness is None:
            return self.outcome("differs" if strict else "proved", "the two sides are equal")
        raise Unreadable("it holds at each point tried, but no proof was found")

    def limit(self, left: Tokens, relation: str, right: Tokens, end: Tokens | None) -> Decision:
        if end is None:
            raise Unreadable("it has neither digits that we can compute nor a limit in beta")
        limit = Limit(r"\beta", end == ("0",))
        ours = self.theory.in_closed_form(self.tree(left, but=limit.variable))
        if (printed := decimal_in(right, exact=True)) and unknowns(ours) == {limit.variable}:
            near, nearer = (
                precise_value(ours.replaced(limit.near(x)), self.notation) for x in _CLOSE
            )
            if abs(near - nearer) < printed.unit / 10**6:
                return self.digits(printed, nearer, 0)
        theirs = self.theory.in_closed_form(
            self.tree(right[:-2] if _has_dots(right) else right, limit.variable)
        )
        scale, bounded = theirs if relation == r"\sim" else ONE, False
        remainders = [n for n in theirs.walk() if n.op == "call" and n.value in ("O", "o")]
        if _has_dots(right):
            scale = theirs.args[-1] if theirs.op == "add" else theirs
        elif len(remainders) == 1 and len(parts := coefficients(theirs, remainders[0])) == 2:
            theirs, scale = parts[0], mul(parts[1], *remainders[0].args)
            bounded = remainders[0].value == "O"
        gap = add(ours, negative(theirs))
        self.require_values(unknowns(add(gap, scale)))
        how = f"by the expansions of both sides as beta -> {'0' if limit.at_zero else 'infinity'}"
        point = counterexample(gap, scale, limit, self.notation, bounded)
        cancelling = self.theory.cancelling(self.tree(left, limit.variable)) if limit.at_zero else 0
        if vanishes(gap, scale, limit, self.notation, bounded, cancelling) == bool(point):
            raise Unreadable("its expansion and its values near the limit do not settle it")
        if point is None:
            return self.outcome("proved", how, steps=_LIMIT_STEPS)
        self.require_claim(ours, add(theirs, scale), right, limit.variable)
        near_limit = limit.near(_SHOWN)
        values = [point.mp.nstr(point.value(t.replaced(near_limit)), 12) for t in (theirs, ours)]
        at = [described(point), f"beta = {float(_SHOWN if limit.at_zero else 1 / _SHOWN):g}"]
        shown = str(Witness(", ".join(filter(None, at)), *values))
        return self.outcome("differs", f"not so, {how}", steps=_LIMIT_STEPS, values=shown)


def _has_dots(side: Tokens) -> bool:
    return side[-2:] in (("+", r"\cdots"), ("-", r"\cdots"))


def _share(side: Tokens) -> tuple[Fraction, float] | None:
    printed = decimal_in(side)
    return (printed.value, 0) if printed and printed.percent else None
