"""The derivation of the cumulants, told in the notation of the paper's Section 2 and Appendix A."""

from dataclasses import replace
from math import factorial

from flint import fmpq_mpoly, fmpq_poly
from sympy import Expr, Poly, Rational, S, Symbol, cancel, factor

from bhep_derivations.render import forms, paper
from bhep_derivations.render.forms import ascending, in_reading_order, product_of, sum_of
from bhep_derivations.render.sections.kernel import kernel_steps
from bhep_derivations.render.steps import (
    Formula,
    Listing,
    Section,
    Step,
    stated_in,
    without_pointers,
)
from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.cumulants import (
    ClassSum,
    Term,
    abbreviations,
    derive_cumulant,
    operators_on_powers,
    rising_factors,
    split_determinant,
)
from bhep_derivations.symbolic.factored import factored
from bhep_derivations.symbolic.generating_function import cycle_matrix
from bhep_derivations.symbolic.kernel import Kernel, derive_kernel
from bhep_derivations.symbolic.symbols import b, beta, d, g, q_symbols
from bhep_support.checks import BOTH_ESTIMATED

_LAST_TABULATED = 6  # Above this order, the steps for every P would fill dozens of pages.


def kernel_section(estimated: Estimated) -> Section:
    """From the influence of one observation to the operators L_j."""
    kernel, partial = derive_kernel(estimated), Symbol("partial_j")
    operator = sum_of(*(c * partial**k for k, c in enumerate(kernel.coefficients) if c))
    steps: tuple[Step, ...] = (
        *kernel_steps(estimated),
        "Both parts in the bracket come from `exp(q_j w)`, for a variable `q_j`: the first is its "
        "value at 1, and the second is the value at 0 after an operator `L_j` has acted. With "
        "`partial_j` the derivative by `q_j`,",
        Formula("L_j", operator, as_written=True, source=paper.APPENDIX),
    )
    return _section("The kernel", steps, in_paper=estimated == BOTH_ESTIMATED)


