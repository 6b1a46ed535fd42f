from ._asymptotic.spectrum import Spectrum as Spectrum
from ._distributions.base import Distribution as Distribution
from ._distributions.chi_square_sum.distribution import ChiSquareSum as ChiSquareSum
from ._distributions.chi_square_sum.imhof import ImhofTail as ImhofTail
from ._distributions.fitted import FittedDistribution as FittedDistribution
from ._distributions.johnson import fit_johnson as fit_johnson
from ._distributions.pearson import fit_pearson as fit_pearson
from ._finite_sample.moments import FiniteMoments as FiniteMoments
from ._finite_sample.moments import KnownMoments as KnownMoments
from ._finite_sample.moments import finite_moments as finite_moments
from ._inference.alternatives.alternative import Alternative as Alternative
from ._inference.alternatives.alternative import alternative as alternative
from ._inference.alternatives.distance import Distance as Distance
from ._inference.alternatives.distance import distance as distance
from ._inference.check.check import check_normality as check_normality
from ._inference.check.classical import classical_tests as classical_tests
from ._inference.check.report import NormalityReport as NormalityReport
from ._inference.limit import cumulant as cumulant
from ._inference.limit import spectrum as spectrum
from ._inference.normality import normality_test as normality_test
from ._inference.null_distribution import null_distribution as null_distribution
from ._inference.result import NormalityResult as NormalityResult
from ._inference.simulation import simulate as simulate
from ._inference.statistic import statistic as statistic
from ._util.errors import AccuracyWarning as AccuracyWarning
from ._util.errors import ConvergenceError as ConvergenceError

__version__: str
