"""The summary for a terminal: what needs attention, the counts, and what was not checked."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from bhep_reproduce.audit.findings import Audit, Finding
from bhep_reproduce.audit.latex.math_tokens import spaced
from bhep_reproduce.audit.reports import overview
from bhep_support.command import printable

_WIDTH = 100
_MAX_LENGTH = 900  # characters of one formula
_MAX_MISSING = 30  # beyond this, what is missing is only counted by section


def summary(audit: Audit) -> str:
    lines = [f"{audit.source}: {overview.headline(audit)}"]
    for group in overview.by_cause(audit.with_verdicts(*overview.ATTENTION, "explained", "note")):
        lines += _entry(group[0]) if len(group) == 1 else _group(group)
    lines += (line for finding in audit.new_and_true for line in _entry(finding))
    for remark in audit.remarks:
        lines += ["", f"remark  {remark.place}  {remark.id}"]
        lines += [*_field("remark", remark.text), *_field("shown by", remark.computation)]
    lines.append("")
    for part, counts in overview.tally(audit).items():
        lines.append(f"{part:<12}" + ", ".join(f"{n} {verdict}" for verdict, n in counts.items()))
    lines += filter(None, [overview.certification(audit)])
    return "\n".join(map(printable, [*lines, *_coverage(audit), "", overview.WORDS]))


def verdicts(audit: Audit) -> str:
    """Every finding in full, for an audit of one formula."""
    return "\n".join(printable(line) for f in audit.findings for line in _entry(f, False))[1:]


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def _verdict(finding: Finding) -> str:
    return finding.verdict.upper() if finding.verdict in overview.ATTENTION else finding.verdict


def _entry(finding: Finding, is_placed: bool = True) -> Iterator[str]:
    verdict = _verdict(finding) + overview.mark(finding)
    yield from ("", f"{verdict}  {finding.place}  {finding.id}" if is_placed else verdict)
    fields = {"printed": finding.printed, "given": finding.given}
    fields |= {"computed": finding.computed, "how": finding.reason}
    for label, text in (fields | finding.evidence | {"cause": finding.cause}).items():
        yield from _field(label, _cut(text, _MAX_LENGTH))


def _group(findings: Sequence[Finding]) -> Iterator[str]:
    yield from ("", f"{_verdict(findings[0])}  {len(findings)} findings with one cause")
    yield from _field("cause", findings[0].cause)
    missing = [finding.id for finding in findings if not finding.printed]
    if len(missing) > _MAX_MISSING:
        counts = Counter(id.partition("/")[0] for id in missing)
        missing = [f"{name} ({count})" if count > 1 else name for name, count in counts.items()]
    yield from _field("missing", ", ".join(missing))
    for finding in (finding for finding in findings if finding.printed):
        sides = {"printed": finding.printed, "given": finding.given, "computed": finding.computed}
        shown = ", ".join(f"{label} {_cut(text, 60)}" for label, text in sides.items() if text)
        yield f"  {finding.place}  {finding.id}: {shown}{overview.mark(finding)}"
        if finding.verdict == "changed" and finding.reason.startswith("the published version has"):
            yield from _field("", finding.reason)
        for label, text in finding.evidence.items():
            yield from _field(f"  {label}", _cut(text, _MAX_LENGTH))


def _field(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=f"  {label:<11} ",
        subsequent_indent=" " * 14,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _coverage(audit: Audit) -> Iterator[str]:
    if audit.pieces:
        yield ""
    for kind, counts in overview.coverage(audit).items():
        whole, in_part, unchecked = counts.values()
        shares = f"{whole} checked whole, {in_part} in part, {unchecked} not checked"
        yield f"{overview.KINDS[kind]:<22}{shares}"
    lists = {
        "Checked in part": audit.with_extent("in part"),
        "Not checked": audit.with_extent("not checked"),
        "Taken as given": audit.given or (),
    }
    groups = ((head, *group) for head in lists for group in overview.by_text(lists[head]).items())
    for head, part, statements in groups:
        yield from ("", f"{head} ({_cut(part, 80)}):" if part else f"{head}:")
        entries = (
            f"{_cut(spaced(tokens), 70)} ({places})" for tokens, places in statements.items()
        )
        lines = [" "]
        for entry in entries:  # as many to a line as fit
            if len(lines[-1]) + len(entry) >= _WIDTH - 1 and lines[-1] != " ":
                lines.append(" ")
            lines[-1] += f" {entry};"
        yield from (line.rstrip(";") for line in lines)
