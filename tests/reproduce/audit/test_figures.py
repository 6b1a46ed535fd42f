"""Tables, figures in the text, and cross-references."""

import pytest

from bhep_reproduce.audit.engine.reading import published_reading, read_source
from bhep_reproduce.audit.latex.source import Source
from reproduce.audit.documents import (
    HEADS,
    PAPER,
    audit_of,
    edited,
    failures,
    line_of,
    objections,
    paper,
)

ROW = r"$2$ & $1$ & $1.24129$ & $5.56256$ & $S_B$ & $VI$\\"


def test_the_reader_finds_every_published_figure_in_other_words():
    found = read_source(Source("test.tex", paper()), PAPER)
    assert [f.item for f in found.figures] == [f.item for f in published_reading(PAPER).figures]
    assert len(found.entries) == len(found.figures)


@pytest.mark.parametrize(
    ("old", "new", "id", "verdict"),
    [
        ("1.24129", "1.24128", "moments/d=2,beta=1/skewness", "differs"),
        ("-0.00305", "0.00305", "tail_errors/d=2,beta=1,alpha=0.100/pearson", "differs"),
        ("P(2.77)", "J(2.77)", "full_grid_best/d=1,beta=0.5/best_method", "differs"),
        (".0363/", ".0563/", "finite_005/d=2,beta=0.5,n=20/johnson", "differs"),
        ("1.24129", r"1.24129\;1", "moments/d=2,beta=1/skewness", "unreadable"),
        ("1.24129", "", "moments/d=2,beta=1/skewness", "unreadable"),
        (".0363/.0362", ".0363", "finite_005/d=2,beta=0.5,n=20", "unreadable"),
        (ROW + "\n", "", "moments/d=2,beta=1", "unreadable"),
        (ROW, ROW + ROW, "moments/d=2,beta=1", "differs"),
        (ROW, ROW.replace("$2$", "$4$"), "moments/d=2,beta=1", "differs"),
        (ROW, ROW.replace("& $S_B$", ""), "moments/d=2,beta=1", "unreadable"),
        (HEADS["moments"], HEADS["moments"].replace("_2", "_1"), "moments/heads", "unreadable"),
        ("& 0.25 & 0.5", "& 0.35 & 0.5", "full_grid_best/beta=0.25", "differs"),
    ],
)
def test_a_fault_in_a_table_is_one_finding_in_its_row(old, new, id, verdict):
    (finding,) = audit_of(edited(old, new), "tables").failures
    assert (finding.id, finding.verdict, finding.place.line) == (id, verdict, line_of(old))


def test_cells_are_read_under_the_heads_as_printed():
    text = edited(r"$\alpha$ & Johnson & Pearson", r"$\alpha$ & Pearson & Johnson")
    assert len(failures(text, "tables")) == 12


def test_a_missing_table_is_unreadable():
    text = paper()
    start = text.index(r"\begin{table}")
    end = text.index(r"\begin{table}", start + 1)
    assert failures(text[:start] + text[end:], "tables") == [("moments", "unreadable")]


def test_a_new_row_is_computed():
    text = edited(ROW, ROW + ROW.replace("$2$", "$4$"))
    assert ("moments/d=4,beta=1/skewness", "differs") in failures(text, "tables")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("tab:moments", "skewness"),
        (ROW, ROW + r"\multicolumn{6}{l}{Higher dimensions}\\"),
        (
            ROW,
            r"\rowcolor{gray} 2 & 1.0 & \textbf{1.24129} & "
            r"\phantom{0}5.56256 & $S_{\rm B}$ & VI \\[2pt] \hline",
        ),
        (ROW, ROW.replace("$2$", "")),
        ("$-0.00305$", "--0.00305"),
        (r"4.37\times10^{-6}", r"4.37 \cdot 10^{-6}"),
    ],
)
def test_another_layout_of_a_table_agrees(old, new):
    assert failures(edited(old, new), "tables") == []


