"""`bhep test --plot`: the null density with the observed value, and a chi-squared Q-Q plot."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betainccinv, chdtrc, chdtri

from bhep._cli.outcomes import GroupResult
from bhep._cli.output import note
from bhep._distributions.base import Distribution
from bhep._inference.null_model import NullModel
from bhep._inference.result import NormalityResult, qualified_pvalue, statistic_text
from bhep._statistic.hypothesis import KNOWN, Hypothesis
from bhep._util.plotting import BLUE, GREY, VERMILION, plot_style, rendered
from bhep._util.types import FloatArray, StatisticValue, is_near_one
from bhep_support.command import printable
from bhep_support.files import write_atomically

_NULL, _OBSERVED, _GUIDE = BLUE, VERMILION, GREY
_MARKED_ROWS = 3
_MAX_DISTANCE = 1e300  # From a given mean it can be infinite, which no axis can show.
_VIEW = (0.0002, 0.25, 0.75, 0.998)  # The ends of the view, and the quartiles.


def write_plot(
    path: Path, outcomes: Sequence[GroupResult[NormalityResult]], hypothesis: Hypothesis
) -> None:
    """Draw one pair of panels for each group that has a result."""
    with plot_style():
        figure = diagnostics(outcomes, hypothesis)
    if figure is None:
        note("there is no result to plot")
        return
    try:
        write_atomically(path, rendered(figure, path.suffix[1:].lower()))
    except OSError as problem:
        raise ValueError(f"--plot: cannot write {path}: {problem.strerror}") from None


def diagnostics(
    outcomes: Sequence[GroupResult[NormalityResult]], hypothesis: Hypothesis
) -> Figure | None:
    """The figure, or None if no group has a result."""
    tested = [
        (o.group, o.sample, o.result, o.result._model)
        for o in outcomes
        if o.sample and o.result and o.result._model
    ]
    if not tested:
        return None
    figure = Figure(figsize=(9.5, 3.6 * len(tested)), layout="constrained")
    panels = figure.subplots(len(tested), 2, squeeze=False)
    for (left, right), (group, sample, result, model) in zip(panels, tested, strict=True):
        _draw_null(left, result, model)
        left.set_title(_title(group.name, result))
        distances = np.minimum(hypothesis.residuals(sample).norms(), _MAX_DISTANCE)
        order = np.argsort(distances, kind="stable")
        names = [f"{sample.row_word} {row}" for row in sample.rows[order[-_MARKED_ROWS:]]]
        _draw_quantiles(right, distances[order], result.d, names, hypothesis)
    return figure


def _title(group: str | None, result: NormalityResult) -> str:
    name = "" if group is None else f"{printable(group)[:30]}: "
    caution = "" if result.calibrated else ", not calibrated"
    parameter = (
        f"{result.test.upper()}, a = {result.a:.4g}" if result.a else f"β = {result.beta:.4g}"
    )
    setting = f"n = {result.n}, d = {result.d}, {parameter}"
    given = "" if result.estimated else "\nagainst the given mean and covariance"
    return f"{name}{setting}{given}\np = {qualified_pvalue(result)}{caution}"


def _null_of(result: NormalityResult, model: NullModel) -> tuple[Distribution | FloatArray, float]:
    """The distribution of T - origin, or its simulated values, and an origin that suits."""
    source = model.source
    if isinstance(source, Distribution):
        mean = StatisticValue(source.mean(), source.excess.mean())
        return (source.excess, 1.0) if is_near_one(mean) else (source, 0.0)
    values = source.sample.first(result.n_resamples or source.budget)
    median = StatisticValue(float(np.median(values.total)), float(np.median(values.excess)))
    origin = float(is_near_one(median))
    return values.minus(origin), origin


def _draw_null(axes: Axes, result: NormalityResult, model: NullModel) -> None:
    null, origin = _null_of(result, model)
    value = StatisticValue(result.statistic, result.excess)
    observed = value.minus(origin)
    low, lower, upper, high = (
        null.ppf(_VIEW) if isinstance(null, Distribution) else np.quantile(null, _VIEW)
    )
    # A long tail or a value far out would squeeze the density into a line.
    low, high = max(low, lower - 8 * (upper - lower)), min(high, upper + 12 * (upper - lower))
    span = high - low or abs(high) or 1.0
    is_in_view = low - span < observed < high + 2 * span
    if is_in_view:
        low, high = min(low, observed), max(high, observed)
    steps = 240 if isinstance(null, Distribution) else 60 if null.size > 1000 else 30
    edges = np.linspace(low - 0.02 * span, high + 0.05 * span, steps + 1)

    if isinstance(null, Distribution):
        density = null.pdf(edges)
        axes.plot(edges, density, color=_NULL, label=f"null density ({result.method})")
        axes.fill_between(
            edges, density, where=edges >= observed, color=_OBSERVED, alpha=0.25, lw=0
        )
    else:
        density = np.histogram(null, edges)[0] / (null.size * np.diff(edges))
        label = f"{null.size:,} null samples"
        axes.stairs(density, edges, fill=True, color=_NULL, alpha=0.5, label=label)
    text = f"observed T = {statistic_text(value)}"
    if is_in_view:
        axes.vlines(observed, 0, 1.05 * density.max(), color=_OBSERVED, label=text)
    else:
        _point_off_scale(axes, text, to_the_right=observed > high)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.3 * density.max()), ylabel="density")
    axes.set_xlabel("T − 1" if origin else "T")
    axes.locator_params("x", nbins=6)
    axes.legend(loc="upper right", frameon=False)


def _point_off_scale(axes: Axes, text: str, to_the_right: bool) -> None:
    axes.annotate(
        f"{text}\n(off the scale)",
        (1.0 if to_the_right else 0.0, 0.4),
        (0.88 if to_the_right else 0.12, 0.4),
        xycoords="axes fraction",
        ha="right" if to_the_right else "left",
        va="center",
        color=_OBSERVED,
        arrowprops={"arrowstyle": "->", "color": _OBSERVED},
    )


def _draw_quantiles(
    axes: Axes, distances: FloatArray, d: int, names: Sequence[str], hypothesis: Hypothesis
) -> None:
    n = len(distances)
    quantiles = chdtri(d, (n - np.arange(n) - 0.5) / n)
    grid = np.linspace(quantiles[0], quantiles[-1], 100)
    if hypothesis == KNOWN:
        expected, label = grid, "the given normal distribution"
    else:  # A normal distance is then (n - 1) Beta(d/2, (n - d - 1)/2), chi-squared for n >> d.
        expected = (n - 1) * betainccinv(d / 2, (n - d - 1) / 2, chdtrc(d, grid))
        label = f"normal data with n = {n}"
    axes.plot(grid, expected, color=_GUIDE, linewidth=0.8, label=label)
    axes.legend(loc="lower right", frameon=False)
    axes.plot(quantiles, distances, ".", color=_NULL, markersize=4, rasterized=n > 5000)
    marked = slice(n - len(names), n)
    axes.plot(quantiles[marked], distances[marked], "o", color=_OBSERVED, markersize=4)
    axes.margins(y=0.12)
    bottom, top = axes.get_ylim()
    height = -np.inf
    for name, x, y in zip(names, quantiles[marked], distances[marked], strict=True):
        height = max(y + 0.03 * (top - bottom), height + 0.05 * (top - bottom))  # No overlaps.
        axes.annotate(
            name,
            (x, y),
            (x - 0.05 * (quantiles[-1] - quantiles[0]), height),
            ha="right",
            color=_OBSERVED,
            arrowprops={"arrowstyle": "-", "color": _OBSERVED, "lw": 0.5, "relpos": (1, 0.5)},
        )
    axes.set_ylim(max(bottom, -0.03 * top), max(top, height + 0.05 * (top - bottom)))
    axes.set_title("Q-Q plot, with the most distant rows marked")
    axes.set(xlabel=f"χ² quantile, d = {d}", ylabel="squared Mahalanobis distance")
