"""What a caller declares of a text's symbols. A family such as x_j is keyed by "x_"."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from bhep_reproduce.audit.algebra.tree import Node


@dataclass(frozen=True, eq=False)
class Notation:
    """How the symbols are written, and their ranges. Any other letter is unreadable."""

    names: frozenset[str] = frozenset()
    families: frozenset[str] = frozenset()  # "x_" takes any subscript; "x_^" also a label, as (M)
    operators: Mapping[str, str] = field(default_factory=dict)  # letters, if a bracket follows
    functions: frozenset[str] = frozenset()  # a bracket after one holds arguments, never a factor
    # In a definition of a function; or, for a name, the arguments that may be left out.
    parameters: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    any_order: frozenset[str] = frozenset()  # names whose usual arguments come in either order
    lower_bounds: Mapping[str, int | Fraction] = field(default_factory=dict)  # never reached
    samples: Mapping[str, Sequence[str]] = field(default_factory=dict)  # values to try, in order
    dimension: str = "d"  # the symbol for the length of a vector


@dataclass(frozen=True, eq=False)
class Scope:
    """What the symbols stand for in one part of a text. All others are free."""

    notation: Notation
    definitions: Mapping[str, str] = field(default_factory=dict)  # as LaTeX
    rules: Mapping[str, Callable[..., Node]] = field(default_factory=dict)  # given the arguments
    vectors: frozenset[str] = frozenset()
    universe: str = ""  # the set of which sums over subsets speak
    # Applies the operators with the given indices to an operand, at a point given as replacements.
    differentiate: Callable[[Sequence[Node], Node, dict[Node, Node]], Node] | None = None

    def extended(
        self,
        definitions: Mapping[str, str] = {},
        rules: Mapping[str, Callable[..., Node]] = {},
        **fields: Any,
    ) -> "Scope":
        definitions, rules = {**self.definitions, **definitions}, {**self.rules, **rules}
        return replace(self, definitions=definitions, rules=rules, **fields)


def key_of(symbol: Node) -> str:
    return f"{symbol.value}_" if symbol.op == "indexed" else symbol.value
