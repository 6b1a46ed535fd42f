import re

import pytest

from bhep_reproduce.audit.engine.formulas.expected import against_expected
from bhep_reproduce.audit.latex.statements import statements_of
from bhep_reproduce.audit.limits import LimitExceeded
from reproduce.audit.documents import PAPER, audit_of, edited, failures, line_of, objections, paper

A = r"a_\beta = 1 + 2\beta^2"
D0 = r"D_0 = \Delta(0,0,0,0) = g^4"
LAST_OF_P3 = r"\frac{d(d+2)b^8}{2D_3^2}"


def test_every_expected_formula_holds():
    result = audit_of(paper(), "formulas")
    verdicts = {finding.id: finding.verdict for finding in result.findings}
    assert not result.failures
    constants = [
        f"appendix/{letter}_{name}" for letter in "DP" for name in ("3", "2a", "2o", "1", "0")
    ]
    derived = ["cumulants/kernel", "cumulants/kappa_3", "theorem/kappa_4", "statistic/closed_form"]
    assert {verdicts[id] for id in [*constants, *derived, "appendix/g/2"]} == {"proved"}
    assert verdicts["cumulants/kappa4"] == verdicts["statistic/weight"] == "agrees"


def test_a_wrong_coefficient_comes_with_its_evidence():
    (finding,) = audit_of(edited("83b^4", "84b^4"), "formulas").failures
    assert (finding.id, finding.verdict) == ("appendix/P_0", "differs")
    assert finding.place.line == line_of("83b^4")
    assert finding.evidence["term"] == "84b^4"
    assert finding.evidence["difference"] == r"\frac{b^8d(d+2)}{4g^8}"
    point, printed, derived = re.fullmatch(
        "at (.*): printed (.*), derived (.*)", finding.evidence["values"]
    ).groups()
    assert point == "d = 2, beta = 0.7"
    assert float(printed) - float(derived) == pytest.approx(
        0.49**8 * 8 / (4 * 1.98**8), rel=0.01, abs=0
    )


def test_a_wrong_definition_is_one_finding():
    result = audit_of(edited(A, r"a_\beta = 1 + 3\beta^2"), "formulas")
    assert [finding.id for finding in result.failures] == ["cumulants/a_beta"]
    (user,) = (finding for finding in result.findings if finding.id == "cumulants/kappa_1")
    assert r"taking a_\beta as derived" in user.how


@pytest.mark.parametrize(
    ("old", "new", "id"),
    [
        (r"48\{D_4", r"24\{D_4", "theorem/kappa_4"),
        (r"\Delta(0,1,0,1)", r"\Delta(0,0,1,1)", "appendix/D_2o"),
        (r"\mathcal{L}_1\mathcal{L}_3", r"\mathcal{L}_1\mathcal{L}_2", "appendix/class_2o"),
        ("1,4,4,2,4,1", "1,4,2,4,4,1", "appendix/class_counts"),
        ("16 terms", "15 terms", "appendix/terms"),
        ("0&-bq_2&g", "0&-bq_3&g", "appendix/C"),
        ("(-1)^{4-|E|}", "(-1)^{3-|E|}", "appendix/subset_sum"),
        (r"\|s-t\|", r"\|s+t\|", "cumulants/kernel"),
        (r"\sum_{j,k=1}^n", r"\sum_{j,k=2}^n", "statistic/closed_form"),
        ("2^{2m-2}", "2^{2m-1}", "pearson_IV/constant"),
        (r"\mu + \tau", r"\mu - \tau", "pearson_IV/eta"),
        (r"\log(t-\eta)", r"\log(t+\eta)", "lognormal3/tail"),
        (r"$\Delta(q)^{-d/2}$", r"$\Delta(q)$", "appendix/G_alone"),
        (D0, D0.replace("D_0", "D_1"), "appendix/D_0"),
        ("$q > 4$", "$q < 4$", "pearson_VI/range"),
        (D0, D0 + r"\\ \quad + 1", "appendix/D_0"),
        (D0, D0 + r", \quad D_0 = g^5", "appendix/D_0/2"),
        (A, A + "+10^{-150}", "cumulants/a_beta"),
        (A, A + "+(d-1)(d-2)(d-3)(d-5)(d-10)", "cumulants/a_beta"),
        (A, r"a_\beta = 1 + {2\beta}^2 + \phantom{-}1", "cumulants/a_beta"),
        (A, r"a_\beta = 1 + (1+d+\beta+p+q+m)^{200}", "cumulants/a_beta"),
        ("(1 + b)^2(1 + 3b)^2", "{1 + b}^2(1 + 3b)^2", "appendix/D_2o"),
    ],
)
def test_a_wrong_formula_differs(old, new, id):
    assert failures(edited(old, new), "formulas") == [(id, "differs")]


