"""BHEP tests of multivariate normality, their null laws and their cumulants.

The names in ``__all__`` are the public interface; modules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from bhep._cumulants import cumulant
    from bhep._errors import AccuracyWarning, ConvergenceError
    from bhep._finite.moments import finite_moments
    from bhep._laws.johnson import fit_johnson
    from bhep._laws.null import null_distribution
    from bhep._laws.pearson import fit_pearson
    from bhep._normality import normality_test
    from bhep._result import NormalityResult
    from bhep._simulation import simulate
    from bhep._spectrum import spectrum
    from bhep._statistic import statistic

__all__ = [
    "AccuracyWarning",
    "ConvergenceError",
    "NormalityResult",
    "cumulant",
    "finite_moments",
    "fit_johnson",
    "fit_pearson",
    "normality_test",
    "null_distribution",
    "simulate",
    "spectrum",
    "statistic",
]

# Loaded on first use: `bhep --help` answers at once, and `bhep-derive` can run to mend the
# generated module that `cumulant` needs.
_HOME = {
    "AccuracyWarning": "_errors",
    "ConvergenceError": "_errors",
    "NormalityResult": "_result",
    "cumulant": "_cumulants",
    "finite_moments": "_finite.moments",
    "fit_johnson": "_laws.johnson",
    "fit_pearson": "_laws.pearson",
    "normality_test": "_normality",
    "null_distribution": "_laws.null",
    "simulate": "_simulation",
    "spectrum": "_spectrum",
    "statistic": "_statistic",
}

if not TYPE_CHECKING:  # Hidden from type checkers, so that they still flag a misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOME:
            raise AttributeError(f"module 'bhep' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"bhep.{_HOME[name]}"), name)
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
