"""Eigenvalues of the sectors l = 0, 1, 2, in which the BHEP and Gaussian kernels differ.

A sector of the Gaussian kernel is diagonal in the geometric basis, with entries mu_k proportional
to q^k. The BHEP kernel confines it to the complement of the vector u with negative binomial
squares u_k^2 = (1 - q)^a (a)_k q^k / k!, a = l + d/2, if the sector loses one function, and of
(k u_k) as well if it loses two. Confining a diagonal matrix to the complement of u leaves the roots
z of the secular equation

    sum over k of u_k^2 / (mu_k - z) = 0,

one between each two neighbouring mu_k. Unlike a dense eigensolver, solving this gives even the
smallest eigenvalue to full relative accuracy, and uses no BLAS.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bhep._util.types import FloatArray
from bhep_support.errors import ConvergenceError

_CACHE_ENTRIES = 2**15  # Roots are found in batches whose work arrays stay in the cache.
_LAST_STEP = 1e-9  # Convergence is quadratic: after a relative step this small no error is left.
_MAX_STEPS = 40


@dataclass(frozen=True)
class _Roots:
    """Consecutive roots, each as its nearest pole plus an offset that may be far below one ulp."""

    first: int
    poles: FloatArray
    offsets: FloatArray

    @property
    def values(self) -> FloatArray:
        return self.poles + self.offsets


def sector_eigenvalues(
    diagonal: FloatArray, q: float, a: float, lost: int, count: int
) -> FloatArray:
    """The `count` largest eigenvalues of a sector that has lost 0, 1 or 2 functions.

    The block is cut off at the size of `diagonal`. That is the same as moving all later mu_k to 0,
    so these join into one pole.
    """
    if not lost:
        return diagonal[:count]
    size = len(diagonal)
    squares = _negative_binomial(a, q, size)
    tail = squares[size:]
    poles = np.append(diagonal, 0.0)
    weights = np.append(squares[:size], tail.sum())
    if lost == 2:
        degrees = np.arange(size, len(squares))
        tail_degree = (tail * degrees).sum() / weights[-1]
        tail_spread = (tail * (degrees - tail_degree) ** 2).sum()
        pole_degrees = np.append(np.arange(size), tail_degree)
        batches = list(_secular_roots(poles, weights, size))
        second = [_second_weights(roots, poles, weights, pole_degrees) for roots in batches]
        poles = np.concatenate([*(roots.values for roots in batches), [0.0]])
        weights = np.concatenate([*second, [tail_spread]])
    batches = list(_secular_roots(poles, weights, min(count, size)))
    return np.concatenate([roots.values for roots in batches])


def _negative_binomial(a: float, q: float, size: int) -> FloatArray:
    """u_k^2, so far beyond `size` that the sums over the rest are complete."""
    k = np.arange(size + 3 + math.ceil((2 * a + 60) / -math.log(q)))
    return np.cumprod(np.append((1 - q) ** a, q * (a + k) / (k + 1)), dtype=np.float64)


def _second_weights(
    roots: _Roots, poles: FloatArray, weights: FloatArray, degrees: FloatArray
) -> FloatArray:
    """Squared components of (k u_k) along the eigenvectors u_k / (mu_k - z) of the given roots."""
    offsets = roots.offsets[:, None]
    vectors = offsets / (poles - roots.poles[:, None] - offsets)
    # Any constant may be taken from k, as z is a root. This one gives all terms the same sign.
    centres = roots.first + 0.5 + np.arange(len(offsets))[:, None]
    weighted = vectors * weights
    products = np.einsum("ij,ij->i", weighted, degrees - centres)
    squares: FloatArray = products * (products / np.einsum("ij,ij->i", weighted, vectors))
    return squares


def _secular_roots(poles: FloatArray, weights: FloatArray, count: int) -> Iterator[_Roots]:
    """The `count` largest roots of sum(weights / (poles - z)), for descending poles."""
    batch = max(16, _CACHE_ENTRIES // len(poles))
    for first in range(0, count, batch):
        yield _roots_between(poles, weights, first, min(first + batch, count))


def _roots_between(poles: FloatArray, weights: FloatArray, first: int, last: int) -> _Roots:
    """The roots between poles[first] and poles[last], by the fixed-weight method (Li, 1993).

    Each step keeps the term of the nearest pole, and replaces the rest by a constant plus a pole
    at the far end of the gap, with the same value and derivative.
    """
    above = np.arange(first, last)
    middles = (poles[above] + poles[above + 1]) / 2
    in_lower_half = (weights / (poles - middles[:, None])).sum(axis=1) > 0
    near = above + in_lower_half
    gaps = poles[above + ~in_lower_half] - poles[near]
    distances = poles - poles[near, None]
    distances[above - first, near] = np.inf
    ratios, terms = np.empty_like(distances), np.empty_like(distances)
    shares = np.full(len(above), 0.5)  # The offsets, as shares of the gaps.
    for _ in range(_MAX_STEPS):
        np.subtract(distances, (shares * gaps)[:, None], out=ratios)
        np.divide(((1 - shares) * gaps)[:, None], ratios, out=ratios)
        np.multiply(ratios, weights, out=terms)
        far_weight = np.einsum("ij,ij->i", terms, ratios)
        rest = (terms.sum(axis=1) - far_weight * shares) / (1 - shares)
        previous, shares = shares, _model_root(weights[near], far_weight, rest)
        if (np.abs(shares - previous) <= _LAST_STEP * shares).all():
            return _Roots(first, poles[near], shares * gaps)
    raise ConvergenceError("the eigenvalues of a sector did not converge")


def _model_root(near: FloatArray, far: FloatArray, rest: FloatArray) -> FloatArray:
    """The t in (0, 1) with rest + far t / (1 - t) = near / t, in the form that does not cancel."""
    radical = np.hypot(rest - near, 2 * np.sqrt(near) * np.sqrt(far))
    total = np.abs(rest + near) + radical
    positive = rest + near > 0
    return np.where(positive, 2 * near, total) / np.where(positive, total, 2 * (far - rest))
