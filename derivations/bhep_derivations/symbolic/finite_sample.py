"""The moments of the statistic at sample size n, as sums over index patterns.

The enumeration is the library's own, run here on the symbolic closed form that `statistic` derives.
"""

from functools import cache

from sympy import Expr, Matrix, cancel, factor, sqrt

from bhep_derivations.symbolic import statistic
from bhep_derivations.symbolic.statistic import n
from bhep_derivations.symbolic.symbols import b, beta
from bhep_support.patterns import ClosedForm, Pattern, Sum, exponent_matrix


@cache
def derived_form() -> ClosedForm:
    """T - 1 in n, d and b. The n terms with j = k of the double sum add up to the 1."""
    parts = statistic.closed_form()

    def in_b(expression: Expr) -> Expr:
        return expression.subs(beta, sqrt(b))

    return ClosedForm(
        constant=in_b(parts.constant.at(0) + n * parts.pair.at(0) - 1),
        single=Sum(in_b(parts.single.at(0)), in_b(parts.single.rate), (1,)),
        pair=Sum(in_b(parts.pair.at(0)), in_b(parts.pair.rate), (1, -1)),
    )


def invariants(pattern: Pattern) -> list[Expr]:
    """The elementary symmetric functions of the eigenvalues of M, up to its rank."""
    matrix = Matrix(exponent_matrix(pattern, derived_form(), n))
    values = (factor(cancel(value)) for value in (-matrix).charpoly().all_coeffs()[1:])
    return [value for value in values if value != 0]
