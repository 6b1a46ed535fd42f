"""The limit distribution and its approximations, for the paper's tables."""

from bhep._asymptotic.cumulants import limit_moments as limit_moments
from bhep._asymptotic.spectral import spectral_distribution as spectral_distribution
from bhep._asymptotic.spectral import truncated_distribution as truncated_distribution
from bhep._asymptotic.spectrum import truncated_spectrum as truncated_spectrum
from bhep._distributions.base import log_tail as log_tail
from bhep._distributions.base import upper_quantile as upper_quantile
from bhep._distributions.johnson import johnson_distribution as johnson_distribution
from bhep._distributions.pearson import pearson_distribution as pearson_distribution
from bhep._inference.distributions import Setting as Setting
from bhep._inference.distributions import distribution_of as distribution_of
from bhep._statistic.statistic_formulas import eigenvalue_ratio as eigenvalue_ratio
