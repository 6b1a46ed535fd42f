"""The committed balls: against the library's doubles, against fresh ones, and against the paper."""

import csv
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import bhep
import bhep_reproduce
from bhep_reproduce._cli import main
from bhep_reproduce.compare import judge
from bhep_reproduce.compare.certified import certify
from bhep_reproduce.jobs import certified as job
from bhep_reproduce.paper.design import PAPER
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies import limit
from bhep_reproduce.studies.certified.cells import enclose
from bhep_reproduce.studies.certified.enclosures import (
    GRID,
    cell_of,
    published_enclosures,
    read_enclosures,
)

COMMITTED = Path(__file__).parents[3] / "paper_tables" / "certified"
PUBLISHED = published_enclosures()


def rows_of(cell):
    return [row for row in PUBLISHED.rows if (int(row.d), Fraction(row.beta)) == cell]


def in_doubles(row):
    d, beta = int(row.d), float(row.beta)
    if row.quantity in limit.FITTED:
        return limit.fitted(d, beta)[row.quantity]
    if row.quantity.startswith("kappa"):
        return bhep.cumulant(int(row.quantity[-1]), d, beta)
    if row.quantity == "mu4":
        return bhep.cumulant(4, d, beta) + 3 * bhep.cumulant(2, d, beta) ** 2
    if row.quantity == "quantile":
        return bhep.null_distribution(d, beta, method=row.method).isf(float(row.alpha))
    if row.quantity == "tail":
        return float(row.alpha) * (1 + limit.tail_error(d, beta, float(row.alpha), row.method))
    method, _, name = row.quantity.partition("_")
    given = bhep.null_distribution(d, beta, method=method).params  # in Johnson's names
    return {"eta": given["xi"], "m": -given["gamma"] / given["delta"], "s": 1 / given["delta"]}[
        name
    ]


@pytest.mark.parametrize("case", PAPER.grid, ids=str)
def test_the_librarys_doubles_lie_at_the_balls(case):
    rows = rows_of(cell_of(case))
    assert len(rows) == 70
    for row in rows:
        if row.quantity.endswith("_type"):
            assert in_doubles(row) == row.low
        else:
            low, high = Fraction(row.low), Fraction(row.high)
            assert 0 < high - low < abs(low) / 10**18
            assert in_doubles(row) == pytest.approx(float(low), rel=limit.ERROR_NOISE, abs=0), row


@pytest.mark.parametrize("case", [(1, 0.1), (5, 0.5), (10, 0.25)], ids=str)
def test_fresh_balls_overlap_the_committed_ones(case):
    """One cell for each pair of types. If this fails after a deliberate change, raise the version
    of `BALLS`, which keys the checkpoints, and run `bhep-reproduce --only certified`."""
    (fresh,) = enclose([cell_of(case)], 20, RunOptions(workers=1)).values()
    for new, old in zip(fresh, rows_of(cell_of(case)), strict=True):
        assert new[:5] == old[:5]
        assert new == old or (
            Fraction(new.low) < Fraction(old.high) and Fraction(old.low) < Fraction(new.high)
        )


def test_the_package_has_the_committed_balls():
    packaged = Path(bhep_reproduce.__file__).parent / "studies" / "certified" / "balls.csv"
    assert packaged.read_bytes() == (COMMITTED / "balls.csv").read_bytes()
    with pytest.raises(ValueError, match="format version 1"):
        read_enclosures(packaged.read_text().replace("\n1,", "\n2,", 1))


def test_every_result_is_decided_and_pearson_wins_17_cells():
    statuses = Counter(certify(item, PUBLISHED).status for item in job.FIGURES)
    assert statuses == {"proved": 230, "refuted": 5, "noise": 4, "design": 15}
    assert Counter(map(PUBLISHED.winner, GRID)) == {"johnson": 18, "pearson": 17}
    verdicts = Counter(each.verdict for each in judge(job.FIGURES) if each.certified)
    assert verdicts == {"agrees": 230, "explained": 5}


@pytest.fixture
def with_committed_balls(monkeypatch):
    monkeypatch.setattr(job, "enclose", lambda cells, *_: {cell: rows_of(cell) for cell in cells})


@pytest.mark.usefixtures("with_committed_balls")
def test_the_command_writes_the_committed_folder(tmp_path, capsys):
    assert main(["--only", "certified", "--out", str(tmp_path)]) == 0
    assert "230 proved, 5 refuted" in capsys.readouterr().out
    written = {path.name: path.read_bytes() for path in (tmp_path / "certified").iterdir()}
    assert written == {path.name: path.read_bytes() for path in COMMITTED.iterdir()}


@pytest.mark.usefixtures("with_committed_balls")
@pytest.mark.parametrize(
    ("text", "status"), [("2.12871", "refuted"), (f"{rows_of((1, 1))[5].low}5", "undecided")]
)
def test_an_unexplained_or_undecided_figure_exits_1(tmp_path, monkeypatch, capsys, text, status):
    monkeypatch.setattr(job, "FIGURES", (replace(job.FIGURES[0], text=text),))
    assert main(["--only", "certified", "--out", str(tmp_path)]) == 1
    assert "FAILED: 1" in capsys.readouterr().out
    with (tmp_path / "certified" / "figures.csv").open() as stream:
        assert [row["status"] for row in csv.DictReader(stream)] == [status]
