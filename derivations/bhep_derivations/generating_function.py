"""The generating function G(q) = Delta(q)^(-d/2) of a cycle of r kernels.

Edge j of the cycle carries exp(e) exp(q_j x_j.x_(j+1)), where exp(e) is the kernel's envelope.
The integral over x_1, ..., x_r is a product over the d coordinates, so one coordinate is enough.
"""

from functools import cache

from sympy import ZZ, Expr, ImmutableMatrix, Matrix, eye, symbols
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from bhep_derivations.gaussian import gaussian_matrix
from bhep_derivations.kernel import kernel_parts
from bhep_derivations.symbols import b, g, q_symbols, ss, tt


def _matrix_in_b(order: int) -> Matrix:
    envelope, _ = kernel_parts()
    x = symbols(f"x_1:{order + 1}", real=True)
    edges = zip(q_symbols(order), x, x[1:] + x[:1], strict=True)
    exponent = sum(envelope.subs({ss: s**2, tt: t**2}) + q * s * t for q, s, t in edges)
    return gaussian_matrix(exponent, x, variance=b)


@cache
def diagonal() -> Expr:
    """What g stands for: the diagonal entry of C(0)."""
    return _matrix_in_b(1)[0, 0].subs(q_symbols(1)[0], 0)


@cache
def cycle_matrix(order: int) -> ImmutableMatrix:
    """C(q), in g, b and q_1, ..., q_r."""
    return ImmutableMatrix(_matrix_in_b(order) + (g - diagonal()) * eye(order))


@cache
def determinant_polynomial(order: int) -> PolyElement:
    """Delta(q) = det C(q), in the ring of integer polynomials in q_1, ..., q_r, b, g."""
    domain = ZZ[(*q_symbols(order), b, g)]
    matrix = DomainMatrix.from_Matrix(cycle_matrix(order)).convert_to(domain)
    # The characteristic polynomial needs no division, which is slow for many variables.
    return (-1) ** order * matrix.charpoly()[-1]


def determinant(order: int) -> Expr:
    """Delta(q), as an expression in g, b and q_1, ..., q_r."""
    return determinant_polynomial(order).as_expr()
