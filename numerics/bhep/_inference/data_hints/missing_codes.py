"""Codes for missing values, such as -999, that were taken for measurements."""

import re
from itertools import takewhile

import numpy as np

from bhep._util.types import FloatArray

# Seldom measured: nines, negative repeated digits, and the fill values of binary formats.
_USUAL_CODE = re.compile(
    r"-?(9{2,}(\.9+)?|9{2,}[5-8]|([5-8])\3{2,})|-(9[0-8]|([1-8])\5|999\.25)"
    r"|-?(3276[78]|65535|214748364[78]|1e\+(20|3\d)|9\.9[67]\d*e\+36|3\.40282\d?e\+38)"
)
# Codes too, but as often measured.
_POSSIBLE_CODE = re.compile(r"-[1-9]|[06-9]|9[5-8]|([5-8])\1|-?9\.9+|-?9{2,}0")
# The gap to the other values, in their standard deviations, that makes a possible code suspect.
# Half of it does for a usual code, and half again if the code is repeated.
_MIN_GAP = 4.0
# Gaps are wider in small samples: at this size, the one required is doubled.
_SMALL_SAMPLE = 8


def missing_codes(values: FloatArray) -> dict[int, dict[float, str]]:
    """By column, the codes that lie far from its other values, each with its text."""
    columns = np.ascontiguousarray(values.T)
    ends = zip(columns.min(axis=1).tolist(), columns.max(axis=1).tolist(), strict=True)
    found = {j: _codes_in(columns[j]) for j, pair in enumerate(ends) if any(map(_weight, pair))}
    return {j: {code: _text(code) for code in codes} for j, codes in found.items() if codes}


def _text(value: float) -> str:
    """The value to seven digits, so that 99.9 is the same in a float32 column."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.7g}"


def _weight(value: float) -> int:
    text = _text(value)
    return 2 if _USUAL_CODE.fullmatch(text) else 1 if _POSSIBLE_CODE.fullmatch(text) else 0


def _codes_in(column: FloatArray) -> list[float]:
    distinct, counts = np.unique(column, return_counts=True)
    # The core is what remains without the codes at either end, and keeps two values at least.
    high = len(distinct) - sum(1 for _ in takewhile(_weight, map(float, distinct[:1:-1])))
    low = sum(1 for _ in takewhile(_weight, map(float, distinct[: max(0, high - 2)])))
    core, size = distinct[low:high], counts[low:high].sum()
    if len(core) < 2:
        return []
    offsets = core - core @ counts[low:high] / size
    deviation = np.sqrt(np.square(offsets) @ counts[low:high] / (size - 1))
    # On a coarse scale, the next point or two are no gap.
    min_gap, step = _MIN_GAP * deviation * (1 + _SMALL_SAMPLE / size), np.diff(core).min()
    is_whole = not (core % 1).any()

    codes: list[float] = []
    for outwards, inner in (range(low - 1, -1, -1), 1), (range(high, len(distinct)), -1):
        for at, k in enumerate(outwards):
            gap = abs(distinct[k] - distinct[k + inner])
            weight = _weight(float(distinct[k])) * min(2, counts[outwards[at:]].sum())
            # Among fractions, one outlier in a hundred is a whole number by chance.
            is_chance = weight == 1 and not is_whole and distinct[k] not in (-9, -1)
            if gap * weight > min_gap and gap > 2 * step and not is_chance:
                codes += distinct[outwards[at:]].tolist()
                break
    return codes
