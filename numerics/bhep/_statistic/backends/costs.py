"""Estimates of one-core running times, by which paths are chosen and work is divided.

They are constants, not measurements, so that the same program always takes the same paths. They
choose among ways to one number, and never among methods of testing.
"""

import math
from collections.abc import Sequence

from bhep._statistic.backends.formula import LESS_ONE, PLAIN, REDUCED, Formula

# Work estimated at more than this is refused.
MAX_SECONDS = 1e6

# Work estimated at less shows no progress, even if compiling makes it take a while.
BRIEF_SECONDS = 0.2
# A thread must get this much work to repay waking it.
THREAD_SECONDS = 2.5e-4
# Shorter products leave the settings of BLAS alone: changing them would be a tenth of the work.
BLAS_LIMIT_SECONDS = 1e-5

# Loading the compiler and its cache takes about this long.
COMPILER_SECONDS = 0.8
# The estimates are for AVX-512, without which NumPy takes four times as long. This lies between.
NUMPY_SLOWDOWN = 2
# Shorter work is mostly fixed costs, which compiled code does not save.
MIN_COMPILED_SECONDS = 1e-3
# Past these, even a first call loads the compiler, so that the next meets the speed targets.
_MAX_NUMPY_SECONDS, _MAX_NUMPY_ROWS = 0.04, 4_500
_MIN_WIDE_ROWS, _MIN_WIDE_COLUMNS = 900, 80
# From this many columns on the distances are most of the work, and BLAS is as quick at them as the
# compiled loop, whose rows outgrow the cache.
MIN_BLAS_COLUMNS = 256

# Below this beta the near-linear path is the series, and from it on the grid.
SERIES_BELOW = 0.2
_MAX_GRID_BETA = 1e3
MAX_GRID_DIMENSION = 3

_NUMPY_TERM_NANOSECONDS = {PLAIN: 1.3, LESS_ONE: 1.8, REDUCED: 6}


def is_long_for_numpy(n: int, d: int, seconds: float) -> bool:
    """Whether a single statistic that would take NumPy this long is to load the compiler."""
    is_wide = n >= _MIN_WIDE_ROWS and d >= _MIN_WIDE_COLUMNS
    is_tall = n > _MAX_NUMPY_ROWS and d > MAX_GRID_DIMENSION
    return is_wide or is_tall or seconds > _MAX_NUMPY_SECONDS


def product_seconds(n: int, d: int) -> float:
    """The product of an n x d matrix with a triangular one, or with its own transpose."""
    return 4e-11 * n * d * d


def pair_seconds(d: int, exponentials: int = 1, products: int = 0) -> float:
    """One pair in the compiled loop."""
    return 1e-9 * (0.1 + 0.025 * d + 0.4 * exponentials + 0.15 * products)


def numpy_seconds(forms: Sequence[Formula]) -> float:
    """All pairs of one sample in NumPy."""
    n, d = forms[0].n, forms[0].d
    distance = (0.04 if forms[-1].allows_products(d + 10) else 0.8) * d
    terms = sum(_NUMPY_TERM_NANOSECONDS[form.order] for form in forms)
    return 1e-9 * n * n / 2 * (0.5 + distance + terms)


def kernel_seconds(n: int, d: int, monomials: int, compiled: bool) -> float:
    """All pairs of one sample, for a polynomial times an exponential."""
    pair = 0.6 + 0.05 * d + 0.1 * monomials if compiled else 2.5 + 0.04 * d + 0.6 * monomials
    return 1e-9 * n * (n / 2 * pair + 10)


def near_linear_seconds(n: int, d: int, beta: float, spread: float, compiled: bool) -> float:
    """One statistic by the grid or the series, for coordinates of about the size `spread`."""
    if d > MAX_GRID_DIMENSION or beta > _MAX_GRID_BETA:
        return math.inf
    across = min(2 + beta * spread * math.sqrt(2 * math.log(n)) / 7, 2 * n)
    tiles = min(2**d * n, across**d) + beta
    row = ((7e-8, 3e-7, 3e-6) if compiled else (2e-7, 1.5e-6, 5e-5))[d - 1]
    return 4e-4 + (4e-5, 5e-5, 1.5e-4)[d - 1] * tiles + row * n


def draw_seconds(n: int, d: int, parameters: int, standardised: bool, compiled: bool) -> float:
    """All but the pairs of one simulated sample."""
    whitening = (0.04 if compiled else 0.06) * n * d * d if standardised else 0
    if compiled:
        return 1e-9 * (30 + 30 * parameters + n * (3 * d + 0.7 * parameters) + whitening)
    return 3e-4 + 1e-9 * (40 * n * d + whitening)


def check_running_time(seconds: float, what: str) -> None:
    """Refuse work that would run for weeks."""
    if seconds > MAX_SECONDS:
        raise ValueError(
            f"{what} would take about {seconds / 86400:,.0f} days on one core; "
            f"the limit is {MAX_SECONDS / 86400:.0f}"
        )
