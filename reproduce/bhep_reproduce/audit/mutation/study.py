"""Auditing each mutant and each rewrite, as `bhep-audit --strict` would."""

from collections import Counter
from dataclasses import dataclass, replace
from math import ceil
from random import Random
from typing import Literal

from bhep_reproduce.audit.engine.auditing import audit
from bhep_reproduce.audit.engine.baseline import baseline_of
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.engine.reading import Reading, read_document, read_source
from bhep_reproduce.audit.engine.recording import recorded
from bhep_reproduce.audit.findings import PARTS, Audit, Part
from bhep_reproduce.audit.latex.expansion import expanded
from bhep_reproduce.audit.latex.outline import outline
from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.audit.latex.statements import statements_of
from bhep_reproduce.audit.limits import UnusableSource
from bhep_reproduce.audit.mutation.mutants import Mutant, mutants_of
from bhep_reproduce.audit.mutation.rewrites import rewrite
from bhep_reproduce.audit.mutation.wrappings import Wrapping, wrappings
from bhep_reproduce.compare.verdict import FAILING, PASSING, Verdict
from bhep_support.progress import progress

# "Shown true": the audit decided the altered formula or figure, and found that it holds.
Fate = Literal["differs", "unreadable", "changed", "shown true", "missed", "misplaced", "refused"]
FAULTS: tuple[Fate, ...] = ("missed", "misplaced", "refused")

_OBJECTIONS: tuple[Literal["differs", "unreadable", "changed"], ...] = (
    "differs",
    "unreadable",
    "changed",
)
_REWRITE_COST = 10  # in mutants


class Subject:
    """A source that passes the audit. It is its own published version."""

    def __init__(self, source: Source, paper: Paper) -> None:
        self.paper = replace(paper, baseline=baseline_of(recorded(read_source(source, paper))))
        self.text = expanded(source)
        self.document = outline(self.text)
        self.reading = read_document(source.name, self.document, self.paper)
        self.audit = audit(self.reading)
        if not self.audit.passes(strict=True):
            raise UnusableSource(
                f"{source.name} does not pass the audit, so its mutants show nothing"
            )

    def fate(self, mutant: Mutant) -> Fate:
        """What it touches is audited first, and all of the paper only if that finds nothing."""
        first, last = (self.text.place(offset) for offset in mutant.span)
        try:
            for touched_only in (True, False):
                result = audit(*self._read(mutant, touched_only), explain=False)
                near = [f for f in result.findings if first[::-1] <= f.place[::-1] <= last[::-1]]
                if fate := next(
                    (v for v in _OBJECTIONS if any(f.verdict == v for f in near)), None
                ):
                    return fate
        except UnusableSource:
            return "refused"
        if not result.passes(strict=True):
            return "misplaced"
        known = {(finding.printed, finding.place, finding.id) for finding in self.audit.findings}
        new = [f.verdict for f in near if (f.printed, f.place, f.id) not in known]
        return "shown true" if new and set(new) <= {*PASSING, "note"} else "missed"

    def _read(self, mutant: Mutant, touched_only: bool) -> tuple[Reading, tuple[Part, ...]]:
        text, name = mutant.applied(self.text), self.reading.name
        old = [printed for printed in self.document.statements if printed.formula == mutant.span]
        if touched_only and old and old[0].kind == "display" and self.reading.id_of(old[0]):
            start, end = mutant.span
            latex = text.text[start : end + len(text.text) - len(self.text.text)]
            new = [
                replace(
                    old[0],
                    tokens=s.tokens,
                    offsets=tuple(start + k for k in s.offsets),
                    source=text,
                )
                for s in statements_of(latex)
            ]
            position = self.document.statements.index(old[0])
            statements = list(self.document.statements)
            statements[position : position + len(old)] = new
            reading = read_document(
                name, replace(self.document, statements=statements), self.paper, ()
            )
            figures = [
                f for f in self.reading.figures if not f.tokens.isdisjoint(range(start, end))
            ]
            if not figures:
                return replace(reading, statements=new), ("formulas",)
        parts: tuple[Part, ...] = PARTS
        if touched_only:
            parts = ("tables",) if mutant.region == "tables" else ("formulas", "claims")
        return read_document(name, outline(text), self.paper, parts), parts

    def verdict(self, wrapping: Wrapping) -> Verdict:
        """The worst on the remark, which is put before the last section."""
        text, at = self.text.text, self.text.text.rfind(r"\section")
        remark = rf"\begin{{remark}}{wrapping.latex}\end{{remark}}"
        source = Source(self.reading.name, text[:at] + remark + text[at:])
        reading = read_document(source.name, outline(expanded(source)), self.paper, ("claims",))
        result = audit(reading, ("formulas", "claims"), explain=False)
        worst = result.with_verdicts(*_OBJECTIONS) or result.new_and_true
        return worst[0].verdict if worst else "note"

    def alarms(self, main: Source, *supplements: Source) -> list[str]:
        """The verdicts that a rewrite has gained or lost. Notes on its notation are its due."""
        try:
            result = audit(read_source(main, self.paper, supplements), explain=False)
        except UnusableSource as error:
            return [str(error)]
        before, after = map(_verdicts, (self.audit, result))
        gained = [f for f in result.findings if (f.id, f.verdict) in after - before]
        lost = [f"{id} is no longer {verdict}" for id, verdict in before - after]
        return [f"{f.id} is {f.verdict}: {f.how}: {f.printed}" for f in gained] or lost


def _verdicts(result: Audit) -> Counter[tuple[str, Verdict]]:
    return Counter((f.id, f.verdict) for f in result.findings if not f.id.startswith("notation/"))


@dataclass(frozen=True)
class Study:
    subject: Subject
    fates: dict[Mutant, Fate]
    rewrites: int  # different ones
    alarms: list[str]
    verdicts: dict[Wrapping, Verdict]

    @property
    def misjudged(self) -> list[Wrapping]:
        """False sentences that pass, and true ones that fail without --strict."""
        return [
            each
            for each, verdict in self.verdicts.items()
            if (verdict in FAILING if each.is_true else verdict not in _OBJECTIONS)
        ]

    @property
    def passed(self) -> bool:
        return not (self.alarms or self.misjudged) and not set(self.fates.values()) & set(FAULTS)


def run_study(source: Source, paper: Paper, seed: int, sample: int | None, rewrites: int) -> Study:
    """All mutants and sentences, or a sample of them, and so many rewrites."""
    subject, random = Subject(source, paper), Random(seed)
    mutants = mutants_of(subject.document, paper, random)
    sentences = list(wrappings())
    if sample is not None:
        share = min(sample / len(mutants), 1)
        mutants = random.sample(mutants, round(share * len(mutants)))
        sentences = random.sample(sentences, ceil(share * len(sentences)))
    fates, verdicts, alarms, seen = {}, {}, [], set()
    with progress(
        "Auditing mutants and rewrites", len(mutants) + len(sentences) + _REWRITE_COST * rewrites
    ) as advance:
        for mutant in mutants:
            fates[mutant] = subject.fate(mutant)
            advance(1)
        for each in sentences:
            verdicts[each] = subject.verdict(each)
            advance(1)
        for number in range(rewrites):
            sources = rewrite(subject.document, subject.reading, Random(f"{seed} {number}"))
            seen.add(hash(sources[0].text))
            alarms += [f"rewrite {number}: {alarm}" for alarm in subject.alarms(*sources)]
            advance(_REWRITE_COST)
    return Study(subject, fates, len(seen), alarms, verdicts)
