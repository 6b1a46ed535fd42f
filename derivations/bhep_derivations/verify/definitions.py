"""A statistic by quadrature of its definition, in mpmath: a route apart from the derivation.

SymPy applies the operator in coordinates, and the trapezoidal rule sums |L f|^2 times the weight.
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
# The step and the range leave errors of about exp(-this), times the integrand's polynomial.
_EXPONENT = 90

Rows = tuple[tuple[Fraction, Fraction], ...]


@cache
def quadrature_statistic(definition: Definition, rows: Rows, d: int, a: Fraction) -> mpf:
    """T for rows that are short against sqrt(a), taken as residuals, for an even d.

    Their other coordinates are 0, and so must the second be if d is above 2. The integrand then
    depends on the first coordinate of t and the norm of the others, so a plane is enough.
    """
    mp = MPContext()
    mp.dps = _DIGITS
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
        t[:2], image, [{"exp": mp.exp, "mpf": mp.mpf}, "mpmath"], cse=True, docstring_limit=0
    )

    rate = mp.mpf(a.numerator) / a.denominator
    step = mp.pi / mp.sqrt(_EXPONENT * (rate + 1))
    reach = int(mp.sqrt(_EXPONENT / (rate - 1)) / step) + 1
    nodes = [(x, mp.exp(-rate * x**2)) for x in (k * step for k in range(-reach, reach + 1))]
    half = mp.mpf(d - 1) / 2
    total = mp.fsum(
        x_weight * y_weight * y ** (d - 2) * mp.fsum(at(x, y), absolute=True, squared=True)
        for x, x_weight in nodes
        for y, y_weight in nodes
        if x**2 + y**2 <= (reach * step) ** 2
    )
    scale = mp.mpf(definition.scale.subs(point).evalf(_DIGITS))
    # Half the area of the unit sphere in d - 1 dimensions, as y takes both signs.
    return scale * len(rows) * total * step**2 * mp.pi**half / mp.gamma(half)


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
