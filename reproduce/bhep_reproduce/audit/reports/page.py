"""The findings as one web page, which needs no script and no network."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from bhep_reproduce.audit.findings import Audit, Finding, Piece, Remark
from bhep_reproduce.audit.reports import overview
from bhep_reproduce.audit.reports.mathml import mathml, mathml_of_latex
from bhep_reproduce.compare.verdict import PASSING, VERDICTS
from bhep_support.pages import escaped, style_sheet, web_page


def page(audit: Audit) -> str:
    headline = overview.headline(audit)
    tone = "failed" if audit.failures else "passed" if audit.passes(strict=True) else "changed"
    sections = [section for section in _sections(audit) if section[1]]
    contents = "".join(
        f'<li><a href="#section-{k}">{name}</a> <span class="place">{count}</span></li>'
        for k, (name, count, _) in enumerate(sections)
    )
    parts = [
        f'<p class="lead {tone}">{headline.capitalize()}.</p>',
        f"<p>{overview.WORDS} {overview.certification(audit)}</p>",
        f'<header><nav aria-label="Contents"><strong>Contents</strong><ol>{contents}</ol></nav>',
        *_counts(audit),
        "</header>",
    ]
    for k, (name, _, body) in enumerate(sections):
        parts += [f'<h2 id="section-{k}">{name}</h2>', *body]
    style = style_sheet("bhep_reproduce.audit.reports", "page.css")
    return web_page(f"Audit of {audit.source}", style, parts)


def _sections(audit: Audit) -> Iterator[tuple[str, int, Iterable[str]]]:
    """Each with its name and its number of entries."""
    for name, findings in (
        ("Changed, and not decided", audit.with_verdicts("changed")),
        ("Wrong or unreadable", audit.failures),
        ("No identity, and perhaps a condition", audit.with_verdicts("no identity")),
        ("Explained differences and notes", audit.with_verdicts("explained", "note")),
    ):
        groups = overview.by_cause(findings)
        yield name, len(findings), (_card(g[0]) if len(g) == 1 else _group(g) for g in groups)
    yield "New formulas that hold", len(audit.new_and_true), map(_card, audit.new_and_true)
    yield "Remarks on the paper", len(audit.remarks), map(_remark, audit.remarks)
    unchecked, in_part = audit.with_extent("not checked"), audit.with_extent("in part")
    yield "Not checked", len(unchecked), _pieces(unchecked)
    yield "Checked in part", len(in_part), _pieces(in_part)
    yield "Taken as given", len(audit.given or ()), _pieces(audit.given or ())
    passed: dict[str, list[Finding]] = defaultdict(list)
    for finding in audit.findings:
        if finding.verdict in PASSING and not finding.is_new:
            passed[finding.part].append(finding)
    yield "Formulas that hold", len(passed["formulas"]), map(_card, passed["formulas"])
    yield "Table cells that agree", len(passed["tables"]), _folded(passed["tables"])
    yield "Figures in the text that agree", len(passed["claims"]), _folded(passed["claims"])


def _table(heads: Sequence[str], rows: Iterable[Iterable[str]], style: str = "") -> str:
    top = "".join(f"<th>{head}</th>" for head in heads)
    body = "\n".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f'<div class="scroll {style}"><table><tr>{top}</tr>\n{body}</table></div>'


def _counts(audit: Audit) -> Iterator[str]:
    verdicts = [verdict for verdict in VERDICTS if audit.with_verdicts(verdict)]
    tally = overview.tally(audit).items()
    yield _table(
        ["findings", *verdicts], ([p, *(str(c.get(v, "–")) for v in verdicts)] for p, c in tally)
    )
    if coverage := overview.coverage(audit).items():
        rows = ([overview.KINDS[kind], *map(str, counts.values())] for kind, counts in coverage)
        yield _table(["checked", "whole", "in part", "not at all"], rows)


def _article(verdict: str, heading: str, place: object, body: str) -> str:
    return (
        f'<article class="{verdict}"><h3><span class="verdict">{verdict}</span> {heading} '
        f'<span class="place">{escaped(place)}</span></h3>{body}</article>'
    )


def _sides(finding: Finding) -> dict[str, str]:
    if maths := finding.mathematics:
        printed = mathml(maths.tokens, maths.marked) if maths.tokens else ""
        return {
            "printed": printed,
            "derived": finding.computed and mathml_of_latex(finding.computed),
        }
    printed = escaped(finding.printed)
    printed = f"<mark>{printed}</mark>" if printed and finding.failed else printed
    return {"printed": printed, "computed": escaped(finding.computed)}


def _card(finding: Finding, with_cause: bool = True) -> str:
    pair = "".join(
        f"<figure><figcaption>{label}</figcaption>{content}</figure>"
        for label, content in _sides(finding).items()
        if content
    )
    labels = {"term": "term at fault", "difference": "printed − derived", "values": "values"}
    evidence = "".join(
        f"<dt>{labels[key]}</dt><dd>{(escaped if key == 'values' else mathml_of_latex)(text)}</dd>"
        for key, text in finding.evidence.items()
    )
    evidence += finding.given and f"<dt>given</dt><dd>{escaped(finding.given)}</dd>"
    how = escaped("; ".join(filter(None, [finding.reason, finding.cause if with_cause else ""])))
    evidence = evidence and f"<dl>{evidence}</dl>"
    body = f'<div class="pair">{pair}</div>{evidence}<p class="how">{how}</p>'
    return _article(finding.verdict, _name(finding), finding.place, body)


def _name(finding: Finding) -> str:
    return f"<code>{escaped(finding.id)}</code>{overview.mark(finding)}"


def _group(findings: Sequence[Finding]) -> str:
    body = f"<p>{escaped(findings[0].cause)}</p>"
    if any(finding.evidence or finding.conditions for finding in findings):
        body += "".join(_card(finding, with_cause=False) for finding in findings)
    else:
        rows = ([escaped(f.place), _name(f), *_sides(f).values()] for f in findings)
        body += _table(["place", "id", "printed", "ours"], rows)
    return _article(findings[0].verdict, f"{len(findings)} findings with one cause", "", body)


def _remark(remark: Remark) -> str:
    body = f'<p>{escaped(remark.text)}</p><p class="how">{escaped(remark.computation)}</p>'
    return _article("remark", f"<code>{remark.id}</code>", remark.place, body)


def _pieces(pieces: Iterable[Piece]) -> Iterator[str]:
    for part, statements in overview.by_text(pieces).items():
        entries = "".join(
            f'<li>{mathml(tokens)} <span class="place">{escaped(places)}</span></li>'
            for tokens, places in statements.items()
        )
        text = part[0].upper() + part[1:] if part[:2].isalpha() else part
        lead = f"<p>{escaped(text)}:</p>" if part else ""
        yield f'{lead}<ul class="pieces">{entries}</ul>'


def _folded(findings: Iterable[Finding]) -> Iterator[str]:
    groups = defaultdict(list)
    for finding in findings:
        name, _, rest = finding.id.partition("/")
        certified = "yes" if finding.certified else "no"
        cells = (finding.place, rest, finding.printed, finding.computed, certified, finding.how)
        groups[name].append(map(escaped, cells))
    for name, rows in groups.items():
        table = _table(
            ["place", "figure", "printed", "computed", "certified", "how"], rows, "figures"
        )
        summary = f"<summary><code>{escaped(name)}</code> ({len(rows)})</summary>"
        yield f"<details>{summary}{table}</details>"
