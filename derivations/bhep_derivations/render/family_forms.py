"""The formulas of a statistic of the family, in the order in which they read best."""

from collections.abc import Mapping, Sequence

from sympy import Expr, Pow, Rational, Symbol, exp

from bhep_derivations.render.forms import in_reading_order, product_of, sum_of
from bhep_derivations.render.steps import Formula
from bhep_derivations.symbolic.family.closed_form import Part
from bhep_derivations.symbolic.family.cumulants import ClassValue, FamilyCumulant
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.operators import Action, Word
from bhep_derivations.symbolic.family.ratios import Factors, Ratio, from_rows
from bhep_derivations.symbolic.symbols import a, d
from bhep_support.formulas import Polynomial

_MOST_EXPANDED = 6  # A polynomial with more terms is collected by the powers of d.
_MOST_SHOWN = 60  # coefficients of a P in the display of a whole cumulant
_SIGNS = {
    Action.GRADIENT: "nabla",
    Action.TIMES_T: "t",
    Action.LAPLACIAN: "Delta",
    Action.TIMES_SQUARE: "|t|^2",
}


def definition_formulas(definition: Definition) -> list[Formula]:
    """T, and then f, L f and the scale c."""
    wave, normal = ("i t.Y_j", "-|t|^2/2") if definition.sign < 0 else ("t.Y_j", "|t|^2/2")
    terms = (
        product_of(*factors_of(Ratio.of(coefficient).factors()), Symbol(_word(word)))
        for word, coefficient in definition.operator.terms
    )
    return [
        Formula("T", "c n int_(R^d) |L f(t)|^2 exp(-a |t|^2) dt"),
        Formula("f(t)", f"n^(-1) sum_j exp({wave}) - exp({normal})"),
        Formula("L f", sum_of(*terms), as_written=True),
        Formula("c", in_reading_order(definition.scale), as_written=True),
    ]


def _word(word: Word) -> str:
    text, is_product = "f", False
    for action in word:
        differentiates = action in (Action.GRADIENT, Action.LAPLACIAN)
        text = f"{_SIGNS[action]} {f'({text})' if differentiates and is_product else text}"
        is_product = not differentiates
    return text


def part_formula(left: str, part: Part, variables: Sequence[Expr]) -> Formula:
    """One part of the closed form, over c pi^(d/2)."""
    if not part.polynomial:
        return Formula(left, "0")
    root = Pow(product_of(*factors_of(part.base)), -d / 2, evaluate=False)
    gaussian = [exp(product_of(*factors_of(part.rate), x), evaluate=False) for x in variables[-1:]]
    right = product_of(root, *gaussian, in_variables(part.polynomial, variables))
    return Formula(left, right, as_written=True)


def sum_formula(cumulant: FamilyCumulant) -> Formula:
    """kappa_r in the D and P of its classes."""
    r = cumulant.order
    terms = (
        product_of(term.weight, Symbol(_name("D", term)) ** (-d / 2), Symbol(_name("P", term)))
        for term in cumulant.terms
    )
    front = [Symbol("c") ** r, Symbol("pi") ** (r * d / 2)]
    return Formula(f"kappa_{r}", product_of(cumulant.factor, *front, sum_of(*terms)), True)


def summary(cumulant: FamilyCumulant) -> list[Formula]:
    """kappa_r with its constants, but for each P that would fill the screen."""
    factors = []
    for term in cumulant.terms:
        size = sum(len(row) for rows, _ in term.P.powers for row in rows)
        mention = Formula(_name("P", term), f"`a rational function with {size} coefficients`")
        factors.append(constant_formula("P", term) if size <= _MOST_SHOWN else mention)
    bases = (constant_formula("D", term) for term in cumulant.terms)
    return [sum_formula(cumulant), definition_formulas(cumulant.definition)[-1], *bases, *factors]


def constant_formula(letter: str, term: ClassValue) -> Formula:
    """D or P of one class."""
    value = term.D if letter == "D" else term.P
    return Formula(_name(letter, term), product_of(*factors_of(value)), as_written=True)


def _name(letter: str, term: ClassValue) -> str:
    return f"{letter}_({len(term.symmetry.representative)},{term.symmetry.name})"


def in_variables(polynomial: Mapping[tuple[int, ...], Factors], variables: Sequence[Expr]) -> Expr:
    """A polynomial in these variables, by rising degree."""
    return sum_of(
        *(
            product_of(*factors_of(c), *(x**k for x, k in zip(variables, powers, strict=True)))
            for powers, c in polynomial.items()
        )
    )


def factors_of(value: Factors) -> list[Expr]:
    """The number, and then the polynomials from the shortest on."""
    factors = [Rational(value.constant)]
    for rows, power in value.powers:
        polynomial = _polynomial(rows)
        factors.append(polynomial if power == 1 else Pow(polynomial, power, evaluate=False))
    return factors


def _polynomial(rows: Polynomial) -> Expr:
    """By falling powers of d, and then of a."""
    terms = [(i, j, c) for i, row in enumerate(rows) for j, c in enumerate(row) if c][::-1]
    in_one_variable = len(rows) == 1 or max(map(len, rows)) == 1
    if in_one_variable or len(terms) <= _MOST_EXPANDED:
        return sum_of(*(product_of(c, a**j, d**i) for i, j, c in terms))
    collected = []
    for i, row in reversed(list(enumerate(rows))):
        if any(row):
            number, *others = factors_of(Ratio(from_rows((row,))).factors())
            collected.append(product_of(number, d**i, *others))
    return sum_of(*collected)
