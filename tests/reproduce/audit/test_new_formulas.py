"""Statements that the published paper does not have."""

import pytest
import sympy

import bhep_derivations as bd
from bhep_reproduce.audit.engine.auditing import audit_formula
from bhep_reproduce.audit.engine.reading import read_formula
from reproduce.audit.documents import PAPER

WEIGHTS = r"\varphi_\beta(s)\varphi_\beta(t)\,\D s\,\D t"


def verdicts(latex):
    return {finding.verdict for finding in audit_formula(read_formula(latex, PAPER)).findings} - {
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
        (r"\lim_{\beta\to0}\gamma_1(1,\beta) \approx @", "2.828", "2.829"),
    ],
)
def test_digits(latex, right, wrong):
    assert verdicts(latex.replace("@", right)) == {"agrees"}
    assert verdicts(latex.replace("@", wrong)) == {"differs"}


@pytest.mark.parametrize(
    "latex",
    [
        r"\gamma_1 = 3.71",
        r"\kappa_1 \sim \frac52\beta^6, \beta\to0",
        r"\kappa_1(d,\beta) \to 1, d\to\infty",
        r"\kappa_1(d,\beta) \sim \beta^6",
        r"\kappa_1(1,\beta) \sim 2.501\beta^6, \beta\to0",
        r"\kappa_2(d,\beta) < \kappa_1(d,\beta)",  # true, but beyond the algebra
        r"\kappa_{11}(2,1) = 0.5",
        r"\E[T_{n,\beta}] = \kappa_1",
        r"K(s,t) = K(-s,-t)",
        r"\beta^2 = d",
        r"\delta > 0",
        r"If $\gamma_1(d,\beta) > 1$, take Type VI.",
        r"For $n=50$, $d=2$ and $\beta=1$, $\gamma_1 = 1.35$.",
        r"For $d\ge5$, $\gamma_1(d,1) < 1$.",
        r"With known parameters, $\kappa_1(d,\beta) = 1 - a_\beta^{-d/2}$.",
        r"For $\nu=0$, $\Var(Y) = 1/(2m-3)$.",
        r"For $\beta=1$ and $d=1$, $\gamma_1=1.2413$, and for $d=2$, $\gamma_1=2.1287$.",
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
