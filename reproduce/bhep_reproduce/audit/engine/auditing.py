"""From what was read to the findings."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.engine.accounting import account
from bhep_reproduce.audit.engine.figures.figure import judged
from bhep_reproduce.audit.engine.reading import FORMULA, Reading
from bhep_reproduce.audit.findings import MISSING, PARTS, Audit, Finding, Part
from bhep_reproduce.audit.limits import LimitExceeded, UnusableSource
from bhep_reproduce.compare.verdict import PASSING


def audit(
    reading: Reading,
    parts: Collection[Part] = PARTS,
    allow_missing: bool = False,
    explain: bool = True,
) -> Audit:
    """Judge the chosen parts of a paper. Without `explain` there are verdicts, but no evidence."""
    paper = reading.paper
    # A figure that is printed as an equation is also one of the formulas.
    equations = {item.id for item, anchor in paper.claims.items() if anchor.is_equation}
    chosen = (
        f
        for f in reading.figures
        if f.part in parts or ("formulas" in parts and f.item.id in equations)
    )
    figures = judged(chosen, paper)
    try:
        findings, pieces = account(reading, figures, parts, explain)
    except RecursionError:
        raise LimitExceeded(limits.TOO_DEEP) from None
    findings += figures.values()
    findings += (e for e in reading.entries if isinstance(e, Finding) and e.part in parts)
    if allow_missing:
        findings = [replace(f, verdict="note") if f.cause == MISSING else f for f in findings]
    places = {figure.item: figure.place for figure in reading.figures}
    is_full = explain and set(parts) == set(PARTS)
    remarks = paper.remarks(reading.statements, places) if is_full else ()
    return Audit(reading.name, _ordered(findings), tuple(pieces), tuple(remarks))


def audit_formula(reading: Reading) -> Audit:
    """What cannot be decided is unreadable, since there is no version for it to be changed from."""
    findings = [
        replace(finding, verdict="unreadable") if finding.verdict == "changed" else finding
        for finding in audit(reading, ("formulas", "claims")).findings
    ]
    if not any(finding.failed or finding.verdict in PASSING for finding in findings):
        raise UnusableSource(f"{FORMULA} needs an equation, an inequality or a limit to decide")
    return Audit(reading.name, tuple(findings))


def _ordered(findings: list[Finding]) -> tuple[Finding, ...]:
    """By part and place. What is printed more than once has a number after its later ids."""
    seen: Counter[str] = Counter()
    ordered = []
    for finding in sorted(findings, key=lambda f: (PARTS.index(f.part), f.place[::-1])):
        seen[finding.id] += 1
        count = seen[finding.id]
        ordered.append(replace(finding, id=f"{finding.id}/{count}") if count > 1 else finding)
    return tuple(ordered)
