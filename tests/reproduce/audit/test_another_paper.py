"""The engine on a paper that has nothing to do with Ebner and Henze's."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

from bhep_reproduce.audit.algebra.ranges import Range
from bhep_reproduce.audit.algebra.scope import Notation, Scope
from bhep_reproduce.audit.engine.auditing import audit
from bhep_reproduce.audit.engine.baseline import Baseline, baseline_of
from bhep_reproduce.audit.engine.paper import Anchor, Expectation, Paper, Table, Theory
from bhep_reproduce.audit.engine.reading import read_source
from bhep_reproduce.audit.engine.recording import recorded
from bhep_reproduce.audit.engine.vocabulary import FigureKind, Key, Vocabulary
from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.audit.limits import UnusableSource
from bhep_reproduce.compare.printed_numbers import printed_number
from bhep_reproduce.compare.verdict import Judgement
from bhep_reproduce.paper.item import Item, Parameters

TEXT = r"""
The mean of $n$ throws of a fair coin has the variance \[ V(n) = \frac{1}{4n}. \]
\begin{table}\caption{Variances.}\label{tab:variances}\begin{tabular}{cc}
$n$ & Variance \\ 2 & 0.125 \\ 3 & 0.083 \\ \end{tabular}\end{table}
With $n=10$ throws the variance is 0.025.
"""
NOTATION = Notation(
    names=frozenset("nV"),
    families=frozenset(),
    operators={},
    functions=frozenset(),
    parameters={"V": ("n",)},
    any_order=frozenset(),
    lower_bounds={"n": 0},
    samples={"n": ("2", "3", "5", "1", "13", "29")},
    dimension="n",
)
SCOPE = Scope(NOTATION, {"V": r"\frac{1}{4n}"})
THEORY = Theory(
    SCOPE,
    lambda: {"variance": Expectation("variance", "V", "(4n)^{-1}", SCOPE, "by hand")},
    {"n": Range("n", 1, None, (True, False), whole=True)},
)


def variance(place, n, text):
    return Item(f"{place}/n={n}", "variance", text, Parameters(n=n))


def judge(items):
    for item in items:
        verdict, how = printed_number(item.text).compare(Fraction(1, 4 * int(item.at.n)))
        yield Judgement(item, verdict, "", how)


@pytest.fixture(scope="module")
def coins():
    table = Table(
        "variances",
        keys=("n",),
        columns=("variance",),
        rows=(("2", "0.125"), ("3", "0.083")),
        heads={"n": "n", "variance": "variance"},
        items=lambda keys, _, text, __: [variance("variances", keys["n"], text)],
    )
    paper = Paper(
        "the paper on coins",
        Baseline({}, {}, frozenset()),
        lambda: THEORY,
        marks=re.compile(r"V\(n\) ="),
        parameters=("n",),
        reserved=frozenset("n"),
        tables=[table],
        claims={variance("text", "10", "0.025"): Anchor("number", "variance")},
        vocabulary=Vocabulary(
            {"number": FigureKind(r"(?P<figure>\d+\.\d+)", lambda match: match[0])},
            {"n": Key(r"n=(\d+)")},
        ),
        judge=judge,
    )
    data = recorded(read_source(Source("coins.tex", TEXT), paper))
    data["statements"][1][-1] = "variance"
    return replace(paper, baseline=baseline_of(data))


def verdicts(text, paper):
    return {f.id: f.verdict for f in audit(read_source(Source("coins.tex", text), paper)).findings}


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("fair", "fair", {}),
        ("{4n}", "{2n}", {"variance": "differs"}),
        ("0.083", "0.084", {"variances/n=3": "differs"}),
        ("0.025", "0.026", {"text/n=10": "differs"}),
        ("With", "So $V(2n) = V(n)/2$. With", {"formula/new": "proved"}),
        ("With", "So $V(2n) = V(n)/4$. With", {"formula/new": "differs"}),
    ],
)
def test_its_formula_table_and_claim_are_checked(coins, old, new, change):
    figures = dict.fromkeys(("variances/n=2", "variances/n=3", "text/n=10"), "agrees")
    assert verdicts(TEXT.replace(old, new), coins) == {"variance": "proved"} | figures | change


def test_another_source_is_unrelated_to_it(coins):
    with pytest.raises(UnusableSource, match="unrelated to the paper on coins"):
        verdicts(r"Put $a_\beta = 1 + 2\beta^2$.", coins)
