"""The claims of a draft, each with the facts that are in force where it stands."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from bhep_reproduce.audit.latex.document import Document, Printed
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.standalone.facts import Fact, Facts
from bhep_reproduce.audit.standalone.notation import uses
from bhep_reproduce.audit.standalone.sentences import CLAIM, CONDITION, TAKEN, Sentence, paragraphs

_LETTER = re.compile(r"\\?[A-Za-z]+")
_THEOREM = re.compile(
    r"(?s)\\begin\{((?:th|lem|prop|cor|exa|rem)\w*)\}.{0,5000}?\\end\{\1\}"
    r"(\s*\\begin\{proof\}.{0,20000}?\\end\{proof\})?"
)


class Claim(NamedTuple):
    printed: Printed
    facts: Facts
    hedge: str
    is_named: bool  # whether its first side only gives the second a name


def read_draft(document: Document, has_cumulants: bool) -> tuple[list[Claim], list[Printed]]:
    """The claims, and the definitions and assumptions that are taken as given."""
    matches = _THEOREM.finditer(document.prose.source.text)
    proofs = {range(*match.span()): range(*match.span(2)) for match in matches}  # by theorem
    premises: list[Fact] = []  # the conditions of the last theorem
    known: Facts = {}
    claims, given, expiring = [], [], dict[Fact, range]()
    for paragraph in filter(None, paragraphs(document)):
        start = paragraph[0].items[0].printed.formula[0]
        theorem = next((span for span in proofs if start in span), None)
        is_proof = theorem is not None and start in proofs[theorem]
        premises = premises if is_proof else []
        over = [fact for fact, span in [*expiring.items()] if start not in span]
        known = _weakened(known, {fact for fact in over if expiring.pop(fact)})
        rivals = _rivals(fact for each in paragraph for item in each.items for fact in item.facts)
        for sentence in paragraph:
            lasting, local = _by_scope(sentence)
            premises += [f for f in local if theorem and not is_proof and "<" in f.kind]
            local = [*premises, *local] if is_proof else local
            dropped = known.keys() & {*sentence.fresh, *(name + "(" for name in sentence.fresh)}
            known = _with({**known, **{name: _rivals(known[name]) for name in dropped}}, lasting)
            # A value such as n = 10 holds in its paragraph, and a theorem's bounds in its proof.
            expiring |= {fact: range(start, start + 1) for fact in lasting if fact.is_value}
            expiring |= {fact: theorem for fact in lasting if theorem and "<" in fact.kind}
            for item in sentence.items:
                facts, own = _with(known, [*rivals, *local]), item.definition
                kinds = {fact.kind for fact in facts.get(own.name if own else "", ())}
                is_free = own is not None and not (
                    TAKEN.search(own.name)
                    or any(f.kind == "definition" for x in own.parameters for f in facts.get(x, ()))
                    or kinds & {"<", "<=", "normal"}
                    or (has_cumulants and own.name.startswith(r"\kappa_"))
                )
                is_named = item.role != CLAIM or (is_free and "definition" not in kinds)
                if item.role == CLAIM or (
                    item.facts == [own] and side_ranges(item.printed.tokens)[2:]
                ):
                    claims.append(Claim(item.printed, facts, sentence.hedge, is_named))
                elif side_ranges(item.printed.tokens)[1:]:
                    given.append(item.printed)
                if item.role == CLAIM:
                    # What solves an equation or sets a value does not define a plain letter.
                    is_inline = item.printed.kind == "inline"
                    is_special = own and (sentence.hedge or own.is_value)
                    is_plain = own and (_LETTER.fullmatch(own.name) or (own.is_value and is_inline))
                    is_kept = not own or (is_free and not (is_special and is_plain))
                    known = _with(known, item.facts if is_kept else _rivals(item.facts))
    return claims, given


def _by_scope(sentence: Sentence) -> tuple[list[Fact], list[Fact]]:
    """The facts that last, and those of the sentence alone. A definition keeps its conditions."""
    defined = [i.definition for i in sentence.items if i.definition and i.role != CONDITION]
    functions = {parameter: fact.name for fact in defined for parameter in fact.parameters}
    lasting, local = list[Fact](), list[Fact]()
    for item in (item for item in sentence.items if item.role != CLAIM):
        for fact in item.facts:
            is_bound = "<" in fact.kind
            parameters = [x for x, _ in uses(sum(fact.value, ())) if is_bound and x in functions]
            lasting += [fact._replace(kind="domain", name=functions[x]) for x in parameters]
            if fact.kind == "described" and not defined:  # a function may now be another one
                lasting.append(fact._replace(name=fact.name + "("))
            is_local = item.role == CONDITION and (item.definition or (is_bound and not defined))
            (local if is_local or parameters else lasting).append(fact)
    return lasting, local


def _weakened(known: Facts, expired: set[Fact]) -> Facts:
    def weak(fact: Fact) -> Fact:
        return fact._replace(kind="rival" if fact.is_value else fact.kind, is_sure=False)

    names = {fact.name for fact in expired}
    return {**known, **{x: (*(weak(f) if f in expired else f for f in known[x]),) for x in names}}


def _rivals(facts: Iterable[Fact]) -> tuple[Fact, ...]:
    return tuple(f._replace(kind="rival") for f in facts if f.kind in ("definition", "rival"))


def _with(known: Facts, facts: Iterable[Fact]) -> Facts:
    result = dict(known)
    for fact in facts:
        result[fact.name] = (*(f for f in result.get(fact.name, ()) if f != fact), fact)
    return result
