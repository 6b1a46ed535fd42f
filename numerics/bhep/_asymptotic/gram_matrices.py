"""The spectrum of any statistic whose pair term is a polynomial times a Gaussian kernel.

In the limit T is a quadratic form in the sums of functions f(Y_j), and its weights are the
eigenvalues of the pair term as an operator on L^2 of the standard normal distribution, confined to
the complement of the polynomials that the hypothesis loses. The operator commutes with rotations,
so it has one Gram matrix for each sector, the spherical harmonics of one degree l.

The basis is that of the eigenfunctions of the Gaussian kernel, whose eigenvalues are (1 - B)^d B^N
for the degrees N = l + 2k. They are Laguerre functions of sqrt(c) y, with c = (1 + B) / (1 - B).
Multiplying by |y| leads from a sector to its neighbours by a matrix with two diagonals, and these
matrices make up every polynomial in |y|^2, |z|^2 and y.z. Nothing here uses the cumulants.
"""

import math
from collections.abc import Iterator
from decimal import Decimal, localcontext
from functools import lru_cache

import numpy as np

from bhep._asymptotic.spectrum import Spectrum, leading_share
from bhep._statistic.backends.kernel_form import KernelForm
from bhep._statistic.statistic_formulas import eigenvalue_ratio
from bhep._util.decimals import decimal_context
from bhep._util.types import FloatArray

# The time grows as the fourth power of the degree, and is some ten seconds here.
MAX_DEGREE = 800
# Cutting the matrices off may lose this share of the tolerance, so that what is kept is accurate.
_LOG_MARGIN = math.log(1e-4)
_LOG_MIN_LEVEL = math.log(1e-250)  # Leaves the products of the matrices room above underflow.
_RANGE = 1e-300, 1e300
# Eigenvalues this close, relative to their size, are one eigenvalue that several sectors share.
_SAME = 1e-13


class OutOfReachError(ValueError):
    """A spectrum that doubles cannot give. The message completes "the spectrum ..."."""


@np.errstate(under="ignore")
def gram_spectrum(form: KernelForm, d: int, lost: tuple[int, ...], tolerance: float) -> Spectrum:
    """The eigenvalues, if the sectors l = 0, 1, ... lose these numbers of functions."""
    sectors = _Sectors(form, d, min(tolerance, 1e-16))
    values, counts = [], []
    for l, count in enumerate(_harmonics(d, sectors.degree)):
        matrix = sectors.gram_matrix(l)
        if l < len(lost) and lost[l]:
            basis = sectors.complement(l, lost[l], len(matrix))
            matrix = basis.T @ matrix @ basis
        values.append(np.linalg.eigvalsh(matrix))
        counts.append(np.full(len(matrix), count))
    found = leading_share(_joined(np.concatenate(values), np.concatenate(counts)), tolerance)
    with localcontext(decimal_context(20)):
        eigenvalues = np.array([float(sectors.unit * Decimal(x)) for x in found.eigenvalues])
    if not (eigenvalues.size and _RANGE[0] < eigenvalues[-1] and eigenvalues[0] < _RANGE[1]):
        raise OutOfReachError("has eigenvalues beyond the range of doubles")
    return Spectrum(eigenvalues, found.multiplicities)


