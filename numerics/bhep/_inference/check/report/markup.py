"""The report's words and tables as HTML: all that a notebook shows, and most of the page."""

from collections.abc import Iterable, Iterator, Sequence

from bhep._inference.check.findings import LEVEL
from bhep._inference.check.report.fields import ReportFields
from bhep._inference.check.report.text import (
    TITLE,
    distance_text,
    finding_text,
    fit_text,
    is_blind,
    measures,
    nothing_text,
    pvalue_phrase,
    sentence,
    setting_text,
    short_pvalue,
)
from bhep._util.messages import counted
from bhep_support.pages import escaped, style_sheet

# A notebook stores each output, so its tables are kept short.
_MAX_NOTEBOOK_ROWS = 50
# The last two keep a notebook from typesetting what stands between dollar signs in a name.
_CLASSES = "bhep-report tex2jax_ignore mathjax_ignore"
_PARTS_TITLE = "The statistics that the check combines"
_MEANINGS = {
    "skewness": "The values reach further on one side than on the other.",
    "heavy tails": "Values far from the centre are more common than in normal data.",
    "short tails": "Values far from the centre are too rare, as on a bounded scale or in a mixture "
    "of groups.",
    "non-normal columns": "Taken alone, these depart from a normal distribution.",
    "outlying rows": "These lie further from the others than normal data would. Look at how they "
    "were recorded; this alone is no reason to delete them.",
    "other shape": "No one kind of departure, column or row stands out enough to be named. The "
    "plots may suggest what it is.",
}
_KINDS_OF_PVALUE = {
    "bound": "No simulated sample was as extreme, so the exact p-value may be much smaller.",
    "extrapolation": "Smaller p-values than that are not told apart.",
    "estimate": "",
}
_MEASURES = {
    "size": "The distance between the characteristic functions of the data and of the normal "
    "distribution, less what chance explains. It does not grow with the number of rows. An "
    "estimate of 0 does not mean normal: only a small upper end of its interval shows that the "
    "data are close.",
    "Mardia": "Mardia's coefficients, with divisor n. They describe the sample, and are not tests.",
}


def notebook_html(report: ReportFields) -> str:
    """The report in the notebook's own colours, with its tables folded."""
    parts = [
        f"<p><strong>{TITLE}</strong>: {setting_text(report)}</p>",
        *verdict(report),
        *details(report, _MAX_NOTEBOOK_ROWS),
    ]
    return f"<style>\n{report_style()}</style>\n{container(parts)}"


def report_style() -> str:
    """The rules for all that is in a `container`."""
    return style_sheet(__package__, "report.css")


def container(parts: Iterable[str]) -> str:
    """The element that the style applies to."""
    return "\n".join([f'<div class="{_CLASSES}">', *parts, "</div>"])


def verdict(report: ReportFields, explain: bool = False) -> Iterator[str]:
    """What was found, and then whatever should change how that is read."""
    subject = "residuals" if fit_text(report) else "data"
    pvalue = f"{escaped(pvalue_phrase(report))}. {_KINDS_OF_PVALUE[report.pvalue_kind]}"
    if is_blind(report):
        lead, rest = "There is no result.", f"{nothing_text(report).capitalize()}."
    elif report.findings:
        lead, rest = f"These {subject} depart from a normal distribution.", pvalue
    else:
        lead = f"No departure was found. That does not show that the {subject} are normal."
        rest = (
            f"{pvalue}The check does not reject at the {LEVEL:.0%} level. It can miss a departure, "
            "and the fewer the rows or the more the columns, the larger the one it can miss."
        )
    items = "".join(
        f"<li>{escaped(finding_text(each))}{_aside(explain, _MEANINGS.get(each['finding']))}</li>"
        for each in report.findings
    )
    rest = f"<p>{rest}</p><ul>{items}</ul>" if items else f"<p>{rest}</p>"
    yield banner(lead, rest, bool(report.findings))
    yield from remarks(report.notes, report.hints)


def banner(lead: str, rest: str, is_found: bool) -> str:
    """The box at the top. It is grey where nothing is found, and never green."""
    kind = "verdict found" if is_found else "verdict"
    return f'<div class="{kind}"><p class="lead">{lead}</p>\n{rest}</div>'


