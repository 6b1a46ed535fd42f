"""The paper's two lognormal fits, which have closed forms."""

from flint import arb

from bhep_derivations.certified.moments import Fit, Moments, normal_quantile


def two_parameter_fit(moments: Moments) -> Fit:
    """exp(m + s Z), with the given mean and standard deviation."""
    return _fit("L2", arb(0), moments.mean, (moments.sd / moments.mean) ** 2)


def three_parameter_fit(moments: Moments) -> Fit:
    """eta + exp(m + s Z), with the given skewness too."""
    spread = variation(moments.skewness)
    ell = moments.sd / spread
    return _fit("L3", moments.mean - ell, ell, spread**2)


def variation(skewness: arb) -> arb:
    """The coefficient of variation y of the lognormal distribution with this skewness.

    It is the only real root of y^3 + 3 y = skewness, and the paper's a is 1 + y^2.
    """
    return 2 * ((skewness / 2).asinh() / 3).sinh()


def _fit(family: str, eta: arb, ell: arb, squared_variation: arb) -> Fit:
    s = squared_variation.log1p().sqrt()
    m = ell.log() - s**2 / 2
    return Fit(
        family,
        {"eta": eta, "m": m, "s": s},
        lambda alpha: eta + (m + s * normal_quantile(alpha)).exp(),
    )