@pytest.mark.parametrize(
    ("old", "new", "id"),
    [
        ("0.1089", "0.1098", "tail_accuracy/worst_johnson"),
        ("wins 19", "wins 21", "tail_accuracy/johnson_wins"),
        (r"below 2.8\%", r"below 2.7\%", "tail_accuracy/best_bound"),
        ("(1,0.5)", "(2,0.5)", "tail_accuracy/worst_best_cell"),
        ("lies in $S_B$", "lies in $S_U$", "approximations/johnson_type"),
        (r"$\beta=5$ and $n=500$", r"$\beta=1$ and $n=500$", "finite_sample/large_beta"),
        ("0.001654655083", "0.001654655084", "cumulants/kappa4"),
    ],
)
def test_a_wrong_figure_or_setting_in_the_text_differs(old, new, id):
    (finding,) = audit_of(edited(old, new), "claims").failures
    assert (finding.id, finding.verdict, finding.place.line) == (id, "differs", line_of(old))


def test_a_figure_belongs_to_the_method_that_the_text_names():
    right = r"$3.15\%$ for Pearson and $10.9\%$ for Johnson"
    assert failures(edited(right, r"$10.9\%$ for Johnson and $3.15\%$ for Pearson"), "claims") == []
    assert (
        len(failures(edited(right, r"$3.15\%$ for Johnson and $10.9\%$ for Pearson"), "claims"))
        == 2
    )


def test_a_sentence_that_is_gone_is_unreadable():
    text = edited("Blocks stop at $K=180$ and degrees at $N=250$.", "")
    assert [verdict for _, verdict in failures(text, "claims")] == ["unreadable"] * 2


@pytest.mark.parametrize("number", ["0.8123", "$0.42$", "7", r"12\%", r"\num{1e-3}"])
def test_a_new_number_is_changed(number):
    text = edited("To sum up", f"The power is {number}. To sum up")
    assert objections(text, "claims") == [("text/new", "changed")]


def test_a_simulated_figure_with_other_digits_is_changed():
    assert objections(edited("$0.0104$", "$0.0105$"), "claims") == [
        ("finite_sample/large_beta", "changed")
    ]
    assert objections(edited("$0.0104$", "$0.010$"), "claims") == []


WINS = "Johnson wins 19 of 35 cells and Pearson the other 16."


def test_a_reworded_sentence_holds_or_is_unreadable():
    true = "Of all 35 cells, Pearson wins in 17 and Johnson in 18."
    assert objections(edited(WINS, true), "claims") == []
    for other in (
        true.replace("17", "12"),
        "Johnson loses 17 of 35 cells and Pearson the other 18.",
    ):
        assert {verdict for _, verdict in failures(edited(WINS, other), "claims")} == {"unreadable"}


def test_an_inserted_sentence_does_not_reset_later_figures():
    text = edited("At level $0.01$ the rates", "With $d=2$ all is well. At level $0.01$ the rates")
    assert objections(text, "formulas", "claims") == [("formula/new", "changed")]


def test_a_reference_to_an_appendix_gets_no_note():
    end = r"\begin{appendices}\section{More}\label{more}\end{appendices}"
    end += r"Appendix~\ref{more}\end{document}"
    assert not audit_of(edited(r"\end{document}", end), "references").findings


def test_references_get_notes_and_never_fail():
    text = edited(
        r"\section{Tables}",
        r"""\section{Tables}\label{here} \begin{remark}\label{aside}\end{remark}
        See Section~\ref{here}, Remark~\ref{aside}, Tables~\ref{tab:moments} and~\ref{here},
        Section~\ref{aside}, \eqref{tab:moments} and \ref{nowhere}.\label{aside2}\label{aside2}""",
    )
    result = audit_of(text, "references")
    assert {(f.printed, f.computed) for f in result.with_verdicts("note")} == {
        (r"Tables~\ref{here}", "section"),
        (r"Section~\ref{aside}", "remark"),
        (r"\eqref{tab:moments}", "table"),
        (r"\ref{nowhere}", ""),
        (r"\label{aside2}", ""),
    }
    assert not result.failures
