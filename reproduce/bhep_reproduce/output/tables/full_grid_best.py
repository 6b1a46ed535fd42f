"""Table 6: the better of the two four-moment fits, on the whole grid."""

from bhep._internal.null_hypothesis import BHEP
from bhep_reproduce.output.typesetting import ResultTable
from bhep_reproduce.paper.design import FOUR_MOMENT_METHODS, Design
from bhep_reproduce.paper.notation import plain
from bhep_reproduce.studies import limit

_CAPTION = (
    "Whether Johnson (J) or Pearson (P) has the smaller worst error over the six levels, and that "
    "error in percent. The reference is the complete spectrum."
)


def table(design: Design) -> ResultTable:
    """Dimensions down, the parameter across."""
    tied = any(limit.best_fit(*case, test=design.test).method is None for case in design.grid)
    return ResultTable(
        f"{_CAPTION} The sign = marks fits too close to tell apart." if tied else _CAPTION,
        header=["d", *map(plain, design.parameters)],
        alignment="c" * (1 + len(design.parameters)),
        rows=[
            [str(d), *(cell(design, d, parameter) for parameter in design.parameters)]
            for d in design.dimensions
        ],
        records=[_record(design, d, parameter) for d, parameter in design.grid],
        spanner=(design.symbol, 1),
    )


def cell(design: Design, d: int, parameter: float) -> str:
    """As in J(0.73)."""
    best = limit.best_fit(d, parameter, test=design.test)
    percent = 100 * best.error
    shown = "<.001" if percent < 0.001 else f"{percent:.{3 if percent < 0.005 else 2}f}"
    return f"{best.letter}({shown})"


def _record(design: Design, d: int, parameter: float) -> dict[str, object]:
    best = limit.best_fit(d, parameter, test=design.test)
    record: dict[str, object] = {
        "d": d,
        design.test.parameter: parameter,
        "best": best.letter,
        "error": best.error,
    }
    for method in FOUR_MOMENT_METHODS:
        record[method] = limit.max_tail_error(d, parameter, method, test=design.test)
    if design.test is BHEP:
        record["best_with_paper_cutoffs"] = limit.best_fit(d, parameter, "truncated").letter
    return record
