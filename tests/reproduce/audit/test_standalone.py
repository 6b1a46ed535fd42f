"""`bhep-audit --standalone`: verdicts, the scope of what a draft declares, limits and reports."""

import json
import re
from pathlib import Path
from random import Random

import pytest
import sympy as sp

from bhep_reproduce.audit import limits
from bhep_reproduce.audit._cli import main
from bhep_reproduce.audit.latex.expansion import expanded
from bhep_reproduce.audit.latex.outline import outline
from bhep_reproduce.audit.latex.source import Source
from bhep_reproduce.audit.mutation.drafts import draft_study
from bhep_reproduce.audit.standalone import closing
from bhep_reproduce.audit.standalone.auditing import audit_draft, draft_of
from bhep_reproduce.audit.standalone.deciding import decide
from bhep_reproduce.audit.standalone.reading import read_draft
from reproduce.audit import twins

DRAFTS = Path(__file__).parent / "drafts"
LINES = (DRAFTS / "cases.txt").read_text(encoding="utf-8").splitlines()
CASES = [line.split(": ", 1) for line in LINES if line and not line.startswith("#")]
SMALL = r"""Let $a>2$ and put $h=a-1$.
\[ \kappa_1(2,a)=\frac1{a-2}-\frac1h\Bigl(1+\frac1h+\frac1{h^2}\Bigr) \]
\[ (x+y)^2=x^2+y^2 \]
\[ F(x)=\sup_uG(x,u)\text{<b>} \]
\[ P(A)=h^2-1=a(a-2) \]
"""


def last_outcome(text):
    document = outline(expanded(Source("draft.tex", text.replace("//", "\n\n"))))
    return decide(read_draft(document, False)[0][-1], draft_of(document, None))


@pytest.mark.parametrize(("expected", "text"), CASES)
def test_the_verdict_on_a_small_draft(expected, text):
    allowed = ("no identity", "unchecked") if expected == "open" else (expected,)
    assert last_outcome(text).verdict in allowed


def test_a_sample_of_mutants_against_their_twins():
    fates = [*twins.fates(Random(0).sample([*twins.mutants()], 4))]
    assert not [latex for latex, *fate in fates if twins.is_fault(*fate)]
    assert "differs" in {verdict for *_, verdict in fates}


def test_the_mutation_study_lists_what_is_still_proved():
    *listed, counts = draft_study(Source("draft.tex", "$x+0y=x$"), 0, None)
    assert sorted(re.search(r"\[(.*?)\]", line)[1] for line in listed) == ["+ -> -", "y -> x"]
    assert counts.startswith("6 mutants")


def test_a_wrong_answer_of_sympy_is_neither_proof_nor_refutation(monkeypatch):
    monkeypatch.setitem(closing._BY_SYMPY, "integral", lambda *_: sp.S(5))
    for value in ("5", "7/3"):
        assert "do not confirm" in last_outcome(rf"$\int_1^2x^2dx={value}$").reason


def test_a_finding_has_its_point_its_step_and_its_conditions():
    text = "Let $a>1$ and put $h=a-1$.\n\\begin{align}g&=ah\\\\\n&=a^2-a\\\\\n&=a^2-1\\end{align}"
    (finding,) = audit_draft([Source("draft.tex", text)]).findings
    assert (finding.verdict, finding.place.line) == ("differs", 4)
    assert finding.conditions == ("a > 1 (line 1)",)
    a, left, right = map(sp.Rational, re.findall(r"[0-9./]+", finding.mathematics.values))
    assert a > 1
    assert (left, right) == (a**2 - a, a**2 - 1)


def test_a_hard_formula_does_not_stop_the_rest(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CLAIM_SECONDS", 0.4)
    text = r"$((9^{999})^{999})^{999}=1$ $9^{9^{9^9}}=1$ $h=h+1=h+2$ $1+1=2$ $\int__=1$"
    audit = audit_draft([Source("draft.tex", text)])
    assert [finding.verdict for finding in audit.findings] == ["differs", "proved"]
    assert all("limit" in piece.part for piece in audit.pieces[:2])


def test_the_time_for_a_draft_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_DRAFT_SECONDS", 1e-6)
    audit = audit_draft([Source("draft.tex", "$1+1=2$ $1+2=3$ $1+3=4$")])
    assert [piece.extent for piece in audit.pieces] == ["whole", "not checked", "not checked"]


def test_a_draft_is_never_evaluated(tmp_path):
    code = f"__import__('pathlib').Path('{tmp_path}/x').touch()".replace("_", r"\_")
    name = rf"x_{{\text{{{code}}}}}"
    assert last_outcome(rf"$\int_0^2{name}d{name}=2$").verdict == "proved"
    assert not [*tmp_path.iterdir()]


def test_the_reports_and_the_exit_status(tmp_path, capsys):
    draft, page = tmp_path / "draft.tex", tmp_path / "page.html"
    draft.write_text(SMALL)
    arguments = [str(draft), "--standalone", "--test", "hjg"]
    assert main([*arguments, "--html", str(page)]) == 0
    assert "2 of 4 statements decided (50%," in capsys.readouterr().out.splitlines()[0]
    assert "no identity" in page.read_text()
    assert "<b>" not in page.read_text()
    assert main([*arguments, "--strict", "--json"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert [(f["line"], f["verdict"]) for f in data["findings"]] == [
        (2, "proved"),
        (3, "no identity"),
    ]
    assert "h = a - 1 (line 1)" in data["findings"][0]["conditions"]
    lines = [
        [each["line"] for each in data[key]] for key in ("given", "unchecked", "checked_in_part")
    ]
    assert lines == [[1, 1], [4], [5]]
    draft.write_text(SMALL.replace("h^2}", "h^3}"))
    assert main(arguments) == 1
    assert main(arguments[:2]) == 0  # with no test named, kappa may be anything


@pytest.mark.parametrize("more", [[], ["--formula", "1=1"], ["--only", "tables"], ["EMPTY"]])
def test_unusable_input(more, tmp_path):
    (tmp_path / "empty.tex").write_text("No formula.")
    arguments = [str(tmp_path / "empty.tex") if each == "EMPTY" else each for each in more]
    assert main(["--standalone", *arguments]) == 2


@pytest.mark.parametrize("path", sorted(DRAFTS.glob("*.tex")), ids=lambda path: path.stem)
def test_a_sample_of_each_true_draft_is_decided_and_does_not_differ(path):
    document = outline(expanded(Source(path.name, path.read_text(encoding="utf-8"))))
    claims, draft = read_draft(document, False)[0][::16], draft_of(document, None)
    verdicts = {decide(claim, draft).verdict for claim in claims}
    assert "proved" in verdicts
    assert "differs" not in verdicts
