"""The covariance kernel K(s, t) of the limit process, and the two parts that it splits into."""

from functools import cache

from sympy import Expr, I, Poly, Rational, Symbol, exp, expand, log, powsimp, symbols

from bhep_derivations.symbols import ss, st, tt

# For one observation X ~ N(0, I), u = s.X and v = t.X are normal with covariances ss, st, tt.
u, v = symbols("u v", real=True)


def influence(projection: Symbol, square: Symbol) -> Expr:
    """What one observation x adds to psi_n(t) - psi(t), given t.x and |t|^2.

    Giving x the weight e moves the mean by e x and the covariance by e (xx' - I). To first order
    every other residual is then X - e x - e (xx' - I) X / 2, which is normal again.
    """
    e = Symbol("e")
    variance = square - e * (projection**2 - square)
    others = exp(-I * e * projection - variance / 2)
    return ((1 - e) * others + e * exp(I * projection)).diff(e).subs(e, 0)


def _expectation(expression: Expr) -> Expr:
    """The mean of a sum of terms u^j v^k exp(i(yu + zv)): derivatives of the Gaussian integral."""
    y, z = symbols("y z")
    generating = exp((ss * y**2 + 2 * st * y * z + tt * z**2) / 2)
    total = 0
    for term in expand(expression).as_ordered_terms():
        constant, random = term.as_independent(u, v, as_Add=False)
        monomial, wave = random.as_independent(exp, as_Add=False)
        j, k = Poly(monomial, u, v).monoms()[0]
        point = {y: expand(wave.diff(u) / wave), z: expand(wave.diff(v) / wave)}
        total += constant * generating.diff(y, j, z, k).subs(point)
    return expand(total)


@cache
def covariance_kernel() -> Expr:
    """K(s, t), the covariance of the influences at s and at t, in the symbols ss, tt and st."""
    covariance = _expectation(influence(u, ss) * influence(v, tt).conjugate())
    return powsimp(covariance).collect(exp(-ss / 2 - tt / 2))


@cache
def kernel_parts() -> tuple[Expr, Poly]:
    """The exponent e and the polynomial p for which K = exp(e) (exp(s.t) - p(s.t))."""
    kernel = expand(covariance_kernel())
    envelope = powsimp(kernel.coeff(exp(st)))
    polynomial = Poly(expand(exp(st) - kernel / envelope), st, domain="QQ")
    return log(envelope).expand(force=True), polynomial


def operator_coefficients() -> tuple[Rational, ...]:
    """The c_k of L_j = sum of c_k (d/dq_j)^k, which turns exp(q_j s.t) at q_j = 0 into p(s.t)."""
    return tuple(reversed(kernel_parts()[1].all_coeffs()))
