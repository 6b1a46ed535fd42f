"""The cumulant of any order r, as 2^(r-1) (r-1)! times a sum of count * sign * D^(-d/2) * P.

Write Delta(q) = D + h(q) about the representative q^E of a class. By the binomial series,

    G(q) = D^(-d/2) sum over k of d (d + 2) ... (d + 2k - 2) (-h / (2D))^k / k!.

The operators L_j read off Taylor coefficients of low degree only, and h has no constant term. So
the series stops, and all the work is multiplication of integer polynomials.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import factorial, prod

from sympy import QQ, Add, Expr, Mul, Rational, expand, log, symbols
from sympy.polys.rings import PolyElement

from bhep_derivations.symbolic import MAX_ORDER
from bhep_derivations.symbolic.factored import POLYNOMIALS, Factored, G, divided_out, factored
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
            numerator, cancelled = divided_out(image * QQ(-1, 2) ** k / factorial(k), D, k)
            summands.append(Summand(k, factored(numerator, completely=False), k - cancelled))
    leading = kernel.coefficients[0] ** len(symmetry.operators)
    return Term(symmetry, factored(D, completely=True), leading, tuple(summands))


def split_determinant(symmetry: SymmetryClass) -> tuple[PolyElement, PolyElement]:
    """D, in b, and h = Delta - D, in b, g and the q_j on which the class's operators act."""
    delta = determinant_polynomial(len(symmetry.representative))
    q = delta.ring.gens
    local = delta.subs([(q[j], 1) for j, at in enumerate(symmetry.representative) if at])
    constant = local.subs([(q[j - 1], 0) for j in symmetry.operators])
    return _apply_operators(constant, (), []), local - constant


def operators_on_powers(
    h: PolyElement, symmetry: SymmetryClass, kernel: Kernel
) -> Iterator[PolyElement]:
    """What the class's operators make of h, h^2, ..., in b, until they see nothing more."""
    on_power = [QQ.convert(c * factorial(k)) for k, c in enumerate(kernel.coefficients)]
    for power in _visible_powers(h, len(on_power) - 1):
        yield _apply_operators(power, symmetry.operators, on_power)


def _visible_powers(h: PolyElement, degree: int) -> Iterator[PolyElement]:
    """h, h^2, ... without the monomials whose degree in some q_j is too high for L_j to see."""
    power = h.ring.one
    while True:
        terms = (power * h).items()
        power = h.ring({m: c for m, c in terms if max(m[:-2]) <= degree})
        if not power:
            return
        yield power


def _apply_operators(
    polynomial: PolyElement, operators: tuple[int, ...], on_power: list[Expr]
) -> PolyElement:
    """The product of the L_j at q_j = 0, as a polynomial in b. L_j q_j^k is on_power[k]."""
    by_power_of_g: dict[int, PolyElement] = {}
    for (*of_q, of_b, of_g), coefficient in polynomial.items():
        value = prod((on_power[of_q[j - 1]] for j in operators), start=QQ(int(coefficient)))
        by_power_of_g[of_g] = by_power_of_g.get(of_g, 0) + POLYNOMIALS({(of_b,): value})
    return sum((part * G**power for power, part in by_power_of_g.items()), POLYNOMIALS.zero)


def abbreviations() -> dict[str, Expr]:
    """a_beta, b_beta and c_beta: the new factor of D when one edge of 1, 2 or 3 is polynomial."""
    first, second, third = (derive_cumulant(order).terms[1].D for order in (1, 2, 3))
    factors = {"a_beta": first, "b_beta": second, "c_beta": third / first}
    return {name: expand(factor).subs(b, beta**2) for name, factor in factors.items()}
