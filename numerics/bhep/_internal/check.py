"""The parts of `check_normality`, for the studies that tune and judge it."""

from bhep._inference.check.analytic import combined_log_pvalue as combined_log_pvalue
from bhep._inference.check.check import study_pvalue as study_pvalue
from bhep._inference.check.check import study_report as study_report
from bhep._inference.check.check import study_residuals as study_residuals
from bhep._inference.check.check import study_sizes as study_sizes
from bhep._inference.check.evidence import log_combined as log_combined
from bhep._inference.check.methods import MIN_ANALYTIC_DF as MIN_ANALYTIC_DF
from bhep._inference.check.methods import method_for as method_for
from bhep._inference.check.methods import rotation_counts as rotation_counts
from bhep._inference.check.null_moments import MAX_ORDERED_ROWS as MAX_ORDERED_ROWS
from bhep._inference.check.rounding import step_limit as step_limit
from bhep._inference.check.simulated import smoothed_log_pvalues as smoothed_log_pvalues
from bhep._inference.check.weights import CHECK_VERSION as CHECK_VERSION
from bhep._inference.check.weights import weights_for as weights_for
from bhep._statistic.rotation.design import Design as Design
from bhep._statistic.rotation.frames import Residuals as Residuals
from bhep._statistic.rotation.parts import VARIABLE_FEATURES as VARIABLE_FEATURES
from bhep._statistic.rotation.parts import Feature as Feature
from bhep._statistic.rotation.parts import Part as Part
from bhep._statistic.rotation.parts import Scope as Scope
from bhep._statistic.rotation.parts import part_values as part_values
from bhep._statistic.rotation.univariate import ordered_statistics as ordered_statistics
