"""The steps as text and as LaTeX."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest
import sympy as sp
from sympy.parsing import sympy_parser

from bhep_derivations.render import report
from bhep_derivations.render.latex import as_latex, mathematics
from bhep_derivations.render.sections import cumulants, distributions
from bhep_derivations.render.sections.known_parameters import known_parameter_section
from bhep_derivations.render.steps import Formula, Section
from bhep_derivations.render.terminal import WIDTH, as_text
from bhep_support.checks import BOTH_ESTIMATED

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module")
def sections():
    return [
        *report.main_sections(BOTH_ESTIMATED),
        *(cumulants.cumulant_section(order, BOTH_ESTIMATED) for order in (1, 2, 6)),
        *report.main_sections(()),
        *report.main_sections(("covariance",)),
        known_parameter_section(),
    ]


def test_text_is_ascii_and_fits_the_terminal(sections):
    text = as_text(sections)
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= WIDTH


def test_printed_formulas_read_back_as_the_same_numbers():
    shown = [
        cumulants.kernel_section(BOTH_ESTIMATED),
        cumulants.cumulant_section(5, BOTH_ESTIMATED),
    ]
    shown += [known_parameter_section(), distributions.johnson_section()]
    shown += [cumulants.lower_orders_section(BOTH_ESTIMATED), distributions.statistic_section()]
    shown += [distributions.pearson_section(), distributions.lognormal_section()]
    rules = (
        sympy_parser.auto_number,
        sympy_parser.convert_xor,
        sympy_parser.implicit_multiplication,
    )
    formulas = [s for section in shown for s in section.steps if isinstance(s, Formula)]
    formulas = [replace(f, source="") for f in formulas if isinstance(f.right, sp.Expr)]
    formulas = [f for f in formulas if not isinstance(f.right, sp.MatrixBase)]
    assert len(formulas) > 50
    for formula in formulas:
        symbols = sorted(formula.right.free_symbols, key=str)
        point = {x: sp.Float(5.3 + k / 7, 30) for k, x in enumerate(symbols)}
        names = {x.name: value for x, value in point.items()} | {
            "i": sp.I,
            "Gamma": sp.gamma,
            "arsinh": sp.asinh,
        }
        text = " ".join(as_text([Section("", (formula,))]).partition(" =")[2].split())
        read = sympy_parser.parse_expr(text, names, rules)
        assert abs(complex(read / formula.right.xreplace(point).doit()) - 1) < 1e-14, text


@pytest.mark.parametrize(
    ("plain", "tex"),
    [
        ("D_2a^(-d/2)", "D_{2a}^{-d/2}"),
        ("c_(m,nu)", r"c_{m,\nu}"),
        ("exp(q_j x_j.x_(j+1))", r"\exp(q_{j}x_{j}^\topx_{j+1})"),
        ("sum_(k>=0) 0.5 Var(Y)", r"\sum_{k\ge0}0.5\operatorname{Var}(Y)"),
    ],
)
def test_plain_notation_in_latex(plain, tex):
    assert mathematics(plain).replace(" ", "") == tex


def test_a_long_numerator_leaves_its_fraction_and_keeps_its_sign():
    x, y = sp.symbols("x y")
    long = sum(1000 * x**k for k in range(1, 12))
    tex = as_latex([Section("", (Formula("z", 1 - sp.Mul(3, long, 1 / y)),))])
    bare = re.sub(r"\\penalty900|\\break\\mbox\{\}|\s", "", tex)
    assert r"z=1-\frac{3}{y}(1000x^{11}+" in bare


def complaints_of_latex(sections, folder):
    (folder / "steps.tex").write_text(as_latex(sections))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "steps.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout
    return re.findall("Overfull.*", run.stdout)


@needs_latex
def test_document_compiles_and_stays_on_the_page(sections, tmp_path):
    prose = Section("Signs: 5% of #1", ("a_b ^ {c} & ~ \\ $ < > |\nand a second line",))
    assert complaints_of_latex([*sections, prose], tmp_path) == []


@needs_latex
def test_a_formula_that_runs_off_the_page_would_be_noticed(tmp_path):
    assert complaints_of_latex([Section("Wide", (Formula("x", "1" * 200),))], tmp_path)
