"""The cumulants at sample size n, known as kappa_r(n) = kappa_r + c_r/n + O(1/n^2).

Such a cumulant is a node like the limit's, with n as one more argument. Only a limit in n gives it
a value.
"""

import re
from collections.abc import Collection
from functools import partial

from bhep_reproduce.audit.algebra.series import Limit
from bhep_reproduce.audit.algebra.tree import Node, add, exact, mul, number, power, symbol
from bhep_reproduce.audit.cumulants import BETA, D, correction_tree
from bhep_reproduce.audit.engine.paper import BOUNDED
from bhep_reproduce.audit.latex.math_tokens import Tokens
from bhep_reproduce.audit.limits import Unreadable

N = symbol("n")
_WITH_N = re.compile(r"(\\kappa _ \{ \w) \} \( n (?:\)|[,;] ([^()]* \)))")


def _correction(order: int, *parameters: Node) -> Node:
    if len(parameters) != 2:
        raise Unreadable(f"c_{order} takes the arguments (d, beta)")
    return Node("indexed", "c", (number(order), *parameters))


RULES = {f"c_{order}": partial(_correction, order) for order in range(1, 5)}


def respelled(side: Tokens, statement: Tokens, defined: Collection[str]) -> Tokens:
    """kappa_r(n) and kappa_r(n, d, beta) with n in the subscript, and c_r with its arguments.

    Pearson's constants are c_1 and c_2 too. They go with moments, and the terms with n, d or beta.
    """
    text = _WITH_N.sub(lambda m: f"{m[1]} , n }}" + (f" ( {m[2]}" if m[2] else ""), " ".join(side))
    has_moments = re.search(r"\\(kappa|mu|sigma|gamma|beta _)|c _ \{ 0", " ".join(statement))
    if "n" in statement or (not has_moments and {"d", "b", r"\beta"} & set(statement)):
        for order in (name[-1] for name in RULES if name not in defined):
            text = re.sub(rf"c _ \{{ {order} \}}(?! \()", r"\g<0> ( d , \\beta )", text)
    return side if text == " ".join(side) else tuple(text.split(" "))


def _is_finite(node: Node) -> bool:
    return node.value == r"\kappa" and len(node.args) == 4


def expanded(tree: Node, limit: Limit) -> Node:
    changes = {}
    for node in filter(_is_finite, tree.walk() if limit == (N.value, False) else ()):
        *arguments, n = node.args
        if n == N and N not in add(*arguments).walk():
            kappa, c = (Node("indexed", name, tuple(arguments)) for name in (r"\kappa", "c"))
            rest = mul(symbol(BOUNDED + node.digest.hex()), power(N, -2))
            changes[node] = add(kappa, mul(c, power(N, -1)), rest)
    return tree.replaced(changes)


def in_closed_form(tree: Node) -> Node:
    changes = {}
    for node in tree.walk():
        if _is_finite(node):
            raise Unreadable(
                "at a finite n we know a cumulant only up to O(1/n^2), as n -> infinity"
            )
        if (node.op, node.value) == ("indexed", "c") and (order := exact(node.args[0])):
            at = {D: node.args[1], BETA: node.args[2]}
            changes[node] = correction_tree(int(order)).replaced(at)
    return tree.replaced(changes) if changes else tree
