"""The ratio B of successive eigenvalues of the Gaussian kernel exp(-(s - t)^2 / 2).

Under the weight N(0, b), the kernel maps exp(-c t^2 + u t) to a function of the same kind. For one
c it keeps that c and multiplies u by a number B. The coefficient of u^N, a polynomial of degree N
times exp(-c t^2), is then multiplied by B^N up to lower terms, so the eigenvalues fall by B.
"""

from functools import cache

from sympy import Expr, Poly, cancel, exp, log, numer, powsimp, solve, symbols, together

from bhep_derivations.symbolic.gaussian import gaussian_mean
from bhep_derivations.symbolic.symbols import b


@cache
def ratio_equation() -> tuple[Expr, Expr, Expr]:
    """(p, q, r) with p - q B + r B^2 = 0 and q > 0. The ratio is the root below 1."""
    s, t, u, c, B = symbols("s t u c B", real=True)
    image = gaussian_mean(-((s - t) ** 2) / 2 - c * t**2 + u * t, t, b)
    (gaussian,) = powsimp(image).atoms(exp)
    exponent = Poly(log(gaussian).expand(force=True), s, u)
    (rate,) = solve(exponent.coeff_monomial(s * u) - B, c)
    keeps_rate = (exponent.coeff_monomial(s**2) + c).subs(c, rate)
    r, minus_q, p = Poly(numer(cancel(together(keeps_rate))), B).all_coeffs()
    return (p, -minus_q, r) if minus_q.is_negative else (-p, minus_q, -r)
