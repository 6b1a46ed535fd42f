"""What the paper should print about the statistic, the kernel and the cumulants."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Expr, Mul, Symbol, expand, factor

from bhep_derivations.symbolic import statistic
from bhep_derivations.symbolic.cumulants import Term, abbreviations, derive_cumulant, rising_factors
from bhep_derivations.symbolic.symbols import b, beta, d
from bhep_reproduce.audit.algebra.printing import latex, signed_sum
from bhep_reproduce.audit.ebner_henze.expected.cumulants import chi_square_factor, moment
from bhep_reproduce.audit.ebner_henze.expected.limit_scope import WEIGHT, kernel, limit_scope
from bhep_reproduce.audit.engine.paper import Expectation
from bhep_reproduce.audit.latex.commands import IN_DISTRIBUTION

_POWER_SUM = r"\sum_{j\ge1}\lambda_j^{%s}"

_GAUSSIAN = "from the kernel and the Gaussian integral"
_CHI_SQUARE = "from the cumulant generating function of a squared normal variable"
_MOMENTS = "from the relation between moments and cumulants"


def expectations() -> Iterator[Expectation]:
    yield from (*_statistic_and_kernel(), *_traces(), *_moments(), *_closed_forms())


def _closed_form(order: int) -> str:
    """kappa_1, kappa_2 or kappa_3 in the paper's a_beta, b_beta and c_beta."""
    cumulant = derive_cumulant(order)
    return signed_sum((cumulant.scale * t.weight, _abbreviated(t)) for t in cumulant.terms)


def _abbreviated(term: Term) -> str:
    def short(expression: Expr) -> Expr:
        factors = factor(expression).as_powers_dict()
        for name, value in abbreviations().items():
            parts = factor(value.subs(beta**2, b)).as_powers_dict()
            times = min((factors.get(part, 0) for part in parts), key=abs)
            factors.update({part: factors.get(part, 0) - times for part in parts})
            factors[Symbol(name.replace("beta", r"\beta"))] = times
        return Mul(*(base**power for base, power in factors.items())).subs(b, beta**2)

    summands = (
        Mul(*rising_factors(s.k), short(s.numerator.as_expr() / term.D**s.depth))
        for s in term.summands
    )
    bracket = "".join(f"+{latex(summand)}" for summand in summands)
    base = "" if term.D == 1 else latex(short(term.D) ** (-d / 2))
    return base + (f"[1{bracket}]" if bracket else "")


def _statistic() -> str:
    form = statistic.closed_form()
    pair = latex(form.pair.at(Symbol(r"\|Y_j-Y_k\|^2")))
    single = latex(-form.single.at(Symbol(r"\|Y_j\|^2")))
    return rf"\sum_{{j,k=1}}^n {pair} - \sum_{{j=1}}^n {single} + {latex(form.constant.at(0))}"


def _statistic_and_kernel() -> Iterator[Expectation]:
    scope = limit_scope()
    waves = r"\frac1n\sum_{j=1}^n\exp(i t^\top Y_j)"
    distance = r"n\int_{\mathbb R^d}|\psi_n(t)-\exp(-\|t\|^2/2)|^2\varphi_\beta(t)\mathrm dt"
    yield Expectation("statistic/weight", r"\varphi_\beta(t)", WEIGHT, scope)
    yield Expectation("statistic/characteristic_function", r"\psi_n(t)", waves, scope)
    yield Expectation("statistic/integral", r"T_{n,\beta}", distance, scope)
    source = "by integrating the statistic's definition"
    yield Expectation("statistic/closed_form", r"T_{n,\beta}", _statistic(), scope, source)
    source = "as the covariance of the influence functions"
    yield Expectation("cumulants/kernel", "K(s,t)", kernel(), scope, source)


def _traces() -> Iterator[Expectation]:
    scope, scale, fourth = limit_scope(), chi_square_factor(), derive_cumulant(4).scale
    cycle = (
        r"\int_{(\mathbb R^d)^r}K(t_1,t_2)K(t_2,t_3)\cdots K(t_r,t_1)"
        r"\prod_{\ell=1}^r\varphi_\beta(t_\ell)\mathrm dt_1\cdots\mathrm dt_r"
    )
    square = r"\int_{(\mathbb R^d)^4}K(s,t)K(t,u)K(u,v)K(v,s)" + "".join(
        [*(rf"\varphi_\beta({x})" for x in "stuv"), *(rf"\mathrm d{x}" for x in "stuv")]
    )
    for name, head, derived in (
        ("power_sum", r"\kappa_r", scale + _POWER_SUM % "r"),
        ("cycle_integral", r"\kappa_r", scale + cycle),
        ("kappa_4_integral", r"\kappa_4", f"{fourth}{square}"),
        ("kappa_4_power_sum", r"\kappa_4", f"{fourth}{_POWER_SUM % 4}"),
    ):
        cyclic = f"{_CHI_SQUARE}, with the trace as a cyclic integral"
        source = cyclic if "integral" in name else _CHI_SQUARE
        yield Expectation(f"cumulants/{name}", head, derived, scope, source)
    yield Expectation("cumulants/factor", "", scale, scope, _CHI_SQUARE, relation="")
    for name, head, terms, relation in (
        ("chi_square_sum", r"T_\beta(d)", r"_{j\ge1}", IN_DISTRIBUTION["="]),
        ("reference", r"T_{\beta,m}^{\mathrm{ref}}(d)", "_{j=1}^m", "="),
    ):
        derived = rf"\sum{terms}\lambda_jN_j^2"
        yield Expectation(f"definitions/{name}", head, derived, scope, "", relation, required=False)


def _moments() -> Iterator[Expectation]:
    scope, fourth = limit_scope(), moment(4, central=True)
    at_one = fourth.xreplace({kappa: Symbol(f"{kappa}(1,1)") for kappa in fourth.free_symbols})
    for id, head, derived in (
        ("cumulants/mean", r"\kappa_1", r"\kappa_1"),
        ("cumulants/variance", r"\kappa_2", r"\kappa_2"),
        ("cumulants/third_moment", r"\kappa_3", r"\kappa_3"),
        ("cumulants/mu_4", r"\mu_4", latex(fourth)),
        ("appendix/mu_4", r"\mu_4(1,1)", latex(at_one)),
        ("moments/kurtosis", r"\beta_2", latex(expand(fourth / moment(2, central=True) ** 2))),
    ):
        yield Expectation(id, head, derived, scope, _MOMENTS)
    yield Expectation("moments/mu", r"\mu", r"\kappa_1", scope)
    yield Expectation("moments/sigma", r"\sigma^2", r"\kappa_2", scope)
    yield Expectation("moments/skewness", r"\gamma_1", scope.definitions[r"\gamma_1"], scope)


def _closed_forms() -> Iterator[Expectation]:
    numbers = {name: value for name, value in limit_scope().definitions.items() if name != "q"}
    scope = replace(limit_scope(), definitions=numbers, vectors=frozenset())
    for name in abbreviations():
        head = name.replace("beta", r"\beta")
        yield Expectation(f"cumulants/{name}", head, scope.definitions[head], scope, _GAUSSIAN)
    for r in (1, 2, 3):
        yield Expectation(f"cumulants/kappa_{r}", rf"\kappa_{r}", _closed_form(r), scope, _GAUSSIAN)
