import bz2
import datetime
import gzip
import lzma
import tarfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from openpyxl.chart import BarChart

from numerics.io.sample_files import (
    archive,
    edited,
    feather,
    npy,
    ods,
    parquet,
    workbook,
    written,
    xls,
)

X = np.round(np.random.default_rng(4).normal(5, 2, (20, 2)), 3)
ROWS = [["a", "b"], *X.tolist()]
DAY = datetime.date(2024, 1, 5)


FRAME = pd.DataFrame(X, np.arange(20) ** 2, ["a", "b"])
CSV = FRAME.to_csv(index=False).encode()
MARKED = FRAME.assign(
    month=pd.period_range("2024-01", periods=2, freq="M").repeat(10), g=pd.Categorical([1, 2] * 10)
)
ZEROS = edited(
    workbook(data=[[*ROWS[0], "c"], *([*row, "=0"] for row in X)]), b"<v />", b"<v>0</v>"
)


def strict(book):
    for old, new in (
        ("spreadsheetml/2006/main", "spreadsheetml/main"),
        ("officeDocument/2006/rel", "officeDocument/rel"),
    ):
        book = edited(
            book,
            f"schemas.openxmlformats.org/{old}".encode(),
            f"purl.oclc.org/ooxml/{new}".encode(),
        )
    return book


def utf8_records(stream):
    np.lib.format.write_array(stream, np.rec.fromarrays(X.T, names="α,β"), (3, 0))


