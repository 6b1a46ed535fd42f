import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

X = np.round(np.random.default_rng(3).normal(900, 400, (24, 3)), 2)
WHOLE = np.rint(X).astype(int)
LABELS = ["plot 1", "Café 22"] * 12


def table(x=X, sep=",", header=("a", "b", "c"), cell="{}".format, labels=None, end="\n"):
    rows = [[cell(value) for value in row] for row in x.tolist()]
    if labels:
        rows = [[*row, label] for row, label in zip(rows, labels, strict=True)]
        header = header and [*header, "site"]
    return "".join(sep.join(row) + end for row in ([header] if header else []) + rows)


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def comma(value):
    return str(value).replace(".", ",")


def changed(text, line, content):
    lines = text.split("\n")
    lines[line - 1] = content
    return "\n".join(lines)


def saved(x, **options):
    stream = io.StringIO()
    np.savetxt(stream, x, **options)
    return stream.getvalue()


def named(count, pattern):
    return [pattern.format(k) for k in range(1, count + 1)]


PLAIN, LABELLED, BARE = table(), table(labels=LABELS), table(header=None)
FRAME = pd.DataFrame(X, columns=list("abc"))
R_TABLE = FRAME.set_axis(named(24, "{}")).to_csv(sep=" ", index_label=False, quoting=2)
SHUFFLED = np.arange(24) * 7 % 24
LONE = FRAME[["a"]].set_axis(SHUFFLED).to_csv(index_label=False)

