"""The derived ratio of the Gaussian kernel's eigenvalues."""

import math

import numpy as np
import pytest

from bhep._statistic.statistic_formulas import eigenvalue_ratio


@pytest.mark.parametrize("b", [0.04, 0.5, 1.0])
def test_the_ratio_is_that_of_the_discretised_kernel(b):
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    t, roots = math.sqrt(b) * nodes, np.sqrt(weights / weights.sum())
    kernel = np.exp(-(np.subtract.outer(t, t) ** 2) / 2) * np.outer(roots, roots)
    ratio = eigenvalue_ratio(b, math.sqrt)
    largest = np.linalg.eigvalsh(kernel)[::-1][:4]
    assert largest == pytest.approx((1 - ratio) * ratio ** np.arange(4), rel=1e-9, abs=0)
