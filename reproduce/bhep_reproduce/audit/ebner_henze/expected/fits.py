"""What the paper should print about the Johnson, Pearson and lognormal distributions."""

from collections.abc import Iterator

from sympy import Expr, I, Symbol, exp, fraction, gamma, solve

from bhep_derivations.symbolic import lognormal, pearson
from bhep_reproduce.audit.algebra.interpreter import interpret_latex
from bhep_reproduce.audit.algebra.printing import latex
from bhep_reproduce.audit.algebra.scope import Scope
from bhep_reproduce.audit.algebra.tree import Node, add, exact, mul, symbol
from bhep_reproduce.audit.algebra.vectors import coefficients
from bhep_reproduce.audit.ebner_henze.expected.symbols import FREE
from bhep_reproduce.audit.engine.paper import Expectation
from bhep_reproduce.audit.limits import Unreadable

_DENSITY = "from the density"
_LOGNORMAL = "by matching the moments of exp(m + sZ)"
_A = Symbol(r"A_{m,\nu}")


def _in_mean_and_variance(order: Node) -> Node:
    latex = {"1": r"\mu", "2": r"\sigma^2"}.get(str(exact(order)))
    return interpret_latex(latex, FREE) if latex else Node("indexed", r"\kappa", (order,))


_FITTED = FREE.extended(rules={r"\kappa_": _in_mean_and_variance})


def expectations() -> Iterator[Expectation]:
    yield from (*_johnson(), *_lognormal(), *_pearson())


def _inequality(id: str, head: str, bound: str, scope: Scope, source: str = "") -> Expectation:
    """A lower bound that goes with a formula. The paper may leave it out."""
    return Expectation(id, head, bound, scope, source, ">", required=False)


def _johnson() -> Iterator[Expectation]:
    unbounded = r"\gamma+\delta\operatorname{arsinh}(\frac{t-\xi}{\lambda})"
    bounded = r"\gamma+\delta\log(\frac{t-\xi}{\xi+\lambda-t})"
    cases = (
        rf"\begin{{cases}}1, & t\le\xi \\ 1-\Phi[{bounded}], & \xi<t<\xi+\lambda \\"
        r"0, & t\ge\xi+\lambda\end{cases}"
    )
    tail = r"\widehat p_J(t;d,\beta)"
    for family, score, value in (
        ("SU", unbounded, rf"1-\Phi[{unbounded}]"),
        ("SB", bounded, cases),
    ):
        of_t = score.replace("{t-", "{T-").replace("-t}", "-T}")
        yield Expectation(f"johnson/{family}_transform", "Z", of_t, FREE)
        yield Expectation(f"johnson/{family}_tail", tail, value, FREE)


def _moment_expectations(
    family: str, distribution: pearson.CentralMoments, names: dict[str, str], parameter: Symbol
) -> Iterator[Expectation]:
    def short(expression: Expr) -> str:
        radicand = fraction(pearson.type_iv_moments().variance)[0]
        return latex(expression.xreplace({radicand: _A}))

    second = latex(distribution.variance + distribution.mean**2)
    scope = _FITTED.extended({**names, r"\tau": short(distribution.tau)})
    moments = [interpret_latex(each, scope) for each in ("1", latex(distribution.mean), second)]

    def expectation(operand: Node) -> Node:
        parts = coefficients(operand, symbol("Y"))
        if len(parts) > len(moments):
            raise Unreadable("only the first two moments of Y are known here")
        return add(*map(mul, parts, moments))

    scope = scope.extended(rules={r"\mathbb{E}": expectation})
    for name, head, value in (
        ("mean", r"\mathbb{E}(Y)", distribution.mean),
        ("variance", r"\mathrm{Var}(Y)", distribution.variance),
        ("tau", r"\tau", distribution.tau),
        ("eta", r"\eta", distribution.eta),
    ):
        yield Expectation(f"pearson_{family}/{name}", head, short(value), scope, _DENSITY)
    for name, head, value in (
        ("skewness", r"\gamma_1", distribution.skewness),
        ("kurtosis", r"\beta_2", distribution.kurtosis),
    ):
        head = rf"{head}^{{\mathrm{{{family}}}}}"
        yield Expectation(f"pearson_{family}/{name}", head, short(value), scope, _DENSITY)
    last_pole = max(solve(fraction(distribution.fourth)[1], parameter))
    source = "as the range in which four moments exist"
    yield _inequality(f"pearson_{family}/range", parameter.name, latex(last_pole), scope, source)


