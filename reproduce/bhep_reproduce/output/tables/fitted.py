"""What the three tables of moments and fitted parameters share."""

from collections.abc import Mapping

from bhep_reproduce.output.typesetting import ResultTable
from bhep_reproduce.paper.design import Design
from bhep_reproduce.paper.notation import plain, scientific
from bhep_reproduce.studies import limit


def fitted_table(
    design: Design, caption: str, columns: Mapping[str, str], alignment: str, decimals: int
) -> ResultTable:
    """One row a case. `columns` maps names in `limit.FITTED` to their headings."""
    values = {
        case: {name: limit.fitted(*case, design.test)[name] for name in columns}
        for case in design.cases
    }
    return ResultTable(
        caption,
        header=["d", design.symbol, *columns.values()],
        alignment=alignment,
        rows=[
            [str(d), plain(parameter), *(_rounded(value, decimals) for value in row.values())]
            for (d, parameter), row in values.items()
        ],
        records=[
            {"d": d, design.test.parameter: parameter, **row}
            for (d, parameter), row in values.items()
        ],
    )


def _rounded(value: float | str, decimals: int) -> str:
    """To the paper's decimals, unless those would show next to nothing or false digits."""
    if isinstance(value, str):
        return value
    return f"{value:.{decimals}f}" if 1e-4 <= abs(value) < 1e6 else scientific(value, 4)
