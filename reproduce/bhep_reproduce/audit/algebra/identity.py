"""Two formulas are equal if the algebra says so, and differ if a point shows it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.algebra.canonical import Algebra, Form
from bhep_reproduce.audit.algebra.numeric import POINTS, Point
from bhep_reproduce.audit.algebra.ratios import OutOfGenerators, OverBudget
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import ZERO, Node, add, negative
from bhep_reproduce.audit.limits import LimitExceeded, Unreadable

_RING_SIZES = (4, 16, 64)
_DIGITS = (40, 300)
_STAND_INS = {
    "integrals": "with each integral replaced by a multiple of its integrand",
    "functions": "with stand-in values for functions",
    r"\infty": "with infinite sums cut short",
}


@dataclass(frozen=True)
class Witness:
    """A point at which two formulas differ, and both values."""

    point: str
    printed: str
    derived: str

    def __str__(self) -> str:
        values = f"printed {self.printed}, derived {self.derived}"
        return f"at {self.point}: {values}" if self.point else values


@dataclass(frozen=True)
class Comparison:
    witness: Witness | None  # None for a proved identity
    steps: int = 0


@lru_cache(maxsize=1024)
def compare(printed: Node, derived: Node, notation: Notation) -> Comparison:
    """Prove or disprove printed = derived, or raise Unreadable or LimitExceeded."""
    # One point refutes most slips, and meets exponent towers before any algebra does.
    with suppress(Unreadable):  # what has no value there may still have a proof
        if witness := next(_witnesses(printed, derived, notation)):
            return Comparison(witness)
    try:
        algebra, difference = _difference(printed, derived, notation)
        steps = algebra.ratios.steps
        if not difference:
            return Comparison(None, steps)
    except ZeroDivisionError:
        raise Unreadable("it divides by zero") from None
    except OverBudget:
        steps = limits.MAX_ALGEBRA_STEPS
    if witness := next(filter(None, _witnesses(printed, derived, notation)), None):
        return Comparison(witness, steps)
    if steps == limits.MAX_ALGEBRA_STEPS:
        raise LimitExceeded(f"expanding a formula is past the limit of {steps:,} steps")
    raise Unreadable("it has the right value at each point tried, but no proof was found")


def is_zero(node: Node, notation: Notation) -> bool:
    """True if its normal form is zero. False says nothing."""
    try:
        return not _difference(node, ZERO, notation)[1]
    except (OverBudget, ZeroDivisionError, Unreadable):
        return False


def is_larger(first: Node, second: Node, notation: Notation) -> bool:
    """True if the normal form of their difference shows it. False says nothing."""
    try:
        algebra, difference = _difference(first, second, notation)
        return algebra.is_positive(difference)
    except (OverBudget, ZeroDivisionError):
        return False


def factored_difference(printed: Node, derived: Node, notation: Notation) -> str | None:
    """printed - derived as LaTeX, unless it is too long to be of use."""
    try:
        algebra, difference = _difference(printed, derived, notation)
        return algebra.text(difference) if len(difference) <= 12 else None
    except (OverBudget, ZeroDivisionError, Unreadable, LimitExceeded):
        return None


def _difference(printed: Node, derived: Node, notation: Notation) -> tuple[Algebra, Form]:
    for size in _RING_SIZES:
        algebra = Algebra(size, notation)
        try:
            return algebra, algebra.form(add(printed, negative(derived)))
        except OutOfGenerators:
            continue
    raise OverBudget


def _witnesses(printed: Node, derived: Node, notation: Notation) -> Iterator[Witness | None]:
    """A gap counts if doubling the precision leaves it as it was. Rounding error would shrink."""
    for digits, number in product(_DIGITS, range(POINTS)):
        coarse, fine = (Point(number, k * digits, notation) for k in (1, 2))
        mp, witness = fine.mp, None
        with suppress(ZeroDivisionError):  # which may be this point's alone
            rough = coarse.value(printed) - coarse.value(derived)
            ours, theirs = fine.value(derived), fine.value(printed)
            gap = theirs - ours
            if gap and mp.isfinite(gap) and abs(gap - mp.convert(rough)) < abs(gap) / 10**6:
                shown = max(8, 3 + int(mp.log10(max(abs(ours), abs(theirs)) / abs(gap))))
                chopped = (mp.chop(value, abs(gap) / 10**20) for value in (theirs, ours))
                values = (mp.nstr(value, shown).removesuffix(".0") for value in chopped)
                witness = Witness(described(fine), *values)
        yield witness


def described(point: Point) -> str:
    """The values that were used, those of the notation's samples first."""
    used = point.used
    hidden = (*_STAND_INS, r"\mathbb{R}", r"\cdots")
    order = dict.fromkeys([*point.samples, *sorted(used)])
    values = [f"{n} = {used[n]}".replace("\\", "") for n in order if n in used and n not in hidden]
    return ", ".join(values + [note for name, note in _STAND_INS.items() if name in used])
