"""The constants of BHEP's closed form, and the ratio of the Gaussian kernel's eigenvalues."""

from sympy import Expr, Poly, cancel, fraction, sqrt

from bhep_derivations.codegen.arithmetic import PYTHON
from bhep_derivations.symbolic import statistic
from bhep_derivations.symbolic.mehler import ratio_equation
from bhep_derivations.symbolic.symbols import b, beta

DESCRIPTION = """The constants of the BHEP statistic, for b = beta^2 and numbers of any kind.

Each weight is a Gaussian integral. `bhep-derive` shows where they come from.
"""
IMPORTS = """
from collections.abc import Callable

from bhep_support.patterns import ClosedForm, Number, Sum
"""


def functions() -> list[str]:
    """The source of `closed_form` and `eigenvalue_ratio`."""
    terms = statistic.closed_form()
    return [
        f'''def closed_form(n: Number, a: Number, b: Number) -> ClosedForm:
    """T - 1 for a = d/2. The terms with j = k of the double sum add up to the 1."""
    return ClosedForm(
        constant={_weight(terms.constant)},
        single=Sum(weight={_weight(terms.single)}, rate={_rate(terms.single)}, signs=(1,)),
        pair=Sum(weight={_weight(terms.pair)}, rate={_rate(terms.pair)}, signs=(1, -1)),
    )
''',
        f'''def eigenvalue_ratio(b: Number, sqrt: Callable[[Number], Number]) -> Number:
    """B, where the Gaussian kernel has the eigenvalues (1 - B)^d B^N."""
    return {eigenvalue_ratio()}
''',
    ]


def eigenvalue_ratio() -> str:
    """B as an expression of Python, R and C, in the form of the root that does not cancel."""
    p, q, r = ratio_equation()
    return f"{_polynomial(2 * p)} / ({_polynomial(q)} + sqrt({_polynomial(q**2 - 4 * p * r)}))"


def _weight(term: statistic.GaussianTerm) -> str:
    weight = _quotient(term.weight, statistic.n)
    return weight if term.base == 1 else f"{weight} * ({_polynomial(_in_b(term.base))}) ** -a"


def _rate(term: statistic.GaussianTerm) -> str:
    return _quotient(_in_b(term.rate), b)


def _in_b(expression: Expr) -> Expr:
    return expression.subs(beta, sqrt(b))


def _quotient(expression: Expr, variable: Expr) -> str:
    above, below = (_polynomial(part, variable) for part in fraction(cancel(expression)))
    above, below = (text if " " not in text else f"({text})" for text in (above, below))
    return above if below == "1" else f"{above} / {below}"


def _polynomial(polynomial: Expr, variable: Expr = b) -> str:
    coefficients = tuple(map(int, reversed(Poly(polynomial, variable).all_coeffs())))
    return PYTHON.polynomial(coefficients, str(variable))
