"""The report as one web page. Each panel is a picture of its own, so that they wrap on a phone."""

from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bhep import __version__
from bhep._inference.check.findings import LEVEL, Record
from bhep._inference.check.report import markup, plot
from bhep._inference.check.report.fields import NamedReport, ReportFields
from bhep._inference.check.report.text import (
    CLASSICAL_HEADS,
    TITLE,
    classical_rows,
    is_blind,
    setting_text,
    short_pvalue,
    verdict_text,
)
from bhep._util.messages import counted
from bhep._util.plotting import plot_style, rendered
from bhep_support.pages import escaped, style_sheet, web_page
from bhep_support.progress import progress

_MAX_TABLE_ROWS = 1_000
_SMALL_PANEL, _LARGE_PANEL = (2.1, 2.5), (4.8, 3.7)
_EVIDENCE = (
    "The check combines several statistics, each of which looks for one kind of departure in one "
    "place. A ring is the p-value of a statistic alone. A bar is its p-value adjusted for all the "
    f"others, and counts if it passes the dashed {LEVEL:.0%} line. The top bar is the whole check, "
    "which can pass the line when no single statistic does. The BHEP statistics compare "
    "characteristic functions, at β = c/√dimension; a larger c sees finer detail."
)
_ROWS = (
    "Each point is a row: its distance from the other rows, against the distance that normal data "
    "would have at its rank. Normal data scatter about the grey line, most widely at its upper "
    "end. A bend upwards suggests heavy tails, and points that level off suggest short ones. "
    f"Diamonds are flagged rows, and up to {plot.MAX_LABELLED_ROWS} of them are named. "
    "A triangle lies off the scale. Many outliers close together can escape being flagged."
)
_COLUMNS = (
    "Each panel sorts one variable and plots it against the values expected of normal data. A bow "
    "suggests skewness, ends steeper than the line heavy tails, flatter ends short tails, and "
    "steps clusters or rounding."
)
_CHOICE = (
    "These are the {} least normal of the {:,} columns, and the worst of many look uneven even in "
    "normal data. Their p-values allow for that."
)
_SCATTER = (
    "Each point is a row, seen along the two least normal directions that were found: flagged "
    "columns, or else combinations of columns. Normal data fill an ellipse and thin out evenly. "
    "Since the directions were searched for, even normal data look somewhat uneven along them."
)
_CLASSICAL = (
    "An exact p-value comes from simulation, and holds for residuals too. The textbook's is an "
    "approximation. None is adjusted for the others, so among so many one is often small by chance."
)
_ASSUMPTIONS = (
    "The check assumes independent rows, and hints only at plain signs that they are not. "
    "A small p-value says that the "
    "distribution is not exactly normal, not that the departure matters for your analysis: with "
    "many rows, a slight one is found too. Nothing is named unless the whole check rejects at "
    f"{LEVEL:.0%}, and the p-values of findings, columns and rows are adjusted for the search."
)


def report_page(
    reports: Sequence[NamedReport],
    source: str = "",
    facts: Sequence[tuple[str, str]] = (),
    notes: Sequence[str] = (),
    hints: Sequence[str] = (),
    classical: Sequence[Sequence[Record] | None] = (),
) -> str:
    """The page of these reports, each with its `classical` tests if there are any.

    The other arguments tell of the file that they came from.
    """
    about = [markup.facts((label, escaped(text)) for label, text in facts)] if facts else []
    about += markup.remarks(notes, hints)
    is_grouped = bool(reports[0][0])
    body = [*_overview(reports), *about] if is_grouped else []
    with progress("Drawing", len(reports)) as advance:
        for place, (name, report) in enumerate(reports):
            body.append(f'<section id="group-{place}">')
            if is_grouped:
                body.append(f"<h2>{escaped(name)}</h2>")
            body += _section(report, [] if is_grouped else about, 3 if is_grouped else 2)
            if classical and (records := classical[place]):
                body += _classical(records, 3 if is_grouped else 2)
            body.append("</section>")
            if is_grouped:
                advance(1)
    body.append(f"<h2>How far this goes</h2>\n<p>{_ASSUMPTIONS}</p>")
    body.append(f'<p class="aside">Made by bhep {__version__}.</p>')
    style = markup.report_style() + style_sheet(__package__, "page.css")
    return web_page(f"{TITLE}: {source}" if source else TITLE, style, [markup.container(body)])


