"""Files of SPSS, Stata, SAS and R."""

import datetime
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from bhep._io.formats import readstat

X = np.round(np.random.default_rng(9).normal(5, 2, (20, 2)), 3)
FRAME = pd.DataFrame({"a": X[:, 0], "b": X[:, 1]})
CODED = FRAME.assign(sex=[1.0, 2.0] * 10, day=datetime.date(2024, 1, 5))
SEX = {"sex": {1: "female", 2: "male"}}


@pytest.fixture
def saved(tmp_path):
    def content(kind, frame, **options):
        getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "saved", **options)
        return (tmp_path / "saved").read_bytes()

    return content


@pytest.fixture
def check(naive_statistic):
    def is_right(run, x):
        assert run.status == 0, run.err
        assert (run.json[0]["n"], run.json[0]["d"]) == x.shape
        assert run.json[0]["statistic"] == pytest.approx(naive_statistic(x), rel=1e-9, abs=0)

    return is_right


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("sav", {}),
        ("sav", {"compress": True}),
        ("por", {}),
        ("dta", {}),
        ("dta", {"version": 8}),
        ("xport", {}),
        ("xport", {"file_format_version": 5}),
    ],
)
def test_each_format_gives_the_clean_result(kind, options, saved, on_file, check):
    check(on_file(saved(kind, CODED.drop(columns="sex").assign(note="x"), **options)), X)


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_mark_a_category_and_name_its_groups(kind, saved, on_file):
    content = saved(kind, CODED, variable_value_labels=SEX | {"a": {99: "refused"}})
    assert on_file(content).json[0]["left_out"] == {"sex": "labels", "day": "dates"}
    assert [each["group"] for each in on_file(content, "--by", "sex").json] == ["female", "male"]
    assert on_file(content, "--columns", "a,sex").json[0]["columns"] == ["a", "sex"]


def test_codes_that_share_a_label_stay_apart(saved, on_file):
    content = saved("sav", CODED, variable_value_labels={"sex": {1: "other", 2: "other"}})
    assert [each["group"] for each in on_file(content, "--by=sex").json] == [
        "other (1)",
        "other (2)",
    ]


def test_declared_missing_values_are_missing(saved, on_file, check):
    spss = saved(
        "sav",
        FRAME.assign(a=[-9, 98, *X[2:, 0]]),
        missing_ranges={"a": [-9, {"lo": 90, "hi": 99}]},
    )
    stata = saved(
        "dta", FRAME.assign(a=["a", "b", *X[2:, 0].tolist()]), missing_user_values={"a": ["a", "b"]}
    )
    for content in spss, stata:
        assert "row 1, column 'a': missing value" in on_file(content).err
        check(on_file(content, "--nan-policy=omit"), X[2:])


def test_periods_nominal_scales_and_impossible_dates_are_left_out(saved, on_file, check):
    codes = FRAME.assign(c=np.arange(20.0) % 7)
    check(on_file(saved("dta", codes, variable_format={"c": "%tq"})), X)
    check(on_file(saved("sav", codes, variable_format={"c": "MOYR8"})), X)
    check(on_file(saved("sav", codes, variable_measure=dict.fromkeys("ac", "nominal"))), X)
    check(on_file(saved("dta", FRAME.assign(c=1e15), variable_format={"c": "%td"})), X)


@pytest.mark.parametrize("kind", ["sav", "por", "dta", "xport"])
def test_columns_are_chosen_before_they_are_read(kind, saved, on_file, check):
    check(on_file(saved(kind, CODED[["sex", "a", "b"]]), "--columns", "a:3"), X)


@pytest.mark.parametrize("kind", ["sav", "dta", "xport"])
def test_text_in_another_encoding_is_no_damage(kind, saved, on_file, check):
    content = saved(kind, FRAME.assign(note="cafX!")).replace(b"cafX!", b"caf\xe9!")
    assert "give --encoding latin1" in on_file(content).err
    check(on_file(content, "--encoding", "latin1"), X)


