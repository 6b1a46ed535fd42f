"""E exp(-tr MP) = 1F1(a; c; -M) for a matrix M of small rank.

P is a uniformly random projection of rank 2a in dimension 2c. In the eigenbasis of M the
function is the product of the exp(-m_l P_ll). Each factor is expanded in the orthogonal
polynomials of P_ll,

    exp(-m p) = sum over k of g_k(m) pi_k(p),    g_k(m) = (-m)^k / k! 1F1(a + k; c + 2k; -m),

and the product is integrated term by term. Diagonal entries of P are nearly independent, so the
terms of total degree L shrink like n^(-L/2), and like (beta^2)^L: the series is fastest just
where the moments of the statistic cancel most. From rank four on, `minors` takes over.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import accumulate, chain, islice
from typing import Generic, TypeVar

from bhep._finite_sample.jacobi import double_moments, triple_moments
from bhep._finite_sample.kummer import kummer
from bhep._finite_sample.minors import power_series
from bhep_support.errors import ConvergenceError

_Item = TypeVar("_Item")

_FIRST_BLOCK = 12
_MAX_DOUBLE_TERMS = 50_000
_MAX_TRIPLE_TERMS = 80
_MAX_AVERAGINGS = 12


@dataclass(frozen=True)
class Estimate:
    """A series' sum so far, its likely error, and the largest term, which sets the rounding."""

    value: Decimal
    truncation: Decimal
    largest: Decimal

    def times(self, weight: Decimal) -> "Estimate":
        """The same for a multiple of the series."""
        size = abs(weight)
        return Estimate(weight * self.value, size * self.truncation, size * self.largest)


class _Memo(Generic[_Item]):
    """An endless sequence, computed as far as it is read."""

    def __init__(self, source: Iterator[_Item]) -> None:
        self._source = source
        self._items: list[_Item] = []

    def through(self, index: int) -> list[_Item]:
        while len(self._items) <= index:
            self._items.append(next(self._source))
        return self._items


class RandomProjection:
    """The series for one a and c, at the current decimal precision. They share their tables."""

    def __init__(self, a: Decimal, c: Decimal) -> None:
        self._a, self._c = a, c
        self._doubles = _Memo(double_moments(a, c))
        self._triples = _Memo(triple_moments(a, c))
        self._expansions: dict[Decimal, _Memo[Decimal]] = {}

    def laplace_transform(self, eigenvalues: Sequence[Decimal]) -> Iterator[Estimate]:
        """Ever better estimates of E exp(-tr MP), given the positive eigenvalues of M."""
        if len(eigenvalues) <= 1:
            value = kummer(self._a, self._c, eigenvalues[0]) if eigenvalues else Decimal(1)
            yield Estimate(value, Decimal(0), value)
        elif len(eigenvalues) == 2:
            yield from _averaged_sums(self._double_terms(*map(self._expansion, eigenvalues)))
        elif len(eigenvalues) == 3:
            yield from _averaged_sums(self._triple_terms(*map(self._expansion, eigenvalues)))
        else:
            sums = islice(power_series(self._a, self._c, eigenvalues), 0, None, _FIRST_BLOCK)
            yield from (Estimate(total, rest, total) for total, rest in sums)
        raise ConvergenceError("the series for the finite-sample moments converges too slowly")

    def _expansion(self, m: Decimal) -> _Memo[Decimal]:
        return self._expansions.setdefault(m, _Memo(_coefficients(self._a, self._c, m)))

    def _double_terms(self, *expansions: _Memo[Decimal]) -> Iterator[Decimal]:
        for k in range(_MAX_DOUBLE_TERMS):
            f, g = (expansion.through(k) for expansion in expansions)
            yield self._doubles.through(k)[k] * f[k] * g[k]

    def _triple_terms(self, *expansions: _Memo[Decimal]) -> Iterator[Decimal]:
        """The terms of total degree 2r - 1 and 2r taken together, which then alternate in r."""
        for r in range(_MAX_TRIPLE_TERMS):
            f, g, h = (expansion.through(r) for expansion in expansions)
            shells = self._triples.through(2 * r)[max(0, 2 * r - 1) : 2 * r + 1]
            moments = chain.from_iterable(shell.items() for shell in shells)
            yield sum((rho * f[i] * g[j] * h[k] for (i, j, k), rho in moments), Decimal(0))


def _averaged_sums(terms: Iterator[Decimal]) -> Iterator[Estimate]:
    """Estimates of the sum of a series whose signs mostly alternate.

    For small n and large beta the terms shrink only like a power of their index. Averaging
    neighbouring partial sums again and again (Euler's method) then gains many digits, while
    elsewhere the plain sums are best. Each estimate comes from the number of averagings that has
    moved least over the last two terms.
    """
    total = largest = Decimal(0)
    old: list[Decimal] = []
    older: list[Decimal] = []
    for term in terms:
        total += term
        largest = max(largest, abs(term))
        new = list(accumulate(old[:_MAX_AVERAGINGS], lambda x, y: (x + y) / 2, initial=total))
        if older:
            movement, value = min(
                (abs(x - y) + abs(y - z), x) for x, y, z in zip(new, old, older, strict=False)
            )
            yield Estimate(value, movement, largest)
        old, older = new, old


def _coefficients(a: Decimal, c: Decimal, m: Decimal) -> Iterator[Decimal]:
    """g_0(m), g_1(m), ..., in blocks of doubling length."""
    start, stop = 0, _FIRST_BLOCK
    power = Decimal(1)
    while True:
        for k, value in enumerate(_shifted_kummer(a, c, m, start, stop), start):
            yield power * value
            power *= -m / (k + 1)
        start, stop = stop, 2 * stop


def _shifted_kummer(a: Decimal, c: Decimal, m: Decimal, start: int, stop: int) -> list[Decimal]:
    """1F1(a + k; c + 2k; -m) for start <= k < stop, by its recurrence from the top down."""
    with localcontext() as context:
        # For a > c/2 the recurrence subtracts, and magnifies errors by up to (a)_k / (c-a)_k.
        growth = sum(math.log10((a + k) / (c - a + k)) for k in range(start, stop) if 2 * a > c)
        context.prec += math.ceil(growth)
        values = [kummer(a + k, c + 2 * k, m) for k in (stop - 1, stop - 2)]
        for k in range(stop - 2, start, -1):
            s = c + 2 * k
            level = 1 + m * (c - 2 * a) / (s * (s - 2))
            above = m * m * (a + k) * (c - a + k) / (s * s * (s * s - 1))
            values.append(level * values[-1] + above * values[-2])
    return values[::-1]
