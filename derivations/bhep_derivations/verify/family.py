"""The formulas of a statistic, as the library receives them, against two other routes."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import product

from mpmath import MPContext, mpf

from bhep_derivations.symbolic import MAX_FAMILY_ORDER, Estimated
from bhep_derivations.symbolic.family.cumulants import derive_family_cumulant
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.products import closed_formula, cumulant_formula
from bhep_derivations.verify.check import Check
from bhep_derivations.verify.definitions import Rows, quadrature_statistic
from bhep_derivations.verify.intervals import certified_sum
from bhep_derivations.verify.sectors import sector_cumulants
from bhep_support.formulas import ClosedFormula, Product

DIGITS = 30
# Pairs of d and a. The first is quick. A smaller a gives the low powers of a more weight.
CUMULANT_POINTS = ((3, Fraction(31, 2)), (6, Fraction(9, 2)))
# Three rows for each d: in a plane, and on a line.
SAMPLES: dict[int, Rows] = {
    2: tuple((Fraction(x, 8), Fraction(y, 8)) for x, y in ((-10, 3), (1, -7), (12, 5))),
    4: tuple((Fraction(x, 8), Fraction(0)) for x in (-10, 1, 12)),
}
_SAMPLE_A = Fraction(25, 2)

_mp = MPContext()
_mp.dps = DIGITS + 20


def family_checks(
    definition: Definition, estimated: Estimated, orders: Sequence[int]
) -> list[Check]:
    """The closed form in two dimensions, and each of these cumulants at two points."""
    return [
        *(closed_form_check(definition, d) for d in SAMPLES),
        *(
            cumulant_check(definition, estimated, order, point)
            for point, order in product(CUMULANT_POINTS, orders)
        ),
    ]


@cache
def cumulant_check(
    definition: Definition,
    estimated: Estimated,
    order: int,
    point: tuple[int, Fraction] = CUMULANT_POINTS[0],
) -> Check:
    """A derived cumulant against the power sum of the eigenvalues."""
    d, a = point
    formula = cumulant_formula(derive_family_cumulant(definition, order, estimated))
    return _compared(
        f"`kappa_{order}` at `d = {d}` and `a = {a}`, against the Gram matrices of the sectors",
        _mp.mpf(certified_sum(formula, d, a, _mp.dps)),
        sector_cumulants(definition, estimated, d, a, MAX_FAMILY_ORDER)[order - 1],
    )


@cache
def closed_form_check(definition: Definition, d: int = 2) -> Check:
    """The derived closed form against quadrature of the definition."""
    return _compared(
        f"The closed form for three rows at `d = {d}` and `a = {_SAMPLE_A}`, against quadrature of "
        "the definition",
        closed_form_value(closed_formula(definition), SAMPLES[d], d, _SAMPLE_A),
        quadrature_statistic(definition, SAMPLES[d], d, _SAMPLE_A),
    )


def closed_form_value(
    form: ClosedFormula, rows: Sequence[Sequence[Fraction]], d: int, a: Fraction
) -> mpf:
    """T for these residuals."""

    @cache
    def number(factors: Product) -> mpf:
        return _mp.mpf(certified_sum((factors,), d, a, _mp.dps))

    def square(vector: Sequence[Fraction]) -> mpf:
        exact = sum(x**2 for x in vector)
        return _mp.mpf(exact.numerator) / exact.denominator

    sign = 1 if form.transform == "moment" else -1
    total = len(rows) * _mp.fsum(map(number, form.constant))
    for u in map(square, rows):
        polynomial = _mp.fsum(number(c) * u**i for i, c in form.single)
        total += polynomial * _mp.exp(number(form.single_rate) * u)
    for y, z in product(rows, rows):
        u, v, s = square(y), square(z), square([p + sign * q for p, q in zip(y, z, strict=True)])
        polynomial = _mp.fsum(number(c) * u**i * v**j * s**k for (i, j, k), c in form.pair)
        total += polynomial * _mp.exp(number(form.pair_rate) * s) / len(rows)
    return total


def _compared(subject: str, derived: mpf, other: mpf) -> Check:
    error = abs(derived - other) / (max(abs(derived), abs(other)) or 1)
    return Check(
        f"{subject}, to {DIGITS} digits",
        f"{_mp.nstr(derived, DIGITS)}, relative difference {float(error):.0e}",
        bool(error < 10.0**-DIGITS),
    )
