"""Scaled residuals, and the refusal of samples whose covariance matrix is singular."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bhep._statistic.backends.arrays import squared_norms
from bhep._statistic.backends.threads import Advance
from bhep._statistic.backends.whitening import whitened
from bhep._util.checks import sample_size
from bhep._util.messages import named_columns
from bhep._util.types import FloatArray
from bhep_support.checks import whole_number
from bhep_support.progress import progress

MAX_DIMENSION = 2_000

# Variation below this share of a column's size is taken for rounding. In doubles that covers a
# few operations, or a file written with 15 digits.
_DOUBLE_ROUNDING = 32 * 2.0**-52
_SINGLE_ROUNDING = 2.0**-23
# A value so many median deviations out can hide the rest of a column held as float32.
_FAR = 1e5


@np.errstate(under="ignore")
def scaled_residuals(
    x: FloatArray, names: Sequence[object] | None = None, workers: int | None = None
) -> FloatArray:
    """The rows S^(-1/2) (x_j - mean) of a finite n x d matrix, up to a rotation.

    S is the covariance matrix with divisor n.
    """
    n, d = x.shape
    sample_size(n, whole_number("the number of columns", d, maximum=MAX_DIMENSION))
    with suppress(np.linalg.LinAlgError):
        return whitened(x, workers)
    try:
        return _careful_residuals(x, names)
    except ValueError:
        if not np.isfinite(x).all():
            raise
        far = (_robust_sizes(x) > _FAR).any(axis=1)
        if not far.any() or n - far.sum() < d + 2:
            raise
    _careful_residuals(x[~far], names)  # The other rows alone can show what is collinear.
    return _careful_residuals(_without_shared_far_values(x), names)


@np.errstate(all="ignore")
def _robust_sizes(x: FloatArray) -> FloatArray:
    """Each value's distance from its column's median, over the median of those above 0."""
    sizes = np.abs(x - np.median(x, axis=0))
    return np.asarray(sizes / [np.median(each[each > 0]) if each.any() else 1 for each in sizes.T])


def _without_shared_far_values(x: FloatArray) -> FloatArray:
    """An affine image of the sample in which a far row is far in one column only.

    Columns that share a huge value, such as a code for "missing", differ by less than its rounding.
    Gaussian elimination on that row takes it out of all columns but one, and loses nothing.
    """
    x, left = x.copy(), list(range(x.shape[1]))
    while len(left) > 1 and (sizes := _robust_sizes(x[:, left])).max() > _FAR:
        row, place = np.unravel_index(sizes.argmax(), sizes.shape)
        pivot = left.pop(place)
        x[:, left] -= np.outer(x[:, pivot] / x[row, pivot], x[row, left])
    return x


def _careful_residuals(x: FloatArray, names: Sequence[object] | None) -> FloatArray:
    columns = _rescaled_columns(x)
    sizes = np.sqrt(squared_norms(columns))
    units, triangle = _carefully_orthonormal(columns)
    _check_rank(x, triangle / np.where(sizes > 0, sizes, 1), names)
    units *= math.sqrt(len(x))
    return _centred(units).T


def _centred(columns: FloatArray) -> FloatArray:
    centred: FloatArray = columns - columns.sum(axis=1, keepdims=True) / columns.shape[1]
    return centred


def _carefully_orthonormal(columns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Q' and R of the centred columns, however ill conditioned. Overwrites its argument."""
    # Centring comes between two passes: next to a far outlier, subtracting the mean first would
    # round away the differences between all other rows.
    columns -= columns[:, [_central_row(columns)]]
    with progress("residuals", len(columns) * (len(columns) + 1)) as advance:
        first = _gram_schmidt(columns, advance)
        units = _centred(columns)
        return units, _gram_schmidt(units, advance) @ first


