"""The levels at moderate beta, against the dimension."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from bhep._internal.null_hypothesis import BANDS
from bhep_reproduce.studies.levels.finite_range import LARGE, STUDY, is_moderate, scaled_beta
from bhep_reproduce.studies.levels.predicted import Prediction
from bhep_reproduce.studies.levels.study import Measurement

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The ends of each panel, as multiples of its level.
_VIEWS = dict(zip(STUDY.levels[1:], ((0.7, 1.3), (0.4, 1.6), (0.0, 2.2)), strict=True))
_STYLES: dict[str, dict[str, Any]] = {
    "excluded": {"marker": "x", "color": "#888888", "s": 14, "linewidths": 0.7},
    "validated": {"marker": ".", "color": "#0072B2", "s": 14},
    "predicted from the kurtosis": {"marker": "_", "color": "#D55E00", "s": 90, "linewidths": 1},
}
_LARGE_LABEL = "largest cells, β√d = 2.25, ± 2 standard errors"


def level_data(simulated: Sequence[Measurement], predicted: Sequence[Prediction]) -> list[Any]:
    """For each level, the points (d, level) of each kind; the largest cells add their error."""
    panels = []
    for alpha in _VIEWS:
        points: dict[str, list[list[float]]] = {label: [] for label in (*_STYLES, _LARGE_LABEL)}
        for each in simulated:
            if is_moderate(each) and alpha in each.rates:
                point = [each.d, each.rates[alpha].value]
                if each.part != LARGE:
                    points["excluded" if each.crossed else "validated"].append(point)
                elif scaled_beta(each) == 2.25:
                    error = (alpha * (1 - alpha) / each.replications) ** 0.5
                    points[_LARGE_LABEL].append([*point, round(error, 6)])
        points["predicted from the kurtosis"] = [
            [each.d, each.levels[alpha]] for each in predicted if not each.crossed
        ]
        panels.append(points)
    return panels


def draw_levels(figure: "Figure", panels: list[Any]) -> None:
    """One panel a level; points beyond the axes are drawn on their edge."""
    from matplotlib.ticker import PercentFormatter, ScalarFormatter

    figure.set_size_inches(9, 9)
    grid = figure.subplots(len(_VIEWS), sharex=True)
    for axes, (alpha, view), points in zip(grid, _VIEWS.items(), panels, strict=True):
        low, high = (alpha * multiple for multiple in view)
        if alpha in BANDS:
            axes.axhspan(*BANDS[alpha], color="#ececec", label="calibrated", zorder=0)
        axes.axhline(alpha, color="black", linewidth=0.5)
        for label, style in _STYLES.items():
            levels = [min(max(level, low), high) for _, level in points[label]]
            axes.scatter([d for d, _ in points[label]], levels, label=label, clip_on=False, **style)
        d, levels, errors = ([point[k] for point in points[_LARGE_LABEL]] for k in range(3))
        bars = [2 * error for error in errors]
        axes.errorbar(d, levels, bars, fmt="o", ms=3, lw=0.8, color="black", label=_LARGE_LABEL)
        axes.set(xscale="log", ylim=(low, high), ylabel=f"level of the {100 * alpha:g}% test")
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    grid[-1].set_xlabel("dimension d")
    figure.suptitle("The finite distribution at β√d ≤ 3 (crosses off the scale are on its edge)")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
