"""Verdicts on the printed gaps between spectral and closed-form cumulants.

At the paper's cut-offs the true gaps are far below double precision, so what it prints is the
rounding error of one program on one machine. No other program can match the digits; their size can
be checked.
"""

import math
import sys
from fractions import Fraction

from bhep import cumulant
from bhep._internal.limit import eigenvalue_ratio
from bhep_reproduce.compare.printed_numbers import case, printed_number, whole
from bhep_reproduce.compare.verdict import Judgement, agrees_if
from bhep_reproduce.paper.design import BLOCK_SIZE
from bhep_reproduce.paper.item import Item
from bhep_reproduce.paper.notation import scientific
from bhep_reproduce.studies import limit

_EPSILON = sys.float_info.epsilon
# Two different doubles differ by at least this much, relatively.
_MIN_GAP = _EPSILON / 2


def noise_ceiling(order: int, d: int, beta: float) -> float:
    """The relative gap that rounding can leave between the two routes to a cumulant, in doubles.

    The closed form of tr(A^r) is a signed sum of 2^r terms, none above tr(G^r), where G is the
    whole Gaussian kernel with eigenvalues (1 - B)^d B^N. Allow one epsilon for each term, and
    K epsilon for each factor of a power of an eigenvalue of a block of size K.
    """
    r, ratio = order, eigenvalue_ratio(beta**2, math.sqrt)
    gaussian_trace = ((1 - ratio) ** r / (1 - ratio**r)) ** d
    trace = cumulant(r, d, beta) / (2 ** (r - 1) * math.factorial(r - 1))
    return float(_EPSILON * (2**r * gaussian_trace / trace + r * BLOCK_SIZE))


def judge_discrepancy(item: Item) -> Judgement:
    """Both the printed gap and ours must be of a size that rounding alone can give."""
    order, (d, beta) = whole("order", item.at.order, maximum=6), case(item.at)
    printed, ceiling = printed_number(item.text), noise_ceiling(order, d, beta)
    ours = limit.spectral_discrepancy(order, d, beta)
    if ours > ceiling:
        verdict, reason = printed.compare(Fraction(ours))
        how = f"ours, from the paper's cut-offs, is above rounding noise and {reason}"
        return Judgement(item, verdict, scientific(ours, 2), how)
    resolvable = printed.value == 0 or printed.interval[1] >= _MIN_GAP
    within = resolvable and 0 <= printed.value <= ceiling
    how = (
        "rounding noise, so only its size is checked: doubles can give 0, or "
        f"{scientific(_MIN_GAP, 1)} to {scientific(ceiling, 1)}; ours is no larger, and the "
        f"printed figure is {'in' if within else 'outside'} that range"
    )
    return Judgement(item, agrees_if(within), f"<{scientific(ceiling, 1)}", how)