# Content, the matrix that it must give, and flags.
CLEAN = {
    "plain": (PLAIN, X),
    "labels": (LABELLED, X),
    "bom": (PLAIN.encode("utf-8-sig"), X),
    "bom, no header": (BARE.encode("utf-8-sig"), X),
    "utf-16": (table(sep="\t", end="\r\n").encode("utf-16"), X),
    "utf-16 without mark": (PLAIN.encode("utf-16-be"), X),
    "utf-32": (PLAIN.encode("utf-32"), X),
    "windows-1252": (LABELLED.encode("cp1252"), X),
    "shift-jis": (table(labels=["表", "ポ"] * 12).encode("cp932"), X),
    "old mac": (table(end="\r"), X),
    "dos end mark": (table(end="\r\n") + "\x1a", X),
    "tabs": (table(sep="\t", labels=LABELS), X),
    "tabs, no header": (table(sep="\t", labels=LABELS, header=None), X),
    "commas, no header": (table(labels=LABELS, header=None), X),
    "pipes": (table(sep="|"), X),
    "markdown": (
        "```\n" + FRAME.to_csv(sep="|", index=False).replace("\n", "\n---|---|---\n", 1),
        X,
    ),
    "spaces": (table(sep="  ", cell="{:9.2f}".format), X),
    "spaces and tabs": (PLAIN.replace(",", " ", 2).replace(",", " \t"), X),
    "space after comma": (table(sep=", ", cell='"{}"'.format), X),
    "decimal comma": (table(sep=";", cell=comma, labels=LABELS), X),
    "decimal comma, no header": (table(sep=";", cell=comma, header=None), X),
    "decimal comma, spaces": (table(sep=" ", cell=comma, header=None), X),
    "decimal comma, quoted": (table(cell=lambda v: f'"{comma(v)}"'), X),
    "decimal comma, one column": (table(X[:, :1], header=["a"], cell=comma), X[:, :1]),
    "thousands": (table(cell='"{:,.2f}"'.format), X),
    "thousands, german": (table(sep=";", cell=german), X),
    "thousands, french": (table(sep=";", cell=lambda v: german(v).replace(".", "\u202f")), X),
    "thousands, swiss": (table(sep=";", cell=lambda v: f"{v:,}".replace(",", "’")), X),
    "thousands, by another column": (
        table(X[:, :1], ";", ["a"], german, [german(w) for w in WHOLE[:, 1].tolist()]),
        np.c_[X[:, 0], WHOLE[:, 1]],
    ),
    "thousands, by flag": (table(WHOLE, ";", cell=german), WHOLE, "--decimal", "comma"),
    "thousands, by other flag": (table(WHOLE, cell='"{:,}"'.format), WHOLE, "--thousands", ","),
    "three decimals": (table(X / 400 + 2, ";", cell="{:.3f}".format), np.round(X / 400 + 2, 3)),
    "currency": (table(cell='"${:,.2f}"'.format), X),
    "percent": (table(sep=";", cell=lambda v: f"{comma(v)} %"), X),
    "typographic minus": (table(-X).replace("-", "−"), X),
    "fortran": (table(sep=" ", cell="{:.8E}".format).replace("E", "D"), X),
    "long integers": (table(WHOLE + 2**62), WHOLE),
    "title": ("Survey of 2024, final\n\n" + PLAIN, X),
    "title like a row": (
        "Survey, 2024\n\n" + table(X[:, :1], header=["a"], labels=LABELS),
        X[:, 0],
    ),
    "title like a row, spaces": ("Survey, 2024\n\n" + table(sep=" ", cell=comma), X),
    "title like a row, no header": ("Survey, 2024\n\n" + table(sep=" ", header=None), X),
    "title, no gap": ("Survey 2024\n" + table(sep=" "), X),
    "title, padded": ("Survey,,,\n,,,\n" + LABELLED, X),
    "title, no header": ("Survey\n" + BARE, X),
    "title, one column": ("Survey\n\n" + table(X[:, :1], header=["body mass"]), X[:, :1]),
    "title, semicolons": ("Survey, 2024\n" + table(sep=";", cell=comma), X),
    "details": ("Source,lab,\nRows,24,\n" + PLAIN, X),
    "comments": ("# made on 2024-01-01\n" + PLAIN.replace("\n", "\n# a, b\n", 3), X),
    "excel hint": ("sep=;\n" + table(sep=";"), X),
    "units": (PLAIN.replace("\n", "\ncm,(kg),mg/l\n", 1), X),
    "no units": (LABELLED.replace("\n", "\n-,-,-,\n", 1), X),
    "two-row header": (PLAIN.replace("\n", "\nold,new,ref\n", 1), X, "--header-rows", 2),
    "footnote": (PLAIN + "\nSource: our survey\n", X),
    "total": (LABELLED + "1,2,3,Total\n", X, "--skip-footer", 1),
    "no header": (BARE, X),
    "no header, integers": (table(WHOLE, header=None), WHOLE),
    "no header, outlier first": (changed(BARE, 1, "9e5,-7e5,2.5"), [[9e5, -7e5, 2.5], *X[1:]]),
    "no header, vector": (saved(X[:, 0]), X[:, 0]),
    "savetxt header": (saved(X, header="a b c"), X),
    "years, by flag": (table(header=named(3, "202{}")), X, "--header-rows", 1),
    "years after a name": (table(header=["a", "2020", "2021"]), X),
    "title, by flag": (LONE, np.c_[SHUFFLED, X[:, 0]], "--no-header"),
    "row names, by flag": (LONE, X[:, 0], "--header-rows", 1),
    "default names over whole floats": (
        pd.DataFrame(WHOLE[:, :2] / 1).to_csv(index=False),
        WHOLE[:, :2],
    ),
    "sodium": (table(header=["Na", "K", "Ca"]), X),
    "duplicate names": (table(header=["a", "a", "a"]), X),
    "blank rows": ("\n" + PLAIN.replace("\n", "\n\n  \n,,\n", 5) + "\n,,\n", X),
    "trailing separators": (table(end=",,\n"), X),
    "trailing separators, data only": ("a,b,c\n" + table(header=None, end=",\n"), X),
    "leading separators": (",a,b,c\n," + table(header=None, end="\n,"), X),
    "pandas index": (FRAME.to_csv(), X),
    "pandas index, shuffled": (FRAME.sample(frac=1, random_state=0).to_csv(), X),
    "pandas index, saved twice": (pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(), X),
    "pandas index, no header": (FRAME.to_csv(header=False), X),
    "pandas default names": (pd.DataFrame(X).to_csv(), X),
    "pandas default names, no index": (pd.DataFrame(X).to_csv(index=False), X),
    "pandas series": (pd.Series(X[:, 0]).to_csv(), X[:, 0]),
    "pandas printout": (FRAME.to_string(), X),
    "r write.csv": (FRAME.set_axis(named(24, "{}")).to_csv(quoting=2), X),
    "r write.table": (R_TABLE, X),
    "r write.table, one column": (FRAME[["a"]].to_csv(sep=" ", index_label=False), X[:, 0]),
    "dates": (table(labels=named(24, "{:02}.03.2024")), X),
    "serial dates": (table(labels=named(24, "453{:02}")).replace("site", "visit_date"), X),
    "numbered labels": (
        "its name,a\n" + "".join(f"no {k},{w}\n" for k, w in enumerate(abs(WHOLE[:, 0]))),
        abs(WHOLE[:, 0]),
    ),
    "padded with tabs": ("a\tb\tc\n" + table(sep="\t\t", header=None), X),
    "padded with semicolons": (table(end=";;\n"), X),
    "aligned integers": (saved(WHOLE % 900 + 100, fmt="%5d"), WHOLE % 900 + 100),
    "times": (table(labels=named(24, "2024-03-{:02} 10:30:00")), X),
    "lists in labels": (table(sep="\t", labels=["1,2,3,4"] * 24), X),
    "semicolons in labels": (table(labels=["a;1;b"] * 24), X),
    "line break in a label": (table(labels=['"two\nlines"'] * 24), X),
    "line break before a date": (
        table(X[:, :1], header=["a"], labels=['"Ann\nMay 3, 2020"'] * 24),
        X[:, 0],
    ),
    "line break in a first label": (
        "n,a\n" + "".join(f'"Ann\nMay",{a}\n' for a in X[:, 0]),
        X[:, 0],
    ),
    "r escaped quotes": (table(sep=" ", labels=[r'"5\" disk"', r'"a \"b\""'] * 12), X),
    "backslash before a quote": (table(labels=['"C:\\data\\"'] * 24), X),
    "r factor": (table(header=['"a"', "b", "c"], labels=['"1"', '"2"'] * 12), X),
    "r row names with fractions": (FRAME.set_axis(named(24, "1962.{}")).to_csv(quoting=2), X),
    "all in quotes": (FRAME.round().astype(int).to_csv(index=False, quoting=1), WHOLE),
    "qualtrics": (
        'StartDate,Progress,ResponseId,Q1,Q2,Q3\nStart Date,Progress,Response ID,"A,\nplease",B,C\n'
        + ",".join(['"{""ImportId"":""x""}"'] * 6)
        + "".join(f"\n2024-03-01,100,R_x,{line}" for line in BARE.splitlines()),
        X,
    ),
    "codes above questions": ("a,b,c\nHow tall?,How old?,Mass\n" + BARE, X),
    "questions above codes": ("How tall?,How old?,Mass\na,b,c\n" + BARE, X),
    "surveymonkey": (
        "Respondent ID,Age?,Rate these,\n,Open-Ended Response,b,c\n"
        + "".join(f"{10**9 + k * k},{line}\n" for k, line in enumerate(BARE.splitlines())),
        X,
    ),
    "empty column": (table(labels=["NA"] * 24), X),
    "own missing code": (changed(PLAIN, 2, "1,-999.0,2"), X[1:], "--nan-policy=omit", "--na", -999),
}

