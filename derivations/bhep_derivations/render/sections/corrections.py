"""The derivation of the terms in 1/n, told step by step."""

from sympy import Expr, Mul, Pow, Rational, Symbol, factor, symbols

from bhep_derivations.render.forms import factors_of, in_reading_order, product_of, sum_of
from bhep_derivations.render.steps import Formula, Section, Step
from bhep_derivations.symbolic.corrections import (
    ORDERS,
    CorrectionTerm,
    derive_expansion,
)
from bhep_derivations.symbolic.factored import factored
from bhep_derivations.symbolic.hypergeometric import MAX_RANK, expansion_term
from bhep_derivations.symbolic.symbols import b, d, g


def correction_sections() -> list[Section]:
    """The expansion of one index pattern, and the coefficient of 1/n in each cumulant."""
    return [_method(), *map(_coefficient_section, ORDERS)]


def _method() -> Section:
    return Section(
        "Expanding the cumulants in powers of `1/n`",
        (
            "Put `b = beta^2`, `g = 1 + 2 b`, `a = d/2` and `c = (n - 1)/2`. The `r`-th moment of "
            "the statistic is a sum over index patterns, which bhep-derive --finite-sample lists. "
            "Each adds a multiple of `1F1(a; c; -c X)`, where the matrix `X` has at most the rank "
            "`r`, and a limit as `n` grows. For large `c`,",
            Formula("1F1(a; c; -c X)", "det(I + X)^(-a) (1 + Q_1 / c + Q_2 / c^2 + ...)"),
            "Let `x_i` be the eigenvalues of `X`, and `partial_i` the derivative by `x_i`. "
            "Muirhead's differential equations, multiplied by `x_i` and added up, say that the "
            "function `F` on the left obeys",
            Formula("sum_i x_i (1 + x_i) partial_i F + a F sum_i x_i", "-L F / c"),
            Formula(
                "L",
                "sum_i x_i^2 partial_i^2 + sum_(i<k) x_i x_k (partial_i - partial_k) / (x_i - x_k)",
            ),
            "In the variables `z_i = x_i / (1 + x_i)`, the left side only multiplies each "
            "monomial of `Q_j` by its degree. So each `Q_j` follows from the one before. With "
            "`e_k` the elementary symmetric functions of the `z_i`, the first two are",
            *(Formula(f"Q_{j}", _in_invariants(j)) for j in (1, 2)),
            "The `r`-th moment grows like `n^r`, so its term in `1/n` needs them up to `Q_(r+1)`. "
            "The moments give the cumulants, in which all positive powers of `n` cancel:",
            Formula("kappa_r(n)", "kappa_r + c_r / n + O(n^(-2))"),
            "Like `kappa_r` itself, `c_r` is a sum of terms `D^(-d/2) P`. Each `D` is the limit of "
            "the determinant of an index pattern, or a product of such limits. The same steps, "
            "taken once more, give the terms in `1/n^2`. They are checked below, but not printed.",
        ),
    )


def _in_invariants(j: int) -> Expr:
    e, a = symbols(f"e_1:{MAX_RANK + 1}"), Symbol("a")
    coefficients: dict[Expr, Expr] = {}
    for (*powers, power_of_a), value in expansion_term(j).terms():
        monomial = Mul(*(x ** int(k) for x, k in zip(e, powers, strict=True)))
        term = Rational(int(value.p), int(value.q)) * a ** int(power_of_a)
        coefficients[monomial] = coefficients.get(monomial, 0) + term
    return sum(monomial * factor(value) for monomial, value in coefficients.items())


def _coefficient_section(order: int) -> Section:
    terms = derive_expansion(order)[1]
    names = [f"({order},{k})" for k in range(1, len(terms) + 1)]
    constants: list[Step] = []
    for name, term in zip(names, terms, strict=True):
        D = product_of(*factors_of(factored(term.D, completely=True), b, g))
        constants.append(Formula(f"D_{name}", D, as_written=True))
        constants.append(Formula(f"P_{name}", _factor(term), as_written=True))
    total = sum_of(
        *(product_of(Symbol(f"D_{name}") ** (-d / 2), Symbol(f"P_{name}")) for name in names)
    )
    return Section(
        f"The term in `1/n` of `kappa_{order}`",
        ("With the constants", *constants, "it is", Formula(f"c_{order}", total, as_written=True)),
    )


def _factor(term: CorrectionTerm) -> Expr:
    """P, in the products d (d + 2) ... that the paper uses for its own."""
    summands = []
    for k, above, below in term.summands():
        rising = (in_reading_order(d + 2 * j) for j in range(k))
        powers = (x.as_base_exp() for x in factors_of(below, b, g) if x != 1)
        divisors = (Pow(base, -power, evaluate=False) for base, power in powers)
        summands.append(product_of(*rising, *factors_of(above, b, g), *divisors))
    return sum_of(*summands)
