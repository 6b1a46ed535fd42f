"""Sums, integrals, derivatives and limits in closed form, on the region that the facts leave.

A bounded symbol is written in a new positive one, so that SymPy knows all signs. Each closed form
is kept with its problem, to be confirmed by mpmath.
"""

from collections.abc import Callable, Collection
from functools import cache
from itertools import product
from random import Random
from typing import Any

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

from bhep_reproduce.audit.algebra import integrals
from bhep_reproduce.audit.algebra.printing import as_sympy
from bhep_reproduce.audit.algebra.tree import Node
from bhep_reproduce.audit.limits import Unreadable

POINTS = 8
BINDERS = ("integral", "space", "sum", r"\prod", "derivative", "limit")
_NOT_CLOSED = (
    sp.Integral,
    sp.Sum,
    sp.Product,
    sp.Limit,
    sp.AccumBounds,
    sp.nan,
    sp.zoo,
    sp.oo,
    -sp.oo,
)
_DIGITS = (12, 30)  # of the first and the second attempt at a numerical value
_AGREEMENT = 1e-7  # quadrature may lose most of its digits at a singular end


def kind(node: Node) -> str:
    return node.value if node.op == "call" else node.op


def leaves(value: sp.Expr) -> set[sp.Expr]:
    """What takes a value of its own at a point."""
    return set(value.atoms(sp.Symbol, AppliedUndef, sp.Derivative, sp.Subs))


def unknown_functions(value: sp.Expr) -> set[sp.Expr]:
    known = (integrals.Norm, integrals.Inner)
    return {leaf for leaf in leaves(value) if not leaf.is_Symbol and leaf.func not in known}


def at_point(value: sp.Expr, k: int, digits: int = 0, but: Collection[sp.Expr] = ()) -> sp.Expr:
    """At the k-th point. Whole symbols take each value up to 8, and real ones both signs."""

    def chosen(x: sp.Expr) -> sp.Expr:
        random = Random(f"{x} {0 if x.is_integer else k}")
        sign = 1 if x.is_nonnegative else (1, -1, random.choice((1, -1)))[min(k, 2)]
        if x.is_integer:
            return sign * sp.S((*random.sample(range(2, POINTS + 1), POINTS - 1), 1)[k])
        number = sign * sp.Rational(
            random.randrange(4, 10) if x.func == integrals.Inner else random.randrange(41, 300), 100
        )
        return sp.Float(number, digits) if digits else number

    value = value.xreplace({x: chosen(x) for x in leaves(value).difference(but)})
    return value.evalf(digits) if digits else value


