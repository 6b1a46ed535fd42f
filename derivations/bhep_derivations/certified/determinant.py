"""The Fredholm determinant D(z) = det(I - z A) of the BHEP operator, without its eigenvalues.

It is the Gaussian kernel's product over its levels, times one factor for each function that a
sector loses. docs/theory.md explains levels and sectors.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from flint import acb, arb

from bhep_derivations.certified.balls import ball_of, require, tolerance, within

_Ball = TypeVar("_Ball", arb, acb)

# No series within the range of the public functions comes near this length.
_MAX_TERMS = 2**20


class _Series:
    """A sequence given by its first term and by the ratio of term k + 1 to term k."""

    def __init__(self, first: arb, ratio: Callable[[int], arb]) -> None:
        self._terms, self._ratio = [first], ratio

    def __getitem__(self, index: int) -> arb:
        while len(self._terms) <= index:
            self._terms.append(self._terms[-1] * self._ratio(len(self._terms) - 1))
        return self._terms[index]

    def first(self, count: int) -> list[arb]:
        self[count]
        return self._terms[:count]


class Levels:
    """The Gaussian kernel's eigenvalues mu_N = (1 - B)^d B^N, with their multiplicities m_N."""

    def __init__(self, d: int, beta: Fraction) -> None:
        b = ball_of(beta**2)
        self.d = d
        self.ratio = 2 * b / (1 + 2 * b + (1 + 4 * b).sqrt())
        self.values = _Series((1 - self.ratio) ** d, lambda _: self.ratio)
        self.multiplicities = _Series(arb(1), lambda n: arb(n + d) / (n + 1))

    def log_product(self, z: acb, bits: int) -> acb:
        """The sum of m_N log(1 - z mu_N) over all degrees N, with principal logarithms."""
        size, minus_z = z.abs_upper(), -z
        cut = _shortest(lambda cut: self.rest(size, cut), tolerance(bits))
        terms = zip(self.values.first(cut), self.multiplicities.first(cut), strict=True)
        total = sum(((minus_z * level).log1p() * count for level, count in terms), acb(0))
        return _widened(total, self.rest(size, cut))

    def rest(self, size: arb, cut: int) -> arb:
        """A bound on the terms of that sum from the degree `cut` on, for |z| up to `size`."""
        first = self.multiplicities[cut] * size * self.values[cut]
        return _rest(first, self.ratio * (cut + self.d) / cut, size * self.values[cut])


@dataclass(frozen=True)
class Sector:
    """A sector l that loses its first one or two functions, and occurs `multiplicity` times."""

    levels: Levels
    l: int
    lost: int
    multiplicity: int
    squares: _Series  # u_k^2, the squared components of the first lost function

    def level(self, k: int) -> arb:
        """The sector's k-th eigenvalue before the loss, counted from 0."""
        return self.levels.values[self.l + 2 * k]

    def factors(self, z: _Ball, bits: int) -> list[_Ball]:
        """What each loss multiplies the sector's determinant by. They are 1 at z = 0."""
        size, q = z.abs_upper(), self.levels.ratio**2
        # The sums fall like 1 / (z mu_0), and the variance below may be as small as q.
        allowed = tolerance(bits) * q / (1 + size * self.level(0))
        cut = _shortest(lambda cut: self.rest(size, cut), allowed)
        levels = self.levels.values.first(self.l + 2 * cut)[self.l :: 2]
        terms = [u / (1 - z * mu) for u, mu in zip(self.squares.first(cut), levels, strict=True)]
        rest = self.rest(size, cut)
        plain = _widened(sum(terms, 0 * z), rest)
        if self.lost == 1:
            return [plain]
        first, second = (
            _widened(sum((term * k**power for k, term in enumerate(terms)), 0 * z), rest)
            for power in (1, 2)
        )
        variance = (self.l + arb(self.levels.d) / 2) * q / (1 - q) ** 2
        return [plain, (second - first * first / plain) / variance]

    def rest(self, size: arb, cut: int) -> arb:
        """A bound on the sum of k^2 u_k^2 / |1 - z mu_k| over k >= `cut`, for |z| up to `size`."""
        a = self.l + arb(self.levels.d) / 2
        ratio = self.levels.ratio**2 * (cut + a) * (cut + 1) ** 2 / cut**3
        return _rest(cut**2 * self.squares[cut], ratio, size * self.level(cut))


class Determinant:
    """D(z) for one d and beta, at the precision that holds when it is made."""

    def __init__(self, d: int, beta: Fraction) -> None:
        self.levels = Levels(d, beta)
        shapes = ((0, 2, 1), (1, 1, d), (2, 1, (d + 2) * (d - 1) // 2))
        self.sectors = [
            Sector(
                self.levels, l, lost, multiplicity, _squares(l + arb(d) / 2, self.levels.ratio**2)
            )
            for l, lost, multiplicity in shapes
            if multiplicity
        ]

    def log(self, z: acb, bits: int) -> acb:
        """The sum of log(1 - z lambda) over the eigenvalues, for z in the upper half plane.

        No factor then meets the negative axis, so each has its own principal logarithm. For a real
        z, the real part is log |D(z)|.
        """
        total = self.levels.log_product(z, bits)
        for sector in self.sectors:
            for factor in sector.factors(z, bits):
                total += sector.multiplicity * factor.log()
        return total

    def real_log(self, t: arb, bits: int) -> arb:
        """log |D(t)|."""
        return self.log(acb(t), bits).real


def _squares(a: arb, q: arb) -> _Series:
    """The negative binomial probabilities (1 - q)^a (a)_k q^k / k!."""
    return _Series((1 - q) ** a, lambda k: q * (a + k) / (k + 1))


def _rest(first: arb, ratio: arb, reach: arb) -> arb:
    """The sum of a geometric series, over 1 - `reach`; infinite unless both are proved below 1."""
    return first / ((1 - ratio) * (1 - reach)) if ratio < 1 and reach < 1 else arb.pos_inf()


def _shortest(rest: Callable[[int], arb], allowed: arb) -> int:
    """An early cut at which the rest is below what is allowed."""
    enough = 2
    while not rest(enough) < allowed:
        enough *= 2
        require(enough < _MAX_TERMS, "a series converges")
    return bisect_left(range(enough), True, enough // 2, key=lambda cut: rest(cut) < allowed)


def _widened(ball: _Ball, bound: arb) -> _Ball:
    """The ball plus any number of its kind whose modulus is at most the bound."""
    if isinstance(ball, acb):
        return ball + acb(within(bound), within(bound))
    return ball + within(bound)
