"""The report's plot: the least normal columns, a view of the data, and the rows' distances."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from bhep._inference.check.findings import LEVEL, Record
from bhep._inference.check.report.fields import NamedReport, ReportFields
from bhep._inference.check.report.text import (
    TITLE,
    distance_text,
    pvalue_phrase,
    setting_text,
    short_pvalue,
    verdict_text,
)
from bhep._util.plotting import BLUE, GREY, VERMILION, NotebookFigure, plot_style, shortened
from bhep._util.types import FloatArray

MAX_LABELLED_ROWS = 6
# The axis of p-values ends between these powers of ten. Further out, more digits tell nothing.
_MIN_DECADES, _MAX_DECADES = 3, 6
# A Q-Q plot shows this many times the expected range, lest one wild value flatten all others.
_MAX_RANGES = 4
_NAME_INCHES, _LABEL_INCHES = 1.6, 0.8
# In inches: the figure's width, and the heights of a report's title and its two rows of panels.
_WIDTH, _TITLE_HEIGHT, _COLUMNS_HEIGHT, _ROWS_HEIGHT = 11, 0.6, 2.8, 3.8


def report_figure(reports: Sequence[NamedReport]) -> Figure:
    """The reports, one under another."""
    heights = [_height(report) for _, report in reports]
    with plot_style():
        figure = NotebookFigure((_WIDTH, sum(heights)), layout="constrained")
        grid = figure.add_gridspec(len(reports), height_ratios=heights)
        for place, (name, report) in enumerate(reports):
            _draw_report(figure.add_subfigure(grid[place]), name, report)
    return figure


def evidence_height(report: ReportFields) -> float:
    """In inches, so that each part has a line of its own."""
    return 1.4 + 0.19 * len(report.parts)


def _height(report: ReportFields | str) -> float:
    if isinstance(report, str) or not report.parts:
        return _TITLE_HEIGHT
    return _TITLE_HEIGHT + _ROWS_HEIGHT + (_COLUMNS_HEIGHT if report.d > 1 else 0)


def _draw_report(figure: SubFigure, name: str, report: ReportFields | str) -> None:
    text = (
        "not tested"
        if isinstance(report, str)
        else f"{setting_text(report)}\n{pvalue_phrase(report)}: {verdict_text(report)}"
    )
    title = f"{shortened(name, _WIDTH / 3) or TITLE}: {text}"
    figure.suptitle(title, x=0.005, ha="left", fontsize=11, linespacing=1.4)
    if isinstance(report, str) or not report.parts:
        return
    columns = report._quantiles["columns"]
    if report.d == 1:
        *variables, overview, rows = figure.subplots(1, 3)
    else:
        grid = figure.add_gridspec(2, height_ratios=(_COLUMNS_HEIGHT, _ROWS_HEIGHT))
        top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        variables = list(top.subplots(1, len(columns)))
        overview, rows = bottom.subplots(1, 2)
        if len(columns) < report.d:
            chosen = f"The {len(columns)} least normal of {report.d:,} columns"
            top.suptitle(chosen, x=0.005, ha="left", fontsize=10, style="italic")
    draw_overview(overview, report)
    draw_rows(rows, report)
    for axes, j in zip(variables, columns, strict=True):
        draw_column(axes, report, j)


def draw_evidence(axes: Axes, report: ReportFields) -> None:
    """A bar to the adjusted p-value of the whole test and of each part, and a dot at its own."""
    adjusted = np.array([report.pvalue, *(part["adjusted_pvalue"] for part in report.parts)])
    alone = np.array([part["pvalue"] for part in report.parts])
    smallest = max(min(report.pvalue, alone.min()), 10.0**-_MAX_DECADES)
    decades = min(max(math.ceil(-math.log10(smallest)), _MIN_DECADES), _MAX_DECADES)
    end, places = 10.0**-decades, np.arange(len(adjusted), dtype=float)
    places[0] -= 0.5
    lengths, rejects = -np.log10(np.maximum(adjusted, end)), adjusted <= LEVEL
    for shown, label, style in (
        (rejects, f"adjusted, p ≤ {LEVEL}", {"color": VERMILION}),
        (~rejects, f"adjusted, p > {LEVEL}", {"color": BLUE, "alpha": 0.35}),
    ):
        if lengths[shown].any():
            axes.barh(places[shown], lengths[shown], 0.62, label=label, **style)
    dots = -np.log10(np.maximum(alone, end))
    axes.plot(dots, places[1:], "o", ms=3.5, color="black", mfc="white", label="alone")
    axes.axvline(-math.log10(LEVEL), color="black", lw=0.9, ls="--")
    axes.text(-math.log10(LEVEL) + 0.015 * decades, -1.4, f"{LEVEL:.0%} level", va="center")

    ticks = {k: f"1e-{k}" if k > _MIN_DECADES else f"{10.0**-k:g}" for k in range(decades + 1)}
    if smallest <= end:
        ticks[decades] = f"≤{ticks[decades]}"
    axes.set_xticks(list(ticks), ticks.values())
    axes.set_yticks(places, ["whole check", *map(_part_label, report.parts)])
    axes.get_yticklabels()[0].set_fontweight("bold")
    axes.tick_params("y", length=0)
    axes.set(xlim=(-0.02 * decades, 1.04 * decades), ylim=(len(places) - 0.3, -1.9))
    axes.set(xlabel="p-value: further right is stronger", title="Evidence against normality")
    axes.legend(
        loc="upper right",
        bbox_to_anchor=(1, 0),
        borderaxespad=3.2,
        ncols=3,
        frameon=False,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=1,
    )


def _part_label(part: Record) -> str:
    name, feature = str(part["part"]), part["responds_to"]
    return name if name.endswith(feature) else f"{name}: {feature}"


def draw_rows(axes: Axes, report: ReportFields) -> None:
    """The rows' distances against those expected, with the farthest flagged rows named."""
    points, word = report._quantiles, report._quantiles["row_word"]
    records = {row["row"]: row for row in report.rows}
    flagged = np.isin(points["rows"], list(records))
    expected = points["expected_distances"]
    heights = _draw_quantiles(axes, expected, points["distances"], flagged)
    for place, at in enumerate(np.flatnonzero(flagged)[::-1][:MAX_LABELLED_ROWS]):
        row = records[points["rows"][at]]
        name, asides = f"{word or 'row'} {row['row']}", list[str]()
        if "label" in row:
            label = shortened(str(row["label"]), _LABEL_INCHES)
            name, asides = (label, [name]) if word else (name, [f"index {label}"])
        if row["distance"] > heights[at]:
            asides.append(distance_text(row["distance"]))
        axes.annotate(
            f"{name} ({', '.join(asides)})" if asides else name,
            (expected[at], heights[at]),
            (0.45, 0.96 - 0.06 * place),
            textcoords="axes fraction",
            ha="right",
            va="center",
            arrowprops={"arrowstyle": "-", "color": GREY, "lw": 0.5, "relpos": (1, 0.5)},
        )
    counting = ", counting from 0" if report.rows and not word else ""
    axes.set(
        title=f"Rows: {f'{len(report.rows):,}' if report.rows else 'none'} flagged{counting}",
        xlabel="distance expected for normal data",
        ylabel="Mahalanobis distance from the other rows",
    )


