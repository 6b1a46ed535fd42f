"""The labelled points of rating scales, such as `1 (never)` and `(High) 6`."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bhep._io.numbers import ParsedColumn
from bhep._io.profile import SAMPLED_ROWS
from bhep._io.table import Cell, Row

_POINT, _WORDS = r"(?P<point>[+-]?([0-9]|1[01]|50|100))", r"(?P<words>[^\W\d_][^\d()\[\]?]{0,80}?)"
_BETWEEN = r"((?P<mark>\s?[-–=:.)\]]\s?|\s?[(\[])|\s)"
_FORMS = [rf"[(\[]?{a}{_BETWEEN}{b}[)\]]?" for a, b in ((_POINT, _WORDS), (_WORDS, _POINT))]
_DEGREE = re.compile(
    r"(?i)\b(\w*agree|\w*satisfied|\w*likely|never|always|often|very|extremely|strongly|at all"
    r"|neutral|low(est)?|high(est)?|poor|excellent|worst|best|nie|immer|sehr|stimme|trifft)\b"
)
_NO_ANSWER = (
    r"(?i)(n.?t|un) ?(know|applic|sure|answer)|no ans|refus|prefer|miss|^n/?a$|or (more|less)"
)
_MAX_POINTS, _MAX_RATING = 25, 100


def _point(cell: Cell) -> tuple[int, str] | None:
    """The number and its label. With only a space between, as in "5 kg", it must be a degree."""
    for match in filter(None, (re.fullmatch(form, str(cell)) for form in _FORMS)):
        words = match["words"]
        if (match["mark"] or _DEGREE.search(words)) and not re.search(_NO_ANSWER, words):
            return int(match["point"]), words
    return None


def with_points_as_numbers(rows: list[Row]) -> list[Row]:
    """The rows as the guesses at the layout see them. A point recurs, unlike the name "1. Age"."""
    counts = Counter(cell for row in rows[:SAMPLED_ROWS] for cell in set(row.cells))
    known = {cell: str(found[0]) for cell, n in counts.items() if n > 2 and (found := _point(cell))}
    return [r._replace(cells=[known.get(c, c) for c in r.cells]) for r in rows] if known else rows


def read_points(cells: Sequence[Cell], parsed: ParsedColumn) -> tuple[ParsedColumn, bool]:
    """The column with its labelled points as numbers, and whether they are a category's codes."""
    cells = list(cells) if parsed.invalid else ()
    texts = {cells[row] for row in parsed.invalid}
    points = {text: each for text in texts if len(texts) <= _MAX_POINTS and (each := _point(text))}
    numbers, labels = {n for n, _ in points.values()}, {words for _, words in points.values()}
    if not points or len(labels) < len(numbers):  # One label on many numbers is a name or a unit.
        return parsed, False
    values, bare = parsed.values.copy(), parsed.values[~np.isnan(parsed.values)]
    if (np.abs(bare) > _MAX_RATING).any() or (len(numbers) == 1 and (bare % 1).any()):
        return parsed, False
    values[parsed.invalid] = [points.get(cells[row], [np.nan])[0] for row in parsed.invalid]
    is_scale = bare.size or (len(numbers) > 2 and _DEGREE.search(" ".join(labels)))
    invalid = [row for row in parsed.invalid if cells[row] not in points]
    return ParsedColumn(parsed.decimal, values, invalid), not is_scale
