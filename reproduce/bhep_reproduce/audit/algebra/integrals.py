"""Gaussian, gamma and beta integrals and common power series in closed form, for SymPy expressions.

A vector is a symbol that occurs only within `Norm` and `Inner`. Each rule returns the value, and
the quantities that must be positive for it to converge.
"""

from collections.abc import Sequence
from itertools import product

import sympy as sp

from bhep_reproduce.audit.limits import LimitExceeded, Unreadable

Closed = tuple[sp.Expr, list[sp.Expr]]

Norm, Inner = sp.Function("norm", positive=True), sp.Function("inner", real=True)
_MAX_TERMS = 500
_MAX_DEGREE = 16  # of the factor before an exponential with a linear term
_NO_RULE = "the integrand is no sum of powers times exponentials of a known kind"


def inner(first: sp.Symbol, second: sp.Symbol) -> sp.Expr:
    return Norm(first) ** 2 if first == second else Inner(*sorted((first, second), key=str))


def _terms(f: sp.Expr, variables: Sequence[sp.Symbol]) -> list[tuple[sp.Expr, sp.Expr]]:
    """f as a sum of terms, each a product of powers with the exponent of its exponential."""
    if not f.has(*variables) or f in variables:
        return [(f, sp.S.Zero)]
    if f.is_Add:
        return [term for arg in f.args for term in _terms(arg, variables)]
    base, k = f.as_base_exp()
    if not base.has(*variables):
        return [(sp.S.One, k * sp.log(base))]
    if f.is_Mul or (f.is_Pow and k.is_Integer and 0 < k < _MAX_TERMS):
        parts = (
            [_terms(x, variables) for x in f.args] if f.is_Mul else [_terms(base, variables)] * k
        )
        terms = [(sp.S.One, sp.S.Zero)]
        for part in parts:
            terms = [(c * other, e + more) for (c, e), (other, more) in product(terms, part)]
            terms = [(c * terms.count((c, e)), e) for c, e in dict.fromkeys(terms)]
            if len(terms) > _MAX_TERMS:
                raise LimitExceeded(f"an integrand is past the limit of {_MAX_TERMS} terms")
        return terms
    return [(f, sp.S.Zero)]


def _monomial(term: sp.Expr, variables: Sequence[sp.Symbol]) -> tuple[sp.Expr, list[sp.Expr]]:
    """The coefficient, and the power of each variable."""
    c, rest = sp.expand_power_base(term).as_independent(*variables, as_Add=False)
    powers = rest.as_powers_dict()
    if set(powers) - {*variables, sp.S.One} or any(k.has(*variables) for k in powers.values()):
        raise Unreadable(_NO_RULE)
    return c, [sp.sympify(powers.get(x, 0), strict=True) for x in variables]


def gamma_integral(f: sp.Expr, x: sp.Symbol) -> Closed:
    """Of terms x^p exp(-a x^q) over the positive symbol x."""
    total, conditions = sp.S.Zero, []
    for term, exponent in _terms(f, [x]):
        constant, moving = sp.expand(exponent, power_exp=False).as_independent(x, as_Add=True)
        (c, (p,)), (a, (q,)) = _monomial(term, [x]), _monomial(-sp.factor_terms(moving), [x])
        if not (q.is_positive or q.is_negative):
            raise Unreadable(_NO_RULE)
        total += c * sp.exp(constant) * sp.gamma((p + 1) / q) * a ** (-(p + 1) / q) / abs(q)
        conditions += [a, (p + 1) / q]
    return total, conditions


