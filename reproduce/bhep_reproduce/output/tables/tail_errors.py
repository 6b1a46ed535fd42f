"""Tables 4 and 5: the error of each approximation level by level, and its worst."""

from collections.abc import Iterator
from itertools import product

from bhep._internal.null_hypothesis import BHEP
from bhep_reproduce.output.typesetting import METHOD_NAMES, ResultTable
from bhep_reproduce.paper.design import METHODS, TAIL_LEVELS, Design
from bhep_reproduce.paper.notation import plain, scientific
from bhep_reproduce.studies import limit

_BY_LEVEL = (
    "By what fraction the true level in the limit exceeds α, when the critical value comes from "
    "an approximation. L₂ and L₃ are the lognormal distributions with two and three parameters."
)
_WORST = "The worst relative error in the level, in absolute value, over six α from 0.1 to 0.001."


def by_level(design: Design) -> ResultTable:
    """One row for each pilot case and level."""
    errors = {
        (d, parameter, alpha): {
            method: limit.tail_error(d, parameter, alpha, method, test=design.test)
            for method in METHODS
        }
        for (d, parameter), alpha in product(design.pilot_cases, TAIL_LEVELS)
    }
    return ResultTable(
        _BY_LEVEL,
        header=["d", design.symbol, "α", *METHOD_NAMES.values()],
        alignment="cccrrrr",
        rows=[
            [str(d), plain(parameter), f"{alpha:.3f}", *(f"{error:z.5f}" for error in row.values())]
            for (d, parameter, alpha), row in errors.items()
        ],
        records=[
            {"d": d, design.test.parameter: b, "alpha": a, **row}
            for (d, b, a), row in errors.items()
        ],
    )


def grid_records(design: Design) -> Iterator[dict[str, object]]:
    """Every error on the grid, for BHEP also against the paper's truncated spectrum."""
    for (d, parameter), alpha, method in product(design.grid, TAIL_LEVELS, METHODS):
        key = d, parameter, alpha, method
        record = dict(zip(("d", design.test.parameter, "alpha", "method"), key, strict=True))
        record["error"] = limit.tail_error(*key, test=design.test)
        if design.test is BHEP:
            record["error_with_paper_cutoffs"] = limit.tail_error(*key, "truncated")
        yield record


def worst(design: Design) -> ResultTable:
    """One row for each case of the design."""
    errors = {
        case: {method: limit.max_tail_error(*case, method, test=design.test) for method in METHODS}
        for case in design.cases
    }
    return ResultTable(
        _WORST,
        header=["d", design.symbol, *METHOD_NAMES.values()],
        alignment="ccrrrr",
        rows=[[str(d), plain(b), *map(_rounded, row.values())] for (d, b), row in errors.items()],
        records=[
            {"d": d, design.test.parameter: parameter, **row}
            for (d, parameter), row in errors.items()
        ],
    )


def _rounded(error: float) -> str:
    return f"{error:.5f}" if error >= 1e-3 else scientific(error, 2)