@pytest.mark.parametrize(
    ("old", "new", "id", "reason"),
    [
        (LAST_OF_P3, "d(d+2)b^8/2D_3^2", "appendix/P_3", "a/bc"),
        (r"\beta^{12}", r"\beta^12", "cumulants/kappa_3", "braces are missing"),
        (LAST_OF_P3, r"\frac{d(d+2)z^8}{2D_3^2}", "appendix/P_3", "z is not among"),
        (LAST_OF_P3, r"\frac{d(d+2b^8}{2D_3^2}", "appendix/P_3", "not expected"),
        (LAST_OF_P3, r"\frac{1}{d-d}", "appendix/P_3", "divides by zero"),
        (D0, D0 + ", + 1", "appendix/D_0", "list"),
        (D0, D0 + r"\text{ or so}", "appendix/D_0", "not among"),
        (D0, r"D_0 = \Delta(0,0,0,0)", "appendix/D_0", "no side states"),
        (D0, r"D_0 = \Delta(0,0,0,0) \le g^4", "appendix/D_0", r"\le"),
        (D0, D0.replace("D_0", "D_5"), "appendix/D_0", "stands where"),
        (A, r"a_\beta = a_\beta", "cumulants/a_beta", "no side states"),
        # True, since the two angles add up to a right angle, but beyond the algebra.
        (A, A + r"+\arctan d+\arctan(1/d)-\pi/2", "cumulants/a_beta", "no proof"),
    ],
)
def test_what_is_uncertain_is_unreadable(old, new, id, reason):
    (finding,) = audit_of(edited(old, new), "formulas").failures
    assert (finding.id, finding.verdict, finding.place.line) == (id, "unreadable", line_of(old))
    assert reason in finding.how


@pytest.mark.parametrize("hidden", ["% {}\n", r"\iffalse {} \fi", r"\phantom{{{}}}", ""])
def test_a_formula_that_is_not_printed_is_missing(hidden):
    assert failures(edited(D0, hidden.format(D0)), "formulas") == [("appendix/D_0", "unreadable")]


def test_each_place_of_a_formula_is_expected():
    assert failures(edited("$g = 1 + 2b$", ""), "formulas") == [("appendix/g", "unreadable")]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (A, r"2\beta\cdot\beta+1 =: a_{\beta}"),
        (A, r"a_\beta \coloneqq \tfrac12\bigl[4\beta^2+2\bigr]"),
        (r"a_\beta^{-3d/2}", r"\frac{1}{\sqrt{(1+6\beta^2+12\beta^4+8\beta^6)^d}}"),
        (r"(a_\beta c_\beta)^{-d/2}", r"c^{-\frac d2}_\beta a_\beta^{-0.5d}"),
        (r"3\kappa_2(d,\beta)^2", r"3\kappa_2^2(d,\beta)"),
        (r"\log\ell - \frac{1}{2}\log a", r"\ln(\ell/\sqrt a)"),
        (r"1 + s^\top t", r"1 + \langle t, s\rangle"),
        (r"\sum_{j,k=1}^n", r"\sum\limits_{k=1}^n\sum_{j=1}^{n}"),
        (r"\Delta(0,1,1,1)", r"\Delta(1,1,0,1)"),
        (LAST_OF_P3, r"{(d^2+2d)\beta^{16} \over 2{D_3}^2}"),
        (r"\mathrm{d}x_1\cdots\mathrm{d}x_4", r"\,dx_1\,dx_2\,dx_3\,dx_4"),
        (D0, D0 + r"\quad\text{for all } d\ge1"),
        (D0, r"\begin{array}{rcl} D_0 &=& g^4 \end{array}"),
    ],
)
def test_another_form_of_a_right_formula_holds(old, new):
    assert failures(edited(old, new), "formulas") == []


