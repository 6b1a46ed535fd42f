"""Pearson's fit of type IV or VI. Its parameters have closed forms, and its quantiles are roots."""

from collections.abc import Callable
from functools import partial

from flint import acb, arb

from bhep_derivations.certified.balls import Undecided, finer, require, tolerance
from bhep_derivations.certified.moments import Fit, Moments
from bhep_derivations.certified.roots import crossing

# By Cantelli's inequality, under 1e-6 of a distribution lies so many deviations above its mean.
_FARTHEST_QUANTILE = 1024


def pearson_fit(moments: Moments, bits: int) -> Fit:
    """The fit T = eta + tau Y. Its quantiles must lie above the mean, and are found to `bits`."""
    mean, sd, skewness, excess = moments
    # By the Cauchy-Schwarz inequality, every sum of chi-squares with unequal weights passes this.
    beyond_gamma = 2 * excess - 3 * skewness**2
    require(beyond_gamma > 0, "the kurtosis is above that of the gamma distribution")
    r = 6 * (excess + 2 - skewness**2) / beyond_gamma  # The density falls like y^-(r + 2).
    discriminant = 16 * (r - 1) - (skewness * (r - 2)) ** 2
    require(discriminant > 0 or discriminant < 0, "Pearson's type is IV or VI")
    root = abs(discriminant).sqrt()
    slant = r * (r - 2) * skewness / root

    tail: Callable[[arb], arb]
    if discriminant > 0:
        m, nu, tau = r / 2 + 1, -slant, sd * root / 4
        family, shape, eta = "IV", {"m": m, "nu": nu}, mean + tau * nu / r
        tail = TypeIV(m, nu, finer(bits)).tail
    else:
        p, q, tau = (slant - r) / 2, r + 1, sd * root / 2
        require(p > 0, "the beta-prime distribution exists")
        family, shape, eta = "VI", {"p": p, "q": q}, mean - tau * p / r
        tail = partial(_beta_prime_tail, p, q)

    def upper_quantile(alpha: arb) -> arb:
        def shortfall(deviations: arb) -> arb:
            return alpha - tail((mean + sd * deviations - eta) / tau)

        high = arb(4)
        while not shortfall(high) > 0 and high < _FARTHEST_QUANTILE:
            high *= 2
        return mean + sd * crossing(shortfall, arb(0), high, tolerance(bits))

    return Fit(family, {**shape, "eta": eta, "tau": tau}, upper_quantile)


def _beta_prime_tail(p: arb, q: arb, y: arb) -> arb:
    """P(Y > y) for a positive y, since 1 / (1 + Y) has the beta distribution with q and p."""
    return (1 / (1 + y)).beta_lower(q, p, regularized=True)


class TypeIV:
    """Y = tan(theta), where theta has the density c cos(theta)^(2m - 2) exp(-nu theta)."""

    def __init__(self, m: arb, nu: arb, bits: int) -> None:
        self._power, self._nu, self._bits = 2 * m - 2, nu, bits
        gammas = 2 * acb(m, nu / 2).lgamma().real - (2 * m - 1).lgamma()
        self._log_constant = self._power * arb(2).log() + gammas - arb.pi().log()
        self.end = self._far_angle()

    def tail(self, y: arb) -> arb:
        """P(Y > y), by Arb's rigorous quadrature up to the angle `end`."""
        goal = tolerance(self._bits)
        body = acb.integral(self.density, y.atan(), self.end, rel_tol=goal, abs_tol=goal).real
        return body + arb(0).union(self.beyond(self.end))

    def density(self, theta: acb, analytic: bool) -> acb:
        """The density on a box. If `analytic`, it is finite only where it is proved analytic."""
        if not analytic:
            return self._log_density(theta).exp()
        if not abs(theta.real) < arb.pi() / 2:  # Only then has the cosine a positive real part.
            return acb(arb.nan())
        # The terms of the logarithm cancel, by far more than a wide box can show. The mean value
        # form does show it, and holds because a box is convex.
        middle = theta.mid()
        return (self._log_density(middle) + self._slope(theta) * (theta - middle)).exp()

    def beyond(self, theta: arb) -> arb:
        """A bound on the probability above theta: the concave log density is below its tangent."""
        fall = -self._slope(acb(theta)).real
        if fall > 0 and abs(theta) < arb.pi() / 2:
            return self._log_density(acb(theta)).real.exp() / fall
        return arb.pos_inf()

    def _far_angle(self) -> arb:
        """An angle with next to no probability above it."""
        mode = -self._nu / self._power
        deviation = ((1 + mode * mode) / self._power).sqrt()
        for doubling in range(self._bits):
            theta = (mode + deviation * arb(2) ** doubling).atan().mid()
            if self.beyond(theta) < tolerance(self._bits):
                return theta
        raise Undecided("the density of type IV falls off")

    def _log_density(self, theta: acb) -> acb:
        return self._log_constant + self._power * theta.cos().log() - self._nu * theta

    def _slope(self, theta: acb) -> acb:
        return -self._power * theta.tan() - self._nu
