"""The statistics of `classical_tests`, which are the rivals in the power study."""

from bhep._statistic.classical import Samples as Samples
from bhep._statistic.classical import doornik_hansen as doornik_hansen
from bhep._statistic.classical import energy as energy
from bhep._statistic.classical import mardia_kurtosis as mardia_kurtosis
from bhep._statistic.classical import mardia_skewness as mardia_skewness
from bhep._statistic.classical import royston as royston
from bhep._statistic.classical import shapiro_wilk as shapiro_wilk
