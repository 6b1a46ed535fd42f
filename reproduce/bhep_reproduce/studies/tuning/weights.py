"""The search for the weights with the best mean power and no bad loss."""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from bhep._internal.types import FloatArray
from bhep_reproduce.studies.power.rivals import LEVEL
from bhep_reproduce.studies.tuning.cells import Simulated

# A loss of 12 points to the best rival is free. One of 22 costs as much as 80 points of power.
_FREE_LOSS, _LOSS_PENALTY = 0.12, 80
# A part with less weight is not worth its time and its line in the report.
_MIN_WEIGHT = 0.006
# Rejection is smoothed over this range of log S, so that the power has a gradient.
_SMOOTHING = 0.12
_MAX_LOG_RECIPROCAL = 20


class Powers:
    """The power in each cell as a function of the weights."""

    def __init__(self, simulated: Simulated) -> None:
        self._null, self._observed = (
            np.exp(np.minimum(-each, _MAX_LOG_RECIPROCAL)) for each in simulated[:2]
        )
        self._null_of, self._best = simulated.null_of, simulated.best_rival

    def of(self, weights: FloatArray) -> FloatArray:
        critical = np.quantile(self._null @ weights, 1 - LEVEL, axis=1)
        return np.asarray((self._observed @ weights > critical[self._null_of, None]).mean(axis=1))

    def merit(self, weights: FloatArray) -> tuple[float, FloatArray]:
        """The smoothed mean power less the penalties, and its gradient."""
        null, observed = self._null @ weights, self._observed @ weights
        log_null = np.log(null)
        critical = np.quantile(log_null, 1 - LEVEL, axis=1, keepdims=True)
        for _ in range(5):  # Newton's method, for a smoothed level of exactly 5%.
            rejected, slopes = _smoothed(log_null - critical)
            critical += ((rejected.mean(axis=1) - LEVEL) / slopes.mean(axis=1))[:, None]
        shares = slopes / slopes.sum(axis=1, keepdims=True) / null
        critical_gradient = (shares[:, None] @ self._null)[self._null_of, 0]

        rejected, slopes = _smoothed(np.log(observed) - critical[self._null_of])
        powers = rejected.mean(axis=1)
        gradients = ((slopes / observed)[:, None] @ self._observed)[:, 0] / observed.shape[1]
        gradients -= slopes.mean(axis=1, keepdims=True) * critical_gradient
        losses = np.maximum(self._best - powers - _FREE_LOSS, 0)
        merit = np.mean(powers - _LOSS_PENALTY * losses**2)
        return float(merit), (1 + 2 * _LOSS_PENALTY * losses) @ gradients / len(losses)


def _smoothed(excess: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Whether the excess is positive, and the derivative of that."""
    rejected = special.expit(excess / _SMOOTHING)
    return rejected, rejected * (1 - rejected) / _SMOOTHING


def best_weights(powers: Powers, required: NDArray[np.bool_]) -> FloatArray:
    """From equal weights. The lightest parts are dropped in turn, and the rest refitted."""

    def cost(trial: FloatArray) -> tuple[float, FloatArray]:
        merit, gradient = powers.merit(trial)
        return -merit, -gradient

    weights: FloatArray = np.full(len(required), 1 / len(required))
    while True:
        bounds = optimize.Bounds(np.where(required, _MIN_WEIGHT, 0), np.where(weights > 0, 1, 0))
        weights = optimize.minimize(
            cost,
            weights,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=optimize.LinearConstraint(np.ones(len(weights)), 1, 1),
        ).x
        weights[weights < _MIN_WEIGHT / 10] = 0
        light = np.flatnonzero((weights > 0) & (weights < _MIN_WEIGHT) & ~required)
        if not len(light):
            return weights
        weights[light[np.argsort(weights[light])[:3]]] = 0
