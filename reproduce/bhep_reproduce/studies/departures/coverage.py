"""How often the 95% intervals hold the true distance: that of `bhep.distance`, and the report's.

The intervals' constants were chosen on other distributions, though mostly of the same families. Two
allowances were then widened for cells of this study, so it is not a blind trial.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product

import numpy as np
from scipy import stats

import bhep
from bhep._internal.check import study_sizes
from bhep_reproduce.runner import Chunk, Result, RunOptions, Simulation, run_chunks
from bhep_reproduce.studies.departures.populations import (
    NORMAL,
    Independent,
    Population,
    contaminated,
    student,
)
from bhep_reproduce.studies.levels.targets import ERROR_RATE, Target, promise
from bhep_reproduce.studies.rejections import Rate

POPULATIONS: dict[str, Population] = {
    "normal": NORMAL,
    "chi-square 15": Independent("skewed", stats.chi2(15)),
    "exponential": Independent("skewed", stats.expon()),
    "lognormal": Independent("skewed", stats.lognorm(1)),
    "a fifth exponential": Independent("skewed", stats.expon(), share=0.2),
    "Laplace": Independent("heavy tails", stats.laplace()),
    "multivariate t 5": student(5),
    "contaminated": contaminated(0.05, 9),
    "uniform": Independent("short tails", stats.uniform()),
    "triangular": Independent("short tails", stats.triang(0.5)),
    # This one shows where the promise ends.
    "multivariate t 3": replace(student(3), kind="no fourth moment"),
}
BEYOND = "no fourth moment"
MAIN, OTHER_BETAS, EDGES, REPORT = "main", "other betas", "few rows or many columns", "report"
MIN_COVERAGE, MIN_MEAN_COVERAGE = 0.9, 0.93
REPLICATIONS, _REPORT_REPLICATIONS = 400, 200

_STREAM = (0, 2**31 + 8)
_SHAPES = (
    *product((30, 100), (1, 3, 10, 20)),
    *((500, 2), (500, 10), (2000, 1), (2000, 20)),
)
_ONE_OF_EACH_KIND = ("normal", "exponential", "multivariate t 5", "uniform")
# n, d, the fit, and the method if that is forced. The fits are the largest that get an interval.
_REPORTS = (
    (30, 4, "one mean", ""),
    (40, 2, "groups", ""),
    (100, 5, "groups", ""),
    (60, 3, "covariates", ""),
    (300, 3, "groups and covariates", "analytic"),
)
_ROTATIONS = 99  # Fewer than the default, which only adds noise to the estimate.


@dataclass(frozen=True)
class Cell:
    """One distribution at one size. `ratio` is beta over its default."""

    part: str
    population: str
    n: int
    d: int
    ratio: float = 1.0
    fit: str = "one mean"
    method: str = ""


@dataclass(frozen=True)
class Coverage:
    """One interval in one cell. The estimate and the ends are medians."""

    cell: Cell
    size: str
    truth: float
    covered: Rate
    too_low: int  # How often the upper end lay below the truth.
    estimate: float
    low: float
    high: float
    width: float

    @property
    def kind(self) -> str:
        return POPULATIONS[self.cell.population].kind


def cells() -> Iterator[Cell]:
    """All cells. Their order names their samples."""
    for name, (n, d) in product(POPULATIONS, _SHAPES):
        yield Cell(MAIN, name, n, d)
    for name in _ONE_OF_EACH_KIND:
        for ratio, (n, d) in product((1 / 3, 2.0), ((50, 1), (50, 4), (200, 10))):
            yield Cell(OTHER_BETAS, name, n, d, ratio)
        yield from (Cell(EDGES, name, n, d) for n, d in ((20, 1), (20, 10), (60, 40), (300, 100)))
        yield from (Cell(REPORT, name, n, d, 1.0, *rest) for n, d, *rest in _REPORTS)
    yield Cell(REPORT, "a fifth exponential", 100, 20)


def _intervals(seed: np.random.SeedSequence, cell: dict[str, object], count: int) -> Result:
    """Estimates and the ends of their intervals, as [sample, size, estimate or low or high]."""
    rng, where = np.random.default_rng(seed), Cell(**cell)  # type: ignore[arg-type]
    n, d, found = where.n, where.d, []
    for _ in range(count):
        x = POPULATIONS[where.population].drawn(n, d, rng)
        if where.part == REPORT:
            sizes = study_sizes(x, *_predictors(where.fit, n, rng), _ROTATIONS, where.method)
            shown = sizes.columns, sizes.worst, sizes.joint
            found.append([[x.estimate, *(x.interval or (math.nan, math.nan))] for x in shown])
        else:
            each = bhep.distance(x, where.ratio / math.sqrt(d))
            found.append([[each.estimate, each.low, each.high]])
    return np.array(found)


def _predictors(fit: str, n: int, rng: np.random.Generator) -> tuple[Result | None, Result | None]:
    """Groups and skewed covariates with one parameter for every 20 rows, besides the mean."""
    total = n // 20
    slopes = {"covariates": total, "groups and covariates": total // 2}.get(fit, 0)
    groups = np.arange(n) % (total - slopes + 1) if "groups" in fit else None
    return groups, rng.lognormal(size=(n, slopes)) if slopes else None


INTERVALS = Simulation("distance_intervals", 2, _intervals)


def measure(count: int | None, seed: int, options: RunOptions) -> list[Coverage]:
    """Every cell, with `count` samples if that is given."""
    every, chunks = list(cells()), []
    for place, cell in enumerate(every):
        most = _REPORT_REPLICATIONS if cell.part == REPORT else REPLICATIONS
        arguments = {"cell": asdict(cell), "count": count or most}
        cost = (count or most) * (3000**2 if cell.part == REPORT else cell.n**2 + 500**2)
        chunks.append(Chunk(INTERVALS, arguments, seed, (*_STREAM, place), cost))
    results = run_chunks(chunks, options, "Intervals")
    return [each for pair in zip(every, results, strict=True) for each in coverages(*pair)]


def coverages(cell: Cell, intervals: Result) -> Iterator[Coverage]:
    """The intervals of one cell against its true distances. A missing one covers nothing."""
    population, beta = POPULATIONS[cell.population], cell.ratio / math.sqrt(cell.d)
    squares = {"joint": population.delta(cell.d, beta) * (1 + 2 * beta**2) ** (cell.d / 2)}
    if cell.part == REPORT:
        columns = population.column_deltas(cell.d) * math.sqrt(3)
        squares = {"per column": columns.mean(), "worst column": columns.max(), **squares}
    for (size, square), found in zip(squares.items(), intervals.swapaxes(0, 1), strict=True):
        truth, (_, low, high) = math.sqrt(square), found.T
        covered = Rate(int(np.sum((low <= truth) & (truth <= high))), len(found))
        medians = [*np.median(found, axis=0).tolist(), float(np.median(high - low))]
        yield Coverage(cell, size, truth, covered, int(np.sum(high < truth)), *medians)


def targets(found: Sequence[Coverage], decisive: bool) -> list[Target]:
    """The promises. With too few samples to be `decisive`, only a refuted cell counts."""

    def covers(each: Coverage) -> bool:
        if decisive:
            return each.covered.value >= MIN_COVERAGE
        return not each.covered.is_outside((MIN_COVERAGE, 1), ERROR_RATE)

    promised = [each for each in found if each.kind != BEYOND]
    own = [each for each in promised if each.cell.part != REPORT]
    mean = np.mean([each.covered.value for each in own])
    return [
        promise(f"`bhep.distance` covers at least {MIN_COVERAGE:.0%} in a cell", map(covers, own)),
        promise(
            f"It covers at least {MIN_MEAN_COVERAGE:.0%} on average ({mean:.1%})",
            [bool(mean >= MIN_MEAN_COVERAGE)],
        ),
        promise(
            f"An interval of the report covers at least {MIN_COVERAGE:.0%} in a cell",
            (covers(each) for each in promised if each.cell.part == REPORT),
        ),
    ]