def draw_column(axes: Axes, report: ReportFields, j: int) -> None:
    """The Q-Q plot of one of the columns that the report keeps."""
    column = report.columns[j]
    name, finding = _column_name(report, j), column["finding"]
    _draw_variable(axes, report, report._quantiles["columns"][j], bool(finding))
    axes.set_title(f"{name}\nadjusted p {short_pvalue(column['pvalue'], '= ')}")
    words = (finding or "not flagged").replace(", ", ",\n")
    axes.text(0.04, 0.98, words, transform=axes.transAxes, va="top", fontsize=8)


def _column_name(report: ReportFields, j: int) -> str:
    name = report.columns[j]["column"]
    return shortened(name, _NAME_INCHES) if isinstance(name, str) else f"column {name}"


def draw_overview(axes: Axes, report: ReportFields) -> None:
    """The data along their two most telling directions, or the histogram of a single column."""
    points = report._quantiles
    if "scatter" in points:
        _draw_scatter(axes, report)
    elif "histogram" in points:
        densities, edges = points["histogram"]
        axes.stairs(densities, edges, fill=True, color=BLUE, alpha=0.5)
        x = np.linspace(min(edges[0], -3), max(edges[-1], 3), 200)
        axes.plot(x, np.exp(-x * x / 2) / math.sqrt(2 * math.pi), color=GREY, lw=0.9)
        axes.set(title="Histogram and normal curve", xlabel="standardised value", ylabel="density")
    else:  # A report of version 0.2.0 kept no more than this.
        _draw_variable(axes, report, points["first_component"], False)
        axes.set_title("First principal component")


def _draw_scatter(axes: Axes, report: ReportFields) -> None:
    scatter = report._quantiles["scatter"]
    x, y = np.array(scatter["points"])
    flagged = np.isin(scatter["rows"], [row["row"] for row in report.rows])
    axes.plot(x[~flagged], y[~flagged], "o", color=BLUE, ms=3, mew=0, alpha=0.6)
    axes.plot(x[flagged], y[flagged], "D", color=VERMILION, ms=3.6, mew=0)
    across, up = (
        f"{_column_name(report, columns[0])}, standardised"
        if is_column
        else f"a combination, led by {' and '.join(_column_name(report, j) for j in columns)}"
        for is_column, columns in scatter["axes"]
    )
    drawn = f", {len(x):,} of {report.n:,} rows" if len(x) < report.n else ""
    axes.set(title=f"The two most telling directions{drawn}", xlabel=across, ylabel=up)


def _draw_variable(axes: Axes, report: ReportFields, values: list[float], flagged: bool) -> None:
    _draw_quantiles(axes, report._quantiles["normal_scores"], values, np.full(len(values), flagged))
    axes.set(xlabel="normal quantile", ylabel="standardised value")


def _draw_quantiles(
    axes: Axes, expected: Sequence[float], observed: Sequence[float], flagged: NDArray[np.bool_]
) -> FloatArray:
    """Returns the heights at which the points are drawn. Those off the scale are triangles."""
    x, y = np.array(expected), np.array(observed)
    reach = (_MAX_RANGES - 1) * (x[-1] - x[0])
    heights = np.clip(y, x[0] - reach, x[-1] + reach)
    axes.plot(x[[0, -1]], x[[0, -1]], color=GREY, lw=0.9)
    for kind, colour, marker, size in (~flagged, BLUE, "o", 2.5), (flagged, VERMILION, "D", 3.2):
        for side, shape in (y == heights, marker), (y > heights, "^"), (y < heights, "v"):
            if (shown := kind & side).any():
                width = size if shape == marker else 7
                axes.plot(x[shown], heights[shown], shape, color=colour, ms=width, mew=0)
    return np.asarray(heights)
