"""The types in which the library hands over numbers."""

from bhep._util.types import FloatArray as FloatArray
from bhep._util.types import Moments as Moments
from bhep._util.types import StatisticValue as StatisticValue
from bhep._util.types import origin_for as origin_for
