"""The series of a cumulant at small beta, for symbolic d.

The classes cancel up to a high power of b. So each is expanded as a power series whose coefficients
are polynomials in d, where the cancellation is exact.
"""

from math import prod

from flint import fmpq, fmpq_poly
from sympy import Add, Expr, Order, Poly, Rational, factor

from bhep_derivations.symbolic.cumulants import ClassSum, Term
from bhep_derivations.symbolic.factored import Factored, G
from bhep_derivations.symbolic.symbols import beta, d

Series = list[fmpq_poly]  # the coefficients of 1, b, b^2, ..., as polynomials in d
_D = fmpq_poly([0, 1])


def small_beta_series(cumulant: ClassSum, terms: int) -> Expr:
    """That many terms from the leading one on, and the order of the rest."""
    end = cumulant.order * cumulant.kernel.lowest_degree + terms
    total = [fmpq_poly()] * end
    for term in cumulant.terms:
        for k, coefficient in enumerate(_class_series(term, end)):
            total[k] += cumulant.scale * term.weight * coefficient
    in_d = (Poly([Rational(int(c.p), int(c.q)) for c in each.coeffs()[::-1]], d) for each in total)
    powers = (factor(each.as_expr()) * beta ** (2 * k) for k, each in enumerate(in_d))
    return Add(*powers) + Order(beta ** (2 * end), beta)


def _class_series(term: Term, end: int) -> Series:
    """D^(-d/2) P, without the powers of b from `end` on."""
    D = _multiplied_out(term.base)
    inverse = fmpq_poly([each[0] for each in _power(D, fmpq_poly([-1]), end)])
    P = [fmpq_poly([fmpq(term.leading.p, term.leading.q)]), *[fmpq_poly()] * (end - 1)]
    for summand in term.summands:
        rising = prod(_D + 2 * j for j in range(summand.k))
        ratio = _multiplied_out(summand.numerator) * inverse.pow_trunc(summand.depth, end)
        P = [each + rising * ratio[k] for k, each in enumerate(P)]
    f = _power(D, -_D / 2, end)
    return [sum((f[j] * P[k - j] for j in range(k + 1)), fmpq_poly()) for k in range(end)]


def _multiplied_out(polynomial: Factored) -> fmpq_poly:
    constant = fmpq_poly([fmpq(*polynomial.constant.as_integer_ratio())])
    others = (fmpq_poly(list(coefficients)) ** power for coefficients, power in polynomial.others)
    return prod(others, start=constant * G**polynomial.g_power).left_shift(polynomial.b_power)


def _power(D: fmpq_poly, p: fmpq_poly, end: int) -> Series:
    """f = D^p for D(0) = 1, by comparing powers of b in D f' = p D' f."""
    f = [fmpq_poly([1])]
    for k in range(1, end):
        parts = (D[j] * (p * j - (k - j)) * f[k - j] for j in range(1, min(k, D.degree()) + 1))
        f.append(sum(parts, fmpq_poly()) / k)
    return f
