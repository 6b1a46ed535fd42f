"""The derivation for a statistic that is given by a transform and an operator, step by step."""

from collections.abc import Sequence

from sympy import Expr, Symbol, exp

from bhep_derivations.render import family_forms, forms
from bhep_derivations.render.family_forms import constant_formula, in_variables, part_formula
from bhep_derivations.render.forms import NORMS, product_of, sum_of
from bhep_derivations.render.sections.kernel import kernel_steps
from bhep_derivations.render.steps import Formula, Section, Step, without_pointers
from bhep_derivations.symbolic import Estimated
from bhep_derivations.symbolic.family.closed_form import derive_closed_form, wave_factor
from bhep_derivations.symbolic.family.cumulants import (
    ClassValue,
    cycle_matrix,
    derive_family_cumulant,
    path,
)
from bhep_derivations.symbolic.family.definition import Definition
from bhep_derivations.symbolic.family.kernel import Entry, kernel_entries
from bhep_derivations.symbolic.symbols import s, t, w

_INVARIANTS = (NORMS[s] ** 2, NORMS[t] ** 2, w)
_MATRICES = {"I": "I", "ss": "s s'", "st": "s t'", "ts": "t s'", "tt": "t t'"}


def family_sections(
    definition: Definition, estimated: Estimated, orders: Sequence[int]
) -> list[Section]:
    """From the definition to the closed form, the kernel and these cumulants."""
    return [
        _definition_section(definition),
        _tools_section(definition),
        _closed_form_section(definition),
        _kernel_section(definition, estimated),
        _cycle_section(definition, estimated),
        *(_cumulant_section(definition, estimated, order) for order in orders),
    ]


def _definition_section(definition: Definition) -> Section:
    statistic, *parts = family_forms.definition_formulas(definition)
    if definition.sign < 0:
        unit, growth = "`i` the imaginary unit, ", "a polynomial in `t`"
    else:
        unit, growth = "", "a constant times `exp((1 + epsilon) |t|^2)`, for any `epsilon > 0`"
    return Section(
        "The statistic",
        (
            "Let `X_1, ..., X_n` be observations in `R^d`, and let `Y_1, ..., Y_n` be their "
            "residuals: the observations less the mean, times the inverse root of the covariance "
            "matrix. Each of these two is either known, or estimated by maximum likelihood. Write "
            "`s.t` for the inner product and `|t|` for the norm. For a parameter "
            f"`a > {definition.least_a}`, the statistic is",
            statistic,
            f"where, with {unit}`nabla` the gradient and `Delta` the Laplacian by `t`,",
            *parts,
            f"The integral converges, because `|L f(t)|^2` is at most {growth}. "
            f"{definition.credit}".strip(),
        ),
    )


def _tools_section(definition: Definition) -> Section:
    return Section(
        "Two tools",
        (
            "Every integral below is that of a polynomial `p` times a Gaussian function. "
            "Completing the square gives it a rate `lambda > 0` and a centre `m`, and then",
            Formula(
                "int_(R^d) p(x) exp(-lambda |x - m|^2) dx",
                "(pi / lambda)^(d/2) sum_(k>=0) Delta^k p(m) / (k! (4 lambda)^k)",
            ),
            "where the series ends. By rotation invariance, `p` is a polynomial in `rho = |x|^2` "
            "and the inner products `w_j = s_j.x` with some other vectors `s_j`. With "
            "`partial_rho` and `partial_j` the derivatives by these,",
            Formula(
                "Delta p",
                "2 d partial_rho p + 4 rho partial_rho^2 p + 4 sum_j w_j partial_rho partial_j p "
                "+ sum_(j,k) s_j.s_k partial_j partial_k p",
            ),
            "So the dimension enters only as a factor, and can stay a symbol.",
            "The second tool is integration by parts, which leaves no boundary terms for such "
            "functions. It moves `L` from one factor of a product to the other. So there is a "
            "scalar differential operator `M`, which is `L` followed by its adjoint, such that",
            Formula("int_(R^d) (L F)' (L G) exp(-a |t|^2) dt", "int_(R^d) G M F exp(-a |t|^2) dt"),
            "for scalar functions `F` and `G`. It is determined by what it does to `exp(w)` as a "
            "function of `t`, where `w = s.t`. It multiplies that by",
            Formula("m(s, t)", in_variables(wave_factor(definition), _INVARIANTS), as_written=True),
        ),
    )


