"""The eigenvalues of the operator A behind the limit distribution. docs/theory.md derives them.

The Gaussian kernel has the eigenvalues (1 - B)^d B^N, called levels here, for degrees N >= 0.
The BHEP kernel keeps them but in three sectors. Nothing here uses the closed-form cumulants.
"""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import accumulate, repeat
from operator import mul
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bhep._asymptotic.spectrum_sectors import sector_eigenvalues
from bhep._distributions.chi_square_sum.distribution import power_sum
from bhep._statistic.hypothesis import ESTIMATED, Hypothesis
from bhep._statistic.statistic_formulas import eigenvalue_ratio
from bhep._util.decimals import decimal_context
from bhep._util.types import FloatArray
from bhep_support.checks import positive_number, whole_number

MAX_DIMENSION = 10_000
MIN_BETA, MAX_BETA = 1e-4, 100.0
MAX_DEGREE = 12_000

_LOG_MIN_EIGENVALUE = math.log(1e-300)  # Of an eigenvalue, and of the reciprocal of a multiplicity.
_LOG_SPAN = math.log(1e-240)  # Of B^N: leaves the secular equation room above underflow.
_LOG_ROUNDING = math.log(1e-16)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """What `spectrum` returns: two read-only arrays of the same length.

    Attributes
    ----------
    eigenvalues : ndarray
        The distinct eigenvalues, in descending order.
    multiplicities : ndarray
        How often each occurs. They are floats, since they outgrow every integer type: exact up to
        2^53, and rounded beyond.
    """

    eigenvalues: FloatArray
    multiplicities: FloatArray

    def __post_init__(self) -> None:
        self.eigenvalues.flags.writeable = False
        self.multiplicities.flags.writeable = False

    def __reduce__(self) -> tuple[type[Self], tuple[FloatArray, FloatArray]]:
        return type(self), (self.eigenvalues, self.multiplicities)  # Copies stay read-only.

    def power_sum(self, order: int, *, scale: float = 1.0) -> float:
        """The sum of (lambda / scale)^order over all eigenvalues, counted with multiplicity.

        Times 2^(order - 1) (order - 1)! this is the cumulant of that order. At large d and beta
        it underflows unless `scale` is near the largest eigenvalue.
        """
        order = whole_number("order", order, maximum=1000)
        ratios = self.eigenvalues / positive_number("scale", scale)
        return power_sum(ratios, self.multiplicities, order)


def bhep_spectrum(
    d: int, beta: float, hypothesis: Hypothesis = ESTIMATED, tolerance: float = 1e-16
) -> Spectrum:
    """The eigenvalues, down to where the rest add up to the share `tolerance` of the trace."""
    d, beta = _checked(d, beta)
    log_ratio = _log_ratio(beta)
    degree = _degree_for(d, log_ratio, tolerance, hypothesis.first_degree)
    # A block cut off this much further has its leading eigenvalues right to rounding.
    margin = math.ceil(_LOG_ROUNDING / (2 * log_ratio))
    count = degree // 2 + 1
    _check_range(d, beta, degree, 2 * (count + margin))
    whole, last_level = _assemble(d, beta, degree, count + margin, count, hypothesis)
    return leading_share(_leading(whole, whole.eigenvalues >= last_level), tolerance)


def leading_share(whole: Spectrum, tolerance: float) -> Spectrum:
    """The spectrum without the last eigenvalues that add up to half the tolerated share."""
    from_here_on = np.cumsum((whole.eigenvalues * whole.multiplicities)[::-1])[::-1]
    return _leading(whole, from_here_on > tolerance / 2 * from_here_on[:1])


