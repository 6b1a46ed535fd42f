"""The symbols that several derivations share."""

from sympy import Symbol

d = Symbol("d", positive=True)
beta = Symbol("beta", positive=True)
a = Symbol("a", positive=True)  # The other statistics have the weight exp(-a |t|^2).
b = Symbol("b", positive=True)  # beta^2
g = Symbol("g", positive=True)  # the diagonal of C(0), which turns out to be 1 + 2b

# The kernel depends on two vectors only through their norms s and t and their inner product w.
s = Symbol("s", nonnegative=True)
t = Symbol("t", nonnegative=True)
w = Symbol("w", real=True)


def q_symbols(order: int) -> tuple[Symbol, ...]:
    """q_1, ..., q_r: one variable for each edge of the cycle."""
    return tuple(Symbol(f"q_{j}", real=True) for j in range(1, order + 1))
