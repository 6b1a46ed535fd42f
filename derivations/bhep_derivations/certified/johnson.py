"""Johnson's fit, whose shape is proved by Krawczyk's test.

With E = exp(sqrt(v) Z) for a standard normal Z, the fit is an affine image of Y = E / (1 + t E) in
the bounded family, and of Y = E - t / E in the unbounded one. Both are lognormal at t = 0, where
the search starts. docs/certified.md shows that no other Johnson distribution has the same moments.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import comb
from typing import NamedTuple, TypeAlias

from flint import arb, arb_mat

from bhep_derivations.certified.balls import (
    Undecided,
    ceiling,
    require,
    tolerance,
    trapezoid_error,
    within,
)
from bhep_derivations.certified.lognormal import variation
from bhep_derivations.certified.moments import Fit, Moments, normal_quantile
from bhep_derivations.certified.roots import System, krawczyk

_NEWTON_STEPS = 60
_HALVINGS = 30  # of one step, before the search gives up


class RawMoments(NamedTuple):
    """E Y^k for k from 0 to 4, and their derivatives by v and by t."""

    values: list[arb]
    by_v: list[arb]
    by_t: list[arb]


Family: TypeAlias = Callable[[arb, arb], RawMoments]


def johnson_fit(moments: Moments, bits: int) -> Fit:
    """The fit Z = gamma + delta f((T - xi) / lambda), for a positive skewness."""
    a = 1 + variation(moments.skewness) ** 2
    lognormal_excess = a**4 + 2 * a**3 + 3 * a**2 - 6
    is_bounded = moments.excess < lognormal_excess
    require(is_bounded or moments.excess > lognormal_excess, "Johnson's type is SB or SU")
    family: Family = partial(bounded_moments, bits=bits) if is_bounded else unbounded_moments
    system = partial(equations, family, moments)
    # The box must be much wider than the equations' own balls, and its square much narrower.
    share = tolerance(2 * bits // 3)
    centre = _newton(system, [a.log().mid(), arb(0)], share)
    v, t = krawczyk(system, centre, [each * share for each in centre])
    require(v > 0 and t > 0, "the solution is a distribution of that type")

    raw = family(v, t).values
    scale, delta = moments.sd / (raw[2] - raw[1] ** 2).sqrt(), 1 / v.sqrt()
    xi = moments.mean - scale * raw[1]
    if is_bounded:
        gamma, lambda_ = -delta * t.log(), scale / t
    else:
        gamma, lambda_ = delta * t.log() / 2, 2 * scale * t.sqrt()

    def upper_quantile(alpha: arb) -> arb:
        u = (normal_quantile(alpha) - gamma) / delta
        return xi + lambda_ * (1 / (1 + (-u).exp()) if is_bounded else u.sinh())

    parameters = {"gamma": gamma, "delta": delta, "xi": xi, "lambda": lambda_}
    return Fit("SB" if is_bounded else "SU", parameters, upper_quantile)


def equations(family: Family, target: Moments, box: Sequence[arb]) -> tuple[arb_mat, arb_mat]:
    """The relative errors of Y's skewness and excess kurtosis at (v, t), and their Jacobian."""
    raw = family(*box)
    mean = raw.values[1]

    def centred(order: int, powers: list[arb]) -> arb:
        return sum(
            (comb(order, k) * (-mean) ** (order - k) * powers[k] for k in range(order + 1)), arb(0)
        )

    central = [centred(order, raw.values) for order in range(5)]

    def slope(order: int, slopes: list[arb]) -> arb:
        """The derivative of a central moment, from those of the raw ones."""
        return centred(order, slopes) - order * central[order - 1] * slopes[1]

    errors, jacobian = [], []
    for order, normal, wanted in ((3, 0, target.skewness), (4, 3, target.excess)):
        unit = central[2].sqrt() ** order
        errors.append([(central[order] / unit - normal) / wanted - 1])
        of_variance = order * central[order] / (2 * central[2])
        jacobian.append(
            [(slope(order, by) - of_variance * slope(2, by)) / (unit * wanted) for by in raw[1:]]
        )
    return arb_mat(errors), arb_mat(jacobian)


