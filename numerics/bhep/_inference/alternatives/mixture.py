"""A mixture of normal distributions, from a user's arguments."""

import numpy as np
from numpy.typing import ArrayLike

from bhep._inference.alternatives.integrals import Component
from bhep._statistic.known import checked_parameter, known_residuals
from bhep._util.types import FloatArray

# The variance takes K (K + 1)^2 factorisations of d x d matrices for K components, in decimals if
# its terms cancel. These limits keep that to a few minutes at worst, and it is mostly a moment.
MAX_COMPONENTS, MAX_DIMENSION, MAX_SIZE = 20, 100, 400  # The size is K d.
_WEIGHT_ROUNDING = 1e-6  # Thirds written with seven digits pass.
# A component that is further out, in its own standard deviations, loses its shape to rounding.
_MAX_REACH = 1e8


def checked_mixture(weights: ArrayLike, means: ArrayLike, covs: ArrayLike) -> list[Component]:
    """The components that have a positive weight, centred, or a ValueError that names the fault."""
    shares = np.atleast_1d(_numbers("weights", weights))
    if shares.ndim != 1 or not 1 <= (count := len(shares)) <= MAX_COMPONENTS:
        raise ValueError(
            f"weights must be a list of 1 to {MAX_COMPONENTS} numbers, not of shape {shares.shape}"
        )
    if shares.min() < 0:
        raise ValueError(f"weights must not be negative, but one is {shares.min():g}")
    if abs(shares.sum() - 1) > _WEIGHT_ROUNDING:
        raise ValueError(f"weights must add up to 1, not to {shares.sum():.10g}")

    centres = _numbers("means", means)
    if centres.ndim not in (1, 2) or len(centres) != count or not centres.size:
        raise ValueError(
            f"means must have one row for each of {count} weights, not the shape {centres.shape}"
        )
    centres = centres.reshape(count, -1)
    if (d := centres.shape[1]) > (most := min(MAX_DIMENSION, MAX_SIZE // count)):
        raise ValueError(f"means may have {most} columns for {count} components, not {d:,}")

    matrices = _covariances(_numbers("covs", covs), count, d)
    kept, shares = shares > 0, shares / shares.sum()
    centres = centres - centres[shares.argmax()]
    spreads = np.sqrt(matrices.diagonal(axis1=1, axis2=2))[kept]
    if ((abs(centres[kept]) + spreads).max(axis=0) > _MAX_REACH * spreads).any():
        raise ValueError(
            f"means and covs are out of proportion: no component may be over {_MAX_REACH:g} times "
            "narrower than the whole mixture"
        )
    # Powers of two change no digit, and keep the squares within the range of doubles.
    units = 2.0 ** np.frexp(spreads.max(axis=0))[1]
    scaled = centres[kept] / units, matrices[kept] / units / units[:, None]
    return list(map(Component, shares[kept].tolist(), *scaled))


def is_normal(mixture: list[Component]) -> bool:
    """A finite mixture is a normal distribution only if all its components are the same."""
    first = mixture[0]
    return all((x.mean == first.mean).all() and (x.cov == first.cov).all() for x in mixture)


def drawn(mixture: list[Component], count: int, n: int, rng: np.random.Generator) -> FloatArray:
    """`count` samples of n rows, as [sample, row, column]."""
    labels = rng.choice(len(mixture), (count, n), p=[each.weight for each in mixture])
    x = rng.standard_normal((count, n, len(mixture[0].mean)))
    for label, each in enumerate(mixture):
        x[labels == label] = x[labels == label] @ np.linalg.cholesky(each.cov).T + each.mean
    return x


def _numbers(name: str, given: ArrayLike) -> FloatArray:
    try:
        shape = np.shape(given)
    except ValueError:
        raise ValueError(f"{name} must be a regular array: its rows differ in length") from None
    return checked_parameter(name, given, shape or (1,))


def _covariances(given: FloatArray, count: int, d: int) -> FloatArray:
    if given.shape == (count,):
        given = given[:, None, None] * np.eye(d)
    if given.shape != (count, d, d):
        raise ValueError(
            f"covs must hold a {d} x {d} matrix, or one variance, for each of the {count} weights, "
            f"not the shape {given.shape}"
        )
    for place, matrix in enumerate(given):
        try:
            known_residuals(np.zeros((1, d)), 0, matrix)  # It refuses what is no covariance matrix.
        except ValueError as error:
            raise ValueError(f"covs[{place}]{str(error).removeprefix('cov')}") from None
    return given / 2 + given.mT / 2