AMBIGUOUS = {
    "thousands or decimals": (table(WHOLE, ";", cell=german), "--decimal"),
    "quoted thousands or decimals": (table(WHOLE, cell='"{:,}"'.format), "--decimal"),
    "wrong mark": (
        changed(table(X / 7, ";"), 4, "1,234;2.5;3.5"),
        "line 4",
        "'1,234'",
        "--decimal",
    ),
    "one column or two": (table(X[:, :1], header=None, cell=comma), "--delimiter none"),
    "years": (table(header=named(3, "202{}")), "line 1", "--header-rows 1", "--no-header"),
    "years, with labels": (table(header=named(3, "202{}"), labels=LABELS), "--header-rows 1"),
    "years over integers": (table(WHOLE, header=named(3, "202{}")), "--header-rows 1"),
    "default names over integers": (
        pd.DataFrame(WHOLE[:, :2] % 9 - 4).to_csv(index=False),
        "--no-header",
    ),
    "one name or two": (table(X[:, :1], header=["mass, g"], cell=comma), "--delimiter none"),
    "brackets": ("".join(f"{tuple(row)}\n" for row in X.tolist()), "line 1"),
    "long first row": (changed(table(header=None, labels=LABELS), 1, "1,2,3,a,b"), "line 1 has 5"),
    "label and number": ("".join(f"plot {comma(v)}\n" for v in abs(X[:, 0])), "--delimiter space"),
    "title or name": (LONE, "--no-header", "--header-rows 1"),
    "wavelengths": (table(X / 1000, header=named(3, "40{}.5")), "--header-rows 1"),
    "stray or header": (changed(BARE, 1, "901.5,oops,870.25"), "line 1", "mend it"),
    "second header or stray": ("a\noops\n" + saved(X[:, 0]), "line 2", "'oops'", "--skip-rows 1"),
    "fractional index": (FRAME.set_axis(X[::-1, 0]).to_csv(), "--exclude V1"),
    "total": (LABELLED + "1,2,3,Total\n", "line 26", "--skip-footer 1"),
    "unquoted decimal commas": (table(cell=lambda v: comma(f"{v:.2f}")), "line 1 has 3 fields"),
    "stray": (changed(PLAIN, 9, "1,2.5x,3"), "line 9, column 'b': '2.5x'"),
    "stray in first row": (changed(PLAIN, 2, "<0.1,2.5,3.5"), "line 2, column 'a': '<0.1'"),
    "stray after blank lines": ("\n\n" + changed(PLAIN, 25, "1,2,#DIV/0!"), "line 27, column 'c'"),
    "many strays": (table(labels=["<5", "<5", "7"] * 8), "line 2, column 'site': '<5'"),
    "stray decimal comma": (changed(table(sep=";"), 5, "1,5;2;3"), "line 5, column 'a': '1,5'"),
    "stray power": (changed(PLAIN, 5, "10²,1_0,3"), "line 5, column 'a'"),
    "stray without unit": (changed(table(cell="{}%".format), 5, "0.5,1%,2%"), "line 5, column 'a'"),
    "repeated header": (PLAIN + PLAIN, "second table starts in line 26"),
    "infinity": (changed(PLAIN, 7, "1,-Inf,3"), "line 7, column 'b': infinite"),
    "overflow": (changed(PLAIN, 7, "1,1e999,3"), "line 7, column 'b': infinite"),
    "short row": (changed(PLAIN, 6, "1,2"), "line 6 has 2 fields"),
    "short first row": (changed(BARE, 1, "1,2"), "line 1 has 2 fields"),
    "long row": (changed(PLAIN, 6, "1,2,5,3"), "line 6 has 4 fields"),
    "open quote": (changed(LABELLED, 20, '1,2,3,"plot'), "line 20", "quotation mark"),
    "empty": (" \n", "empty"),
    "header only": ("a,b,c\n", "no rows"),
    "no numbers": ("a,b\nx,y\nz,w\n", "no numeric column"),
    "too few rows": (table(X[:4]), "too few rows"),
    "json": (str(X.tolist()).replace("], ", "],\n"), "JSON"),
    "binary": (np.random.default_rng(0).bytes(5000), "binary"),
    "raw doubles": (X.tobytes(), "binary"),
    "truncated utf-16": (PLAIN.encode("utf-16")[:-1], "not valid utf-16"),
    "ditto marks": (changed(changed(LABELLED, 5, '1,2,3,"'), 6, '4,5,6,"'), "lines 5 to 6"),
    "inch marks": ('n\ta\n"x\t1.5\ny\t2.5\nz"\t3.5\n' + "w\t4.5\n" * 9, "lines 2 to 4"),
    "censored first row": (changed(PLAIN, 2, "not done,not done,not done"), "line 2", "mend it"),
    "pickle": (pickle.dumps(X), "pickle"),
    "long line": ("1," * 600_000, "limit"),
    "wide": (("1.5," * 6000 + "\n") * 3, "limit is 5,000"),
    "many cells": ("1.5," * 999 + "1\n" + "a\n" * 21_000, "20,000,000 cells"),
}


