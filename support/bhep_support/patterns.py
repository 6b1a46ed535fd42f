"""The index patterns of a power of the statistic, enumerated for any order.

With b = beta^2 and scaled residuals Y_1, ..., Y_n the statistic is

    T = 1 + n (1+2b)^(-d/2) + (1/n) sum over j != k of exp(-b |Y_j - Y_k|^2 / 2)
                            - 2 (1+b)^(-d/2) sum over j of exp(-b |Y_j|^2 / (2 (1+b))).

The rows are exchangeable, so the expectation of a product of summands depends only on which of
its indices coincide. The functions here take numbers of any kind: the library passes decimals,
and the derivation passes symbols through the same code. `ClosedForm` holds the constants.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, permutations, product
from typing import Any, TypeAlias

Number: TypeAlias = Any
# The row indices of one summand: (j, k) for a pair term, (j,) for a single term.
Summand: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Sum:
    """weight * sum over distinct rows of exp(-rate |signs . (Y_j, Y_k, ...)|^2)."""

    weight: Number
    rate: Number
    signs: tuple[int, ...]


@dataclass(frozen=True)
class ClosedForm:
    """T - 1 = constant + single + pair."""

    constant: Number
    single: Sum
    pair: Sum

    def sum_of(self, summand: Summand) -> Sum:
        """The sum that this summand belongs to."""
        return self.pair if len(summand) == 2 else self.single


@dataclass(frozen=True)
class Pattern:
    """A product of summands on the rows 0, 1, ..., and how many ways lead to one like it."""

    summands: tuple[Summand, ...]
    ways: int

    @property
    def rows(self) -> int:
        """The number of distinct rows involved."""
        return len({row for summand in self.summands for row in summand})

    @property
    def pair_powers(self) -> list[int]:
        """How often each distinct pair term occurs."""
        return list(Counter(frozenset(s) for s in self.summands if len(s) == 2).values())


@cache
def patterns(order: int) -> tuple[Pattern, ...]:
    """The patterns in (single + pair)^order, up to renaming rows and reordering summands."""
    ways: Counter[tuple[Summand, ...]] = Counter()
    canonical: dict[tuple[Summand, ...], tuple[Summand, ...]] = {}
    for sizes in combinations_with_replacement((2, 1), order):
        for summands in _coincidences(sizes):
            if summands not in canonical:
                equivalents = set(_equivalents(summands))
                canonical.update(dict.fromkeys(equivalents, min(equivalents)))
            ways[canonical[summands]] += math.comb(order, sizes.count(1))
    return tuple(Pattern(summands, count) for summands, count in sorted(ways.items()))


def _coincidences(sizes: Sequence[int], used: int = 0) -> Iterator[tuple[Summand, ...]]:
    """Every way for indices to coincide across summands; rows are numbered as they first appear."""
    if not sizes:
        yield ()
        return
    for summand in permutations(range(used + sizes[0]), sizes[0]):
        fresh = [row for row in summand if row >= used]
        if fresh == list(range(used, used + len(fresh))):
            for rest in _coincidences(sizes[1:], used + len(fresh)):
                yield (summand, *rest)


def _equivalents(summands: tuple[Summand, ...]) -> Iterator[tuple[Summand, ...]]:
    """Every reordering of the summands and of their rows, renumbered as rows first appear."""
    for ordering in permutations(summands):
        for arrangement in product(*map(permutations, ordering)):
            names: dict[int, int] = {}
            yield tuple(tuple(names.setdefault(row, len(names)) for row in s) for s in arrangement)


def coefficient(pattern: Pattern, form: ClosedForm, n: Number) -> Number:
    """The factor of the pattern's expectation: its weights times the number of such products."""
    choices = math.prod(n - taken for taken in range(pattern.rows))
    return pattern.ways * choices * math.prod(form.sum_of(s).weight for s in pattern.summands)


def exponent_matrix(pattern: Pattern, form: ClosedForm, n: Number) -> list[list[Number]]:
    """A matrix with the non-zero eigenvalues of M, where the product is exp(-tr MP).

    Y_j . Y_k = n u_j' P u_k with u_j . u_k = [j = k] - 1/n, for a random projection P. So M is
    the sum of n rate v v' over the summands, v being the signed sum of their u_j, and this
    matrix is diag(rates) times the Gram matrix of the sqrt(n) v.
    """

    def gram(left: Summand, right: Summand) -> Number:
        return sum(
            s * t * (n * int(j == k) - 1)
            for j, s in zip(left, form.sum_of(left).signs, strict=True)
            for k, t in zip(right, form.sum_of(right).signs, strict=True)
        )

    return [
        [form.sum_of(left).rate * gram(left, right) for right in pattern.summands]
        for left in pattern.summands
    ]
