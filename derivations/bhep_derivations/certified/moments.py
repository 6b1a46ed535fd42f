"""The first four moments of the limit distribution, and what is fitted to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx

from bhep_derivations.certified.balls import ball_of, narrow, require, with_enough_bits
from bhep_derivations.symbolic.cumulants import derive_cumulant
from bhep_derivations.verify.intervals import exact_constants


class Moments(NamedTuple):
    """A distribution's mean, standard deviation, skewness and excess kurtosis."""

    mean: arb
    sd: arb
    skewness: arb
    excess: arb


@dataclass(frozen=True)
class Fit:
    """The only member of a system that has given moments, with the paper's names for its type and
    parameters. `upper_quantile` takes the probability above the quantile."""

    family: str
    parameters: Mapping[str, arb]
    upper_quantile: Callable[[arb], arb]


def cumulant(order: int, d: int, beta: Fraction) -> arb:
    """kappa_r to the present precision, from the derived closed form, whose terms cancel."""
    derived, digits = derive_cumulant(order), ctx.dps
    terms = [(term.weight, *exact_constants(term, d, beta**2)) for term in derived.terms]

    def enclose(_: int) -> arb:
        parts = (ball_of(weight * P) / ball_of(D).sqrt() ** d for weight, D, P in terms)
        return narrow(derived.scale * sum(parts, arb(0)), digits)

    return with_enough_bits(enclose, digits, f"kappa_{order}")


def limit_moments(d: int, beta: Fraction) -> Moments:
    """The moments of the limit distribution. The fits rely on their being positive."""
    mean, variance, third, fourth = (cumulant(order, d, beta) for order in (1, 2, 3, 4))
    sd = variance.sqrt()
    moments = Moments(mean, sd, third / sd**3, fourth / sd**4)
    require(all(moment > 0 for moment in moments), "the cumulants are positive")
    return moments


def normal_quantile(alpha: arb) -> arb:
    """The point that a standard normal variable exceeds with probability alpha."""
    return arb(2).sqrt() * (2 * alpha).erfcinv()
