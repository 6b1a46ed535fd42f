"""Calculus on polynomials times Gaussians, for vectors of any dimension d.

Such functions stay of that form when they are differentiated, multiplied, or integrated over one
of their vectors. That is all that the closed form, the kernel and the cumulants need.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement

from flint import fmpq_mpoly

from bhep_derivations.symbolic.family.operators import Action, Operator
from bhep_derivations.symbolic.family.ratios import (
    ONE,
    VECTORS,
    ZERO,
    A,
    D,
    Ratio,
    Z,
    dot,
    pair_name,
    substituted,
)


@dataclass(frozen=True)
class Gaussian:
    """base^(-d/2) * polynomial * exp(exponent), times pi^(d/2) for each integral taken.

    The exponent is linear in the inner products, and the base is a function of a.
    """

    polynomial: Ratio
    exponent: Ratio
    base: Ratio = field(default_factory=lambda: Ratio(ONE))

    def __mul__(self, other: "Gaussian") -> "Gaussian":
        return Gaussian(
            self.polynomial * other.polynomial,
            self.exponent + other.exponent,
            self.base * other.base,
        )

    def substituted(self, values: Mapping[str, fmpq_mpoly]) -> "Gaussian":
        """With these inner products replaced, all at once."""
        return Gaussian(
            self.polynomial.substituted(values), self.exponent.substituted(values), self.base
        )

    def renamed(self, **vectors: str) -> "Gaussian":
        """With these vectors replaced by others, all at once."""
        pairs = combinations_with_replacement(VECTORS, 2)
        return self.substituted(
            {x + y: dot(vectors.get(x, x), vectors.get(y, y)) for x, y in pairs}
        )

    def integrated(self, x: str) -> "Gaussian":
        """The integral over the vector x.

        Completing the square turns the exponent into -rate |x - m|^2 plus its value at m. So the
        integral is (pi / rate)^(d/2) times the polynomial's mean under a normal distribution about
        m. By Euler's and Stein's identities, a part of degree k in x has the same mean as
        (m.gradient + Laplacian / (2 rate)) / k of it, and so the degree falls to 0.
        """
        exponent, below = self.exponent.above, self.exponent.below
        # The rate is doubled / (2 below), and m is the sum of pull[v] v, over doubled.
        doubled = -_component(exponent, x, x)
        pull = {v: _component(exponent, x, v) for v in VECTORS if v != x}
        pull = {v: c for v, c in pull.items() if not c.is_zero()}

        # To stay with polynomials, the part of degree k is held times doubled^(top - k).
        parts = _by_degree(self.polynomial.above, x)
        top = len(parts) - 1
        parts = [part * doubled ** (top - k) for k, part in enumerate(parts)]
        for k in range(top, 0, -1):
            part = parts.pop() / k
            for v, c in pull.items():
                parts[k - 1] += c * _derivative(part, ZERO, x, v)
            if k > 1:
                parts[k - 2] += below * doubled * _mixed_laplacian(part, ZERO, x, x)

        square = sum((pull[v] * pull[y] * dot(v, y) for v in pull for y in pull), ZERO)
        return Gaussian(
            Ratio(parts[0], self.polynomial.below * doubled**top).reduced(),
            Ratio(_by_degree(exponent, x)[0], below) + Ratio(square, 2 * doubled * below),
            (self.base * Ratio(doubled, 2 * below)).reduced(),
        )


def exponential(exponent: fmpq_mpoly, times: fmpq_mpoly = ONE) -> Gaussian:
    """times * exp(exponent)."""
    return Gaussian(Ratio(times), Ratio(exponent))


def weight(x: str) -> Gaussian:
    """exp(-a |x|^2)."""
    return exponential(-A * dot(x, x))


def applied(operator: Operator, function: Gaussian, x: str, direction: str) -> Gaussian:
    """L acting on the vector x. A vector-valued result is given by its product with `direction`."""
    exponent = _polynomial_exponent(function)
    actions: dict[Action, Callable[[fmpq_mpoly], fmpq_mpoly]] = {
        Action.GRADIENT: lambda p: _derivative(p, exponent, x, direction),
        Action.TIMES_T: lambda p: dot(x, direction) * p,
        Action.LAPLACIAN: lambda p: _mixed_laplacian(p, exponent, x, x),
        Action.TIMES_SQUARE: lambda p: dot(x, x) * p,
    }
    return _sum_of_words(operator, actions, function, backwards=False)


def transposed(operator: Operator, function: Gaussian, x: str, direction: str) -> Gaussian:
    """What integration by parts makes of L: its words backwards, with -divergence for gradient."""
    exponent = _polynomial_exponent(function)
    actions: dict[Action, Callable[[fmpq_mpoly], fmpq_mpoly]] = {
        Action.GRADIENT: lambda p: -_mixed_laplacian(p, exponent, x, direction),
        Action.TIMES_T: lambda p: _derivative(p, exponent, direction, x),
        Action.LAPLACIAN: lambda p: _mixed_laplacian(p, exponent, x, x),
        Action.TIMES_SQUARE: lambda p: dot(x, x) * p,
    }
    return _sum_of_words(operator, actions, function, backwards=True)


def weighted_square(operator: Operator, function: Gaussian, x: str) -> Gaussian:
    """The weight times M F, where M is L followed by its adjoint under the weight.

    The integral of (L F).(L G) times the weight is that of this function times G.
    """
    return transposed(operator, weight(x) * applied(operator, function, x, "e"), x, "e")


def _sum_of_words(
    operator: Operator,
    actions: Mapping[Action, Callable[[fmpq_mpoly], fmpq_mpoly]],
    function: Gaussian,
    *,
    backwards: bool,
) -> Gaussian:
    total = Ratio(ZERO)
    for word, coefficient in operator.terms:
        polynomial = function.polynomial.above
        for action in reversed(word) if backwards else word:
            polynomial = actions[action](polynomial)
        total += Ratio.of(coefficient) * Ratio(polynomial, function.polynomial.below)
    return replace(function, polynomial=total)


def _polynomial_exponent(function: Gaussian) -> fmpq_mpoly:
    # The division is exact, or FLINT raises: operators act before any integral is taken.
    return function.exponent.above / function.exponent.below


def _component(polynomial: fmpq_mpoly, x: str, v: str) -> fmpq_mpoly:
    """The gradient by x is the sum, over the vectors v, of this times v."""
    derivative = polynomial.derivative(pair_name(x, v))
    return 2 * derivative if v == x else derivative


def _gradient(polynomial: fmpq_mpoly, exponent: fmpq_mpoly, x: str) -> dict[str, fmpq_mpoly]:
    """The components of the gradient by x of polynomial * exp(exponent), over exp(exponent)."""
    components = {
        v: _component(polynomial, x, v) + polynomial * _component(exponent, x, v) for v in VECTORS
    }
    return {v: component for v, component in components.items() if not component.is_zero()}


def _derivative(polynomial: fmpq_mpoly, exponent: fmpq_mpoly, x: str, y: str) -> fmpq_mpoly:
    """The derivative by x in the direction y."""
    return sum((c * dot(v, y) for v, c in _gradient(polynomial, exponent, x).items()), ZERO)


def _mixed_laplacian(polynomial: fmpq_mpoly, exponent: fmpq_mpoly, x: str, y: str) -> fmpq_mpoly:
    """The divergence by x of the gradient by y. The dimension enters as the divergence of x."""
    gradient = _gradient(polynomial, exponent, y)
    along = (_derivative(c, exponent, x, v) for v, c in gradient.items())
    return sum(along, D * gradient.get(x, ZERO))


def _by_degree(polynomial: fmpq_mpoly, x: str) -> list[fmpq_mpoly]:
    """The parts of the degrees 0, 1, ... in the vector x, found by putting z x in its place."""
    stretched = {pair_name(x, v): dot(x, v) * Z ** (2 if v == x else 1) for v in VECTORS}
    rest, parts = substituted(polynomial, stretched), list[fmpq_mpoly]()
    while not (parts and rest.is_zero()):
        rest, part = divmod(rest, Z)
        parts.append(part)
    return parts
