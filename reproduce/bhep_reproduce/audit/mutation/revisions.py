"""What an author does to a whole paper without changing what it says."""

import re
from collections.abc import Callable
from random import Random

_WRONG = r"\[ D_0 = g^5, \quad a_\beta = 1 + 3\beta^2 \]"
_RENAMES = (
    (
        r"(?<![A-Za-z\\])([abc])(?=\s*_\s*\{?\s*\\beta)",
        lambda m: {"a": "u", "b": "v", "c": "w"}[m[1]],
    ),
    (r"(?<![A-Za-z])P(?=\s*_\s*\{?\s*\d)", "Q"),
    (r"\\Delta(?![A-Za-z])", r"\\Lambda"),
    (r"\\kappa(?![A-Za-z])", r"\\varkappa"),
    (r"\\xi(?![A-Za-z])", r"\\zeta"),
    (r"\\nu(?![A-Za-z])", r"\\omega"),
    (r"\\lambda(?=\s*_)", r"\\rho"),
)
_MARKUP = (
    r"\replaced{{{}}}{{7.7}}",
    r"\sout{{7.7}} {}",
    r"\deleted[id=A]{{7.7}}\added{{{}}}",
    r"\DIFdelbegin \DIFdel{{7.7}}\DIFdelend \DIFaddbegin \DIFadd{{{}}}\DIFaddend{{}}",
)
_FOOTNOTE_MARKS = (
    r"\tnote{a}",
    "$^{*}$",
    r"$^\dagger$",
    r"\textsuperscript{b}",
    r"\footnotemark[1]",
)
_DECIMAL = re.compile(r"(?<![\w.{\[])\d+\.\d{3,}(?![\w.]|\s*\\(?:times|cdot|ldots|cdots))")
_TABULAR = re.compile(r"(\\begin\{tabular\}\S*[^\n]*\n)(.*?)(\\end\{tabular\})", re.DOTALL)
_RULE = re.compile(r"\\(?:top|mid|bottom)rule|\\hline|\\cmidrule\(\w*\)\{[^{}]*\}")
_Grid = list[list[str]]


def _sometimes(
    pattern: re.Pattern[str], change: Callable[[str], str], text: str, random: Random
) -> str:
    return pattern.sub(lambda m: change(m[0]) if random.random() < 0.3 else m[0], text)


def _reflowed(text: str, _: Random) -> str:
    """Every line break between two lower-case words goes, and others come."""
    joined = re.sub(r"(?m)^([^%\n]*[a-z])\n(?=[a-z])", r"\1 ", text)
    return re.sub(r"(?m)^([^%\n]*? (?:the|of|and)) ", "\\1\n", joined)


def _dead_text(text: str, random: Random) -> str:
    hidden = random.choice(("\n% {}\n", r"\iffalse {} \fi", r"\deleted{{{}}}")).format(_WRONG)
    return text.replace(r"\section", hidden + r"\section")


def _renamed(text: str, random: Random) -> str:
    for pattern, new in random.sample(_RENAMES, 2):
        text = re.sub(pattern, new, text)  # type: ignore[call-overload]
    return text


def _abbreviated(text: str, _: Random) -> str:
    text, count = re.subn(r"(?<![A-Za-z\\])d\s*\(d\+2\)", "d_{2}", text)
    definition = r"\begin{remark}Put $d_2 = d(d+2)$.\end{remark}" if count else ""
    return text.replace(r"\section", definition + r"\section", 1)


def _marked_up(text: str, random: Random) -> str:
    return _sometimes(_DECIMAL, random.choice(_MARKUP).format, text, random)


def _with_siunitx(text: str, random: Random) -> str:
    text = re.sub(r"\$([\d.]+)\\%\$", r"\\SI{\1}{\\percent}", text)
    text = re.sub(r"([\d.]+)\\times10\^\{(-\d+)\}", r"\\num{\1e\2}", text)
    return _sometimes(_DECIMAL, r"\num{{{}}}".format, text, random)


def _in_tables(change: Callable[[_Grid, Random], list[_Grid]]) -> Callable[[str, Random], str]:
    """`change` gives the tabulars that take the place of one, in the same float."""

    def changed(match: re.Match[str], random: Random) -> str:
        rows = [row.split("&") for row in _RULE.sub("", match[2]).split("\\\\") if row.strip()]
        for row in rows:
            if span := re.search(r"\\multicolumn\{(\d+)\}\{\w\}\{(.*)\}", row[-1]):
                row[-1:] = [span[2], *[""] * (int(span[1]) - 1)]
        bodies = (
            "".join("&".join(row) + "\\\\\n" for row in grid) for grid in change(rows, random)
        )
        return "".join(match[1] + body + match[3] for body in bodies)

    return lambda text, random: _TABULAR.sub(lambda match: changed(match, random), text)


def _split(rows: _Grid, random: Random) -> list[_Grid]:
    heads = 1 + (not rows[0][0].strip())
    cut = random.randrange(heads + 1, len(rows))
    return [rows[:cut], rows[:heads] + rows[cut:]]


def _with_footnote_marks(rows: _Grid, random: Random) -> list[_Grid]:
    for row in random.sample(rows[2:], 2):
        row[-1] += random.choice(_FOOTNOTE_MARKS)
    return [rows]


def _in_percent(text: str, _: Random) -> str:
    """The table of tail errors, which alone has numbers with five places and no others."""

    def changed(match: re.Match[str]) -> str:
        table, count = re.subn(r"\d\.\d{5}\b", lambda m: f"{100 * float(m[0]):.3f}", match[0])
        is_it = "tab:tail_errors" in table and count
        return table.replace(r"\caption{", r"\caption{In percent. ") if is_it else match[0]

    return re.sub(r"(?s)\\begin\{table\}.*?\\end\{table\}", changed, text)


# Those of one group would get in each other's way.
REVISIONS: tuple[tuple[Callable[[str, Random], str], ...], ...] = (
    (_reflowed, _dead_text, lambda text, _: text.replace(r"\midrule", r"\hline")),
    (
        _in_tables(_split),
        _in_tables(_with_footnote_marks),
        _in_tables(lambda rows, _: [list(map(list, zip(*rows, strict=True)))]),
    ),
    (_in_percent,),
    (_renamed, _abbreviated),
    (_marked_up, _with_siunitx),
)
