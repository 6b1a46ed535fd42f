"""The public functions and their results, which hold plain SymPy objects in d and beta."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal, overload

from sympy import Add, Expr, Float, ImmutableMatrix, Symbol

from bhep_derivations._statistics import (
    OfSymmetryClass,
    Statistic,
    StatisticCumulant,
    StatisticKernel,
    checked_cumulant,
    definition_of,
)
from bhep_derivations.render import forms
from bhep_derivations.render.notebook import formulas_as_math, listing_as_math
from bhep_derivations.symbolic import corrections, hypothesis_of, symbols
from bhep_derivations.symbolic.cumulants import ClassSum, Term, derive_cumulant
from bhep_derivations.symbolic.family.expressions import kernel_expression
from bhep_derivations.symbolic.generating_function import cycle_matrix, diagonal
from bhep_derivations.symbolic.kernel import Kernel, derive_kernel
from bhep_derivations.symbolic.known_parameters import exact_cumulant
from bhep_derivations.symbolic.series import small_beta_series
from bhep_derivations.verify.intervals import MAX_DIGITS, certified_float
from bhep_support.checks import BOTH_ESTIMATED, MAX_FORMULA_DIMENSION, whole_number
from bhep_support.exact_beta import exact_beta

MAX_TERMS = 20  # The time grows like the fourth power of the number of terms.


@dataclass(frozen=True, repr=False)
class ClassTerm(OfSymmetryClass):
    """What one symmetry class adds to a cumulant: ``sign * count * D**(-d/2) * P``.

    Attributes
    ----------
    name : str
        The number of exponential parts, then a letter if needed: "3", "2a", "2o".
    q : tuple of int
        The point that stands for the class: 1 for an exponential part, 0 for a polynomial.
    count : int
        How many of the 2^r choices of parts fall in the class.
    sign : int
        1 or -1.
    """

    _term: Term

    @property
    def D(self) -> Expr:
        """The determinant at the point `q`, in ``beta``."""
        return _in_beta(self._term.D)

    @property
    def P(self) -> Expr:
        """The factor that the derivatives bring, in ``d`` and ``beta``."""
        return _in_beta(self._term.P)

    def __repr__(self) -> str:
        return f"<class {self.name}: count {self.count}, sign {self.sign:+}, D = {self.D}>"

    def _repr_latex_(self) -> str:
        constants = [forms.base_formula(self._term), forms.factor_formula(self._term)]
        return formulas_as_math([*constants, *forms.shorthands()])


class _Classes(tuple[ClassTerm, ...]):
    """A tuple that a notebook shows as a table."""

    def _repr_latex_(self) -> str:
        return listing_as_math(forms.class_listing([each._term.symmetry for each in self]))


@dataclass(frozen=True, repr=False)
class Cumulant:
    """The closed form of one cumulant, with the pieces that it is built from. See `cumulant`."""

    _derived: ClassSum

    @property
    def order(self) -> int:
        """The order r."""
        return self._derived.order

    @property
    def kernel(self) -> Kernel:
        """The kernel that it was derived from."""
        return self._derived.kernel

    @cached_property
    def expr(self) -> Expr:
        """The cumulant in ``d`` and ``beta``. Its terms cancel: take numbers from `value`."""
        terms = (c.sign * c.count * c.D ** (-symbols.d / 2) * c.P for c in self.classes)
        return Add(*(self._derived.scale * term for term in terms))

    @cached_property
    def correction(self) -> Expr:
        """The coefficient of 1/n in the cumulant at sample size n, in ``d`` and ``beta``.

        It exists up to order 4, with both parameters estimated or neither, and raises ValueError
        otherwise. Its terms cancel, so substitute exact numbers.
        """
        if self.order not in corrections.ORDERS:
            raise ValueError(f"the term in 1/n is derived up to order 4, not {self.order}")
        if self.kernel == derive_kernel(()):
            return _in_beta(exact_cumulant(self.order).correction())
        if self.kernel != derive_kernel(BOTH_ESTIMATED):
            raise ValueError("the term in 1/n is derived with both parameters estimated or neither")
        return _in_beta(Add(*(term.as_expr() for term in corrections.correction_terms(self.order))))

    @property
    def q(self) -> tuple[Symbol, ...]:
        """The symbols q_1, ..., q_r, one for each kernel of the cycle."""
        return symbols.q_symbols(self.order)

    @property
    def matrix(self) -> ImmutableMatrix:
        """C(q), the matrix of the Gaussian integral, in ``beta`` and `q`."""
        return _in_beta(cycle_matrix(self.order))

    @property
    def determinant(self) -> Expr:
        """Delta(q) = det C(q), in ``beta`` and `q`."""
        return _in_beta(forms.grouped_determinant(self.order).doit())

    @property
    def classes(self) -> tuple[ClassTerm, ...]:
        """One `ClassTerm` for each symmetry class, from all parts exponential down to none."""
        return _Classes(map(ClassTerm, self._derived.terms))

    def series(self, terms: int = 3) -> Expr:
        """The first `terms` terms (up to 20) of the series at small beta, for symbolic d.

        The result ends in a SymPy order term, which ``.removeO()`` drops.
        """
        return small_beta_series(self._derived, whole_number("terms", terms, maximum=MAX_TERMS))

    def value(self, d: int, beta: float | str | Fraction | Decimal, digits: int = 15) -> Float:
        """The cumulant as a SymPy number, to `digits` digits (up to 1,000) by interval arithmetic.

        `d` and `beta` have the ranges of `bhep.cumulant`, and beta is taken exactly: pass "0.1" for
        one tenth.
        """
        d = whole_number("d", d, maximum=MAX_FORMULA_DIMENSION)
        digits = whole_number("digits", digits, maximum=MAX_DIGITS)
        return certified_float(self._derived, d, exact_beta(beta), digits)

    def __repr__(self) -> str:
        return f"<kappa_{self.order} of {self.kernel}: {len(self.classes)} classes>"

    def _repr_latex_(self) -> str:
        terms = self._derived.terms
        factors = (forms.factor_formula(term) for term in terms if not term.is_plain)
        constants = [*map(forms.base_formula, terms), *factors, *forms.shorthands()]
        return formulas_as_math([forms.sum_formula(self._derived), *constants])

    def _sympy_(self) -> Expr:
        return self.expr


@overload
def kernel(estimated: Collection[str] = ..., *, test: Literal["bhep"] = ...) -> Kernel: ...
@overload
def kernel(
    estimated: Collection[str] = ..., *, test: str | Statistic
) -> Kernel | StatisticKernel: ...
def kernel(
    estimated: Collection[str] = BOTH_ESTIMATED, *, test: str | Statistic = "bhep"
) -> Kernel | StatisticKernel:
    r"""Derive the covariance kernel of the limit process under normality.

    It is the covariance of one observation's influence on the empirical characteristic function:

    .. math:: K(s, t) = e^{-(\|s\|^2 + \|t\|^2)/2} \, (e^w - p(w)), \qquad w = s^\top t.

    The polynomial :math:`p` has the term 1 always, :math:`w` if the mean is estimated, and
    :math:`w^2/2` if the covariance is.

    Parameters
    ----------
    estimated : collection of str, optional
        Which of "mean" and "covariance" are estimated from the sample, by maximum likelihood. The
        default, both, is the paper's hypothesis.
    test : str or Statistic, optional
        Another statistic than BHEP, by its name or its definition. Its operator then acts on both
        arguments of K, which gives a matrix if the operator gives a vector.

    Returns
    -------
    Kernel
        With the formula as `.expr`. For another statistic, that is all that the result has.

    See Also
    --------
    cumulant : The cumulants that a kernel leads to.

    Examples
    --------
    >>> import bhep_derivations as bd
    >>> bd.kernel()
    Kernel(1 + w + w**2/2)
    >>> bd.kernel(estimated=()).expr
    (exp(w) - 1)*exp(-s**2/2 - t**2/2)
    """
    hypothesis = hypothesis_of(estimated)
    if _is_bhep(test):
        return derive_kernel(hypothesis)
    return StatisticKernel(kernel_expression(definition_of(test), hypothesis))


@overload
def cumulant(
    order: int,
    estimated: Collection[str] = ...,
    *,
    kernel: Kernel | None = ...,
    test: Literal["bhep"] = ...,
) -> Cumulant: ...
@overload
def cumulant(
    order: int, estimated: Collection[str] = ..., *, test: str | Statistic
) -> Cumulant | StatisticCumulant: ...
def cumulant(
    order: int,
    estimated: Collection[str] = BOTH_ESTIMATED,
    *,
    kernel: Kernel | None = None,
    test: str | Statistic = "bhep",
) -> Cumulant | StatisticCumulant:
    r"""Derive a cumulant of the limit distribution, for symbolic d and beta, or d and a.

    The cumulant integrates a cycle of r kernels. Each is an exponential part less a polynomial
    part, and the :math:`2^r` choices of parts fall into classes of equal value:

    .. math:: \kappa_r = 2^{r-1} (r-1)! \sum \text{sign} \cdot \text{count} \cdot D^{-d/2} P.

    Parameters
    ----------
    order : int
        The order r, from 1 to 10 for BHEP, and from 1 to 4 for the other statistics.
    estimated : collection of str, optional
        The hypothesis, as in `kernel`.
    kernel : Kernel, optional
        A kernel of your own, in place of `estimated`. It goes with BHEP only.
    test : str or Statistic, optional
        A name that `statistic` knows, or a `Statistic` of your own.

    Returns
    -------
    Cumulant
        With `.expr`, `.matrix`, `.determinant`, `.classes`, `.series()`, `.value()` and
        `.correction`. A notebook shows it as mathematics. For another statistic than "bhep" it is
        written in ``d`` and ``a``, includes the scale, and has
        `.expr`, `.classes` and `.value(d, a)`.

    See Also
    --------
    bhep.cumulant : Fast numerical values, from code that this derivation generates.

    Notes
    -----
    The work grows with (degree + 1)^r, where the degree is that of the kernel's polynomial. It may
    be at most 3^10, as for the paper's kernel at order 10.

    References
    ----------
    B. Ebner and N. Henze, "Four-moment approximations and fast p-values for BHEP tests of
    multivariate normality", Theorem 2.2 and Appendix A.

    Examples
    --------
    >>> import bhep_derivations as bd
    >>> k = bd.cumulant(4)
    >>> [c.name for c in k.classes]
    ['4', '3', '2a', '2o', '1', '0']
    >>> k.value(1, "0.1")
    1.42235512492631e-21
    >>> bd.cumulant(1).series(1)
    beta**6*d*(d + 2)*(d + 4)/6 + O(beta**8)
    >>> bd.cumulant(2, estimated=()).expr.subs({bd.d: 2, bd.beta: 1})
    11/90
    >>> bd.cumulant(1).correction.subs({bd.d: 2, bd.beta: 1})
    8/81
    >>> bd.cumulant(1, test="ksd").expr.subs({bd.d: 2, bd.a: 1})
    5/4
    """
    if not _is_bhep(test):
        definition = definition_of(test)
        if kernel is not None:
            raise ValueError("a kernel of your own goes with BHEP only: give kernel or test")
        return StatisticCumulant(checked_cumulant(definition, order, hypothesis_of(estimated)))
    if kernel is None:
        kernel = derive_kernel(hypothesis_of(estimated))
    elif not isinstance(kernel, Kernel):
        raise ValueError(f"kernel must be a Kernel, such as Kernel(1 + w), not {kernel!r}")
    elif estimated is not BOTH_ESTIMATED:
        raise ValueError("give estimated or kernel, not both")
    return Cumulant(derive_cumulant(order, kernel))


def _is_bhep(test: object) -> bool:
    """Whether the paper's route serves. ``statistic("bhep")`` takes the general one."""
    return isinstance(test, str) and test == "bhep"


def _in_beta(expression: Expr) -> Expr:
    return expression.subs(symbols.g, diagonal()).subs(symbols.b, symbols.beta**2)
