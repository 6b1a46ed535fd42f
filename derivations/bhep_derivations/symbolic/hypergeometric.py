"""The hypergeometric function of a matrix argument, expanded for a large second parameter.

    1F1(a; c; -cX) = det(I + X)^(-a) (1 + Q_1 / c + Q_2 / c^2 + ...).

Each Q_j is a symmetric polynomial of degree 2j in the eigenvalues z_i = x_i / (1 + x_i) of
X (I + X)^(-1). The function F on the left obeys one differential equation for each eigenvalue x_i
of X (Muirhead, 1982). Multiplied by x_i and added up, they say that

    sum_i x_i (1 + x_i) dF/dx_i + a tr(X) F = -(1/c) L F,
    L = sum_i x_i^2 (d/dx_i)^2 + sum_(i<k) x_i x_k (d/dx_i - d/dx_k) / (x_i - x_k).

On the factor after the determinant, the left side only multiplies each monomial in z by its degree.
So each Q_j follows from the one before.
"""

from functools import cache
from itertools import combinations
from math import prod

from flint import fmpq_mpoly, fmpq_mpoly_ctx

# The rank of X is at most the order of the moment, and four moments are fitted.
MAX_RANK = 4

_EIGENVALUES = fmpq_mpoly_ctx.get((*(f"z_{i}" for i in range(1, MAX_RANK + 1)), "a"), "lex")
_INVARIANTS = fmpq_mpoly_ctx.get((*(f"e_{k}" for k in range(1, MAX_RANK + 1)), "a"), "lex")
*_Z, _A = _EIGENVALUES.gens()


@cache
def expansion_term(j: int) -> fmpq_mpoly:
    """Q_j, in the elementary symmetric functions e_1, ..., e_4 of the z_i, and in a."""
    one = _EIGENVALUES.constant(1)
    elementary = [
        sum((prod(chosen, start=one) for chosen in combinations(_Z, k)), 0 * one)
        for k in range(1, MAX_RANK + 1)
    ]
    rest, found = _in_eigenvalues(j), {}
    while not rest.is_zero():
        # One product of elementary symmetric functions has the same leading monomial.
        *powers, power_of_a = rest.monomial(0)
        steps = (high - low for high, low in zip(powers, [*powers[1:], 0], strict=True))
        monomial = (*steps, power_of_a)
        found[monomial] = rest.leading_coefficient()
        rest -= _INVARIANTS.from_dict({monomial: found[monomial]}).compose(*elementary, _A)
    return _INVARIANTS.from_dict(found)


@cache
def _in_eigenvalues(j: int) -> fmpq_mpoly:
    if j == 0:
        return _EIGENVALUES.constant(1)
    right_side = -_operator(_in_eigenvalues(j - 1))
    return _EIGENVALUES.from_dict(
        {powers: value / sum(powers[:MAX_RANK]) for powers, value in right_side.terms()}
    )


def _operator(factor: fmpq_mpoly) -> fmpq_mpoly:
    """What L makes of the factor that follows det(I + X)^(-a)."""
    once = [_x_derivative(factor, i) for i in range(MAX_RANK)]
    total = _EIGENVALUES.constant(0)
    for i in range(MAX_RANK):
        total += _x_derivative(once[i], i) - once[i]
    for i, k in combinations(range(MAX_RANK), 2):
        difference = _Z[k] * (1 - _Z[i]) * once[i] - _Z[i] * (1 - _Z[k]) * once[k]
        total += difference / (_Z[i] - _Z[k])
    return total


def _x_derivative(factor: fmpq_mpoly, i: int) -> fmpq_mpoly:
    """What x_i d/dx_i makes of that factor."""
    return _Z[i] * ((1 - _Z[i]) * factor.derivative(i) - _A * factor)
