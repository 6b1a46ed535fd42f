"""Statements that the published paper does not have."""

import json

import pytest
import sympy

import bhep
import bhep_derivations as bd
from bhep_reproduce.audit.ebner_henze.paper import about_another_statistic
from bhep_reproduce.audit.engine.auditing import audit_formula
from bhep_reproduce.audit.engine.reading import read_formula
from bhep_reproduce.audit.reports.data import as_json
from bhep_reproduce.audit.reports.page import page
from bhep_reproduce.audit.reports.terminal import summary
from reproduce.audit.documents import PAPER, audit_of, with_remark

WEIGHTS = r"\varphi_\beta(s)\varphi_\beta(t)\,\D s\,\D t"


def verdicts(latex, paper=PAPER):
    return {finding.verdict for finding in audit_formula(read_formula(latex, paper)).findings} - {
        "note"
    }


@pytest.mark.parametrize(
    ("latex", "right", "wrong"),
    [
        (r"\kappa_7 = @\tr(A^7)", "46080", "5040"),
        (r"\mu_5(d,\beta) = \kappa_5 + @\kappa_2\kappa_3", "10", "9"),
        (r"\E[T_\beta(d)^3] = \kappa_3 + @\mu\sigma^2 + \mu^3", "3", "2"),
        (r"\gamma_1 = \sqrt{@}\,\tr(A^3)/\tr(A^2)^{3/2}", "8", "6"),
        (r"\kappa_r = @(r-1)!\sum_j\lambda_j^r, \quad r\ge1", "2^{r-1}", "2^r"),
        (r"\kappa_2 = @\int_{\R^d}\int_{\R^d}K(s,t)^2" + WEIGHTS, "2", "1"),
        (r"\kappa_1(2,\beta) = (2b/g)^@", "3", "2"),
        (r"\kappa_1(1,1) = 1 - \sqrt3/@", "2", "3"),
        (r"For $d=2$ and $\beta=1$, $\E T = @/27$.", "8", "7"),
        (r"If $(d,\beta)=(2,1)$, then $\kappa_1 = @/27$.", "8", "7"),
        (r"Without the spectrum, which we do not need, $\kappa_3 = @\tr(A^3)$.", "8", "6"),
        (r"In the bivariate case $\kappa_1 = @\beta^6a_\beta^{-3}$.", "8", "6"),
        (r"With $S_r=\tr(A^r)$, $\kappa_3 = @S_3$.", "8", "6"),
        (r"\Delta(1,0,1,0) = @_\beta^2", "b", "c"),
        (r"\kappa_1(d,\beta) @ 1", "<", ">"),
        (r"\beta_2(d,\beta) @ 3", ">", r"\le"),
        (r"\kappa_1 \sim \frac{d(d+2)(d+4)}{@}\beta^6 \quad (\beta\to0)", "6", "8"),
        (r"\kappa_1(1,\beta) = \frac52\beta^6 + O(\beta^{@}), \beta\downarrow0", "8", "9"),
        (r"\kappa_1(1,\beta) = \frac52\beta^6(1 + o(@)), \beta\to0", "1", r"\beta^2"),
        (r"\lim_{\beta\to0}\beta_2(1,\beta) = @", "15", "12"),
        (r"\kappa_2 \sim @\beta^{-d} \text{ as } \beta\to\infty", "2^{1-d}", "2^{-1}"),
        (r"\kappa_r = 2^{r-1}@\tr(A^r)", "(r-1)!", "r!"),
        (r"For $d\ge@$, $(d-1)\kappa_2 > 0$.", "2", "1"),
        (r"$\kappa_1(2,\beta) < 8/27$ for $\beta\in(0,1@$.", ")", "]"),
        (r"For $d\ge@$, $\kappa_2 = o(1/\beta)$ as $\beta\to\infty$.", "2", "1"),
        (r"\lim_{d\to\infty}\beta_2(d,1) = @", "3", "4"),
        (r"As $d\to\infty$, $\kappa_6 \sim @(1+4b+3b^2)^{-d}(1+4b)^{-d/2}$.", "3840", "384"),
        (r"\lim_{\beta\to\infty}\kappa_2^{@} = \infty", "-1", "2"),
        (
            r"\kappa_1(2,\beta) = 8b^3 - 48b^4 + 192b^5 - 640b^6 + @b^7 + O(b^8), \beta\to0",
            "1920",
            "0",
        ),
        (r"\frac{\partial}{\partial\beta}\kappa_1(2,\beta) = @\beta^5/a_\beta^4", "48", "24"),
        (r"For $\beta=2$, $\int_{\R^d}\|t\|^2\varphi_\beta(t)\,\D t = @d$.", "4", "2"),
        (r"\kappa_1(2,\beta) = 8b^3(1 - @b) + \cdots, \beta\to0", "6", "5"),
        (r"c_1(2,1) = @/81", "8", "7"),
        (r"For $d=2$ and $\beta=1$, $\E T_{n,\beta} = 8/27 + @/(81n) + O(1/n^2)$.", "8", "7"),
        (r"\kappa_2(n) = \kappa_2 + c_@/n + O(n^{-2})", "2", "1"),
        (r"\kappa_6 = @\tr(A^6)", "3{,}840", "3{,}841"),
        (r"\kappa_1(2,\beta)/3 = @\beta^6/a_\beta^3", r"\frac83", "2.66"),
        (r"\gamma_1(d,\beta) \xrightarrow{\beta\to\infty} @", "0", "1"),
    ],
)
def test_a_true_statement_is_proved_and_its_neighbour_differs(latex, right, wrong):
    assert verdicts(latex.replace("@", right)) == {"proved"}
    assert verdicts(latex.replace("@", wrong)) == {"differs"}


