"""The BHEP statistic from all pairs of rows, whose distances the betas share."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bhep._statistic.backends import costs
from bhep._statistic.backends.arrays import squared_norms
from bhep._statistic.backends.compiled.loading import compiles
from bhep._statistic.backends.compiled.plan import plan
from bhep._statistic.backends.formula import Formula, formula
from bhep._statistic.backends.outliers import far_rows, far_terms
from bhep._statistic.backends.rows import Residuals
from bhep._statistic.backends.threads import Advance, share_of
from bhep._statistic.backends.tiles import pair_sums
from bhep._util.types import FloatArray, StatisticValue


def all_pairs_values(
    residuals: Residuals,
    betas: Sequence[float],
    workers: int | None,
    advance: Advance,
    compiled: bool,
) -> list[StatisticValue[float]]:
    """The statistic at ascending betas. Progress adds up to 1."""
    y, norms = residuals.rows, squared_norms(residuals.rows)
    n, d = y.shape
    forms = tuple(formula(n, d, beta, residuals.standardised) for beta in betas)
    far = [far_rows(norms, form) for form in forms]
    far_part = 0.0
    if any(map(len, far)):
        if len(betas) > 1:  # Each beta has its own far rows.
            part = share_of(advance, 1 / len(betas))
            return [all_pairs_values(residuals, [b], workers, part, compiled)[0] for b in betas]
        far_part = n / 2 * far_terms(y, norms, far[0], forms[0])  # T holds 2 / n of the pairs' sum.
        y, norms = np.delete(y, far[0], axis=0), np.delete(norms, far[0])
    for_blas = d >= costs.MIN_BLAS_COLUMNS and forms[-1].allows_products(float(norms.max()))
    if compiled and not for_blas and compiles(".sums"):
        from bhep._statistic.backends.compiled.sums import compiled_sums

        sums = compiled_sums(y, norms, plan(forms), workers, advance)
    else:
        sums = numpy_sums(y, norms, forms, workers, advance)
    if not residuals.standardised:  # The offset bears on the sum over rows alone.
        norms = residuals.norms()
    values = map(partial(Formula.value_from_norms, norms=norms), forms, sums + far_part)
    return [StatisticValue(float(value.total), float(value.excess)) for value in values]


def numpy_sums(
    y: FloatArray,
    norms: FloatArray,
    forms: tuple[Formula, ...],
    workers: int | None,
    advance: Advance,
) -> FloatArray:
    """The sums over the pairs j < k of one sample or a stack, as [..., formula]."""
    rate, largest = forms[-1].b, float(norms.max())

    def tile_sums(exponents: FloatArray, _: object) -> FloatArray:
        sums = np.empty((*exponents.shape[:-2], len(forms)))
        for k, form in enumerate(forms):
            scaled = exponents if k == len(forms) - 1 else exponents * (form.b / rate)
            sums[..., k] = form.terms(scaled, -2 * form.b * largest).sum(axis=(-2, -1))
        return sums

    usable_norms = norms if forms[-1].allows_products(largest) else None
    return pair_sums(y, usable_norms, tile_sums, workers, advance, scale=-rate / 2)
