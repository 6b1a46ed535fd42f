"""The manual and the docstrings: examples print what they say, and what they name exists."""

import ast
import doctest
import os
import re
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

from bhep_derivations.render.paper import EQUATIONS
from bhep_reproduce.paper.tables import TABLES

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
REPORTS = sorted(ROOT.glob("paper_tables/**/README.md"))
SOURCES = sorted(
    path for top in ("support", "numerics", "derivations") for path in ROOT.glob(f"{top}/**/*.py")
)
MAP = ROOT / "docs" / "equations.md"
# The map leaves out the package of these folders.
PACKAGES = {
    "symbolic": "bhep_derivations",
    "verify": "bhep_derivations",
    "studies": "bhep_reproduce",
}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def read(path):
    return path.read_text(encoding="utf-8")


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def prose(page):
    """The text without its code and mathematics."""
    return re.sub(r"^```.*?^```$|\$\$.*?\$\$", "", read(page), flags=re.MULTILINE | re.DOTALL)


def docstrings(path):
    kinds = ast.Module | ast.ClassDef | ast.FunctionDef
    nodes = (node for node in ast.walk(ast.parse(read(path))) if isinstance(node, kinds))
    return list(filter(None, map(ast.get_docstring, nodes)))


def faults_of_commands(block, folder):
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        run = subprocess.run(
            command, shell=True, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )
        if run.returncode or not doctest.OutputChecker().check_output(expected, run.stdout, FLAGS):
            yield f"$ {command}\n{run.stdout}{run.stderr}"


def faults_of_python(block, namespace):
    example = doctest.DocTestParser().get_doctest(block, namespace, "example", None, 0)
    report = []
    doctest.DocTestRunner(optionflags=FLAGS).run(example, out=report.append, clear_globs=False)
    namespace.update(example.globs)
    return report


def faults_of_page(text, folder):
    namespace = {}
    faults = []
    for language, block in re.findall(r"^```(console|pycon)\n(.*?)^```$", text, re.M | re.S):
        if language == "console":
            faults += faults_of_commands(block, folder)
        else:
            faults += faults_of_python(block, namespace)
    return faults


def broken_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        if not path.exists() or (anchor and anchor not in anchors(path)):
            yield target


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def missing_names(text):
    """The functions, files and tests that the text names, and that do not exist."""
    for name, first in re.findall(rf"`((bhep\w*|{'|'.join(PACKAGES)})(?:\.\w+)+)[`(]", text):
        try:
            resolve_name(f"{PACKAGES[first]}.{name}" if first in PACKAGES else name)
        except (ImportError, AttributeError):
            yield name
    for path in re.findall(r"`((?:tests|numerics|derivations|reproduce|docs)/[\w/.]*)`", text):
        if not (ROOT / path).exists():
            yield path
    for words, path in re.findall(r"\[([\w ]+)\]\(\.\./(tests/[\w/]+\.py)\)", text):
        if f"def test_{words.replace(' ', '_')}(" not in read(ROOT / path):
            yield words


def unlisted_works(text):
    """Citations such as "Imhof's (1961)" or "(Li, 1993)" that the bibliography lacks."""
    entries = re.findall(r"^- ([^(]+)\((\d{4})\)", read(ROOT / "docs/bibliography.md"), re.M)
    author = r"([A-Z][^\W\d_A-Z]+)(?:'s)?(?:, (?:[A-ZØ]\. ?)+)?"
    for name, year in re.findall(rf"\b{author},?\s+\(?((?:19|20)\d\d)\)", text):
        if not any(name in authors and year == listed for authors, listed in entries):
            yield f"{name} {year}"


@pytest.mark.filterwarnings("ignore::bhep.AccuracyWarning")
@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples_of_a_page_run_as_printed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    faults = faults_of_page(read(page), tmp_path)
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("path", [path for path in SOURCES if ">>>" in read(path)], ids=name_of)
def test_examples_in_docstrings_run_as_printed(path, tmp_path, monkeypatch):
    """Each starts from an empty namespace, as a reader who copies it does."""
    monkeypatch.chdir(tmp_path)
    examples = [text for text in docstrings(path) if ">>>" in text]
    faults = [fault for text in examples for fault in faults_of_python(text, {})]
    assert examples
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("page", [*PAGES, *REPORTS], ids=name_of)
def test_links_lead_somewhere(page):
    assert not list(broken_links(page))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_named_functions_files_and_tests_exist(page):
    assert not list(missing_names(prose(page)))


def test_the_map_has_every_equation_and_table():
    rows = re.findall(r"^\| (.+?) \|(.*`.*tests/.*)$", read(MAP), re.MULTILINE)
    assert {f"({number})" for number in EQUATIONS.values()} <= {name for name, _ in rows}
    for number, label in enumerate(TABLES, start=1):
        assert any(row[0] == str(number) and f"`{label}`" in row[1] for row in rows)


def test_every_cited_work_is_in_the_bibliography():
    files = [*PAGES, *REPORTS, *SOURCES, *ROOT.glob("reproduce/**/*.py")]
    assert {work: name_of(path) for path in files for work in unlisted_works(read(path))} == {}


def test_a_wrong_name_and_an_unlisted_work_are_caught():
    names = (
        "`bhep.cumulant` `bhep.gone(x)` `symbolic.kernel` `verify.gone` `tests/gone.py` "
        "[a broken link is caught](../tests/test_docs.py) [gone](../tests/test_docs.py)"
    )
    assert list(missing_names(names)) == ["bhep.gone", "verify.gone", "tests/gone.py", "gone"]
    works = "Imhof's (1961), Imhof (1962), (Nobody, 1961), Gauß, C. F. (1909), (Johnson 1949)"
    assert list(unlisted_works(works)) == ["Imhof 1962", "Nobody 1961", "Gauß 1909"]


@pytest.mark.parametrize(
    "wrong",
    ["```pycon\n>>> 1 + 1\n3\n```", "```console\n$ echo 2\n3\n```", "```console\n$ exit 1\n```"],
)
def test_a_wrong_example_is_caught(wrong, tmp_path):
    assert faults_of_page(wrong, tmp_path)


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A title\n[a](#a-title) [b](#other) [c](missing.md)")
    assert list(broken_links(page)) == ["#other", "missing.md"]
