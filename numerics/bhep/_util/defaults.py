"""Defaults and choices that the library and the command share. Nothing here may import NumPy."""

# With 9,999 samples and the data's own, every usual level is a whole number of ranks.
DEFAULT_RESAMPLES = 9999

# The statistics with the weight exp(-a |t|^2), each with its default a. Its formulas are in the
# module of the same name in `bhep._definitions.generated`.
DEFAULT_A = {"hjg": 5.0, "hv": 5.0, "deht": 1.0, "dehu": 0.5, "ehs": 0.5, "ksd": 0.5}
TESTS = ("bhep", *DEFAULT_A)


class _Default(float):
    """A number that can be told from the same number passed by the caller."""


DEFAULT_BETA: float = _Default(1)

LIMIT_METHODS = ("spectral", "pearson", "johnson", "lognormal2", "lognormal3")
SAMPLE_SIZE_METHODS = ("finite", "corrected")
DISTRIBUTION_METHODS = (*LIMIT_METHODS, *SAMPLE_SIZE_METHODS)
METHODS = ("auto", "monte-carlo", *DISTRIBUTION_METHODS)