# The digits are those that the paper prints elsewhere, or follow from a chi-square distribution.
@pytest.mark.parametrize(
    ("latex", "right", "wrong"),
    [
        (r"\kappa_4(1,1) \approx @\times10^{-3}", "1.655", "1.654"),
        (r"\kappa_4(1,1) = @\ldots", "0.001654", "0.001655"),
        (r"For $d=2$ and $\beta=1$, $\gamma_1 = @$.", "1.24129", "1.24130"),
        (r"R_{0.05}^{(P)}(2,1) = @", "0.00107", "-0.00107"),
        (r"E_J(2,1) < @\%", "1", "0.5"),
        (r"\max_{(d,\beta)}E_P(d,\beta) \approx @\%", "3.15", "3.16"),
        (r"For $@\le d\le5$, $\gamma_1(d,1) < 2$.", "2", "1"),
        (r"\lim_{n\to\infty}n(\kappa_1(n,2,1) - 8/27) \approx @", "0.0988", "0.0987"),
        (r"\lim_{\beta\to0}\gamma_1(1,\beta) \approx @", "2.828", "2.829"),
    ],
)
def test_digits(latex, right, wrong):
    assert verdicts(latex.replace("@", right)) == {"agrees"}
    assert verdicts(latex.replace("@", wrong)) == {"differs"}


@pytest.mark.parametrize(
    "latex",
    [
        r"\gamma_1 = 1.24",
        r"\kappa_1 \sim \frac52\beta^6, \beta\to0",
        r"\kappa_1(d,\beta) \sim \beta^6",
        r"\kappa_1(1,\beta)/3 \sim 0.833\beta^6, \beta\to0",
        r"\kappa_2(d,\beta) < \kappa_1(d,\beta)",  # true, but beyond the algebra
        r"\kappa_{11}(2,1) = 0.5",
        r"\E[T_{n,\beta}] = \kappa_1",
        r"K(s,t) = K(-s,-t)",
        r"\beta^2 = d",
        r"\kappa_2(d-1,\beta) > 0",
        r"For $d=2$ and for $\beta=1$, $\kappa_1(d,\beta)=8/27$.",
        r"For $d=2$, \begin{align}\mu&=\kappa_1\intertext{and always}&=8b^3/g^3.\end{align}",
        r"\kappa_1(n) = \kappa_1 + c_1/n + o(n^{-2})",  # beyond the terms that we have
        r"c_2 = 0",  # Pearson's constant
        r"\kappa_1(2,\beta)/3 = 2.67\beta^6/a_\beta^3",
        r"\kappa_3 = 0{,}008\tr(A^3)",
        r"\kappa_3 = 8{,}000\tr(A^3)",
        r"0,2 < \kappa_1(2,1)",
        r"\kappa_1(2,1) = 0.3 = 3/10",
        r"\kappa_1(0.5,2) < 1",
        r"\lim_{\beta\to0}\kappa_1 = \beta",
        r"As $\beta\to\infty$, $\kappa_1\downarrow1$.",
        r"As $\beta\to0$, $\kappa_1(1,\beta)\sim\frac52\beta^6+100\beta^8$.",
        r"As $\beta\to0$, $\kappa_1=O(\beta^6)$. This is uniform in $d$.",
        r"For $d<1$, $\kappa_1<0.5$.",
        r"For Type IV, $\E(Y)=p/(q-1)$.",
        r"\delta > 0",
        r"If $\gamma_1(d,\beta) > 1$, take Type VI.",
        r"For $n=50$, $d=2$ and $\beta=1$, $\gamma_1 = 1.35$.",
        r"For $d\ge5$, $\gamma_1(d,1) < 1$.",
        r"With known parameters, $\kappa_1(d,\beta) = 1 - a_\beta^{-d/2}$.",
        r"For $\nu=0$, $\Var(Y) = 1/(2m-3)$.",
        r"For $\beta=1$ and $d=1$, $\kappa_1=z$, and for $d=2$, $\gamma_1=1.2413$.",
        r"Let $d=2$. For all $d$, $\kappa_1(d,\beta) = 8b^3/g^3$ is not true.",
    ],
)
def test_what_is_open_neither_passes_nor_differs(latex):
    assert verdicts(latex) == {"unreadable"}


