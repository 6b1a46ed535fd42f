"""The limit of T / n and its asymptotic variance for a mixture of normal distributions.

Standardise X, put b = beta^2, and let Z be standard normal. With the kernel
k(u) = exp(-b |u|^2 / 2), the function g(x) = E k(x - X) - E k(x - Z) shows where the distributions
differ. T / n tends to Delta = E g(X) - E g(Z), and one row x has the influence

    2 g(x) - 2 x . E grad g(X) - x' E[grad g(X) X'] x + a constant.

The last two terms are the effect of standardising. Every mean below is that of a quadratic under a
normal density times Gaussian functions, and such a product is again a multiple of a normal density.
The terms cancel for small beta and for nearly normal mixtures, so the same code also runs on
decimals.
"""

import sys
from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bhep._util.decimals import decimal_context
from bhep_support.errors import ConvergenceError

_Array: TypeAlias = Any  # Of floats or of decimals.

_DIGITS = 12  # These must be left after cancelling.
_DECIMAL_DIGITS = (57, 152, 456)
_SPOILT_DIGITS = 16  # Components of very different widths can cost this many before they cancel.


class Component(NamedTuple):
    """A normal density times a weight."""

    weight: Any
    mean: _Array
    cov: _Array


def limit_and_variance(mixture: Sequence[Component], beta: float) -> tuple[float, float]:
    """Delta and the variance of the influence, for a mixture that is not normal."""
    with np.errstate(all="ignore"):
        sums = _sums(mixture, beta * beta)
    if all(total > 10.0 ** (_DIGITS - 16) * size > 0 for total, size in sums):
        return _as_floats(sums)
    exact = np.frompyfunc(Decimal, 1, 1)
    decimals = [Component(*map(exact, component)) for component in mixture]
    for digits in _DECIMAL_DIGITS:
        with localcontext(decimal_context(digits)):
            sums = _sums(decimals, Decimal(beta) ** 2)
            if all(total > size.scaleb(_DIGITS + _SPOILT_DIGITS - digits) for total, size in sums):
                return _as_floats(sums)
    raise ConvergenceError("the mixture is too close to a normal distribution to tell at this beta")


def _as_floats(sums: list[tuple[Any, Any]]) -> tuple[float, float]:
    delta, variance = (float(total) for total, _ in sums)
    if min(delta, variance) < sys.float_info.min:
        raise ValueError("the mixture's distance is too small for a float: choose another beta")
    return delta, variance


def _standardised(mixture: Sequence[Component]) -> list[Component]:
    """The mixture of an affine image of X that has mean 0 and the identity as its covariance."""
    total = sum(each.weight for each in mixture)
    centre = sum(each.weight / total * each.mean for each in mixture)
    centred = [Component(w / total, mean - centre, cov) for w, mean, cov in mixture]
    root = _inverse_root(sum(w * (cov + np.outer(mean, mean)) for w, mean, cov in centred))
    return [Component(w, root @ mean, root @ cov @ root.T) for w, mean, cov in centred]


def _sums(mixture: Sequence[Component], b: Any) -> list[tuple[Any, Any]]:
    """Delta and the variance, each with the size of the terms that it is the sum of."""
    mixture = _standardised(mixture)
    identity = np.eye(len(mixture[0].mean), dtype=mixture[0].cov.dtype)
    normal = Component(1, 0 * mixture[0].mean, identity)
    signed = [*mixture, normal._replace(weight=-1)]  # g(x) is the mean of k(x - Y) under these.

    # The density of X times g, term by term, and the means of grad g(X) and of grad g(X) X'.
    with_g, gradient, moment = [], 0 * normal.mean, 0 * identity
    for each in mixture:
        for source in signed:
            product, precision = _times_kernel(each, source, b)
            slope = precision @ (each.mean - source.mean)
            with_g.append(product)
            gradient -= product.weight * slope
            moment -= product.weight * (np.outer(slope, product.mean) + precision @ each.cov)
    moment = (moment + moment.T) / 2

    def quadratic_mean(part: Component) -> Any:
        linear = 2 * gradient @ part.mean
        return linear + part.mean @ moment @ part.mean + (moment * part.cov).sum()

    def quadratic_variance(part: Component) -> Any:
        slope, spread = gradient + moment @ part.mean, moment @ part.cov
        return 4 * slope @ part.cov @ slope + 2 * (spread * spread.T).sum()

    mean_of_g = [each.weight for each in with_g]
    delta = mean_of_g + [-_times_kernel(normal, source, b)[0].weight for source in signed]
    mean = 2 * sum(mean_of_g) - sum(each.weight * quadratic_mean(each) for each in mixture)
    variance = [
        *(4 * _times_kernel(each, source, b)[0].weight for each in with_g for source in signed),
        *(-4 * each.weight * quadratic_mean(each) for each in with_g),
        *(x.weight * (quadratic_variance(x) + quadratic_mean(x) ** 2) for x in mixture),
        -mean * mean,
    ]
    return [(sum(terms), sum(map(abs, terms))) for terms in (delta, variance)]


def _times_kernel(density: Component, source: Component, b: Any) -> tuple[Component, _Array]:
    """The density at x times the mean of k(x - Y) under `source`; and b (I + b (S + S'))^(-1)."""
    identity = np.eye(len(density.mean), dtype=density.cov.dtype)
    root = _inverse_root(identity + b * (density.cov + source.cov))
    precision, gap = b * root.T @ root, density.mean - source.mean
    mass = root.diagonal().prod() * np.exp(-(gap @ precision @ gap) / 2)
    pull = density.cov @ precision
    weight = density.weight * source.weight * mass
    return Component(weight, density.mean - pull @ gap, density.cov - pull @ density.cov), precision


def _inverse_root(matrix: _Array) -> _Array:
    """The inverse of the Cholesky factor, by elimination, which NumPy has for floats alone."""
    size = len(matrix)
    rows = np.hstack([matrix, np.eye(size, dtype=matrix.dtype)])
    for k in range(size):
        rows[k] /= np.sqrt(rows[k, k])
        live = slice(k + 1, size + k + 1)
        rows[k + 1 :, live] -= np.outer(rows[k, k + 1 : size], rows[k, live])
    return rows[:, size:]
