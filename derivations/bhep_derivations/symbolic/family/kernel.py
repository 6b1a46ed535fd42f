"""The covariance kernel of a statistic's limit process: L acting on both arguments of K(s, t)."""

from dataclasses import dataclass

from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.family.cumulants import kernel_parts
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.gaussians import Gaussian, applied
from bhep_derivations.symbolic.family.ratios import Factors

InvariantPolynomial = dict[tuple[int, ...], Factors]  # in |s|^2, |t|^2 and s.t

# What may multiply an invariant function in e'Kf, by its powers of e.f, e.s, e.t, f.s and f.t.
_DIRECTIONS = ("ef", "se", "te", "sf", "tf")
_MATRICES: dict[tuple[int, ...], str] = {
    (0, 0, 0, 0, 0): "",
    (1, 0, 0, 0, 0): "I",
    (0, 1, 0, 1, 0): "ss",
    (0, 1, 0, 0, 1): "st",
    (0, 0, 1, 1, 0): "ts",
    (0, 0, 1, 0, 1): "tt",
}


@dataclass(frozen=True)
class Entry:
    """(exponential * exp(s.t) - polynomial) * matrix, a term of the kernel over its envelope.

    The matrix is "" for a scalar kernel, "I" for the identity, or as in "st" for s times t'.
    """

    matrix: str
    exponential: InvariantPolynomial
    polynomial: InvariantPolynomial


def kernel_entries(definition: Definition, estimated: Estimated) -> list[Entry]:
    """The kernel is exp(sign (|s|^2 + |t|^2) / 2) times the sum of these."""
    polynomial, exponential = (
        _by_matrix(
            applied(definition.operator, applied(definition.operator, part, "s", "e"), "t", "f")
        )
        for part in kernel_parts(definition, estimated)
    )
    return [
        Entry(matrix, exponential.get(matrix, {}), polynomial.get(matrix, {}))
        for matrix in _MATRICES.values()
        if matrix in exponential or matrix in polynomial
    ]


def _by_matrix(function: Gaussian) -> dict[str, InvariantPolynomial]:
    found: dict[str, InvariantPolynomial] = {}
    for powers, c in function.polynomial.coefficients("ss", "tt", "st", *_DIRECTIONS).items():
        found.setdefault(_MATRICES[powers[3:]], {})[powers[:3]] = c
    return found
