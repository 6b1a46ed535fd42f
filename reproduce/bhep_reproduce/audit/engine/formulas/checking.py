"""The findings on statements that need mathematics: expected formulas, and new or altered ones."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from operator import eq

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.engine.formulas.deciding import decide
from bhep_reproduce.audit.engine.formulas.expected import Decision, against_expected, decimal_in
from bhep_reproduce.audit.engine.formulas.sentences import Frame, Sentences
from bhep_reproduce.audit.engine.reading import Reading
from bhep_reproduce.audit.engine.revision.abbreviations import (
    Abbreviations,
    Definitions,
    with_definitions,
)
from bhep_reproduce.audit.engine.revision.pairing import heads
from bhep_reproduce.audit.findings import MISSING, Finding, Mathematics
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.audit.latex.symbols import is_bare, names_in
from bhep_reproduce.audit.limits import LimitExceeded
from bhep_reproduce.compare.verdict import PASSING, Verdict

_OPEN_STEPS = 500  # charged for a statement that stays open


class Checker:
    """`judged` holds the offsets of the numbers that are judged as figures of the text."""

    def __init__(self, reading: Reading, judged: Collection[int], explain: bool) -> None:
        self.reading, self.judged, self.explain = reading, judged, explain
        self.paper, self.theory = reading.paper, reading.paper.theory()
        revised = (p for p in reading.statements if not reading.is_unchanged(p))
        self.abbreviations = Abbreviations(revised, self.theory.scope, self.paper)
        self.parts: dict[Printed, str] = {}  # of the statements that are checked in part
        self.definitions: dict[Printed, str] = {}  # on which a decided statement rests, by name
        self.numerical = self.theory.numerical()
        self.decided = self.steps = 0

    @cached_property
    def sentences(self) -> Sentences:
        statements, is_old = self.reading.statements, self.reading.is_unchanged
        return Sentences(statements, self.paper, self.abbreviations.is_one, lambda p: not is_old(p))

    def findings(self, statements: Collection[Printed]) -> dict[Printed, Finding]:
        """A new condition that belongs to a formula gets none."""
        found = {}
        for printed in statements:
            try:
                found[printed] = self.finding(printed)
            except LimitExceeded as error:
                raise LimitExceeded(f"{printed.place()}: {error}") from None
        for printed in found.keys() - self.reading.pairs.keys():
            name = self.definitions.get(printed, "")
            if printed in self.sentences.attached:
                del found[printed]
            elif (
                name
                and len(side_ranges(printed.tokens)) == 2
                and (found[printed].id == "formula/new" or not found[printed].failed)
                and not self.abbreviations.has_rival(name, printed)
            ):
                id, maths = f"notation/{name}", Mathematics(printed.tokens)
                reason, place = "a new abbreviation, taken as defined", printed.place()
                found[printed] = Finding(
                    id, "formulas", place, "note", printed.text, "", reason, maths
                )
        return self.with_provisos(found)

    def finding(self, printed: Printed) -> Finding:
        id, old = self.reading.id_of(printed), self.reading.pairs.get(printed)
        needed = self.abbreviations.needed_by(printed, names_in(old.tokens) if old and id else ())
        definitions = tuple(needed)
        if id and old:
            result = self.expected(printed, old, id, definitions)
        else:
            id, result = self.unexpected(printed, definitions)
        self.charge(result)
        self.parts[printed], cause = result.part, result.cause
        if result.verdict not in ("changed", "unreadable"):
            self.definitions |= {source: each.name for each, source in needed.items()}
            uses = " and ".join(f"{p.text} ({p.place()})" for p in dict.fromkeys(needed.values()))
            cause = f"it rests on the paper's own {uses}" if uses else ""
        if old and result.verdict not in PASSING and not result.mathematics.term:
            result = replace(result, mathematics=_with_edit_marked(result.mathematics, old.tokens))
        place = printed.place(result.mathematics.marked[0] if result.mathematics.marked else 0)
        return Finding(
            id,
            "formulas",
            place,
            result.verdict,
            printed.text,
            result.computed,
            result.reason,
            result.mathematics,
            cause,
            conditions=result.conditions,
            is_new=not (old and self.reading.id_of(printed)),
        )

    def charge(self, result: Decision) -> None:
        self.decided += result.verdict != "changed"
        self.steps += result.steps + (_OPEN_STEPS if result.verdict == "changed" else 0)
        if self.decided > limits.MAX_CHECKED_STATEMENTS:
            raise LimitExceeded(
                f"the paper is past the limit of {limits.MAX_CHECKED_STATEMENTS} equations"
            )
        if self.steps > limits.MAX_AUDIT_STEPS:
            raise LimitExceeded(
                f"the formulas are past the limit of {limits.MAX_AUDIT_STEPS:,} steps"
            )

    def expected(
        self, printed: Printed, old: Printed, id: str, definitions: Definitions
    ) -> Decision:
        expectation, tokens = self.theory.expectations()[id], printed.tokens
        scope = with_definitions(expectation.scope, definitions, self.paper)
        ranges = side_ranges(tokens)
        start = ranges[-1][0]
        has_figure = len(ranges) > 1 + bool(expectation.relation) and decimal_in(tokens[start:])
        if has_figure and tokens[start - 1] in ("=", r"\approx"):
            tokens = tokens[: start - 1]
        published = old.tokens if self.explain else None
        result = against_expected(tokens, expectation, self.theory, scope, published)
        maths = replace(result.mathematics, tokens=printed.tokens)
        result = replace(result, mathematics=maths, computed=expectation.shown)
        if result.verdict in PASSING:
            if tokens == printed.tokens or printed.offsets[-1] in self.judged:
                return result
            digits = self.decide(printed, definitions, ranges[-2][0])
            return result if digits.verdict in PASSING else digits
        if result.verdict == "unreadable" or self.frame(printed).conditions:
            general = self.decide(printed, definitions)
            if general.verdict in PASSING:
                reason = f"{result.reason}, though it holds as it stands: {general.reason}"
                return replace(
                    result,
                    verdict="unreadable",
                    reason=reason,
                    mathematics=general.mathematics,
                    cause=MISSING,
                )
            if general.verdict == "differs" and result.verdict == "unreadable":
                return replace(general, computed=expectation.shown)
        is_optional = not expectation.required and expectation.relation != ">"
        return (
            replace(result, verdict="changed")
            if is_optional and result.verdict == "unreadable"
            else result
        )

    def unexpected(self, printed: Printed, definitions: Definitions) -> tuple[str, Decision]:
        """It has the id of an expected formula if it restates that one."""
        tokens, ids = printed.tokens, self.paper.baseline.ids
        fallback = "formula/altered" if printed in self.reading.pairs else "formula/new"
        ranges, variables = side_ranges(tokens), self.theory.ranges.keys()
        is_bound = names_in(tokens) <= variables and any(is_bare(tokens[a:b]) for a, b in ranges)
        if ranges[1:] and is_bound and names_in(tokens):
            reason = "it sets or limits a parameter"
            return fallback, Decision("changed", reason, Mathematics(tokens))
        result = self.decide(printed, definitions)
        sides = set(heads(tokens, self.paper))
        namesakes = {
            id: p for p, id in ids.items() if id and sides & set(heads(p.tokens, self.paper)[:1])
        }
        frame, only = self.frame(printed), next(iter(namesakes)) if len(namesakes) == 1 else ""
        if result.verdict != "changed" or frame.denial:
            return only or fallback, result
        restated = {
            id: self.expected(printed, old, id, definitions) for id, old in namesakes.items()
        }
        for id, each in restated.items():
            # Outside the theory's own scope, rival formulas for a thing hold in different cases.
            if each.verdict in PASSING and (only or self.is_general(id)):
                return id, each
        # Only a formula in the same symbols, under no condition, can be meant as the same formula.
        if all(each.verdict == "differs" for each in restated.values()):
            for id, old in namesakes.items():
                is_plain = not (
                    frame.conditions or frame.nearby or frame.hedge or result.mathematics.values
                )
                if names_in(old.tokens) == names_in(tokens) and is_plain:
                    return id, restated[id]
        return fallback, result

    def is_general(self, id: str) -> bool:
        return self.theory.expectations()[id].scope is self.theory.scope

    def frame(self, printed: Printed) -> Frame:
        return self.sentences.frames.get(printed, Frame())

    def decide(self, printed: Printed, definitions: Definitions, start: int = 0) -> Decision:
        """Of the sides from `start` on."""
        scope = with_definitions(self.theory.scope, definitions, self.paper)
        try:
            result = decide(printed, start, scope, self.frame(printed), self.theory, self.numerical)
        except LimitExceeded as error:
            if self.reading.is_formula:
                raise
            return Decision(
                "changed", str(error), Mathematics(printed.tokens), limits.MAX_ALGEBRA_STEPS
            )
        return result

    def with_provisos(self, found: dict[Printed, Finding]) -> dict[Printed, Finding]:
        """Symbols have their derived meaning, so that a wrong definition is one finding. Say so."""
        wrong = set()
        for finding in found.values():
            expectation = (
                self.theory.expectations().get(finding.id)
                if finding.failed and not finding.is_new
                else None
            )
            if expectation and expectation.head in expectation.scope.definitions:
                wrong.add(expectation.head)
        for printed, finding in found.items() if wrong else ():
            if finding.verdict in PASSING and (used := sorted(wrong & _used(printed.tokens))):
                proviso = f", taking {' and '.join(used)} as derived and not as printed"
                found[printed] = replace(finding, reason=finding.reason + proviso)
        return found


def _with_edit_marked(maths: Mathematics, old: Tokens) -> Mathematics:
    """Where the algebra finds no one term at fault, a small edit is the likeliest place."""
    new = maths.tokens
    first, tail = (sum(takewhile(bool, map(eq, new[::step], old[::step]))) for step in (1, -1))
    last = max(len(new) - tail, first + 1)
    return (
        replace(maths, marked=(first, last))
        if last <= len(new) and 4 * (last - first) <= len(new)
        else maths
    )


def _used(tokens: Tokens) -> frozenset[str]:
    return names_in(tokens[side_ranges(tokens)[0][1] :])


def missing(reading: Reading) -> Iterator[Finding]:
    """Each is placed after the last expected formula that is there.

    What the paper may leave out is a note, or nothing if it was never checked. But a display that
    has lost a condition says more than it did.
    """
    counterparts = {old: new for new, old in reading.pairs.items()}
    displays = {old.formula: new for old, new in counterparts.items() if old.kind == "display"}
    after, expectations = Place(1), reading.paper.theory().expectations()
    for old, id in reading.paper.baseline.ids.items():
        if old in counterparts:
            after = counterparts[old].place(-1) if id else after
            continue
        verdict: Verdict = "note"
        place, shown = after, expectations[id].shown if id else old.text
        if id and expectations[id].required:
            verdict = "unreadable"
        elif old.formula in displays:
            verdict, place = "changed", displays[old.formula].place(-1)
        elif not id:
            continue
        id, maths = id or "formula/removed", Mathematics(())
        yield Finding(id, "formulas", place, verdict, "", shown, "", maths, MISSING)
