"""The rows of a tabular environment, each cell as plain text with its offset."""

import re
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from bhep_reproduce.audit.latex.events import events_of
from bhep_reproduce.audit.latex.math_tokens import Renaming, renamed, tokenize
from bhep_reproduce.audit.latex.plain import as_figure, plain_tokens

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_OPTION = r"(?:\s*\[[^\]\n]{0,40}\])?"
_LAYOUT = re.compile(
    rf"""\\(?:top|mid|bottom)rule{_OPTION} | \\addlinespace{_OPTION}
    | \\(?:hline|end(?:first)?head)\b
    | \\(?:cmidrule|cline){_OPTION}(?:\([^()]{{0,40}}\))?\s*{_GROUP}
    | \\(?:rowcolor|cellcolor|caption|multirow\s*{_GROUP}){_OPTION}\s*{_GROUP}
    | \\(?:textbf|emph|underline|makecell|bfseries|itshape|bf|it|mathbf|centering)\b
    | \$ | \\[()]""",
    re.VERBOSE,
)
_SIGNS = r"(?:[*†‡§,]|\\(?:ast|star|d?dag(?:ger)?|[SP])\b)"
_FOOTNOTE_MARK = re.compile(
    rf"""\\(?:tnote|textsuperscript|(?:table)?footnote|tablenotemark|footref){_OPTION}\s*{_GROUP}
    | \\footnotemark{_OPTION} | \\rlap | \^\s*(?:{_SIGNS}|\{{(?:\s*{_SIGNS})+\s*\}})
    | (?:(?!,){_SIGNS})+(?=[\s$}}]*$)
    | \^\s*(?:[a-z]|\{{\s*(?:\\\w+)?[\s{{(]*[a-z][\s)}}]*\}})(?=[\s$}}]*$)  # a letter
    | \$\s*(?:\{{\}})?\^\{{?\(?\d\)?\}}?\s*\$  # a digit, unless it is a power""",
    re.VERBOSE,
)
_MATH = re.compile(r"\$[^$]*\$|\\\(.*?\\\)|\\ensuremath.*", re.DOTALL)
_ROW_OPTION = re.compile(rf"\*?{_OPTION}")
_SPAN = re.compile(rf"\\multicolumn\s*\{{?\s*(\d{{1,2}})\s*\}}?\s*{_GROUP}")
_PREAMBLE = re.compile(rf"{_OPTION}\s*{_GROUP}")


class CellText(NamedTuple):
    text: str
    offset: int


@lru_cache(maxsize=256)
def rows_of(
    body: str, environment: str, renaming: Renaming = ()
) -> tuple[tuple[CellText, ...], ...]:
    """The rows that are not blank. A cell that spans columns is followed by empty ones."""
    start = 0
    for _ in range(2 if environment in ("tabular*", "tabularx") else 1):
        preamble = _PREAMBLE.match(body, start)
        start = preamble.end() if preamble else start
    rows: list[list[CellText]] = [[]]
    depth = 0
    for kind, name, begin, end in events_of(body):
        if begin < start:
            continue
        depth += kind == "begin" or (kind, name) == ("brace", "{")
        depth -= kind == "end" or (kind, name) == ("brace", "}")
        ends_row = kind == "command" and name in ("\\", "tabularnewline", "cr")
        if depth <= 0 and (ends_row or kind == "cell"):
            rows[-1] += _cells(body[start:begin], start, renaming)
            option = _ROW_OPTION.match(body, end) if ends_row else None
            start = option.end() if option else end
            if ends_row:
                rows.append([])
    rows[-1] += _cells(body[start:], start, renaming)
    return tuple(tuple(row) for row in rows if any(cell.text for cell in row))


def _cells(latex: str, offset: int, renaming: Renaming) -> list[CellText]:
    def blank(match: re.Match[str]) -> str:
        return " " * len(match[0])

    span = _SPAN.search(latex)
    maths = {k for match in _MATH.finditer(latex) for k in range(*match.span())}
    bare = _LAYOUT.sub(blank, _FOOTNOTE_MARK.sub(blank, _SPAN.sub(blank, latex)))
    runs = groupby(tokenize(bare), key=lambda token: token.offset in maths)
    tokens = [t for is_math, run in runs for t in renamed(list(run), renaming if is_math else ())]
    text = re.sub("--|–", "-", "".join(plain_tokens(token.text for token in tokens)))
    first = CellText(as_figure(text.strip()), offset + (tokens[0].offset if tokens else len(latex)))
    return [first, *[first._replace(text="")] * (int(span[1]) - 1 if span else 0)]
