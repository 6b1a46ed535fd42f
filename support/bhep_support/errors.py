"""The warning and the error that the package adds to the built-in ones."""


class AccuracyWarning(UserWarning):
    """A result was computed, but outside the range in which its method is known to be right."""


class ConvergenceError(ValueError):
    """A numerical method could not reach its stated accuracy for this input."""