def test_a_leading_term_is_the_one_that_sympy_finds():
    x = sympy.Symbol("x", positive=True)
    exact = sympy.factor(bd.cumulant(2).expr.subs(bd.d, 2)).subs(bd.beta, x)
    coefficient, exponent = exact.as_leading_term(x).as_coeff_exponent(x)
    latex = rf"\kappa_2(2,\beta) \sim @\beta^{{{exponent}}}, \beta\to0"
    assert verdicts(latex.replace("@", sympy.latex(coefficient))) == {"proved"}
    assert verdicts(latex.replace("@", sympy.latex(coefficient + 1))) == {"differs"}


@pytest.mark.parametrize(
    ("latex", "words"),
    [
        (r"Save for $d=2$, $\kappa_1(d,\beta) = 8b^3/g^3$.", "holds for d = 2, and fails at d = 1"),
        (r"\kappa_1(1,2) = 8/27", "are read as (d, beta)"),
        (r"\lambda_1(1,2) < 1", "are read as (beta, d)"),
        (r"\kappa_1(d,\beta) < 0.999", "0.99984697 against 0.999"),
        (r"\int_{\R^d}\log\|t\|\cdot\varphi_\beta(t)\,\D t = 1", "its integral is not"),
        (r"\kappa_{11}(2,1) = 0.5", "up to order 10"),
        (r"E_J(d,1) < 0.1", "only as a number"),
        (r"\kappa_1(2,1) \approx 0{,}296", "decimal sign"),
    ],
)
def test_the_reason_is_the_real_one(latex, words):
    assert words in audit_formula(read_formula(latex, PAPER)).findings[-1].how


@pytest.mark.parametrize(
    "latex",
    [
        r"For $\beta\ge0$, $\kappa_1>0$.",
        r"$\kappa_1<1$ implies $d\ge2$.",
        r"$z=\kappa_1(2,1)$ and $z=1/2$, so $z<1$.",
        r"For $d=2$ and $\beta=1$, $E_J=0.5$ and $E_J<1$.",
    ],
)
def test_a_false_claim_does_not_pass_for_a_condition_or_an_abbreviation(latex):
    assert not audit_formula(read_formula(latex, PAPER)).passes()


def test_each_report_lists_a_new_formula_with_its_conditions():
    result = audit_of(with_remark(r"For $d\ge2$ and $\beta=1$, $d\kappa_2>\kappa_2$."), "formulas")
    assert result.passes(strict=True)
    (new,) = (each for each in json.loads(as_json(result))["findings"] if each.get("new"))
    assert (new["verdict"], new["conditions"]) == ("proved", [r"d \ge 2", r"\beta = 1"])
    for report in summary(result), page(result):
        assert r"d \ge 2, \beta = 1" in report


@pytest.mark.parametrize(("test", "a"), [("hv", 5), ("ehs", 0.5)])
def test_the_cumulants_of_another_statistic(test, a):
    paper, value = about_another_statistic(test), bhep.cumulant(2, 3, test=test, a=a)
    latex = rf"For $d=3$ and $a={a}$, $\Var(T) = 2\tr(A^2) \approx @$."
    assert verdicts(latex.replace("@", f"{value:.7f}"), paper) == {"agrees"}
    assert verdicts(latex.replace("@", f"{value + 2e-7:.7f}"), paper) == {"differs"}
    assert verdicts(r"\kappa_1(2,1) > 0", paper) == {"unreadable" if test == "hv" else "agrees"}


def test_a_moment_statistic_is_proved_for_all_a_above_2_and_no_fewer():
    paper = about_another_statistic("hv")
    assert verdicts(r"a\kappa_2 > 2\kappa_2", paper) == {"proved"}
    assert verdicts(r"a\kappa_2 > 3\kappa_2", paper) == {"differs"}


@pytest.mark.parametrize("order", [1, 4])
def test_the_classes_after_the_first_are_of_the_order_that_limits_assume(order):
    _, second, *others = bd.cumulant(order).classes
    for each in (second, *others):
        top, bottom = sympy.fraction(sympy.together(each.P))
        assert sympy.degree(top, bd.d) <= 2 * order
        assert sympy.degree(top, bd.beta) <= sympy.degree(bottom, bd.beta)
        assert sympy.degree(each.D, bd.beta) == sympy.degree(second.D, bd.beta)
        assert min(sympy.Poly(each.D - second.D, bd.beta).coeffs()) >= 0
