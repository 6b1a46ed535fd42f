"""The hyperbola along which a tail is integrated, and the search that places it.

Nothing here is part of a proof: `tails` checks all that it needs of a path.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb, ctx

from bhep_derivations.certified.balls import Undecided, require

# The hyperbolas of a path lean this far from the vertical, in radians. The bound on the integrand
# holds up to pi / 4, and falls off only if the lean is positive. These are exact in binary.
LEAST_LEAN, MOST_LEAN = arb(0.0625), arb(0.75)
LEAN, HALF_WIDTH = arb(0.40625), arb(0.34375)  # their middle, and half their distance

# The logarithm of the integrand is flat enough around the saddle once it varies by less than this,
# and the path begins where it has risen by twice as much. Few digits cancel so near the saddle.
_FLAT = 0.25
_GOLDEN_SECTION = 0.382


@dataclass(frozen=True)
class Path:
    """The hyperbolas z(u) = centre + radius sin(lean + i u), which cross the real axis from `first`
    to `last`. The integrand must fall from there to the later point `saddle`."""

    first: arb
    last: arb
    saddle: arb

    @cached_property
    def radius(self) -> arb:
        return (self.last - self.first) / (MOST_LEAN.sin() - LEAST_LEAN.sin())

    def point(self, u: arb, lean: arb = LEAN) -> tuple[acb, acb]:
        """z(u), and its derivative over i."""
        sine, cosine = acb(lean, u).sin_cos()
        return self.first + self.radius * (sine - LEAST_LEAN.sin()), self.radius * cosine


class _Probe(NamedTuple):
    t: arb
    height: arb


def lowest_point(
    height: Callable[[arb], arb], edge: arb, floor: arb, advance: Callable[[float], None]
) -> tuple[arb, arb]:
    """A point near the least value of a convex function below `edge`, and a step over which the
    function is flat there. The search stops early at a negative point below the `floor`."""

    def probe(t: arb) -> _Probe:
        value = height(t.mid())
        require(value.is_finite(), "the integrand is finite on the way to its saddle")
        advance(1)
        return _Probe(t.mid(), value.mid())

    left, middle, right = probe(-edge), probe(arb(0)), _Probe(edge, arb.pos_inf())
    while floor < left.height < middle.height:
        left, middle, right = probe(4 * left.t), left, middle
    for _ in range(2 * ctx.prec):
        lowest = min(left, middle, key=lambda each: each.height)
        is_flat = max(left.height, right.height) < middle.height + _FLAT
        if is_flat or (lowest.t < 0 and lowest.height < floor):
            return lowest.t, middle.t - left.t
        if right.t - middle.t > middle.t - left.t:
            new = probe(middle.t + _GOLDEN_SECTION * (right.t - middle.t))
            is_lower = new.height < middle.height
            left, middle, right = (middle, new, right) if is_lower else (left, middle, new)
        else:
            new = probe(middle.t - _GOLDEN_SECTION * (middle.t - left.t))
            is_lower = new.height < middle.height
            left, middle, right = (left, new, middle) if is_lower else (new, middle, right)
    raise Undecided("the integrand has a saddle")


def path_before(saddle: arb, step: arb, height: Callable[[arb], arb]) -> Path:
    """A path that crosses the real axis a little before the saddle, and keeps off the pole at 0."""
    risen = height(saddle) + 2 * _FLAT
    while height((saddle - step).mid()) < risen:
        step = (step * 1.5).mid()
    last, span, gap = saddle - step, step / 2, step / 16
    if not (last - span > gap or last < -gap):
        last = -gap
    return Path((last - span).mid(), last.mid(), saddle)
