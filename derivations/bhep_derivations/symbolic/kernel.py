"""The covariance kernel K(s, t) of the limit process."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import factorial

from sympy import (
    Expr,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    exp,
    expand,
    latex,
    sqrt,
    sstr,
    symbols,
    sympify,
)

from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.symbols import s, t, w
from bhep_support.checks import BOTH_ESTIMATED

ENVELOPE = -(s**2) / 2 - t**2 / 2
MAX_DEGREE = 10

# For one observation X ~ N(0, I), u = s.X and v = t.X are normal with covariance w.
u, v = symbols("u v", real=True)
epsilon = Symbol("epsilon", real=True)


@dataclass(frozen=True, repr=False)
class Kernel:
    r"""A covariance kernel of the BHEP family, given by its polynomial :math:`p`.

    .. math:: K(s, t) = e^{-(\|s\|^2 + \|t\|^2)/2} \, (e^w - p(w)), \qquad w = s^\top t.

    The term :math:`w^k / k!` of :math:`e^w` carries the sample's Hermite moments of degree k.
    Putting it into :math:`p` takes those moments out of the statistic, as estimation does for
    degrees 1 and 2.

    Parameters
    ----------
    polynomial : sympy.Expr or int
        In the symbol ``bhep_derivations.w``, of degree at most 10, with rational coefficients. That
        of :math:`w^k` may not exceed :math:`1/k!`, or K would not be a covariance.

    See Also
    --------
    kernel : The kernel of a hypothesis.
    cumulant : The cumulants that a kernel leads to.

    Examples
    --------
    A kernel that is blind to skewness as well:

    >>> import bhep_derivations as bd
    >>> mine = bd.Kernel(bd.kernel().polynomial + bd.w**3 / 6)
    >>> bd.cumulant(1, kernel=mine).series(1)
    beta**8*d*(d + 2)*(d + 4)*(d + 6)/24 + O(beta**10)
    """

    polynomial: Expr

    def __post_init__(self) -> None:
        object.__setattr__(self, "polynomial", _checked_polynomial(self.polynomial))

    @property
    def expr(self) -> Expr:
        """K in the symbols ``s`` and ``t``, the norms of its arguments, and ``w``."""
        return exp(ENVELOPE) * (exp(w) - self.polynomial)

    @property
    def coefficients(self) -> tuple[Rational, ...]:
        """Those of 1, w, w^2, ... in the polynomial, and so of the derivatives in the paper's L."""
        return tuple(reversed(Poly(self.polynomial, w).all_coeffs()))

    @property
    def lowest_degree(self) -> int:
        """The lowest power of w that is left in exp(w) - p(w)."""
        return next(k for k, c in enumerate([*self.coefficients, 0]) if c * factorial(k) != 1)

    def __repr__(self) -> str:
        return f"Kernel({sstr(self.polynomial, order='rev-lex')})"

    def _repr_latex_(self) -> str:
        rest = latex(-self.polynomial, order="rev-lex") if self.polynomial else ""
        bracket = f"e^w {'+' if rest and rest[0] != '-' else ''} {rest}"
        return (
            rf"$\displaystyle K(s, t) = e^{{-(\|s\|^2 + \|t\|^2)/2}} \left({bracket}\right), "
            r"\quad w = s^\top t$"
        )

    def _sympy_(self) -> Expr:
        return self.expr


def _checked_polynomial(given: object) -> Expr:
    # Text is refused, since SymPy would run it as code.
    polynomial = sympify(given) if isinstance(given, Expr | int | Fraction) else None
    if not isinstance(polynomial, Expr) or polynomial.free_symbols - {w}:
        raise ValueError(
            f"a kernel takes a polynomial in the symbol bhep_derivations.w alone, not {given!r}"
        )
    # The exponents are looked at first, since Poly would list every power up to them.
    too_high = any(
        power.exp.is_Number and power.exp > MAX_DEGREE for power in polynomial.atoms(Pow)
    )
    if too_high or not polynomial.is_polynomial(w) or Poly(polynomial, w).degree() > MAX_DEGREE:
        raise ValueError(f"{given} is not a polynomial of degree at most {MAX_DEGREE}")
    for (k,), c in Poly(polynomial, w).terms():
        if not c.is_Rational:
            raise ValueError(f"the coefficient {c} is not rational: write w**2/2, not 0.5*w**2")
        if c * factorial(k) > 1:
            raise ValueError(
                f"the coefficient of w^{k} is {c}, above 1/{k}!: that is no covariance kernel"
            )
    return expand(polynomial)


def moved_moments(projection: Symbol, norm: Symbol, estimated: Estimated) -> tuple[Expr, Expr]:
    """The mean and variance of t.Y for a residual Y, when one observation x has the weight epsilon.

    That weight moves the mean by epsilon x and the covariance by epsilon (xx' - I). To first order
    every other residual is then X - epsilon x - epsilon (xx' - I) X / 2, which is normal again. A
    parameter that is known does not move. The arguments are t.x and |t|.
    """
    mean = -epsilon * projection if "mean" in estimated else S.Zero
    change = epsilon * (projection**2 - norm**2) if "covariance" in estimated else 0
    return mean, norm**2 - change


def influence(projection: Symbol, norm: Symbol, estimated: Estimated, sign: int = -1) -> Expr:
    """What one observation x adds to the residuals' transform at t, given t.x and |t|.

    The sign is -1 for the characteristic function and 1 for the moment generating function.
    """
    mean, variance = moved_moments(projection, norm, estimated)
    others = exp(sqrt(sign) * mean + sign * variance / 2)
    mixture = (1 - epsilon) * others + epsilon * exp(sqrt(sign) * projection)
    return mixture.diff(epsilon).subs(epsilon, 0)


def _expectation(expression: Expr) -> Expr:
    """The mean of a sum of terms u^j v^k exp(i(yu + zv)): derivatives of the Gaussian integral."""
    y, z = symbols("y z")
    generating = exp((s**2 * y**2 + 2 * w * y * z + t**2 * z**2) / 2)
    total = 0
    for term in expand(expression).as_ordered_terms():
        constant, random = term.as_independent(u, v, as_Add=False)
        monomial, wave = random.as_independent(exp, as_Add=False)
        j, k = Poly(monomial, u, v).monoms()[0]
        point = {y: expand(wave.diff(u) / wave), z: expand(wave.diff(v) / wave)}
        total += constant * generating.diff(y, j, z, k).subs(point)
    return expand(total)


@cache
def lost_polynomial(estimated: Estimated, sign: int) -> Expr:
    """p, if the influences at s and t have the covariance exp(-sign ENVELOPE) (exp(w) - p(w))."""
    first, second = influence(u, s, estimated, sign), influence(v, t, estimated, sign)
    return expand(exp(w) - _expectation(first * second.conjugate()) * exp(sign * ENVELOPE))


@cache
def derive_kernel(estimated: Estimated = BOTH_ESTIMATED) -> Kernel:
    """The kernel of the empirical characteristic function."""
    return Kernel(lost_polynomial(estimated, -1))
