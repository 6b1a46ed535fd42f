"""Sections as a LaTeX document that an author can edit, and that could be a paper's supplement.

It uses standard commands only, and needs the packages amsmath, amssymb, geometry and longtable.
"""

import re
import textwrap
from collections.abc import Sequence
from itertools import groupby

from sympy import Expr

from bhep_derivations.render.line_breaks import broken, width
from bhep_derivations.render.mathematics import as_mathematics, mathematics
from bhep_derivations.render.steps import Formula, Listing, Section, Step

TITLE = "Derivations for the BHEP test of normality"
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=2.2cm]{geometry}
\usepackage{amsmath,amssymb,longtable}

\setcounter{MaxMatrixCols}{12}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\emergencystretch}{3em}
\renewcommand{\arraystretch}{1.25}
\numberwithin{equation}{section}
\allowdisplaybreaks
"""
_INTRODUCTION = (
    r"These notes go with B.~Ebner and N.~Henze, \emph{Four-Moment Approximations and Fast "
    r"$p$-Values for BHEP Tests of Multivariate Normality}, here called the paper. The program "
    r"\texttt{bhep-derive} derived their formulas by exact computer algebra. A symbol keeps its "
    "meaning until it is defined anew."
)
_SOURCE_WIDTH = 96
# In em. The text is 47 wide, and the equation's number takes 4 of them.
_FORMULA_WIDTH = 42
_WIDEST_ALIGNED = 12  # A wider left side does not share its column with others.
_ESCAPES = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def as_latex(sections: Sequence[Section], title: str = TITLE) -> str:
    """The whole document."""
    labels = _Labels()
    head = (
        f"\\title{{{_prose(title)}}}\n\\author{{}}\n\\date{{}}\n\n\\begin{{document}}\n\\maketitle"
    )
    body = [_section(section, labels) for section in sections]
    blocks = [_PREAMBLE + "\n" + head, _filled(_INTRODUCTION), *body, *labels.concordance()]
    return "\n\n".join([*blocks, "\\end{document}\n"])


class _Labels:
    """Names for the equations, and the places of those that the paper states too."""

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}
        self._places: dict[str, list[str]] = {}

    def add(self, formula: Formula) -> str:
        """The command that labels this formula, after its left side."""
        stem = re.sub(r"[^A-Za-z0-9]+", "-", formula.left).strip("-")[:24]
        self._taken[stem] = count = self._taken.get(stem, 0) + 1
        name = f"eq:{stem}" if count == 1 else f"eq:{stem}:{count}"
        if formula.source:
            self._places.setdefault(formula.source, []).append(name)
        return rf"\label{{{name}}}"

    def concordance(self) -> list[str]:
        """A last section, if the paper has any of the formulas."""
        rows = [
            _filled(f"{place.replace(' ', '~')} & {', '.join(map(_reference, names))} \\\\")
            for place, names in self._places.items()
        ]
        head = [r"\begin{longtable}{lp{11cm}}", r"In the paper & Here \\", r"\hline"]
        table = "\n".join([*head, *rows, r"\end{longtable}"])
        return [r"\section*{Where the paper states these formulas}", table] if rows else []


def _reference(name: str) -> str:
    return rf"\eqref{{{name}}}"


def _section(section: Section, labels: _Labels) -> str:
    text = rf"\section{{{_prose(section.title)}}}"
    runs = [list(run) for _, run in groupby(section.steps, key=_kind)]
    for before, run, after in zip([[], *runs], runs, [*runs[1:], []], strict=False):
        if formulas := [step for step in run if isinstance(step, Formula)]:
            text += "\n" + _displays(formulas, "," if _runs_on(after) else ".", labels)
        elif _kind(run[0]) == "item":
            items = (_filled(_item(step)) for step in run if isinstance(step, str))
            text += "\n\n" + "\n".join([r"\begin{itemize}", *items, r"\end{itemize}"])
        else:
            # A sentence that goes on after a display stays in its paragraph.
            text += "\n" if before and _runs_on(run) else "\n\n"
            text += "\n\n".join(
                _table(step) if isinstance(step, Listing) else _filled(_prose(str(step)))
                for step in run
            )
    return text


def _kind(step: Step) -> str:
    return "item" if isinstance(step, str) and "\n" in step else type(step).__name__


def _runs_on(steps: Sequence[Step]) -> bool:
    """Whether the steps continue the sentence before them."""
    return bool(steps) and isinstance(steps[0], str) and steps[0][:1].islower()


def _displays(formulas: Sequence[Formula], last_mark: str, labels: _Labels) -> str:
    """A run of formulas, aligned at their equals signs as far as the page allows."""
    marks = [","] * (len(formulas) - 1) + [last_mark]
    sides = [
        (mathematics(f.left), as_mathematics(f.right, f.as_written) + mark, labels.add(f))
        for f, mark in zip(formulas, marks, strict=True)
    ]
    displays = []
    for is_alone, group in groupby(
        sides, key=lambda s: width(s[0]) > _WIDEST_ALIGNED or "\n" in s[1]
    ):
        run = list(group)
        displays += [_display([each]) for each in run] if is_alone else [_display(run)]
    return "\n".join(displays)


def _display(run: Sequence[tuple[str, str, str]]) -> str:
    (left, right, label), widest = run[0], max(width(left) for left, _, _ in run)
    if len(run) == 1 and ("\n" in right or width(f"{left} = {right}") <= _FORMULA_WIDTH):
        lines = (_filled(line, "  ") for line in f"{left} = {right}".split("\n"))
        return "\n".join([rf"\begin{{equation}}{label}", *lines, r"\end{equation}"])
    rows = []
    for left, right, label in run:
        if widest > _WIDEST_ALIGNED:
            first, *others = broken(f"{left} = {right}", _FORMULA_WIDTH)
            first = f"&{first}"
        else:
            first, *others = broken(f"= {right}", _FORMULA_WIDTH - widest)
            first = f"{left} &{first}"
        *starts, last = [first, *(rf"&\quad {line}" for line in others)]
        rows += [*(rf"{line} \notag" for line in starts), f"{last} {label}"]
    body = " \\\\\n".join(_filled(row, "  ") for row in rows)
    return f"\\begin{{align}}\n{body}\n\\end{{align}}"


def _table(listing: Listing) -> str:
    header, *rows = (
        _filled(" & ".join(map(_cell, row)) + r" \\") for row in (listing.header, *listing.rows)
    )
    # A repeated head would be set apart from the rows, and line up only on a second run.
    begin = rf"\begin{{longtable}}{{{'l' * len(listing.header)}}}"
    return "\n".join([begin, header, r"\hline", *rows, r"\end{longtable}"])


def _cell(cell: str | Expr) -> str:
    return _prose(cell) if isinstance(cell, str) else f"${as_mathematics(cell)}$"


def _item(check: str) -> str:
    claim, _, found = _prose(check).partition("\n")
    return rf"\item {claim} \\* Found: {found}."


def _prose(text: str) -> str:
    parts = text.split("`")
    parts[::2] = (
        part.translate(str.maketrans(_ESCAPES)).replace("--", "-{}-") for part in parts[::2]
    )
    parts[1::2] = (f"${mathematics(part)}$" for part in parts[1::2])
    return "".join(parts)


def _filled(text: str, indent: str = "") -> str:
    """Source lines of a width that an editor shows whole."""
    return textwrap.fill(
        text,
        _SOURCE_WIDTH,
        initial_indent=indent,
        subsequent_indent=2 * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
