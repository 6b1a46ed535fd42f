"""The two sides of one step: their closed forms, their values at points, and a proof."""

import re
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from bhep_reproduce.audit.algebra.identity import is_zero
from bhep_reproduce.audit.algebra.printing import tree_of
from bhep_reproduce.audit.algebra.scope import Notation
from bhep_reproduce.audit.algebra.tree import ONE, Node, add, negative, symbol, unknowns
from bhep_reproduce.audit.limits import Unreadable
from bhep_reproduce.audit.standalone.closing import BINDERS, POINTS, Closer, at_point, kind, leaves
from bhep_reproduce.audit.standalone.meaning import RANGES, Meaning

LEAST_POINTS = 3  # for a proof; and more than a coincidence, if what fails holds at so many

_CAPITAL = re.compile(r"(?:\\[a-z]+\{)?\\?[A-Z]")


class Points(NamedTuple):
    holding: list[int]
    failing: list[int]
    diverging: list[int]


def free_names(tree: Node) -> set[str]:
    names = {node.value for node in tree.walk() if node.op in ("name", "arrow")}
    bound = {node.args[1].value for node in tree.walk() if kind(node) in BINDERS}
    return names - bound - {"e", "i", r"\pi", r"\infty"}


class Step:
    """`is_lenient` grants convergence even where the draft gives its symbols a wider range."""

    def __init__(self, trees: list[Node], meaning: Meaning, is_lenient: bool) -> None:
        self.trees, self.meaning, about = trees, meaning, meaning.about
        self.nodes, self.names = [*add(*trees).walk()], free_names(add(*trees))
        letters = self.names | {node.value for node in self.nodes if node.op == "indexed"}
        numbers = {x for x in letters if about(x, *RANGES, "vector", "normal")}
        self.capitals = sorted(filter(_CAPITAL.match, letters - numbers))
        self.vectors = {node.value for node in self.nodes if node.op == "arrow"}
        if both := [x for x in self.vectors if symbol(x) in self.nodes]:
            raise Unreadable(f"{both[0]} is used as a vector and as a number")
        if self.capitals and (self.vectors or (meaning.draft.has_matrices and self.capitals[1:])):
            raise Unreadable(f"{self.capitals[0]} may be a matrix")
        sums = [node.args for node in self.nodes if kind(node) in ("sum", r"\prod")]
        counts = [*meaning.counts, *(add(high, negative(low)) for *_, low, high in sums)]
        wholes = {x for x in meaning.facts if about(x, "whole")}.union(*map(free_names, counts))
        stated = [x for x in meaning.facts if about(x, "<", "<=", "real")]
        self.closer = closer = Closer(wholes, stated)
        self.positives: list[sp.Expr] = []  # at each point that counts
        self.implied: list[str] = []
        self._assume()
        for node in [
            *(add(count, ONE) for count in counts),
            *filter(None, map(self._base, self.nodes)),
        ]:
            self._imply(node)
        values, known = [*map(closer.value, trees)], len(closer.changes)
        self.open_ends = [c for c in closer.conditions if not closer.narrow(c, is_lenient)]
        self.implied += ["convergence"] if closer.changes[known:] else []
        self.left, self.right = map(closer.inside, values)

    def _assume(self) -> None:
        """The latest bounds first, so that they replace any that they contradict."""
        meaning, closer = self.meaning, self.closer
        for x in sorted(self.names):
            meaning.used |= dict.fromkeys(meaning.about(x, "whole"))
            for fact in meaning.about(x, "<", "<=")[::-1]:
                with suppress(Unreadable):
                    small, large = (closer.value(meaning.side(side, side)) for side in fact.value)
                    gap = large - small
                    gap += 1 if fact.kind == "<=" and gap.is_integer else 0
                    if not sp.factor(closer.inside(gap)).is_negative:
                        self.positives += [] if closer.narrow(gap, is_stated=True) else [gap]
                        meaning.used[fact] = None

    def _base(self, node: Node) -> Node | None:
        """What must be positive for a logarithm, a gamma function or a power to be real."""
        if node.op == "pow" and _is_plain(node.args[1]):
            return None if self.closer.value(node.args[1]).is_integer else node.args[0]
        return node.args[0] if kind(node) in (r"\log", r"\Gamma") else None

    def _imply(self, node: Node) -> None:
        known = len(self.closer.changes)
        if (
            _is_plain(node)
            and (gap := self.closer.value(node)).free_symbols
            and gap.is_real is not False
        ):
            self.positives += [] if self.closer.narrow(gap, is_stated=False) else [gap]
            self.implied += [f"{sp.latex(gap)} > 0"] if self.closer.changes[known:] else []

    @property
    def conditions(self) -> tuple[str, ...]:
        implied = (f"{each} (implied)" for each in self.implied)
        return (*dict.fromkeys(fact.source for fact in self.meaning.used), *implied)

    def points(self) -> Points:
        """Those at which it has values. The closed forms are confirmed on the way."""

        def are_positive(values: list[sp.Expr], k: int) -> bool:
            return all(at_point(self.closer.inside(x), k, 30).is_positive for x in values)

        gap = self.left - self.right
        usable = [k for k in range(POINTS) if are_positive(self.positives, k)]
        usable = [k for k in usable if at_point(gap, k, 30).is_finite]
        diverging = [k for k in usable if not are_positive(self.open_ends, k)]
        if len(usable) < LEAST_POINTS or (self.open_ends and not diverging):
            raise Unreadable("it is not plain that it has a value")
        if diverging:
            return Points([k for k in usable if k not in diverging], [], diverging)
        failing = [k for k in usable if self._is_apart(k)]
        self.closer.confirm({*usable[:LEAST_POINTS], *failing[:1]})
        return Points([k for k in usable if k not in failing], failing, [])

    def _is_apart(self, k: int) -> bool:
        """A gap counts if doubling the precision leaves it as it was. Rounding would shrink."""
        coarse, fine = (at_point(self.left, k, n) - at_point(self.right, k, n) for n in (40, 80))
        return bool(abs(coarse - fine) < abs(fine) / 10**6)

    def is_identity(self) -> bool:
        """By the audit's own normal form, and failing that by SymPy."""
        gap = self.left - self.right
        gap = gap.xreplace({x: sp.Dummy(**x.assumptions0) for x in leaves(gap) if not x.is_Symbol})
        symbols = {x: symbol(f"x{k}") for k, x in enumerate(sp.ordered(gap.free_symbols))}
        positive = ["e", r"\pi", *(node.value for x, node in symbols.items() if x.is_positive)]
        notation = Notation(lower_bounds=dict.fromkeys(positive, 0))
        return is_zero(tree_of(gap, symbols), notation) or sp.simplify(gap) == 0

    def value_of(self, name: str) -> sp.Expr:
        return self.closer.inside(self.closer.symbols[name])

    def shown(self, k: int) -> str:
        """The point, with the norms and the inner products of its vectors."""
        values = {name: self.value_of(name) for name in sorted(self.names - self.vectors)}
        products = (x for x in leaves(self.left - self.right) if not x.is_Symbol)
        values |= {str(x): x for x in sorted(products, key=str)}
        return ", ".join(f"{name} = {at_point(x, k)}" for name, x in values.items()).replace(
            "\\", ""
        )


def _is_plain(node: Node) -> bool:
    """Whether it neither binds a variable nor holds one that is bound."""
    return not any("#" in name or "'" in name or name in BINDERS for name in unknowns(node))
