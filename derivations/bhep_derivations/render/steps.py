"""A derivation as something to read: sections of prose and formulas.

Formulas that are not SymPy expressions use one plain notation, which the terminal shows as it is
and `mathematics` translates: kappa_4, D_2a, c_(m,nu), Delta(q)^(-d/2), exp(...), s.t for a
dot product, x' for a transpose. In prose it stands between backticks, as words do in it.

A formula carries no punctuation. In LaTeX it gets a comma if another formula follows, or prose that
starts with a small letter, and a full stop otherwise.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sympy import Expr, ImmutableMatrix


@dataclass(frozen=True)
class Formula:
    """left = right. `as_written` keeps the order of terms of an unevaluated expression.

    `source` says where the paper has the formula, if it does.
    """

    left: str
    right: Expr | ImmutableMatrix | str
    as_written: bool = False
    source: str = ""


@dataclass(frozen=True)
class Listing:
    """A small table whose cells are prose, or expressions that are shown as written."""

    header: tuple[str, ...]
    rows: tuple[tuple[str | Expr, ...], ...]


Step = str | Formula | Listing


@dataclass(frozen=True)
class Section:
    """A titled run of steps; a str is a paragraph, or a check with its result on a second line."""

    title: str
    steps: tuple[Step, ...]


def stated_in(source: str, *formulas: Formula) -> list[Formula]:
    """The formulas, pointing to this place in the paper unless they name a closer one."""
    return [replace(formula, source=formula.source or source) for formula in formulas]


def without_pointers(steps: Iterable[Step]) -> tuple[Step, ...]:
    """The same steps, for a case that the paper does not treat."""
    return tuple(replace(s, source="") if isinstance(s, Formula) else s for s in steps)
