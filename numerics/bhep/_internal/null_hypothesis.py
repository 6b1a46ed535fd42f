"""Simulation under the null hypothesis, and the choice of a method, for the level study."""

from bhep._definitions.base import Statistic as Statistic
from bhep._definitions.bhep import BHEP as BHEP
from bhep._definitions.catalogue import statistic_named as statistic_named
from bhep._definitions.limit_ranges import fewest_calibrated_rows as fewest_calibrated_rows
from bhep._inference.calibration import BANDS as BANDS
from bhep._inference.null_model import null_model as null_model
from bhep._inference.simulation import simulate_values as simulate_values
from bhep._statistic.hypothesis import ESTIMATED as ESTIMATED
from bhep._statistic.hypothesis import KNOWN as KNOWN
from bhep._statistic.hypothesis import Hypothesis as Hypothesis
from bhep._statistic.residuals import scaled_residuals as scaled_residuals
from bhep._util.checks import henze_zirkler_beta as henze_zirkler_beta
from bhep._util.checks import sample_size as sample_size
from bhep._util.defaults import DEFAULT_A as DEFAULT_A
from bhep._util.defaults import TESTS as TESTS
