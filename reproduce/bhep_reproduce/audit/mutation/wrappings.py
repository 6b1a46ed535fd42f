"""True and false formulas in many kinds of sentence, each as a new remark in the paper.

Each sentence says whether it is true. That follows from what its words mean, and the audit has no
part in it.
"""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple


class Wrapping(NamedTuple):
    latex: str
    is_true: bool


_MEAN = r"\kappa_1(d,\beta) = 1-g^{-d/2}(1+\frac{db}{g}+\frac{d(d+2)b^2}{%d g^2})"
_ALWAYS = (_MEAN % 2, r"\kappa_3 = 8\operatorname{tr}(A^3)", r"\kappa_1(d,\beta) < 1")
_NEVER = (_MEAN % 3, r"\kappa_3 = 6\operatorname{tr}(A^3)", r"\kappa_1(2,1) \approx 0.298")
# A condition, and a formula that holds under it and not otherwise.
_SOMETIMES = (
    ("d=2", r"\kappa_1(d,\beta) = 8\beta^6/a_\beta^3"),
    ("d=1", r"\gamma_1(d,1) > 2"),
    (r"d\ge2", r"(d-1)\kappa_2 > 0"),
    (r"\beta=1", r"\kappa_1(2,\beta) = 0.2963"),
    (r"\beta<1", r"\kappa_1(2,\beta) < 8/27"),
)
# These hold for each value of the other variable, and not uniformly.
_LIMITS = ((r"\beta\to0", r"\kappa_1 = O(\beta^6)"), (r"d\to\infty", r"\kappa_1 \to 1"))

# In the sentences, F stands for the formula and C for the condition.
_UNDER_THE_CONDITION = (
    "For $C$, $F$.",
    r"If $C$, then \[F.\]",
    r"\[F \quad\text{for } C.\]",
    "$F$ ($C$).",
    "Let $C$. Then $F$.",
    "Let $C$.\n\nA new paragraph follows. We have $F$.",
    "We have $F$. Here $C$.",
    "[The case $C$] We have $F$.",
    r"We have $F$.\footnote{Provided that $C$.}",
    r"Let $C$. \begin{itemize}\item $F$.\end{itemize}",
    r"\begin{figure}\caption{A plot for $C$, where $F$.}\end{figure}",
    "Restricting attention to $C$, one readily verifies $F$.",
    "There are values for which $F$.",
)
_FOR_ALL_VALUES = (
    "$F$.",
    "It is not hard to see that $F$.",
    "Even without $C$, $F$.",
    "Whether or not $C$, we have $F$.",
    "As for $C$, we always have $F$.",
    "Long known for $C$, this holds throughout: $F$.",
    "Let $C$. That is the classical case. In general, $F$.",
    "For $C$ and beyond, $F$.",
    "$F$ for $C$, and elsewhere too.",
    r"For $C$\footnote{Or for any other value.}, $F$.",
    r"For $C$, $\kappa_2>0$, and in general $F$.",
    "For $C$, $F$. The same holds for all other values.",
    "For $C$, $F$. The restriction $C$ is not needed.",
    "In general, for example for $C$, $F$.",
    "[Beyond $C$] We have $F$.",
    r"\begin{figure}\caption{Not just for $C$: $F$.}\end{figure}",
    r"\[F \quad\text{regardless of } C.\]",
)
_OUTSIDE_THE_CONDITION = (
    "Except for $C$, $F$.",
    "Unless $C$, we have $F$.",
    "$F$, but not for $C$.",
    r"\[F \quad\text{unless } C.\]",
    "We exclude $C$. Then $F$.",
)
_DENIALS = ("It is not true that $F$.", "$F$ is false.", "One might think that $F$. That is wrong.")
_OTHER_HYPOTHESES = ("With known parameters, $F$.", "Let the mean be known. Then $F$.")
_UNIFORMLY = (
    "As $C$, $F$ uniformly.",
    "As $C$, $F$. The convergence is uniform.",
    "As $C$, $F$, at a rate that does not depend on the other parameter.",
    r"As $C$, $F$. No constant depends on $d$ or $\beta$.",
    "However the other parameter moves as $C$, $F$.",
    r"As $C$, $F$ (simultaneously for all values).",
)


def wrappings() -> Iterator[Wrapping]:
    always, never = ([("d=2", formula) for formula in each] for each in (_ALWAYS, _NEVER))
    for sentences, true, false in (
        (_UNDER_THE_CONDITION, [*always, *_SOMETIMES], never),
        (_FOR_ALL_VALUES, always, [*_SOMETIMES, *never]),
        (_OUTSIDE_THE_CONDITION, always, [*_SOMETIMES, *never]),
        (_DENIALS, [*_SOMETIMES, *never], always),
        (_OTHER_HYPOTHESES, [("", r"\kappa_1 = 1-g^{-d/2}")], always[:1]),
        (("As $C$, $F$.", r"\[F \quad (C).\]"), _LIMITS, [(r"d\to\infty", r"\kappa_2 \to 1")]),
        (_UNIFORMLY, [], _LIMITS),
    ):
        for sentence, (condition, formula) in product(sentences, [*true, *false]):
            latex = re.sub(r"\b([CF])\b", r"%(\1)s", sentence) % {"C": condition, "F": formula}
            yield Wrapping(latex, (condition, formula) in true)
