"""What an author does to a paper: other notation, markup, layouts, and changes of substance."""

import re
from random import Random

import pytest

from bhep_reproduce.audit.mutation.revisions import REVISIONS
from bhep_reproduce.paper.tables import TABLES
from reproduce.audit.documents import (
    audit_of,
    edited,
    line_of,
    objections,
    paper,
    table,
    with_remark,
)

EVERY_REVISION = [revise for group in REVISIONS for revise in group]


@pytest.mark.parametrize("revise", EVERY_REVISION, ids=range(len(EVERY_REVISION)))
def test_a_revision_that_says_the_same_passes(revise):
    assert objections(revise(paper(), Random(1))) == []


@pytest.mark.parametrize(
    ("old", "new", "id"),
    [
        (r"n\ge d+1", r"n\ge d-1", "formula/altered"),
        (r"\delta>0", r"\beta>0", "formula/altered"),
        ("family $S_U$", "family $S_B$", "formula/altered"),
        ("version 1.4", "version 1.5", "text/altered"),
        ("We use", "Let $z=7$. We use", "formula/new"),
        (r"$B_n=50000$", r"$B_n\le50000$", "formula/altered"),
        (",\\\\\nt \\in \\mathbb{R}^d", "", "formula/removed"),
        (r"\widehat{\alpha}_{M,n}", r"\widehat{\alpha}_{M,M}", "definitions/rejection_rate"),
        ("S_n = n^{-1}", r"S_n = \mathrm{Cov} n^{-1}", "definitions/covariance"),
    ],
)
def test_what_is_altered_and_not_decided_is_changed(old, new, id):
    result = audit_of(edited(old, new))
    assert [finding.id for finding in result.with_verdicts("changed")] == [id]
    assert result.passes()
    assert not result.passes(strict=True)


def test_two_statements_that_change_places_are_changed():
    text = edited(
        r"\delta>0$, and call the unbounded family $S_U",
        r"S_U$, and call the unbounded family $\delta>0",
    )
    assert objections(text, "formulas") == [
        ("formula/altered", "changed"),
        ("formula/altered/2", "changed"),
    ]


def test_new_words_and_bare_symbols_are_no_change():
    assert objections(with_remark(r"Both $T_{n,\beta}$ and $\kappa_4(d,\beta)$ matter.")) == []


def test_a_new_statement_is_counted_as_far_as_it_is_checked():
    def new_pieces(remark):
        pieces = audit_of(with_remark(remark), "formulas").pieces
        line = line_of(r"\section{Tables}")
        return [(piece.extent, piece.part) for piece in pieces if piece.place.line == line]

    assert new_pieces(r"$\kappa_2 = 2\operatorname{tr}A^2$") == [("whole", "")]
    assert new_pieces("$z > 2$") == [("not checked", "")]
    assert new_pieces(r"$\kappa_1 = \mu < z$") == [("in part", "only relation 1 of its 2")]


def notation(result):
    return {f.printed: f.computed for f in result.findings if f.id.startswith("notation/")}


@pytest.mark.parametrize(
    ("pattern", "new", "mapping"),
    [
        (r"a_\\beta", r"u_\\beta", {r"u_\beta": r"a_\beta"}),
        (r"A_\{m,\\nu\}", " H ", {"H": r"A_{m,\nu}"}),
        (r"\\mathcal\{G\}", r"\\mathcal{H}", {r"\mathcal{H}": r"\mathcal{G}"}),
        (r"\\xi", " h ", {"h": r"\xi"}),  # also in the head of a table, but not in "Johnson"
        (r"\\lambda_j", r"\\rho_j", {r"\rho_j": r"\lambda_j"}),  # while Johnson's lambda stays
    ],
)
def test_a_renamed_symbol_is_followed_and_reported(pattern, new, mapping):
    result = audit_of(re.sub(pattern, new, paper()))
    assert result.passes(strict=True)
    assert notation(result) == mapping


def test_a_wrong_definition_of_a_renamed_symbol_differs():
    text = edited(r"a_\beta = 1 + 2", r"a_\beta = 1 + 3").replace(r"a_\beta", r"u_\beta")
    (finding,) = audit_of(text, "formulas").failures
    assert (finding.id, finding.verdict) == ("cumulants/a_beta", "differs")
    assert finding.printed == r"u_\beta = 1 + 3\beta^2"


def test_what_is_not_consistent_is_no_renaming():
    for text in (paper().replace("D_3", "H_3", 3), paper().replace(r"\kappa_4", r"\kappa_5")):
        result = audit_of(text, "formulas")
        assert result.failures
        assert not any(notation(result).values())


@pytest.mark.parametrize(
    ("definition", "old", "new"),
    [
        ("d_2 = d(d+@)", "d(d+2)b^8", "d_2b^8"),
        (r"d_k := \prod_{j=0}^{k-1}(d+@j)", "d(d+2)(d+4)(d+6)", "d_4"),
        ("h(x) = 1+2\\cdot@x+5x^2", "(1+4b+5b^2)}{2D_3}", "h(b)}{2D_3}"),
        ("r = p+q+1-@", "p(p+q-1)}{(q-2)", "pr}{(q-2)"),
        ("m = d/@", r"1 - a_\beta^{-d/2}", r"1 - a_\beta^{-m}"),  # while Pearson's m stays
    ],
)
def test_a_new_abbreviation_is_taken_as_defined(definition, old, new):
    right, wrong = (
        edited(old, new, with_remark(f"Put ${definition.replace('@', k)}$.")) for k in "23"
    )
    result = audit_of(right, "formulas")
    assert result.passes(strict=True)
    assert len(notation(result)) == 1
    (finding,) = audit_of(wrong, "formulas").with_verdicts("differs")
    assert "the paper's own" in finding.how