@pytest.mark.parametrize("name", CLEAN)
def test_files_as_people_save_them_give_the_clean_result(name, on_file, naive_statistic):
    content, x, *flags = CLEAN[name]
    run = on_file(content, *flags)
    assert run.status == 0, run.err
    [result] = run.json
    assert (result["n"], result["d"]) == np.reshape(x, (len(x), -1)).shape
    assert result["statistic"] == pytest.approx(naive_statistic(x), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_an_ambiguous_or_faulty_file_is_refused_with_its_cause(name, on_file):
    content, *causes = AMBIGUOUS[name]
    run = on_file(content)
    assert (run.status, run.out) == (2, "")
    assert all(cause in run.err for cause in causes), run.err


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "#N/A", "null", ".", "-", "?", "\\N"])
@pytest.mark.parametrize("line", [2, 13, 25])
def test_marks_of_missing_values(mark, line, on_file, naive_statistic):
    content = changed(PLAIN, line, f"1.5,{mark},2.5")
    assert f"line {line}, column 'b': missing value" in on_file(content).err
    [result] = on_file(content, "--nan-policy", "omit").json
    assert result["n_omitted"] == 1
    assert result["statistic"] == pytest.approx(
        naive_statistic(np.delete(X, line - 2, 0)), rel=1e-6, abs=0
    )


