"""The verdict on a claim of a draft.

It is proved only by facts whose sentences were understood. It differs only if no other reading of
the text, and nothing that the text may leave unsaid, can explain its failure.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from bhep_reproduce.audit.algebra.tree import symbol
from bhep_reproduce.audit.latex.math_tokens import Tokens, compact
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable
from bhep_reproduce.audit.standalone.closing import BINDERS, at_point, kind, unknown_functions
from bhep_reproduce.audit.standalone.facts import Fact, Facts, head_of
from bhep_reproduce.audit.standalone.meaning import RANGES, Draft, Meaning
from bhep_reproduce.audit.standalone.notation import lone_name, uses
from bhep_reproduce.audit.standalone.reading import Claim
from bhep_reproduce.audit.standalone.step import LEAST_POINTS, Step, free_names
from bhep_reproduce.compare.verdict import PASSING, Verdict

_WORST_FIRST: tuple[Verdict, ...] = ("differs", "no identity", "unchecked", "agrees", "proved")
_ESTIMATES = (r"\widehat", r"\overline", r"\tilde", r"\widetilde")


class Outcome(NamedTuple):
    verdict: Verdict
    reason: str = ""
    conditions: tuple[str, ...] = ()
    values: str = ""
    marked: tuple[int, int] | None = None
    part: str = ""  # the steps that hold, if others are not checked


def decide(claim: Claim, draft: Draft) -> Outcome:
    """That of its worst step."""
    tokens, steps = claim.printed.tokens, {}
    for number, ((a, b), (c, d)) in enumerate(pairwise(side_ranges(tokens)), start=1):
        if number > claim.is_named:
            step = _in_all_readings(claim, draft, (tokens[a:b], tokens[c:d]), tokens[b])
            steps[number] = step._replace(marked=(c, d) if step.values else None)
    nothing = "it only names its right side" if claim.is_named else "it is no equation"
    outcomes = [*steps.values()] or [Outcome("unchecked", nothing)]
    worst = min(outcomes, key=lambda step: _WORST_FIRST.index(step.verdict))
    if worst.verdict in PASSING:
        reason = worst.reason + (", after the step that names it" if claim.is_named else "")
        worst = worst._replace(reason=reason)
        return worst._replace(
            conditions=(*dict.fromkeys(c for s in outcomes for c in s.conditions),)
        )
    held = " and ".join(str(number) for number, step in steps.items() if step.verdict in PASSING)
    return worst._replace(part=held and f"only relation {held} of its {max(steps)}")


def _in_all_readings(
    claim: Claim, draft: Draft, sides: tuple[Tokens, Tokens], sign: str
) -> Outcome:
    def under(facts: Facts, is_lenient: bool = False) -> Outcome:
        try:
            meaning = Meaning(facts, draft)
            cut = (
                side[:1] if side[1:] == (r"\cdots",) and "." in side[0] else side for side in sides
            )
            trees = [meaning.side(side, claim.printed.tokens) for side in cut]
            return _judged(Step(trees, meaning, is_lenient), claim, sides, sign)
        except Exception as error:  # SymPy and mpmath fail in many ways, and none is a verdict
            is_ours = isinstance(error, (Unreadable, LimitExceeded))
            return Outcome("unchecked", str(error) if is_ours else "it could not be worked out")

    facts = claim.facts
    outcome = (
        under(facts) if sign in ("=", r"\approx") else Outcome("unchecked", "it is no equation")
    )
    for words, reading in _edges(claim) if outcome.verdict in PASSING else ():
        if (at_edge := under(reading)).verdict in _WORST_FIRST[:2]:
            return at_edge._replace(verdict="no identity", reason=f"it fails for {words} only")
    unsure = [f for each in facts.values() for f in each if not f.is_sure]
    if outcome.verdict in PASSING and (
        used := [f for f in unsure if f.source in outcome.conditions]
    ):
        sure = under({x: (*(f for f in each if f.is_sure),) for x, each in facts.items()}, True)
        if sure.verdict == "unchecked" and all("<" in fact.kind for fact in used):
            return outcome  # the bounds help the proof, and no point outside them speaks against it
        reason = f"it holds if {used[0].source} is meant to apply, which the text leaves open"
        return (
            sure if sure.verdict in PASSING else sure._replace(verdict="no identity", reason=reason)
        )
    for words, reading in _other_readings(claim) if outcome.verdict == "differs" else ():
        if reading != facts and under(reading).verdict in PASSING:
            return outcome._replace(verdict="no identity", reason=f"it holds {words}")
    return outcome


def _edges(claim: Claim) -> Iterator[tuple[str, Facts]]:
    """Closed forms are found for the inside of a range and away from 0, and may jump there."""
    tokens = claim.printed.tokens
    for x in dict(uses(tokens)) if {r"\lim", r"\sum", r"\int"} & {*tokens} else ():
        facts = claim.facts.get(x, ())
        kinds = {fact.kind for fact in facts}
        pairs = [f.value for f in facts if f.kind == "<=" and "whole" not in kinds]
        ends = [end for pair in pairs for end in pair if x in map(lone_name, pair)]
        ends += [("0",)] if kinds & {"real", "whole"} and not kinds & {"<", "<="} else []
        for end in (end for end in ends if lone_name(end) != x):
            words = f"{x} = {compact(end)}"
            yield words, {**claim.facts, x: (Fact("definition", x, (end,), source=words),)}


def _other_readings(claim: Claim) -> Iterator[tuple[str, Facts]]:
    """Without the definitions; with each that is not in force; and with all such values."""
    facts, tokens = claim.facts, claim.printed.tokens
    plain = {x: (*(f for f in each if f.kind != "definition"),) for x, each in facts.items()}
    yield "if its symbols are not the abbreviations that were defined", plain
    rivals = [f for each in facts.values() for f in each if f.kind in ("rival", "definition")]
    rivals = [f._replace(kind="definition") for f in rivals if f.statement != tokens]
    values = [fact for fact in rivals if fact.is_value]
    for chosen in [*([f] for f in rivals if f.is_value or f.statement[0] in tokens), values]:
        reading = {**facts, **{fact.name: (fact,) for fact in chosen}}
        yield "for " + ", ".join(fact.source for fact in chosen), reading


def _judged(step: Step, claim: Claim, sides: tuple[Tokens, Tokens], sign: str) -> Outcome:
    (holding, failing, diverging), conditions = step.points(), step.conditions
    if not (failing or diverging):
        if not step.is_identity():
            raise Unreadable("it holds at each point tried, but no proof was found")
        return Outcome("proved", "an exact identity, confirmed by numerical values", conditions)
    if unknown_functions(step.left) or unknown_functions(step.right):
        raise Unreadable("it rests on a function or on data that the draft does not define")
    if any(fact.kind == "guess" for fact in step.meaning.used):
        raise Unreadable("the range of its integral is not given")
    k = (failing or diverging)[0]
    left, right = (at_point(side, k, 80) for side in (step.left, step.right))
    if not (diverging or (left - right).is_real or symbol("i") in step.nodes):
        raise Unreadable("it takes a root or a logarithm of a negative number")
    for side, value in zip(sides, (right, left), strict=True):
        digits = re.fullmatch(r"-?\d*\.(\d+)(\\cdots)?", "".join(side))
        error = digits and (1 if digits[2] else 0.5) * 10 ** -len(digits[1])
        if error and not step.names and not diverging and abs(left - right) <= error:
            return Outcome("agrees", f"the value {value.evalf(12)} has these digits", conditions)
    # Each decimal may be off by a unit in its last place, and a long one may pass that error on.
    decimals = re.findall(r"\.(\d+)", " ".join([*claim.printed.tokens, *conditions]))
    slack = sum(10 ** -len(x) + (3 * abs(left) / (int(x) or 1) if x[1:] else 0) for x in decimals)
    if sign != "=" or abs(left - right) < slack:
        raise Unreadable("it is not exact, and may not be meant to be")
    places = 10 + int(sp.log(1 + abs(left) / (abs(left - right) or 1), 10))
    values = "{} on the left, {} on the right".format(
        *(sp.sstr(x.evalf(places, chop=True), full_prec=False) for x in (left, right))
    )
    doubt = next(_doubts(step, claim, sides), "")
    if diverging:
        values = "it does not converge" if step.closer.is_sharp else "it may not converge"
        doubt = doubt or ("" if step.closer.is_sharp else "its conditions are not all met")
    if len(holding) >= (1 if diverging else LEAST_POINTS):
        doubt = f"it holds for some values only, such as {step.shown(holding[0])}"
    values = f"at {step.shown(k)}: {values}" if step.shown(k) else values
    verdict: Verdict = "no identity" if doubt else "differs"
    return Outcome(verdict, doubt or "the two sides are not the same", conditions, values)


def _doubts(step: Step, claim: Claim, sides: tuple[Tokens, Tokens]) -> Iterator[str]:
    """Why a step that fails may yet be right as it is meant."""
    about, free = step.meaning.about, (step.left - step.right).free_symbols
    work = [
        {*map(kind, tree.walk()), *side} & {*BINDERS, "cumulant", r"\det", r"\sum"}
        for tree, side in zip(step.trees, sides, strict=True)
    ]
    names, kinds = [*map(free_names, step.trees)], {fact.kind for fact in step.meaning.used}
    if about(head_of(sides[0])[0], "definition") and "'" not in sides[0]:
        yield "it may define its left side anew"
    if step.names and not any(work) and not side_ranges(claim.printed.tokens)[2:]:
        yield "a lone equation may be a condition"
    if claim.hedge:
        yield f'by the word "{claim.hedge}" it may be a condition, or meant for a special case'
    if re.search(r"\\text|\\[bp]?mod", claim.printed.text):
        yield "it has words or a modulus that the audit does not read"
    has_differential = re.search(r"(?<![a-z])d[a-z]", claim.printed.text) and not any(work)
    if has_differential and "d" in step.names and not about("d", *RANGES):
        yield "its d may be a differential"
    for fact in (fact for fact in step.meaning.used if fact.kind == "definition"):
        if about(fact.name, "definition", "described")[-1].kind == "described":
            yield f"the text may have given {fact.name.rstrip('(')} another meaning"
    for own, other, value in ((0, 1, step.left), (1, 0, step.right)):
        is_total = value != 0 and work[other] & {"integral", "space", "sum"}
        if free and value.is_Rational and not is_total:
            yield "an equation with a number may be a condition"
        extra = names[own] - names[other]
        is_value = work[other] > work[own]
        is_worded = any(about(x, "described") for x in extra) or "normal" in kinds
        if extra and (is_worded if is_value else names[other] - names[own] and not work[own]):
            yield f"the text may tie {min(extra)} to the other symbols"
    for x in sorted(x for x in step.names if step.value_of(x).free_symbols & free):
        is_tied = any({*fact.parameters} <= step.names for fact in about(x, "restricted"))
        has_words = about(x, "described", "rival", "random") or x.startswith(_ESTIMATES)
        is_unclear = has_words or x in names[0] ^ names[1]
        is_matrix = x in step.capitals and step.meaning.draft.has_matrices
        if is_tied or is_matrix or (is_unclear and not about(x, *RANGES, "vector", "normal")):
            yield f"the text may say more of {x} than the audit reads"
