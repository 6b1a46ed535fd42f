"""The terms in 1/n against the exact cumulants at a very large n.

The exact cumulants use no expansion in n. Each index pattern's mean, E exp(-tr MP), is the sum of
its Taylor series in M, whose coefficients obey the equations of `power_series` with P in the place
of I - P. This series alternates, but unlike that one it needs no more terms as n grows: they fall
at least like (8 beta^2)^k. So the cases have 8 beta^2 < 1.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import count, pairwise
from math import comb
from typing import Any

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly
from sympy import Expr, Rational

from bhep_derivations.symbolic import statistic, symbols
from bhep_derivations.symbolic.corrections import (
    LAST_POWER,
    ORDERS,
    CorrectionTerm,
    derive_expansion,
)
from bhep_derivations.symbolic.finite_sample import derived_form
from bhep_derivations.verify.check import Check
from bhep_support.patterns import ClosedForm, Sum, coefficient, exponent_matrix, patterns

CASES = ((1, "0.25"), (2, "0.2"), (5, "0.1"), (12, "0.05"))  # d and beta
DIGITS = 30
# What the next power of 1/n leaves of a coefficient is then well below its 30th digit.
SIZE_POWER = 35
# The fourth cumulant cancels by n^4 beta^-24, and its last coefficient is n^2 times smaller still.
_WORKING_DIGITS = (max(ORDERS) + LAST_POWER) * SIZE_POWER + 35 + DIGITS


def correction_checks() -> list[Check]:
    """For each order, the coefficients of 1/n and 1/n^2 to 30 digits."""
    n = 10**SIZE_POWER
    with ctx.workdps(_WORKING_DIGITS):
        exact = {case: exact_cumulants(n, case[0], Fraction(case[1])) for case in CASES}
        return [_order_check(order, n, exact) for order in ORDERS]


def _order_check(order: int, n: int, exact: dict[tuple[int, str], list[arb]]) -> Check:
    errors, firsts = [], []
    for (d, beta), cumulants in exact.items():
        b = fmpq(*Fraction(beta).as_integer_ratio()) ** 2
        derived = [_value(terms, d, b) for terms in derive_expansion(order)]
        rest = cumulants[order - 1]
        for known, following in pairwise(derived):
            rest = n * (rest - known)
            errors.append(float(abs(rest / following - 1).mid()))
        firsts.append(f"{derived[1].str(DIGITS, radius=False)} at `d = {d}`, `beta = {beta}`")
    return Check(
        f"the terms of `kappa_{order}` in `1/n` and `1/n^2` are those of the exact cumulant at "
        f"`n = 10^{SIZE_POWER}`, to {DIGITS} digits",
        f"within {max(errors):.0e} in {len(exact)} cases; `c_{order}` is {firsts[0]}",
        all(error < 10.0**-DIGITS for error in errors),
    )


def _value(terms: Sequence[CorrectionTerm], d: int, b: fmpq) -> arb:
    total = arb(0)
    for term in terms:
        P = fmpq_poly([row(b) for row in term.numerator])(d) / term.denominator(b)
        total += arb(term.D(b)).rsqrt() ** d * P
    return total


def exact_cumulants(n: int, d: int, beta: Fraction) -> list[arb]:
    """The first four cumulants of T - 1, in the current precision. It needs 8 beta^2 < 1."""
    values = {statistic.n: n, symbols.d: d, symbols.b: Rational(beta) ** 2}

    def weight(expression: Expr) -> arb:
        return arb(str(expression.subs(values).evalf(ctx.dps + 5))).mid()

    def numeric(part: Sum) -> Sum:
        rate = part.rate.subs(values)
        return Sum(weight(part.weight), fmpq(rate.p, rate.q), part.signs)

    @cache
    def mean(characteristic: tuple[fmpq, ...]) -> arb:
        roots: Any = fmpq_poly(list(characteristic)).complex_roots()  # With multiplicities.
        positive = [root.real for root, times in roots if root.real > 0 for _ in range(times)]
        return _laplace_transform(fmpq(d, 2), fmpq(n - 1, 2), positive)

    symbolic = derived_form()
    form = ClosedForm(weight(symbolic.constant), numeric(symbolic.single), numeric(symbolic.pair))
    moments: list[arb] = []
    cumulants: list[arb] = []
    for order in ORDERS:
        moment = arb(0)
        for pattern in patterns(order):
            matrix = fmpq_mat(exponent_matrix(pattern, form, n))
            moment += coefficient(pattern, form, n) * mean(tuple(matrix.charpoly().coeffs()))
        pairs = enumerate(zip(cumulants, reversed(moments), strict=True))
        cumulants.append(moment - sum(comb(order - 1, k) * x * y for k, (x, y) in pairs))
        moments.append(moment)
    return [cumulants[0] + form.constant, *cumulants[1:]]


def _laplace_transform(a: fmpq, c: fmpq, m: Sequence[arb]) -> arb:
    """1F1(a; c; -diag(m)). A set of coordinates is a bit mask, so its subsets come before it."""
    bits = [1 << j for j in range(len(m))]
    equations = [
        (
            [(value, s | bit) for value, bit in zip(m, bits, strict=True)],
            [s ^ bit for bit in bits if s & bit],
            arb(a - fmpq(s.bit_count() - 1, 2)),
            arb(s.bit_count() * (c - fmpq(s.bit_count() - 1, 2))),
        )
        for s in range(2 ** len(m))
    ]
    negligible, total, previous = arb(2) ** -ctx.prec, arb(0), [arb(0)] * len(equations)
    for power in count():
        current: list[arb] = []
        for larger, smaller, weight, rate in equations:
            right = weight * sum([current[s] for s in smaller])
            right -= sum([value * previous[s] for value, s in larger])
            current.append(right / (rate + power) if power or smaller else arb(1))
        total, previous = total + current[0], current
        if abs(current[0].mid()) < negligible:
            break
    return total