def _overview(reports: Sequence[NamedReport]) -> Iterator[str]:
    rows, tested = [], 0
    for place, (name, report) in enumerate(reports):
        link = f'<a href="#group-{place}">{escaped(name)}</a>'
        if isinstance(report, str) or is_blind(report):
            rows.append(([link, "", "no result"], False))
        else:
            cells = short_pvalue(report.pvalue), verdict_text(report)
            rows.append(([link, *map(escaped, cells)], bool(report.findings)))
            tested += 1
    found, untested = sum(flagged for _, flagged in rows), len(rows) - tested
    lead = ""
    if found:
        lead = f"A departure was found in {found} of {counted(tested, 'group')} tested. "
    elif tested:
        lead = f"No departure was found in the {counted(tested, 'group')} tested. "
    if untested:
        lead += f"There is no result for {counted(untested, 'group')}."
    caution = "Each group is checked alone. One with no finding has not been shown to be normal."
    yield markup.banner(lead, f"<p>{caution}</p>", bool(found))
    yield markup.table(("group", "p-value", "found"), rows)


def _section(report: ReportFields | str, about: Sequence[str], level: int) -> Iterator[str]:
    if isinstance(report, str):
        yield f"<p>Not tested: {escaped(report)}</p>"
        return
    yield f"<p>{setting_text(report)}</p>"
    yield from markup.verdict(report, explain=True)
    yield from about
    if not report.parts:
        return
    for title, images, captions in _figures(report):
        yield f"<h{level}>{title}</h{level}>"
        yield _figure(images, captions)
    yield f"<h{level}>The numbers</h{level}>"
    bars = _image(report, plot.draw_evidence, (5.6, plot.evidence_height(report)))
    yield from markup.details(report, _MAX_TABLE_ROWS, True, _figure([bars], [_EVIDENCE]))


def _classical(records: Sequence[Record], level: int) -> Iterator[str]:
    yield f'<h{level}>Well-known tests</h{level}>\n<p class="aside">{_CLASSICAL}</p>'
    rows = classical_rows(records)
    yield markup.table(CLASSICAL_HEADS, ((map(escaped, row), False) for row in rows))


def _figure(images: Sequence[str], captions: Sequence[str]) -> str:
    caption = "".join(f"<p>{text}</p>" for text in captions)
    return f"<figure><div>{''.join(images)}</div><figcaption>{caption}</figcaption></figure>"


def _image(
    report: ReportFields, draw: Callable[[Axes, ReportFields], None], size: tuple[float, float]
) -> str:
    with plot_style():
        figure = Figure(size, layout="constrained")
        draw(axes := figure.subplots(), report)
    data = b64encode(rendered(figure, "svg", for_page=True)).decode()
    title = escaped(axes.get_title("left").replace("\n", " "))
    return f'<img alt="Plot. {title}" src="data:image/svg+xml;base64,{data}">'


def _figures(report: ReportFields) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each figure's title, its pictures, and the paragraphs of its caption."""
    image, points, k = partial(_image, report), report._quantiles, report.joint_dimension
    images = [image(partial(plot.draw_column, j=j), _SMALL_PANEL) for j in points["columns"]]
    captions = [_COLUMNS]
    if len(images) < report.d:
        captions.append(_CHOICE.format(len(images), report.d))
    yield "The columns", images, captions

    captions = [_SCATTER] if "scatter" in points else []
    yield "The shape of the data", [image(plot.draw_overview, _LARGE_PANEL)], captions

    captions = [_ROWS]
    if k < report.d:
        captions.append(
            f"With so many columns, the distances use the first {k:,} principal components."
        )
    if len(points["rows"]) < report.n:
        captions.append("Both ends are drawn in full, and the points between them are thinned.")
    yield "The rows", [image(plot.draw_rows, _LARGE_PANEL)], captions
