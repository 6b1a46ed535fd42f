"""A statistic as sums over the rows.

The function f is the mean of the waves of the rows, less the normal transform. So the square in
T is a double sum, a single sum and a constant, and each term is one Gaussian integral.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.gaussians import Gaussian, exponential, weighted_square
from bhep_derivations.symbolic.family.ratios import Factors, Z, dot


@dataclass(frozen=True)
class Part:
    """scale * (pi / base)^(d/2) * polynomial * exp(rate * the polynomial's last variable)."""

    base: Factors
    rate: Factors
    polynomial: dict[tuple[int, ...], Factors]  # It has no term if the part is 0.


@dataclass(frozen=True)
class ClosedForm:
    """T = sum over j, k of pair(Y_j, Y_k) / n - 2 sum over j of single(Y_j) + n constant.

    The variables of pair(y, z) are |y|^2, |z|^2 and |y + sign z|^2. That of single(y) is |y|^2.
    """

    pair: Part
    single: Part
    constant: Part


@cache
def derive_closed_form(definition: Definition) -> ClosedForm:
    """The three integrals, with the rows held in the vectors s and u."""
    sign = definition.sign
    # The real waves exp(t.s) and exp(t.u) serve both transforms. For the characteristic function
    # put s = i y and u = -i z afterwards, which changes the signs of s.s and u.u but not of s.u.
    first, second = exponential(dot("t", "s")), exponential(dot("t", "u"))
    normal = exponential(sign * dot("t", "t") / 2)
    rows = {"ss": sign * dot("s", "s"), "uu": sign * dot("u", "u")}
    rows["su"] = sign * (Z - dot("s", "s") - dot("u", "u")) / 2

    def integral(left: Gaussian, right: Gaussian, *variables: str) -> Part:
        integrand = weighted_square(definition.operator, left, "t") * right
        value = integrand.integrated("t").substituted(rows)
        (rate,) = value.exponent.coefficients(*variables).values() or [Factors(Fraction(0), ())]
        return Part(value.base.factors(), rate, value.polynomial.coefficients(*variables))

    return ClosedForm(
        pair=integral(first, second, "ss", "uu", "z"),
        single=integral(first, normal, "ss"),
        constant=integral(normal, normal),
    )


def wave_factor(definition: Definition) -> dict[tuple[int, ...], Factors]:
    """The polynomial in |s|^2, |t|^2 and s.t by which M, acting on t, multiplies exp(s.t)."""
    image = weighted_square(definition.operator, exponential(dot("s", "t")), "t")
    return image.polynomial.coefficients("ss", "tt", "st")
