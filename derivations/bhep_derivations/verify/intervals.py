"""Derived cumulants in interval arithmetic. Shares no evaluation code with `bhep.cumulant`."""

from fractions import Fraction
from math import prod

from mpmath import MPIntervalContext, libmp, mp
from sympy import Float

from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.cumulants import ClassSum, Term, derive_cumulant
from bhep_derivations.symbolic.kernel import derive_kernel
from bhep_support.checks import BOTH_ESTIMATED
from bhep_support.errors import ConvergenceError

_MAX_CANCELLED = 10_000  # digits


def exact_constants(term: Term, d: int, b: Fraction) -> tuple[Fraction, Fraction]:
    """D and P, which are rational."""
    D = term.base.at(b)
    parts = (prod(range(d, d + 2 * s.k, 2)) * s.numerator.at(b) / D**s.depth for s in term.summands)
    return D, sum(parts, Fraction(term.leading.p, term.leading.q))


def certified_cumulant(
    order: int, d: int, beta: Fraction, digits: int, estimated: Estimated = BOTH_ESTIMATED
) -> Fraction:
    """kappa_r, as the lower end of an enclosure whose relative width is under 10^-digits."""
    low = _lower_end(derive_cumulant(order, derive_kernel(estimated)), d, beta, digits)
    return Fraction(*map(int, libmp.to_rational(low)))


def certified_float(cumulant: ClassSum, d: int, beta: Fraction, digits: int) -> Float:
    """A derived cumulant, rounded to that many digits."""
    return Float(mp.make_mpf(_lower_end(cumulant, d, beta, digits + 10)), digits)


def _lower_end(cumulant: ClassSum, d: int, beta: Fraction, digits: int) -> tuple[int, ...]:
    """In mpmath's raw form, which no context rounds."""
    constants = [(term.weight, *exact_constants(term, d, beta**2)) for term in cumulant.terms]
    iv = MPIntervalContext()
    iv.dps = digits + 20
    while iv.dps < digits + _MAX_CANCELLED:
        enclosure = cumulant.scale * iv.fsum(
            weight
            * P.numerator
            / (P.denominator * iv.sqrt(iv.mpf(D.numerator) / D.denominator) ** d)
            for weight, D, P in constants
        )
        if (enclosure.delta * 10**digits).b < abs(enclosure).a:
            return tuple(enclosure._mpi_[0])
        iv.dps *= 2
    raise ConvergenceError(f"kappa_{cumulant.order}({d}, {beta}) cannot be told from zero")
