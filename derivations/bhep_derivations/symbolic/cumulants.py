"""The cumulant of any order r, as 2^(r-1) (r-1)! times a sum of count * sign * D^(-d/2) * P.

Write Delta(q) = D + h(q) about the representative q^E of a class. By the binomial series,

    G(q) = D^(-d/2) sum over k of d (d + 2) ... (d + 2k - 2) (-h / (2D))^k / k!.

The operators L_j read off Taylor coefficients of low degree only, and h has no constant term. So
the series stops, and all the work is multiplication of integer polynomials.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import factorial

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from sympy import Add, Expr, Mul, Rational, expand, log, symbols

from bhep_derivations.symbolic import MAX_ORDER
from bhep_derivations.symbolic.factored import B, Factored, G, divided_out, factored
from bhep_derivations.symbolic.gaussian import gaussian_mean
from bhep_derivations.symbolic.generating_function import determinant_polynomial
from bhep_derivations.symbolic.kernel import Kernel, derive_kernel
from bhep_derivations.symbolic.symbols import b, beta, d
from bhep_derivations.symbolic.symmetry import SymmetryClass, symmetry_classes
from bhep_support.checks import whole_number
from bhep_support.progress import progress

_MAX_MONOMIALS = 3**MAX_ORDER  # in the q_j: as many as the paper's kernel needs at most


@dataclass(frozen=True)
class Summand:
    """One part of P: d (d + 2) ... (d + 2k - 2) * numerator / D^depth."""

    k: int
    numerator: Factored
    depth: int


@dataclass(frozen=True)
class Term:
    """The value D^(-d/2) P that all members of a symmetry class share."""

    symmetry: SymmetryClass
    base: Factored
    leading: Rational  # P at b = 0. It is 1 for every hypothesis.
    summands: tuple[Summand, ...]

    @property
    def weight(self) -> int:
        return self.symmetry.sign * self.symmetry.count

    @property
    def is_plain(self) -> bool:
        """Whether P is 1."""
        return self.leading == 1 and not self.summands

    @property
    def D(self) -> Expr:
        """The constant D, in b."""
        return self.base.as_expr()

    @property
    def P(self) -> Expr:
        """The constant P, in d and b."""
        D = self.D
        return self.leading + Add(
            *(Mul(*rising_factors(s.k), s.numerator.as_expr(), D**-s.depth) for s in self.summands)
        )


@dataclass(frozen=True)
class ClassSum:
    """kappa_r = scale * the sum of weight * D^(-d/2) * P over the terms."""

    order: int
    kernel: Kernel
    scale: int
    terms: tuple[Term, ...]


def rising_factors(k: int) -> list[Expr]:
    """d, d + 2, ..., d + 2k - 2."""
    return [d + 2 * j for j in range(k)]


def chi_square_cumulant(order: int) -> int:
    """The cumulant of N^2 for a standard normal N: the factor between kappa_r and tr A^r."""
    x, z = symbols("x z", real=True)
    return int(log(gaussian_mean(z * x**2, x, 1)).diff(z, order).subs(z, 0))


def derive_cumulant(order: int, kernel: Kernel | None = None) -> ClassSum:
    """The closed form of kappa_r for symbolic d and beta. The default kernel is the paper's."""
    order = whole_number("order", order, maximum=MAX_ORDER)
    kernel = kernel or derive_kernel()
    if len(kernel.coefficients) ** order > _MAX_MONOMIALS:
        raise ValueError(
            f"order {order} is too high for a polynomial of degree {len(kernel.coefficients) - 1}: "
            f"(degree + 1)^order must be at most {_MAX_MONOMIALS:,}"
        )
    return _class_sum(order, kernel)


@cache
def _class_sum(order: int, kernel: Kernel) -> ClassSum:
    classes = symmetry_classes(order)
    terms = []
    with progress(f"Deriving kappa_{order}", len(classes)) as advance:
        for symmetry in classes:
            terms.append(class_term(symmetry, kernel))
            advance(1)
    return ClassSum(order, kernel, chi_square_cumulant(order), tuple(terms))


def class_term(symmetry: SymmetryClass, kernel: Kernel) -> Term:
    """D and P for one class: its operators applied to G at its representative."""
    D, h = split_determinant(symmetry)
    summands = []
    for k, image in enumerate(operators_on_powers(h, symmetry, kernel), start=1):
        if image:
            numerator, cancelled = divided_out(image * fmpq(-1, 2) ** k / factorial(k), D, k)
            summands.append(Summand(k, factored(numerator, completely=False), k - cancelled))
    leading = kernel.coefficients[0] ** len(symmetry.operators)
    return Term(symmetry, factored(D, completely=True), leading, tuple(summands))


def split_determinant(symmetry: SymmetryClass) -> tuple[fmpq_poly, fmpq_mpoly]:
    """D, in b, and h = Delta - D, in b, g and the q_j on which the class's operators act."""
    delta = _determinant(len(symmetry.representative))
    local = delta.subs({j: fmpq(1) for j, at in enumerate(symmetry.representative) if at})
    constant = local.subs({j - 1: fmpq(0) for j in symmetry.operators})
    return _in_b(constant), local - constant


def operators_on_powers(
    h: fmpq_mpoly, symmetry: SymmetryClass, kernel: Kernel
) -> Iterator[fmpq_poly]:
    """What the class's operators make of h, h^2, ..., in b, until they see nothing more."""
    coefficients = [fmpq(c.p, c.q) for c in kernel.coefficients]
    q, power = h.context().gens(), h.context().constant(1)
    while True:
        power *= h
        for j in symmetry.operators:
            power %= q[j - 1] ** len(coefficients)  # L_j does not see higher powers of q_j.
        if power.is_zero():
            return
        image = power
        for j in symmetry.operators:
            image = _operator(image, j - 1, coefficients)
        yield _in_b(image)


def _operator(polynomial: fmpq_mpoly, variable: int, coefficients: list[fmpq]) -> fmpq_mpoly:
    """The sum of coefficient times k-th derivative, at 0."""
    total = polynomial.context().constant(0)
    for coefficient in coefficients:
        total += coefficient * polynomial.subs({variable: fmpq(0)})
        polynomial = polynomial.derivative(variable)
    return total


@cache
def _determinant(order: int) -> fmpq_mpoly:
    """Delta(q) in FLINT's form, which multiplies many times as fast as SymPy's."""
    delta = determinant_polynomial(order)
    ring = fmpq_mpoly_ctx.get(tuple(map(str, delta.ring.symbols)), "lex")
    return ring.from_dict({powers: int(c) for powers, c in delta.items()})


def _in_b(polynomial: fmpq_mpoly) -> fmpq_poly:
    """A polynomial in b and g alone, with the value of g put in."""
    terms = polynomial.to_dict().items()
    return sum((c * B**of_b * G**of_g for (*_, of_b, of_g), c in terms), fmpq_poly())


def abbreviations() -> dict[str, Expr]:
    """a_beta, b_beta and c_beta: the new factor of D when one edge of 1, 2 or 3 is polynomial."""
    first, second, third = (derive_cumulant(order).terms[1].D for order in (1, 2, 3))
    factors = {"a_beta": first, "b_beta": second, "c_beta": third / first}
    return {name: expand(factor).subs(b, beta**2) for name, factor in factors.items()}