def unbounded_moments(v: arb, t: arb) -> RawMoments:
    """For Y = E - t / E, by the binomial theorem, since E^n has the mean exp(n^2 v / 2)."""
    raw = RawMoments(*([arb(0)] * 5 for _ in range(3)))
    for k in range(5):
        for j in range(k + 1):
            rate = arb(k - 2 * j) ** 2 / 2
            coefficient = (-1) ** j * comb(k, j) * (rate * v).exp()
            raw.values[k] += coefficient * t**j
            raw.by_v[k] += coefficient * t**j * rate
            raw.by_t[k] += coefficient * j * t ** max(j - 1, 0)
    return raw


def bounded_moments(v: arb, t: arb, bits: int) -> RawMoments:
    """For Y = E / (1 + t E), whose derivatives are -Y^2 by t, and Y - t Y^2 by log E.

    The derivative of a mean by v is half the mean of the second derivative by log E.
    """
    m = bounded_means(v, t, bits)
    by_v = [
        k * (k * m[k] - (2 * k + 1) * t * m[k + 1] + (k + 1) * t * t * m[k + 2]) / 2
        for k in range(5)
    ]
    return RawMoments(m[:5], by_v, [-k * m[k + 1] for k in range(5)])


def bounded_means(v: arb, t: arb, bits: int) -> list[arb]:
    """E Y^k for k from 0 to 6, by the trapezoidal rule with errors of about 2^-bits."""
    require(v > 0 and t >= 0, "the shape is that of a bounded distribution")
    root, exponent = v.sqrt(), -tolerance(bits).log()
    # |Y| <= |E| as long as E has a positive real part, which it has in this strip.
    half_width = (arb.pi() / (2 * root)).min((2 * exponent).sqrt()).lower()
    step = (2 * arb.pi() * half_width / (exponent + half_width**2 / 2)).mid()
    last_node = ceiling((6 * root + (2 * exponent).sqrt()) / step)
    sums = [arb(0)] * 7
    for node in range(-last_node, last_node + 1):
        z = node * step
        term, y = (-z * z / 2).exp(), 1 / ((-root * z).exp() + t)
        for k in range(1, 7):
            term *= y
            sums[k] += term
    return [arb(1)] + [
        sums[k] * step / (2 * arb.pi()).sqrt()
        + within(_step_error(k * root, half_width, step) + _end_error(k * root, last_node * step))
        for k in range(1, 7)
    ]


def _step_error(rate: arb, half_width: arb, step: arb) -> arb:
    """For a normal density times a function whose modulus is at most |exp(rate z)| in the strip."""
    return trapezoid_error(((rate**2 + half_width**2) / 2).exp(), half_width, step)


def _end_error(rate: arb, end: arb) -> arb:
    """For the same integrand, a bound on the nodes beyond -`end` and `end`."""
    require(end > rate, "the integrand falls beyond the last node")
    return (rate**2 / 2).exp() * ((end - rate) / arb(2).sqrt()).erfc()


def _newton(system: System, point: list[arb], share: arb) -> list[arb]:
    """A point that is nearer to a root than this share of its size. This proves nothing."""
    errors, jacobian = system(point)
    for _ in range(_NEWTON_STEPS):
        inverse = jacobian.mid().inv(nonstop=True).mid()
        moves = (inverse * errors.mid()).entries()
        if all(abs(move) < each * share for each, move in zip(point, moves, strict=True)):
            return [(each - move).mid() for each, move in zip(point, moves, strict=True)]
        for _ in range(_HALVINGS):
            v, t = trial = [(each - move).mid() for each, move in zip(point, moves, strict=True)]
            if v > 0 and 0 < t < 1:
                new_errors, jacobian = system(trial)
                if _size(new_errors) < _size(errors):
                    break
            moves = [move / 2 for move in moves]
        else:
            break
        point, errors = trial, new_errors
    raise Undecided("Johnson's equations have a solution")


def _size(errors: arb_mat) -> arb:
    return sum((abs(each) for each in errors.entries()), arb(0)).mid()