def _rescaled_columns(x: FloatArray) -> FloatArray:
    """A d x n copy, each column scaled exactly, by a power of two, so that squares stay finite."""
    columns = np.array(x.T, dtype=np.float64, order="C")
    largest = np.maximum(columns.max(axis=1), -columns.min(axis=1))
    if not np.isfinite(largest).all():
        raise ValueError("the sample must hold finite numbers only")
    np.ldexp(columns, -np.frexp(largest)[1][:, None], out=columns)
    return columns


def _central_row(columns: FloatArray) -> int:
    return int(squared_norms(_centred(columns).T).argmin())


def _gram_schmidt(columns: FloatArray, advance: Advance) -> FloatArray:
    """Gram-Schmidt in place; returns R of the QR factorisation. A dependent column becomes 0."""
    triangle = np.zeros((len(columns), len(columns)))
    for k, column in enumerate(columns):
        length = _length(column)
        # A projection that removes most of a column leaves rounding errors that need another.
        for _ in range(4 if k else 0):
            shares = np.einsum("kn,n->k", columns[:k], column)
            column -= np.einsum("k,kn->n", shares, columns[:k])
            triangle[:k, k] += shares
            before, length = length, _length(column)
            if length >= before / 2:
                break
        else:
            length = 0.0 if k else length
        triangle[k, k] = length
        column *= 1 / length if length else 0.0
        advance(k + 1)
    return triangle


def _length(column: FloatArray) -> float:
    return math.sqrt(np.square(column).sum())


def _check_rank(x: FloatArray, factor: FloatArray, names: Sequence[object] | None) -> None:
    """`factor` is R of the centred columns, each divided by its length before centring."""
    if np.linalg.svd(factor, compute_uv=False)[-1] > _SINGLE_ROUNDING:
        return
    in_roundings = factor / [_rounding(column) for column in x.T]
    varies = np.linalg.norm(in_roundings, axis=0) > 1
    constant = np.flatnonzero(~varies).tolist()
    dependent = np.flatnonzero(varies)[_dependent(in_roundings[:, varies])].tolist()
    faults = []
    if constant:
        exact = (x[:, constant] == x[0, constant]).all()
        faults.append(f"{_subject(constant, names)} constant{'' if exact else ' up to rounding'}")
    if dependent:
        repeated = (x[:, dependent] == x[:, dependent[:1]]).all()
        fault = "identical (a repeated column)" if repeated else "collinear, up to rounding"
        faults.append(f"{_subject(dependent, names)} {fault}")
    if faults:
        raise ValueError(
            f"{'; '.join(faults)}: the covariance matrix is singular; leave out what is redundant"
        )


def _rounding(column: FloatArray) -> float:
    """The relative rounding of a column, which is coarser if it was once held as float32."""
    with np.errstate(over="ignore"):
        fits_single = (column.astype(np.float32) == column).all()
    # Whole numbers and short binary fractions fit as well, but without having been rounded.
    uses_last_bit = (np.frexp(column)[0] * 2**23 % 1 != 0).any()
    rounded = fits_single and uses_last_bit and (column % 1 != 0).any()
    return _SINGLE_ROUNDING if rounded else _DOUBLE_ROUNDING


def _dependent(in_roundings: FloatArray) -> list[int]:
    """The columns that take part in a combination no larger than its rounding error, which is 1."""
    if not in_roundings.size:
        return []
    _, values, vectors = np.linalg.svd(in_roundings, full_matrices=False)
    null = values <= 1
    weight = np.square(vectors[null]).sum(axis=0)
    # Rounding alone tilts the null space towards each other direction by up to 1 / its value.
    tilt = np.square(vectors[~null] / values[~null, None]).sum(axis=0)
    involved = weight > tilt
    if null.any() and involved.sum() < 2:  # No gap between the values: name the leading columns.
        involved = weight >= np.sort(weight)[-2] / 100
    return [int(k) for k in np.flatnonzero(involved)]


def _subject(indices: list[int], names: Sequence[object] | None) -> str:
    verb = "is" if len(indices) == 1 else "are"
    return f"{named_columns(indices, names, len(indices))} {verb}"