def truncated_spectrum(
    d: int, beta: float, block_size: int = 180, max_degree: int = 250
) -> Spectrum:
    """The spectrum with the paper's cut-offs K = `block_size` and N = `max_degree`.

    These are the eigenvalues of the leading K x K blocks of the three changed sectors in the
    geometric basis, and the unchanged levels up to degree N. Eigenvalues below 1e-200 (1 - B)^d,
    which small beta gives, are left out.
    """
    d, beta = _checked(d, beta)
    block_size = whole_number("block_size", block_size, maximum=MAX_DEGREE // 2)
    max_degree = whole_number("max_degree", max_degree, minimum=0, maximum=MAX_DEGREE)
    log_ratio = _log_ratio(beta)
    deepest = math.floor(_LOG_SPAN / log_ratio)
    block_size, max_degree = min(block_size, deepest // 2), min(max_degree, deepest)
    _check_range(d, beta, max_degree, 2 * block_size)
    whole, _ = _assemble(d, beta, max_degree, block_size, block_size, hypothesis=ESTIMATED)
    floor = max(1e-200 * (-math.expm1(log_ratio)) ** d, math.exp(_LOG_MIN_EIGENVALUE))
    return _leading(whole, whole.eigenvalues >= floor)


def left_tail_tolerance(d: int, beta: float, hypothesis: Hypothesis) -> float:
    """A tolerance at which the spectrum gives P(T <= x) for every x where doubles can hold it.

    That probability falls by a factor sqrt(x / lambda) for each eigenvalue lambda above x. The
    levels from the first degree on, which lie below the eigenvalues, so show how small x can get.
    """
    d, beta = _checked(d, beta)
    log_ratio = _log_ratio(beta)
    degree, count, log_probability = hypothesis.first_degree, 0, 0.0
    while log_probability > -900:
        count += math.comb(degree + d - 1, degree)
        log_probability += count * log_ratio / 2
        degree += 1
    return math.exp(_LOG_ROUNDING + (degree - hypothesis.first_degree - 1) * log_ratio)


def _checked(d: object, beta: object) -> tuple[int, float]:
    dimension = whole_number("d", d, maximum=MAX_DIMENSION)
    smoothing = positive_number("beta", beta)
    if not MIN_BETA <= smoothing <= MAX_BETA:
        raise ValueError(
            f"the spectrum needs beta from {MIN_BETA:g} to {MAX_BETA:g}, not {smoothing:g}"
        )
    return dimension, smoothing


def _check_range(d: int, beta: float, degree: int, block_degree: int) -> None:
    log_ratio = _log_ratio(beta)
    log_last_level = d * math.log(-math.expm1(log_ratio)) + degree * log_ratio
    if log_last_level < _LOG_MIN_EIGENVALUE or max(degree, block_degree) * log_ratio < _LOG_SPAN:
        fault = "has eigenvalues too small for double precision"
    elif degree > MAX_DEGREE:
        fault = f"needs more than {MAX_DEGREE:,} degrees"
    else:
        return
    raise ValueError(
        f"the spectrum for d = {d}, beta = {beta:g} {fault} at this cut-off; "
        "the default cut-off works for d up to 100 with beta up to 20"
    )


def _log_ratio(beta: float) -> float:
    """log B, in a form that keeps its digits where B nears 1."""
    return -2 * math.asinh(1 / (2 * beta))


def _degree_for(d: int, log_ratio: float, tolerance: float, first: int) -> int:
    """A degree whose level has at most half the tolerated share of the trace below it."""
    degrees = np.arange(first, 8 + math.ceil((2 * d + 60 - 2 * math.log(tolerance)) / -log_ratio))
    log_masses = np.cumsum(np.log1p((d - 1) / degrees) + log_ratio)
    with np.errstate(under="ignore"):
        log_from_here_on = np.logaddexp.accumulate(log_masses[::-1])[::-1]
    log_tolerated = log_from_here_on[0] + math.log(tolerance) - math.log(2)
    # By interlacing, the levels from the first degree on bound the trace from below, and an
    # eigenvalue lies at most four degrees below the level that bounds it from above.
    return int(degrees[np.argmax(log_from_here_on <= log_tolerated)]) + 4


@np.errstate(under="ignore")
def _assemble(
    d: int, beta: float, degree: int, block_size: int, count: int, hypothesis: Hypothesis
) -> tuple[Spectrum, float]:
    """The levels up to `degree` with `count` eigenvalues of each sector; and the last level."""
    levels, exponent = _scaled_levels(d, beta, max(degree, 2 * block_size))
    harmonics = (1, d, (d + 2) * (d - 1) // 2)
    values = [levels[3 : degree + 1]]
    counts = [_unchanged_multiplicities(d, degree, harmonics)]
    q = float(levels[2] / levels[0])
    for l, (multiplicity, lost) in enumerate(zip(harmonics, hypothesis.lost, strict=True)):
        if multiplicity:
            values.append(sector_eigenvalues(levels[l::2][:block_size], q, l + d / 2, lost, count))
            counts.append(np.full(len(values[-1]), float(multiplicity)))
    eigenvalues = np.ldexp(np.concatenate(values), exponent)
    return _merged(eigenvalues, np.concatenate(counts)), math.ldexp(levels[degree], exponent)


def _scaled_levels(d: int, beta: float, degree: int) -> tuple[FloatArray, int]:
    """(1 - B)^d B^N / 2^exponent for N = 0, ..., degree, the first near 1; and the exponent.

    In doubles, the rounding error of B would grow N-fold.
    """
    with localcontext(decimal_context(34)):
        ratio = eigenvalue_ratio(Decimal(beta) ** 2, Decimal.sqrt)
        first = (1 - ratio) ** d
        exponent = math.frexp(first)[1]
        levels = accumulate(repeat(ratio, degree), mul, initial=first * 2**-exponent)
        return np.array([float(level) for level in levels]), exponent


def _unchanged_multiplicities(d: int, degree: int, harmonics: tuple[int, int, int]) -> FloatArray:
    """How often the levels of degrees 3, ..., `degree` occur in the sectors l >= 3."""
    changed = (harmonics[0] + harmonics[2], harmonics[1])  # At even and at odd degrees.
    total, counts = math.comb(d + 1, 2), []
    for n in range(3, degree + 1):
        total = total * (n + d - 1) // n
        counts.append(float(total - changed[n % 2]))
    return np.array(counts)


def _merged(eigenvalues: FloatArray, multiplicities: FloatArray) -> Spectrum:
    """The entries with no zero, in descending order, equal eigenvalues joined."""
    present = (eigenvalues > 0) & (multiplicities > 0)
    negated, places = np.unique(-eigenvalues[present], return_inverse=True)
    return Spectrum(-negated, np.bincount(places, multiplicities[present]).astype(np.float64))


def _leading(whole: Spectrum, kept: NDArray[np.bool_]) -> Spectrum:
    return Spectrum(whole.eigenvalues[kept], whole.multiplicities[kept])
