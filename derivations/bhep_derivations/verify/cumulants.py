"""High-precision checks of the derived cumulants."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import product

from bhep_derivations.symbolic import Estimated
from bhep_derivations.verify.check import Check
from bhep_derivations.verify.intervals import certified_cumulant
from bhep_derivations.verify.traces import quadrature_cumulants, spectrum_cumulants

DIGITS = 50
# The leading digits that the paper gives as its own check, in Remark 2.3.
PRINTED_KAPPA_4 = "0.001654655083"
PRINTED_MU_4 = "0.002351088558535900"


def printed_value_checks() -> list[Check]:
    """kappa_4(1, 1) and mu_4(1, 1) against the digits in the paper."""
    kappa_2, kappa_4 = (certified_cumulant(order, 1, Fraction(1), DIGITS) for order in (2, 4))
    return [
        _begins_with("kappa_4", kappa_4, PRINTED_KAPPA_4),
        _begins_with("mu_4", kappa_4 + 3 * kappa_2**2, PRINTED_MU_4),
    ]


def trace_checks(orders: Sequence[int], estimated: Estimated) -> list[Check]:
    """Each derived cumulant against two routes that do not use the generating function."""
    half = Fraction(1, 2)
    routes = [
        (
            "the kernel's trace by quadrature",
            1,
            Fraction(1),
            quadrature_cumulants(max(orders), estimated),
        ),
        (
            "the power sum of the spectrum",
            3,
            half,
            spectrum_cumulants(max(orders), 3, half, estimated),
        ),
    ]
    checks = []
    for (route, d, beta, values), order in product(routes, orders):
        derived = certified_cumulant(order, d, beta, DIGITS + 20, estimated)
        error = abs(values[order - 1] / derived - 1)
        checks.append(
            Check(
                f"`kappa_{order}({d}, {beta})` equals {route} to {DIGITS} digits",
                f"{rounded(derived, DIGITS):g}, relative difference {rounded(error, 1):e}",
                error < Fraction(1, 10**DIGITS),
            )
        )
    return checks


def _begins_with(name: str, value: Fraction, printed: str) -> Check:
    digits = f"{rounded(value, DIGITS):f}"
    return Check(f"`{name}(1, 1)` is {printed}..., as printed", digits, digits.startswith(printed))


def rounded(value: Fraction, digits: int) -> Decimal:
    return Context(prec=digits).divide(value.numerator, value.denominator)
