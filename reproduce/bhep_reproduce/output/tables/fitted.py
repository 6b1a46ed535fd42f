"""Tables 1 to 3: the shape of the limit distribution, and the fits to it."""

from collections.abc import Mapping

from bhep_reproduce.output.typesetting import ResultTable
from bhep_reproduce.paper.design import Design
from bhep_reproduce.paper.notation import plain, scientific
from bhep_reproduce.studies import limit


def moments(design: Design) -> ResultTable:
    """The skewness and kurtosis, and the families that match them."""
    caption = "Skewness γ₁ and kurtosis β₂ of the limit distribution, and the family that each "
    types = {"johnson_type": "Johnson type", "pearson_type": "Pearson type"}
    columns = {"skewness": "γ₁", "kurtosis": "β₂", **types}
    return _table(design, caption + "system picks.", columns, alignment="cccccc", decimals=5)


def johnson_parameters(design: Design) -> ResultTable:
    """The Johnson fits."""
    headings = {"type": "Type", "gamma": "γ", "delta": "δ", "xi": "ξ", "lambda": "λ"}
    return _parameters(design, "Johnson", headings, alignment="cccrrrr")


def pearson_parameters(design: Design) -> ResultTable:
    """The Pearson fits."""
    headings = {"type": "Type", "p_or_m": "p or m", "q_or_nu": "q or ν", "eta": "η", "tau": "τ"}
    return _parameters(design, "Pearson", headings, alignment="ccccccc")


def _parameters(
    design: Design, system: str, headings: Mapping[str, str], alignment: str
) -> ResultTable:
    caption = f"The {system} distribution that shares four moments with the limit distribution."
    columns = {f"{system.lower()}_{name}": heading for name, heading in headings.items()}
    return _table(design, caption, columns, alignment, decimals=6)


def _table(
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
