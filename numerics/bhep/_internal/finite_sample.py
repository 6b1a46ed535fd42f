"""Moments and fits at sample size n, for the studies of their range."""

from bhep._finite_sample.approximation import finite_fit as finite_fit
from bhep._finite_sample.corrected import Series as Series
from bhep._finite_sample.corrected import corrected_fit as corrected_fit
from bhep._finite_sample.corrected import relative_series as relative_series
from bhep._finite_sample.known import known_cumulants as known_cumulants
from bhep._finite_sample.known import known_shape as known_shape
from bhep._finite_sample.moments import finite_kurtosis as finite_kurtosis
from bhep._finite_sample.moments import finite_shape as finite_shape
