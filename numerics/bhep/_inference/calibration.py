"""Which method holds its level in a given setting, and so which one "auto" takes."""

import math
from dataclasses import dataclass
from functools import lru_cache

from bhep._distributions.base import log_tail, upper_quantile
from bhep._inference.distributions import Setting, distribution_of
from bhep._inference.simulation import MAX_VALUES
from bhep._util.defaults import DEFAULT_RESAMPLES

# A method is calibrated where the true level lies in these bands, by nominal level.
BANDS = {0.05: (0.045, 0.055), 0.01: (0.008, 0.012)}
# A limit distribution is judged by the finite one, whose own error needs the rest of the band.
_TRUSTED_SHARE = 0.6
# Within this share of the band the limit distribution is as good as the finite one.
_NEGLIGIBLE_SHARE = 0.05
# The most work that "auto" spends on the default number of samples: a few minutes of one core.
_MAX_WORK = 3e11
# Where a simulation found the limit calibrated, an exact test is worth some seconds, but no more.
_MAX_WORK_BESIDE_A_LIMIT = 3e10
# Past the most work, a coarse Monte Carlo test is better than a distribution that may be far off.
_COARSE_SAMPLES, _MAX_COARSE_WORK = (999, 199), 6e10


@dataclass(frozen=True)
class Choice:
    """A method, and the reasons why it may not hold its level."""

    method: str
    notes: tuple[str, ...] = ()
    max_samples: int = MAX_VALUES


@lru_cache(maxsize=1024)
def choose(setting: Setting, method: str) -> Choice:
    """The method to use when `method` is asked for."""
    if method == "auto":
        return _automatic(setting)
    if method == "monte-carlo":
        return Choice(method)
    if method == "corrected":
        return _corrected(setting)
    distribution_of(method, setting)  # What cannot be built says why, and is not judged.
    if method == "spectral" and _limit_was_found_calibrated(setting):
        return Choice(method)
    if not _finite_is_validated(setting):
        doubt = f"the {method} distribution is not known to be calibrated at {setting}"
        return Choice(method, (f"{doubt}; Monte Carlo is exact",))
    if method == "finite":
        return Choice(method)
    levels = _levels(setting, method)
    if _within(levels, _TRUSTED_SHARE):
        return Choice(method)
    note = (
        f"at {setting} the {method} distribution rejects about {levels[0.05]:.1%} of normal "
        f"samples at the 5% level and {levels[0.01]:.1%} at the 1% level; the default method is "
        "calibrated"
    )
    return Choice(method, (note,))


def _corrected(setting: Setting) -> Choice:
    """It has a range of its own, which the emitted R and C can tell too."""
    if (doubt := setting.corrected_fit().doubt) is None:
        return Choice("corrected")
    note = f"the corrected distribution is not known to be calibrated at {setting}: {doubt}"
    return Choice("corrected", (f"{note}; Monte Carlo is exact",))


def _automatic(setting: Setting) -> Choice:
    if _finite_is_validated(setting):
        try:
            limit_is_reached = _within(_levels(setting, "spectral"), _NEGLIGIBLE_SHARE)
        except ValueError:  # The spectrum has narrower limits than the moments.
            limit_is_reached = False
        return Choice("spectral" if limit_is_reached else "finite")
    return _without_a_validated_distribution(setting)


def _without_a_validated_distribution(setting: Setting) -> Choice:
    n = setting.size_for("monte-carlo")
    work = setting.test.work(n, setting.d, setting.parameter, setting.hypothesis)
    if DEFAULT_RESAMPLES * work > _MAX_WORK_BESIDE_A_LIMIT and _limit_was_found_calibrated(setting):
        return Choice("spectral")
    excess = DEFAULT_RESAMPLES * work / _MAX_WORK
    if excess <= 1:
        return Choice("monte-carlo")

    def note(instead: str) -> str:
        return (
            f"no calibrated method is affordable at {setting}, so {instead}; a full "
            f"Monte Carlo test would take {excess:,.1f} times the few minutes that are allowed"
            + (", and a smaller beta may need none" if setting.test.parameter == "beta" else "")
        )

    for count in _COARSE_SAMPLES:
        if count * work <= _MAX_COARSE_WORK:
            return Choice("monte-carlo", (note(f"at most {count} samples are simulated"),), count)
    method = setting.test.last_resort
    try:
        distribution_of(method, setting)
    except ValueError as problem:
        raise ValueError(f"Monte Carlo is not affordable at {setting}, and {problem}") from None
    return Choice(method, (note(f"the {method} distribution is used outside its validated range"),))


def _limit_was_found_calibrated(setting: Setting) -> bool:
    n = setting.size_for("auto")
    return setting.test.limit_is_calibrated(n, setting.d, setting.parameter, setting.hypothesis)


def _finite_is_validated(setting: Setting) -> bool:
    try:
        return setting.finite_fit().is_validated
    except ValueError:  # The statistic has none, or its moments are beyond the range of doubles.
        return False


def _levels(setting: Setting, method: str) -> dict[float, float]:
    """The true levels of a limit distribution's tests, as the finite one has them."""
    limit, finite = (distribution_of(each, setting) for each in (method, "finite"))
    return {alpha: math.exp(log_tail(finite, upper_quantile(limit, alpha))) for alpha in BANDS}


def _within(levels: dict[float, float], share: float) -> bool:
    return all(abs(levels[a] - a) <= share * (high - a) for a, (_, high) in BANDS.items())
