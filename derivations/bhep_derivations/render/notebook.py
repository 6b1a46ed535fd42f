"""Formulas and listings as the LaTeX that a notebook typesets."""

from collections.abc import Sequence

from sympy import Expr

from bhep_derivations.render.line_breaks import broken
from bhep_derivations.render.mathematics import as_mathematics, mathematics
from bhep_derivations.render.steps import Formula, Listing

_WIDTH = 44  # in em: what a notebook's cell shows without scrolling


def formulas_as_math(formulas: Sequence[Formula]) -> str:
    """One below the other, aligned at their equals signs."""
    rows = (
        f"{mathematics(formula.left)} &= "
        + r" \\ &\quad ".join(broken(as_mathematics(formula.right, formula.as_written), _WIDTH))
        for formula in formulas
    )
    return _display(r"\begin{aligned}", r" \\[1ex] ".join(rows), r"\end{aligned}")


def listing_as_math(listing: Listing) -> str:
    """As an array."""
    header, *rows = (" & ".join(map(_cell, row)) for row in (listing.header, *listing.rows))
    begin = rf"\begin{{array}}{{{'l' * len(listing.header)}}}"
    return _display(begin, header, r"\\ \hline", r" \\ ".join(rows), r"\end{array}")


def _cell(cell: str | Expr) -> str:
    if not isinstance(cell, str):
        return as_mathematics(cell)
    return mathematics(cell.strip("`")) if cell.startswith("`") else rf"\text{{{cell}}}"


def _display(*parts: str) -> str:
    return rf"$\displaystyle {' '.join(parts)}$"
