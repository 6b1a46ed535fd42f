"""The derivation of the cumulants, told in the notation of the paper's Section 2 and Appendix A."""

from dataclasses import replace
from math import factorial

from flint import fmpq_mpoly, fmpq_poly
from sympy import Expr, Poly, Rational, Symbol, exp, factor

from bhep_derivations.render import forms, paper
from bhep_derivations.render.forms import ascending, in_reading_order, product_of, sum_of
from bhep_derivations.render.steps import Formula, Section, Step, stated_in
from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.cumulants import (
    Term,
    abbreviations,
    derive_cumulant,
    operators_on_powers,
    rising_factors,
    split_determinant,
)
from bhep_derivations.symbolic.factored import factored
from bhep_derivations.symbolic.generating_function import cycle_matrix
from bhep_derivations.symbolic.kernel import ENVELOPE, derive_kernel, influence, u
from bhep_derivations.symbolic.symbols import b, beta, d, g, q_symbols, t, w
from bhep_support.checks import BOTH_ESTIMATED


def kernel_section(estimated: Estimated) -> Section:
    """From the influence of one observation to the operators L_j."""
    kernel, partial = derive_kernel(estimated), Symbol("partial_j")
    operator = sum_of(*(c * partial**k for k, c in enumerate(kernel.coefficients) if c))
    bracket = sum_of(exp(w), product_of(-1, ascending(Poly(kernel.polynomial, w), w)))
    known = [name for name in BOTH_ESTIMATED if name not in estimated]
    routes = f", and through the estimated {' and '.join(estimated)}" if estimated else ""
    given = f"Unlike in the paper, take the {' and the '.join(known)} as known. " if known else ""
    steps: tuple[Step, ...] = (
        f"{given}An observation `x` enters the empirical characteristic function of the "
        f"standardised sample directly{routes}. With `u = t.x`, and `s^2`, `t^2` short for squared "
        "norms, its influence to first order is",
        Formula("f(x, t)", influence(u, t, estimated).collect(exp(-(t**2) / 2))),
        "The kernel is the covariance of `f(X, s)` and `f(X, t)` for a standard normal `X`. "
        "With `w = s.t`, the Gaussian integral gives",
        Formula(
            "K(s, t)",
            product_of(exp(factor(ENVELOPE)), bracket),
            as_written=True,
            source=paper.LIMIT,
        ),
        "Both parts in the bracket come from `exp(q_j w)`: the first by putting `q_j = 1`, the "
        "second by applying `L_j` at `q_j = 0`. With `partial_j` the derivative by `q_j`,",
        Formula("L_j", operator, as_written=True, source=paper.APPENDIX),
    )
    return _section("The kernel", steps, in_paper=not known)


def cumulant_section(order: int, estimated: Estimated) -> Section:
    """From the generating function to the closed form of kappa_r."""
    cumulant = derive_cumulant(order, derive_kernel(estimated))
    terms, J = cumulant.terms, f"J_{order}"
    power = str(-order * d / 2).replace("*", " ")
    factors = [forms.factor_formula(term) for term in terms if not term.is_plain]
    steps: tuple[Step, ...] = (
        "The cumulant is a multiple of the integral of a cycle of "
        f"{order} kernel{'s' * (order > 1)}, in which `x_{order + 1} = x_1`:",
        Formula(
            f"kappa_{order}", f"{cumulant.scale} {J}", source=paper.equation("cumulants_trace")
        ),
        Formula(
            J,
            "int prod_j K(x_j, x_(j+1)) phi_beta(x_j) dx",
            source=paper.equation("cumulants_integral"),
        ),
        "Let edge `j` of the cycle carry `exp(q_j x_j.x_(j+1))` in place of the kernel's bracket, "
        "and call the integral `G(q)`:",
        *stated_in(paper.APPENDIX, *forms.shorthands()),
        Formula(
            "G(q)",
            f"(2 pi b)^({power}) int exp(sum_j q_j x_j.x_(j+1) - g sum_j |x_j|^2 / (2 b)) dx",
            source=paper.equation("Ggenerator"),
        ),
        "In each coordinate this is a Gaussian integral with the matrix `C(q) / b`:",
        *stated_in(
            paper.LEMMA,
            Formula("C(q)", cycle_matrix(order)),
            Formula("G(q)", "det C(q)^(-d/2) = Delta(q)^(-d/2)"),
            Formula("Delta(q)", forms.grouped_determinant(order), as_written=True),
        ),
        "Let `E` be the set of edges that take the exponential part of their kernel, `F` the set "
        "of the others, and `q^E` the point that has a 1 on `E` and a 0 on `F`. Then",
        Formula(
            J, "sum_E (-1)^(|F|) (prod_(j in F) L_j) G(q^E)", source=paper.equation("J4subset")
        ),
        f"Rotations and reflections of the cycle sort these {2**order} terms into {len(terms)} "
        "classes, named by the number of exponential parts.",
        forms.class_listing(terms),
        *(_class_formula(term) for term in terms),
        "Here `D` is the value of `Delta` at the class's point:",
        *stated_in(paper.APPENDIX, *map(forms.base_formula, terms)),
        *(_worked_factor(terms[1], estimated) if factors else ()),
        *(["The same steps give the others:"] if factors[1:] else ()),
        *stated_in(paper.APPENDIX, *factors[1:]),
        "Summing over the classes,",
        replace(forms.sum_formula(cumulant), source=f"{paper.equation('J4')}, {paper.THEOREM}"),
        *[Formula("mu_4", "kappa_4 + 3 kappa_2^2", source=paper.THEOREM)] * (order == 4),
    )
    in_paper = order == 4 and estimated == BOTH_ESTIMATED
    return _section(f"The cumulant `kappa_{order}`", steps, in_paper=in_paper)


