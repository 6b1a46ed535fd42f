"""The heat map of the grid, and the levels of the cells away from it."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.paper.design import PAPER
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies.levels.calibration import GRID
from bhep_reproduce.studies.levels.study import Measurement

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ("pearson", "finite", "auto")
_REACH = 3  # The plots end at this many half-widths of a band.


def _deviation(measurement: Measurement, alpha: float) -> float:
    """The level's distance from alpha, in half-widths of its band: calibrated within -1 and 1."""
    return round((measurement.rates[alpha].value - alpha) / (BANDS[alpha][1] - alpha), 3)


def grid_data(measurements: Sequence[Measurement]) -> dict[str, Any]:
    """For each method and level, rows of (d, n) by columns of beta; and who simulates."""
    cells = {(m.method, m.d, m.n, m.parameter): m for m in measurements if m.part == GRID}
    rows = list(product(PAPER.dimensions, PAPER.sizes))
    panels = []
    for alpha, method in product(BANDS, _SHOWN):
        table = [[cells[method, d, n, beta] for beta in PAPER.parameters] for d, n in rows]
        panels.append(
            {
                "title": f"{method}, α = {alpha:g}",
                "percent": [[round(100 * m.rates[alpha].value, 1) for m in row] for row in table],
                "deviation": [[_deviation(m, alpha) for m in row] for row in table],
                "simulates": [[m.used == "monte-carlo" for m in row] for row in table],
            }
        )
    return {"rows": [f"d = {d}, n = {n}" for d, n in rows], "panels": panels}


def draw_grid(figure: "Figure", data: dict[str, Any]) -> None:
    """Methods across and levels down; grey and white cells are calibrated."""
    from matplotlib.colors import BoundaryNorm, ListedColormap

    too_low, too_high = ("#2166ac", "#67a9cf", "#bcdcf0"), ("#fdcab0", "#ef8a62", "#b2182b")
    colours = ListedColormap([*too_low, "#e8e8e8", "white", "#e8e8e8", *too_high])
    steps = [-_REACH, -2, -1.0005, -0.5, 0.5, 1.0005, 2, _REACH]
    norm = BoundaryNorm(steps, colours.N, extend="both")
    figure.set_size_inches(11, 12)
    grid = figure.subplots(len(BANDS), len(_SHOWN), sharey=True)
    for axes, panel in zip(grid.flat, data["panels"], strict=True):
        image = axes.imshow(panel["deviation"], cmap=colours, norm=norm, aspect="auto")
        for row, column in product(range(len(data["rows"])), range(len(PAPER.parameters))):
            mark = "*" if panel["simulates"][row][column] else ""
            text = f"{panel['percent'][row][column]:.1f}{mark}"
            colour = "white" if abs(panel["deviation"][row][column]) > _REACH else "black"
            axes.text(column, row, text, ha="center", va="center", fontsize=7, color=colour)
        for row in range(len(PAPER.sizes), len(data["rows"]), len(PAPER.sizes)):
            axes.axhline(row - 0.5, color="black", linewidth=0.6)
        axes.set_xticks(range(len(PAPER.parameters)), map(plain, PAPER.parameters))
        axes.set_yticks(range(len(data["rows"])), data["rows"], fontsize=7)
        axes.set(title=panel["title"], xlabel="β")
    label = "distance from α, in half-widths of the band (calibrated from −1 to 1)"
    figure.colorbar(
        image, ax=grid, location="bottom", shrink=0.6, aspect=40, label=label, format="%.1f"
    )
    figure.suptitle("Percent of normal samples rejected (* by Monte Carlo)")


def off_grid_data(measurements: Sequence[Measurement], title: str) -> dict[str, Any]:
    """For each method, each cell's deviations at the two levels and whether it warns."""
    points = {
        method: [
            [*(_deviation(m, alpha) for alpha in BANDS), m.warns]
            for m in measurements
            if m.method == method
        ]
        for method in _SHOWN
    }
    return {"title": title, "points": points}


def draw_off_grid(figure: "Figure", data: dict[str, Any]) -> None:
    """One point a cell; points beyond the axes are drawn on their edge."""
    from matplotlib.patches import Rectangle

    figure.set_size_inches(11, 4.4)
    grid = figure.subplots(1, len(_SHOWN), sharex=True, sharey=True)
    ticks = range(-_REACH, _REACH + 1)
    labels = [[f"{100 * (a + t * (BANDS[a][1] - a)):.1f}" for t in ticks] for a in BANDS]
    for axes, (method, points) in zip(grid, data["points"].items(), strict=True):
        axes.add_patch(Rectangle((-1, -1), 2, 2, color="#e8e8e8", label="calibrated"))
        for warns, marker, label in ((False, ".", "no warning"), (True, "x", "warns")):
            chosen = [point for point in points if point[2] == warns]
            x, y = ([min(max(p[k], -_REACH), _REACH) for p in chosen] for k in (0, 1))
            axes.scatter(x, y, marker=marker, label=label, zorder=2)
        axes.set_xticks(ticks, labels[0])
        axes.set_yticks(ticks, labels[1])
        axes.set(title=method, xlabel="level of the 5% test (%)")
    grid[0].set_ylabel("level of the 1% test (%)")
    figure.suptitle(f"{data['title']} (levels beyond the axes are drawn on their edge)")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
