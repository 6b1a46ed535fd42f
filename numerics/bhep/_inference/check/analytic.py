"""The combined test without rotations: each part's p-value comes from a fitted distribution."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import scipy  # It loads scipy.special on first use.
from numpy.typing import NDArray

from bhep._distributions.base import log_tail
from bhep._finite_sample.approximation import finite_fit
from bhep._finite_sample.moments import finite_shape
from bhep._inference.check.analytic_columns import Found, Variables
from bhep._inference.check.analytic_directions import direction_pvalues
from bhep._inference.check.evidence import Evidence, log_combined
from bhep._inference.check.null_moments import (
    MAX_ORDERED_ROWS,
    kurtosis_moments,
    log_upper_tail,
    mean_square_moments,
    negated,
    of_squares,
)
from bhep._inference.pvalue import MIN_CHECKED_PVALUE, PValue
from bhep._statistic.backends.threads import Advance
from bhep._statistic.rotation.frames import Residuals, whitened_subsample
from bhep._statistic.rotation.parts import (
    VARIABLE_FEATURES,
    Feature,
    Part,
    Scope,
    betas_of,
    joint_values,
)
from bhep._statistic.rotation.third_moments import angular_skewness, harmonics
from bhep._statistic.statistic import statistic_values
from bhep._util.types import FloatArray, Moments, StatisticValue
from bhep_support.progress import progress

# Pairs of more rows would take longer than all else. Blocks of this size keep the time linear.
MAX_BLOCK_ROWS = 12_000
# Fewer rows that are left over would count for next to nothing.
_MIN_BLOCK_ROWS = 2_500
# The a of `combined_log_pvalue`. It keeps the level for exact parts at 5% or below, as the tuning
# study shows, and so leaves a little room for the errors of the fitted distributions.
_LOG_FACTOR = 2.0


def analytic_evidence(
    residuals: Residuals,
    weights: Mapping[Part, float],
    seed: np.random.SeedSequence,
    in_study: bool = False,
) -> Evidence:
    """The test on those parts whose distributions are known. A study uses the compiler."""
    rng = np.random.default_rng(seed)
    plain = residuals.without_design(rng)
    order = plain.shuffled_rows(rng)
    with progress("BHEP parts", 1) as advance:
        joint = _Joint(plain, list(weights), order, advance, in_study)
    variables = partial(Variables, frame=plain.frame, rows=order[:MAX_ORDERED_ROWS])
    columns = variables(plain.loadings)
    sources: dict[Scope, Callable[[Feature], Found]] = {
        Scope.JOINT: partial(_joint_moment, residuals, plain, int(order[0])),
        Scope.WORST_COLUMN: columns.worst,
        Scope.ALL_COLUMNS: columns.mean,
        Scope.WHITENED_COLUMNS: variables(plain.whitened_loadings).mean,
        Scope.FIRST_COMPONENT: variables(np.eye(1, len(plain.frame))).worst,
    }
    found = joint.found | {
        part: sources[part.scope](part.feature)
        for part in weights
        if part.scope in sources and not part.scale
    }
    found |= direction_pvalues(plain, weights, order[:MAX_ORDERED_ROWS])
    parts = [part for part in weights if part in found]
    shares = np.array([weights[part] for part in parts]) / sum(weights[part] for part in parts)
    statistics, log_pvalues = np.array([found[part] for part in parts]).T
    log_pvalue = float(combined_log_pvalue(log_pvalues, shares))
    is_checked = log_pvalue >= math.log(MIN_CHECKED_PVALUE)
    by_column = np.array([columns.log_pvalues(feature) for feature in VARIABLE_FEATURES])
    return Evidence(
        pvalue=PValue(
            math.exp(log_pvalue), log_pvalue, kind="estimate" if is_checked else "extrapolation"
        ),
        method="analytic",
        weights=dict(zip(parts, shares.tolist(), strict=True)),
        log_pvalues=log_pvalues,
        statistics=statistics,
        bhep_gaps=np.array([joint.gaps.get(part, math.nan) for part in parts]),
        pvalue_of=lambda places: math.exp(combined_log_pvalue(log_pvalues[places], shares[places])),
        column_pvalues=np.minimum(by_column.size * np.exp(by_column.min(axis=0)), 1),
        column_log_pvalues=by_column,
        blocks=joint.blocks,
    )


def combined_log_pvalue(log_pvalues: FloatArray, weights: FloatArray) -> FloatArray:
    """log P(S >= s) for S = sum of weight / p, over the last axis.

    Far out this is 1 / s however the parts depend on each other (Wilson, 2019). Nearer in it is
    1 / s for equal parts, and about 1 / (s - a log s) for independent ones, which is taken.
    """
    log_sum = log_combined(log_pvalues, weights / weights.sum())
    log_sum = np.maximum(log_sum, math.log(_LOG_FACTOR))  # Below that the formula would turn.
    log_pvalue = -log_sum - np.log1p(-_LOG_FACTOR * log_sum * np.exp(-log_sum))
    return np.asarray(np.minimum(log_pvalue, 0))


def _joint_moment(
    residuals: Residuals, plain: Residuals, random_row: int, feature: Feature
) -> Found:
    k, n = residuals.joint_dimension, plain.frame.shape[1]
    if feature == Feature.SKEWNESS:
        # Giving up a row undoes the centring, and the signs of the others become independent.
        y = plain.frame[:k]
        rows = np.delete(y - y[:, [random_row]] / (1 + math.sqrt(n)), random_row, axis=1)
        value, squares = float(angular_skewness(rows, n - 1)), harmonics(k, n - 1)
        return value, float(log_upper_tail(mean_square_moments(squares), value))
    source = residuals if feature == Feature.FARTHEST_ROW else plain
    value = float(joint_values(np.square(source.frame[:k]).sum(axis=0), source)[feature])
    if feature != Feature.FARTHEST_ROW:
        moments = kurtosis_moments(n, k)
        moments = negated(moments) if feature == Feature.SHORT_TAILS else moments
        return value, float(log_upper_tail(moments, value))
    design = residuals.design
    single = scipy.special.betaincc(k / 2, (design.degrees_of_freedom - k) / 2, min(value, 1))
    count = int(np.count_nonzero(design.precisions))
    return value, math.log(max(-math.expm1(-count * single), np.finfo(float).tiny))


class _Joint:
    """The BHEP parts, on the whole sample or as means over blocks of its rows.

    All blocks but the last are full, and each counts by its size. So one more row never changes
    much, as it would if it split the sample in two.
    """

    def __init__(
        self,
        residuals: Residuals,
        parts: list[Part],
        order: NDArray[np.intp],
        advance: Advance,
        repeated: bool,
    ) -> None:
        y = residuals.frame[: residuals.joint_dimension]
        k, n = y.shape
        parts = [part for part in parts if part.scale]
        betas = betas_of(parts, k)
        # Random blocks are independent normal samples, even if the data are sorted.
        blocks = np.split(order, range(MAX_BLOCK_ROWS, n, MAX_BLOCK_ROWS))
        if len(blocks) > 1 and len(blocks[-1]) < _MIN_BLOCK_ROWS:
            blocks.pop()
        self.blocks, sizes = len(blocks), [len(rows) for rows in blocks]
        if n <= MAX_BLOCK_ROWS:
            values = statistic_values(y.T, betas, advance=advance, repeated=repeated)
        else:
            found = []
            for rows in blocks:
                each = statistic_values(whitened_subsample(y, rows), betas, repeated=True)
                found.append((each.total, each.excess))
                advance(1 / len(blocks))
            values = StatisticValue(*np.average(found, axis=0, weights=sizes))
        self.found: dict[Part, Found] = {}
        self.gaps: dict[Part, float] = {}
        for part, beta, total, excess in zip(
            parts, betas, values.total, values.excess, strict=True
        ):
            value, moments = StatisticValue(total, excess), _mean_moments(sizes, k, beta)
            if self.blocks > 1:
                log_pvalue = log_upper_tail(moments, value.minus(moments.origin))
            elif (fit := finite_fit(sizes[0], k, beta)).is_validated:
                log_pvalue = log_tail(fit.distribution, value)
            else:
                continue
            self.found[part] = total, float(log_pvalue)
            gap = value.minus(moments.origin) - moments.mean
            self.gaps[part] = gap / float(np.average(sizes, weights=sizes))


def _mean_moments(sizes: list[int], k: int, beta: float) -> Moments:
    """Of the weighted mean of BHEP's statistic over independent blocks of these sizes."""
    shapes = {size: finite_shape(size, k, beta) for size in set(sizes)}
    blocks, origin = [shapes[size] for size in sizes], shapes[sizes[0]].origin
    shares = np.array(sizes) / sum(sizes)
    sds = shares * [each.sd for each in blocks]
    sd = math.hypot(*sds)
    mean = float(shares @ [each.mean + (each.origin - origin) for each in blocks])
    skewness = float((sds / sd) ** 3 @ [each.skewness for each in blocks])
    return of_squares(Moments(mean, sd, skewness, 0.0, origin))
