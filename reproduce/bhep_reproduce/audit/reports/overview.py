"""What all reports say alike: the headline, the counts, and findings grouped by their cause."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import get_args

from bhep_reproduce.audit.findings import MISSING, PARTS, Audit, Extent, Finding, Piece
from bhep_reproduce.audit.latex.document import Kind
from bhep_reproduce.audit.latex.math_tokens import Tokens
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.compare.verdict import VERDICTS, Verdict

ATTENTION: tuple[Verdict, ...] = ("changed", "differs", "unreadable", "no identity")
KINDS = {
    "display": "displayed statements",
    "inline": "inline statements",
    "number": "numbers in the text",
}
WORDS = "Claims made in words are not checked."


def headline(audit: Audit) -> str:
    total = len(audit.findings)
    if audit.given is not None:
        share, found = 100 * total // (len(audit.pieces) or 1), tally(audit).get("formulas", {})
        details = "".join(f", {count} {verdict}" for verdict, count in found.items())
        rest = f"{len(audit.pieces) - total} not checked, or only in part"
        return f"{total} of {len(audit.pieces)} statements decided ({share}%{details}); {rest}"
    if count := len(audit.with_verdicts(*ATTENTION)):
        labels = {
            "changed": "changed and not decided",
            "differs": "wrong",
            "unreadable": "unreadable",
        }
        counts = Counter(finding.verdict for finding in audit.findings)
        details = ", ".join(f"{counts[v]} {labels[v]}" for v in ATTENTION if counts[v])
        return (
            f"{count} of {total} findings {'needs' if count == 1 else 'need'} attention ({details})"
        )
    text = (
        f"nothing differs and nothing is unreadable in {total} finding{'' if total == 1 else 's'}"
    )
    if missing := sum(f.cause == MISSING for f in audit.findings):
        text += f"; published items missing: {missing}"
    if unchecked := len(audit.with_extent("not checked")):
        text += f"; statements and numbers not checked: {unchecked}"
    return text


def tally(audit: Audit) -> dict[str, dict[Verdict, int]]:
    counts = Counter((finding.part, finding.verdict) for finding in audit.findings)
    rows = {part: {v: counts[part, v] for v in VERDICTS if counts[part, v]} for part in PARTS}
    return {part: row for part, row in rows.items() if row}


def certification(audit: Audit) -> str:
    """A sentence on the verdicts that rest on balls, or nothing if none does."""
    counts = Counter(finding.part for finding in audit.findings if finding.certified)
    shares = " and ".join(f"{count} in the {part}" for part, count in counts.items())
    return shares and f"Verdicts certified by ball arithmetic: {shares}."


def mark(finding: Finding) -> str:
    """What follows the verdict of a finding that rests on a ball."""
    return " (certified)" if finding.certified else ""


def coverage(audit: Audit) -> dict[str, dict[Extent, int]]:
    counts = Counter((piece.kind, piece.extent) for piece in audit.pieces)
    rows = {kind: {e: counts[kind, e] for e in get_args(Extent)} for kind in get_args(Kind)}
    return {kind: row for kind, row in rows.items() if any(row.values())}


def by_cause(findings: Iterable[Finding]) -> list[list[Finding]]:
    groups = defaultdict(list)
    for position, finding in enumerate(findings):
        groups[finding.verdict, finding.cause or position].append(finding)
    return list(groups.values())


def by_text(pieces: Iterable[Piece]) -> dict[str, dict[Tokens, str]]:
    """For each part that was checked, each statement once, with all its places."""
    groups: dict[str, dict[Tokens, list[Place]]] = defaultdict(lambda: defaultdict(list))
    for piece in pieces:
        groups[piece.part][piece.tokens].append(piece.place)
    return {part: {t: _places(p) for t, p in group.items()} for part, group in groups.items()}


def _places(places: Sequence[Place]) -> str:
    first, *others = dict.fromkeys(places)
    return ", ".join([str(first), *(str(p.line if p.file == first.file else p) for p in others)])
