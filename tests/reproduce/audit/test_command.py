import json
import os
import re
from pathlib import Path

import pytest

from bhep_reproduce.audit._cli import main
from bhep_reproduce.audit.ebner_henze.paper import PUBLISHED
from bhep_reproduce.audit.engine.auditing import audit
from bhep_reproduce.audit.engine.reading import published_reading, read_path
from bhep_reproduce.audit.engine.recording import recorded
from browser import measured, needs_browser
from reproduce.audit.documents import PAPER, edited, line_of, paper

MEASURE = """
const box = (selector) => document.querySelector(selector).getBoundingClientRect();
const [printed, derived] = [1, 2].map((k) => box(`article.differs figure:nth-child(${k})`));
return {
  stacked: box("mfrac > :first-child").bottom <= box("mfrac > :last-child").top,
  beside: printed.right <= derived.left && printed.top == derived.top,
  marked: [...document.querySelector("article.differs").querySelectorAll("figure :is(mi, mn)")]
    .filter((e) => getComputedStyle(e).color != getComputedStyle(document.body).color)
    .map((e) => e.textContent).join(""),
  contents: [...document.querySelectorAll("nav a")]
    .every((a) => document.querySelector(a.hash).innerText == a.text),
  too_wide: document.documentElement.scrollWidth > innerWidth,
  fetched: performance.getEntriesByType("resource").length,
  injected: document.querySelectorAll("img, b, body [href]:not(nav a), [style]").length,
  shown: document.body.innerText.includes("<b>"),
};"""


@pytest.fixture
def faulty(tmp_path):
    text = edited("83b^4", "84b^4", edited("1.24129", "<b>1.2</b>\x1b[2J"))
    path = tmp_path / "faulty.tex"
    path.write_text(edited("= g^4\n", "= g^4\\text{<img src=x>}\\style{color:red}{x}\n", text))
    return path


def test_the_packaged_data_passes(capsys):
    assert main(["--strict"]) == 0
    output = capsys.readouterr().out
    assert re.search("nothing differs.*not checked: ", output.splitlines()[0])
    assert output.count("the cut-offs drop") == output.count("in words are not checked") == 1
    assert re.findall(r"^remark  line \d+  (\w+)", output, re.MULTILINE) == [
        "constant_statistic",
        "cut_offs",
        "negative_mass",
    ]
    assert "14.7%" in output


def test_the_counts_are_those_of_the_lists(capsys):
    main(["--json"])
    data = json.loads(capsys.readouterr().out)
    for kind, counts in data["coverage"].items():
        for key, extent in (("unchecked", "not checked"), ("checked_in_part", "in part")):
            assert sum(piece["kind"] == kind for piece in data[key]) == counts[extent]
    unchecked = {piece["printed"] for piece in data["unchecked"]}
    assert {r"n \ge d + 1", "1.4"} <= unchecked
    assert not unchecked & {"d", "S_n", r"T_\beta(d)", r"(d,\beta)", r"X_1,\cdots,X_n"}
    assert all(piece["part"] for piece in data["checked_in_part"])


def test_strict_and_allow_missing(tmp_path, capsys):
    path, supplement = tmp_path / "short.tex", tmp_path / "supplement.tex"
    path.write_text(r"Put $a_\beta = 1 + 2\beta^2$.")
    supplement.write_text("Let\n$z > 2$.")
    arguments = [str(path), "--only", "formulas"]
    assert main(arguments) == 1
    assert main([*arguments, "--allow-missing", "--strict"]) == 0
    assert main([*arguments, "--allow-missing", str(supplement)]) == 0
    capsys.readouterr()
    assert main([*arguments, "--allow-missing", str(supplement), "--strict"]) == 1
    headline, _, first, *_ = capsys.readouterr().out.splitlines()
    assert "1 changed" in headline
    assert "nothing" not in headline
    assert first == "CHANGED  supplement.tex, line 2  formula/new"


@pytest.mark.parametrize(
    ("latex", "status"),
    [
        (r"Var[T] = 2\tr(A^2)", 0),
        (r"\kappa_1(2,1) \approx 0.2963", 0),
        (r"As $\beta\to\infty$, $E[T]\to1$.", 0),
        (r"\gamma_1^{IV} = -\frac{2\nu}{m-2}\sqrt{\frac{2m-3}{A_{m,\nu}}}", 0),
        (r"\kappa_1(2,1) = 0.2964", 1),
        (r"\kappa_1(2,1) = 8/27, \quad z = 1", 1),
        (r"z = \kappa_1", 1),
        ("d = 2", 1),
        (r"\kappa_1", 2),
        ("", 2),
        (r"\kappa_1 = 9^{9^{9^9}}", 2),
    ],
)
def test_one_formula(latex, status):
    assert main(["--formula", latex]) == status


