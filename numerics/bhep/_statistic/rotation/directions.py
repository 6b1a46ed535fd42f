"""Projection pursuit: stacks of whitened samples along the directions that look least normal.

A fixed number of steps is taken. The rotations get the same steps, so the level does not depend
on whether they converge.
"""

import numpy as np

from bhep._util.types import FloatArray

_STEPS = 3
# At the kurtosis of two separate clusters, 1, a step of 1/2 would be Newton's.
_STEP_LENGTH = 0.3
# Gives a direction where the third moments vanish up to rounding, as in groups of two.
_TILT = 1e-9


def flattest_projection(y: FloatArray, radii: FloatArray) -> FloatArray:
    """Towards the least kurtosis, which separates clusters of like size.

    The start is the last axis of the kurtosis matrix (Peña, Prieto and Viladomat, 2010).
    """
    direction = np.linalg.eigh((y * radii[:, None]) @ y.mT)[1][:, :, 0]
    for _ in range(_STEPS):
        along = _along(direction, y)
        slope = _covariances(y, along * along * along)
        slope -= direction * (slope * direction).sum(axis=1, keepdims=True)
        direction = _unit(direction - _STEP_LENGTH * slope)
    return _along(direction, y)


def skewest_projection(y: FloatArray, radii: FloatArray) -> FloatArray:
    """Towards the greatest skewness, from the vector of Móri, Rohatgi and Székely (1993)."""
    squares = radii
    for _ in range(_STEPS + 1):
        direction = _covariances(y, squares)
        direction[:, 0] += _TILT
        along = _along(_unit(direction), y)
        squares = along * along
    return along


def _along(direction: FloatArray, y: FloatArray) -> FloatArray:
    return (direction[:, None] @ y)[:, 0]


def _covariances(y: FloatArray, variable: FloatArray) -> FloatArray:
    return np.asarray((y @ variable[:, :, None])[:, :, 0] / y.shape[2])


def _unit(direction: FloatArray) -> FloatArray:
    return np.asarray(direction / np.linalg.norm(direction, axis=1, keepdims=True))
