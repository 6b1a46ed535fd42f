"""Defaults and choices that the library and the command share. Nothing here may import NumPy."""

# With 9,999 samples and the data's own, every usual level is a whole number of ranks.
DEFAULT_RESAMPLES = 9999

LIMIT_METHODS = ("spectral", "pearson", "johnson", "lognormal2", "lognormal3")
DISTRIBUTION_METHODS = (*LIMIT_METHODS, "finite")
METHODS = ("auto", "monte-carlo", *DISTRIBUTION_METHODS)
