"""The meaning of the paper's symbols, and all expected formulas."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import bhep_derivations as bd
from bhep_reproduce.audit.algebra.printing import tidy
from bhep_reproduce.audit.algebra.ranges import Range
from bhep_reproduce.audit.algebra.scope import Scope
from bhep_reproduce.audit.algebra.tree import Node
from bhep_reproduce.audit.cumulants import BETA, A
from bhep_reproduce.audit.ebner_henze.expected import (
    appendix,
    computed,
    cumulants,
    finite_sample,
    fits,
    limit_distribution,
)
from bhep_reproduce.audit.ebner_henze.expected.limit_scope import (
    limit_scope,
    with_functions_written_out,
)
from bhep_reproduce.audit.engine.paper import Expectation, Theory

_WHOLE = {name: Range(name, 1, None, (True, False), whole=True) for name in "dr"}
_ORDERS = {"r": (2, 3, 4, 1)}


@cache
def theory(test: str = "bhep") -> Theory:
    if test != "bhep":
        return _of_another_statistic(test)
    return Theory(
        limit_scope(),
        _expectations,
        {
            **_WHOLE,
            "n": _WHOLE["d"]._replace(name="n"),
            r"\beta": Range(r"\beta", 0),
            r"\alpha": Range(r"\alpha", 0, 1),
        },
        _ORDERS,
        cumulants.in_cumulants,
        _in_closed_form,
        computed.quantities,
        lambda tree, limit: cumulants.expanded(finite_sample.expanded(tree, limit), limit),
        finite_sample.respelled,
        sample_size="n",
    )


def _in_closed_form(tree: Node) -> Node:
    return with_functions_written_out(cumulants.in_closed_form(finite_sample.in_closed_form(tree)))


@cache
def _expectations() -> dict[str, Expectation]:
    """Running this runs the derivations."""
    return {
        each.id: replace(each, head=tidy(each.head), derived=tidy(each.derived))
        for module in (limit_distribution, fits, appendix, computed)
        for each in module.expectations()
    }


def _of_another_statistic(test: str) -> Theory:
    """Its cumulants, moments and traces have the paper's names, with a in the place of beta."""

    def in_a(rule: Callable[..., Node]) -> Callable[..., Node]:
        return lambda *args: rule(*args).replaced({BETA: A})

    bhep, notation = limit_scope(), limit_scope().notation
    least = 2 if bd.statistic(test).transform == "moment" else 0
    names = (r"\mu", r"\sigma", r"\gamma_1", r"\beta_2")
    notation = replace(
        notation,
        names=frozenset({*names, *"daeijkrAT", r"\pi", r"\infty", r"\cdots", r"\partial"}),
        families=frozenset({r"\kappa_", r"\mu_", r"\lambda_", "T_"}),
        functions=frozenset({"O", "o", r"\Gamma"}),
        parameters={
            key: tuple("a" if name == r"\beta" else name for name in usual)
            for key, usual in notation.parameters.items()
        },
        lower_bounds={**notation.lower_bounds, "a": 0},
        samples={
            **notation.samples,
            "a": [f"{least + float(x):g}" for x in notation.samples[r"\beta"]],
        },
    )
    definitions = {name: bhep.definitions[name] for name in names} | {"T": "T_a"}
    scope = Scope(notation, definitions, {key: in_a(rule) for key, rule in cumulants.RULES.items()})
    ranges = {**_WHOLE, "a": Range("a", least)}
    closed = partial(cumulants.in_closed_form, test=test)
    return Theory(scope, dict, ranges, _ORDERS, cumulants.in_cumulants, closed)
