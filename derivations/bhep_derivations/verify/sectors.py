"""The cumulants of a statistic from its eigenvalues, in mpmath: a route apart from the derivation.

It reads the definition and nothing else. The kernel's exp(s.t) is a sum over the features
H(t) |t|^(2k), for the spherical harmonics H of each degree l. Times exp(sign |t|^2 / 2) and under
L, the features of one H have a Gram matrix, and the eigenvalues are those of all these matrices.
Estimation removes the features of degree l + 2k = 1 for the mean, and 2 for the covariance.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import cache
from itertools import count
from math import comb, factorial

from mpmath import MPContext, mpf
from sympy import Rational

from bhep_derivations.symbolic import symbols
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.operators import Action, Word
from bhep_derivations.verify.traces import power_traces

_DIGITS = 60  # of the arithmetic: the entries of a Gram matrix cancel by a few
_TAIL = 10.0**-38  # Features are added until those of one degree hold this share of the trace.
_FEWEST_DEGREES = 10  # An operator may annihilate the first few.

# A polynomial in rho = |t|^2, by exponent. It stands in front of exp(sign rho / 2).
Radial = dict[int, mpf]
# (B,) is the number B H. (A, B) is the vector A grad(H) + B t H.
Field = tuple[Radial, ...]


@cache
def sector_cumulants(
    definition: Definition, estimated: Collection[str], d: int, a: Fraction, highest: int
) -> list[mpf]:
    """kappa_1, ..., kappa_highest. The work grows quickly as a - sign falls towards 1."""
    mp = MPContext()
    mp.dps = _DIGITS
    point = {symbols.d: d, symbols.a: Rational(a)}
    terms = [(word, mp.mpf(c.subs(point).evalf(_DIGITS))) for word, c in definition.operator.terms]
    rate = mp.mpf(a.numerator) / a.denominator - definition.sign
    lost = {0, *[1] * ("mean" in estimated), *[2] * ("covariance" in estimated)}

    @cache
    def moment(power: int) -> mpf:
        """The integral of rho^power exp(-rate rho) over the radius, against radius^(d - 1)."""
        return mp.gamma(power + mp.mpf(d) / 2) / rate ** (power + mp.mpf(d) / 2) / 2

    sectors: dict[int, _Sector] = {}
    trace = mp.zero
    for degree in (k for k in count() if k not in lost):
        mass = mp.zero
        for l in range(degree % 2, degree + 1 if d > 1 else 2, 2):
            if l not in sectors:
                sectors[l] = _Sector(mp, l, d, definition.sign)
            mass += _harmonics(l, d) * sectors[l].add((degree - l) // 2, terms, moment)
        trace += mass
        if degree >= _FEWEST_DEGREES and mass <= _TAIL * trace:
            break

    # The traces are taken in fixed point, so the matrices are brought to a size near 1.
    size, traces = trace or mp.one, [Fraction(0)] * highest
    for l, sector in sectors.items():
        found = power_traces([[x / size for x in row] for row in sector.triangle], highest)
        traces = [total + _harmonics(l, d) * x for total, x in zip(traces, found, strict=True)]
    unit = size * mp.mpf(definition.scale.subs(point).evalf(_DIGITS))
    return [
        2**k * factorial(k) * unit ** (k + 1) * x.numerator / x.denominator
        for k, x in enumerate(traces)
    ]


class _Sector:
    """The Gram matrix of one harmonic H of degree l, of norm 1 on the unit sphere."""

    def __init__(self, mp: MPContext, l: int, d: int, sign: int) -> None:
        self._mp, self._l, self._d, self._sign = mp, l, d, sign
        self._images: list[Field] = []
        self.triangle: list[list[mpf]] = []

    def add(self, k: int, terms: list[tuple[Word, mpf]], moment: Callable[[int], mpf]) -> mpf:
        """Add the row of the feature H rho^k, and return its entry on the diagonal."""
        mp, l, half = self._mp, self._l, self._mp.mpf(self._d) / 2
        # The coefficient of H(s) H(t) |s|^(2k) |t|^(2k) in exp(s.t).
        share = 2 * mp.pi**half / (2 ** (l + 2 * k) * factorial(k) * mp.gamma(l + k + half))
        images = []
        for word, coefficient in terms:
            field: Field = ({k: coefficient * mp.sqrt(share)},)
            for action in word:
                field = self._after(action, field)
            images.append(field)
        image = tuple(
            _sum(*((1, 0, part) for part in parts)) for parts in zip(*images, strict=True)
        )
        self._images.append(image)

        dual = self._dual(image)

        @cache
        def against(part: int, power: int) -> mpf:
            return mp.fdot((c, moment(power + m)) for m, c in dual[part].items())

        self.triangle.append(
            [
                mp.fdot((c, against(j, m)) for j, part in enumerate(other) for m, c in part.items())
                for other in self._images
            ]
        )
        return self.triangle[-1][-1]

    def _dual(self, field: Field) -> Field:
        """What multiplies each part of another field in their product's integral on the sphere."""
        l, d = self._l, self._d
        if len(field) == 1:
            return (_sum((1, l, field[0])),)
        # On the unit sphere, t.grad(H) is l H, and |grad(H)|^2 has the integral l (2l + d - 2).
        A, B = field
        return _sum((l * (2 * l + d - 2), l - 1, A), (l, l, B)), _sum((l, l, A), (1, l + 1, B))

    def _after(self, action: Action, field: Field) -> Field:
        if action is Action.TIMES_SQUARE:
            return tuple(_sum((1, 1, part)) for part in field)
        if action is Action.TIMES_T:
            return {}, field[0]
        if action is Action.GRADIENT:
            return field[0], self._doubled_derivative(field[0])
        if len(field) == 1:
            return (self._laplacian(field[0], self._l),)
        A, B = field
        return (
            _sum((1, 0, self._laplacian(A, self._l - 1)), (2, 0, B)),
            _sum((1, 0, self._laplacian(B, self._l)), (2, 0, self._doubled_derivative(B))),
        )

    def _laplacian(self, radial: Radial, degree: int) -> Radial:
        """Of the radial function times a harmonic of this degree, over that harmonic."""
        first = self._doubled_derivative(radial)
        return _sum((1, 1, self._doubled_derivative(first)), (2 * degree + self._d, 0, first))

    def _doubled_derivative(self, radial: Radial) -> Radial:
        """Twice the derivative by rho, with that of the factor exp(sign rho / 2)."""
        inner = {m - 1: m * c for m, c in radial.items() if m}
        return _sum((2, 0, inner), (self._sign, 0, radial))


def _sum(*terms: tuple[int, int, Radial]) -> Radial:
    """The sum of factor * rho^shift * radial."""
    total: Radial = defaultdict(int)
    for factor, shift, radial in terms:
        for power, coefficient in radial.items() if factor else ():
            total[power + shift] += factor * coefficient
    return total


def _harmonics(l: int, d: int) -> int:
    """How many independent spherical harmonics have the degree l."""
    return comb(l + d - 1, l) - (comb(l + d - 3, l - 2) if l >= 2 else 0)