@pytest.mark.parametrize(
    "formula",
    [
        "9^{9^{9^9}}",
        r"\beta^{1000000000}",
        r"\exp(\exp(\exp(\exp(9))))",
        "(10^{99})!",
        "1" * 200,
        "(" * 100 + "1" + ")" * 100,
        r"1+2\beta^2+(1+d+p+q+m+\nu)^{500}-(\nu+m+q+p+d+1)^{500}",
        "+".join("1" * 20_000),
    ],
    ids=lambda formula: formula[:20],
)
def test_a_formula_past_a_limit_is_refused(formula):
    with pytest.raises(LimitExceeded, match=r"line \d+: .*limit"):
        audit_of(edited(A, rf"a_\beta = {formula}"), "formulas")


@pytest.mark.parametrize(
    ("old", "new", "id"),
    [
        (r"\overline{X}_n = \frac{1}{n}", r"\overline{X}_n = \frac{1}{n-1}", "mean"),
        ("S_n = n^{-1}", "S_n = (n-1)^{-1}", "covariance"),
        (
            r"\overline{X}_n)(X_j - \overline{X}_n)^\top",
            r"\overline{X}_n)^\top(X_j - \overline{X}_n)",
            "covariance",
        ),
        ("S_n^{-1/2}", "S_n^{-1}", "residuals"),
        (r"\lambda_jN_j^2", r"\lambda_j^2N_j^2", "chi_square_sum"),
        ("c_2x^2", "c_2x^3", "pearson_equation"),
        ("1 - F_{P,", "1 - F_{J,", "pearson_pvalue"),
        ("(d)>q_", "(d)<q_", "tail_error"),
        (r"q_{1-\alpha}", r"q_{\alpha}", "tail_error"),
        (r"E_M(d,\beta) = \max", r"E_M(d,\beta) = \min", "max_tail_error"),
        (r"\min\{E_J", r"\max\{E_J", "worst_best_error"),
        (r"\widehat{p}_{M,r} \le", r"\widehat{p}_{M,r} \ge", "rejection_rate"),
    ],
)
def test_a_definition_is_held_against_what_the_library_computes(old, new, id):
    assert failures(edited(old, new), "formulas") == [(f"definitions/{id}", "differs")]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            r"(X_j - \overline{X}_n)(X_j - \overline{X}_n)^\top",
            r"(X_jX_j^\top - \bar X_n\bar X_n^\top)",
        ),
        (r"\frac{\mathbb{P}", r"\frac{0\cdot\alpha+\Pr"),
        (r"E_M(d,\beta) = \max", r"E_M(d,\beta) := \sup"),
        ("$q > 4$", "$4 < q$"),
    ],
)
def test_another_form_of_a_definition_agrees(old, new):
    assert objections(edited(old, new), "formulas") == []


def test_our_own_form_of_each_definition_gives_the_library_s_values():
    computed = [each for each in PAPER.theory().expectations().values() if each.examples]
    assert len(computed) == 13
    for each in computed:
        (statement,) = statements_of(each.shown)
        decision = against_expected(statement.tokens, each, PAPER.theory(), each.scope)
        assert decision.verdict == "agrees", each.id


def test_a_retyped_cyclic_integral_is_proved_without_writing_out_the_kernel():
    cycle = PAPER.theory().expectations()["cumulants/cycle_integral"]
    (statement,) = statements_of(cycle.shown.replace(r"\int", r"(2-1)\int"))
    assert (
        against_expected(statement.tokens, cycle, PAPER.theory(), cycle.scope).verdict == "proved"
    )
