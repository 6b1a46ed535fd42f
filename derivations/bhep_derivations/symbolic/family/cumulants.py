"""The cumulants of a statistic's limit distribution, for symbolic d and a.

With M = L followed by its adjoint, kappa_r is 2^(r-1) (r-1)! scale^r times the integral of a cycle
of r scalar kernels M K. As for BHEP, each K is an exponential part less a polynomial part, and the
choices of parts fall into the classes of the cycle's symmetries.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

from sympy import ImmutableMatrix, hessian, symbols

from bhep_derivations.symbolic import MAX_FAMILY_ORDER, Estimated
from bhep_derivations.symbolic.cumulants import chi_square_cumulant
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.gaussians import Gaussian, exponential, weighted_square
from bhep_derivations.symbolic.family.ratios import Factors, dot, from_sympy
from bhep_derivations.symbolic.kernel import lost_polynomial
from bhep_derivations.symbolic.symbols import a, q_symbols, w
from bhep_derivations.symbolic.symmetry import Choice, SymmetryClass, symmetry_classes
from bhep_support.checks import whole_number
from bhep_support.progress import progress


@dataclass(frozen=True)
class ClassValue:
    """The integral pi^(r d/2) D^(-d/2) P that all members of a symmetry class share."""

    symmetry: SymmetryClass
    D: Factors
    P: Factors

    @property
    def weight(self) -> int:
        return self.symmetry.sign * self.symmetry.count


@dataclass(frozen=True)
class FamilyCumulant:
    """kappa_r = factor * (scale pi^(d/2))^r * the sum of weight * D^(-d/2) * P over the terms."""

    definition: Definition
    order: int
    estimated: Estimated
    factor: int
    terms: tuple[ClassValue, ...]


def derive_family_cumulant(
    definition: Definition, order: int, estimated: Estimated
) -> FamilyCumulant:
    """The closed form of kappa_r."""
    order = whole_number("order", order, maximum=MAX_FAMILY_ORDER)
    classes, terms = symmetry_classes(order), []
    with progress(f"Deriving kappa_{order}", len(classes)) as advance:
        for symmetry in classes:
            terms.append(
                ClassValue(symmetry, *cycle(definition, estimated, symmetry.representative))
            )
            advance(1)
    return FamilyCumulant(definition, order, estimated, chi_square_cumulant(order), tuple(terms))


def kernel_parts(definition: Definition, estimated: Estimated) -> tuple[Gaussian, Gaussian]:
    """The polynomial part and the exponential part of the kernel K(s, t), before L acts."""
    envelope = definition.sign * (dot("s", "s") + dot("t", "t")) / 2
    lost = from_sympy(lost_polynomial(estimated, definition.sign), {w: dot("s", "t")})
    return exponential(envelope, times=lost), exponential(envelope + dot("s", "t"))


def cycle_matrix(definition: Definition, order: int) -> ImmutableMatrix:
    """C(q): in each coordinate, the exponents of a cycle add up to -x'C(q)x."""
    x = symbols(f"x_1:{order + 1}")
    edges = zip(q_symbols(order), x, x[1:] + x[:1], strict=True)
    exponent = sum((definition.sign - a) * y**2 + q * y * z for q, y, z in edges)
    return ImmutableMatrix(-hessian(exponent, x) / 2)


@lru_cache(maxsize=32)
def path(definition: Definition, estimated: Estimated, choice: Choice) -> Gaussian:
    """The kernel in (s, t) of a chain of edges, each the weight times M on one part of K."""
    if len(choice) == 1:
        part = kernel_parts(definition, estimated)[choice[0]]
        return weighted_square(definition.operator, part, "s")
    first, second = _halves(definition, estimated, choice)
    return (first.renamed(t="u") * second.renamed(s="u")).integrated("u")


@cache
def cycle(definition: Definition, estimated: Estimated, choice: Choice) -> tuple[Factors, Factors]:
    """D and P of a closed chain. Joining two halves keeps the polynomials' degrees low."""
    if estimated and all(choice):
        return cycle(definition, (), choice)  # The exponential part is that of every hypothesis.
    if len(choice) == 1:
        diagonal = path(definition, estimated, choice).renamed(t="s")
    else:
        first, second = _halves(definition, estimated, choice)
        diagonal = (first * second.renamed(s="t", t="s")).integrated("t")
    value = diagonal.integrated("s")
    return value.base.factors(), value.polynomial.factors()


def _halves(definition: Definition, estimated: Estimated, choice: Choice) -> list[Gaussian]:
    middle = len(choice) // 2
    return [path(definition, estimated, half) for half in (choice[:middle], choice[middle:])]
