"""The paper's two lognormal fits, which have closed forms."""

from flint import arb

from bhep_derivations.certified.moments import Fit, Moments, normal_quantile


def two_parameter_fit(moments: Moments) -> Fit:
    """exp(m + s Z), with the given mean and standard deviation."""
    return _fit("L2", moments.mean, moments.sd / moments.mean, {})


def three_parameter_fit(moments: Moments) -> Fit:
    """eta + exp(m + s Z), with the given skewness too."""
    spread = variation(moments.skewness)
    ell = moments.sd / spread
    return _fit("L3", ell, spread, {"eta": moments.mean - ell})


def variation(skewness: arb) -> arb:
    """The coefficient of variation y of the lognormal distribution with this skewness.

    It is the only real root of y^3 + 3 y = skewness, and the paper's a is 1 + y^2.
    """
    return 2 * ((skewness / 2).asinh() / 3).sinh()


def _fit(family: str, ell: arb, spread: arb, shift: dict[str, arb]) -> Fit:
    """The lognormal with the mean ell and this coefficient of variation, shifted by any eta."""
    s = (spread * spread).log1p().sqrt()
    m = ell.log() - s * s / 2

    def upper_quantile(alpha: arb) -> arb:
        return shift.get("eta", 0) + (m + s * normal_quantile(alpha)).exp()

    return Fit(family, {**shift, "m": m, "s": s}, upper_quantile)
