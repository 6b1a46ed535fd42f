"""Table 7: simulated levels of the 5% tests."""

from itertools import product

from bhep_reproduce.output.typesetting import ResultTable
from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS, STUDY_LEVELS
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies.finite_samples import SimulatedTest, Study

_LEVEL = 0.05


def table(study: Study) -> ResultTable:
    """Cases down, sample sizes across."""
    design = study.design
    return ResultTable(
        "The share of normal samples that the 5% test rejects, as Johnson/Pearson. "
        + design.simulation_note,
        header=["d", design.symbol, *map(str, design.sizes)],
        alignment="c" * (2 + len(design.sizes)),
        rows=[
            [str(d), plain(parameter), *(_cell(study, n, d, parameter) for n in design.sizes)]
            for d, parameter in design.cases
        ],
        records=[
            _record(study, n, *case, _LEVEL) for case, n in product(design.cases, design.sizes)
        ],
        spanner=("n", 2),
    )


def grid_records(study: Study) -> list[dict[str, object]]:
    """Every rate of the study, with its standard error."""
    cells = product(study.design.grid, study.design.sizes, STUDY_LEVELS)
    return [_record(study, n, *case, alpha) for case, n, alpha in cells]


def _cell(study: Study, n: int, d: int, parameter: float) -> str:
    rates = (
        study.rate(SimulatedTest(n, d, parameter, _LEVEL, method)) for method in FOUR_MOMENT_METHODS
    )
    return "/".join(f"{rate.value:.4f}".removeprefix("0") for rate in rates)


def _record(study: Study, n: int, d: int, parameter: float, alpha: float) -> dict[str, object]:
    design = study.design
    record: dict[str, object] = {"d": d, design.test.parameter: parameter, "n": n, "alpha": alpha}
    for method in design.simulated_methods:
        rate = study.rate(SimulatedTest(n, d, parameter, alpha, method))
        record |= {method: rate.value, f"{method}_se": rate.standard_error}
    return record | {"replications": design.replications_at(n), "seed": design.seed}
