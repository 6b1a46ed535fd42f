"""A table, and its LaTeX and Markdown forms."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

METHOD_NAMES = {"johnson": "Johnson", "pearson": "Pearson", "lognormal2": "L₂", "lognormal3": "L₃"}

_ROWS_PER_FLOAT = 36
_LATEX_SYMBOLS = {
    "γ₁": r"\gamma_1",
    "β₂": r"\beta_2",
    "L₂": "L_2",
    "L₃": "L_3",
    "α": r"\alpha",
    "β": r"\beta",
    "γ": r"\gamma",
    "δ": r"\delta",
    "η": r"\eta",
    "λ": r"\lambda",
    "ν": r"\nu",
    "ξ": r"\xi",
    "τ": r"\tau",
    **{f"S{family}": f"S_{family}" for family in "BUL"},
    **{letter: letter for letter in "dmnpq"},
}
_SYMBOL = re.compile(rf"(?<![\w'])({'|'.join(_LATEX_SYMBOLS)})(?!\w)")


@dataclass(frozen=True)
class ResultTable:
    """`rows` are rounded as in the paper, in plain text; `records` are the unrounded values.

    `alignment` has a LaTeX column letter for each column. `spanner` is a heading over the columns
    from a given one on.
    """

    caption: str
    header: Sequence[str]
    alignment: str
    rows: Sequence[Sequence[str]]
    records: Sequence[Mapping[str, object]]
    spanner: tuple[str, int] | None = None


def latex(name: str, table: ResultTable) -> str:
    """One `table` float that needs booktabs; several where the rows would overrun a page."""
    floats = []
    for start in range(0, len(table.rows), _ROWS_PER_FLOAT):
        title = [rf"\caption{{{_latex_text(table.caption)}}}", rf"\label{{tab:{name}}}"]
        lines = [
            r"\begin{table}[htp]",
            r"\centering",
            *([] if start else [*title, r"\smallskip"]),
            *([r"\small", r"\setlength{\tabcolsep}{3pt}"] if table.spanner else []),
            rf"\begin{{tabular}}{{{table.alignment}}}",
            r"\toprule",
            *_latex_spanner(table),
            _latex_row(table.header),
            r"\midrule",
            *map(_latex_row, table.rows[start : start + _ROWS_PER_FLOAT]),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "\\clearpage\n".join(floats)


def latex_document(names: Iterable[str]) -> str:
    """A document that shows the tables of these names."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage{booktabs}",
        r"\usepackage[a4paper,margin=2.5cm]{geometry}",
        r"\begin{document}",
        *(rf"\input{{{name}}}" for name in names),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _latex_spanner(table: ResultTable) -> list[str]:
    if table.spanner is None:
        return []
    symbol, keys = table.spanner
    width = len(table.header)
    return [
        rf"{'& ' * keys}\multicolumn{{{width - keys}}}{{c}}{{{_latex_cell(symbol)}}}\\",
        rf"\cmidrule(lr){{{keys + 1}-{width}}}",
    ]


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(map(_latex_cell, cells)) + r"\\"


def _latex_cell(text: str) -> str:
    if match := re.fullmatch(r"(-?[\d.]+)e(-?\d+)", text):
        return rf"${match[1]}\times10^{{{match[2]}}}$"
    # The letter a is a symbol only by itself. In running text it is the article.
    return f"${text}$" if re.fullmatch(r"[JP=]\(.*\)|-[\d.]+|a", text) else _latex_text(text)


def _latex_text(text: str) -> str:
    return _SYMBOL.sub(lambda match: f"${_LATEX_SYMBOLS[match[1]]}$", text.replace("%", r"\%"))


def markdown(table: ResultTable) -> str:
    """The caption and the table."""
    header = list(table.header)
    if table.spanner:
        symbol, keys = table.spanner
        header[keys:] = [f"{symbol} = {value}" for value in header[keys:]]
    return f"{table.caption}\n\n{markdown_table(header, table.rows, '---:')}"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], rule: str = "---") -> str:
    """A pipe table."""
    lines = (header, [rule] * len(header), *rows)
    return "".join(
        f"| {' | '.join(cell.replace('<', '&lt;') for cell in row)} |\n" for row in lines
    )
