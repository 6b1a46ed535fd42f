"""The result of a test, and how its numbers are written."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from bhep._inference.null_model import NullModel
from bhep._inference.pvalue import Kind
from bhep._util.defaults import TESTS
from bhep._util.messages import counted
from bhep._util.types import StatisticValue, is_near_one
from bhep_support.checks import BOTH_ESTIMATED, probability

PICKLE_VERSION = 3  # Version 2 lacks `test` and `a`, whose defaults are right for it.
# A smaller p-value is written from its logarithm, since doubles soon lose its digits.
_MIN_IN_FULL = 1e-300


@dataclass(frozen=True, kw_only=True)
class NormalityResult:
    """What `bhep.normality_test` returns. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : float
        The statistic T. Large values speak against normality. It is infinite if it overflows.
    excess : float
        T - 1, which keeps its digits in high dimensions, where T rounds to 1.
    pvalue : float
        The probability under normality of a statistic at least as large.
    log_pvalue : float
        Its natural logarithm, finite also where `pvalue` underflows to 0.
    pvalue_kind : str
        "estimate"; "bound" if no simulated statistic reached T; or "extrapolation" if `pvalue`
        lies further out than its distribution was checked.
    method : str
        The method used, so never "auto" unless the result is NaN.
    test : str
        The name of the statistic, such as "bhep" or "hv".
    beta : float or None
        BHEP's smoothing parameter, with "hz" worked out.
    a : float or None
        The parameter of any other statistic.
    n, d : int
        The numbers of rows and columns tested.
    estimated : tuple of str
        The hypothesis tested: ("mean", "covariance") for any normal distribution, and () for the
        one with the given `mean` and `cov`.
    n_omitted : int
        The number of rows left out for missing values.
    standard_error : float or None
        The Monte Carlo error of `pvalue`.
    n_resamples : int or None
        The number of Monte Carlo samples drawn.
    calibrated : bool
        Whether the method is known to hold its level at this n, d and parameter.
    notes : tuple of str
        Reasons for caution. Each was also issued as an `AccuracyWarning`.
    hints : tuple of str
        What may mislead although the p-value is right: a `beta` that is blind in this dimension,
        or a likely cause of a small p-value other than the shape of the distribution.
    """

    statistic: float
    excess: float
    pvalue: float
    log_pvalue: float
    pvalue_kind: Kind = "estimate"
    method: str
    test: str = "bhep"
    beta: float | None
    a: float | None = None
    n: int
    d: int
    estimated: tuple[str, ...] = BOTH_ESTIMATED
    n_omitted: int = 0
    standard_error: float | None = None
    n_resamples: int | None = None
    calibrated: bool = False
    notes: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()
    _model: NullModel | None = field(default=None, repr=False, compare=False)

    def critical_value(self, alpha: float = 0.05, *, excess: bool = False) -> float:
        """The T above which this test rejects at level `alpha`, or with `excess` that T - 1."""
        alpha = probability("alpha", alpha)
        if self._model is None:
            return math.nan
        return self._model.critical_value(alpha).minus(float(excess))

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> float:
        return (self.statistic, self.pvalue)[index]

    def __str__(self) -> str:
        return "\n".join([summary(self), *remarks(self.notes, self.hints)])

    __repr__ = __str__

    def __getstate__(self) -> dict[str, Any]:
        model = self._model and self._model.stored()
        return {"format_version": PICKLE_VERSION, **vars(self), "_model": model}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = stored_fields(state, PICKLE_VERSION)
        vars(self).update(
            fields, _model=fields["_model"] and NullModel.restored(**fields["_model"])
        )


NormalityResult.__module__ = "bhep"  # Pickles then name the class by its public name.


def stored_fields(state: dict[str, Any], version: int) -> dict[str, Any]:
    """The fields in a pickle, unless a later release wrote it in a format unknown here."""
    fields = dict(state)
    if (found := fields.pop("format_version")) > version:
        raise ValueError(
            f"this result was pickled in format {found}, and this bhep reads up to {version}: "
            "upgrade bhep"
        )
    return fields


def remarks(notes: Sequence[str], hints: Sequence[str]) -> list[str]:
    """The lines that follow a printed result."""
    return [*(f"note: {note}" for note in notes), *(f"hint: {hint}" for hint in hints)]


def title(test: str, estimated: Sequence[str]) -> str:
    """The name of the test, which says what its hypothesis is."""
    given = "" if estimated else " with the given mean and covariance"
    return f"{test.upper() if test in TESTS else test} test of normality{given}"


def parameter_of(result: NormalityResult) -> tuple[str, float | None]:
    """The name and the value of the statistic's parameter."""
    return ("beta", result.beta) if result.a is None else ("a", result.a)


def summary(result: NormalityResult) -> str:
    """The result in four lines, without its notes."""
    omitted = f" ({counted(result.n_omitted, 'row')} omitted)" if result.n_omitted else ""
    samples = f", {counted(result.n_resamples, 'sample')}" if result.n_resamples else ""
    name, parameter = parameter_of(result)
    return (
        f"{title(result.test, result.estimated)}: n = {result.n}{omitted}, d = {result.d}, "
        f"{name} = {parameter:.6g}\n"
        f"statistic  {statistic_text(StatisticValue(result.statistic, result.excess))}\n"
        f"p-value    {qualified_pvalue(result)}\n"
        f"method     {result.method}{samples}"
    )


def statistic_text(value: StatisticValue[float]) -> str:
    """T to seven digits, written as 1 + 6.2e-14 where those would all be taken by the 1."""
    if is_near_one(value):
        return f"1 {'-' if value.excess < 0 else '+'} {abs(value.excess):.7g}"
    return f"{value.total:.7g}"


def pvalue_text(pvalue: float, log_pvalue: float, digits: int = 4) -> str:
    """A p-value, from its logarithm where a double cannot hold it."""
    if not (pvalue < _MIN_IN_FULL and math.isfinite(log_pvalue)):
        return f"{pvalue:.{digits}g}"
    exponent, fraction = divmod(log_pvalue / math.log(10), 1)
    return f"{10**fraction:.2g}e{exponent:.0f}" if fraction < 0.997 else f"1e{exponent + 1:.0f}"


class _Tested(Protocol):
    @property
    def pvalue(self) -> float: ...
    @property
    def log_pvalue(self) -> float: ...
    @property
    def pvalue_kind(self) -> Kind: ...
    @property
    def standard_error(self) -> float | None: ...


def qualified_pvalue(result: _Tested) -> str:
    """The p-value, with what kind of number it is."""
    text = pvalue_text(result.pvalue, result.log_pvalue)
    if result.pvalue_kind == "bound":
        return f"{text} (Monte Carlo bound)"
    if result.pvalue_kind == "extrapolation":
        return f"{text} (extrapolation)"
    if result.standard_error is not None:
        return f"{text} (standard error {result.standard_error:.2g})"
    return text