def remarks(notes: Sequence[str], hints: Sequence[str]) -> Iterator[str]:
    """The hints first, since they may explain a finding away."""
    for label, texts in ("Hint", hints), ("Note", notes):
        for text in texts:
            yield f'<p class="remark"><strong>{label}:</strong> {escaped(text)}</p>'


def details(
    report: ReportFields, max_rows: int, explain: bool = False, evidence: str = ""
) -> Iterator[str]:
    """The measures, then the tables of rows, columns and parts. `evidence` goes with the last."""
    if not report.parts:
        return
    yield facts(
        (label, escaped(text) + _aside(explain, _MEASURES.get(label)))
        for label, text in [*measures(report), ("to quote", sentence(report))]
    )
    for title, caption, heads, rows, flagged in _tables(report):
        shown = f" The first {max_rows:,} are shown; the report's records and the JSON have all."
        yield f"<details{' open' if explain and flagged else ''}><summary>{title}</summary>"
        if title == _PARTS_TITLE:
            yield evidence
        yield f'<p class="aside">{caption}{shown if len(rows) > max_rows else ""}</p>'
        yield table(
            heads,
            ((map(escaped, row), place < flagged) for place, row in enumerate(rows[:max_rows])),
        )
        yield "</details>"


def _tables(
    report: ReportFields,
) -> Iterator[tuple[str, str, Sequence[str], Sequence[Sequence[object]], int]]:
    """Each table's title, caption, heads and rows, and how many of its first rows are flagged."""
    if report.rows:
        word, labels = report._quantiles["row_word"], report.rows[0].keys() & {"label"}
        yield (
            counted(len(report.rows), "outlying row"),
            "The farthest first, each with its Mahalanobis distance from the other rows. "
            + (f"The {word} numbers are the file's own." if word else "Rows count from 0."),
            (
                word or "row",
                *(["label" if word else "index"] if labels else []),
                "distance",
                "adjusted p",
                "most extreme in",
            ),
            [
                (
                    *(row[key] for key in ("row", *labels)),
                    distance_text(row["distance"]),
                    short_pvalue(row["pvalue"]),
                    row["column"],
                )
                for row in report.rows
            ],
            len(report.rows),
        )
    flagged = sum(bool(column["finding"]) for column in report.columns)
    yield (
        f"{counted(report.d, 'column')}, {flagged:,} flagged",
        "The smallest p-value first. A normal distribution has skewness and excess kurtosis 0. "
        "A column that is not flagged has not been shown to be normal.",
        ("column", "skewness", "excess kurtosis", "adjusted p", "finding"),
        [
            (
                column["column"],
                f"{column['skewness']:z.2f}",
                f"{column['excess_kurtosis']:z.2f}",
                short_pvalue(column["pvalue"]),
                column["finding"] or "",
            )
            for column in sorted(report.columns, key=lambda column: column["pvalue"])
        ],
        flagged,
    )
    yield (
        _PARTS_TITLE,
        "Among so many, some p-value is often small by chance: judge each by its adjusted one.",
        ("part", "responds to", "weight", "statistic", "p alone", "adjusted p"),
        [
            (
                part["part"],
                part["responds_to"],
                f"{part['weight']:.3f}",
                f"{part['statistic']:.4g}",
                short_pvalue(part["pvalue"]),
                short_pvalue(part["adjusted_pvalue"]),
            )
            for part in report.parts
        ],
        0,
    )


def facts(entries: Iterable[tuple[str, str]]) -> str:
    """Pieces of HTML, each after its label."""
    return f"<dl>{''.join(f'<dt>{label}</dt><dd>{html}</dd>' for label, html in entries)}</dl>"


def table(heads: Sequence[str], rows: Iterable[tuple[Iterable[str], bool]]) -> str:
    """Rows of HTML cells, each flagged or not, that scroll under their heads."""
    top = "".join(f'<th scope="col">{head}</th>' for head in heads)
    body = "\n".join(
        ('<tr class="flagged">' if flagged else "<tr>")
        + "".join(f"<td>{cell}</td>" for cell in cells)
        + "</tr>"
        for cells, flagged in rows
    )
    return (
        f'<div class="scroll" tabindex="0"><table><thead><tr>{top}</tr></thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )


def _aside(is_wanted: bool, text: str | None) -> str:
    return f'<div class="aside">{text}</div>' if is_wanted and text else ""
