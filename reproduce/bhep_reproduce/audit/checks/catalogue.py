"""All expected formulas. Where two would take the same statement, the earlier one does."""

from dataclasses import replace
from functools import cache

from bhep_reproduce.audit.checks import fitted_laws, fourth_cumulant, limit_law
from bhep_reproduce.audit.checks.expectation import Expectation
from bhep_reproduce.audit.maths.printing import tidy


@cache
def expectations() -> tuple[Expectation, ...]:
    """Running this runs the derivations."""
    groups = (
        limit_law.statistic_expectations(),
        limit_law.trace_expectations(),
        limit_law.moment_expectations(),
        limit_law.cumulant_expectations(),
        fitted_laws.johnson_expectations(),
        fitted_laws.lognormal_expectations(),
        fitted_laws.pearson_expectations(),
        fourth_cumulant.generating_function_expectations(),
        fourth_cumulant.operator_expectations(),
        fourth_cumulant.class_expectations(),
    )
    return tuple(
        replace(each, head=tidy(each.head), derived=tidy(each.derived))
        for group in groups
        for each in group
    )
