"""The exact formulas of a statistic, as the derivations hand them to the library.

They are plain tuples of whole numbers and fractions, so the library needs no computer algebra to
read them, and a pickle can store them. Each is a function of the dimension d and of the parameter
a in the weight exp(-a |t|^2).
"""

from fractions import Fraction
from typing import Literal, NamedTuple, Protocol, TypeAlias, runtime_checkable

# The entry [i][j] is the coefficient of d^i a^j. Rows may differ in length.
Polynomial: TypeAlias = tuple[tuple[int, ...], ...]


class Power(NamedTuple):
    """base^(constant + slope d). Unless that exponent is a whole number, the base is positive."""

    base: Polynomial | Literal["pi"]
    constant: int | Fraction = 1
    slope: int | Fraction = 0


Product: TypeAlias = tuple[Power, ...]  # The empty product is 1.
Sum: TypeAlias = tuple[Product, ...]  # The empty sum is 0.


class ClosedFormula(NamedTuple):
    """T = 1/n sum_jk pair(Y_j, Y_k) + sum_j single(Y_j) + n constant, with the scale included.

    With u = |y|^2 and v = |z|^2, and s = |y - z|^2 for the characteristic function or |y + z|^2
    for the moment generating function::

        pair(y, z) = exp(pair_rate s) * sum of c u^i v^j s^k over the entries ((i, j, k), c)
        single(y) = exp(single_rate u) * sum of c u^i over the entries (i, c)

    The pair term is symmetric, and lists both (i, j, k) and (j, i, k).
    """

    transform: Literal["characteristic", "moment"]
    pair_rate: Product
    pair: tuple[tuple[tuple[int, int, int], Product], ...]
    single_rate: Product
    single: tuple[tuple[int, Product], ...]
    constant: Sum


@runtime_checkable
class Derived(Protocol):
    """What the library asks of a statistic that a user passes as `test`."""

    @property
    def name(self) -> str:
        """What results call the statistic."""

    def closed_formula(self) -> ClosedFormula:
        """The statistic as sums over the rows."""

    def cumulant_formula(self, order: int, estimated: tuple[str, ...]) -> Sum:
        """A cumulant of the limit distribution, of order 1 to 4, with the scale included."""
