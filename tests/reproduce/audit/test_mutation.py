from collections import Counter
from functools import cache
from random import Random

from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.audit.mutation.__main__ import main
from bhep_reproduce.audit.mutation.mutants import Mutant, mutants_of
from bhep_reproduce.audit.mutation.study import Study, Subject
from bhep_reproduce.audit.mutation.wrappings import Wrapping
from reproduce.audit.documents import PAPER, edited, paper


@cache
def subject():
    return Subject(Source("test.tex", paper()), PAPER)


def test_a_seeded_sample_of_the_study(tmp_path, capsys):
    (tmp_path / "paper.tex").write_text(paper())
    status = main([str(tmp_path / "paper.tex"), "--sample", "30", "--rewrites", "6"])
    output = capsys.readouterr().out
    assert status == 0, output
    assert "rewrites: 6 different ones, 0 alarms" in output


def test_mutants_reach_every_digit_symbol_operator_and_relation():
    text, mutants = subject().text.text, mutants_of(subject().document, PAPER, Random(0))
    places = Counter(mutant.edit[1] for mutant in mutants)
    for piece in ("140b^2+176b^3", "-26451.585712", "0.1089", "1.4"):
        start = text.index(piece)
        assert all(places[start + k] for k, sign in enumerate(piece) if sign != ".")
    start = text.index(r"n\ge d+1")
    kinds = [m.edit[0] for m in mutants if m.span[0] == start]
    assert kinds == ["symbol", "relation", "symbol", "operator", "digit"]


def test_the_study_tells_the_fates_apart():
    text = subject().text.text

    def fate(old, new, span=None):
        start = text.index(old)
        formulas = (p.formula for p in subject().document.statements)
        span = span or next((a, b) for a, b in formulas if a <= start < b)
        return subject().fate(Mutant("displays", ("digit", start, start + len(old), new), span))

    assert fate("83b^4", "84b^4") == "differs"
    assert fate("83b^4", "83z^4") == "unreadable"
    assert fate(r"\delta>0", r"\delta<0") == "changed"
    assert fate("4-|E|", "4+|E|") == "shown true"
    assert fate("83b^4", "84b^4", (0, 1)) == "misplaced"
    assert fate("unbounded", "bounded", (0, len(text))) == "missed"
    assert subject().alarms(Source("test.tex", edited("83b^4", "84b^4")))


def test_a_sentence_with_the_wrong_label_is_misjudged():
    def misjudged(latex, is_true):
        wrapping = Wrapping(latex, is_true)
        return Study(subject(), {}, 0, [], {wrapping: subject().verdict(wrapping)}).misjudged

    assert misjudged(r"$\kappa_2 > 0$.", False)
    assert misjudged(r"$\kappa_2 < 0$.", True)
    assert not misjudged(r"Except for $d=2$, $\kappa_1 = 8b^3/g^3$.", False)
