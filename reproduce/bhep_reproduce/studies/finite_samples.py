"""The paper's Monte Carlo study: how often the Johnson and Pearson tests reject normal samples."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from bhep import null_distribution
from bhep._internal.limit import limit_moments, upper_quantile
from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS, STUDY_LEVELS, Design
from bhep_reproduce.runner import Chunk, RunOptions, run_groups, split
from bhep_reproduce.studies.rejections import REJECTIONS, Rate, chunk_size

FORMAT = "bhep-monte-carlo"
VERSION = 1
FILE_NAME = "monte_carlo.json"

_MAX_CHUNKS = 200_000


class SimulatedTest(NamedTuple):
    """One test, at one sample size."""

    n: int
    d: int
    beta: float
    alpha: float
    method: str


@dataclass(frozen=True, eq=False)
class Study:
    """The number of rejections in every cell of a design."""

    design: Design
    rejections: Mapping[SimulatedTest, int]

    def rate(self, cell: SimulatedTest) -> Rate:
        """The rejections of one cell; ValueError if it was not simulated."""
        if cell not in self.rejections:
            raise ValueError(
                f"the study has no cell n = {cell.n}, d = {cell.d}, beta = {cell.beta:g}, "
                f"alpha = {cell.alpha:g}"
            )
        return Rate(self.rejections[cell], self.design.replications_at(cell.n))


def run_study(design: Design, options: RunOptions) -> Study:
    """Simulate a design. Each (n, d) has its own random streams, shared by all values of beta."""
    results = run_groups(_chunks(design), options, "Monte Carlo")
    return _study(design, [sum(counts) for counts in results.values()])


def _chunks(design: Design) -> dict[tuple[int, int], list[Chunk]]:
    samples = {n: design.replications_at(n) * len(design.dimensions) for n in design.sizes}
    if sum(total / chunk_size(n) for n, total in samples.items()) > _MAX_CHUNKS:
        raise ValueError(
            f"the study needs more than {_MAX_CHUNKS:,} chunks: use fewer replications or cells"
        )
    tests = {d: _tests(d, design.betas) for d in design.dimensions}
    return {
        (n, d): [
            Chunk(
                REJECTIONS,
                {"n": n, "d": d, "count": count, **tests[d]},
                design.seed,
                stream=(n, d, index),
                cost=count * n * (n + 10 * d),
            )
            for index, count in enumerate(split(design.replications_at(n), chunk_size(n)))
        ]
        for n, d in product(design.sizes, design.dimensions)
    }


def _tests(d: int, betas: tuple[float, ...]) -> dict[str, Any]:
    origins = [limit_moments(d, beta).origin for beta in betas]
    critical = [
        [
            [
                upper_quantile(null_distribution(d, beta, method=method), alpha).minus(origin)
                for method in FOUR_MOMENT_METHODS
            ]
            for alpha in STUDY_LEVELS
        ]
        for beta, origin in zip(betas, origins, strict=True)
    ]
    return {"betas": list(betas), "origins": origins, "critical": critical}


def _study(design: Design, counts: Any) -> Study:
    axes = design.sizes, design.dimensions, design.betas, STUDY_LEVELS, FOUR_MOMENT_METHODS
    cells = (SimulatedTest(*keys) for keys in product(*axes))
    return Study(design, dict(zip(cells, np.ravel(counts).tolist(), strict=True)))


def study_json(study: Study) -> str:
    """The study as versioned JSON, one line for each (n, d, beta)."""
    design = study.design
    tests = list(product(STUDY_LEVELS, FOUR_MOMENT_METHODS))
    names = ["n", "d", "beta", "replications", *(f"{method}_{alpha}" for alpha, method in tests)]
    head = {"format": FORMAT, "version": VERSION, "design": asdict(design), "columns": names}
    rows = [
        [n, d, beta, design.replications_at(n)]
        + [study.rejections[SimulatedTest(n, d, beta, *test)] for test in tests]
        for n, (d, beta) in product(design.sizes, design.grid)
    ]
    fields = "".join(f'  "{name}": {json.dumps(value)},\n' for name, value in head.items())
    lines = ",\n".join(f"    {json.dumps(row)}" for row in rows)
    return f'{{\n{fields}  "rows": [\n{lines}\n  ]\n}}\n'


def read_study(text: str) -> Study:
    """The study that `study_json` wrote."""
    try:
        stored = json.loads(text)
        if (stored["format"], stored["version"]) != (FORMAT, VERSION):
            raise ValueError(f"it is not version {VERSION} of {FORMAT}")
        grids = {name: tuple(stored["design"][name]) for name in ("sizes", "dimensions", "betas")}
        study = _study(Design(**stored["design"] | grids), [row[4:] for row in stored["rows"]])
        if json.loads(study_json(study)) != stored:
            raise ValueError("its rows do not match its design")
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"unusable study file: {error}") from error
    return study


@cache
def published_study() -> Study:
    """The full study with the default seed: the package's copy of the one in paper_tables/."""
    return read_study((files("bhep_reproduce.studies") / FILE_NAME).read_text(encoding="utf-8"))
