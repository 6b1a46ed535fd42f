"""The public face of the statistics that are defined by a transform and an operator."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Self

from sympy import Expr, Float, latex

from bhep_derivations.render import family_forms, report
from bhep_derivations.render.latex import as_latex
from bhep_derivations.render.notebook import formulas_as_math
from bhep_derivations.render.terminal import as_text
from bhep_derivations.symbolic import TESTS, Estimated, hypothesis_of
from bhep_derivations.symbolic.cumulants import Term
from bhep_derivations.symbolic.family import expressions, products
from bhep_derivations.symbolic.family.built_in import built_in
from bhep_derivations.symbolic.family.cumulants import (
    ClassValue,
    FamilyCumulant,
    derive_family_cumulant,
)
from bhep_derivations.symbolic.family.definition import Definition, define
from bhep_derivations.symbolic.family.operators import Operator
from bhep_derivations.verify.check import Check
from bhep_derivations.verify.family import closed_form_check, cumulant_check
from bhep_derivations.verify.intervals import MAX_DIGITS, certified_sum
from bhep_support.checks import BOTH_ESTIMATED, MAX_FORMULA_DIMENSION, whole_number
from bhep_support.exact_beta import exact_beta
from bhep_support.formulas import ClosedFormula, Sum


class Statistic:
    r"""A test statistic for multivariate normality, given by its definition alone.

    Let :math:`f` be the empirical characteristic function of the standardised sample less
    :math:`e^{-\|t\|^2/2}`, or its moment generating function less :math:`e^{\|t\|^2/2}`. Then

    .. math:: T = \text{scale} \cdot n \int \|L f(t)\|^2 \, e^{-a \|t\|^2} \, dt.

    Pass the statistic as ``test=`` to `cumulant` and `kernel`, or to `bhep.normality_test` and the
    library's other functions. On first use, its closed form and each cumulant are checked to 30
    digits by routes that share nothing with the derivation.

    Parameters
    ----------
    operator : callable
        L, as a function of f. It may use `gradient`, `laplacian` and `times_t`, sums, and factors
        that are polynomials in ``t**2``, with coefficients that are rational in ``d`` and ``a``.
        It must give a number or a vector, and have an order of at most 4, where `gradient` and
        `times_t` count 1, and `laplacian` and ``t**2`` count 2.
    transform : {"characteristic", "moment"}
        A statistic of the moment generating function is defined for a > 1, and has a limit
        distribution only for a > 2.
    scale : number or sympy.Expr
        A positive product of powers of pi and of polynomials in ``d`` and ``a``, with exponents
        that are linear in ``d``. Here and in the operator a float counts as the decimal that
        Python prints.
    name : str, optional
        What results call the statistic.

    Raises
    ------
    ValueError
        With the cause, if the operator is not linear, not rotation invariant, 0, or of too high an
        order, or if the scale is not of that form.

    See Also
    --------
    statistic : The statistics that have a name.

    Examples
    --------
    >>> import bhep_derivations as bd
    >>> mine = bd.Statistic(lambda f: bd.gradient(f) + 2 * bd.times_t(f))
    >>> bd.cumulant(4, test=mine).value(2, 1)
    516.083192945716
    """

    def __init__(
        self,
        operator: Callable[[Operator], Operator],
        transform: str = "characteristic",
        scale: float | Fraction | Expr = 1,
        *,
        name: str = "custom",
    ) -> None:
        self._definition = define(operator, transform, scale, name)

    @classmethod
    def _of(cls, definition: Definition) -> Self:
        found = object.__new__(cls)
        found._definition = definition
        return found

    @property
    def name(self) -> str:
        """What results call the statistic."""
        return self._definition.name

    @property
    def transform(self) -> str:
        """Either "characteristic" or "moment"."""
        return self._definition.transform

    @property
    def scale(self) -> Expr:
        """The factor in front of the integral, in ``d`` and ``a``."""
        return self._definition.scale

    @property
    def closed_form(self) -> Expr:
        """T as sums over the rows. ``G[j, k]`` is the inner product of the residuals j and k."""
        _checked_closed_formula(self._definition)
        return expressions.closed_form_expression(self._definition)

    @property
    def kernel(self) -> Expr:
        """The covariance kernel of the limit of sqrt(n) L f, with both parameters estimated.

        It is written in ``s``, ``t`` and ``w``, and is a matrix if L f is a vector.
        `bhep_derivations.kernel` gives it under the other hypotheses.
        """
        return expressions.kernel_expression(self._definition, BOTH_ESTIMATED)

    def steps(self, estimated: Collection[str] = BOTH_ESTIMATED) -> str:
        """The derivation and its checks as plain text, as ``bhep-derive --test`` prints them."""
        return as_text(report.family_report(self._definition, hypothesis_of(estimated)).sections())

    def latex(self, estimated: Collection[str] = BOTH_ESTIMATED) -> str:
        """The same as the source of a LaTeX document."""
        shown = report.family_report(self._definition, hypothesis_of(estimated))
        return as_latex(shown.sections(), shown.title)

    def closed_formula(self) -> ClosedFormula:
        """The closed form as plain numbers, for the library."""
        return _checked_closed_formula(self._definition)

    def cumulant_formula(self, order: int, estimated: Estimated) -> Sum:
        """A cumulant as plain numbers, for the library."""
        return products.cumulant_formula(checked_cumulant(self._definition, order, estimated))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Statistic) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        return self._definition, self.name

    def __repr__(self) -> str:
        operator = self._definition.operator
        return f"Statistic(lambda f: {operator!r}, {self.transform!r}, scale={self.scale})"

    def _repr_latex_(self) -> str:
        return formulas_as_math(family_forms.definition_formulas(self._definition))


@dataclass(frozen=True, repr=False)
class StatisticKernel:
    """The covariance kernel of a `Statistic` under one hypothesis. See `kernel`."""

    expr: Expr

    def __repr__(self) -> str:
        return f"<kernel {self.expr}>"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self.expr)}$"

    def _sympy_(self) -> Expr:
        return self.expr


class OfSymmetryClass:
    """What the terms of every cumulant tell about their symmetry class."""

    _term: Term | ClassValue

    @property
    def name(self) -> str:
        """The number of exponential parts, then a letter if needed: "3", "2a", "2o"."""
        return self._term.symmetry.name

    @property
    def q(self) -> tuple[int, ...]:
        """The point that stands for the class: 1 for an exponential part, 0 for a polynomial."""
        return self._term.symmetry.representative

    @property
    def count(self) -> int:
        """How many of the 2^r choices of parts fall in the class."""
        return self._term.symmetry.count

    @property
    def sign(self) -> int:
        """1 or -1."""
        return self._term.symmetry.sign


@dataclass(frozen=True, repr=False)
class StatisticClass(OfSymmetryClass):
    """What one symmetry class adds to the cumulant of a `Statistic`.

    That is ``sign * count * D**(-d/2) * P``, times 2^(r-1) (r-1)! (scale pi^(d/2))^r.
    """

    _term: ClassValue

    @property
    def D(self) -> Expr:
        """The determinant of the class's Gaussian integral, in ``a``."""
        return expressions.of_factors(self._term.D)

    @property
    def P(self) -> Expr:
        """The mean of the class's polynomial under that Gaussian, in ``d`` and ``a``."""
        return expressions.of_factors(self._term.P)

    def __repr__(self) -> str:
        return f"<class {self.name}: count {self.count}, sign {self.sign:+}, D = {self.D}>"

    def _repr_latex_(self) -> str:
        return formulas_as_math([family_forms.constant_formula(x, self._term) for x in "DP"])


