"""The terms in 1/n and 1/n^2 as a module of data for the library."""

from bhep_derivations.codegen.family import block, product_source
from bhep_derivations.symbolic.corrections import ORDERS, as_formula, derive_expansion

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