class Closer:
    def __init__(self, wholes: Collection[str], stated: Collection[str]) -> None:
        self.wholes = wholes
        self.stated = set(stated)  # symbols whose range the draft gives, so that none is implied
        self.symbols: dict[str, sp.Expr] = {}
        self.changes: list[dict[sp.Expr, sp.Expr]] = []
        self.conditions: list[sp.Expr] = []  # what must be positive for all to converge
        self.closed: list[tuple[str, sp.Tuple]] = []
        self.is_sharp = True  # whether the conditions are necessary too
        self.value: Callable[[Node], sp.Expr] = cache(self._value)

    def inside(self, value: sp.Expr) -> sp.Expr:
        for change in self.changes:
            value = value.xreplace(change)
        return value

    def narrow(self, positive: sp.Expr, is_stated: bool) -> bool:
        """Make it positive by a change of one symbol, and say whether it now is."""
        factors = (f.as_base_exp() for f in sp.Mul.make_args(sp.factor(self.inside(positive))))
        c = sp.Mul(*(b ** (k % 2 if k.is_Integer else k) for b, k in factors if not b.is_positive))
        least = {
            x: 1 + sp.Dummy(nonnegative=True)
            for x in c.free_symbols
            if x.is_integer and x.is_positive
        }
        if c.xreplace(least).is_positive:
            return True
        for x in sorted(c.free_symbols, key=lambda x: (bool(x.is_positive), str(x))):
            name, slope = x.name.partition("#")[0], sp.factor(c.diff(x))
            sign, root = sp.sign(slope), sp.factor(x - c / slope)
            if (
                isinstance(x, sp.Dummy)
                or slope.has(x)
                or not sign.is_number
                or (name in self.stated and not is_stated)
            ):
                continue
            u = sp.Symbol(x.name + "#", positive=True, integer=x.is_integer)
            if (root.is_integer or not x.is_integer) and (
                not x.is_positive or (root.is_nonnegative and sign > 0)
            ):
                self.changes.append({x: root + sign * u})
            elif root.is_positive and not x.is_integer:
                self.changes.append({x: root * u / (1 + u)})
            else:
                continue
            return True
        return False

    def _value(self, node: Node) -> sp.Expr:
        if kind(node) in BINDERS:
            return self._bound(kind(node), *node.args)
        if node.op in ("name", "arrow") and node.value not in ("e", "i", r"\pi", r"\infty"):
            signs = {"integer": True} if node.value in self.wholes else {"nonzero": True}
            return self.symbols.setdefault(node.value, sp.Symbol(node.value, real=True, **signs))
        if node.op == "indexed":
            return sp.Function(node.value, real=True)(*map(self.value, node.args))
        if node.value == "!!" and (x := self.inside(self.value(*node.args))).is_odd is not None:
            return 2 ** (x / 2) * sp.gamma(x / 2 + 1) * (sp.sqrt(2 / sp.pi) if x.is_odd else 1)
        return self.value(*node.args) if node.value == "cumulant" else as_sympy(node, self.value)

    def _bound(self, task: str, body: Node, variable: Node, *limits: Node) -> sp.Expr:
        """Names of bound variables recur, so the body is read with a memory of its own."""
        ends = [self.inside(self.value(limit)) for limit in limits]
        is_positive = task == "integral" and all(end.is_extended_nonnegative for end in ends)
        is_whole = task in ("sum", r"\prod")
        x = sp.Dummy(
            variable.value, real=True, positive=is_positive or None, integer=is_whole or None
        )
        outer = self.value, self.symbols.get(variable.value, x)
        self.value, self.symbols[variable.value] = cache(self._value), x
        f = self.inside(self.value(body))
        self.value, self.symbols[variable.value] = outer
        return self.close(task, f, x, ends)

    def close(self, task: str, f: sp.Expr, x: sp.Symbol, ends: list[sp.Expr]) -> sp.Expr:
        if task == "derivative" and not f.has(x):
            raise Unreadable("it is not known how the function depends on the variable")
        if any(each.has(x) for each in unknown_functions(f)):
            return self.formal(task, f, x, ends)
        try:
            value, conditions = integrals.by_rule(task, f, x, ends)
            self.conditions += conditions
            self.is_sharp &= len(conditions) <= 2  # of several terms, some may cancel
        except Unreadable:
            value = self.generic(_BY_SYMPY[task](f, x, *ends), task != "sum" or sp.oo in ends)
        if value.has(*_NOT_CLOSED):
            raise Unreadable(f"no finite closed form was found for its {task}")
        if task == "derivative":  # what was closed inside it counts at its point
            self.conditions = [each.xreplace({x: ends[0]}) for each in self.conditions]
            self.closed = [(t, each.xreplace({x: ends[0]})) for t, each in self.closed]
        self.closed += [] if task == "space" else [(task, sp.Tuple(x, f, value, *ends))]
        return value

    def generic(self, value: sp.Expr, has_conditions: bool) -> sp.Expr:
        """SymPy's answer for the case that is no exception, whose condition is kept."""
        for part in value.atoms(sp.Piecewise):
            branch, condition = next(
                p for p in part.args if not isinstance(p.cond, sp.Eq) or p.cond.lhs.is_integer
            )
            for each in sp.And.make_args(condition if has_conditions else sp.true):
                if isinstance(each, (sp.Lt, sp.Gt, sp.Le, sp.Ge)):
                    size = each.lts.args[0] if isinstance(each.lts, sp.Abs) else None
                    self.conditions += (
                        [each.gts - size, each.gts + size] if size else [each.gts - each.lts]
                    )
                elif each != sp.true and not isinstance(each, sp.Ne):
                    raise Unreadable("the condition of its closed form is not understood")
            value, self.is_sharp = value.xreplace({part: branch}), False
        return value

    def formal(self, task: str, f: sp.Expr, x: sp.Symbol, ends: list[sp.Expr]) -> sp.Expr:
        """With data or unknown functions: by the rules of differentiation, or term by term."""
        if task == "derivative" and not f.has(_TOTAL):
            return f.diff(x).subs(x, ends[0])
        if (
            task not in ("sum", r"\prod")
            or sp.oo in ends
            or any(each.has(x) for each in f.atoms(_TOTAL))
        ):
            raise Unreadable("it holds a function that the draft does not define")
        if task != "sum":
            parts = [part.as_base_exp() for part in sp.Mul.make_args(sp.expand_power_base(f))]
            if any(base.has(x) for base, _ in parts):
                raise Unreadable("no closed form was found for its product")
            return sp.Mul(*(base ** self.close("sum", k, x, ends) for base, k in parts))
        terms = (term.as_independent(x, as_Add=False) for term in sp.Add.make_args(sp.expand(f)))
        return sp.Add(
            *(
                c
                * (
                    _TOTAL(g.xreplace({x: _INDEX}), *ends)
                    if unknown_functions(g)
                    else self.close(task, g, x, ends)
                )
                for c, g in terms
            )
        )

    def confirm(self, points: Collection[int]) -> None:
        """Raise unless numerical methods, which know no closed forms, give the same values."""
        for (task, (x, *parts)), k in product(self.closed, points):
            f, value, *ends = (at_point(self.inside(part), k, but=[x]) for part in parts)
            if not any(_is_near(task, x, f, value, ends, digits) for digits in _DIGITS):
                raise Unreadable(f"numerical values do not confirm the closed form of its {task}")


