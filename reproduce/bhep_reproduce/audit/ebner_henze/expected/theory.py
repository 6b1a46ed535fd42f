"""The meaning of the paper's symbols, and all expected formulas."""

from dataclasses import replace
from functools import cache

from bhep_reproduce.audit.algebra.printing import tidy
from bhep_reproduce.audit.ebner_henze.expected import (
    appendix,
    computed,
    cumulants,
    fits,
    limit_distribution,
)
from bhep_reproduce.audit.ebner_henze.expected.limit_scope import limit_scope
from bhep_reproduce.audit.engine.paper import Theory


@cache
def theory() -> Theory:
    """Running this runs the derivations."""
    expectations = {
        each.id: replace(each, head=tidy(each.head), derived=tidy(each.derived))
        for module in (limit_distribution, fits, appendix, computed)
        for each in module.expectations()
    }
    return Theory(
        limit_scope(),
        expectations,
        cumulants.in_cumulants,
        cumulants.in_closed_form,
        computed.quantities,
        cumulants.cancelling_powers,
    )
