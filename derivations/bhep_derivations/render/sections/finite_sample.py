"""The derivation of the moments at sample size n, told step by step."""

from bhep_derivations.render.steps import Formula, Listing, Section
from bhep_derivations.symbolic.finite_sample import derived_form, invariants
from bhep_support.patterns import Pattern, patterns

_ROW_NAMES = "ijklmnpqrstu"


def finite_sample_sections() -> list[Section]:
    """The derivation, for `bhep-derive` to show."""
    return [_reduction(), *map(_pattern_section, (1, 2, 3)), _evaluation()]


def _reduction() -> Section:
    form = derived_form()
    return Section(
        "Moments at sample size n",
        (
            "With `b = beta^2`, the statistic is `T = 1 + C + S`. Here `S` is the sum of the pair "
            "terms `w_2 exp(-r_2 |Y_j - Y_k|^2)` over distinct `j` and `k`, and of the single "
            "terms `w_1 exp(-r_1 |Y_j|^2)` over `j`:",
            Formula("C", form.constant),
            Formula("w_2", form.pair.weight),
            Formula("r_2", form.pair.rate),
            Formula("w_1", form.single.weight),
            Formula("r_1", form.single.rate),
            "Under normality `Y_j.Y_k = n v_j.v_k` with `v_j = P u_j`, where `u_j` is the `j`-th "
            "unit vector less its mean, and `P` is a uniformly random projection of rank `d` in "
            "dimension `n - 1`. "
            "A product of `r` terms is therefore a multiple of the exponential of minus the trace "
            "of `M P`, for a matrix `M` of rank at most `r`. The mean of that exponential is "
            "`1F1(a; c; -M)`, with `a = d/2` and `c = (n - 1)/2`.",
            "It depends only on which indices coincide. So the mean of `S^r` is a sum over the "
            "patterns below: ways, times `n (n - 1) ...` with one factor for each row involved, "
            "times the weights `w` of the terms, times `1F1(a; c; -M)`. The eigenvalues of `M` are "
            "given by their elementary symmetric functions `e_1`, `e_2`, ..., the first being the "
            "trace. Those that vanish are left out.",
        ),
    )


def _pattern_section(order: int) -> Section:
    found = list(enumerate(patterns(order), 1))
    table = Listing(
        ("pattern", "indices of the terms", "rows", "ways"),
        tuple((str(k), _indices(p), str(p.rows), str(p.ways)) for k, p in found),
    )
    formulas = (
        Formula(f"e_{degree}({k})", value)
        for k, pattern in found
        for degree, value in enumerate(invariants(pattern), 1)
    )
    return Section(f"The {len(found)} index patterns of order {order}", (table, *formulas))


def _indices(pattern: Pattern) -> str:
    return " ".join(f"({','.join(_ROW_NAMES[row] for row in s)})" for s in pattern.summands)


def _evaluation() -> Section:
    return Section(
        "The hypergeometric function of rank up to three",
        (
            "In the eigenbasis of `M` the exponential is a product of factors `exp(-m p)`, one for "
            "each eigenvalue `m`, where `p` is a diagonal entry of `P` and has the beta "
            "distribution with parameters `a` and `c - a`. Rodrigues' formula expands each factor "
            "in the monic orthogonal polynomials `pi_k` of that distribution:",
            Formula("exp(-m p)", "sum_(k>=0) g_k(m) pi_k(p)"),
            Formula("g_k(m)", "(-m)^k 1F1(a + k; c + 2 k; -m) / k!"),
            "With `rho_(i,j,k)` the mean of the product of `pi_i`, `pi_j` and `pi_k` at three "
            "different diagonal entries,",
            Formula("1F1(a; c; -M)", "sum_(i,j,k) rho_(i,j,k) g_i(m_1) g_j(m_2) g_k(m_3)"),
            "The library finds the `rho_(i,j,k)` by recurrences and sums this series. The checks "
            "compare it with a power series in `M` that uses none of this.",
        ),
    )
