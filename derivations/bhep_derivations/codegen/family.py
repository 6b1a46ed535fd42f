"""A statistic of the family as a module of data for the library.

The formulas have up to a thousand coefficients. They are written as tuples, filled to the width of
a line, and the library evaluates them.
"""

import textwrap
from fractions import Fraction

from bhep_derivations.symbolic.family.built_in import built_in
from bhep_derivations.symbolic.family.cumulants import derive_family_cumulant
from bhep_derivations.symbolic.family.products import closed_formula, cumulant_formula
from bhep_support.checks import BOTH_ESTIMATED
from bhep_support.formulas import Power, Product

STORED_ORDERS = range(1, 5)
STORED_HYPOTHESES = (BOTH_ESTIMATED, ())
IMPORTS = """
from fractions import Fraction as F

from bhep_support.formulas import ClosedFormula, Sum
from bhep_support.formulas import Power as P
"""


def description(name: str) -> str:
    definition = built_in(name)
    return f"""The closed form and the first four cumulants of the statistic "{name}".

Transform: {definition.transform}. Operator: {definition.operator!r}.
`bhep-derive --test {name}` shows the derivation, and `bhep_support.formulas` explains the form.
"""


def data(name: str) -> str:
    """The source of CLOSED_FORM and CUMULANTS."""
    definition = built_in(name)
    form = closed_formula(definition)
    lines = ["# fmt: off", "CLOSED_FORM = ClosedFormula("]
    lines.append(f'    transform="{form.transform}",')
    for field, rate, terms in (
        ("pair", form.pair_rate, form.pair),
        ("single", form.single_rate, form.single),
    ):
        lines.append(_filled(f"{field}_rate={product_source(rate)},", 1))
        lines += block(f"{field}=(", [f"({key}, {product_source(c)})" for key, c in terms], 1)
    lines += block("constant=(", [product_source(c) for c in form.constant], 1)
    lines += [")", "", "CUMULANTS: dict[tuple[str, ...], tuple[Sum, ...]] = {"]
    for estimated in STORED_HYPOTHESES:
        lines.append(f"    {estimated}: (".replace("'", '"'))
        for order in STORED_ORDERS:
            classes = cumulant_formula(derive_family_cumulant(definition, order, estimated))
            lines += block(f"(  # kappa_{order}", [product_source(term) for term in classes], 2)
        lines.append("    ),")
    return "\n".join([*lines, "}\n"])


def block(opening: str, items: list[str], depth: int) -> list[str]:
    """The lines of a tuple with these items, each filled to the width of a line."""
    indent = "    " * depth
    if not items:
        return [f"{indent}{opening}),"]
    return [indent + opening, *(_filled(f"{item},", depth + 1) for item in items), f"{indent}),"]


def _filled(text: str, depth: int) -> str:
    indent = "    " * depth
    return textwrap.fill(
        text, 100, initial_indent=indent, subsequent_indent=indent + " ", break_on_hyphens=False
    )


def product_source(product: Product) -> str:
    """The product as Python, with P for Power and F for Fraction."""
    return f"({', '.join(map(_power, product))}{',' if len(product) == 1 else ''})"


def _power(power: Power) -> str:
    base, constant, slope = power
    exponent = [constant, slope] if slope else [] if constant == 1 else [constant]
    arguments = [repr(base).replace("'", '"'), *map(_number, exponent)]
    return f"P({', '.join(arguments)})"


def _number(number: int | Fraction) -> str:
    if number.denominator == 1:
        return str(number)
    return f"F({number.numerator}, {number.denominator})"
