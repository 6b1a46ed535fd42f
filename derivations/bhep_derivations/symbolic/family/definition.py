"""The definition of a statistic, once it has been checked."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from sympy import Expr, Poly, S, cancel, expand, factor, fraction, pi

from bhep_derivations.symbolic.family.operators import (
    Operator,
    exact,
    is_rational_function,
    recorded,
)
from bhep_derivations.symbolic.symbols import a, d
from bhep_support.checks import one_of

# The standard normal distribution has the transform exp(sign |t|^2 / 2).
SIGNS = {"characteristic": -1, "moment": 1}


@dataclass(frozen=True)
class Definition:
    """T = scale * n * integral of |operator f|^2 exp(-a |t|^2), with f from the transform."""

    operator: Operator
    transform: str
    scale: Expr
    name: str = field(compare=False)
    credit: str = field(default="", compare=False)  # a sentence on where the statistic is from

    @property
    def sign(self) -> int:
        return SIGNS[self.transform]

    @property
    def least_a(self) -> int:
        """Above this, the weight outweighs the square of the normal transform, and T exists."""
        return max(0, self.sign)

    @property
    def least_a_of_limit(self) -> int:
        """Above this, it outweighs the variance of the empirical transform, and T has a limit."""
        return max(0, 2 * self.sign)

    def require_limit(self, value: Fraction) -> None:
        """Refuse a value of a at which there is no limit distribution."""
        if value <= self.least_a_of_limit:
            raise ValueError(
                f"there is no limit distribution at a = {float(value):g}: the variance of the "
                "empirical moment generating function grows like exp(2 |t|^2), so a must be above "
                f"{self.least_a_of_limit}"
            )


def define(
    operator: object, transform: str = "characteristic", scale: object = 1, name: str = "custom"
) -> Definition:
    """Record the operator, and refuse what the derivations do not cover."""
    transform = one_of("transform", transform, SIGNS)
    if not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise ValueError(f"name must be a line of text, not {name!r}")
    definition = Definition(recorded(operator), transform, exact(scale, "the scale"), name)
    domain = f"for all d >= 1 and a > {definition.least_a}"
    if definition.scale.free_symbols - {d, a}:
        raise ValueError(f"the scale {scale} may hold only the symbols d and a of bhep_derivations")
    for base, _ in powers(definition.scale):
        if base != pi and not _is_positive(base, definition.least_a):
            raise ValueError(f"the scale {scale} must be evidently positive {domain}")
    for _, coefficient in definition.operator.terms:
        divisor = fraction(coefficient)[1]
        if not _is_positive(divisor, definition.least_a):
            raise ValueError(f"the operator divides by {divisor}, which must be positive {domain}")
    return definition


def powers(product: Expr, exponent: Expr = S.One) -> Iterator[tuple[Expr, Expr]]:
    """The pairs of a base and an exponent whose product is product^exponent.

    Each base is pi or a polynomial in d and a with whole coefficients. Exponents are linear in d.
    """
    is_linear = exponent.is_polynomial(d) and Poly(exponent, d).degree() <= 1
    if not (is_linear and all(c.is_Rational for c in Poly(exponent, d).coeffs())):
        raise ValueError(f"the scale has the exponent {exponent}, which is not linear in d alone")
    if product.is_Add:
        product = factor(product)
    if product.is_Mul:
        for each in product.args:
            yield from powers(each, exponent)
    elif product.is_Pow:
        yield from powers(product.base, expand(exponent * product.exp))
    elif product == pi:
        yield pi, exponent
    elif is_rational_function(product):
        above, below = fraction(cancel(product))
        yield from ((above, exponent), (below, -exponent))
    else:
        raise ValueError(
            f"the scale has the factor {product}, but must be a product of powers of pi and of "
            "polynomials in d and a, such as (a / pi)**(d / 2) / d**2"
        )


def _is_positive(polynomial: Expr, least_a: int) -> bool:
    """A sufficient test: it has no negative coefficient about the corner of the domain."""
    shifted = Poly(polynomial.subs({d: d + 1, a: a + least_a}), d, a)
    return all(c > 0 for c in shifted.coeffs()) and any(i == 0 for i, _ in shifted.monoms())
