"""Polynomials in b as products, in plain integers, so that no SymPy version reorders them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from flint import fmpq, fmpq_poly
from sympy import Expr, Mul, Poly, Rational

from bhep_derivations.symbolic.generating_function import diagonal
from bhep_derivations.symbolic.symbols import b

Coefficients = tuple[int, ...]  # of 1, b, b^2, ...


def polynomial_in_b(expression: Expr) -> fmpq_poly:
    """A polynomial in the symbol b, in FLINT's form."""
    return fmpq_poly([fmpq(c.p, c.q) for c in reversed(Poly(expression, b).all_coeffs())])


B, G = polynomial_in_b(b), polynomial_in_b(diagonal())
G_COEFFICIENTS: Coefficients = tuple(int(c.p) for c in G.coeffs())


@dataclass(frozen=True)
class Factored:
    """constant * b^b_power * g^g_power * the product of polynomial^power."""

    constant: Fraction
    b_power: int
    g_power: int
    others: tuple[tuple[Coefficients, int], ...]

    def as_expr(self) -> Expr:
        """The product, in b alone."""
        others = (Poly(c[::-1], b).as_expr() ** power for c, power in self.others)
        return Mul(Rational(self.constant), b**self.b_power, diagonal() ** self.g_power, *others)

    def at(self, point: Fraction) -> Fraction:
        """The exact value at b = point."""
        value = self.constant * point**self.b_power
        for coefficients, power in ((G_COEFFICIENTS, self.g_power), *self.others):
            value *= (
                reduce(lambda high, c: high * point + c, coefficients[::-1], Fraction()) ** power
            )
        return value


def divided_out(polynomial: fmpq_poly, divisor: fmpq_poly, maximum: int) -> tuple[fmpq_poly, int]:
    """The quotient by the highest power of the divisor, up to `maximum`, and that power."""
    for power in range(maximum):
        quotient, remainder = divmod(polynomial, divisor)
        if remainder:
            return polynomial, power
        polynomial = quotient
    return polynomial, maximum


def factored(polynomial: fmpq_poly, *, completely: bool) -> Factored:
    """Take out the powers of b and g; `completely` also splits the rest into irreducibles."""
    rest, b_power = divided_out(polynomial, B, polynomial.degree())
    rest, g_power = divided_out(rest, G, rest.degree())
    parts = rest.factor()[1] if completely else [(rest, 1)]
    others = sorted(
        ((_coprime_coefficients(part), int(power)) for part, power in parts if part.degree() > 0),
        key=lambda item: (len(item[0]), item[0]),
    )
    constant = Fraction(int(rest[rest.degree()].p), int(rest[rest.degree()].q))
    for coefficients, power in others:
        constant /= coefficients[-1] ** power
    return Factored(constant, b_power, g_power, tuple(others))


def _coprime_coefficients(polynomial: fmpq_poly) -> Coefficients:
    monic = polynomial / polynomial[polynomial.degree()]
    return tuple(map(int, monic.numer().coeffs()))
