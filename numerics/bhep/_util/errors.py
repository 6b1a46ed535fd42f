"""The public warning and error. Lazy loading reaches only the package's own modules."""

from bhep_support.errors import AccuracyWarning as AccuracyWarning
from bhep_support.errors import ConvergenceError as ConvergenceError
