"""The derivations of the statistic and of the fitted distributions, told step by step."""

from sympy import Symbol, factor

from bhep_derivations.render import paper
from bhep_derivations.render.steps import Formula, Section, stated_in
from bhep_derivations.symbolic import johnson, lognormal, pearson, statistic


def statistic_section() -> Section:
    """From the defining integral to three sums."""
    form = statistic.closed_form()
    return Section(
        "The statistic",
        (
            "Let `X_1, ..., X_n` be observations in `R^d`, and let `Y_1, ..., Y_n` be their "
            "residuals: the observations less the mean, times the inverse root of the covariance "
            "matrix. Write `s.t` for the inner product, `|t|` for the norm and `i` for the "
            "imaginary unit. Let `psi_n(t)` be the mean of the `exp(i t.Y_j)`. For `beta > 0`, "
            "let `phi_beta` be the normal density with mean 0 and covariance matrix `beta^2 I`. "
            "The statistic is",
            Formula(
                "T_(n,beta)",
                "n int_(R^d) |psi_n(t) - exp(-|t|^2/2)|^2 phi_beta(t) dt",
                source=paper.LIMIT,
            ),
            "The integral converges, as the square is at most 4. Expanding the square leaves three "
            "Gaussian integrals, and",
            Formula("T_(n,beta)", "sum_(j,k) A(|Y_j - Y_k|) + sum_j B(|Y_j|) + C"),
            "where all indices run from 1 to `n`, and",
            Formula("A(r)", form.pair.at(Symbol("r") ** 2)),
            Formula("B(r)", form.single.at(Symbol("r") ** 2)),
            Formula("C", form.constant.at(0)),
        ),
    )


def johnson_section() -> Section:
    """From the three transforms to densities, p-values and the moments of S_U."""
    families = {name: johnson.family(name) for name in johnson.TRANSFORMS}
    moments = ("E(Y)", "Var(Y)", "E((Y - E(Y))^3)", "E((Y - E(Y))^4)")
    return Section(
        "Johnson's transforms",
        (
            "A fit replaces the limit `T` of the statistic by a simpler variable with the same "
            "first moments. Let `Phi` and `phi` be the standard normal distribution function and "
            "density. Write `T = xi + lambda Y`, with `lambda > 0`. For numbers `gamma` and "
            "`delta > 0`, Johnson's system makes `Z = gamma + delta f(Y)` standard normal, for "
            "one of three increasing functions: that of the lognormal family `S_L` on `y > 0`, of "
            "the unbounded `S_U`, or of the bounded `S_B` on `0 < y < 1`. They are",
            *(Formula(f"f_{k}(y)", x.transform, source=paper.JOHNSON) for k, x in families.items()),
            "So the upper-tail probability of a value `t` inside the support is",
            Formula("p_J(t)", "1 - Phi(gamma + delta f((t - xi) / lambda))", source=paper.JOHNSON),
            "It is 1 below the support and 0 above it. Quantiles come from the inverses, at "
            "`u = (Z - gamma) / delta`:",
            *(Formula(f"f_{k}^(-1)(u)", x.inverse) for k, x in families.items()),
            "The density of `Y` is `delta f'(y) phi(gamma + delta f(y))`, with",
            *(Formula(f"f_{k}'(y)", x.derivative) for k, x in families.items()),
            "In `S_U` a power of `Y` is a sum of terms `exp(k u)`, whose means are Gaussian "
            "integrals. With `omega = exp(1/delta^2)` and `Omega = gamma/delta`,",
            *map(Formula, moments, johnson.unbounded_moments()),
            "The skewness and the kurtosis fix `gamma` and `delta`, and then the variance and the "
            "mean fix `lambda` and `xi`. The moments of `S_B` are no such finite sums, so the "
            "library integrates them numerically. `S_L` is the fit `L_3` below.",
        ),
    )


def pearson_section() -> Section:
    """From the two densities to their moments."""
    cosine_power, frequency = pearson.type_iv_exponents()
    return Section(
        "Pearson types VI and IV",
        (
            "A density `f` of Pearson's system has, for some constants `a`, `c_0`, `c_1` and "
            "`c_2`,",
            Formula("f'(y) / f(y)", "-(y - a) / (c_0 + c_1 y + c_2 y^2)", source=paper.PEARSON),
            "With `Q` the denominator, the derivative of `y^k Q f` integrates to zero. For mean 0, "
            "variance 1, skewness `gamma_1` and kurtosis `beta_2`, the cases `k = 0` to 3 give",
            *(Formula(name, value) for name, value in pearson.equation_constants().items()),
            "The same relation gives each moment of a given density from the lower ones. The fit "
            "is `T = eta + tau Y`, with mean `mu` and variance `sigma^2`.",
            "Type VI has a density proportional to `y^(p-1) (1 + y)^(-p-q)` for `y > 0`. "
            "For `q > 4`,",
            Formula("f'(y) / f(y)", factor(pearson.log_derivative(pearson.SHAPE_VI))),
            *_moment_formulas(pearson.type_vi_moments(), "VI"),
            "Type IV has the density `c_(m,nu) (1 + y^2)^(-m) exp(-nu arctan y)`. For `m > 5/2`,",
            Formula("f'(y) / f(y)", factor(pearson.log_derivative(pearson.SHAPE_IV))),
            *_moment_formulas(pearson.type_iv_moments(), "IV"),
            "For the constant, `y = tan theta` leads to Cauchy's beta integral of "
            "`(cos theta)^r exp(i c theta)` over `|theta| < pi/2`, with",
            Formula("r", cosine_power),
            Formula("c", frequency),
            Formula("c_(m,nu)", pearson.type_iv_constant(), source=paper.PEARSON),
            "The two gamma functions above the bar are complex conjugates.",
        ),
    )


def lognormal_section() -> Section:
    """From the moments of exp(m + s Z) to the two fits."""
    two, three = lognormal.two_parameter_fit(), lognormal.three_parameter_fit()
    return Section(
        "The lognormal fits",
        (
            "For `W = exp(m + s Z)` with a standard normal `Z`, the Gaussian integral gives",
            Formula("E(W^k)", lognormal.raw_moment(Symbol("k"))),
            "In terms of `a = exp(s^2)` and the mean `ell`,",
            Formula("Var(W)", lognormal.central_moment(2)),
            Formula("E((W - ell)^3)", lognormal.central_moment(3)),
            "The fit `L_2` gives `W` the mean `mu` and the variance `sigma^2`:",
            *stated_in(paper.LOGNORMAL, Formula("s_2^2", two.s_squared), Formula("m_2", two.m)),
            "The fit `L_3` is `eta + W`. Its skewness rises with `a`, and so determines it:",
            *stated_in(
                paper.LOGNORMAL,
                Formula("gamma_1", three.skewness),
                Formula("s_3", three.s),
                Formula("ell", three.ell),
                Formula("eta", three.eta),
                Formula("m_3", three.m),
            ),
        ),
    )


def _moment_formulas(moments: pearson.CentralMoments, family: str) -> list[Formula]:
    return stated_in(
        paper.PEARSON,
        Formula("E(Y)", moments.mean),
        Formula("Var(Y)", moments.variance),
        Formula("gamma_1", moments.skewness, source=paper.equation(f"pearson{family}_skew")),
        Formula("beta_2", moments.kurtosis, source=paper.equation(f"pearson{family}_kurt")),
        Formula("tau", "sigma / Var(Y)^(1/2)"),
        Formula("eta", moments.eta),
    )