FORMULA = workbook(data=[*ROWS[:-1], [X[-1, 0], "=1+1"]])
CLEAN = {
    "xlsx": lambda: workbook(data=ROWS),
    "xlsx, placed freely": lambda: workbook(data=[["Survey"], [], *([None, *r] for r in ROWS)]),
    "xlsx, numbers as text": lambda: workbook(data=[ROWS[0], *([a, str(b)] for a, b in X)]),
    "xlsx, dates": lambda: workbook(data=[[*ROWS[0], "c", "d"], *([*r, DAY, True] for r in X)]),
    "xlsx, cover sheet": lambda: workbook(about=[["Survey"], ["Year", 2024]], data=ROWS),
    "xlsx, wrong extent": lambda: edited(workbook(data=ROWS), b"A1:B21", b"A1:B9"),
    "xlsx, formula": lambda: edited(FORMULA, b"</f><v />", f"</f><v>{X[-1, 1]}</v>".encode()),
    "xlsx from pandas": lambda: written(lambda s: pd.DataFrame(X).to_excel(s, engine="openpyxl")),
    "xlsx, strict": lambda: strict(workbook(data=ROWS)),
    "xls": lambda: xls([["Survey"], [], *ROWS]),
    "ods": lambda: ods(ROWS),
    "gzip": lambda: gzip.compress(CSV),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV, preset=0),
    "zip": lambda: archive({"d/data.csv": CSV, "__MACOSX/d/._data.csv": "x", "README.txt": "x"}),
    "zip of a workbook": lambda: archive({"data.xlsx": workbook(data=ROWS)}),
    "feather": lambda: feather(pa.table(MARKED)),
    "arrow stream": lambda: feather(pa.table(FRAME), None, pa.ipc.new_stream),
    "npz": lambda: written(lambda s: np.savez_compressed(s, x=X, seed=4)),
    "npz of vectors": lambda: written(lambda s: np.savez(s, a=X[:, 0], b=X[:, 1])),
    "npy, format 3": lambda: written(utf8_records),
    "parquet, period and category": MARKED.to_parquet,
    "parquet, unknown time zone": lambda: parquet(
        a=X[:, 0], b=X[:, 1], t=pa.array(range(20), pa.timestamp("ms", "Europe/Nowhere"))
    ),
    "parquet": lambda: parquet(a=X[:, 0], b=X[:, 1]),
    "parquet, other types": lambda: parquet(
        a=[Decimal(str(a)) for a in X[:, 0]],
        b=np.rint(1000 * X[:, 1]).astype(int) + 2**62,
        day=[DAY] * 20,
        time=pa.array(range(20), pa.timestamp("ns", "UTC")),
        wait=pa.array(range(20), pa.duration("s")),
        flag=[True] * 20,
        nested=[[1]] * 20,
        raw=[b"\xff"] * 20,
        nothing=[None] * 20,
        code=pa.array(["1"] * 20).dictionary_encode(),
    ),
    "parquet, pandas index": lambda: pd.DataFrame(X, np.arange(20) ** 2, ["a", "b"]).to_parquet(),
    "npy": lambda: npy(X),
    "npy, fortran order": lambda: npy(np.asfortranarray(X, ">f8")),
    "npy, records": lambda: npy(np.rec.fromarrays([*X.T, [b"x"] * 20], names="a,b,c")),
}
REFUSED = {
    "several sheets": (lambda: workbook(one=ROWS, two=ROWS), "--sheet with one of 'one', 'two'"),
    "formula": (lambda: FORMULA, "cell B21 holds a formula with no stored result"),
    "date among numbers": (lambda: workbook(data=[*ROWS, [1, DAY]]), "row 22, column 'b'"),
    "empty cell": (lambda: workbook(data=[*ROWS, [1]]), "row 22, column 'b': missing"),
    "empty sheet": (lambda: workbook(data=[]), "no rows"),
    "cut xlsx": (lambda: FORMULA[:-100], "damaged"),
    "broken sheet": (lambda: edited(FORMULA, b"</sheetData>", b"<"), "damaged"),
    "error cell": (lambda: workbook(data=[*ROWS, [1, "#DIV/0!"]]), "row 22, column 'b': '#DIV/0!'"),
    "zeros for results": (lambda: ZEROS, "cell C2 holds a formula with no stored result"),
    "gap in xls": (lambda: xls([*ROWS, [1]]), "row 22, column 'b': missing"),
    "cut xls": (lambda: xls(ROWS)[:1000], "damaged"),
    "cut gzip": (lambda: gzip.compress(CSV)[:-20], "damaged"),
    "cut feather": (lambda: feather(pa.table(FRAME))[:-20], "damaged"),
    "several tables": (lambda: archive({"a.csv": CSV, "b.csv": CSV}), "one of 'a.csv', 'b.csv'"),
    "several arrays": (lambda: written(lambda s: np.savez(s, x=X, y=X[:, 0])), "one of 'x', 'y'"),
    "pickled npz": (lambda: written(lambda s: np.savez(s, X.astype(object))), "pickled"),
    "packed too often": (
        lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))),
        "several times",
    ),
    "matlab": (lambda: b"MATLAB 5.0 MAT-file" + bytes(200), "writetable"),
    "hdf5": (lambda: b"\x89HDF\r\n\x1a\n" + bytes(200), "HDF5"),
    "tar": (lambda: gzip.compress(tarfile.TarInfo("a.csv").tobuf()), "tar archive"),
    "word": (lambda: archive({"word/document.xml": "x"}), "Word"),
    "parquet null": (lambda: parquet(a=[*X[:, 0], None]), "row 21, column 'a': missing"),
    "cut parquet": (lambda: parquet(a=X[:, 0])[:-9], "damaged"),
    "pickled npy": (lambda: npy(X.astype(object)), "pickled"),
    "complex npy": (lambda: npy(X + 1j), "complex"),
    "cube": (lambda: npy(np.ones((9, 2, 2))), "shape (9, 2, 2)"),
    "transposed": (lambda: npy(X.T), "transposed"),
    "cut npy": (lambda: npy(X)[:-8], "damaged"),
    "huge npy": (lambda: npy(X).replace(b"(20, 2), }       ", b"(200000000, 2), }"), "cells"),
}


