"""Null statistics by plain NumPy, sharing no code with the package."""

from functools import cache

import numpy as np


@cache
def naive_excesses(n, d, beta, count):
    """T - 1 for `count` normal samples."""
    rng, b = np.random.default_rng([n, d]), beta**2
    j, k = np.triu_indices(n, 1)
    blocks = []
    for _ in range(count // 500):
        x = rng.standard_normal((500, n, d))
        y = np.sqrt(n) * np.linalg.qr(x - x.mean(axis=1, keepdims=True)).Q
        norms = (y * y).sum(axis=2)
        distances = norms[:, j] + norms[:, k] - 2 * (y @ y.mT)[:, j, k]
        blocks.append(
            2 / n * np.exp(-b * distances / 2).sum(axis=1)
            - 2 * (1 + b) ** (-d / 2) * np.exp(-b * norms / (2 + 2 * b)).sum(axis=1)
            + n * (1 + 2 * b) ** (-d / 2)
        )
    return np.concatenate(blocks)
