"""Versions of a paper that say the same: retyped formulas, macros, input files, dead text."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from random import Random

from bhep_reproduce.audit.engine.reading import Reading
from bhep_reproduce.audit.latex.commands import CLOSERS, OPENERS, RELATIONS
from bhep_reproduce.audit.latex.document import Document, Printed
from bhep_reproduce.audit.latex.math_tokens import Tokens, is_number
from bhep_reproduce.audit.latex.source import Source, decoded
from bhep_reproduce.audit.mutation.rearranging import rearranged
from bhep_reproduce.audit.mutation.revisions import REVISIONS

_FORMULAS_RETYPED = 5
_OPENING = re.compile(r"(?:\\begin\{[a-z]+\*?\}|\\\[|\$\$)\Z")
_CLOSING = re.compile(r"\\end\{[a-z]+\*?\}|\\\]|\$\$")
_ENVIRONMENTS = (
    *((rf"\begin{{{name}}}", rf"\end{{{name}}}") for name in ("align", "gather*", "multline")),
    (r"\begin{equation}\begin{aligned}", r"\end{aligned}\end{equation}"),
    (r"\[\begin{gathered}", r"\end{gathered}\]"),
    (r"$$\begin{aligned}", r"\end{aligned}$$"),
)
_SPACES = (r"\,", r"\;", r"\!", "~", "\n", "% + 1\n", r"\hspace{1pt}", r"\phantom{-2}", "{}")
_MACROS = (
    r"\newcommand{\auditbeta}{\beta}\def\auditfrac#1#2{\frac{#1}{#2}}"
    r"\newcommand{\auditplus}{-}\renewcommand{\auditplus}{+}"
)
_SYNONYMS = {
    r"\frac": (r"\dfrac", r"\tfrac", r"\auditfrac"),
    r"\beta": (r"\auditbeta",),
    r"\cdot": (r"\times",),
    r"\log": (r"\ln",),
    r"\ge": (r"\geq",),
    "+": (r"\auditplus",),
}


def rewrite(document: Document, reading: Reading, random: Random) -> list[Source]:
    """A paper and any supplement, with some formulas retyped and some revisions of the whole."""
    text, formulas = document.prose.source.text, defaultdict(list)
    for printed in document.statements:
        formulas[printed.formula].append(printed)
    expected = [span for span, members in formulas.items() if any(map(reading.id_of, members))]
    for span in sorted(
        random.sample(expected, min(_FORMULAS_RETYPED, len(expected))), reverse=True
    ):
        start, end, new = _retyped(formulas[span], reading, text, random)
        text = text[:start] + new + text[end:]
    for group in REVISIONS:
        text = random.choice(group)(text, random) if random.random() < 0.5 else text
    first, section, last = text.rpartition(r"\section{")
    is_input, is_supplement = (random.random() < 0.25 for _ in range(2))
    if is_input or is_supplement:  # the last section moves to a file of its own
        text, last = first + (r"\input{last}" if is_input else ""), section + last
    text = rf"{_MACROS}\begin{{document}}{text}\end{{document}}\[D_0=g^5\]"
    data, files = random.choice(_ENCODINGS)(text), {"last.tex": last.encode()}
    main = Source(reading.name, decoded(data, reading.name), files.get)
    return [main, Source("supplement.tex", last)] if is_supplement and not is_input else [main]


def _retyped(
    formula: Sequence[Printed], reading: Reading, text: str, random: Random
) -> tuple[int, int, str]:
    start, end = formula[0].formula
    opening, closing = _OPENING.search(text, max(start - 30, 0), start), _CLOSING.match(text, end)
    statements = []
    for printed in formula:
        tokens = printed.tokens
        for _ in range(random.randint(0, 3) if reading.id_of(printed) else 0):
            tokens = rearranged(tokens, random)
        statements.append(_typed(tokens, random, may_break=bool(opening and closing)))
    if not (opening and closing):
        return start, end, ", ".join(statements)
    begin, finish = random.choice(_ENVIRONMENTS)
    labels = "".join(re.findall(r"\\label\{[^{}]*\}", text[start:end]))
    stop = re.sub(r"\\label\{[^{}]*\}|\\end\{\w+\}|\s", "", text[start:end])[-1:]
    body = " ,\\\\\n".join(statements) + (stop if stop in ".," else "")
    return opening.start(), closing.end(), f"{begin}{labels}\n{body}\n{finish}"


def _typed(tokens: Tokens, random: Random, may_break: bool) -> str:
    """LaTeX for the tokens, with sized brackets, other spellings, spaces and breaks at random."""
    pieces, sizes, depth = [], [], 0
    for before, token in zip(("", *tokens), tokens, strict=False):
        is_free = token not in "{^_" and before not in ("^", "_", r"\frac", r"\sqrt")
        if is_free and random.random() < 0.15:
            pieces.append(random.choice(_SPACES))
        if may_break and depth == 0 and before and token in ("+", "-", *RELATIONS):
            pieces.append(r"\nonumber\\[2pt]\quad" if random.random() < 0.3 else "")
        if token in OPENERS:
            sizes.append(random.choice((("", ""), (r"\left", r"\right"), (r"\Bigl", r"\Bigr"))))
            pieces.append(sizes[-1][0])
        elif token in CLOSERS and sizes:
            pieces.append(sizes.pop()[1])
        depth += token in ("{", *OPENERS) or token.startswith(r"\begin")
        depth -= token in ("}", *CLOSERS) or token.startswith(r"\end")
        pieces.append(r"\;" if is_number(before) and is_number(token) else "")
        pieces.append(random.choice((token, *_SYNONYMS.get(token, ()))))
    return " ".join(filter(None, pieces))


_ENCODINGS: tuple[Callable[[str], bytes], ...] = (
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.encode("utf-8-sig"),
    lambda text: (text + "\n% Universität").encode("latin-1", errors="ignore"),
)
