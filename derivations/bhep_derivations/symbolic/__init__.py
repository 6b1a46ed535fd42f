"""The derivations themselves, in SymPy. This file loads nothing, so the command can read it."""

MAX_ORDER = 10  # Each further order takes about four times as long.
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
