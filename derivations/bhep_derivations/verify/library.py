"""Checks of the library against the derivations: the one module here that imports it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from mpmath import MPContext
from sympy import lambdify

import bhep
from bhep._internal.finite_sample import finite_shape, known_cumulants, relative_series
from bhep._internal.types import Moments
from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.family.cumulants import derive_family_cumulant
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.products import cumulant_formula
from bhep_derivations.symbolic.known_parameters import ORDERS, exact_cumulant
from bhep_derivations.symbolic.statistic import n
from bhep_derivations.symbolic.symbols import b, d
from bhep_derivations.verify.check import Check
from bhep_derivations.verify.cumulants import rounded
from bhep_derivations.verify.intervals import certified_cumulant, certified_sum
from bhep_derivations.verify.power_series import series_moments

LIBRARY_DIMENSIONS = (1, 2, 5, 100, 1000)
LIBRARY_BETAS = ("0.001", "0.1", "1", "100")
LIBRARY_EXCESSES = ("0.01", "1", "10000")  # of a, over the least at which there is a limit
KNOWN_CELLS = tuple(product((2, 30, 10**9), (1, 7, 2000), (0.01, 1.0, 20.0)))
SERIES_CELLS = ((5, 3, 1.0), (30, 2, 0.25))
LIMIT_CELLS = tuple(product((1, 2, 10), (0.1, 1.0, 3.0)))
# The gaps to the limit are of order 1/n: at n = 10^20 they are lost in rounding.
LIMIT_POWER = 20
CORRECTION_CELLS = tuple(product((1, 3, 10), (0.5, 1.0, 5.0)))
CORRECTION_SIZE = 10**6
# What the library promises for the mean, the standard deviation and the skewness.
TOLERANCES = (1e-14, 1e-14, 1e-5)


def cumulant_check(orders: Sequence[int], estimated: Estimated) -> Check:
    """`bhep.cumulant` against interval arithmetic on the derivation, where a float holds it."""
    errors = []
    for order, dimension, beta in product(orders, LIBRARY_DIMENSIONS, LIBRARY_BETAS):
        exact = certified_cumulant(order, dimension, Fraction(beta), 25, estimated)
        if float(exact) > 1e-308:
            found = bhep.cumulant(order, dimension, beta, estimated=estimated)
            errors.append(abs(Fraction(found) / exact - 1))
    return _fourteen_digits(errors, f"`beta` from {LIBRARY_BETAS[0]} to {LIBRARY_BETAS[-1]}")


def family_cumulant_check(
    definition: Definition, orders: Sequence[int], estimated: Estimated
) -> Check:
    """The same for another built-in statistic, from near the least a to where its terms cancel."""
    values = [definition.least_a_of_limit + Fraction(excess) for excess in LIBRARY_EXCESSES]
    errors = []
    for order in orders:
        formula = cumulant_formula(derive_family_cumulant(definition, order, estimated))
        for dimension, a in product(LIBRARY_DIMENSIONS, values):
            exact = certified_sum(formula, dimension, a, 25)
            if 1e-308 < exact < 1e308:
                found = bhep.cumulant(
                    order, dimension, test=definition.name, a=a, estimated=estimated
                )
                errors.append(abs(Fraction(found) / Fraction(str(exact)) - 1))
    return _fourteen_digits(errors, f"`a` from {float(values[0]):g} to {float(values[-1]):g}")


def _fourteen_digits(errors: Sequence[Fraction], parameters: str) -> Check:
    return Check(
        f"bhep.cumulant has a relative error under 1e-14 for `d` from {LIBRARY_DIMENSIONS[0]} to "
        f"{LIBRARY_DIMENSIONS[-1]} and {parameters}",
        f"at most {rounded(max(errors), 2):e} in {len(errors)} cases",
        max(errors) < Fraction(1, 10**14),
    )


def known_parameter_check() -> Check:
    """The library against the derived formulas at 150 digits, of which up to 40 cancel."""
    mp = MPContext()
    mp.dps = 150
    formulas = [lambdify((n, d, b), exact_cumulant(order).as_expr(), "math") for order in ORDERS]
    errors = [
        abs(mp.mpf(str(value)) / formula(mp.mpf(size), mp.mpf(dimension), mp.mpf(beta) ** 2) - 1)
        for size, dimension, beta in KNOWN_CELLS
        for formula, value in zip(formulas, known_cumulants(size, dimension, beta), strict=True)
    ]
    return Check(
        "the library's cumulants have a relative error under 1e-18 for `d` up to 2000 and `beta` "
        "from 0.01 to 20",
        f"at most {float(max(errors)):.0e} in {len(errors)} cases",
        all(error < 1e-18 for error in errors),
    )


def series_check() -> Check:
    """The library against the power series of positive terms."""
    return _comparison(
        "the moments at sample size `n` equal those from the power series",
        [errors(finite_shape(*cell), *series_moments(*cell)) for cell in SERIES_CELLS],
    )


def limit_check() -> Check:
    """At a huge n the library's moments are the cumulants derived from the covariance kernel."""
    found = []
    for dimension, beta in LIMIT_CELLS:
        first, second, third = (
            certified_cumulant(order, dimension, Fraction(beta), 40) for order in (1, 2, 3)
        )
        shape = finite_shape(10**LIMIT_POWER, dimension, beta)
        found.append(errors(shape, first - 1, second, third))
    return _comparison(
        f"at `n = 10^{LIMIT_POWER}` the moments equal `kappa_1`, `kappa_2` and `kappa_3`", found
    )


def correction_check() -> Check:
    """The library's series against its exact moments, at betas that the 30-digit check lacks."""
    found = []
    for dimension, beta in CORRECTION_CELLS:
        first, second, third = (
            certified_cumulant(order, dimension, Fraction(beta), 40)
            * (1 + sum(map(Fraction, series.terms(CORRECTION_SIZE, 0))))
            for order, series in enumerate(relative_series(dimension, beta)[:3], 1)
        )
        shape = finite_shape(CORRECTION_SIZE, dimension, beta)
        found.append(errors(shape, first - 1, second, third))
    return _comparison(
        "at `n = 10^6` the library's series give its exact moments, for `beta` from 0.5 to 5", found
    )


def errors(
    shape: Moments, excess_mean: Fraction, variance: Fraction, third: Fraction
) -> tuple[float, float, float]:
    """Relative errors of the mean and sd; for a skewness below 1, the absolute error."""
    sd = variance**0.5
    skewness = float(third / variance / sd)
    return (
        abs(shape.mean / float(excess_mean + (1 - int(shape.origin))) - 1),
        abs(shape.sd / float(sd) - 1),
        abs(shape.skewness - skewness) / max(1, abs(skewness)),
    )


def _comparison(claim: str, found: list[tuple[float, float, float]]) -> Check:
    # The comparison is made in floats, so it cannot show less than their spacing.
    mean, sd, skewness = (max(*column, math.ulp(1)) for column in zip(*found, strict=True))
    return Check(
        claim,
        f"mean within {mean:.0e}, standard deviation within {sd:.0e} and skewness within "
        f"{skewness:.0e} in {len(found)} cases",
        all(error < bound for row in found for error, bound in zip(row, TOLERANCES, strict=True)),
    )
