"""The derived formulas as SymPy expressions."""

from collections.abc import Mapping, Sequence

from sympy import (
    Add,
    Expr,
    Identity,
    IndexedBase,
    MatrixSymbol,
    Mul,
    Rational,
    Sum,
    Symbol,
    exp,
    pi,
    symbols,
)

from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.family.closed_form import Part, derive_closed_form
from bhep_derivations.symbolic.family.cumulants import FamilyCumulant
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.kernel import kernel_entries
from bhep_derivations.symbolic.family.products import inverse_root, joined, plain, unit
from bhep_derivations.symbolic.family.ratios import Factors
from bhep_derivations.symbolic.symbols import a, d, s, t, w
from bhep_support.formulas import Polynomial, Product

# The arguments of a matrix-valued kernel. SymPy prints these names as s and t under an arrow.
VECTORS = {"s": MatrixSymbol("svec", d, 1), "t": MatrixSymbol("tvec", d, 1)}


def of_polynomial(rows: Polynomial) -> Expr:
    return Add(*(c * d**i * a**j for i, row in enumerate(rows) for j, c in enumerate(row)))


def of_product(product: Product) -> Expr:
    return Mul(
        *(
            (pi if isinstance(base, str) else of_polynomial(base))
            ** (Rational(constant) + Rational(slope) * d)
            for base, constant, slope in product
        )
    )


def of_factors(factors: Factors) -> Expr:
    return of_product(plain(factors))


def in_variables(polynomial: Mapping[tuple[int, ...], Factors], *variables: Expr) -> Expr:
    """A polynomial with these variables."""
    return Add(*(of_factors(c) * monomial(powers, variables) for powers, c in polynomial.items()))


def monomial(powers: Sequence[int], variables: Sequence[Expr]) -> Expr:
    return Mul(*(x**k for x, k in zip(variables, powers, strict=True)))


def cumulant_expression(cumulant: FamilyCumulant) -> Expr:
    """kappa_r in d and a."""
    classes = (
        Mul(term.weight, of_product(inverse_root(term.D)), of_factors(term.P))
        for term in cumulant.terms
    )
    front = of_product(unit(cumulant.definition)) ** cumulant.order
    return Mul(cumulant.factor, front, Add(*classes))


def closed_form_expression(definition: Definition) -> Expr:
    """T in n, d, a, and the inner products G[j, k] of the residuals."""
    form, n = derive_closed_form(definition), Symbol("n", positive=True, integer=True)
    j, k = symbols("j k", positive=True, integer=True)
    G = IndexedBase("G")
    distance = G[j, j] + G[k, k] + 2 * definition.sign * G[j, k]

    def summed(part: Part, variables: Sequence[Expr], *indices: Symbol) -> Expr:
        term = in_variables(part.polynomial, *variables)
        if term != 0 and indices:
            term *= exp(of_factors(part.rate) * variables[-1])
            term = Sum(term, *((index, 1, n) for index in indices))
        return of_product(joined([*unit(definition), *inverse_root(part.base)])) * term

    return (
        summed(form.pair, (G[j, j], G[k, k], distance), j, k) / n
        - 2 * summed(form.single, (G[j, j],), j)
        + n * summed(form.constant, ())
    )


def kernel_expression(definition: Definition, estimated: Estimated) -> Expr:
    """The kernel in s, t and w. For a vector-valued operator it is a matrix of size d."""
    envelope = exp(definition.sign * (s**2 + t**2) / 2)
    terms = []
    for entry in kernel_entries(definition, estimated):
        exponential, polynomial = (
            in_variables(each, s**2, t**2, w) for each in (entry.exponential, entry.polynomial)
        )
        terms.append((exponential * exp(w) - polynomial) * _matrix(entry.matrix))
    return envelope * sum(terms[1:], terms[0])


def _matrix(name: str) -> Expr:
    if len(name) == 2:
        return VECTORS[name[0]] * VECTORS[name[1]].T
    return Identity(d) if name else 1
