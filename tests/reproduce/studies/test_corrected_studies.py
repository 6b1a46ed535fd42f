"""The studies of the corrected distribution."""

from dataclasses import astuple, replace

import pytest

from bhep._internal.finite_sample import corrected_fit
from bhep_reproduce.output.levels import corrected as report
from bhep_reproduce.paper.design import PAPER
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.levels import corrected, correction_rules
from bhep_reproduce.studies.levels.calibration import GRID, grid
from bhep_reproduce.studies.levels.study import Measurement, Sampling
from bhep_reproduce.studies.rejections import Rate


def test_the_rule_that_the_comparison_varies_is_the_librarys():
    for cell in (30, 2, 0.3), (80, 10, 1.5):
        expected = astuple(corrected_fit(*cell).moments)
        assert astuple(correction_rules.KEPT.moments(*cell)) == pytest.approx(
            expected, rel=1e-12, abs=0
        )


def test_the_cells_that_chose_the_rule_do_not_judge_it():
    tuning = correction_rules.samplings()
    assert {each.n for each in tuning}.isdisjoint(PAPER.sizes)
    assert set(tuning[0].parameters).isdisjoint(grid()[0].parameters)


def test_a_cell_without_a_fit_counts_as_not_calibrated():
    sampling = Sampling("tuning", 16, 8, (0.07, 0.85), 200)
    found = correction_rules.STUDY.measure([sampling], 1, RunOptions(1))
    without, fitted = (m for m in found if m.method == "corrected")
    assert (without.used, without.warns, without.rates[0.05].hits) == ("none", True, 0)
    assert (fitted.used, fitted.warns, len(fitted.crossed)) == ("corrected", True, 1)
    page = report.rules_page(found, correction_rules.targets(found, decisive=False), "")
    assert "| tuning | no distribution fits | 1 | 0 |" in page


def test_the_edge_lies_just_inside_the_range():
    low, high = corrected._last_validated(24, 4)
    assert [corrected.doubt_at(24, 4, beta) for beta in (low, high)] == [None, None]
    assert None not in (
        corrected.doubt_at(24, 4, 0.95 * low),
        corrected.doubt_at(24, 4, 1.05 * high),
    )


def test_the_promises_can_fail_and_the_table_marks_warnings():
    def rates(level):
        return {a: Rate(round(level * a * 2e6), 100_000) for a in corrected.STUDY.levels}

    cells = [
        Measurement(GRID, each.n, each.d, beta, method, method, each.n == 20, rates(0.05))
        for each in grid()
        for beta in each.parameters
        for method in corrected.STUDY.methods
    ]

    def met(spoilt):
        found = [replace(m, rates=rates(0.06)) if spoilt(m) else m for m in cells]
        return [target.met for target in corrected.targets(found, decisive=True)]

    assert met(lambda m: m.n == 20) == [True, True]
    assert met(lambda m: (m.n, m.d, m.parameter) == (50, 1, 1)) == [True, False]
    assert met(lambda m: m.n <= 50) == [False, False]
    assert report.table_7(cells).rows[0][2:4] == [".0500/.0500/.0500*", ".0500/.0500/.0500"]
