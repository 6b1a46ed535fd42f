"""Estimates of one-core running times, by which paths are chosen and work is divided.

They are constants, not measurements, so that the same call always takes the same path.
"""


def pair_seconds(d: int, exponentials: int = 1, products: int = 0) -> float:
    """One pair in the compiled kernel."""
    return 1e-9 * (0.1 + 0.05 * d + 0.6 * exponentials + 0.15 * products)


def naive_seconds(n: int, d: int) -> float:
    """One statistic in NumPy."""
    return 1e-9 * n * n / 2 * (8 + 1.5 * d)


def lane_seconds(n: int, d: int, exponentials: int, products: int) -> float:
    """One simulated sample, from random bits to statistics, when eight are done at a time."""
    per_row = 1e-9 * (1.7 * d + 0.07 * d * d + 0.7 * (exponentials + products))
    return 3e-8 + n * per_row + n * (n - 1) / 2 * pair_seconds(d, exponentials, products)