def gaussian_integral(f: sp.Expr, t: sp.Symbol, dimension: sp.Expr | None) -> Closed:
    """Over the vector t, or with no dimension over the line.

    The integral of exp(-a |t|^2 + s.t) is (pi/a)^(d/2) exp(|s|^2 / 4a). Its derivatives by a and
    by the parts of s bring down a polynomial.
    """
    r, a, d = sp.Dummy("r", positive=True), sp.Dummy("a", positive=True), dimension or sp.S.One
    linear = [t] if dimension is None else [part for part in f.atoms(Inner) if t in part.args]
    w = [sp.Dummy("w", real=True) for _ in linear]
    f = f.xreplace({Norm(t): r, abs(t): r, **dict(zip(linear, w, strict=True))})
    if f.has(t):
        raise Unreadable(_NO_RULE)
    if dimension is None and f.xreplace({w[0]: -r}) == f.xreplace({w[0]: r}):
        f = f.xreplace({w[0]: r})
    if not f.has(*w):
        value, conditions = gamma_integral(f * r ** (d - 1), r)
        return 2 * sp.pi ** (d / 2) / sp.gamma(d / 2) * value, conditions
    others = [next(s for s in part.args if s != t) for part in linear] if dimension else []
    gram = [inner(s, u) for s, u in product(others, repeat=2)] or [1]
    square = sum(g * x * y for g, (x, y) in zip(gram, product(w, repeat=2), strict=True))
    generator, total, conditions = (sp.pi / a) ** (d / 2) * sp.exp(square / (4 * a)), 0, []
    for term, exponent in _terms(f, [r, *w]):
        c, (p, *orders) = _monomial(term, [r, *w])
        exponent = sp.expand(exponent).subs({} if dimension else {w[0] ** 2: r**2})
        point = {a: -exponent.diff(r, 2) / 2, **{x: exponent.diff(x) for x in w}}
        is_quadratic = not sp.Tuple(*point.values()).has(r, *w) and exponent.coeff(r) == 0
        if not is_quadratic or any(k not in range(_MAX_DEGREE + 1) for k in (p / 2, *orders)):
            raise Unreadable(_NO_RULE)
        c *= (-1) ** (p / 2) * sp.exp(exponent.xreplace(dict.fromkeys([r, *w], 0)))
        total += c * generator.diff((a, p / 2), *zip(w, orders, strict=True)).xreplace(point)
        conditions.append(point[a])
    return total, conditions


def power_series(f: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Closed:
    """Of polynomials times geometric, Poisson, binomial or negative binomial terms.

    Each factor k is z d/dz of the generating function.
    """
    below = [g.args[0] - k for g, p in f.as_powers_dict().items() if g.func == sp.gamma and p == -1]
    shift = next((1 - c for c in below if not c.has(k)), low)  # so that k! stands below
    f, low, high, z = f.xreplace({k: k + shift}), low - shift, high - shift, sp.Dummy("z")
    if not low.is_Integer or low > _MAX_DEGREE:
        raise Unreadable(_NO_RULE)
    total, conditions = -sum(f.subs(k, j) for j in range(low)), []
    for term, exponent in _terms(f, [k]):
        gammas = sorted(
            (g for g in term.atoms(sp.gamma) if g.has(k)), key=lambda g: g.args[0] != k + 1
        )
        c, (p, *powers) = _monomial(
            term.xreplace(
                dict(zip(gammas, w := sp.symbols(f"w:{len(gammas)}", cls=sp.Dummy), strict=True))
            ),
            [k, *w],
        )
        ratio, other = sp.exp(exponent.diff(k)), gammas[-1].args[0] if gammas else k
        if not gammas:
            g = (1 - (z ** (high + 1) if high.is_finite else 0)) / (1 - z)
        elif powers == [-1] and high == sp.oo and other == k + 1:
            g = sp.exp(z)
        elif powers == [-1, -1] and other == high - k + 1 and gammas[0].args[0] == k + 1:
            g = (1 + z) ** high / sp.gamma(high + 1)
        elif powers == [-1, 1] and high == sp.oo and not (other - k).has(k):
            g = (1 - z) ** (k - other) * sp.gamma(other - k)
        else:
            raise Unreadable(_NO_RULE)
        if ratio.has(k) or (ratio == 1 and not gammas) or p not in range(_MAX_DEGREE):
            raise Unreadable(_NO_RULE)
        for _ in range(p):
            g = z * g.diff(z)
        total += c * sp.exp(exponent.subs(k, 0)) * g.subs(z, ratio)
        conditions += [1 - ratio, 1 + ratio] if high == sp.oo and powers != [-1] else []
    return total, conditions


def by_rule(kind: str, f: sp.Expr, x: sp.Symbol, ends: list[sp.Expr]) -> Closed:
    """A "sum" or an "integral" between two ends, or one over the "space" of a dimension."""
    if kind == "space" or (kind == "integral" and ends == [-sp.oo, sp.oo]):
        return gaussian_integral(f, x, ends[0] if kind == "space" else None)
    if kind == "sum":
        return power_series(f, x, *ends)
    if kind == "integral" and ends == [0, sp.oo]:
        return gamma_integral(f, x)
    if kind != "integral" or ends != [0, 1]:
        raise Unreadable(_NO_RULE)
    y = sp.Dummy("y", positive=True)
    c, (p, q) = _monomial(f.subs(1 - x, y), [x, y])
    return c * sp.gamma(p + 1) * sp.gamma(q + 1) / sp.gamma(p + q + 2), [p + 1, q + 1]