def test_a_cut_file_is_refused(saved, on_file):
    assert "damaged or no valid SPSS file" in on_file(saved("sav", FRAME)[:-30]).err


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked reader sees the mocks")
def test_sas_takes_value_labels_from_the_catalog_beside_it(saved, on_file, tmp_path, monkeypatch):
    """No free library writes these two files, so their readers are mocked."""
    saved("xport", CODED)
    cells, about = pyreadstat.read_xport(tmp_path / "saved", output_format="dict")
    about.variable_to_label = {"sex": "SEX"}
    catalog = SimpleNamespace(value_labels={"SEX": SEX["sex"]})
    monkeypatch.setattr(readstat.pyreadstat, "read_sas7bdat", lambda *_, **__: (cells, about))
    monkeypatch.setattr(readstat.pyreadstat, "read_sas7bcat", lambda *_, **__: ({}, catalog))
    (tmp_path / "formats.sas7bcat").touch()
    run = on_file(bytes(12) + b"\xc2\xea\x81\x60", "--by", "sex")
    assert [each["group"] for each in run.json] == ["female", "male"]


R_SCRIPT = """
x <- read.csv("x.csv")
saveRDS(x, "frame"); saveRDS(x, "xz", compress = "xz"); saveRDS(x, "ascii", ascii = TRUE)
saveRDS(as.matrix(x), "matrix", version = 2)
saveRDS(data.frame(a = scale(x$a), b = I(as.matrix(x$b))), "matrix columns")
seed <- 1; f <- function(y) y + 1; save(x, seed, f, file = "workspace")
marked <- cbind(x, id = 1:20, g = factor(c(10, 20)), day = as.Date("2024-01-05") + 0:1, ok = TRUE,
  note = c("caf\\u00e9", NA), time = as.POSIXct("2024-01-05", tz = "UTC"))
marked$items <- as.list(1:20)
marked$sex <- structure(rep(c(1, 2), 10), labels = c(f = 1, m = 2), class = "haven_labelled")
saveRDS(marked, "marked")
ranked <- x; ranked$rank <- 20:1; saveRDS(ranked, "ranked")
for (k in 1:1500) assign(paste0("v", k), k); save(list = c(paste0("v", 1:1500), "x"), file = "many")
half <- x[1:10, ]; save(x, half, file = "two")
x$a[1] <- NA; x$b <- as.integer(round(1000 * x$b)); x$b[2] <- NA; saveRDS(x, "gaps")
saveRDS(f, "function")
"""


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    FRAME.to_csv(folder / "x.csv", index=False)
    (folder / "write.R").write_text(R_SCRIPT)
    subprocess.run(["Rscript", "write.R"], cwd=folder, check=True)
    return lambda name: (folder / name).read_bytes()


@pytest.mark.parametrize(
    "name", ["frame", "xz", "ascii", "matrix", "matrix columns", "workspace", "many", "marked"]
)
def test_r_objects_give_the_clean_result(name, from_r, on_file, check):
    check(on_file(from_r(name)), X)


def test_r_labels_gaps_and_choices(from_r, on_file, check):
    labels = {
        "g": ["10", "20"],
        "day": ["2024-01-05", "2024-01-06"],
        "note": ["café", ""],
        "sex": ["f", "m"],
    }
    for by, groups in labels.items():
        assert [each["group"] for each in on_file(from_r("marked"), "--by", by).json] == groups
    check(on_file(from_r("ranked")), np.c_[X, 20:0:-1])
    check(on_file(from_r("gaps"), "--nan-policy=omit"), X[2:])
    check(on_file(from_r("two"), "--sheet=half"), X[:10])
    assert "--sheet with one of 'x', 'half'" in on_file(from_r("two")).err
    assert "no data frame" in on_file(from_r("function")).err


def test_without_the_extra_the_error_names_it(on_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata.parser", None)
    monkeypatch.delitem(sys.modules, "bhep._io.formats.r_files", raising=False)
    assert "pip install 'bhep[r]'" in on_file(b"X\n\0\0\0\3\0\4\2\0").err


def test_a_column_called_a_is_no_r_file(on_file):
    assert on_file("A\n3\n262658\n5\n7\n11\n").json[0]["n"] == 5
