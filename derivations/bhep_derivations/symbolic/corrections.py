"""The cumulants at sample size n, expanded in powers of 1/n for symbolic d and b = beta^2.

The mean of one index pattern is 1F1(d/2; c; -cX), with c = (n - 1)/2 and a matrix X that has a
limit as n grows. By `hypergeometric` it is therefore D^(-d/2) times a power series in 1/n, where D
is the limit of the determinant. Sums and products of such terms keep that form, so the moments and
the cumulants have it too. The r-th moment grows like n^r, and that much cancels in the cumulant.

The coefficient of n^(-k) has the denominator D^(2k). To stay among polynomials, the series that
belongs to D is written in the variable h = 1 / (n D^2).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import comb, prod
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from sympy import Add, Expr, Mul, Poly, cancel, sqrt

from bhep_derivations.symbolic import statistic, symbols
from bhep_derivations.symbolic.factored import Coefficients, Factored, factored
from bhep_derivations.symbolic.hypergeometric import MAX_RANK, expansion_term
from bhep_support.formulas import Polynomial, Power, Product, Sum
from bhep_support.patterns import ClosedForm, Pattern, exponent_matrix, patterns
from bhep_support.patterns import Sum as RowSum

ORDERS = range(1, MAX_RANK + 1)
# The library uses the terms up to 1/n^2, which calibrate far better than those in 1/n alone.
LAST_POWER = 2

_RING = fmpq_mpoly_ctx.get(("h", "d", "b"), "lex")
_H, _D, _B = _RING.gens()
_ONE = _RING.constant(1)

# A sum of D^(-d/2) times a series in h, as pairs of D and its series.
_Series: TypeAlias = list[tuple[fmpq_mpoly, fmpq_mpoly]]


@dataclass(frozen=True)
class CorrectionTerm:
    """D^(-d/2) P, where P is `numerator` / `denominator`. Both D and that are polynomials in b."""

    D: fmpq_poly
    numerator: tuple[fmpq_poly, ...]  # The coefficients of 1, d, d^2, ...
    denominator: fmpq_poly

    def summands(self) -> list[tuple[int, Factored, Factored]]:
        """The (k, N, M) for which P is the sum of d (d + 2) ... (d + 2k - 2) N / M.

        The paper writes its own P in these products of k factors.
        """
        rest, found = list(self.numerator), []
        for k in range(len(rest)):
            for i in range(len(rest) - 1, k, -1):  # Horner's division by d + 2k leaves rest[k].
                rest[i - 1] = rest[i - 1] - 2 * k * rest[i]
            if not rest[k].is_zero():
                common = rest[k].gcd(self.denominator)
                below = self.denominator / common
                above = factored(rest[k] / common / below[0], completely=False)
                found.append((k, above, factored(below / below[0], completely=True)))
        return found

    def as_expr(self) -> Expr:
        """The term, in d and b."""
        d = symbols.d
        P = (
            Mul(*(d + 2 * j for j in range(k)), above.as_expr(), 1 / below.as_expr())
            for k, above, below in self.summands()
        )
        return factored(self.D, completely=True).as_expr() ** (-d / 2) * Add(*P)

    def parts(self) -> tuple[Fraction, Polynomial, list[tuple[Coefficients, int, int]]]:
        """A constant, a polynomial in d and b, and triples (f, m, k) for the factors of D.

        The term is the product of the first two and of each f^-(m d/2 + k).
        """
        every = fmpq_poly([c for row in self.numerator for c in row.coeffs()])
        unit = fmpq(every.numer().content(), every.denom())
        rows = tuple(tuple(int(c.p) for c in (row / unit).coeffs()) for row in self.numerator)
        constant, depths = unit / self.denominator[0], _irreducible_factors(self.denominator)
        powers = [(f, m, depths.get(f, 0)) for f, m in _irreducible_factors(self.D).items()]
        return Fraction(int(constant.p), int(constant.q)), rows, powers

    def as_product(self) -> Product:
        """The term in the form that the library evaluates."""
        constant, rows, powers = self.parts()
        return (
            Power(((constant.numerator,),)),
            Power(((constant.denominator,),), -1),
            Power(rows),
            *(Power((f,), -k, Fraction(-m, 2)) for f, m, k in powers),
        )


@cache
def derive_expansion(order: int) -> tuple[tuple[CorrectionTerm, ...], ...]:
    """The terms of the coefficients of 1, 1/n and 1/n^2 in the cumulant of T - 1."""
    series = _cumulant(order, order + LAST_POWER)
    if order == 1:
        constant = statistic.closed_form().constant
        weight = _in_ring(constant.weight / statistic.n)
        series = _gathered([*series, (_in_ring(constant.base), weight)])
    series = sorted(series, key=lambda item: (item[0].total_degree(), item[0].coeffs()))
    coefficients = [
        tuple(term for D, each in series if (term := _coefficient(D, each, power)))
        for power in range(order + LAST_POWER + 1)
    ]
    if any(coefficients[:order]):
        raise ArithmeticError(f"the terms of kappa_{order} that grow with n did not cancel")
    return tuple(coefficients[order:])


def correction_terms(order: int) -> tuple[CorrectionTerm, ...]:
    """The terms of the coefficient of 1/n."""
    return derive_expansion(order)[1]


def as_formula(terms: Iterable[CorrectionTerm]) -> Sum:
    """The sum of the terms, in the form that the library evaluates. Its second variable is b."""
    return tuple(term.as_product() for term in terms)


def _coefficient(D: fmpq_mpoly, series: fmpq_mpoly, power: int) -> CorrectionTerm | None:
    above = (series // _H**power) % _H
    if above.is_zero():
        return None
    common = above.gcd(D ** (2 * power))
    below = D ** (2 * power) / common
    return CorrectionTerm(
        _by_power_of_d(D)[0], _by_power_of_d(above / common), *_by_power_of_d(below)
    )


@cache
def _cumulant(order: int, last: int) -> _Series:
    """The cumulant of S / n up to h^last, where S is the random part of T."""
    terms = list(_moment(order, last))
    for lower in range(1, order):
        for D, series in _cumulant(lower, last):
            for other_D, other in _moment(order - lower, last):
                product = _times(_scaled(series, other_D**2), _scaled(other, D**2), last)
                terms.append((D * other_D, -comb(order - 1, lower - 1) * product))
    return _gathered(terms)


@cache
def _moment(order: int, last: int) -> _Series:
    """E (S / n)^order up to h^last."""
    terms = []
    for pattern in patterns(order):
        # Each index that repeats another costs a factor of n in the number of such products.
        repeats = sum(map(len, pattern.summands)) - pattern.rows
        if repeats <= last:
            D, mean = _pattern_mean(pattern, last - repeats)
            step = _H * D**2
            count = pattern.ways * prod(1 - taken * step for taken in range(pattern.rows)) * _ONE
            weight = prod(_closed_form().sum_of(rows).weight for rows in pattern.summands)
            terms.append((D, weight * step**repeats * _times(count, mean, last - repeats)))
    return _gathered(terms)


def _pattern_mean(pattern: Pattern, last: int) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """D and the series of 1F1(d/2; c; -cX), times the Gaussian factors of the single terms."""
    minors = _principal_minors(pattern)
    D = _total(minors).subs({"h": 0})
    # det(I + X + tX) / det(I + X) is the sum of t^k e_k, with e_k as in `expansion_term`.
    determinant, *invariants = (
        _scaled(_total(comb(j, k) * minor for j, minor in enumerate(minors)), D**2)
        for k in range(MAX_RANK + 1)
    )
    inverse = _power(determinant / D, -1, last)
    invariants = [_times(each, inverse, last) for each in invariants]
    step = _H * D**2
    one_over_c = 2 * _H * _power(1 - step, -1, last)  # It lacks the factor D^2, which Q_j takes.
    total = 0 * _ONE
    for j in range(last, -1, -1):
        total = _expansion_term(j, invariants, D, last - j) + _times(one_over_c, total, last - j)
    rest = _times(determinant / D, _power(1 - step, -len(pattern.summands), last), last)
    return D, _times(_power(rest, -_D / 2, last), total, last)


def _principal_minors(pattern: Pattern) -> list[fmpq_mpoly]:
    """For each size, the sum of the principal minors of X, with h standing for 1/n.

    Each row of I + X is multiplied by (1 - 1/n) times the base of its term. That clears the
    denominators, and takes the term's factor base^(-d/2) into the determinant.
    """
    form, size = statistic.closed_form(), range(len(pattern.summands))
    at_zero, at_one = (exponent_matrix(pattern, _closed_form(), n) for n in (0, 1))
    X = [[2 * (at_one[i][j] + (_H - 1) * at_zero[i][j]) for j in size] for i in size]
    terms = (form.pair if len(rows) == 2 else form.single for rows in pattern.summands)
    diagonal = [(1 - _H) * _in_ring(term.base) for term in terms]
    return [
        _total(
            _determinant([[X[i][j] for j in chosen] for i in chosen])
            * prod(diagonal[i] for i in size if i not in chosen)
            for chosen in combinations(size, k)
        )
        for k in range(len(size) + 1)
    ]


def _expansion_term(
    j: int, invariants: Sequence[fmpq_mpoly], D: fmpq_mpoly, last: int
) -> fmpq_mpoly:
    """D^(2j) Q_j up to h^last, given the series of D e_1, D e_2, ..."""

    @cache
    def monomial(powers: tuple[int, ...]) -> fmpq_mpoly:
        for k, power in enumerate(powers):
            if power:
                lower = (*powers[:k], power - 1, *powers[k + 1 :])
                return _times(monomial(lower), invariants[k], last)
        return _ONE

    total = 0 * _ONE
    for powers, factor in _expansion_coefficients(j).items():
        total += monomial(powers) * D ** (2 * j - sum(powers)) * factor
    return total


@cache
def _expansion_coefficients(j: int) -> dict[tuple[int, ...], fmpq_mpoly]:
    """For each monomial of Q_j in e_1, e_2, ..., its coefficient as a polynomial in d."""
    found: dict[tuple[int, ...], fmpq_mpoly] = {}
    for (*powers, power_of_a), value in expansion_term(j).terms():
        found[tuple(powers)] = found.get(tuple(powers), 0) + value * (_D / 2) ** power_of_a
    return found


@cache
def _closed_form() -> ClosedForm:
    """The two sums of T / n, without their powers of n, and with each rate times its base."""
    form, n = statistic.closed_form(), statistic.n
    single, pair = (
        RowSum(
            _in_ring(term.weight * n ** (len(signs) - 1)), _in_ring(term.base * term.rate), signs
        )
        for term, signs in ((form.single, (1,)), (form.pair, (1, -1)))
    )
    return ClosedForm(0, single, pair)


def _total(terms: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
    return sum(terms, 0 * _ONE)


def _times(left: fmpq_mpoly, right: fmpq_mpoly, last: int) -> fmpq_mpoly:
    """The product up to h^last. No higher term is formed, as those are by far the largest."""
    total = 0 * _ONE
    for power in range(last + 1):
        left, lowest = divmod(left, _H)
        right %= _H ** (last - power + 1)
        total += _H**power * lowest * right
    return total


def _power(series: fmpq_mpoly, exponent: fmpq_mpoly | int, last: int) -> fmpq_mpoly:
    """A power of a series that starts with 1, by the binomial theorem."""
    total = term = _ONE
    for k in range(last):
        term = _times(series - 1, term, last) * (exponent - k) / (k + 1)
        total += term
    return total


def _scaled(series: fmpq_mpoly, factor: fmpq_mpoly) -> fmpq_mpoly:
    """The series with h times `factor` in the place of h."""
    total, power = 0 * _ONE, _ONE
    while not series.is_zero():
        series, lowest = divmod(series, _H)
        total, power = total + lowest * power, power * _H * factor
    return total


def _gathered(terms: _Series) -> _Series:
    """The same sum with one term for each D."""
    found: dict[str, tuple[fmpq_mpoly, fmpq_mpoly]] = {}
    for D, series in terms:
        key = str(D)
        found[key] = D, (found[key][1] + series if key in found else series)
    return list(found.values())


def _determinant(matrix: list[list[fmpq_mpoly]]) -> fmpq_mpoly:
    if not matrix:
        return _ONE
    first, *others = matrix
    return _total(
        (-1) ** k * entry * _determinant([row[:k] + row[k + 1 :] for row in others])
        for k, entry in enumerate(first)
    )


@cache
def _in_ring(polynomial: Expr) -> fmpq_mpoly:
    in_b = Poly(cancel(polynomial).subs(symbols.beta, sqrt(symbols.b)), symbols.b)
    return _RING.from_dict({(0, 0, k): fmpq(c.p, c.q) for (k,), c in in_b.terms()})


def _by_power_of_d(polynomial: fmpq_mpoly) -> tuple[fmpq_poly, ...]:
    _, last_d, last_b = polynomial.degrees()
    return tuple(
        fmpq_poly([polynomial[0, i, k] for k in range(last_b + 1)]) for i in range(last_d + 1)
    )


def _irreducible_factors(polynomial: fmpq_poly) -> dict[Coefficients, int]:
    """Each with its multiplicity, and with the value 1 at b = 0."""
    factors = [
        (tuple(int(c.p) for c in (factor / factor[0]).coeffs()), int(times))
        for factor, times in polynomial.factor()[1]
    ]
    return dict(sorted(factors, key=lambda item: (len(item[0]), item)))
