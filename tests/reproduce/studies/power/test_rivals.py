import numpy as np
import pytest

import bhep
from bhep_reproduce.studies.power import rivals
from bhep_reproduce.studies.power.rivals import RIVALS, Samples


def skewed(n, d, count=1):
    rng = np.random.default_rng([n, d])
    return rng.gamma(4, size=(count, n, d)) @ (np.eye(d) + 0.3) + 10


@pytest.mark.parametrize(("n", "d"), [(50, 1), (60, 25), (200, 100)])
def test_bhep_and_henze_zirkler_are_the_librarys(n, d):
    x = skewed(n, d)
    for rival, beta in zip(RIVALS, (1.0, "hz"), strict=False):
        expected = bhep.normality_test(
            x[0], beta, method="monte-carlo", n_resamples=1, rng=0
        ).excess
        assert rival.statistics(Samples(x))[0] == pytest.approx([expected], rel=1e-9, abs=0)


def test_a_stack_gives_what_its_samples_give_alone():
    x = skewed(30, 4, count=3)
    alone = np.concatenate([rivals.evaluate(RIVALS, each[None]) for each in x])
    assert rivals.evaluate(RIVALS, x) == pytest.approx(alone, rel=1e-9, abs=0)


def test_each_rival_is_corrected_to_its_size_on_fresh_samples():
    rng = np.random.default_rng(0)
    null, fresh = (rivals.evaluate(RIVALS, rng.standard_normal((8000, 20, 3))) for _ in range(2))
    critical = rivals.critical_values(RIVALS, null)
    assert rivals.rejects(RIVALS, null, critical).mean(axis=0) == pytest.approx(0.05, abs=3e-4)
    assert rivals.rejects(RIVALS, fresh, critical).mean(axis=0) == pytest.approx(0.05, abs=0.012)
    skewness, high, low = (null[:, 3:6] > critical[3:6]).sum(axis=0)
    assert high == low == skewness // 2
