"""The derivations themselves, in SymPy. The command reads this file without loading SymPy."""

from collections.abc import Collection

from bhep_support.checks import BOTH_ESTIMATED, one_of

MAX_ORDER = 10  # Each further order takes about four times as long.
MAX_FAMILY_ORDER = 4  # for the other statistics, whose fourth cumulant has up to 1,200 terms
# The statistics that `family.built_in` defines.
TESTS = ("bhep", "hjg", "hv", "deht", "dehu", "ehs", "ksd")

# The parameters of the normal distribution that are estimated from the sample.
Estimated = tuple[str, ...]
HYPOTHESES: dict[str, Estimated] = {
    "none": (),
    "mean": ("mean",),
    "covariance": ("covariance",),
    "both": ("mean", "covariance"),
}


def hypothesis_of(estimated: object) -> Estimated:
    """The argument `estimated` of a public function, checked and in the usual order."""
    names = [estimated] if isinstance(estimated, str) else estimated
    if not isinstance(names, Collection):
        raise ValueError(f"estimated must be a collection such as ('mean',), not {estimated!r}")
    given = {one_of("each name in estimated", name, BOTH_ESTIMATED) for name in names}
    return tuple(name for name in BOTH_ESTIMATED if name in given)
