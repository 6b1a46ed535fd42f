"""Three remarks on the paper. Each is made only if the source still prints what it is about, and
the computation still shows it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bhep._internal.limit import johnson_distribution, limit_moments
from bhep._internal.types import FloatArray
from bhep_reproduce.audit.findings import Remark
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.paper.design import BLOCK_SIZE, MAX_DEGREE, PAPER
from bhep_reproduce.paper.item import Item
from bhep_reproduce.studies import limit


def remarks_on(statements: Sequence[Printed], items: Mapping[Item, Place]) -> Iterator[Remark]:
    places = {printed.text: printed.place() for printed in reversed(statements)}
    figures = {(item.quantity, item.text): place for item, place in items.items()}
    cells = {item.id: place for item, place in items.items()}
    for remark, place in (
        (_constant_statistic, places.get(r"n \ge d + 1")),
        (_cut_offs, figures.get(("max_degree", str(MAX_DEGREE)))),
        (_negative_mass, cells.get("full_grid_best/d=1,beta=0.1/best_method")),
    ):
        yield from remark(place) if place else ()


def _statistic(x: FloatArray, b: float) -> float:
    """By the paper's closed form at beta^2 = b, since the library refuses so small a sample."""
    (n, d), centred = x.shape, x - x.mean(axis=0)
    products = n * centred @ np.linalg.pinv(centred)
    norms = products.diagonal()
    pairs = np.exp(-b / 2 * (norms[:, None] + norms - 2 * products)).sum() / n
    singles = (1 + b) ** (-d / 2) * np.exp(-b * norms / (2 * (1 + b))).sum()
    return float(pairs - 2 * singles + n * (1 + 2 * b) ** (-d / 2))


def _constant_statistic(place: Place) -> Iterator[Remark]:
    d, n, b = 3, 4, 1.0
    single = (1 + b) ** (-d / 2) * math.exp(-b * d / (2 * (1 + b)))
    constant = 1 + d * math.exp(-n * b) - 2 * n * single + n * (1 + 2 * b) ** (-d / 2)
    rng = np.random.default_rng(0)
    samples = (draw(size=(n, d)) for draw in (rng.normal, rng.exponential, rng.standard_cauchy))
    values = [_statistic(sample, b) for sample in samples]
    if np.allclose(values, constant, rtol=1e-9):
        yield Remark(
            "constant_statistic",
            place,
            "At n = d + 1, which the paper allows, the statistic is a constant, so there is no "
            "test. It needs n >= d + 2.",
            "The residuals then form a regular simplex, with |Y_j|^2 = d and |Y_j - Y_k|^2 = 2n. "
            f"At d = {d} and beta = 1 that gives T = {constant:.10f}. A normal, an exponential and "
            f"a Cauchy sample give {', '.join(f'{value:.10f}' for value in values)}.",
        )


def _cut_offs(place: Place) -> Iterator[Remark]:
    for d, beta in PAPER.grid:
        complete, truncated = limit.best_fit(d, beta), limit.best_fit(d, beta, "truncated")
        if complete.method != truncated.method:
            yield Remark(
                "cut_offs",
                place,
                f"The cut-offs K = {BLOCK_SIZE} and N = {MAX_DEGREE}, said to have no effect, "
                f"decide the cell d = {d}, beta = {beta:g} of the table of the better fits.",
                f"With them the better fit is {truncated.letter}, with an error of "
                f"{truncated.error:.2e}. With the complete spectrum it is {complete.letter}, with "
                f"{complete.error:.2e}. Both errors are far too small to matter to a test.",
            )


def _negative_mass(place: Place) -> Iterator[Remark]:
    fit = johnson_distribution(limit_moments(1, 0.1))
    if fit.family == "SB" and (mass := float(fit.cdf(0))) > 0:
        gamma, delta, xi, scale = (fit.params[name] for name in ("gamma", "delta", "xi", "lambda"))
        yield Remark(
            "negative_mass",
            place,
            f"The S_B fit at d = 1, beta = 0.1 puts {mass:.1%} of its mass below zero, where the "
            "statistic never is. Its large p-values are off accordingly.",
            f"It has gamma = {gamma:.5g}, delta = {delta:.5g}, xi = {xi:.5g} and lambda = "
            f"{scale:.5g}, so F(0) = Phi(gamma + delta log(-xi / (xi + lambda))) = {mass:.4f}.",
        )
