"""From the public arguments `test`, `beta` and `a` to a statistic and its parameter."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from bhep._definitions.base import Statistic
from bhep._definitions.bhep import BHEP
from bhep._util.defaults import DEFAULT_A, DEFAULT_BETA, TESTS
from bhep._util.messages import quoted
from bhep_support.formulas import ClosedFormula, Derived

if TYPE_CHECKING:
    from bhep._definitions.weighted import WeightedStatistic


def chosen_statistic(test: object, beta: object, a: object) -> tuple[Statistic, Any]:
    """The statistic, and whichever argument holds its parameter, still unchecked."""
    statistic = statistic_named(test)
    if statistic is BHEP:
        if a is not None:
            raise ValueError(
                "the BHEP test takes beta, not a: its weight exp(-a |t|^2) has "
                "beta = 1 / sqrt(2 a). For another statistic, name the test"
            )
        if beta is None:
            raise ValueError("beta must be given, since the BHEP statistic depends on it")
        return statistic, beta
    if beta is not None and beta is not DEFAULT_BETA:
        raise ValueError(f"beta belongs to the BHEP test: {statistic.name} takes a instead")
    if a is None and statistic.default_parameter is None:
        raise ValueError("a is missing: a statistic of your own has no default")
    return statistic, statistic.default_parameter if a is None else a


def statistic_named(test: object) -> Statistic:
    """The built-in statistic of this name, or the one that a `bhep_derivations.Statistic` is."""
    if isinstance(test, str) and test in TESTS:
        return BHEP if test == BHEP.name else _built_in(test)
    if isinstance(test, type) or not isinstance(test, Derived):
        raise ValueError(
            f"test must be one of {', '.join(map(repr, TESTS))}, or a "
            f"bhep_derivations.Statistic, not {quoted(test)}"
        )
    from bhep._definitions.weighted import WeightedStatistic

    formula = test.closed_formula()
    if test.name in DEFAULT_A and _built_in(test.name).formula == formula:
        return _built_in(test.name)
    return WeightedStatistic(test.name, formula, test.cumulant_formula)


def restored_statistic(stored: Any) -> Statistic:
    """The statistic whose `stored` form this is."""
    if isinstance(stored, str):
        return statistic_named(stored)
    from bhep._definitions.weighted import WeightedStatistic

    name, formula, cumulants = stored
    return WeightedStatistic(name, ClosedFormula(*formula), lambda order, _: cumulants[order - 1])


@cache
def _built_in(name: str) -> "WeightedStatistic":
    from bhep._definitions.weighted import WeightedStatistic  # A BHEP test need not load it.

    generated = import_module(f"bhep._definitions.generated.{name}")
    return WeightedStatistic(
        name,
        generated.CLOSED_FORM,
        lambda order, estimated: generated.CUMULANTS[estimated][order - 1],
        DEFAULT_A[name],
    )