@pytest.mark.parametrize("name", CLEAN)
def test_each_format_gives_the_clean_result(name, on_file, naive_statistic):
    run = on_file(CLEAN[name]())
    assert run.status == 0, run.err
    [result] = run.json
    assert (result["n"], result["d"]) == X.shape
    assert result["statistic"] == pytest.approx(naive_statistic(X), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", REFUSED)
def test_a_faulty_file_is_refused_with_its_cause(name, on_file):
    make, cause = REFUSED[name]
    run = on_file(make())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_a_sheet_is_chosen_by_name_or_position(on_file):
    book = workbook(one=ROWS, two=ROWS[:11])
    assert [on_file(book, "--sheet", sheet).json[0]["n"] for sheet in ("Two", 1)] == [10, 20]
    assert "no sheet 'three'" in on_file(book, "--sheet", "three").err


def test_a_position_counts_charts_and_hidden_sheets(on_file):
    book = openpyxl.Workbook()
    for sheet, rows in (book.active, ROWS[:11]), (book.create_sheet("shown"), ROWS):
        for row in rows:
            sheet.append(row)
    book.active.sheet_state = "hidden"
    book.create_chartsheet("chart", 0).add_chart(BarChart())
    book.active = 2
    content = written(book.save)
    second = on_file(content, "--sheet", 2)
    assert (second.json[0]["n"], "read sheet 'Sheet'" in second.err) == (10, True)
    assert on_file(content).json[0]["n"] == 20
    assert "'chart' is a chart" in on_file(content, "--sheet", 1).err


def test_stored_zeros_spoil_no_other_column_and_count_if_they_were_calculated(on_file):
    assert on_file(ZEROS, "--columns", "a,b").json[0]["n"] == 20
    book = edited(workbook(data=[*ROWS, ["=0", 1], [2, "=0"]]), b"<v />", b"<v>0</v>")
    assert on_file(edited(book, b'fullCalcOnLoad="1"', b"")).json[0]["n"] == 22


def test_a_member_or_an_array_is_chosen_like_a_sheet(on_file):
    tables = archive({"a.csv": CSV, "b.npy": npy(X[:9])})
    arrays = written(lambda stream: np.savez(stream, x=X, y=X[:9]))
    packed = archive({"a.xlsx": workbook(one=ROWS, two=ROWS[:10])})
    for content, part in (tables, "b.npy"), (arrays, "y"), (packed, "two"):
        assert on_file(content, "--sheet", part).json[0]["n"] == 9
    nested = archive({"a.csv": CSV, "b.xlsx": workbook(one=ROWS, two=ROWS)})
    assert "unpack the archive, and give --sheet" in on_file(nested, "--sheet", "b.xlsx").err


def test_what_a_file_marks_gives_groups_and_can_be_brought_back(on_file):
    def groups(content, by):
        return [each["group"] for each in on_file(content, "--by", by).json]

    marked = MARKED.to_parquet()
    assert on_file(marked).json[0]["left_out"] == {
        "month": "dates",
        "g": "labels",
        "__index_level_0__": "row index",
    }
    assert groups(marked, "month") == ["2024-01", "2024-02"]
    assert on_file(marked, "--columns", "a,g").json[0]["columns"] == ["a", "g"]
    other = parquet(a=X[:, 0], raw=[b"A", b"\xff"] * 10, nested=[[1], [2]] * 10)
    assert groups(other, "raw") == ["A", "\\xff"]
    assert "'nested' holds list" in on_file(other, "--by", "nested").err


def test_a_record_array_may_have_a_long_header(on_file):
    content = npy(np.rec.fromarrays([X[:, 0]] * 700))
    assert on_file(content, "--columns", "f699").json[0]["n"] == 20


def test_the_checksums_of_parquet_pages_are_verified(on_file):
    options = {"compression": None, "write_page_checksum": True, "write_statistics": False}
    content = FRAME.to_parquet(**options).replace(X[3, 0].tobytes(), np.float64(1).tobytes())
    assert "damaged" in on_file(content).err


def test_a_code_is_matched_in_a_float32_column(on_file):
    content = npy(np.r_[X, [[-99.9, 1]]].astype(np.float32))
    assert "--na -99.9 " in on_file(content).err
    assert on_file(content, "--na=-99.9", "--nan-policy=omit").json[0]["n_omitted"] == 1


def test_a_format_without_a_signature_is_known_by_its_name(command, tmp_path):
    (tmp_path / "data.JMP").write_bytes(bytes(range(200)))
    assert "a JMP table; export" in command("test", "data.JMP").err