def _type_iv_constant() -> str:
    """With the product of the two conjugate gamma functions written as a squared modulus."""
    constant = pearson.type_iv_constant()
    first, second = sorted((f for f in constant.atoms(gamma) if f.has(I)), key=str)
    if first.args[0].conjugate() != second.args[0]:
        return latex(constant)
    return latex(constant.xreplace({first: Symbol(f"|{latex(first)}|^2"), second: 1}))


def _pearson() -> Iterator[Expectation]:
    type_iv = pearson.type_iv_moments()
    names = {_A.name: latex(fraction(type_iv.variance)[0]), r"c_{m,\nu}": _type_iv_constant()}
    scope = _FITTED.extended(names)
    density = latex(pearson.SHAPE_VI / Symbol("B(p,q)"))
    yield Expectation("pearson/location_and_scale", "T", r"\eta+\tau Y", FREE)
    yield _inequality("pearson/scale", r"\tau", "0", FREE)
    density_iv = rf"c_{{m,\nu}}{latex(pearson.SHAPE_IV)}"
    yield Expectation("pearson_IV/density", "f_Y(y)", density_iv, scope)
    yield Expectation("pearson_VI/density", "f_Y(y)", density, FREE)
    yield _inequality("pearson_VI/shape", "p", "0", FREE)
    yield _inequality("pearson_VI/support", "y", "0", FREE)
    yield Expectation(
        "pearson_IV/A", _A.name, names[_A.name], scope, "as the numerator of the variance"
    )
    source = "from the density, by Cauchy's beta integral"
    yield Expectation("pearson_IV/constant", r"c_{m,\nu}", names[r"c_{m,\nu}"], scope, source)
    yield from _moment_expectations("VI", pearson.type_vi_moments(), {}, pearson.q)
    yield from _moment_expectations("IV", type_iv, names, pearson.m)


def _fit_expectations(k: int, shift: Expr | int, scope: Scope) -> Iterator[Expectation]:
    """The fitted variable, and its upper tail from solving for the normal variable."""
    m, s, t, Z = (Symbol(name, positive=True) for name in (f"m_{k}", f"s_{k}", "t", "Z"))
    variable = shift + exp(m + s * Z)
    (score,) = solve(variable - t, Z, check=False)
    name, tail = f"lognormal{k}", rf"\widehat p_{{L_{k}}}(t;d,\beta)"
    yield Expectation(
        f"{name}/law",
        r"T_\beta(d)",
        latex(variable),
        scope,
        relation=r"\approx",
    )
    source = "by solving the fitted distribution for Z"
    yield Expectation(f"{name}/tail", tail, rf"1 - \Phi({latex(score)})", scope, source)
    yield _inequality(f"{name}/support", "t", latex(variable - exp(m + s * Z)), scope)


def _lognormal() -> Iterator[Expectation]:
    two, three = lognormal.two_parameter_fit(), lognormal.three_parameter_fit()
    names = {
        "s_2": rf"\sqrt{{{latex(two.s_squared)}}}",
        "m_2": latex(two.m),
        "s_3": latex(three.s),
        r"\ell": latex(three.ell),
        r"\eta": latex(three.eta),
        "m_3": latex(three.m),
    }
    scope = _FITTED.extended(names)
    for name, head, derived in (
        ("lognormal2/s", "s_2^2", latex(two.s_squared)),
        ("lognormal2/m", "m_2", names["m_2"]),
        ("lognormal3/skewness", r"\gamma_1", latex(three.skewness)),
        ("lognormal3/s", "s_3", names["s_3"]),
        ("lognormal3/ell", r"\ell", names[r"\ell"]),
        ("lognormal3/eta", r"\eta", names[r"\eta"]),
        ("lognormal3/m", "m_3", names["m_3"]),
    ):
        yield Expectation(name, head, derived, scope, _LOGNORMAL)
    yield from _fit_expectations(2, 0, scope)
    yield from _fit_expectations(3, Symbol(r"\eta"), scope)
    below = "lognormal3/below_support", r"\widehat p_{L_3}(t;d,\beta)", "1"
    yield Expectation(*below, scope, required=False)
