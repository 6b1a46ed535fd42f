"""Checks of the exact cumulants at sample size n, with a known mean and covariance.

n^(r-1) kappa_r is a polynomial in n of degree under r. For r up to 4, its values at n = 1, 2 and 3
and its leading coefficient therefore fix it, and those are what these two checks test.
"""

from functools import reduce
from itertools import product

import numpy as np
from sympy import Rational

from bhep_derivations.symbolic.cumulants import derive_cumulant
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_derivations.symbolic.known_parameters import ORDERS, exact_cumulant
from bhep_derivations.symbolic.statistic import n
from bhep_derivations.symbolic.symbols import b, d
from bhep_derivations.verify.check import Check

QUADRATURE_TOLERANCE = 1e-12  # The quadrature is done in doubles.


def quadrature_check() -> Check:
    """Against integrals over the whole sample of powers of the statistic, from its definition."""
    errors = []
    for size in (1, 2, 3):
        point = {n: size, d: 1, b: Rational(9, 16)}
        for order, value in zip(ORDERS, quadrature_cumulants(size, 1, 0.75), strict=True):
            errors.append(abs(value / float(exact_cumulant(order).as_expr().subs(point).n(20)) - 1))
    return Check(
        "at `n = 1, 2, 3` the cumulants equal integrals of the statistic's definition",
        f"relative difference {max(errors):.0e}",
        all(error < QUADRATURE_TOLERANCE for error in errors),
    )


def limit_check() -> Check:
    """The highest power of n against the cumulants that come from the covariance kernel."""
    unequal = 0
    for order in ORDERS:
        limit = derive_cumulant(order, derive_kernel(()))
        leading = {D: weight.coeff(n, order - 1) for weight, D in exact_cumulant(order).terms}
        expected = {term.base: limit.scale * term.weight for term in limit.terms}
        unequal += {D: weight for D, weight in leading.items() if weight} != expected
    return Check(
        "as `n` grows the cumulants tend to those of the limit distribution",
        f"{unequal} of {len(ORDERS)} formulas differ",
        unequal == 0,
    )


def quadrature_cumulants(size: int, dimension: int, beta: float, step: float = 0.25) -> list[float]:
    """The first four cumulants of T, by the trapezoidal rule in t and in every observation.

    T is the integral of Z(t)^2 phi_beta(t), where sqrt(n) Z(t) sums cos(t.X) + sin(t.X) -
    exp(-|t|^2 / 2) over the sample. The default step serves for beta up to 1.
    """
    axis = np.arange(-9, 9 + step / 2, step)
    nodes = np.array(list(product(axis, repeat=dimension)))
    squares = (nodes**2).sum(axis=1)
    weights = np.exp(-squares / 2) / np.exp(-squares / 2).sum()
    angles = beta * nodes @ nodes.T
    waves = np.cos(angles) + np.sin(angles) - np.exp(-(beta**2) * squares / 2)
    inner = (waves * weights) @ waves.T
    rows = np.indices([len(nodes)] * size, sparse=True)
    values = reduce(np.add, (inner[j, k] for j, k in product(rows, rows))) / size

    def mean(function: np.ndarray) -> float:
        for _ in range(size):
            function = function @ weights
        return float(function)

    first = mean(values)
    second, third, fourth = (mean((values - first) ** power) for power in (2, 3, 4))
    return [first, second, third, fourth - 3 * second**2]
