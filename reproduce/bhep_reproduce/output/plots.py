"""The three plots. Each has a function for its data, rounded, and one that draws it."""

import math
from typing import TYPE_CHECKING, Any

from bhep_reproduce.output.colours import BLUE, GREEN, ORANGE, VERMILION
from bhep_reproduce.output.tables import full_grid_best
from bhep_reproduce.output.typesetting import METHOD_NAMES
from bhep_reproduce.paper.design import METHODS, STUDY_LEVELS, TAIL_LEVELS, Design
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies import limit
from bhep_reproduce.studies.finite_samples import SimulatedTest, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_PANELS = 12
_DECIMALS = 10
# By method: the colour, the marker with its size, and the line. Johnson's is seen under Pearson's.
_CURVES = (
    (BLUE, "o", 7, "-"),
    (ORANGE, "s", 4, "-"),
    (GREEN, "^", 5, "--"),
    (VERMILION, "v", 5, ":"),
)
# By winner: its name, and the colours of its cells and their text. One is dark, one light.
_WINNERS = {
    "J": ("Johnson is better", BLUE, "white"),
    "P": ("Pearson is better", "#f7d58c", "black"),
    "=": ("too close to tell", "white", "black"),
}


def _rounded(error: float) -> float:
    """To the few digits that a plot shows, and that no other machine would change."""
    return round(float(f"{error:.2e}"), _DECIMALS) + 0.0


def tail_error_data(design: Design) -> dict[str, dict[str, list[float]]]:
    """Signed errors by case, method and level; of a long grid, evenly spaced cases."""
    cases = design.cases[:: math.ceil(len(design.cases) / _MAX_PANELS)]
    return {
        f"d = {d}, {design.symbol} = {plain(parameter)}": {
            METHOD_NAMES[method]: [
                _rounded(limit.tail_error(d, parameter, alpha, method, test=design.test))
                for alpha in TAIL_LEVELS
            ]
            for method in METHODS
        }
        for d, parameter in cases
    }


def draw_tail_errors(figure: "Figure", data: dict[str, dict[str, list[float]]]) -> None:
    """One panel a case, on an axis that is logarithmic on each side of zero."""
    columns = min(len(data), 3)
    rows = math.ceil(len(data) / columns)
    figure.set_size_inches(max(3.4 * columns, 6), 3 * rows + 1)
    for position, (title, curves) in enumerate(data.items(), 1):
        axes = figure.add_subplot(rows, columns, position)
        for (name, errors), (colour, marker, size, line) in zip(
            curves.items(), _CURVES, strict=True
        ):
            axes.semilogx(
                TAIL_LEVELS, errors, color=colour, marker=marker, ms=size, ls=line, label=name
            )
        worst = [max(*map(abs, errors), 10.0**-_DECIMALS) for errors in curves.values()]
        linear, top = math.floor(math.log10(min(worst))), math.ceil(math.log10(max(worst)))
        axes.set_yscale("symlog", linthresh=10.0**linear)
        ticks = [10.0**power for power in range(top, linear - 1, -1 - (top - linear) // 5)]
        axes.set_yticks([0, *ticks, *(-tick for tick in ticks)])
        axes.set_ylim(-1.5 * 10.0**top, 1.5 * 10.0**top)
        axes.axhspan(0, 1.5 * 10.0**top, color="0.93", zorder=0)
        axes.axhline(0, color="black", linewidth=0.8, zorder=1)
        axes.set_xticks(TAIL_LEVELS, map(plain, TAIL_LEVELS), fontsize=8)
        axes.tick_params(axis="x", which="minor", bottom=False)
        axes.set(title=title, xlabel="nominal level α")
        axes.invert_xaxis()
        axes.grid(alpha=0.3)
    figure.suptitle(
        "Error in the limiting level. Above zero (shaded) the test rejects too often.", wrap=True
    )
    figure.supylabel("true level / α − 1")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def grid_data(design: Design) -> dict[str, Any]:
    """The table's entries, by dimension and parameter."""
    rows = [[(d, parameter) for parameter in design.parameters] for d in design.dimensions]
    return {
        "dimensions": list(map(str, design.dimensions)),
        "symbol": design.symbol,
        "parameters": list(map(plain, design.parameters)),
        "labels": [[full_grid_best.cell(design, *case) for case in row] for row in rows],
    }


def draw_grid(figure: "Figure", data: dict[str, Any]) -> None:
    """Each cell in the colour of its winner."""
    from matplotlib.patches import Patch, Rectangle

    parameters, dimensions = data["parameters"], data["dimensions"]
    figure.set_size_inches(max(0.95 * len(parameters) + 1, 7), max(0.55 * len(dimensions) + 1.6, 3))
    axes = figure.add_subplot(
        xlim=(-0.5, len(parameters) - 0.5), ylim=(len(dimensions) - 0.5, -0.5)
    )
    for row, labels in enumerate(data["labels"]):
        for column, label in enumerate(labels):
            _, colour, ink = _WINNERS[label[0]]
            axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fc=colour, ec="white"))
            axes.text(column, row, label, ha="center", va="center", color=ink)
    axes.set_xticks(range(len(parameters)), parameters)
    axes.set_yticks(range(len(dimensions)), dimensions)
    axes.set(
        xlabel=data["symbol"],
        ylabel="d",
        title="The better fit (and its worst relative error, in %)",
    )
    letters = [label[0] for labels in data["labels"] for label in labels]
    legend = [
        Patch(fc=colour, ec="black", label=f"{name} in {letters.count(letter)}")
        for letter, (name, colour, _) in _WINNERS.items()
        if letter in letters
    ]
    figure.legend(handles=legend, loc="outside lower center", ncols=len(legend))