def lower_orders_section(estimated: Estimated) -> Section:
    """kappa_1 to kappa_3 in the abbreviations of Henze and Wagner (1997)."""
    names = (
        Formula(name, ascending(Poly(value, beta), beta), as_written=True, source=paper.LIMIT)
        for name, value in abbreviations().items()
    )
    cumulants = (derive_cumulant(order, derive_kernel(estimated)) for order in (1, 2, 3))
    steps: tuple[Step, ...] = (
        "Cycles of one, two and three kernels go the same way; the option --order shows each "
        "in full. Three factors of their constants `D` have names:",
        *names,
        "In these terms,",
        *(
            Formula(
                f"kappa_{each.order}",
                forms.abbreviated_cumulant(each),
                as_written=True,
                source=paper.LIMIT,
            )
            for each in cumulants
        ),
    )
    return _section("The first three cumulants", steps, in_paper=estimated == BOTH_ESTIMATED)


def _class_formula(term: Term) -> Formula:
    symmetry = term.symmetry
    left = "".join(f"L_{j} " for j in symmetry.operators)
    left += f"G({', '.join(map(str, symmetry.representative))})"
    source = paper.equation(f"class{symmetry.name}")
    return Formula(left, product_of(*forms.class_value(term)), as_written=True, source=source)


def _worked_factor(term: Term, estimated: Estimated) -> list[Step]:
    """P of the class that has the one operator L_1, from the derivation's own intermediates."""
    kernel, name = derive_kernel(estimated), term.symmetry.name
    q, D = q_symbols(1)[0], Symbol(f"D_{name}")
    _, h = split_determinant(term.symmetry)
    by_power = reversed(Poly(_as_expr(h, len(term.symmetry.representative)), q).terms())
    increment = sum_of(*(_times(factor(c), q**k) for (k,), c in by_power))
    images = list(operators_on_powers(h, term.symmetry, kernel))
    powers = ["h", *(f"h^{k}" for k in range(2, len(images) + 1))]
    seen = [f"`{q**k}`".replace("**", "^") for k, c in enumerate(kernel.coefficients) if c]
    binomial = sum_of(1, *(_binomial_term(k, D) for k in range(1, len(images) + 1)))

    return [
        f"Each `P` comes from the derivatives of `Delta(q)^(-d/2)`. Here is `P_{name}` in full. "
        f"With every `q_j` but `q_1` equal to 1, write `Delta = D_{name} + h`:",
        Formula("h", increment, as_written=True),
        f"At `q_1 = 0` the operator `L_1` turns each of {', '.join(seen)} into 1, and every other "
        f"power of `q_1` into 0. As `h` has no constant term, it sees nothing beyond "
        f"`{powers[-1]}` in the binomial series. Up to there,",
        Formula(f"D_{name}^(d/2) G", binomial, as_written=True),
        "So the operator adds up some coefficients of each power of `h`:",
        *(
            Formula(f"L_1 {power}", _polynomial(image), as_written=True)
            for power, image in zip(powers, images, strict=True)
        ),
        "Putting these in place of the powers of `h` gives",
        *stated_in(paper.APPENDIX, forms.factor_formula(term)),
    ]


def _as_expr(h: fmpq_mpoly, order: int) -> Expr:
    coefficients = {powers: int(c.p) for powers, c in h.to_dict().items()}
    return Poly(coefficients, *q_symbols(order), b, g).as_expr()


def _binomial_term(k: int, D: Symbol) -> Expr:
    rising = map(in_reading_order, rising_factors(k))
    return product_of(Rational(-1, 2) ** k / factorial(k), *rising, Symbol("h") ** k, D**-k)


def _times(product: Expr, last: Expr) -> Expr:
    return product_of(*map(in_reading_order, product.as_ordered_factors()), last)


def _polynomial(image: fmpq_poly) -> Expr:
    return product_of(*forms.factors_of(factored(image, completely=False), b, g))


def _section(title: str, steps: tuple[Step, ...], *, in_paper: bool) -> Section:
    """The steps keep their pointers only where they are the paper's own."""
    if not in_paper:
        steps = tuple(replace(s, source="") if isinstance(s, Formula) else s for s in steps)
    return Section(title, steps)
