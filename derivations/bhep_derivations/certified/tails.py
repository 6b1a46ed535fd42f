"""P(T > x) for the limit distribution, by the trapezoidal rule on a hyperbola.

With g(z) = D(z)^(-1/2) exp(-x z / 2), the integral of g(z) / (2 pi i z) is P(T > x) on a path that
crosses the real axis between 0 and 1 / lambda_1, and P(T > x) - 1 on one that crosses below 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from bhep_derivations.certified.balls import (
    ceiling,
    finer,
    precision,
    require,
    tolerance,
    trapezoid_error,
    within,
)
from bhep_derivations.certified.determinant import Determinant, Levels
from bhep_derivations.certified.eigenvalues import largest_bound
from bhep_derivations.certified.path import (
    HALF_WIDTH,
    LEAN,
    LEAST_LEAN,
    Path,
    lowest_point,
    path_before,
)
from bhep_support.progress import progress


def cancelled_bits(d: int, beta: Fraction, x: arb) -> int:
    """About how many bits are lost between log D(z) and x z, which may be as large as x / mu_3."""
    return ceiling((1 + x / Levels(d, beta).values[3]).log_base(2))


def upper_tails(d: int, beta: Fraction, points: Sequence[arb], bits: int) -> list[arb]:
    """P(T > x) for each positive x. They share one path, which suits the smallest best."""
    cancelled = max(cancelled_bits(d, beta, x) for x in points)
    with precision(finer(finer(bits + cancelled))):
        limit = Limit(Determinant(d, beta), bits + cancelled)
        smallest = min(x.lower() for x in points)

        def height(t: arb) -> arb:
            return limit.log_chernoff(t, smallest)

        # The search takes a step for each bit between the edge and the saddle's width, or so.
        with progress("Looking for the saddle", cancelled) as advance:
            saddle, step = lowest_point(height, limit.edge, tolerance(bits).log(), advance)
        chernoff = [limit.log_chernoff(saddle, x).exp() for x in points]
        if saddle < 0 and all(bound < tolerance(bits) for bound in chernoff):
            return [1 - _lower_tail(bound) for bound in chernoff]
        return limit.tails(path_before(saddle, step, height), points, bits)


def _lower_tail(chernoff: arb) -> arb:
    """P(T <= x) lies between 0 and g(t), for every negative t."""
    return arb(0).union(chernoff)


@dataclass(frozen=True)
class Majorant:
    """On the hyperbola of each lean, |g(z) z'(u) / (2 pi z)| is at most

    size * cosh(u) * exp(-rate * sin(lean) * (cosh(u) - 1)).
    """

    size: arb
    rate: arb

    def beyond(self, start: arb, lean: arb) -> arb:
        """A bound on its integral over |u| > `start`."""
        k = self.rate * lean.sin()
        return 2 * self.size * (1 + 1 / k) * (-k * (start.cosh() - 1)).exp()

    def step_error(self, step: arb) -> arb:
        """A bound on the difference between the integral and the sum over all nodes."""
        return trapezoid_error(self.beyond(arb(0), LEAST_LEAN), HALF_WIDTH, step)

    def end_error(self, step: arb, last_node: int) -> arb:
        """A bound on the part of that sum that lies beyond the last node, at both ends."""
        return step.exp() * self.beyond(last_node * step, LEAN)


class Limit:
    """The limit distribution of one determinant, whose series are cut at `series_bits`."""

    def __init__(self, determinant: Determinant, series_bits: int) -> None:
        self._determinant, self._series_bits = determinant, series_bits
        self._real_logs: dict[tuple[object, ...], arb] = {}
        self.edge = (1 / largest_bound(determinant, series_bits)).lower()  # at most 1 / lambda_1

    def log_chernoff(self, t: arb, x: arb) -> arb:
        """log g(t), for an exact real t below the edge."""
        require(t < self.edge, "the path crosses before the first singularity")
        if (key := t.man_exp()) not in self._real_logs:
            self._real_logs[key] = self._determinant.real_log(t, self._series_bits)
        return -(self._real_logs[key] + x * t) / 2

    def majorant(self, path: Path, x: arb) -> Majorant:
        """The bound on the integrand, once the path is proved to meet its conditions."""
        require(path.first < path.last < path.saddle, "the path lies before the saddle")
        require(path.first > 0 or path.last < 0, "the path keeps off the pole at 0")
        fall = self.log_chernoff(path.last, x) - self.log_chernoff(path.saddle, x)
        require(fall > 0, "the integrand falls towards the saddle")
        to_pole = abs(path.first).min(abs(path.last)) / arb(2).sqrt()
        size = self.log_chernoff(path.first, x).exp() * path.radius / (2 * arb.pi() * to_pole)
        return Majorant(size, path.radius * fall / (path.saddle - path.last))

    def tails(self, path: Path, points: Sequence[arb], bits: int) -> list[arb]:
        """P(T > x) for each x, with a step and a last node that leave errors of about 2^-bits."""
        majorants = [self.majorant(path, x) for x in points]
        step = (2 * arb.pi() * HALF_WIDTH / -tolerance(bits).log()).mid()
        slowest = min(majorant.rate.lower() for majorant in majorants) * LEAN.sin()
        last_node = ceiling((1 - tolerance(bits).log() / slowest).acosh() / step)
        sums = [arb(0) for _ in points]
        with progress("Enclosing a tail", last_node + 1) as advance:
            for node in range(last_node + 1):
                z, tangent = path.point(node * step)
                # The nodes below the real axis give the conjugates of those above it.
                log_d, weight = (
                    (self._determinant.log(z, self._series_bits), 2 * tangent / z)
                    if node
                    else (acb(self._determinant.real_log(z.real, self._series_bits)), tangent / z)
                )
                for index, x in enumerate(points):
                    sums[index] += (weight * (-(log_d + x * z) / 2).exp()).real
                advance(1)
        residue = 1 if path.last < 0 else 0
        return [
            residue
            + total * step / (2 * arb.pi())
            + within(majorant.step_error(step) + majorant.end_error(step, last_node))
            for total, majorant in zip(sums, majorants, strict=True)
        ]
