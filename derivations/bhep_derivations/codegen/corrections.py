"""The terms in 1/n and 1/n^2 as data: a module for the library, and tables for R and C."""

import textwrap
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from math import lcm
from typing import NamedTuple

from bhep_derivations.codegen.family import block, product_source
from bhep_derivations.symbolic.corrections import ORDERS, as_formula, derive_expansion
from bhep_derivations.symbolic.factored import Coefficients
from bhep_support.formulas import Polynomial

DESCRIPTION = """The terms in 1/n and 1/n^2 of the first four cumulants of the BHEP statistic.

`bhep-derive --correction` shows the derivation, and `bhep_support.formulas` explains the form. The
second variable of these polynomials is b = beta^2.
"""
IMPORTS = """
from fractions import Fraction as F

from bhep_support.formulas import Power as P
from bhep_support.formulas import Sum
"""


def data() -> str:
    """The source of CORRECTIONS."""
    lines = ["# fmt: off", "CORRECTIONS: tuple[tuple[Sum, ...], ...] = ("]
    for order in ORDERS:
        lines.append(f"    (  # kappa_{order}")
        for power, terms in enumerate(derive_expansion(order)[1:], 1):
            lines += block(f"(  # n^-{power}", list(map(product_source, as_formula(terms))), 2)
        lines.append("    ),")
    return "\n".join([*lines, ")\n"])


class _Entry(NamedTuple):
    """One term of the coefficient of n^-power, in whole numbers that doubles hold exactly."""

    order: int
    power: int
    weight: int
    factors: list[tuple[int, int, int]]  # The number of each, from 1, and its two exponents.
    numerator: Polynomial


@cache
def _table() -> tuple[list[Coefficients], list[_Entry]]:
    """The irreducible factors of all the D, and the terms, with their denominators cleared."""
    terms = [
        (order, power, *term.parts())
        for order in ORDERS
        for power, coefficient in enumerate(derive_expansion(order))
        for term in coefficient
    ]
    terms.insert(0, (1, 0, Fraction(1), ((1,),), []))  # The expansion is that of T - 1.
    factors = sorted({f for *_, powers in terms for f, _, _ in powers}, key=lambda f: (len(f), f))
    common = lcm(*(constant.denominator for _, _, constant, _, _ in terms))
    return factors, [
        _Entry(
            order,
            power,
            int(common * constant),
            [(factors.index(f) + 1, times, depth) for f, times, depth in powers],
            numerator,
        )
        for order, power, constant, numerator, powers in terms
    ]


def r_tables() -> dict[str, object]:
    """What the R template lacks."""

    def vectors(rows: Iterable[Iterable[int]]) -> str:
        return ", ".join(f"c({_listed(row) or 0})" for row in rows)

    factors, entries = _table()
    terms = (
        f"list(r = {e.order}, j = {e.power}, weight = {e.weight}, f = list({vectors(e.factors)}), "
        f"N = list({vectors(e.numerator)}))"
        for e in entries
    )
    return {
        "factors": _filled(vectors(factors), "  "),
        "terms": ",\n".join(_filled(term, "  ") for term in terms),
    }


def c_tables() -> dict[str, object]:
    """What the C template lacks."""

    def counted(rows: Iterable[Coefficients]) -> list[int]:
        return [number for row in rows for number in (len(row), *row)]

    factors, entries = _table()
    terms = (
        [
            *(e.order, e.power, e.weight, len(e.factors)),
            *(number for triple in e.factors for number in triple),
            *(len(e.numerator), *counted(e.numerator)),
        ]
        for e in entries
    )
    return {
        "factor_count": len(factors),
        "factors": _filled(_listed(counted(factors)), "    "),
        "terms": "\n".join(_filled(f"{_listed(term)},", "    ") for term in terms),
    }


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


def _filled(text: str, indent: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent=indent, subsequent_indent=indent + "  ", break_on_hyphens=False
    )
