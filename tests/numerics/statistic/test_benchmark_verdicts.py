import math
import runpy
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[3] / "benchmarks"
Figure = runpy.run_path(str(FOLDER / "measuring.py"))["Figure"]


@pytest.mark.parametrize(
    ("value", "target", "missed"),
    [
        (39.9, {"at_least": 40}, True),
        (40, {"at_least": 40}, False),
        (0.41, {"at_most": 0.4}, True),
        (0.2, {"at_most": 0.4}, False),
        (math.nan, {"at_least": 1}, True),
        (5, {}, False),
    ],
)
def test_a_missed_target_is_flagged(value, target, missed):
    figure = Figure("ratio", value, **target)
    assert figure.missed == missed == ("MISSED" in figure.row())


@pytest.mark.parametrize(
    ("here", "is_speed", "worse"),
    [(1.2, False, True), (1.1, False, False), (1.2, True, False), (0.8, True, True)],
)
def test_a_row_that_is_worse_than_in_another_checkout_is_flagged(here, is_speed, worse):
    cells = Figure("row", here, is_speed=is_speed).comparison(Figure("row", 1, is_speed=is_speed))
    assert ("WORSE" in cells) == worse


def test_rows_are_chosen_and_compared_and_an_error_is_a_failure(tmp_path, monkeypatch, capsys):
    (tmp_path / "mock.py").write_text("""
import pathlib
from measuring import Figure
def figures():
    print("noise")
    yield Figure("other", 1)
    with pathlib.Path(__file__).with_suffix(".runs").open("a") as runs:
        run = runs.tell()  # The two sides take turns, and ours is first.
        runs.write("x")
    yield Figure("chosen, slower", 1 if run % 2 else 2)
    yield Figure("chosen, slower once", 1 if run else 2)
    raise KeyError("broken")
""")
    monkeypatch.syspath_prepend(FOLDER)
    run = runpy.run_path(str(FOLDER / "run.py"))
    run["BENCHMARKS"]["mock"] = "mock", "figures"
    failed = run["print_table"](["mock"], "chosen", sys.executable, {"PYTHONPATH": str(tmp_path)})
    assert failed == [True, False, True]
    out, err = capsys.readouterr()
    assert out.count("1×, here +100% WORSE") == 1
    assert "KeyError: 'broken'" in err
