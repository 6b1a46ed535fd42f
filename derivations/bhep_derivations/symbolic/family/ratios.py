"""Exact polynomials, and their ratios, in d, a and the inner products of a few vectors.

A rotation-invariant function of some vectors is a function of their inner products, whatever the
dimension is. That is why d can stay a symbol.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations_with_replacement

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Expr, Poly, Symbol, cancel, fraction

from bhep_derivations.symbolic import symbols
from bhep_support.formulas import Polynomial

# s, t and u are arguments of functions. A vector-valued F is held as the number e.F or f.F.
VECTORS = "stuef"
_PAIRS = ["".join(pair) for pair in combinations_with_replacement(VECTORS, 2)]
# The variable z is spare: it counts degrees, or stands for a squared distance.
_NAMES = (*_PAIRS, "z", "d", "a")
RING = fmpq_mpoly_ctx.get(_NAMES, "lex")
_VARIABLES = dict(zip(_NAMES, RING.gens(), strict=True))
Z, D, A = (_VARIABLES[name] for name in "zda")
ZERO, ONE = RING.constant(0), RING.constant(1)


def pair_name(x: str, y: str) -> str:
    """The name of the variable x.y."""
    return "".join(sorted(x + y, key=VECTORS.index))


def dot(x: str, y: str) -> fmpq_mpoly:
    """The inner product of two vectors."""
    return _VARIABLES[pair_name(x, y)]


def substituted(polynomial: fmpq_mpoly, values: Mapping[str, fmpq_mpoly]) -> fmpq_mpoly:
    """With these variables replaced, all at once."""
    return polynomial.compose(*(values.get(name, same) for name, same in _VARIABLES.items()))


def from_sympy(polynomial: Expr, variables: Mapping[Symbol, fmpq_mpoly]) -> fmpq_mpoly:
    """A polynomial with rational coefficients in the given symbols."""
    total = ZERO
    for exponents, coefficient in Poly(polynomial, *variables).terms():
        term = RING.constant(fmpq(coefficient.p, coefficient.q))
        for variable, exponent in zip(variables.values(), exponents, strict=True):
            term *= variable**exponent
        total += term
    return total


@dataclass(frozen=True)
class Factors:
    """constant * the product of polynomial^power: a rational function of d and a, in integers.

    The highest coefficient of each polynomial is positive. Those in one variable are irreducible.
    """

    constant: Fraction
    powers: tuple[tuple[Polynomial, int], ...]


@dataclass(frozen=True)
class Ratio:
    """above / below, where only d and a occur below."""

    above: fmpq_mpoly
    below: fmpq_mpoly = field(default_factory=lambda: ONE)

    @staticmethod
    def of(expression: Expr) -> "Ratio":
        """From a rational function of the symbols d and a."""
        variables = {symbols.d: D, symbols.a: A}
        return Ratio(*(from_sympy(part, variables) for part in fraction(cancel(expression))))

    def __add__(self, other: "Ratio") -> "Ratio":
        above = self.above * other.below + other.above * self.below
        return Ratio(above, self.below * other.below).reduced()

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.above * other.above, self.below * other.below)

    def reduced(self) -> "Ratio":
        """In lowest terms."""
        common = self.above.gcd(self.below)
        return Ratio(self.above / common, self.below / common)

    def substituted(self, values: Mapping[str, fmpq_mpoly]) -> "Ratio":
        """With these inner products replaced, all at once."""
        return Ratio(substituted(self.above, values), self.below)

    def coefficients(self, *variables: str) -> dict[tuple[int, ...], Factors]:
        """The coefficient of each monomial in these variables, from the lowest degree up."""
        places = [_NAMES.index(name) for name in variables]
        grouped: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for exponents, coefficient in self.above.to_dict().items():
            rest = tuple(0 if k in places else power for k, power in enumerate(exponents))
            grouped.setdefault(tuple(int(exponents[k]) for k in places), {})[rest] = coefficient
        return {
            monomial: Ratio(RING.from_dict(grouped[monomial]), self.below).factors()
            for monomial in sorted(grouped, key=lambda each: (sum(each), each[::-1]))
        }

    def factors(self) -> Factors:
        """A ratio in d and a alone, with the factors that hold only one of the two split off."""
        if self.above.is_zero():
            return Factors(Fraction(0), ())
        constant, powers = Fraction(1), list[tuple[Polynomial, int]]()
        lowest = self.reduced()
        for polynomial, sign in ((lowest.above, 1), (lowest.below, -1)):
            for piece in _separated(polynomial):
                # FLINT can take minutes to find that a large polynomial in both is irreducible.
                is_mixed = all(piece.degrees()[-2:])
                content, found = piece.factor_squarefree() if is_mixed else piece.factor()
                constant *= Fraction(int(content.p), int(content.q)) ** sign
                powers += [(rows_of(each), sign * int(power)) for each, power in found]
        # The order is fixed here, so that generated code does not depend on FLINT's version.
        return Factors(constant, tuple(sorted(powers, key=lambda item: _rank(item[0]))))


def rows_of(polynomial: fmpq_mpoly) -> Polynomial:
    """The whole coefficients of a polynomial in d and a: entry [i][j] is that of d^i a^j."""
    rows: list[list[int]] = [[] for _ in range(polynomial.degrees()[-2] + 1)]
    for (*others, i, j), coefficient in polynomial.to_dict().items():
        if any(others) or coefficient.q != 1:
            raise ArithmeticError(f"{polynomial} is no polynomial in d and a over the integers")
        rows[i] += [0] * (j + 1 - len(rows[i]))
        rows[i][j] = int(coefficient.p)
    return tuple(map(tuple, rows))


def from_rows(rows: Polynomial) -> fmpq_mpoly:
    """The inverse of `rows_of`."""
    return sum((c * D**i * A**j for i, row in enumerate(rows) for j, c in enumerate(row)), ZERO)


def _separated(polynomial: fmpq_mpoly) -> list[fmpq_mpoly]:
    """Its largest factors in a alone and in d alone, and the rest."""
    pieces = []
    for variable in (D, A):
        common, rest = ZERO, polynomial
        while not rest.is_zero():
            rest, coefficient = divmod(rest, variable)
            common = common.gcd(coefficient)
        pieces.append(common)
        polynomial /= common
    return [*pieces, polynomial]


def _rank(rows: Polynomial) -> tuple[int, list[list[int]], Polynomial]:
    return sum(map(len, rows)) + len(rows), [list(map(abs, row)) for row in rows], rows
