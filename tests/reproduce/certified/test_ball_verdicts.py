"""The rules by which a ball proves or refutes a figure, and what the reports make of that."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bhep_derivations as bd
from bhep_reproduce.audit._cli import main as audit
from bhep_reproduce.compare import Judgement, judge
from bhep_reproduce.compare.certified import certify, with_certificate
from bhep_reproduce.jobs.certified import decide
from bhep_reproduce.paper.item import Item, Parameters
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.certified.enclosures import Enclosures, Row, published_enclosures
from bhep_reproduce.studies.certified.intervals import Interval, square_root

AT = Parameters(d="1", beta="1")


def skewness(text, at=AT):
    return Item("moments/skewness", "skewness", text, at)


@pytest.mark.parametrize(
    ("text", "low", "high", "status"),
    [
        ("0.12", "0.116", "0.124", "proved"),
        ("0.12", "0.116", "0.126", "undecided"),
        ("0.12", "0.116", "0.125", "undecided"),
        ("0.12", "0.1", "0.2", "undecided"),
        ("0.12", "0.126", "0.2", "refuted"),
        ("0.12", "0.1", "0.114", "refuted"),
        ("-0.12", "-0.124", "-0.116", "proved"),
        ("0.12...", "0.121", "0.129", "proved"),
        ("0.12...", "0.118", "0.119", "refuted"),
        ("<12%", "0", "0.119", "proved"),
        ("<12%", "0.119", "0.121", "undecided"),
        ("<12%", "0.121", "0.122", "refuted"),
        ("<~12%", "0.121", "0.122", "proved"),
        ("<~12%", "0.126", "0.127", "refuted"),
    ],
)
def test_the_whole_ball_decides(text, low, high, status):
    balls = Enclosures([Row("1", "1", "skewness", "", "", low, high)])
    assert certify(skewness(text), balls).status == status


@pytest.mark.parametrize("quantity", ["best_method", "wins", "worst_best_cell"])
def test_errors_that_overlap_decide_no_winner(quantity):
    def widened(row):
        is_target = (row.d, row.beta, row.quantity) == ("10", "5", "tail")
        return row._replace(high="1") if is_target else row

    text = {"best_method": "P", "wins": "17", "worst_best_cell": "(1,0.5)"}[quantity]
    item = Item("figure", quantity, text, Parameters(d="10", beta="5", method="pearson"))
    assert certify(item, published_enclosures()).status == "proved"
    assert (
        certify(item, Enclosures(map(widened, published_enclosures().rows))).status == "undecided"
    )


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.fractions(-9, 9), st.fractions(-9, 9), st.fractions(0, 1), st.integers(1, 25))
def test_intervals_keep_their_points(one, other, share, digits):
    interval, point = Interval(*sorted([one, other])), one + share * (other - one)
    low, high = map(Fraction, interval.as_text(digits))
    assert low <= interval.low <= interval.high <= high
    assert abs(interval).low <= abs(point) <= abs(interval).high
    root = square_root(share, digits)
    assert root.low**2 <= share < root.high**2


def test_the_digits_rise_until_a_figure_is_decided(tmp_path):
    text = str(bd.cumulant(4).value(1, "0.1", 30))
    item, cell = Item("kappa4", "kappa4", text, AT._replace(beta="0.1")), (1, Fraction(1, 10))
    options = RunOptions(workers=1, checkpoints=tmp_path)
    balls, (certificate,), digits = decide([item], [cell], options)
    assert (certificate.status, digits) == ("proved", 40)
    assert decide([item], [cell], options)[0].rows == balls.rows  # from the checkpoints


@pytest.mark.parametrize(
    ("item", "verdict", "certified"),
    [
        (skewness("2.12870"), "agrees", True),
        (skewness("2.12871"), "differs", True),
        (skewness("2.8281", AT._replace(beta="0.11")), "differs", False),
        (Item("levels", "levels", "0.1,0.05,0.025,0.01,0.005,0.001"), "agrees", False),
    ],
)
def test_only_a_figure_with_a_ball_is_certified(item, verdict, certified):
    (found,) = judge([item])
    assert (found.verdict, found.certified) == (verdict, certified)


def test_a_ball_overrules_the_doubles_and_exposes_a_wrong_library():
    def outcome(text, verdict):
        found = with_certificate(Judgement(skewness(text), verdict, "2.2", "from doubles"))
        return found.verdict, found.certified

    ball = published_enclosures().value((1, 1), "skewness")
    assert outcome(ball.as_text(18)[0] + "...", "differs") == ("agrees", True)
    assert outcome("2.2", "agrees") == ("differs", True)
    assert outcome("2.1", "differs") == ("unchecked", False)


def test_the_audit_says_which_verdicts_are_certified(tmp_path, capsys):
    figures = ["--only", "tables", "--only", "claims"]
    assert audit([*figures, "--html", str(tmp_path / "page.html")]) == 0
    sentence = "certified by ball arithmetic: 202 in the tables and 33 in the claims."
    for report in capsys.readouterr().out, (tmp_path / "page.html").read_text(encoding="utf-8"):
        assert sentence in report
        assert report.count("(certified)") == 5
    assert audit([*figures, "--json"]) == 0
    findings = json.loads(capsys.readouterr().out)["findings"]
    assert sum(finding["certified"] for finding in findings) == 235