class _Sectors:
    """The Gram matrices in multiples of `unit`, for the basis functions up to `degree`."""

    def __init__(self, form: KernelForm, d: int, tolerance: float) -> None:
        self._d, self._sign = d, form.sign
        reach = max(2 * (i + k) for i, _, k, _ in form.pair)  # The polynomial's degree in y.
        with localcontext(decimal_context(34)):
            # For a moment generating function B is negative, and z -> -z turns B^N into |B|^N.
            ratio = eigenvalue_ratio(-2 * form.pair_rate, Decimal.sqrt)
            self.degree = _degree_for(d, float(abs(ratio).ln()), reach, tolerance)
            self._top = self.degree + reach  # Entries up to `degree` need the levels up to here.
            self._levels = np.array([float(abs(ratio) ** N) for N in range(self._top + 1)])
            largest = max(abs(c) for *_, c in form.pair) or Decimal(1)
            self._terms = [(i, j, k, float(c / largest)) for i, j, k, c in form.pair]
            self.unit = largest * (1 - ratio) ** d
            self._ratio, self._c = float(ratio), float((1 + ratio) / (1 - ratio))
        self._times_s = lru_cache(maxsize=64)(self._kernel_times_s)

    def gram_matrix(self, l: int) -> FloatArray:
        """The pair term in sector l."""
        u, total = self._squared_radius(l), np.zeros((self._size(l), self._size(l)))
        for i, j, k, coefficient in self._terms:
            term = self._times_s(k, l)
            for _ in range(i):
                term = u @ term
            for _ in range(j):
                term = term @ u
            total += coefficient * term
        kept = (self.degree - l) // 2 + 1
        return total[:kept, :kept]

    def complement(self, l: int, lost: int, size: int) -> FloatArray:
        """The leading rows of an orthonormal basis without |y|^l and, if two are lost, |y|^(l+2).

        The first has the coordinates u_k, proportional to B^k sqrt((l + d/2)_k / k!), and k u_k
        stands for the second. Householder's reflections keep the basis graded like the matrices,
        so nothing cancels where the lost functions carry nearly all of the trace.
        """
        shape, log_q = l + self._d / 2, 2 * math.log(abs(self._ratio))
        k = np.arange(size + 3 + math.ceil((2 * shape + 80) / -log_q))
        logs = np.append(0, np.cumsum(np.log((shape + k[:-1]) / k[1:]) + log_q))
        u = np.exp((logs - logs.max()) / 2) * math.copysign(1, self._ratio) ** k
        vectors = np.column_stack([u, k * u][:lost])
        # Beyond the matrix only their inner products count, which a triangle has as well.
        vectors = np.vstack([vectors[:size], np.linalg.qr(vectors[size:], mode="r")])
        basis: FloatArray = np.linalg.qr(vectors, mode="complete").Q[:size, lost:]
        return basis

    def _size(self, l: int) -> int:
        return max(0, (self._top - l) // 2 + 1)

    def _radius(self, l: int) -> FloatArray:
        """Multiplication by |y|, from sector l + 1 to sector l. Its transpose leads back."""
        shape, k = (self._size(l), self._size(l + 1)), np.arange(self._size(l + 1))
        squares = np.eye(*shape) * (k + l + self._d / 2) + np.eye(*shape, -1) * (k + 1)
        radius: FloatArray = np.sqrt(2 / self._c * squares)
        return radius

    def _squared_radius(self, l: int) -> FloatArray:
        radius = self._radius(l)
        return radius @ radius.T

    def _kernel_times_s(self, power: int, l: int) -> FloatArray:
        """The Gaussian kernel times this power of s = |y|^2 + |z|^2 + 2 sign y.z, in sector l."""
        if not power:
            return np.diag(self._levels[l::2])
        # Times the cosine of y and z, a zonal harmonic becomes a mean of its two neighbours.
        down = l / (2 * l + self._d - 2) if l else 0
        radius = self._radius(l)
        inner = (1 - down) * radius @ self._times_s(power - 1, l + 1) @ radius.T
        if l:
            radius = self._radius(l - 1)
            inner += down * radius.T @ self._times_s(power - 1, l - 1) @ radius
        norms = self._squared_radius(l) @ self._times_s(power - 1, l)
        return norms + norms.T + 2 * self._sign * inner


def _degree_for(d: int, log_ratio: float, reach: int, tolerance: float) -> int:
    """A degree beyond which the diagonals of all matrices add up to a negligible share.

    The polynomial multiplies the level of degree N by about N^reach at most, and moves it by up
    to `reach` degrees. The share is of the levels from degree 3 on, which no hypothesis loses.
    """
    degrees = np.arange(3, MAX_DEGREE - reach)
    log_masses = np.cumsum(np.log1p((d - 1) / degrees) + log_ratio) + reach * np.log(degrees)
    log_from_here_on = np.logaddexp.accumulate(log_masses[::-1])[::-1]
    negligible = log_from_here_on <= log_from_here_on[0] + math.log(tolerance) + _LOG_MARGIN
    if not negligible.any():
        raise OutOfReachError(f"needs more than {MAX_DEGREE} degrees")
    degree = int(degrees[negligible.argmax()]) + reach
    if degree * log_ratio < _LOG_MIN_LEVEL or math.comb(degree + d, d) > _RANGE[1]:
        raise OutOfReachError("has eigenvalues beyond the range of doubles")
    return degree


def _harmonics(d: int, degree: int) -> Iterator[float]:
    """The numbers of spherical harmonics of the degrees 0, ..., `degree`, while there are any."""
    for l in range(degree + 1 if d > 1 else 2):
        yield float(math.comb(l + d - 1, l) - (math.comb(l + d - 3, l - 2) if l > 1 else 0))


def _joined(values: FloatArray, counts: FloatArray) -> Spectrum:
    """The positive values in descending order, with those that agree to rounding as one."""
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)]
    values, counts = values[order], counts[order]
    starts = np.flatnonzero(-np.diff(values, prepend=np.inf) > _SAME * values)
    totals = np.add.reduceat(counts, starts)
    return Spectrum(np.add.reduceat(values * counts, starts) / totals, totals)
