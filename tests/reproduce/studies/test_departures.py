"""The studies of the power against mixtures, and of the intervals' coverage."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

import bhep
from bhep_reproduce.output import departures as report
from bhep_reproduce.studies.departures import coverage, mixtures
from bhep_reproduce.studies.departures.coverage import MAIN, POPULATIONS, REPORT, Cell
from bhep_reproduce.studies.rejections import Rate


@pytest.mark.parametrize(
    ("name", "phi"),
    [
        ("exponential", lambda t: np.exp(-1j * t) / (1 - 1j * t)),
        ("uniform", lambda t: np.sinc(3**0.5 * t / np.pi)),
        ("multivariate t 5", lambda t: (1 + 3**0.5 * t + t * t) * np.exp(-(3**0.5) * t)),
    ],
)
def test_the_true_distances_are_those_of_the_characteristic_functions(name, phi):
    def integrand(t):
        return abs(phi(t) - np.exp(-t * t / 2)) ** 2 * np.exp(-t * t / 2) * (2 / np.pi) ** 0.5

    expected = integrate.quad(integrand, 0, 12)[0]
    assert POPULATIONS[name].delta(1, 1.0) == pytest.approx(expected, rel=2e-3, abs=0)


def test_they_are_right_in_more_dimensions():
    expected = bhep.alternative([0.95, 0.05], np.zeros((2, 7)), [1, 9], 0.4).delta
    assert POPULATIONS["contaminated"].delta(7, 0.4) == pytest.approx(expected, rel=1e-9, abs=0)
    population = POPULATIONS["a fifth exponential"]
    x = population.drawn(4000, 6, np.random.default_rng(0))
    found = (bhep.statistic(x, 0.4) - bhep.cumulant(1, 6, 0.4)) / len(x)
    assert population.delta(6, 0.4) == pytest.approx(found, rel=0.2, abs=0)


def test_an_interval_that_misses_or_is_missing_breaks_the_promise():
    def judged(wrong, part=MAIN):
        intervals = np.tile([0.23, 0.2, 0.3], (100, 3 if part == REPORT else 1, 1))
        intervals[:11, -1] = wrong
        found = list(coverage.coverages(Cell(part, "exponential", 50, 1), intervals))
        found += coverage.coverages(Cell(MAIN, "normal", 50, 1), np.zeros((100, 1, 3)))
        assert "exponential" in report.coverage_page(found, [], "") or part == REPORT
        return [target.met for target in coverage.targets(found, decisive=True)]

    assert judged([0.2, 0.1, 0.25]) == [True, True, True]
    assert judged([0.2, 0.1, 0.22]) == judged([0.3, 0.24, 0.4]) == [False, True, True]
    assert judged([0.2, np.nan, np.nan], REPORT) == [True, True, False]


def test_a_power_that_is_six_points_off_breaks_the_promise():
    good = mixtures.Power(mixtures.MIXTURES[0], 50, 0.5, False, Rate(540, 1000))
    bad = replace(good, rejected=Rate(560, 1000))

    def met(found):
        return [target.met for target in mixtures.targets(found, decisive=True)]

    assert met([good] * 30 + [replace(bad, warns=True)]) == [True, True]
    assert met([good] * 29 + [bad]) == [False, False]
    assert "50: 50.0 / 56.0" in report.power_page([good, good, bad], [], "")
