"""Writing sums and products so that a line may break inside them, in any notation.

SymPy's printers put a long numerator into one unbreakable fraction, and sort terms in their own
way. So sums, products and powers are laid out here, and everything else is left to SymPy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from sympy import Add, Expr, Mul, Pow, Rational, S

_MAX_UNBROKEN = 44  # digits, symbols and signs that are kept together
_FUNCTION_NAMES = {"gamma": "Gamma", "asinh": "arsinh"}


@dataclass(frozen=True)
class Notation:
    """The pieces in which plain text and LaTeX differ."""

    leaf: Callable[[Expr], str]
    function: Callable[[str], str]
    fraction: Callable[[str, list[str]], str]
    power: Callable[[str, Expr], str]
    brackets: Callable[[str], str]
    unbroken: Callable[[str], str]
    new_line: str
    indent: str
    fractions_can_break: bool


@dataclass(frozen=True)
class Typesetter:
    """Calls write one expression. `as_written` keeps the order of its terms and factors."""

    notation: Notation
    as_written: bool = False

    def __call__(self, expression: Expr) -> str:
        if expression.is_Add:
            text = self._sum(expression)
        elif expression.is_Mul or _is_below(expression):
            text = self._product(expression)
        elif expression.is_Pow and not (expression.exp == S.Half and _is_short(expression)):
            text = self.notation.power(self._base(expression.base), expression.exp)
        elif expression.is_Function:
            name = expression.func.__name__
            arguments = self._brackets(", ".join(map(self, expression.args)))
            text = self.notation.function(_FUNCTION_NAMES.get(name, name)) + arguments
        else:
            text = self.notation.leaf(expression)
        return self.notation.unbroken(text) if _is_short(expression) else text

    def _sum(self, expression: Add) -> str:
        terms = expression.args if self.as_written else expression.as_ordered_terms()
        line_each = not all(map(_is_short, terms))
        text = self(terms[0])
        for before, term in pairwise(terms):
            coefficient, factors = self._split(term)
            text += self.notation.new_line if line_each and not before.is_Atom else ""
            if coefficient < 0:
                kept = factors if coefficient == -1 else [-coefficient, *factors]
                text += " - " + self._factor(Mul(*kept, evaluate=False))
            else:
                text += " + " + self(term)
        return text

    def _product(self, expression: Expr) -> str:
        coefficient, factors = self._split(expression)
        above = [f for f in [S(abs(coefficient.p)), *factors] if f != 1 and not _is_below(f)]
        below = [S(coefficient.q)] * (coefficient.q != 1)
        below += [_reciprocal(f) for f in factors if _is_below(f)]
        sign = "-" if coefficient < 0 else ""
        if not below:
            return sign + self._factors(above)
        # What is too long for the fraction follows it, where it can break.
        after: list[str] = []
        while not (self.notation.fractions_can_break or _is_short(*above)):
            after.insert(0, self._factor(above.pop()))
        while not (self.notation.fractions_can_break or _is_short(*below)):
            base, exponent = below.pop().as_base_exp()
            after.insert(0, self.notation.power(self._base(base), -exponent))
        front = self._factors(above)
        if below:
            front = self.notation.fraction(front, [self._factor(f) for f in below])
        return sign + " ".join([front, *after])

    def _split(self, product: Expr) -> tuple[Rational, list[Expr]]:
        factors = Mul.make_args(product) if self.as_written else product.as_ordered_factors()
        return Mul(*(f for f in factors if f.is_Rational)), [
            f for f in factors if not f.is_Rational
        ]

    def _factors(self, factors: list[Expr]) -> str:
        return " ".join(map(self._factor, factors)) or "1"

    def _factor(self, expression: Expr) -> str:
        text = self(expression)
        return self._brackets(text) if expression.is_Add else text

    def _base(self, expression: Expr) -> str:
        bare = (
            expression.is_Symbol
            or expression.is_NumberSymbol
            or (expression.is_Integer and expression > 0)
        )
        return self(expression) if bare else self._brackets(self(expression))

    def _brackets(self, text: str) -> str:
        new_line = self.notation.new_line
        lines = text.split(new_line) if new_line else [text]
        return self.notation.brackets((new_line + self.notation.indent).join(lines))


def _is_below(factor: Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp < 0)


def _reciprocal(power: Pow) -> Expr:
    return power.base if power.exp == -1 else Pow(power.base, -power.exp, evaluate=False)


def _is_short(*expressions: Expr) -> bool:
    return sum(map(_size, expressions)) <= _MAX_UNBROKEN


@lru_cache(maxsize=4096)
def _size(expression: Expr) -> int:
    """Roughly the printed width, in characters."""
    if expression.is_Rational:
        return len(f"{expression.p}/{expression.q}".removesuffix("/1"))
    if expression.is_Symbol:
        return 1 + len(expression.name.partition("_")[2][:3])
    inside = sum(map(_size, expression.args))
    if expression.is_Add:
        return inside + len(expression.args) + 1
    return inside if expression.is_Mul or expression.is_Pow else inside + 3
