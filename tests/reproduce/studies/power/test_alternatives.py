import numpy as np
import pytest
from scipy import stats

from bhep_reproduce.studies.power.alternatives import MARGINS, covariance, rotate
from bhep_reproduce.studies.power.cells import JUDGING, SHAPES, PowerCell, judging_cells
from bhep_reproduce.studies.power.rival_power import TARGET_POWER, find_strength
from bhep_reproduce.studies.power.rivals import Samples, mardia_skewness, shapiro_wilk


def rows(cell, strength, count=800):
    batches = cell.batches(np.random.SeedSequence(0), strength, count)
    return np.concatenate(list(batches)).reshape(-1, cell.d)


def test_the_cells_cover_what_is_promised():
    cells = judging_cells(SHAPES)
    assert len({cell.name for cell in cells if cell.rotated}) >= 20
    assert (min(c.n for c in cells), max(c.n for c in cells)) == (20, 500)
    assert (min(c.d for c in cells), max(c.d for c in cells)) == (1, 100)


@pytest.mark.parametrize("alternative", JUDGING, ids=lambda each: each.name)
def test_the_covariance_is_the_one_that_the_size_is_corrected_for(alternative):
    for rotated in False, True:
        found = np.cov(rows(PowerCell(alternative.name, 40, 5, rotated), 0.4).T)
        assert found / found.diagonal().mean() == pytest.approx(covariance(alternative, 5), abs=0.1)


@pytest.mark.parametrize("alternative", JUDGING, ids=lambda each: each.name)
def test_the_margins_are_normal_when_weak_or_said_to_be(alternative):
    x = rows(PowerCell(alternative.name, 40, 3), 1.0 if alternative.kind == MARGINS else 1e-4, 200)
    assert stats.kstest(stats.zscore(x), "norm").statistic.max() < 0.02


def test_rotation_hides_a_bad_column_and_keeps_invariant_statistics():
    cell, rng = PowerCell("one skewed column", 100, 10), np.random.default_rng(0)
    x = cell.alternative.draw(rng, (10, 100, 10), 1.0)
    before, after = Samples(x), Samples(rotate(rng, x, covariance(cell.alternative, 10)))
    assert mardia_skewness(after) == pytest.approx(mardia_skewness(before), rel=1e-9, abs=0)
    assert shapiro_wilk(before).min(axis=1).max() < shapiro_wilk(after).min()


@pytest.mark.parametrize("scale", [0.002, 0.05, 0.7])
def test_the_strength_puts_the_power_in_mid_range(scale):
    def power(strength):
        return stats.norm.cdf((strength / scale) ** 2 - 1.645)

    assert TARGET_POWER[0] <= power(find_strength(power)) <= TARGET_POWER[1]


@pytest.mark.parametrize(("power", "strength"), [(0.1, 0), (0.3, 1)])
def test_a_cell_that_no_rival_sees_is_left_out(power, strength):
    assert find_strength(lambda _: power) == strength
