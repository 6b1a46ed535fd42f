"""The steps as text and as LaTeX."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest
import sympy as sp
from sympy.parsing import sympy_parser

import bhep_derivations as bd
from bhep_derivations.render import paper, report
from bhep_derivations.render.latex import as_latex
from bhep_derivations.render.line_breaks import broken
from bhep_derivations.render.mathematics import as_mathematics, mathematics
from bhep_derivations.render.sections import cumulants, distributions
from bhep_derivations.render.sections.family import family_sections
from bhep_derivations.render.sections.known_parameters import known_parameter_section
from bhep_derivations.render.steps import Formula, Section
from bhep_derivations.render.terminal import WIDTH, as_text
from bhep_derivations.symbolic.family.built_in import built_in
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
        *family_sections(built_in("hv"), BOTH_ESTIMATED, [1, 4]),
        *family_sections(built_in("deht"), BOTH_ESTIMATED, [3]),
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
    shown += family_sections(built_in("dehu"), BOTH_ESTIMATED, [1, 2])
    formulas = [s for section in shown for s in section.steps if isinstance(s, Formula)]
    formulas = [replace(f, source="") for f in formulas if isinstance(f.right, sp.Expr)]
    formulas = [f for f in formulas if not isinstance(f.right, sp.MatrixBase)]
    assert len(formulas) > 100
    for formula in formulas:
        # Names such as |t| are no names to SymPy's parser.
        symbols = sorted(formula.right.free_symbols, key=lambda x: (-len(x.name), x.name))
        point = {x: sp.Float(5.3 + k / 7, 30) for k, x in enumerate(symbols)}
        text = " ".join(as_text([Section("", (formula,))]).partition(" =")[2].split())
        names = {"i": sp.I, "Gamma": sp.gamma, "arsinh": sp.asinh}
        for k, x in enumerate(symbols):
            name = x.name if x.name.isidentifier() else f"odd_{k}"
            text, names[name] = text.replace(x.name, name), point[x]
        assert abs(complex(read(text, names) / formula.right.xreplace(point).doit()) - 1) < 1e-14, (
            text
        )


def read(text, names):
    rules = sympy_parser.auto_number, sympy_parser.convert_xor, sympy_parser.implicit_multiplication
    return sympy_parser.parse_expr(text, names, rules)


def test_the_identities_that_lead_to_the_papers_third_cumulant_hold():
    steps = cumulants.lower_orders_section(BOTH_ESTIMATED).steps
    formulas = [step for step in steps if isinstance(step, Formula)]
    names = {"beta": bd.beta} | {f.left: f.right.doit() for f in formulas[:3]}
    typed = [f for f in formulas if isinstance(f.right, str)]
    assert len(typed) == 6
    for formula in typed:
        for side in formula.right.split("="):
            assert sp.cancel(read(formula.left, names) - read(side.strip(), names)) == 0


def test_a_form_that_is_not_the_derived_one_is_never_called_the_papers(monkeypatch):
    printed = paper.third_cumulant_brackets()
    printed["1"][1].pop()
    monkeypatch.setattr(paper, "third_cumulant_brackets", lambda: printed)
    with pytest.raises(ArithmeticError, match="class 1 of kappa_3"):
        cumulants.lower_orders_section(BOTH_ESTIMATED)


def test_every_factor_of_the_fourth_cumulant_is_worked_out():
    steps = cumulants.cumulant_section(4, BOTH_ESTIMATED).steps
    values = {step.left: step.right for step in steps if isinstance(step, Formula)}
    b, g = (sp.Symbol(name, positive=True) for name in "bg")
    point = {b: sp.Rational(9, 4), g: sp.Rational(11, 2), bd.beta: sp.Rational(3, 2), bd.d: 7}
    for term in bd.cumulant(4).classes[2:]:
        images = [
            x for left, x in values.items() if re.fullmatch(rf"L.* h_{term.name}(\^\d)?", left)
        ]
        series = 1 + sum(
            sp.binomial(-point[bd.d] / sp.S(2), k) * image.xreplace(point).doit() / term.D**k
            for k, image in enumerate(images, start=1)
        )
        assert (series - term.P).subs(point) == 0


def test_the_source_is_plain_and_every_display_is_punctuated(sections):
    source = as_latex(sections)
    assert not re.search(r"newcommand\{\\formula|\\def|\\penalty|\\break|\\mbox", source)
    assert max(map(len, source.splitlines())) <= 100
    labels = re.findall(r"\\label\{(.*?)\}", source)
    assert len(set(labels)) == len(labels)
    assert set(re.findall(r"\\eqref\{(.*?)\}", source)) < set(labels)
    ends = re.findall(r"(\S)\s*(?:\\label\{\S*\})?\n\\end\{(?:equation|align)\}\s*(\S)", source)
    assert len(ends) == source.count(r"\begin{equation}") + source.count(r"\begin{align}")
    assert all(mark == "," if following.islower() else mark in ",." for mark, following in ends)


def test_breaking_a_formula_loses_nothing():
    tex = as_mathematics(bd.cumulant(3, test="deht").classes[1].P, as_written=False)
    for limit in (15, 42):
        lines = broken(tex, limit)
        assert len(lines) > 10
        assert " ".join(line.removeprefix(r"\times ") for line in lines) == tex


@pytest.mark.parametrize(
    ("plain", "tex"),
    [
        ("D_2a^(-d/2)", "D_{2a}^{-d/2}"),
        ("|F| |x - m|^2 x x'", r"|F|\|x-m\|^2xx^\top"),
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
    assert r"z&=1\notag\\&\quad-\frac{3}{y}(1000x^{11}+" in re.sub(r"\s", "", tex)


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
