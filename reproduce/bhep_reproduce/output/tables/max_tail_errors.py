"""Table 5: the worst error of each approximation over the six levels."""

from bhep_reproduce.output.typesetting import METHOD_NAMES, ResultTable
from bhep_reproduce.paper.design import METHODS, Design
from bhep_reproduce.paper.notation import plain, scientific
from bhep_reproduce.studies import limit

_CAPTION = "The worst relative error in the level, in absolute value, over six α from 0.1 to 0.001."


def table(design: Design) -> ResultTable:
    """One row for each case of the design."""
    errors = {
        case: {method: limit.max_tail_error(*case, method, test=design.test) for method in METHODS}
        for case in design.cases
    }
    return ResultTable(
        _CAPTION,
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
