"""Balls that are proved to hold a root: by a change of sign, or by Krawczyk's test."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from flint import arb, arb_mat

from bhep_derivations.certified.balls import require, within

# Maps a box to a column that holds the equations' values on it, and a matrix that holds their
# Jacobian at each of its points.
System: TypeAlias = Callable[[Sequence[arb]], tuple[arb_mat, arb_mat]]

# Regula falsi gets this many steps to halve the bracket, before a bisection does.
_PATIENCE = 3


def crossing(function: Callable[[arb], arb], low: arb, high: arb, width: arb) -> arb:
    """A ball of about this width, around a point where the function is proved negative and a later
    one where it is proved positive.

    The points are proposed by the Illinois variant of regula falsi.
    """
    ends = [low.mid(), high.mid()]
    values = [function(end) for end in ends]
    require(values[0] < 0 < values[1], "the root lies in its first bracket")
    widths, last_side, margin = [ends[1] - ends[0]], -1, width / 4
    while not widths[-1] < width:
        is_slow = len(widths) > _PATIENCE and not widths[-1] < widths[-1 - _PATIENCE] / 2
        share = arb(0.5) if is_slow else values[0].mid() / (values[0].mid() - values[1].mid())
        point = (ends[0] + (share * widths[-1]).max(margin).min(widths[-1] - margin)).mid()
        value = function(point)
        if not (value < 0 or value > 0):  # The point is too near the root, or a pole.
            point = (point + margin / 2).mid()
            value = function(point)
        require(value < 0 or value > 0, "the function has a sign beside its root")
        require(ends[0] < point < ends[1], "the bracket shrinks")
        side = 1 if value > 0 else 0
        ends[side], values[side] = point, value
        if side == last_side:
            values[1 - side] /= 2
        widths.append(ends[1] - ends[0])
        last_side = side
    return _hull(*ends)


def _hull(low: arb, high: arb) -> arb:
    return low.union(high)


def krawczyk(system: System, centre: Sequence[arb], radii: Sequence[arb]) -> list[arb]:
    """Balls that hold a solution of the system, which is its only one within `radii` of `centre`.

    With X that box and C any matrix, they are c - C F(c) + (I - C J(X)) (X - c). If that lies in
    the interior of X, then x - C F(x) maps X into itself and contracts it (Krawczyk, 1969).
    """
    point = [each.mid() for each in centre]
    box = [each + within(radius) for each, radius in zip(point, radii, strict=True)]
    values, jacobian = system(point)
    inverse = jacobian.mid().inv(nonstop=True).mid()
    offsets = arb_mat([[side - each] for side, each in zip(box, point, strict=True)])
    moves = (inverse**0 - inverse * system(box)[1]) * offsets - inverse * values
    image = [each + move for each, move in zip(point, moves.entries(), strict=True)]
    require(
        all(
            new.is_finite() and old.contains_interior(new)
            for old, new in zip(box, image, strict=True)
        ),
        "the box passes Krawczyk's test",
    )
    return image
