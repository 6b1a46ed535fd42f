"""Random numbers for the cells of a sample, whatever the order of its rows and its units."""

import numpy as np
from numpy.typing import NDArray

from bhep._util.types import FloatArray


def skewness_signs(variables: FloatArray) -> FloatArray:
    """For each centred variable, the sign that makes its skewness positive."""
    return np.where(np.einsum("kn,kn,kn->k", variables, variables, variables) < 0, -1.0, 1.0)


def canonical_order(variables: FloatArray) -> NDArray[np.intp]:
    """An order of the rows that only their values fix. The variables are standardised."""
    return np.argsort(skewness_signs(variables) @ variables + np.square(variables).sum(axis=0))


def seed_from(variables: FloatArray) -> np.random.SeedSequence:
    """A seed from the leading digits of two measures of the lengths of standardised rows.

    The same data then get the same answer, in any units and any order of rows. One seed for all
    data would do that too, but its error would be a bias in the level.
    """
    radii = np.square(variables).sum(axis=0)
    digits = np.array([radii.max(), np.sqrt(np.square(radii).mean())], dtype=np.float32)
    return np.random.SeedSequence(digits.view(np.uint32).tolist())