def cumulant_section(order: int, estimated: Estimated) -> Section:
    """From the generating function to the closed form of kappa_r."""
    cumulant = derive_cumulant(order, derive_kernel(estimated))
    terms, J = cumulant.terms, f"J_{order}"
    power = str(-order * d / 2).replace("*", " ")
    points = f"`x_1, ..., x_{order}`" if order > 2 else "`x_1`, `x_2`" if order == 2 else "`x_1`"
    steps: tuple[Step, ...] = (
        "As Henze and Wagner (1997) prove for estimated parameters, the statistic tends in "
        "distribution to `sum_j lambda_j N_j^2`, with independent standard normal `N_j`. The "
        "`lambda_j` are the eigenvalues of `K` under the weight `phi_beta`, the normal density "
        "with mean 0 and covariance matrix `beta^2 I`. The limit's `r`-th cumulant "
        "`kappa_r = kappa_r(d, beta)` is `2^(r-1) (r-1)!` times the sum of the `lambda_j^r`, and "
        f"that sum is the integral of a cycle of `r` kernels. With `x` for {points} in `R^d`, and "
        f"`x_{order + 1} = x_1`,",
        Formula(
            f"kappa_{order}", f"{cumulant.scale} {J}", source=paper.equation("cumulants_trace")
        ),
        Formula(
            J,
            "int prod_j K(x_j, x_(j+1)) phi_beta(x_j) dx",
            source=paper.equation("cumulants_integral"),
        ),
        "This converges absolutely: `K` is a covariance with `K(t, t) <= 1`, so `|K(s, t)| <= 1`, "
        "and `phi_beta` is a density. Put",
        *stated_in(paper.APPENDIX, *forms.shorthands()),
        "Let edge `j` of the cycle carry `exp(q_j x_j.x_(j+1))` in place of the kernel's bracket. "
        "The integral becomes",
        Formula(
            "G(q)",
            f"(2 pi b)^({power}) int exp(sum_j q_j x_j.x_(j+1) - g sum_j |x_j|^2 / (2 b)) dx",
            source=paper.equation("Ggenerator"),
        ),
        "Since `|x_j.x_(j+1)|` is at most `(|x_j|^2 + |x_(j+1)|^2)/2`, the exponent is negative "
        "definite if every `|q_j|` is below `g / (2 b) = 1 + 1 / (2 b)`. So the integral "
        "converges near each point whose coordinates are 0 or 1, and there it may be "
        "differentiated under the integral sign. In each of the `d` coordinates it is a Gaussian "
        "integral, with the matrix `C(q) / b`, where",
        Formula("C(q)", cycle_matrix(order), source=paper.LEMMA),
        "Therefore",
        Formula("G(q)", "Delta(q)^(-d/2)", source=paper.LEMMA),
        "where the determinant of `C(q)` is",
        Formula("Delta(q)", forms.grouped_determinant(order), as_written=True, source=paper.LEMMA),
        "Let `E` be the set of edges that take the exponential part of their kernel, `F` the set "
        "of the others, and `q^E` the point that has a 1 on `E` and a 0 on `F`. Then",
        Formula(
            J, "sum_E (-1)^(|F|) (prod_(j in F) L_j) G(q^E)", source=paper.equation("J4subset")
        ),
        f"Rotations and reflections of the cycle sort these {2**order} terms into {len(terms)} "
        "classes, named by the number of exponential parts.",
        forms.class_listing([term.symmetry for term in terms]),
        "Each term is a power of the value `D` of `Delta` at the class's point, times a factor `P` "
        "that the derivatives bring:",
        *(_class_formula(term) for term in terms),
        "The values of `Delta` are",
        *stated_in(paper.APPENDIX, *map(forms.base_formula, terms)),
        *_factor_steps(cumulant),
        "Summing over the classes,",
        replace(forms.sum_formula(cumulant), source=f"{paper.equation('J4')}, {paper.THEOREM}"),
    )
    if order == 4:
        fourth_moment = Formula("mu_4", "kappa_4 + 3 kappa_2^2", source=paper.THEOREM)
        steps += ("With the variance `kappa_2`, the fourth central moment is", fourth_moment)
    in_paper = order == 4 and estimated == BOTH_ESTIMATED
    return _section(f"The cumulant `kappa_{order}`", steps, in_paper=in_paper)


def lower_orders_section(estimated: Estimated) -> Section:
    """kappa_1 to kappa_3 in the abbreviations of Henze and Wagner (1997)."""
    names = (
        Formula(name, ascending(Poly(value, beta), beta), as_written=True, source=paper.LIMIT)
        for name, value in abbreviations().items()
    )
    cumulants = [derive_cumulant(order, derive_kernel(estimated)) for order in (1, 2, 3)]
    classes, images = _lower_orders_listings(cumulants)
    powers: list[Step] = ["The class's operators `L` make this of the powers of `h`:", images]
    steps: tuple[Step, ...] = (
        "Cycles of one, two and three kernels go the same way. For each order `r` and each class, "
        "the table has the point `q`, the number of terms with their sign, `D` and `h`.",
        classes,
        *(powers if estimated else ()),
        "Three factors of these `D` have names:",
        *names,
        "In these terms, the binomial series and the sums over the classes give",
        *(
            Formula(
                f"kappa_{each.order}",
                forms.abbreviated_cumulant(each),
                as_written=True,
                source=paper.LIMIT,
            )
            for each in cumulants
        ),
        *(_bridge_to_the_paper(cumulants[2]) if estimated == BOTH_ESTIMATED else ()),
    )
    return _section("The first three cumulants", steps, in_paper=estimated == BOTH_ESTIMATED)


