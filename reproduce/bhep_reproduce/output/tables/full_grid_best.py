"""Table 6: the better of the two four-moment fits, on the whole grid."""

from bhep_reproduce.output.typesetting import ResultTable
from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS, Design
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies import limit

_CAPTION = (
    "Whether Johnson (J) or Pearson (P) has the smaller worst error over the six levels, and that "
    "error in percent. The reference is the complete spectrum."
)


def table(design: Design) -> ResultTable:
    """Dimensions down, beta across."""
    tied = any(limit.best_fit(*case).method is None for case in design.grid)
    return ResultTable(
        f"{_CAPTION} The sign = marks fits too close to tell apart." if tied else _CAPTION,
        header=["d", *map(plain, design.betas)],
        alignment="c" * (1 + len(design.betas)),
        rows=[[str(d), *(cell(d, beta) for beta in design.betas)] for d in design.dimensions],
        records=[_record(d, beta) for d, beta in design.grid],
        spanner=("β", 1),
    )


def cell(d: int, beta: float) -> str:
    """As in J(0.73)."""
    best = limit.best_fit(d, beta)
    percent = 100 * best.error
    shown = "<.001" if percent < 0.001 else f"{percent:.{3 if percent < 0.005 else 2}f}"
    return f"{best.letter}({shown})"


def _record(d: int, beta: float) -> dict[str, object]:
    best = limit.best_fit(d, beta)
    return {
        "d": d,
        "beta": beta,
        "best": best.letter,
        "error": best.error,
        **{method: limit.max_tail_error(d, beta, method) for method in FOUR_MOMENT_METHODS},
        "best_with_paper_cutoffs": limit.best_fit(d, beta, "truncated").letter,
    }
