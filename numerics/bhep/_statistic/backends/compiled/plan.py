"""Which exponentials of a squared distance to compute, and which to get as products of others."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from bhep._statistic.backends import costs
from bhep._statistic.backends.formula import LESS_ONE, PLAIN, REDUCED, Formula
from bhep._util.types import FloatArray

EXPONENTIAL, EXPONENTIAL_LESS_ONE, REMAINDER, PRODUCT = range(4)
_KINDS = {PLAIN: EXPONENTIAL, LESS_ONE: EXPONENTIAL_LESS_ONE, REDUCED: REMAINDER}
# Slot 0 holds the halved squared distances, and each other one values that a later step needs.
NO_SLOT = -1

_MAX_SQUARINGS = 6
_MAX_ROUNDINGS = 2_000  # Keeps every product right to 1e-12 of its value.
_LOOK_BACK = 12


@dataclass(frozen=True)
class Steps:
    """Steps that each yield E, E - 1 or R at rate * s / 2, for squared distances s.

    A row of `table` is (kind, target, base, squarings, factor). A product is
    base^(2^squarings) * factor; target, base and factor are slots of the work buffer.
    """

    table: NDArray[np.int64]
    rates: FloatArray
    slots: int


@dataclass(frozen=True)
class Plan:
    """All that the pair loop needs to know for samples of one shape, at one or more betas."""

    formulas: tuple[Formula, ...]
    pairs: Steps
    rows: Steps

    @cached_property
    def pair_seconds(self) -> float:
        """The estimated time of one pair."""
        products = int((self.pairs.table[:, 0] == PRODUCT).sum())
        return costs.pair_seconds(self.formulas[0].d, len(self.formulas) - products, products)

    def values(self, sums: FloatArray) -> FloatArray:
        """[T or T - 1, beta, sample] from the loop's sums, which have a column for each sample."""
        found = [
            form.value(sums[step], sums[len(self.formulas) + step], sums[-1])
            for step, form in enumerate(self.formulas)
        ]
        return np.array([[each.total for each in found], [each.excess for each in found]])


@dataclass(frozen=True)
class _Product:
    base: int
    squarings: int
    factor: int
    roundings: int


@lru_cache(maxsize=256)
def plan(formulas: tuple[Formula, ...]) -> Plan:
    """The plan for distinct betas in ascending order."""
    rows = _steps(formulas, [form.c for form in formulas], {})
    return Plan(formulas, _pair_steps(formulas), rows)


def _pair_steps(formulas: Sequence[Formula]) -> Steps:
    rates = [form.b for form in formulas]
    roundings: dict[int, int] = {}
    products: dict[int, _Product] = {}
    for step, form in enumerate(formulas):
        if form.order != PLAIN:
            continue
        affordable = min(form.headroom, _MAX_ROUNDINGS)
        found = (p for p in _products(form.b, rates, roundings) if p.roundings <= affordable)
        if product := next(found, None):
            products[step] = product
        roundings[step] = product.roundings if product else 1
    return _steps(formulas, rates, products)


def _products(rate: float, rates: list[float], roundings: dict[int, int]) -> Iterator[_Product]:
    """The ways, shortest first, to write `rate` as 2^squarings * an earlier rate (+ another)."""
    earlier = list(roundings)[-_LOOK_BACK:]
    for squarings in range(_MAX_SQUARINGS + 1):
        for factor in (NO_SLOT, *earlier):
            added = 0.0 if factor == NO_SLOT else rates[factor]
            for base in earlier:
                if abs(2**squarings * rates[base] + added - rate) <= 2 * math.ulp(rate):
                    lost = 2**squarings * roundings[base] + roundings.get(factor, 0) + 2
                    yield _Product(base, squarings, factor, lost)


def _steps(formulas: Sequence[Formula], rates: list[float], products: dict[int, _Product]) -> Steps:
    needed = {step for p in products.values() for step in (p.base, p.factor)} - {NO_SLOT}
    slot = {step: place for place, step in enumerate(sorted(needed), 1)}
    steps = []
    for step, form in enumerate(formulas):
        target = slot.get(step, NO_SLOT)
        if p := products.get(step):
            steps.append((PRODUCT, target, slot[p.base], p.squarings, slot.get(p.factor, NO_SLOT)))
        else:
            steps.append((_KINDS[form.order], target, 0, 0, NO_SLOT))
    return Steps(np.array(steps, dtype=np.int64), np.array(rates), 1 + len(slot))