def _is_near(
    task: str, x: sp.Symbol, f: sp.Expr, value: sp.Expr, ends: list[sp.Expr], digits: int
) -> bool:
    # The code that lambdify writes holds numbers and x alone, and no text of the draft.
    function, numbers = (sp.lambdify(x, each, "mpmath") for each in (f, ends))
    with mp.workdps(digits):
        number = complex(_NUMERICALLY[task](function, *map(mp.mpmathify, numbers(0))))
    return abs(number - complex(value)) <= _AGREEMENT * (abs(complex(value)) + 1e-4)


def _approach(f: Any, point: Any, side: Any) -> Any:
    with mp.workdps(300):
        return f(
            mp.sign(point) * mp.mpf(10) ** 60
            if mp.isinf(point)
            else point + (side or 1) * mp.mpf(10) ** -60
        )


def _quadrature(f: Any, low: Any, high: Any) -> Any:
    """The cuts are not symmetric, so that no pole cancels. The second attempt has more."""
    cuts = [0, 0.7] if mp.mp.dps == _DIGITS[0] else sorted([0.7, *range(-36, 37, 6)])
    return mp.quad(f, [low, *(x for x in cuts if low < x < high), high], maxdegree=5)


_TOTAL, _INDEX = sp.Function("#sum", real=True), sp.Symbol("#")
_BY_SYMPY: dict[str, Any] = {
    "integral": lambda f, *limits: sp.integrate(f, limits),
    "space": lambda f, t, d: sp.Integral(f, t),
    "sum": lambda f, *limits: sp.summation(f, limits),
    r"\prod": lambda f, *limits: sp.product(f, limits),
    "derivative": lambda f, x, point: f.diff(x).subs(x, point),
    "limit": lambda f, x, point, side: sp.limit(f, x, point, ("+-", "+", "-")[side]),
}
_NUMERICALLY: dict[str, Any] = {
    "integral": _quadrature,
    "sum": lambda f, *ends: mp.nsum(f, ends),
    r"\prod": lambda f, *ends: mp.nprod(f, ends),
    "derivative": mp.diff,
    "limit": _approach,
}
