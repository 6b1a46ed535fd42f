"""The page and the verdicts of the folder certified/."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import get_args

from bhep_reproduce.compare.certified import Certificate, Status
from bhep_reproduce.output.typesetting import markdown_table
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.paper.tables import TABLES
from bhep_reproduce.studies.certified.enclosures import FILE_NAME, GRID, Cell, Enclosures, Overlap
from bhep_reproduce.studies.certified.intervals import Interval

TITLE = "# The paper's figures, proved in ball arithmetic"
FIGURES_NAME = "figures.csv"

_SHOWN_DIGITS = 7
_RULES = """\
A ball is an interval that is proved to hold a true value. A figure is **proved** if the whole ball
rounds to the printed digits, or lies below the printed bound, and **refuted** if none of it does.
The manual's page on certified results gives the proofs, and says what must still be trusted.
Simulated figures are not listed.
"""
_APART = {
    "noise": "These are rounding errors of the authors' program, with no true value to enclose:",
    "design": "These are choices, such as grids and cut-offs, and not results:",
}
_FILES = f"""\
## Files

Both give a ball by its ends `low` and `high`, rounded outwards. A name or a count stands in both.

- [{FIGURES_NAME}]({FIGURES_NAME}) has each printed figure with its ball and its status.
- [{FILE_NAME}]({FILE_NAME}) has each cell's cumulants, the types and parameters of its fits,
  each method's critical value at each level (`quantile`), and the limit's tail there (`tail`).
"""


def records(certificates: Iterable[Certificate], digits: int) -> list[dict[str, str]]:
    """The rows of figures.csv."""
    return [
        {"id": each.item.id, "printed": each.item.text}
        | dict(zip(("low", "high"), _ends(each.value, digits), strict=True))
        | {"status": each.status}
        for each in certificates
    ]


def summary(certificates: Sequence[Certificate]) -> str:
    """The counts, and each figure that is refuted or undecided."""
    lines = [
        f"{each.status}: {each.item.id}: printed {each.item.text}, ours {_shown(each.value)}"
        for each in _attention(certificates)
    ]
    return "\n".join([*lines, f"Ball arithmetic: {_tally(certificates)}."])


def page(certificates: Sequence[Certificate], balls: Enclosures, digits: Sequence[int]) -> str:
    """README.md. `digits` are those of the first try, and of each later one."""
    parts: dict[str, list[Certificate]] = {}
    for each in certificates:
        parts.setdefault(each.item.place if each.item.place in TABLES else "text", []).append(each)
    attention = [
        [f"`{each.item.id}`", each.item.text, _shown(each.value), f"**{each.status}**"]
        for each in _attention(certificates)
    ]
    sections = [
        f"{TITLE}\n",
        f"Written by `bhep-reproduce --only certified`. **{_tally(certificates)}.**\n",
        f"{_RULES}Balls have {digits[0]} digits, or up to {digits[-1]} if a figure needs more.\n",
        markdown_table(["Part", "Figures"], [[name, _tally(own)] for name, own in parts.items()]),
        "## What is not proved\n",
        markdown_table(["Figure", "Printed", "Ours", "Status"], attention),
        *(f"{reason} {_ids(certificates, status)}.\n" for status, reason in _APART.items()),
        "## The better fit in each cell\n",
        "Each ball holds the largest relative error in the level, over the paper's six levels.\n",
        markdown_table(["d", "β", "Johnson", "Pearson", "Better"], [_row(balls, c) for c in GRID]),
        _FILES,
    ]
    return "\n".join(sections)


def _tally(certificates: Iterable[Certificate]) -> str:
    counts = Counter(each.status for each in certificates)
    words = {"noise": "rounding noise", "design": "of the design"}
    return ", ".join(f"{counts[s]} {words.get(s, s)}" for s in get_args(Status) if s in counts)


def _attention(certificates: Iterable[Certificate]) -> list[Certificate]:
    return [each for each in certificates if each.status not in ("proved", *_APART)]


def _ids(certificates: Iterable[Certificate], status: str) -> str:
    return ", ".join(f"`{each.item.id}`" for each in certificates if each.status == status)


def _row(balls: Enclosures, cell: Cell) -> list[str]:
    try:
        better = balls.winner(cell).capitalize()
    except Overlap:
        better = "undecided"
    errors = map(_shown, balls.four_moment_errors(cell).values())
    return [str(cell[0]), plain(float(cell[1])), *errors, better]


def _ends(value: Interval | str, digits: int) -> tuple[str, str]:
    return value.as_text(digits) if isinstance(value, Interval) else (value, value)


def _shown(value: Interval | str) -> str:
    return " to ".join(dict.fromkeys(_ends(value, _SHOWN_DIGITS)))