def test_a_gap_in_a_single_column_is_a_missing_value(on_file):
    content = pd.DataFrame({"a": [1.5, 2.5, None, 0.5, 3.1]}).to_csv(index=False)
    assert "line 4, column 'a': missing value" in on_file(content).err
    assert "skipped 1 blank line inside" in on_file(content.replace('""', "")).err


@pytest.mark.parametrize(
    ("name", "columns", "left_out"),
    [
        ("labels", ["a", "b", "c"], {"site": "text"}),
        ("dates", ["a", "b", "c"], {"site": "dates"}),
        ("empty column", ["a", "b", "c"], {"site": "empty"}),
        ("r write.table", ["a", "b", "c"], {"V1": "row index"}),
        ("savetxt header", ["a", "b", "c"], {}),
        ("units", ["a", "b", "c"], {}),
        ("details", ["a", "b", "c"], {}),
        ("leading separators", ["a", "b", "c"], {}),
        ("r factor", ["a", "b", "c"], {"site": "labels"}),
        ("codes above questions", ["a", "b", "c"], {}),
        ("questions above codes", ["a", "b", "c"], {}),
        ("surveymonkey", ["Age?", "Rate these b", "Rate these c"], {"Respondent ID": "identifier"}),
        (
            "qualtrics",
            ["Q1", "Q2", "Q3"],
            {"StartDate": "dates", "Progress": "survey metadata", "ResponseId": "text"},
        ),
        ("no header", ["V1", "V2", "V3"], {}),
        ("duplicate names", ["a[1]", "a[2]", "a[3]"], {}),
    ],
)
def test_the_columns_used_and_left_out_are_told(name, columns, left_out, on_file):
    run = on_file(CLEAN[name][0])
    assert (run.json[0]["columns"], run.json[0]["left_out"]) == (columns, left_out)
    assert all(f"{column} ({why})" in run.err for column, why in left_out.items())


def test_flags_override_the_guesses(on_file):
    pairs = table(abs(WHOLE[:, :2]), header=None)
    assert on_file(pairs, "--delimiter", "comma").json[0]["d"] == 2
    assert on_file(pairs, "--delimiter", "none", "--decimal", "comma").json[0]["d"] == 1
    assert on_file(CLEAN["pandas default names, no index"][0], "--no-header").json[0]["n"] == 25
    assert on_file(BARE, "--skip-rows", 4).json[0]["n"] == 20
    assert on_file(BARE, "--header-rows", 1).json[0]["n"] == 23
    assert on_file(FRAME.to_csv(), "--columns", "1,a").json[0]["columns"] == ["V1", "a"]
    cyrillic = table(header=list("абв")).encode("cp1251")
    assert "--encoding" in on_file(cyrillic).err
    assert on_file(cyrillic, "--encoding", "cp1251").json[0]["columns"] == list("абв")
    assert "line 2, column 'a'" in on_file(PLAIN, "--decimal", "comma").err
    assert "not a known text encoding" in on_file(PLAIN, "--encoding", "zip").err
    assert "does not apply" in on_file(PLAIN, "--sheet", 1).err


@settings(suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(st.integers(0, 120), st.sampled_from([*',;"\n\t #.-\0é', "NA", ""]))))
def test_no_damage_gives_a_traceback(on_file, edits):
    characters = list(table(X[:7]))
    for position, replacement in edits:
        characters[position] = replacement
    run = on_file("".join(characters))
    assert (run.status, bool(run.out), "error" in run.err) in ((0, True, False), (2, False, True))
