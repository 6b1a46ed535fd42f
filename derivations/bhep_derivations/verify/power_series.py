"""A second route to the finite-sample moments, by a power series of positive terms.

It shares none of the library's analysis: no orthogonal polynomials, no asymptotic expansion and no
averaging. It needs several times n beta^2 terms, so it serves as a check only.

Let Q = I - P, a random projection of rank 2q with q = c - a, and let M be diagonal. For a set S of
k coordinates put f_S(t) = E det(Q_S) exp(t tr MQ), with Q_S a principal submatrix. Green's formula
on the Grassmannian, applied to det(Q_S) and the exponential, closes on these functions:

    t f_S' + k (c - (k-1)/2) f_S = t sum_(i in S) m_i f_S + t sum_(j not in S) m_j f_(S+j)
                                   + (q - (k-1)/2) sum_(i in S) f_(S-i).

Comparing powers of t gives the series of f_S, and E exp(-tr MP) = exp(-tr M) f_(empty set)(1).
"""

from collections.abc import Sequence
from itertools import combinations, count
from typing import Any

import mpmath
from sympy import Rational

from bhep_derivations.symbolic import statistic
from bhep_derivations.symbolic.finite_sample import derived_form
from bhep_derivations.symbolic.symbols import b, d
from bhep_support.patterns import ClosedForm, Sum, coefficient, exponent_matrix, patterns

Real = Any  # An mpf of the context in use.


def laplace_transform(mp: mpmath.MPContext, a: Real, c: Real, m: Sequence[Real]) -> Real:
    """1F1(a; c; -diag(m)) for any number of m_i >= 0, to nearly the context's precision."""
    q, coordinates = c - a, range(len(m))
    # Larger minors of a matrix of rank 2q vanish.
    sizes = range(min(len(m), int(2 * q)) + 1)
    sets = [frozenset(chosen) for k in sizes for chosen in combinations(coordinates, k)]
    trace = mp.fsum(m)
    total = mp.zero
    previous: dict[frozenset[int], Real] = {}
    for power in count():
        current: dict[frozenset[int], Real] = {}
        for s in sets:
            k = len(s)
            right = mp.fdot((m[j], previous.get(s | {j}, 0)) for j in coordinates)
            right += (q - (k - 1) / 2) * mp.fsum(current[s - {i}] for i in s)
            current[s] = right / (power + k * (c - (k - 1) / 2)) if power or k else mp.one
        term, previous = current[frozenset()], current
        total += term
        # A term is at most trace / power times the one before, as tr MQ <= tr M.
        if power > trace and term * trace <= mp.eps * total * (power - trace):
            break
    return total * mp.exp(-trace)


def series_moments(
    n: int, dimension: int, beta: float, digits: int = 50
) -> tuple[Real, Real, Real]:
    """E T - 1, the variance and the third central moment, from arithmetic of `digits` digits.

    The third cancels by about n^3 beta^-18, and the caller must allow for that.
    """
    mp = mpmath.MPContext()
    mp.dps = digits
    form = _evaluated(mp, {statistic.n: n, d: dimension, b: Rational(beta) ** 2})
    a, c = mp.mpf(dimension) / 2, mp.mpf(n - 1) / 2
    first, second, third = (
        mp.fsum(
            coefficient(pattern, form, n)
            * laplace_transform(mp, a, c, _eigenvalues(mp, exponent_matrix(pattern, form, n)))
            for pattern in patterns(order)
            if pattern.rows <= n
        )
        for order in (1, 2, 3)
    )
    return first + form.constant, second - first**2, third - 3 * first * second + 2 * first**3


def _evaluated(mp: mpmath.MPContext, values: dict[Any, Any]) -> ClosedForm:
    def number(expression: Any) -> Real:
        return mp.mpf(str(expression.subs(values).evalf(mp.dps + 5)))

    form = derived_form()
    single, pair = (
        Sum(number(s.weight), number(s.rate), s.signs) for s in (form.single, form.pair)
    )
    return ClosedForm(number(form.constant), single, pair)


def _eigenvalues(mp: mpmath.MPContext, matrix: list[list[Real]]) -> list[Real]:
    size = range(len(matrix))
    symmetric = [
        [mp.sign(matrix[i][j]) * mp.sqrt(matrix[i][j] * matrix[j][i]) for j in size] for i in size
    ]
    return [abs(value) for value in mp.eigsy(mp.matrix(symmetric), eigvals_only=True)]