def level_data(study: Study) -> dict[str, Any]:
    """Pearson rejection rates and their standard errors, by level, dimension, parameter and n."""
    design = study.design

    def curve(alpha: float, d: int, parameter: float) -> list[list[float]]:
        rates = [study.rate(SimulatedTest(n, d, parameter, alpha, "pearson")) for n in design.sizes]
        return [[rate.value for rate in rates], [rate.standard_error for rate in rates]]

    def label(parameter: float) -> str:
        return f"{design.symbol} = {plain(parameter)}"

    return {
        "note": design.simulation_note,
        "sizes": design.sizes,
        "panels": [
            [alpha, d, {label(each): curve(alpha, d, each) for each in design.parameters}]
            for alpha in STUDY_LEVELS
            for d in design.dimensions
        ],
    }


def draw_levels(figure: "Figure", data: dict[str, Any]) -> None:
    """Levels down, dimensions across, one curve for each parameter."""
    from matplotlib import colormaps

    columns = len(data["panels"]) // len(STUDY_LEVELS)
    figure.set_size_inches(max(2.5 * columns, 9), 6.4)
    grid = figure.subplots(len(STUDY_LEVELS), columns, sharey="row", squeeze=False)
    for axes, (alpha, d, curves) in zip(grid.flat, data["panels"], strict=True):
        axes.axhline(alpha, color="black", linestyle="--", linewidth=1)
        for position, (label, (rates, errors)) in enumerate(curves.items()):
            style = {
                "color": colormaps["viridis"](0.9 * position / max(len(curves) - 1, 1)),
                "marker": "os^vDPX"[position % 7],
            }
            bars = [2 * error for error in errors]
            axes.errorbar(data["sizes"], rates, bars, ms=4, label=label, **style)
        axes.set(xscale="log", title=f"d = {d}, α = {alpha}", xlabel="n")
        axes.set_xticks(data["sizes"], map(str, data["sizes"]))
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
    figure.suptitle(
        f"Level of the Pearson test, with two standard errors\n{data['note']}", wrap=True
    )
    figure.supylabel("share of normal samples rejected")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=7)
