"""Derived results in the form in which the paper prints them.

The expressions are left unevaluated, so that their terms and factors keep this order.
"""

from collections.abc import Callable, Sequence

from flint import fmpz_mpoly_ctx
from sympy import Add, Expr, Integer, Mul, Poly, Pow, Rational, Symbol, cancel, denom, exp, factor

from bhep_derivations.render.steps import Formula, Listing
from bhep_derivations.symbolic.cumulants import ClassSum, Term, abbreviations, rising_factors
from bhep_derivations.symbolic.factored import Factored
from bhep_derivations.symbolic.generating_function import determinant_polynomial, diagonal
from bhep_derivations.symbolic.symbols import b, beta, d, g, q_symbols, s, t
from bhep_derivations.symbolic.symmetry import Choice, SymmetryClass

# The symbols s and t are norms. Prose uses those letters for the vectors, so these are shown.
NORMS = {s: Symbol("|s|", nonnegative=True), t: Symbol("|t|", nonnegative=True)}


def shorthands() -> list[Formula]:
    """What b and g stand for."""
    return [Formula("b", beta**2), Formula("g", ascending(Poly(diagonal(), b), b), as_written=True)]


def grouped_determinant(order: int) -> Expr:
    """Delta(q) by rising powers of b, with the squares in each coefficient shown as such."""
    q, coefficients = q_symbols(order), dict[tuple[int, int], dict[tuple[int, ...], int]]()
    for (*of_q, of_b, of_g), c in determinant_polynomial(order).items():
        coefficients.setdefault((of_b, of_g), {})[tuple(of_q)] = int(c)
    ring, terms = fmpz_mpoly_ctx.get(tuple(map(str, q)), "lex"), []
    for (of_b, of_g), coefficient in sorted(coefficients.items()):
        number, parts = ring.from_dict(coefficient).factor_squarefree()
        factors = [Integer(int(number)), b**of_b, g**of_g]
        for part, power in parts:
            monomials = (
                product_of(int(c), *(x ** int(k) for x, k in zip(q, powers, strict=True)))
                for powers, c in part.terms()
            )
            base = sum_of(*monomials)
            factors.append(base if power == 1 else Pow(base, int(power), evaluate=False))
        terms.append(product_of(*factors))
    return sum_of(*terms)


def abbreviated_cumulant(cumulant: ClassSum) -> Expr:
    """kappa_r in beta, a_beta, b_beta and c_beta."""
    return sum_of(
        *(
            product_of(cumulant.scale * term.weight, *abbreviated_class(term))
            for term in cumulant.terms
        )
    )


def abbreviated_class(term: Term) -> tuple[Expr, Expr]:
    """D^(-d/2) and P in those symbols."""
    D = _abbreviated(term.D.subs(b, beta**2))
    return _inverse_root(D), _factor(term, D, beta**2, Symbol("a_beta", positive=True))


def _abbreviated(polynomial: Expr) -> Expr:
    """A polynomial in beta, with each named factor taken out as often as it divides."""
    named = []
    for name, value in abbreviations().items():
        while denom(quotient := cancel(polynomial / value)) == 1:
            polynomial = quotient
            named.append(Symbol(name, positive=True))
    return Mul(factor(polynomial), *named)


def _inverse_root(D: Expr) -> Expr:
    """D^(-d/2), with a power in D moved into the exponent."""
    if D == 1:
        return D
    base, power = D.as_base_exp()
    base = ascending(Poly(base, beta), beta) if base.is_Add else base
    return Pow(base, -power * d / 2, evaluate=False)


def envelope(sign: int) -> Expr:
    """The factor of the kernel K that holds only the norms of its arguments."""
    return exp(
        product_of(Rational(sign, 2), sum_of(*(x**2 for x in NORMS.values()))), evaluate=False
    )


def operators_text(choice: Choice) -> str:
    """The operators of the edges that take their polynomial part, as in "L_1 L_2 "."""
    return "".join(f"L_{j} " for j, q in enumerate(choice, start=1) if q == 0)


def class_listing(
    classes: Sequence[SymmetryClass],
    heading: str = "term",
    term: Callable[[Choice], str] = lambda choice: f"{operators_text(choice)}G",
) -> Listing:
    """One row for each class."""
    rows = tuple(
        (
            f"`{symmetry.name}`",
            f"`({', '.join(map(str, symmetry.representative))})`",
            f"`{term(symmetry.representative)}`",
            str(symmetry.count),
            "`+`" if symmetry.sign > 0 else "`-`",
        )
        for symmetry in classes
    )
    return Listing(("class", "`q`", heading, "count", "sign"), rows)


def base_formula(term: Term) -> Formula:
    """D of one class, in b and g."""
    return Formula(
        f"D_{term.symmetry.name}", product_of(*factors_of(term.base, b, g)), as_written=True
    )


def factor_formula(term: Term) -> Formula:
    """P of one class, in d, b, g and its D."""
    name = term.symmetry.name
    return Formula(f"P_{name}", _factor(term, Symbol(f"D_{name}"), b, g), as_written=True)


def _factor(term: Term, D: Expr, b: Expr, g: Expr) -> Expr:
    """P, written with the given stand-ins for D, b and g."""
    summands = (
        product_of(
            *map(in_reading_order, rising_factors(each.k)),
            *factors_of(each.numerator, b, g, D**each.depth),
        )
        for each in term.summands
    )
    return sum_of(*[term.leading] * (term.leading != 0), *summands)


def factors_of(product: Factored, b: Expr, g: Expr, divisor: Expr = 1) -> list[Expr]:
    """The factors of product / divisor, with the given stand-ins for b and g."""
    factors = [Rational(product.constant), b**product.b_power]
    factors += Mul.make_args(g**product.g_power / divisor)
    for coefficients, power in product.others:
        polynomial = sum_of(*(c * b**k for k, c in enumerate(coefficients) if c))
        factors.append(polynomial if power == 1 else Pow(polynomial, power, evaluate=False))
    return factors


def sum_formula(cumulant: ClassSum) -> Formula:
    """kappa_r in the D and P of its classes."""
    terms = (
        product_of(
            term.weight,
            *class_value(term),
        )
        for term in cumulant.terms
    )
    total = product_of(cumulant.scale, sum_of(*terms))
    return Formula(f"kappa_{cumulant.order}", total, as_written=True)


def class_value(term: Term) -> tuple[Expr, Expr]:
    """The factors D^(-d/2) and P, by name."""
    name = term.symmetry.name
    return Symbol(f"D_{name}") ** (-d / 2), 1 if term.is_plain else Symbol(f"P_{name}")


def in_reading_order(expression: Expr) -> Expr:
    """The same expression, its arguments stored in the order in which SymPy would print them."""
    if expression.is_Add:
        return sum_of(*map(in_reading_order, expression.as_ordered_terms()))
    if expression.is_Mul:
        return product_of(*map(in_reading_order, expression.as_ordered_factors()))
    if expression.is_Pow:
        return Pow(in_reading_order(expression.base), expression.exp, evaluate=False)
    return expression


def ascending(polynomial: Poly, variable: Symbol) -> Expr:
    """By rising powers."""
    return sum_of(*(c * variable**k for (k,), c in reversed(polynomial.terms())))


def sum_of(*terms: Expr) -> Expr:
    """In the given order."""
    return Add(*terms, evaluate=False)


def product_of(*factors: Expr) -> Expr:
    """In the given order, without factors of 1."""
    return Mul(*(f for f in factors if f != 1), evaluate=False)
