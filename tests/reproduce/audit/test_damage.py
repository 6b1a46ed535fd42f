"""Damaged input gives findings or a refusal, never another exception."""

import re
from contextlib import suppress
from xml.etree.ElementTree import fromstring

from hypothesis import given, settings
from hypothesis import strategies as st

from bhep_reproduce.audit.engine.auditing import audit_formula
from bhep_reproduce.audit.engine.formulas.expected import against_expected
from bhep_reproduce.audit.engine.reading import read_formula
from bhep_reproduce.audit.latex.statements import statements_of
from bhep_reproduce.audit.limits import UnusableSource
from bhep_reproduce.audit.reports.data import as_json
from bhep_reproduce.audit.reports.mathml import mathml
from bhep_reproduce.audit.reports.terminal import summary
from bhep_reproduce.compare.verdict import VERDICTS
from reproduce.audit.documents import PAPER, audit_of, paper

JUNK = (
    *"{}()[]$&^_%#|,=!/\\\0é09",
    *("", "\n\n", "$$", r"\\", r"\[", r"\frac", r"\sqrt", r"\left", r"\sum", r"\int", r"\def"),
    *(r"\begin{align}", r"\end{tabular}", r"\iffalse", r"\newcommand", r"\input", "^{999}"),
)
edits = st.lists(
    st.tuples(st.integers(0, 10**6), st.integers(0, 3), st.sampled_from(JUNK)),
    min_size=1,
    max_size=4,
)


def damaged(text, changes):
    pieces = re.findall(r"\\[A-Za-z]+|.", text, re.DOTALL)
    for position, length, junk in changes:
        start = position * 7919 % (len(pieces) + 1)
        pieces[start : start + length] = [f"{junk} "]
    return "".join(pieces)


@settings(max_examples=20)
@given(edits)
def test_a_damaged_paper(changes):
    with suppress(UnusableSource):
        result = audit_of(damaged(paper(), changes))
        assert all(f.verdict in VERDICTS and f.place.line >= 1 for f in result.findings)
        assert summary(result)
        assert as_json(result)


@settings(max_examples=150)
@given(st.integers(0, 10**6), edits)
def test_a_damaged_formula(choice, changes):
    checked = [(p, PAPER.theory().expectations()[id]) for p, id in PAPER.baseline.ids.items() if id]
    printed, expectation = checked[choice % len(checked)]
    with suppress(UnusableSource):
        for statement in statements_of(damaged(printed.text, changes)):
            result = against_expected(
                statement.tokens, expectation, PAPER.theory(), expectation.scope, printed.tokens
            )
            assert result.verdict in VERDICTS
            fromstring(
                f"<p>{mathml(statement.tokens, result.mathematics.marked)}</p>".replace("<wbr>", "")
            )


NEW = (
    r"\kappa_1(d,\beta) = \frac{d(d+2)(d+4)}{6}\beta^6 + O(\beta^8), \quad \beta\to0",
    r"\lim_{\beta\to\infty} \E[T_\beta(2)^2] = 1",
    r"h = \sum_j \lambda_j^2, \quad 0 < 2h \le \Var(T)",
    r"\max_\alpha |R_\alpha^{(J)}(2,1)| \approx 0.73\%",
)


@settings(max_examples=80)
@given(st.sampled_from(NEW), edits)
def test_a_damaged_new_formula(latex, changes):
    with suppress(UnusableSource):
        assert audit_formula(read_formula(damaged(latex, changes[:2]), PAPER)).findings