@dataclass(frozen=True, repr=False)
class StatisticCumulant:
    """The closed form of one cumulant of a `Statistic`. See `cumulant`."""

    _derived: FamilyCumulant

    @property
    def order(self) -> int:
        """The order r."""
        return self._derived.order

    @cached_property
    def expr(self) -> Expr:
        """The cumulant in ``d`` and ``a``. Its terms cancel: take numbers from `value`."""
        return expressions.cumulant_expression(self._derived)

    @property
    def classes(self) -> tuple[StatisticClass, ...]:
        """One for each symmetry class, from all parts exponential down to none."""
        return tuple(map(StatisticClass, self._derived.terms))

    def value(self, d: int, a: float | str | Fraction | Decimal, digits: int = 15) -> Float:
        """The cumulant as a SymPy number, to `digits` digits (up to 1,000) by interval arithmetic.

        `a` is taken exactly: pass "0.1" for one tenth.
        """
        d = whole_number("d", d, maximum=MAX_FORMULA_DIMENSION)
        digits = whole_number("digits", digits, maximum=MAX_DIGITS)
        exact = exact_beta(a, name="a")
        self._derived.definition.require_limit(exact)
        return certified_sum(products.cumulant_formula(self._derived), d, exact, digits)

    def __repr__(self) -> str:
        name, classes = self._derived.definition.name, len(self._derived.terms)
        return f"<kappa_{self.order} of the statistic {name!r}: {classes} classes>"

    def _repr_latex_(self) -> str:
        return formulas_as_math(family_forms.summary(self._derived))

    def _sympy_(self) -> Expr:
        return self.expr


def statistic(name: str) -> Statistic:
    """One of the statistics that have a name.

    Parameters
    ----------
    name : {"bhep", "hjg", "hv", "deht", "dehu", "ehs", "ksd"}
        All are written in ``a``, which for BHEP is 1 / (2 beta^2).

    Returns
    -------
    Statistic

    Examples
    --------
    >>> import bhep_derivations as bd
    >>> bd.statistic("ehs")
    Statistic(lambda f: gradient(f), 'characteristic', scale=1)
    """
    return Statistic._of(built_in(name))


def checked_cumulant(definition: Definition, order: int, estimated: Estimated) -> FamilyCumulant:
    """A derived cumulant that agrees with the power sum of the eigenvalues."""
    derived = derive_family_cumulant(definition, order, estimated)
    _require(cumulant_check(definition, estimated, derived.order))
    return derived


@cache
def _checked_closed_formula(definition: Definition) -> ClosedFormula:
    _require(closed_form_check(definition))
    return products.closed_formula(definition)


def _require(check: Check) -> None:
    if not check.passed:
        raise ArithmeticError(
            "a derived formula failed its check, which is a fault of bhep_derivations: "
            f"{check.claim.replace('`', '')}; found {check.found}"
        )


def definition_of(test: object) -> Definition:
    """What the argument `test` stands for."""
    if isinstance(test, Statistic):
        return test._definition
    if not (isinstance(test, str) and test in TESTS):
        names = ", ".join(map(repr, TESTS))
        raise ValueError(f"test must be a Statistic or one of {names}, not {test!r}")
    return built_in(test)
