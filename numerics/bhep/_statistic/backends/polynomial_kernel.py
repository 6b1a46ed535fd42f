"""Summing a statistic of the shape that `kernel_form` describes, for one sample or many."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.compiled.bands import over_bands
from bhep._statistic.backends.compiled.loading import compiles, repays_compiler
from bhep._statistic.backends.compiled.packs import by_sample, lanes_for, packed, unpacked_norms
from bhep._statistic.backends.formula import MAX_PRODUCT_ROUNDINGS, PLAIN, order_for
from bhep._statistic.backends.kernel_form import KernelForm, KernelSums, Terms, kernel_sums
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import Advance, share_of, thread_count
from bhep._statistic.backends.tiles import Tile, pair_sums
from bhep._util.types import FloatArray, StatisticValue

_MAX_NORM = 1e300  # The squared distance of two such rows is still a double.
# Beside a term of exp(this) nothing cancels, and only the plain sums put off overflow to the end.
_MAX_CANCELLING_EXPONENT = 100


def kernel_seconds(n: int, d: int, forms: Sequence[KernelForm], compiled: bool = True) -> float:
    """The estimated time of one sample's sums on one core."""
    return sum(costs.kernel_seconds(n, d, len(form.pair), compiled) for form in forms)


def sample_values(
    residuals: Residuals,
    forms: Sequence[KernelForm],
    workers: int | None,
    advance: Advance,
    repeated: bool = False,
) -> list[StatisticValue[float]]:
    """The statistic in each form, which is infinite if it overflows. Progress adds up to 1.

    `repeated` says that the call is one of many, so that loading the compiler pays at any size.
    """
    n, d = residuals.shape
    compiled = repeated or repays_compiler(n, d, kernel_seconds(n, d, forms, compiled=False))
    part = share_of(advance, 1 / len(forms))
    return [kernel_value(residuals, form, workers, part, compiled) for form in forms]


@np.errstate(over="ignore", under="ignore", invalid="ignore")
def kernel_value(
    residuals: Residuals, form: KernelForm, workers: int | None, advance: Advance, compiled: bool
) -> StatisticValue[float]:
    """The statistic in one form, by NumPy or by compiled code. Progress adds up to 1."""
    (n, d), norms = residuals.shape, residuals.norms()
    if not (largest := float(norms.max())) <= _MAX_NORM:
        raise ValueError(
            f"a row lies more than {math.sqrt(_MAX_NORM):g} standard deviations from the mean, "
            "which is too far for this statistic"
        )
    sums = _sums_for(form, n, d, residuals.standardised, largest)
    # An offset that all rows share drops out of their differences.
    y = residuals.rows if form.sign < 0 else residuals.rows + residuals.offset
    threads = thread_count(workers, seconds := kernel_seconds(n, d, [form], compiled))
    # Inner products are off by eps |Y|^2, which counts in the exponent and in the polynomial.
    is_near = largest * max(1, abs(2 * sums.pair.rate)) <= MAX_PRODUCT_ROUNDINGS
    usable_norms = norms if is_near and not np.any(residuals.offset) else None
    for_blas = usable_norms is not None and d >= costs.MIN_BLAS_COLUMNS
    if compiled and not for_blas and compiles(".monomials"):
        from bhep._statistic.backends.compiled.monomials import packed_sums

        groups = packed(y[None], norms[None], 1)
        band_sums = partial(packed_sums, sums.pair, form.sign, groups, 1)
        pairs = over_bands(band_sums, n, 2 * seconds / n**2, threads, advance)
    else:
        tile_sums = partial(_tile_sums, sums.pair, norms)
        pairs = pair_sums(y, usable_norms, tile_sums, threads, advance, sign=form.sign)
    total = sums.value(pairs, norms[None]).item()
    return StatisticValue(total, total - 1)


def _tile_sums(terms: Terms, norms: FloatArray, squares: FloatArray, tile: Tile) -> FloatArray:
    return np.array([terms(norms[tile.rows][tile.j], norms[tile.others][tile.k], squares).sum()])


def batch_values(
    n: int, d: int, forms: Sequence[KernelForm], standardised: bool, batches: Iterable[FloatArray]
) -> FloatArray:
    """[T or T - 1, form, sample] from batches of packed residuals of normal samples."""
    from bhep._statistic.backends.compiled.monomials import packed_sums

    lanes, found, parts = lanes_for(n, d), [], []
    all_sums = [_sums_for(form, n, d, standardised, largest_norm=0) for form in forms]
    for y in batches:
        by_form = [packed_sums(each.pair, each.sign, y, lanes, (0, n)) for each in all_sums]
        found.append(np.stack(by_form, axis=1))
        parts.append(unpacked_norms(y, n, lanes))
    pairs, norms = by_sample(np.concatenate(found), lanes), np.concatenate(parts)
    totals = np.array([sums.value(each, norms) for sums, each in zip(all_sums, pairs, strict=True)])
    return np.array([totals, totals - 1])


def _sums_for(
    form: KernelForm, n: int, d: int, standardised: bool, largest_norm: float
) -> KernelSums:
    """Taylor terms are left out where they are for BHEP, whose parts cancel the most."""
    rate = float(form.pair_rate)
    if 4 * rate * largest_norm > _MAX_CANCELLING_EXPONENT:
        return kernel_sums(form, n, d, PLAIN)
    return kernel_sums(form, n, d, order_for(n, d, 2 * abs(rate), standardised))