def test_another_statistic_goes_with_a_formula():
    formula = ["--formula", r"\lim_{a\to\infty}\kappa_1(d,a) = 0"]
    assert main([*formula, "--test", "ksd"]) == 0
    assert main(formula) == 1
    assert main(["--test", "ksd"]) == 2


def test_a_formula_may_use_the_notation_of_a_revision(tmp_path):
    path = tmp_path / "paper.tex"
    path.write_text(r"\def\k{\kappa} Put $a_\beta = 1 + 2\beta^2$ and $h = b/a_\beta$.")
    assert main([str(path), "--formula", r"\k_1(2,\beta) = 8h^3"]) == 0
    assert main(["--formula", r"\kappa_1(2,\beta) = 8h^3"]) == 1


def test_the_summary_leads_with_what_needs_attention(faulty, capsys):
    assert main([str(faulty)]) == 1
    output = capsys.readouterr().out
    verdicts = re.findall(r"^(\w+)  (?:line|\d+ findings)", output, re.MULTILINE)
    assert list(dict.fromkeys(verdicts))[:4] == ["CHANGED", "DIFFERS", "UNREADABLE", "explained"]
    assert f"DIFFERS  line {line_of('83b^4')}  appendix/P_0" in output
    assert "\x1b" not in output


def test_json(faulty, capsys):
    assert main([str(faulty), "--json", "--only", "tables"]) == 1
    findings = json.loads(capsys.readouterr().out)["findings"]
    keys = ("id", "line", "verdict", "printed", "computed", "how", "certified", "new", "conditions")
    assert {tuple(f) for f in findings} == {keys}
    assert [f["line"] for f in findings if f["verdict"] == "unreadable"] == [line_of("1.24129")]
    assert len(findings) == 262


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.5\n\0\0", "is a PDF"),
        (b"\\documentclass{article}\\begin{document}$E=mc^2$\\end{document}", "unrelated"),
        (b"", "unrelated"),
        (bytes(range(256)), "binary"),
        (b"x" * 2**21, "limit"),
        (None, "No such file"),
    ],
    ids=["pdf", "other", "empty", "binary", "large", "absent"],
)
def test_unusable_input(tmp_path, capsys, content, message):
    if content is not None:
        (tmp_path / "paper.tex").write_bytes(content)
    assert main([str(tmp_path / "paper.tex"), "--html", str(tmp_path / "page.html")]) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert not output.out
    assert not (tmp_path / "page.html").exists()


def test_the_page_never_replaces_the_paper(tmp_path):
    path = tmp_path / "paper.txt"
    path.write_text(paper())
    assert main([str(path), "--html", str(path)]) == 2
    assert path.read_text() == paper()


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_the_page_never_replaces_a_source_behind_a_link(tmp_path):
    (tmp_path / "file.tex").write_text("kept")
    (tmp_path / "link").symlink_to(tmp_path / "file.tex")
    assert main(["--html", str(tmp_path / "link")]) == 2
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "file.tex").read_text() == "kept"


@needs_browser
def test_the_page_in_a_browser(faulty, tmp_path):
    page = tmp_path / "page.html"
    assert main([str(faulty), "--html", str(page)]) == 1
    [found] = measured(page.read_text(encoding="utf-8"), MEASURE, tmp_path)
    assert found == {
        "stacked": True,
        "beside": True,
        "marked": "84b4",
        "contents": True,
        "too_wide": False,
        "fetched": 0,
        "injected": 0,
        "shown": True,
    }


@pytest.mark.skipif("BHEP_PAPER" not in os.environ, reason="BHEP_PAPER does not name the paper")
def test_the_packaged_data_is_what_the_reader_extracts_from_the_paper():
    reading = read_path(Path(os.environ["BHEP_PAPER"]), PAPER)
    mend = "python -m bhep_reproduce.audit.extract $BHEP_PAPER"
    assert recorded(reading) == json.loads(PUBLISHED.read_bytes()), f"it is stale: run {mend}"
    result, packaged = audit(reading), audit(published_reading(PAPER))
    assert result.passes(strict=True)
    assert result.pieces == packaged.pieces
    assert [f for f in result.findings if f.part != "references"] == list(packaged.findings)
    assert [f.id for f in result.findings if f.part == "references"] == [
        "reference/rem:spectral_power_sum"
    ]