def test_abbreviations_in_a_circle_are_none():
    text = edited("d(d+2)b^8", "hb^8", with_remark("Put $h = 2z$ and $z = h/2$."))
    assert ("appendix/P_3", "unreadable") in objections(text, "formulas")


def tabular(*rows):
    return (
        r"\begin{tabular}{c}" + "".join("&".join(row) + "\\\\\n" for row in rows) + r"\end{tabular}"
    )


def with_table(name, *tables):
    """Each is a caption and rows. The first has the label."""
    floats = (
        rf"\begin{{table}}\caption{{{caption}}}\label{{tab:{name}{'b' * k}}}"
        rf"{tabular(*rows)}\end{{table}}"
        for k, (caption, rows) in enumerate(tables)
    )
    return edited(table(name), "\n".join(floats))


GRID, RATES, ERRORS = (TABLES[name] for name in ("full_grid_best", "finite_005", "tail_errors"))
D, BETA, *BY_N = zip(*RATES.rows, strict=True)
TAILS = [("$d$", r"$\beta$", r"$\alpha$", "Johnson", "Pearson", "$L_2$", "$L_3$"), *ERRORS.rows]
PERCENT = [
    TAILS[0],
    *((*row[:3], *(f"{100 * float(x):.3f}" for x in row[3:])) for row in TAILS[1:]),
]


def by_method(k):
    heads = ("$d$", r"$\beta$", *RATES.header)
    return [heads, *((*row[:2], *(cell.split("/")[k] for cell in row[2:])) for row in RATES.rows)]


def of_type(name, heads, titled=True):
    rows = [row[:2] + row[3:] for row in TABLES["pearson_parameters"].rows if row[2] == name]
    title = [(rf"\multicolumn{{6}}{{l}}{{Type {name}}}",)] if titled else []
    return [*title, ("$d$", r"$\beta$", *heads, r"$\eta$", r"$\tau$"), *rows]


VI, IV = ("$p$", "$q$"), ("$m$", r"$\nu$")
LAYOUTS = {
    "by type": ("pearson_parameters", ("", of_type("VI", VI) + of_type("IV", IV))),
    "by type, apart": (
        "pearson_parameters",
        ("Type~VI.", of_type("VI", VI, False)),
        ("Type~IV.", of_type("IV", IV, False)),
    ),
    "corner": (
        "full_grid_best",
        ("", zip((r"$\beta\backslash d$", *GRID.header), *GRID.rows, strict=True)),
    ),
    "pairs": (
        "finite_005",
        (
            "",
            [
                ("$n$", *map("$({},{})$".format, D, BETA)),
                *((n, *r) for n, r in zip(RATES.header, BY_N, strict=True)),
            ],
        ),
    ),
    "by method": ("finite_005", ("Johnson.", by_method(0)), ("Pearson.", by_method(1))),
    "by columns": (
        "tail_errors",
        ("", [r[:5] for r in TAILS]),
        ("", [r[:3] + r[5:] for r in TAILS]),
    ),
    "side by side": (
        "tail_errors",
        ("", [TAILS[0] * 2, *map(tuple.__add__, TAILS[1:4], TAILS[4:])]),
    ),
    "keys in the caption": ("tail_errors", (r"For $d=2$ and $\beta=1$.", [r[2:] for r in TAILS])),
    "percent": ("tail_errors", (r"The entries are $100R_\alpha^{(M)}(d,\beta)$.", PERCENT)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_cell_is_read_in_another_layout(layout):
    result = audit_of(with_table(*LAYOUTS[layout]))
    assert result.passes(strict=True)
    assert sum(finding.part == "tables" for finding in result.findings) == 262


@pytest.mark.parametrize(
    ("caption", "rows"), [("In percent.", TAILS), ("At the 5 percent level.", PERCENT)]
)
def test_a_caption_with_the_wrong_scale_is_one_finding(caption, rows):
    text = with_table("tail_errors", (caption, rows))
    assert objections(text, "tables") == [("tail_errors/caption", "differs")]


@pytest.mark.parametrize(("caption", "heads"), [("", VI), ("Type VI.", IV)])
def test_rows_under_the_heads_or_the_caption_of_another_type_differ(caption, heads):
    parts = ("", of_type("VI", VI)), (caption, of_type("IV", heads, False))
    assert {v for _, v in objections(with_table("pearson_parameters", *parts), "tables")} == {
        "differs"
    }


def test_a_new_table_is_changed_and_never_differs():
    others = [("$d$", r"$\beta$", "Johnson", "Pearson"), ("1", "1", "0.3785", "0.3771")]
    for rows in (others, [("Method", "Seconds"), ("a", "0.3")]):
        assert {v for _, v in objections(with_remark(tabular(*rows)), "tables")} == {"changed"}


def test_a_supplement_is_read_with_the_paper():
    main, _, rest = paper().partition(r"\section{Tables}")
    assert objections(main, supplements=[rest]) == []
    (finding,) = audit_of(main, supplements=[rest.replace("1.24129", "1.24192")]).failures
    assert finding.place == (line_of("1.24129", rest), "supplement.tex")


def test_with_allow_missing_what_is_gone_is_a_note():
    text = edited(table("moments"), "", edited("$g = 1 + 2b$", ""))
    text = edited("Blocks stop at $K=180$ and degrees at $N=250$.", "", text)
    assert len(objections(text)) == 4
    assert objections(text, allow_missing=True) == []
    assert objections(edited("83b^4", "84b^4", text), allow_missing=True)