def _lower_orders_listings(cumulants: list[ClassSum]) -> tuple[Listing, Listing]:
    classes, images = [], []
    for cumulant in cumulants:
        for term in cumulant.terms:
            h, powers = _increment(term, cumulant.kernel)
            place = str(cumulant.order), f"`({', '.join(map(str, term.symmetry.representative))})`"
            classes.append((*place, f"`{term.weight}`", forms.base_formula(term).right, h))
            if powers:
                images.append((*place, *powers, *[S.Zero] * (3 - len(powers))))
    return (
        Listing(("`r`", "`q`", "terms", "`D`", "`h`"), tuple(classes)),
        Listing(("`r`", "`q`", "`L h`", "`L h^2`", "`L h^3`"), tuple(images)),
    )


def _bridge_to_the_paper(third: ClassSum) -> list[Step]:
    """The paper splits the fractions of kappa_3 in another way."""
    values = {Symbol(name, positive=True): value for name, value in abbreviations().items()}
    plain, *others = third.terms
    total = [product_of(third.scale * plain.weight, *forms.abbreviated_class(plain))]
    brackets = []
    for term in others:
        name, (root, P) = term.symmetry.name, forms.abbreviated_class(term)
        multiple, printed = paper.third_cumulant_brackets()[name]
        bracket = sum_of(multiple, *printed)
        if cancel((multiple * P - bracket).doit().subs(values)) != 0:
            raise ArithmeticError(f"class {name} of kappa_3 is not what the paper prints")
        brackets.append(Formula(f"B_{name}", bracket, as_written=True, source=paper.LIMIT))
        total.append(
            product_of(Rational(third.scale * term.weight, multiple), root, Symbol(f"B_{name}"))
        )
    return [
        "The paper follows Henze and Wagner (1997), who split the fractions of `kappa_3` in "
        "another way. The step between the two forms rests on",
        Formula("a_beta^2", "b_beta + beta^4 = c_beta + 2 beta^4"),
        "In the first bracket it gives",
        Formula(
            "(1 + 4 beta^2) / (a_beta c_beta)",
            "1 / a_beta^2 + 2 beta^2 / (a_beta c_beta) + 2 beta^4 / (a_beta^2 c_beta)",
        ),
        "In the second bracket, use",
        Formula("1 + 3 beta^2", "a_beta + beta^2"),
        Formula("1 + 4 beta^2 + 6 beta^4", "b_beta + 3 beta^4"),
        "and in the third",
        Formula("3 + 8 beta^2", "3 a_beta + 2 beta^2"),
        Formula("3 + 12 beta^2 + 14 beta^4", "3 a_beta^2 + 2 beta^4"),
        "after which its two terms in `beta^12` join. So the three brackets, times 2, 4 and 8, are",
        *brackets,
        "and this is the paper's form:",
        Formula("kappa_3", sum_of(*total), as_written=True, source=paper.LIMIT),
    ]


def _class_formula(term: Term) -> Formula:
    symmetry = term.symmetry
    left = forms.operators_text(symmetry.representative)
    left += f"G({', '.join(map(str, symmetry.representative))})"
    source = paper.equation(f"class{symmetry.name}")
    return Formula(left, product_of(*forms.class_value(term)), as_written=True, source=source)


def _factor_steps(cumulant: ClassSum) -> list[Step]:
    """How each P comes about: the first in full, and the others by the same quantities."""
    first, *others = cumulant.terms[1:]
    if all(term.is_plain for term in cumulant.terms):
        return ["As each `L_j` is the identity, every `P` is 1."]
    steps = _worked_factor(first, cumulant.kernel)
    if others:
        steps += [
            "The other classes go the same way. Put `q_j = 1` on the edges in `E`, and write "
            "`Delta = D + h`. The product `L` of the class's operators keeps the monomials that "
            "each of them sees, and multiplies each by 1. The whole binomial series gives",
            Formula("P", "1 + sum_(k>=1) d (d + 2) ... (d + 2 k - 2) L h^k / (k! (-2 D)^k)"),
            "where all but the first few terms vanish.",
        ]
    if cumulant.order > _LAST_TABULATED:
        factors = (forms.factor_formula(term) for term in others if not term.is_plain)
        return [
            *steps,
            "Written out, with one term for each `k`,",
            *factors,
        ]
    for term in others:
        name, operators = term.symmetry.name, forms.operators_text(term.symmetry.representative)
        h, images = _increment(term, cumulant.kernel)
        steps += [
            f"For the class `{name}`,",
            Formula(f"h_{name}", h, as_written=True),
            *(
                Formula(f"{operators}{_power(f'h_{name}', k)}", image, as_written=True)
                for k, image in enumerate(images, start=1)
            ),
            "and so",
            *stated_in(paper.APPENDIX, forms.factor_formula(term)),
        ]
    return steps