def _closed_form_section(definition: Definition) -> Section:
    form = derive_closed_form(definition)
    y, z = Symbol("|y|") ** 2, Symbol("|z|") ** 2
    distance = Symbol("|y - z|" if definition.sign < 0 else "|y + z|") ** 2
    wave = "exp(i t.y)" if definition.sign < 0 else "exp(t.y)"
    return Section(
        "The closed form",
        (
            f"The function `f` is a mean of functions `{wave}`, less the transform of the normal "
            "distribution. Expanding the square therefore leaves three kinds of integral: of two "
            "rows `y` and `z`, of one row and the normal transform, and of that transform alone. "
            "The two tools give",
            Formula("T", "c pi^(d/2) (n^(-1) sum_(j,k) A(Y_j, Y_k) - 2 sum_j B(Y_j) + n C)"),
            "where all indices run from 1 to `n`, and",
            part_formula("A(y, z)", form.pair, (y, z, distance)),
            part_formula("B(y)", form.single, (y,)),
            part_formula("C", form.constant, ()),
            *(
                ["The last two vanish because `L` annihilates the normal transform."]
                if not form.constant.polynomial
                else []
            ),
        ),
    )


def _kernel_section(definition: Definition, estimated: Estimated) -> Section:
    entries = kernel_entries(definition, estimated)
    envelope = forms.envelope(definition.sign)
    steps: list[Step] = [
        *without_pointers(kernel_steps(estimated, definition.sign)),
        "The statistic involves `L` applied to this process. Its kernel `K_L` comes from `K` by "
        "applying `L` to both arguments"
        + (", and is a matrix, since `L f` is a vector:" if definition.operator.is_vector else ":"),
    ]
    if not definition.operator.is_vector:
        (entry,) = entries
        steps.append(Formula("K_L(s, t)", product_of(envelope, _bracket(entry)), as_written=True))
    else:
        terms = (Symbol(f"k_{j} {_MATRICES[e.matrix]}") for j, e in enumerate(entries, 1))
        steps.append(Formula("K_L(s, t)", product_of(envelope, sum_of(*terms)), as_written=True))
        steps.append("where")
        steps += (Formula(f"k_{j}", _bracket(e), as_written=True) for j, e in enumerate(entries, 1))
    return Section("The kernel", tuple(steps))


def _bracket(entry: Entry) -> Expr:
    exponential, polynomial = (
        in_variables(p, _INVARIANTS) for p in (entry.exponential, entry.polynomial)
    )
    terms = [product_of(exponential, exp(w))] if entry.exponential else []
    return sum_of(*terms, *([product_of(-1, polynomial)] if entry.polynomial else []))


