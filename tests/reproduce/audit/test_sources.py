"""Files, archives and macros."""

import gzip
import io
import os
import tarfile
import zipfile

import pytest

from bhep_reproduce.audit.engine.auditing import audit
from bhep_reproduce.audit.engine.reading import read_path
from bhep_reproduce.audit.latex.expansion import expanded
from bhep_reproduce.audit.latex.source import Source, decoded
from bhep_reproduce.audit.limits import LimitExceeded, UnusableSource
from reproduce.audit.documents import PAPER, edited, failures, paper

PART = r"\[ a_\beta = 1 + 3\beta^2 \]"
MAIN = "\\documentclass{article}\\begin{document}\n\\input{parts/one}\n\\end{document}"


def body(latex):
    return "".join(expanded(Source("test.tex", latex)).text.split())


def pack(path, files):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        return path
    with tarfile.open(path, "w:gz") as archive:
        for name, text in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return path


@pytest.mark.parametrize(
    ("latex", "result"),
    [
        (r"\newcommand{\f}[2][x]{#1+#2}\f{a}\f[y]b", "x+ay+b"),
        (r"\def\f#1#2{#2#1}\f a b", "ba"),
        (r"\def\x{1}{\def\x{2}\x}\x", "{2}1"),
        (r"\def\x{1}{\gdef\x{2}}\x", "{}2"),
        (r"\newcommand\x{1}\x\renewcommand\x{2}\x\providecommand\x{3}\x", "122"),
        (r"\let\old\beta\def\beta{2\old}\beta", r"2\beta"),
        (r"\def\x{2d}\frac\x\x", r"\frac{2d}{2d}"),
        (r"\DeclareMathOperator{\V}{Var}\V", r"\operatorname{Var}"),
        (r"\DeclarePairedDelimiter\abs{|}{|}\abs*{x}", "|x|"),
        (r"\newenvironment{e}{\[}{\]}\begin{e}x\end{e}", r"\[x\]"),
        (r"a\iffalse b\iftrue c\fi\else d\fi\iftrue e\else f\fi\if0 g\fi", "ade"),
        (r"\newif\ifold\ifold a\fi\oldtrue\ifold b\else c\fi", "b"),
        (r"\def\x{1}\ifnum1>2 \def\x{2}\fi\x", r"\ifnum1>2\fi\x"),
        (r"\def\x#1.{#1}\x a.", r"\xa."),
        ("a% b\n\\% c\\begin{comment}d\\end{comment}\\verb|%|e", r"a\%ce"),
        (r"\replaced[id=A]{18}{19}\deleted{7}\added{x}\sout{19}", "18x"),
        (r"\newcommand\replaced[2]{#2}\replaced{18}{19}", "19"),
        (r"\def\DIFdel#1{#1}\DIFdelbegin\[\DIFdel{1}\]\DIFdelend\DIFadd{2}\DIFdel{3}", "2"),
        (r"\num[x]{4.37e-06}", r"\ensuremath{4.37\times10^{-6}}"),
        (r"\SI{2,8}{\percent}\qty(x)", r"\ensuremath{2.8\%}\qty(x)"),
        (r"\numlist{1;2}", r"\ensuremath{1}and\ensuremath{2}"),
        (r"a\begin{document}b\end{document}c", "b"),
    ],
)
def test_expansion(latex, result):
    assert body(latex) == result


def test_a_macro_s_text_is_on_the_line_of_its_use_and_its_argument_on_its_own():
    text = expanded(Source("test.tex", "\\def\\f#1{a#1}\n%\n\\f{\nb}"))
    assert [text.place(text.text.index(letter)).line for letter in "ab"] == [3, 4]


@pytest.mark.parametrize(
    "latex",
    [
        r"\def\a{\a}\a",
        r"\def\a#1{\a{#1#1}}\a x",
        r"\def\a{" + "x" * 5000 + r"\a}\a",
        "{" * 1000,
    ],
    ids=["loop", "doubling", "growing", "nesting"],
)
def test_macro_bombs_are_refused(latex):
    with pytest.raises(LimitExceeded, match="limit"):
        body(latex)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_encodings_and_line_ends(encoding):
    assert decoded("ä\r\nb\rc\n".encode(encoding), "test.tex") == "ä\nb\nc\n"


def test_dead_text_raises_no_alarm():
    dead = f"% {PART}\n\\iffalse{PART}\\fi\\newcommand\\cut[1]{{}}\\cut{{{PART}}}"
    assert failures(edited(r"\section{Tables}", dead) + PART, "formulas") == []


@pytest.mark.parametrize("name", ["folder", "paper.zip", "paper.tar.gz"])
def test_a_finding_names_the_input_file_and_its_line(tmp_path, name):
    files = {"src/main.tex": MAIN, "src/parts/one.tex": "\n\n" + PART}
    if name == "folder":
        (tmp_path / "src/parts").mkdir(parents=True)
        for file, text in files.items():
            (tmp_path / file).write_text(text)
        path = tmp_path / "src/main.tex"
    else:
        path = pack(tmp_path / name, {**files, "letter.tex": r"\documentclass{letter} Hello"})
    (finding,) = audit(read_path(path, PAPER), ["formulas"]).with_verdicts("differs")
    assert (finding.id, finding.place) == ("cumulants/a_beta", (3, "parts/one.tex"))


def test_a_single_gzipped_file_is_read(tmp_path):
    (tmp_path / "1234.5678").write_bytes(gzip.compress(paper().encode()))
    assert len(read_path(tmp_path / "1234.5678", PAPER).figures) > 300


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../outside", "outside the paper's folder"),
        ("{absolute}", "outside the paper's folder"),
        ("link", "link that leaves"),
        ("pipe", "not a regular file"),
        ("absent", "missing"),
        ("loop", "inputs itself"),
    ],
)
@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs links and pipes")
def test_input_stays_within_the_folder(tmp_path, name, message):
    folder, outside = tmp_path / "paper", tmp_path / "outside.tex"
    folder.mkdir()
    outside.write_text(PART)
    (folder / "link.tex").symlink_to(outside)
    (folder / "loop.tex").write_text(r"\input loop")
    os.mkfifo(folder / "pipe.tex")
    (folder / "main.tex").write_text(MAIN.replace("parts/one", name.format(absolute=outside)))
    with pytest.raises(UnusableSource, match=message):
        read_path(folder / "main.tex", PAPER)


@pytest.mark.parametrize("name", ["paper.zip", "paper.tar.gz"])
def test_unusable_archives(tmp_path, name, monkeypatch):
    path = tmp_path / name
    whole = MAIN.replace(r"\input{parts/one}", PART)
    for files, message in (
        ({"a.tex": whole, "b.tex": whole}, "several versions"),
        ({"../a.tex": whole, "a.txt": whole}, "no .tex file"),
        ({"a.tex": whole, "zeros": "0" * 200_000}, "limit"),
    ):
        monkeypatch.setattr("bhep_reproduce.audit.limits.MAX_ARCHIVE_BYTES", 100_000)
        with pytest.raises(UnusableSource, match=message):
            read_path(pack(path, files), PAPER)
    path.write_bytes(path.read_bytes()[:60])
    with pytest.raises(UnusableSource, match="damaged"):
        read_path(path, PAPER)