def _worked_factor(term: Term, kernel: Kernel) -> list[Step]:
    """P of the class that has the one operator L_1, from the derivation's own intermediates."""
    name, q = term.symmetry.name, q_symbols(1)[0]
    h, images = _increment(term, kernel)
    seen = [f"`{q**k}`".replace("**", "^") for k, c in enumerate(kernel.coefficients) if c]
    D = Symbol(f"D_{name}")
    binomial = sum_of(1, *(_binomial_term(k, D) for k in range(1, len(images) + 1)))
    return [
        f"Each `P` comes from the derivatives of `Delta(q)^(-d/2)`. Here is `P_{name}` in full. "
        f"With every `q_j` but `q_1` equal to 1, write `Delta = D_{name} + h`, where",
        Formula("h", h, as_written=True),
        f"At `q_1 = 0` the operator `L_1` turns each of {', '.join(seen)} into 1, and every other "
        f"power of `q_1` into 0. As `h` has no constant term, it sees nothing beyond "
        f"`{_power('h', len(images))}` in the binomial series",
        Formula(
            "(1 + h / D_" + name + ")^(-d/2)",
            sum_of(*binomial.args, Symbol("...")),
            as_written=True,
        ),
        "So the operator adds up some coefficients of each power of `h`:",
        *(
            Formula(f"L_1 {_power('h', k)}", image, as_written=True)
            for k, image in enumerate(images, start=1)
        ),
        "Putting these in place of the powers of `h` gives",
        *stated_in(paper.APPENDIX, forms.factor_formula(term)),
    ]


def _increment(term: Term, kernel: Kernel) -> tuple[Expr, list[Expr]]:
    """h, with the q_j of equal coefficients together, and what the operators make of its powers."""
    order = len(term.symmetry.representative)
    _, h = split_determinant(term.symmetry)
    images = [_polynomial(image) for image in operators_on_powers(h, term.symmetry, kernel)]
    while images and images[-1] == 0:
        images.pop()
    polynomial, monomials = Poly(_as_expr(h, order), *q_symbols(order)), dict[Expr, list[Expr]]()
    for powers, coefficient in sorted(polynomial.terms(), key=lambda each: sum(each[0])):
        monomial = product_of(*(q**k for q, k in zip(q_symbols(order), powers, strict=True)))
        monomials.setdefault(factor(coefficient), []).append(monomial)
    return sum_of(*(_times(c, sum_of(*each)) for c, each in monomials.items() if c)), images


def _power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"


def _as_expr(h: fmpq_mpoly, order: int) -> Expr:
    coefficients = {powers: int(c.p) for powers, c in h.to_dict().items()}
    return Poly(coefficients, *q_symbols(order), b, g).as_expr()


def _binomial_term(k: int, D: Symbol) -> Expr:
    rising = map(in_reading_order, rising_factors(k))
    return product_of(Rational(-1, 2) ** k / factorial(k), *rising, Symbol("h") ** k, D**-k)


def _times(product: Expr, last: Expr) -> Expr:
    return product_of(*map(in_reading_order, product.as_ordered_factors()), last)


def _polynomial(image: fmpq_poly) -> Expr:
    if not image:
        return S.Zero
    return product_of(*forms.factors_of(factored(image, completely=False), b, g))


def _section(title: str, steps: tuple[Step, ...], *, in_paper: bool) -> Section:
    """The steps keep their pointers only where they are the paper's own."""
    return Section(title, steps if in_paper else without_pointers(steps))
