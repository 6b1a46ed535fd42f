"""Whitening by a given mean and covariance matrix, for the test with known parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.whitening import inverse_factor, transformed
from bhep._statistic.residuals import MAX_DIMENSION
from bhep._util.messages import listed, quoted
from bhep._util.types import FloatArray
from bhep_support.checks import whole_number
from bhep_support.progress import progress

# Both are on the scale of correlations. A matrix computed in float32 is this far from symmetric.
_MAX_ASYMMETRY = 1e-6
# Rounding the entries could make a matrix singular if the trace of its inverse is above this.
_MAX_INVERSE_TRACE = 1e14


@np.errstate(all="ignore")
def known_residuals(x: FloatArray, mean: ArrayLike, cov: ArrayLike) -> Residuals:
    """The rows cov^(-1/2) (x_j - mean) of a finite n x d matrix, up to a rotation.

    A single number stands for that mean in every column, or for that multiple of the identity.
    """
    d = whole_number("the number of columns", x.shape[1], maximum=MAX_DIMENSION)
    location = checked_parameter("mean", mean, (d,))
    covariance = checked_parameter("cov", cov, (d, d))
    # The point nearest to the mean within the range of the data; as a rule, the mean itself.
    centre = np.clip(location, x.min(axis=0), x.max(axis=0))
    deviations = _standard_deviations(covariance)
    rows = np.vstack([x - centre, centre - location]) / deviations
    if np.count_nonzero(covariance) > deviations.size:
        whitening = _whitening(covariance / deviations / deviations[:, None])
        with progress("residuals", 1) as advance:
            rows = transformed(rows, whitening, None, advance)
    if not np.isfinite(rows).all():
        raise ValueError(
            "the data's distances from the mean, in standard deviations, are beyond the range "
            "of doubles"
        )
    return Residuals(rows[:-1], rows[-1], standardised=False)


def checked_parameter(name: str, given: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    """One finite number, or an array of them in the given shape."""
    try:
        array = np.asarray(given)
        cells = array.ravel().tolist() if array.dtype == object else []
        if array.dtype.kind not in "iufO" or any(isinstance(cell, str | bytes) for cell in cells):
            raise TypeError
        values = np.where(np.ma.getmask(given), np.nan, array.astype(np.float64))
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a real number or a regular array of them") from None
    if values.size == shape[0] == 1:
        values = values.reshape(shape)
    if values.shape not in ((), shape):
        variances = name == "cov" and values.shape == shape[:1]
        raise ValueError(
            f"{name} must be one number or have the shape {shape}, to match the data's columns, "
            f"not {values.shape}" + ("; for variances, pass numpy.diag(cov)" if variances else "")
        )
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite, but holds missing or infinite values")
    return values


def by_labels(what: str, given: Any, names: Sequence[str] | None) -> Any:
    """A pandas Series or frame in the order of these columns, and anything else as it is."""
    if names is None or not hasattr(given, "iloc"):
        return given
    labels = [list(map(str, axis)) for axis in given.axes]
    return in_column_order(what, given.to_numpy(), labels, names)


def in_column_order(
    what: str, values: NDArray[Any], labels: Sequence[Sequence[str]], names: Sequence[str]
) -> NDArray[Any]:
    """The entries for the columns with these names, if the `labels` of some axis name them.

    An axis of a square matrix without such labels follows the other.
    """
    orders = [_places(what, each, names) for each in labels]
    if not any(orders) or len(set(values.shape)) > 1:
        return values
    return values[np.ix_(*(order or max(orders) for order in orders))]


def _places(what: str, labels: Sequence[str], names: Sequence[str]) -> list[int]:
    if list(labels) == list(names):
        return list(range(len(names)))
    places = {label: place for place, label in enumerate(labels)}
    if places.keys().isdisjoint(names):
        return []
    if len(places) < len(labels) or len(places.keys() & set(names)) < len(names):
        raise ValueError(
            f"{what} is labelled {listed(list(map(quoted, labels)))}, "
            f"but the data have the {listed(list(map(quoted, names)), 'column')}"
        )
    return [places[name] for name in names]


def _standard_deviations(covariance: FloatArray) -> FloatArray:
    variances = np.atleast_2d(covariance).diagonal()
    if variances.min() <= 0:
        where = f" in column {variances.argmin()} (counting from 0)" if covariance.ndim else ""
        raise ValueError(
            f"cov is not positive definite: the variance{where} is {variances.min():g}"
        )
    return np.sqrt(variances)


def _whitening(correlation: FloatArray) -> FloatArray:
    """The inverse Cholesky factor. Scaling to correlations makes its checks blind to units."""
    asymmetry = np.nan_to_num(np.abs(correlation - correlation.T))
    if asymmetry.max() > _MAX_ASYMMETRY:
        j, k = np.unravel_index(asymmetry.argmax(), asymmetry.shape)
        raise ValueError(f"cov is not symmetric: its entries [{j}, {k}] and [{k}, {j}] differ")
    try:
        whitening = inverse_factor((correlation + correlation.T) / 2)
        if np.square(whitening).sum() < _MAX_INVERSE_TRACE:
            return whitening
    except np.linalg.LinAlgError:
        pass
    raise ValueError(
        "cov is not positive definite: some combination of the columns has a variance that is "
        "negative, or zero up to rounding"
    )
