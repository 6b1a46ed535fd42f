"""What fixes a null distribution, and the distribution that each method makes of it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from bhep._definitions.base import Statistic
from bhep._definitions.bhep import BHEP
from bhep._distributions.base import Distribution
from bhep._statistic.hypothesis import ESTIMATED, Hypothesis

if TYPE_CHECKING:
    from bhep._finite_sample.approximation import FiniteFit
    from bhep._finite_sample.corrected import CorrectedFit


@dataclass(frozen=True)
class Setting:
    """A statistic with its parameter, for samples of one size, which is None in the limit."""

    n: int | None
    d: int
    parameter: float
    hypothesis: Hypothesis = ESTIMATED
    test: Statistic = BHEP

    def __str__(self) -> str:
        return f"n = {self.n}, d = {self.d}, {self.test.parameter} = {self.parameter:.4g}"

    def size_for(self, method: str) -> int:
        """The sample size, which this method cannot do without."""
        if self.n is None:
            raise ValueError(f'method "{method}" needs the sample size n')
        return self.n

    def finite_fit(self) -> "FiniteFit":
        """The finite distribution, and whether it is validated."""
        n = self.size_for("finite")
        return self.test.finite_fit(n, self.d, self.parameter, self.hypothesis)

    def corrected_fit(self) -> "CorrectedFit":
        """Pearson's fit to the corrected cumulants, and whether it is validated."""
        if (self.test, self.hypothesis) != (BHEP, ESTIMATED):
            raise ValueError(
                'method "corrected" is for the BHEP statistic with the mean and the covariance '
                "estimated: use the default method"
            )
        from bhep._finite_sample.corrected import corrected_fit

        return corrected_fit(self.size_for("corrected"), self.d, self.parameter)


def distribution_of(method: str, setting: Setting) -> Distribution:
    """The distribution for arguments that are already checked, with no warning."""
    if method == "finite":
        return setting.finite_fit().distribution
    if method == "corrected":
        return setting.corrected_fit().distribution
    return _of_the_limit(method, replace(setting, n=None))


@lru_cache(maxsize=256)
def _of_the_limit(method: str, setting: Setting) -> Distribution:
    if method == "spectral":
        return setting.test.limit(setting.d, setting.parameter, setting.hypothesis)

    # Imported on demand: each method has its own start-up cost.
    from bhep._distributions.johnson import johnson_distribution
    from bhep._distributions.lognormal import lognormal2_distribution, lognormal3_distribution
    from bhep._distributions.pearson import pearson_distribution

    fit = {
        "pearson": pearson_distribution,
        "johnson": johnson_distribution,
        "lognormal2": lognormal2_distribution,
        "lognormal3": lognormal3_distribution,
    }[method]
    return fit(setting.test.limit_moments(setting.d, setting.parameter, setting.hypothesis))
