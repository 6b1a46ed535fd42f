"""The exact cumulants at sample size n when the mean and the covariance are known.

The rows are then independent standard normal vectors. So the product of the terms of one index
pattern is a Gaussian integral, D^(-d/2) with a polynomial D in b. Moments, and with them cumulants,
are sums of such powers, whose weights are rational in n.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from math import comb, prod

from sympy import QQ, Add, Expr, Matrix, cancel, diag, sqrt
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from bhep_derivations.symbolic import statistic
from bhep_derivations.symbolic.factored import Factored, factored, polynomial_in_b
from bhep_derivations.symbolic.statistic import GaussianTerm, n
from bhep_derivations.symbolic.symbols import b, beta, d
from bhep_support.patterns import Pattern, patterns

ORDERS = range(1, 5)
_WEIGHTS = QQ[n]

# A sum of weight * D^(-d/2), as a map from D to its weight, which is a polynomial in n.
_PowerSum = dict[PolyElement, PolyElement]


@dataclass(frozen=True)
class ExactCumulant:
    """n^(r-1) kappa_r = the sum of weight * D^(-d/2) over the pairs (weight, D)."""

    order: int
    terms: tuple[tuple[Expr, Factored], ...]

    def as_expr(self) -> Expr:
        """kappa_r, in n, d and b."""
        powers = (weight * D.as_expr() ** (-d / 2) for weight, D in self.terms)
        return Add(*powers) / n ** (self.order - 1)

    def correction(self) -> Expr:
        """The coefficient of 1/n in kappa_r."""
        weights = (weight.expand().coeff(n, self.order - 2) for weight, _ in self.terms)
        return Add(
            *(w * D.as_expr() ** (-d / 2) for w, (_, D) in zip(weights, self.terms, strict=True))
        )


@cache
def exact_cumulant(order: int) -> ExactCumulant:
    """The cumulant of T at sample size n, with its terms by rising degree of D."""
    total = dict(_cumulant(order))
    if order == 1:  # The constant part of T moves only its mean.
        form = statistic.closed_form()
        for term, count in ((form.pair, n), (form.constant, 1)):  # n pairs have j = k.
            D = _in_b(term.base)
            total[D] = total.get(D, 0) + _WEIGHTS.from_sympy(n * count * term.weight)
    kept = sorted((D for D in total if total[D]), key=lambda D: (D.degree(), D.to_dense()))
    weights = (cancel(_WEIGHTS.to_sympy(total[D]) / n) for D in kept)
    bases = (factored(polynomial_in_b(D.as_expr()), completely=True) for D in kept)
    return ExactCumulant(order, tuple(zip(weights, bases, strict=True)))


@cache
def _cumulant(order: int) -> _PowerSum:
    """The cumulant of n S, where S is the random part of T, from its moments."""
    total = defaultdict(lambda: _WEIGHTS.zero, _moment(order))
    for lower in range(1, order):
        for D, weight in _cumulant(lower).items():
            for other, other_weight in _moment(order - lower).items():
                total[D * other] -= comb(order - 1, lower - 1) * weight * other_weight
    return total


@cache
def _moment(order: int) -> _PowerSum:
    """E (n S)^order."""
    total: _PowerSum = defaultdict(lambda: _WEIGHTS.zero)
    for pattern in patterns(order):
        choices = prod(n - taken for taken in range(pattern.rows))
        weight = prod(n * term.weight for term in _terms(pattern))
        total[_determinant(pattern)] += _WEIGHTS.from_sympy(pattern.ways * choices * weight)
    return total


def _terms(pattern: Pattern) -> list[GaussianTerm]:
    form = statistic.closed_form()
    return [form.pair if len(rows) == 2 else form.single for rows in pattern.summands]


def _determinant(pattern: Pattern) -> PolyElement:
    """D: the bases of the terms times det(I + 2 diag(rates) V V'), by the Gaussian integral.

    Each row of V takes from the sample the difference, or the one row, that its term depends on.
    """
    terms = _terms(pattern)
    V = Matrix.zeros(len(terms), pattern.rows)
    for k, rows in enumerate(pattern.summands):
        for row, sign in zip(rows, (1, -1), strict=False):
            V[k, row] = sign
    bases = diag(*(_in_b(term.base).as_expr() for term in terms))
    rates = diag(*(_in_b(term.base * term.rate).as_expr() for term in terms))
    matrix = DomainMatrix.from_Matrix(bases + 2 * rates * V * V.T)
    return matrix.convert_to(QQ[b]).det()


@cache
def _in_b(polynomial: Expr) -> PolyElement:
    return QQ[b].from_sympy(cancel(polynomial).subs(beta, sqrt(b)))
