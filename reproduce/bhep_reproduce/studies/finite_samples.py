"""The paper's Monte Carlo study: how often tests by the limit's fits reject normal samples."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from bhep._internal.limit import upper_quantile
from bhep._internal.null_hypothesis import BHEP, ESTIMATED, statistic_named
from bhep_reproduce.paper.design import STUDY_LEVELS, Design
from bhep_reproduce.runner import Chunk, RunOptions, run_groups, split
from bhep_reproduce.studies.limit import approximation
from bhep_reproduce.studies.rejections import REJECTIONS, Rate, chunk_size, origin_of, subject_of

FORMAT = "bhep-monte-carlo"
VERSION = 1
FILE_NAME = "monte_carlo.json"

_MAX_CHUNKS = 200_000


class SimulatedTest(NamedTuple):
    """One test, at one sample size."""

    n: int
    d: int
    parameter: float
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
                f"the study has no cell n = {cell.n}, d = {cell.d}, "
                f"{self.design.test.parameter} = {cell.parameter:g}, alpha = {cell.alpha:g}"
            )
        return Rate(self.rejections[cell], self.design.replications_at(cell.n))


def run_study(design: Design, options: RunOptions) -> Study:
    """Simulate a design. Each (n, d) has its own random streams, shared by all parameters."""
    results = run_groups(_chunks(design), options, "Monte Carlo")
    return _study(design, [sum(counts) for counts in results.values()])


def _chunks(design: Design) -> dict[tuple[int, int], list[Chunk]]:
    samples = {n: design.replications_at(n) * len(design.dimensions) for n in design.sizes}
    if sum(total / chunk_size(n) for n, total in samples.items()) > _MAX_CHUNKS:
        raise ValueError(
            f"the study needs more than {_MAX_CHUNKS:,} chunks: use fewer replications or cells"
        )
    tests = {d: _tests(design, d) for d in design.dimensions}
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


def _tests(design: Design, d: int) -> dict[str, Any]:
    test, parameters = design.test, list(design.parameters)
    origins = [origin_of(test, d, each, ESTIMATED) for each in parameters]
    critical = [
        [
            [
                upper_quantile(approximation(d, parameter, method, test), alpha).minus(origin)
                for method in design.simulated_methods
            ]
            for alpha in STUDY_LEVELS
        ]
        for parameter, origin in zip(parameters, origins, strict=True)
    ]
    arguments = {"betas": parameters, "origins": origins, "critical": critical}
    return arguments | subject_of(test, ESTIMATED)


def _study(design: Design, counts: Any) -> Study:
    axes = design.sizes, design.dimensions, design.parameters, STUDY_LEVELS
    cells = (SimulatedTest(*keys) for keys in product(*axes, design.simulated_methods))
    return Study(design, dict(zip(cells, np.ravel(counts).tolist(), strict=True)))


def study_json(study: Study) -> str:
    """The study as versioned JSON, one line for each n, d and parameter."""
    design = study.design
    tests = list(product(STUDY_LEVELS, design.simulated_methods))
    names = ["n", "d", design.test.parameter, "replications"]
    names += [f"{method}_{alpha}" for alpha, method in tests]
    head = {"format": FORMAT, "version": VERSION, "design": _stored(design), "columns": names}
    rows = [
        [n, d, parameter, design.replications_at(n)]
        + [study.rejections[SimulatedTest(n, d, parameter, *test)] for test in tests]
        for n, (d, parameter) in product(design.sizes, design.grid)
    ]
    fields = "".join(f'  "{name}": {json.dumps(value)},\n' for name, value in head.items())
    lines = ",\n".join(f"    {json.dumps(row)}" for row in rows)
    return f'{{\n{fields}  "rows": [\n{lines}\n  ]\n}}\n'


def _stored(design: Design) -> dict[str, object]:
    """BHEP's design is stored as before there were other statistics."""
    test, values = design.test, design.parameters
    subject = {"betas": values} if test is BHEP else {"test": test.name, test.parameter: values}
    grids = {"sizes": design.sizes, "dimensions": design.dimensions}
    return {**grids, **subject, "replications": design.replications, "seed": design.seed}


def _restored(fields: Mapping[str, Any]) -> Design:
    test = statistic_named(fields.get("test", BHEP.name))
    names = "sizes", "dimensions", "betas" if test is BHEP else test.parameter
    sizes, dimensions, parameters = (tuple(fields[name]) for name in names)
    return Design(sizes, dimensions, parameters, fields["replications"], fields["seed"], test)


def read_study(text: str) -> Study:
    """The study that `study_json` wrote."""
    try:
        stored = json.loads(text)
        if (stored["format"], stored["version"]) != (FORMAT, VERSION):
            raise ValueError(f"it is not version {VERSION} of {FORMAT}")
        study = _study(_restored(stored["design"]), [row[4:] for row in stored["rows"]])
        if json.loads(study_json(study)) != stored:
            raise ValueError("its rows do not match its design")
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"unusable study file: {error}") from error
    return study


@cache
def published_study() -> Study:
    """The full study with the default seed: the package's copy of the one in paper_tables/."""
    return read_study((files("bhep_reproduce.studies") / FILE_NAME).read_text(encoding="utf-8"))
