"""A statistic by quadrature of its definition, in mpmath: a route apart from the derivation.

SymPy applies the operator in coordinates, and Gauss and Hermite's rule integrates |L f|^2.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from mpmath import MPContext, mpf
from sympy import Add, Expr, Rational, S, Symbol, exp, lambdify, sqrt
from sympy import symbols as named

from bhep_derivations.symbolic import symbols
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.operators import Action, Word

_DIGITS = 45
# Each further node gains a factor of about 2a, so this many give about 35 digits from a = 12 on.
_NODES = 34
_mp = MPContext()
_mp.dps = _DIGITS

Rows = tuple[tuple[Fraction, Fraction], ...]


@cache
def quadrature_statistic(definition: Definition, rows: Rows, d: int, a: Fraction) -> mpf:
    """T for short rows, taken as residuals, for an even d and an a of at least 12.

    Their other coordinates are 0, and so must the second be if d is above 2. The integrand then
    depends on the first coordinate of t and the norm of the others, so a plane is enough.
    """
    t, sign = named(f"t_1:{d + 1}", real=True), definition.sign
    point = {symbols.d: d, symbols.a: Rational(a)}
    waves = (exp(sqrt(sign) * (Rational(x) * t[0] + Rational(y) * t[1])) for x, y in rows)
    f = Add(*waves) / len(rows) - exp(sign * Add(*(x**2 for x in t)) / 2)
    terms = (
        [c.subs(point) * x for x in _applied(word, f, t)] for word, c in definition.operator.terms
    )
    in_plane = dict.fromkeys(t[2:], S.Zero)
    image = [Add(*parts).xreplace(in_plane) for parts in zip(*terms, strict=True)]
    at = lambdify(
        t[:2], image, [{"exp": _mp.exp, "mpf": _mp.mpf}, "mpmath"], cse=True, docstring_limit=0
    )

    root = _mp.sqrt(_mp.mpf(a.numerator) / a.denominator)
    nodes = [(x / root, weight / root) for x, weight in _hermite_rule()]
    half = _mp.mpf(d - 1) / 2
    total = _mp.fsum(
        x_weight * y_weight * y ** (d - 2) * _mp.fsum(at(x, y), absolute=True, squared=True)
        for x, x_weight in nodes
        for y, y_weight in nodes
    )
    scale = _mp.mpf(definition.scale.subs(point).evalf(_DIGITS))
    # Half the area of the unit sphere in d - 1 dimensions, as y takes both signs.
    return scale * len(rows) * total * _mp.pi**half / _mp.gamma(half)


@cache
def _hermite_rule() -> list[tuple[mpf, mpf]]:
    """The nodes and weights for the weight function exp(-x^2)."""
    return list(zip(*_mp.gauss_quadrature(_NODES, "hermite"), strict=True))


def _applied(word: Word, f: Expr, t: Sequence[Symbol]) -> list[Expr]:
    """The components of the word applied to f."""
    components = [f]
    for action in word:
        if action is Action.GRADIENT:
            components = [components[0].diff(x) for x in t]
        elif action is Action.TIMES_T:
            components = [x * components[0] for x in t]
        elif action is Action.LAPLACIAN:
            components = [Add(*(each.diff(x).diff(x) for x in t)) for each in components]
        else:
            components = [Add(*(x**2 for x in t)) * each for each in components]
    return components
