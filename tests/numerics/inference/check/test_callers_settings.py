"""The check neither changes the caller's global settings nor depends on them."""

import threading
import warnings

import matplotlib
import numpy as np
import pytest

import bhep
from bhep._util.plotting import plot_style


def test_overlapping_drawings_leave_the_settings_as_they_were():
    first_entered, second_entered, first_left = (threading.Event() for _ in range(3))

    def second():
        first_entered.wait()
        with plot_style():
            second_entered.set()
            first_left.wait()

    with matplotlib.rc_context({"font.size": 31}):
        filters = list(warnings.filters)
        thread = threading.Thread(target=second)
        thread.start()
        with plot_style():
            first_entered.set()
            second_entered.wait(0.2)
        first_left.set()
        thread.join()
        assert matplotlib.rcParams["font.size"] == 31
        assert warnings.filters == filters


@pytest.mark.parametrize("n", [40, 300], ids=["rotations", "analytic"])
def test_the_check_runs_while_numpy_raises_every_error(n):
    x = np.random.default_rng(0).standard_cauchy((n, 2))
    wanted = bhep.check_normality(x, n_resamples=99)
    with np.errstate(all="raise"):
        found = bhep.check_normality(x, n_resamples=99)
        assert str(found) == str(wanted)
        assert found._repr_html_() == wanted._repr_html_()
        assert np.geterr()["under"] == "raise"
