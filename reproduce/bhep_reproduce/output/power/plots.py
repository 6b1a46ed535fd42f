"""The plots of the power study. Each has a function for its data, and one that draws it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bhep_reproduce.output.colours import BLUE, VERMILION
from bhep_reproduce.output.levels.tables import grouped
from bhep_reproduce.output.power.report import shape
from bhep_reproduce.studies.power.study import OURS, Record
from bhep_reproduce.studies.power.targets import LEVEL_BANDS, RIVAL_NAMES, gain, mean_power

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_GAIN = 40  # Where the colours end, in points.


def mean_data(records: Sequence[Record]) -> dict[str, dict[str, float]]:
    """Mean power in percent, by kind of departure and by test."""
    groups = {"all": list(records), **grouped(records, lambda r: r["kind"])}
    return {
        f"{kind} ({len(cells)} cells)": {
            test: round(100 * mean_power(cells, test), 1) for test in (OURS, *RIVAL_NAMES)
        }
        for kind, cells in groups.items()
    }


def draw_means(figure: "Figure", data: dict[str, dict[str, float]]) -> None:
    """One panel of bars for each kind."""
    figure.set_size_inches(11.5, 5.4)
    grid = figure.subplots(2, 4, sharex=True, sharey=True)
    for axes, (title, means) in zip(grid.flat, data.items(), strict=False):
        colours = [BLUE if test == OURS else "0.75" for test in means]
        axes.bar_label(
            axes.barh(list(means), list(means.values()), color=colours), fmt="%.0f", padding=2
        )
        axes.set(title=title, xlim=(0, 100), ylim=(len(means) - 0.4, -0.6))
    figure.supxlabel("mean power at size 5%, in percent")


def gain_data(records: Sequence[Record]) -> dict[str, Any]:
    """Our power less the best rival's, in points, by orientation, alternative and shape."""
    names, shapes = (
        list(grouped(records, lambda r: r["alternative"])),
        list(grouped(records, shape)),
    )
    cells: list[list[list[int]]] = [[], []]
    for r in records:
        place = [shapes.index(shape(r)), names.index(r["alternative"])]
        cells[r["rotated"]].append([*place, round(100 * gain(r))])
    return {"names": names, "shapes": shapes, "cells": cells}


def draw_gains(figure: "Figure", data: dict[str, Any]) -> None:
    """A heat map for each orientation, with its numbers."""
    import numpy as np

    names, shapes = data["names"], data["shapes"]
    figure.set_size_inches(11.5, 0.27 * len(names) + 2.2)
    grid = figure.subplots(1, 2, sharey=True)
    for axes, cells, title in zip(grid, data["cells"], ("on the axes", "rotated"), strict=True):
        values = np.full((len(names), len(shapes)), np.nan)
        for column, row, value in cells:
            values[row, column] = value
            ink = "white" if abs(value) > 0.6 * _MAX_GAIN else "black"
            axes.text(column, row, f"{value:+}", ha="center", va="center", fontsize=8, color=ink)
        image = axes.imshow(values, cmap="PuOr", vmin=-_MAX_GAIN, vmax=_MAX_GAIN, aspect="auto")
        axes.set_xticks(range(len(shapes)), shapes, rotation=40, ha="right")
        axes.set_yticks(range(len(names)), names)
        axes.set(title=title, xlabel="n × d")
    figure.colorbar(image, ax=grid, extend="both", shrink=0.6, label="points")
    figure.suptitle("Power of check_normality less that of the best of seven rivals in each cell")


def level_data(records: Sequence[Record]) -> dict[str, list[list[Any]]]:
    """By method: each cell's shape, level at 5% and replications."""
    return {
        method: [[shape(r), r["level_0.05"], r["replications"]] for r in cells]
        for method, cells in grouped(records, lambda r: r["method"]).items()
    }


def draw_levels(figure: "Figure", data: dict[str, list[list[Any]]]) -> None:
    """One point a cell, with the error that a true level of 5% would have."""
    figure.set_size_inches(11.5, 4.4)
    widths = [len(cells) for cells in data.values()]
    grid = figure.subplots(1, len(data), sharey=True, width_ratios=widths, squeeze=False)[0]
    for axes, (method, cells) in zip(grid, data.items(), strict=True):
        shapes, levels, counts = zip(*cells, strict=True)
        axes.axhspan(*LEVEL_BANDS[method][0.05], color="0.88", label="target")
        axes.axhline(0.05, color=VERMILION, linewidth=1)
        errors = [2 * (0.05 * 0.95 / count) ** 0.5 for count in counts]
        axes.errorbar(range(len(cells)), levels, errors, fmt="o", ms=4, lw=1, color=BLUE)
        starts = {name: shapes.index(name) for name in shapes}
        axes.set_xticks(list(starts.values()), list(starts), rotation=90)
        axes.set(title=method, xlabel="cells, in runs of one n × d")
    grid[0].set_ylabel("share of normal samples rejected at 5%")
    figure.suptitle("The level of check_normality, with two standard errors. The target is shaded.")
