"""Kummer's function 1F1(a; c; -m) = E exp(-m p), p ~ Beta(a, c - a), in decimal arithmetic.

Here c and m both grow with the sample size, which is where mpmath's power series takes about m
terms and its expansion in 1/m does not apply. Results have the precision of the current decimal
context, less a few digits.
"""

import math
from decimal import Decimal, getcontext, localcontext
from functools import lru_cache

from bhep_support.errors import ConvergenceError


def kummer(a: Decimal, c: Decimal, m: Decimal) -> Decimal:
    """1F1(a; c; -m) for c > a > 0 with 2a a whole number, and m >= 0."""
    digits = getcontext().prec
    if m + c - a < _far(a, digits) or m < digits:
        return _power_series(a, c, m)
    return _beta_integral(a, c - a, m, digits) / _beta_function(a, c - a, digits)


def _far(a: Decimal, digits: int) -> int:
    """A rate z from which p^(a-1) exp(-z p) has left nothing that counts beyond p = 1/2."""
    return int(10 * a) + 7 * digits


def _power_series(a: Decimal, c: Decimal, m: Decimal) -> Decimal:
    """exp(-m) 1F1(c - a; c; m), whose terms are positive."""
    q = c - a
    previous, total, term = Decimal(0), Decimal(1), Decimal(1)
    k = 0
    # The terms may dip before they rise to their peak, which lies below k = m.
    while total != previous or k < m:
        term *= (q + k) * m / ((c + k) * (k + 1))
        previous, total = total, total + term
        k += 1
    return total * (-m).exp()


def _beta_integral(a: Decimal, q: Decimal, m: Decimal, digits: int) -> Decimal:
    """The integral of p^(a-1) (1-p)^(q-1) exp(-m p) / Gamma(a), by Watson's lemma.

    With z = m + q - 1 the integrand is p^(a-1) exp(-z p) h(p), and (1-p) h' = -(q-1) p h gives
    the Taylor coefficients h_k of h. The integral is the sum of h_k (a)_k z^(-a-k).
    """
    with localcontext() as context:
        # The terms alternate, and exceed their sum by about exp(a^2 q / z^2).
        context.prec = digits + 3 + int(a * a * q / (m + q) ** 2)
        z = m + q - 1
        negligible = Decimal(10) ** -digits
        lagged, term, total = Decimal(0), Decimal(1), Decimal(1)
        for k in range(int(z - a)):
            step = (a + k) / z
            lagged, term = term * step, step * (k * term - (q - 1) * lagged) / (k + 1)
            total += term
            if abs(term) + abs(lagged) < negligible * total:
                return total / z.sqrt() ** int(2 * a)
    raise ConvergenceError(f"the expansion of 1F1({a}; {a + q}; -{m:.6g}) did not converge")


@lru_cache(maxsize=256)
def _beta_function(a: Decimal, q: Decimal, digits: int) -> Decimal:
    """Gamma(q) / Gamma(a + q): the same integral at m = 0, after moving q far enough up."""
    shift = max(0, math.ceil(_far(a, digits) - q))
    factor = math.prod(((a + q + k) / (q + k) for k in range(shift)), start=Decimal(1))
    return factor * _beta_integral(a, q + shift, Decimal(0), digits)