def _cycle_section(definition: Definition, estimated: Estimated) -> Section:
    bound, envelope = definition.least_a_of_limit, "-" if definition.sign < 0 else ""
    rate = "a" if definition.sign < 0 else "(a - 2)"
    edges = (
        path(definition, estimated, (q,)).polynomial.coefficients("ss", "tt", "st") for q in (1, 0)
    )
    no_limit = (
        "For `a <= 2` the integral for `kappa_1` diverges, since the kernel grows at least like "
        "`exp(2 |t|^2)` on the diagonal. The Gaussian process then has an infinite norm, and `T` "
        "has no limit distribution."
    )
    return Section(
        "The cumulants as cycles of kernels",
        (
            f"Let `a > {bound}`. We take as given, and do not prove here, that the remainder of "
            "the delta method vanishes under the integral too. Then `T` tends in distribution to "
            "`sum_j lambda_j N_j^2`, for independent standard normal `N_j`. The `lambda_j` are "
            "`c` times the eigenvalues of the kernel `K_L` under the weight, and the `r`-th "
            "cumulant `kappa_r` of the limit is `2^(r-1) (r-1)!` times the sum of their `r`-th "
            "powers. That sum is the integral of a cycle of `r` kernels. At each of its points "
            "`x_j` two operators `L` meet, and integration by parts joins them to one `M`. With "
            "`x_(r+1) = x_1`, and `M` acting on the first argument of `K`,",
            Formula(
                "kappa_r",
                "2^(r-1) (r-1)! c^r int prod_j M K(x_j, x_(j+1)) exp(-a |x_j|^2) dx_j",
            ),
            "The kernel `K` is an exponential part less a polynomial part. Let `q` be 1 for the "
            "first, and 0 for the second. The operator `M` turns either into `p_q(s, t) exp(q w "
            f"{envelope or '+'} (|s|^2 + |t|^2)/2)`, with the polynomials",
            *(
                Formula(f"p_{q}(s, t)", in_variables(edge, _INVARIANTS), as_written=True)
                for q, edge in zip((1, 0), edges, strict=True)
            ),
            "Choose a part `q_j` for each edge `j` of the cycle, with a minus sign for each "
            "polynomial part. In each coordinate, the exponents add up to `-x' C(q) x` for a "
            "symmetric matrix `C(q)` of size `r`. Since `|x_j.x_(j+1)|` is at most "
            f"`(|x_j|^2 + |x_(j+1)|^2)/2`, their sum is at most `-{rate} sum_j |x_j|^2`. So "
            "`C(q)` is positive definite, and each of these `2^r` integrals converges absolutely. "
            "Its value is `pi^(r d/2) D^(-d/2) P`. Here `D` is the determinant of `C(q)`, and `P` "
            "is the mean of the product of the `p_(q_j)(x_j, x_(j+1))`, when each coordinate of "
            "`(x_1, ..., x_r)` is independently normal with mean 0 and covariance matrix "
            "`(2 C(q))^(-1)`. The first tool gives that mean, one point `x_j` after the other.",
            "Rotations and reflections of the cycle leave the value unchanged. They sort the "
            "choices into classes, which are named by their number of exponential parts. Below, "
            "`D_(r,k)` and `P_(r,k)` belong to the class `k` of order `r`.",
            *([no_limit] if bound else []),
        ),
    )


def _cumulant_section(definition: Definition, estimated: Estimated, order: int) -> Section:
    cumulant = derive_family_cumulant(definition, order, estimated)
    terms = cumulant.terms
    steps: list[Step] = [
        "Here the matrix and the classes are as follows:",
        Formula("C(q)", cycle_matrix(definition, order)),
        forms.class_listing([term.symmetry for term in terms], "mean of", _product_of_edges),
        "The determinants are",
        *(constant_formula("D", term) for term in terms),
        *(_worked_means(definition, estimated, terms) if order == 1 else ["The means are"]),
        *(constant_formula("P", term) for term in terms),
        "Summing over the classes,",
        family_forms.sum_formula(cumulant),
    ]
    return Section(f"The cumulant `kappa_{order}`", tuple(steps))


def _product_of_edges(choice: tuple[int, ...]) -> str:
    r = len(choice)
    return " ".join(f"p_{q}(x_{j + 1}, x_{(j + 1) % r + 1})" for j, q in enumerate(choice))


def _worked_means(
    definition: Definition, estimated: Estimated, terms: Sequence[ClassValue]
) -> list[Step]:
    """A cycle of one kernel is short enough to be done by hand."""
    diagonals = []
    for (q,) in (term.symmetry.representative for term in terms):
        polynomial = path(definition, estimated, (q,)).renamed(t="s").polynomial.coefficients("ss")
        right = in_variables(polynomial, (Symbol("|x|") ** 2,))
        diagonals.append(Formula(f"p_{q}(x, x)", right, as_written=True))
    return [
        "With a single point `x`, the two polynomials are",
        *diagonals,
        "As `2 D |x|^2` is chi-squared with `d` degrees of freedom, `|x|^(2 k)` has the mean "
        "`d (d + 2) ... (d + 2 k - 2) / (2 D)^k`. So",
    ]
