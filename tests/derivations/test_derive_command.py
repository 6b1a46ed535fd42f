"""`bhep-derive`, and the generated module that it keeps fresh."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import bhep
import bhep_derivations as bd
from bhep_derivations._cli import main
from bhep_derivations.codegen import python
from bhep_derivations.render import report
from bhep_derivations.verify import library
from bhep_derivations.verify.check import Check


@pytest.fixture
def module(tmp_path, monkeypatch):
    """A copy of the first generated module, which the command takes for the real one."""
    real, *others = python.generated_modules()
    copy = replace(real, path=tmp_path / real.path.name)
    copy.path.write_text(real.path.read_text(), newline="\n")  # also from a CRLF checkout
    monkeypatch.setattr(python, "generated_modules", lambda: [copy, *others])
    return copy.path


@pytest.fixture
def no_traces(monkeypatch):
    monkeypatch.setattr(report, "trace_checks", lambda *_: [])


@pytest.mark.parametrize("generated", python.generated_modules(), ids=lambda each: each.path.name)
def test_generated_module_is_fresh(generated):
    assert generated.is_current(), f"{generated.path} is stale: run `{python.MEND_COMMAND}`"


def test_plain_command_shows_the_steps_and_passes_its_checks(capsys):
    assert main([]) == 0
    shown = capsys.readouterr().out
    for line in (
        "Delta(q) = g^4 - b^2 g^2 (q_1^2 + q_2^2 + q_3^2 + q_4^2) + b^4 (q_1 q_3 - q_2 q_4)^2",
        "D_3 = (1 + 3 b + b^2) (1 + 5 b + 5 b^2)",
        "Passed: kappa_4(1, 1) equals the kernel's trace by quadrature to 50 digits.",
        "L_1 h^2 = 4 b^8",
        "f_U(y) = arsinh(y)",
        "[paper, eq. (12)]",
        "23 of 23 checks passed.",
    ):
        assert line in shown


@pytest.mark.parametrize(
    ("estimated", "bracket", "checks"),
    [("none", "- 1)", 3), ("mean", "- (1 + w))", 2), ("covariance", "- (1 + w^2 / 2))", 2)],
)
def test_other_hypotheses_pass_their_checks_to_50_digits(estimated, bracket, checks, capsys):
    assert main(["--order", "4", "--estimated", estimated]) == 0
    shown = capsys.readouterr().out
    assert f"(exp(w) {bracket}\n" in shown
    assert shown.count("to 50 digits") == 2
    assert f"{checks} of {checks} checks passed" in shown
    assert "[paper" not in shown


def test_another_statistic_shows_its_steps_and_passes_its_checks(capsys):
    assert main(["--test", "ksd", "--estimated", "none"]) == 0
    shown = capsys.readouterr().out
    for line in (
        "L f = nabla f + t f",
        "K_L(s, t) = exp(-(|s|^2 + |t|^2) / 2) (k_1 I + k_2 t s')",
        "D_(4,2o) = (2 a + 1)^2 (2 a + 3)^2 / 16",
        "Passed: kappa_4 at d = 6 and a = 9/2, against the Gram matrices of the sectors, to 30",
        "11 of 11 checks passed.",
    ):
        assert line in shown
    assert "[paper" not in shown
    assert shown.startswith(bd.statistic("ksd").steps(()).partition("High-precision")[0])


def test_a_failed_check_gives_status_1(monkeypatch, capsys):
    monkeypatch.setattr(report, "trace_checks", lambda *_: [Check("`1 = 2`", "1", False)])
    assert main(["--order", "1"]) == 1
    output = capsys.readouterr()
    assert "FAILED: 1 = 2" in output.out
    assert "check failed: 1 = 2" in output.err


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_text(path.read_text().replace("83 * b**4", "84 * b**4")),
        lambda path: path.write_bytes(b"\xff\x00def ("),
        Path.unlink,
    ],
    ids=["one digit", "garbage", "missing"],
)
def test_check_names_the_command_that_mends_the_module(module, damage, capsys):
    fresh = module.read_bytes()
    assert main(["--check"]) == 0
    damage(module)
    assert main(["--check"]) == 1
    assert "bhep-derive --write" in capsys.readouterr().err
    assert main(["--write"]) == 0
    assert module.read_bytes() == fresh


def test_windows_line_ends_are_not_stale(module):
    module.write_bytes(module.read_bytes().replace(b"\n", b"\r\n"))
    assert main(["--check"]) == 0


@pytest.mark.usefixtures("no_traces")
def test_steps_are_shown_without_the_module_and_say_what_is_unchecked(module, capsys):
    module.unlink()
    assert main(["--order", "2"]) == 0
    output = capsys.readouterr()
    assert "kappa_2 = " in output.out
    assert "the library is left unchecked" in output.err
    assert main(["--order", "2", "--check"]) == 1


def test_a_new_process_mends_a_broken_library_to_the_same_bytes(tmp_path):
    library = Path(bhep.__file__).parent
    shutil.copytree(library, tmp_path / "bhep")
    broken = {
        tmp_path / "bhep" / generated.path.relative_to(library): generated
        for generated in python.generated_modules()
        if generated.test in ("bhep", "ehs")
    }
    for path in broken:
        path.write_text("raise SystemExit(99)")
    script = (
        "import bhep_derivations.render.report, bhep_derivations._cli as c;"
        "exit(any(c.main(['--write', '--test', test]) for test in ('bhep', 'ehs')))"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path), "PYTHONHASHSEED": "1"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
    assert all(path.read_bytes() == each.source().encode() for path, each in broken.items())


def test_finite_sample_flag_shows_those_steps_and_heeds_their_checks(monkeypatch, capsys):
    monkeypatch.setattr(library, "series_check", lambda: Check("`1 = 2`", "1", False))
    assert main(["--finite-sample"]) == 1
    assert "Moments at sample size n" in capsys.readouterr().out


def test_finite_sample_with_known_parameters(capsys):
    assert main(["--finite-sample", "--estimated", "none"]) == 0
    assert "n kappa_2 = 2 (n - 1) (1 + 4 b)^(-d/2)" in capsys.readouterr().out


def test_emit_writes_each_file_and_replaces_only_its_own(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        assert main(["--emit", "R", "a.R", "--emit", "c", "a.c"]) == 0
        assert capsys.readouterr().out == "Wrote a.R\nWrote a.c\n"
    Path("a.R").unlink()
    mine = Path("a.c").read_text() + "int main(void) { return 0; }\n"
    Path("a.c").write_text(mine)
    assert main(["--emit", "r", "a.R", "--emit", "c", "a.c"]) == 2
    assert "will not replace a.c: it was edited" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == [mine]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--emit fortran a.f", "r or c, not 'fortran'"),
        ("--emit c a.c --order 5", "neither --order"),
        ("--test hv --order 5", "at most 4"),
        ("--test hv --finite-sample", "--finite-sample is for BHEP only"),
        ("--test hv --correction", "--correction is for BHEP only"),
        ("--test hv --emit c a.c", "--emit is for BHEP only"),
        ("--emit c a --latex ./a", "a file of its own"),
        ("--finite-sample --estimated mean", "none or both, not mean"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("no_traces")
def test_latex_goes_to_the_file(tmp_path, capsys):
    path = tmp_path / "new" / "steps.tex"
    assert main(["--order", "2", "--latex", str(path)]) == 0
    assert r"\kappa_{2}" in path.read_text()
    assert capsys.readouterr().out == f"Wrote {path}\n"


@pytest.mark.usefixtures("no_traces")
def test_latex_replaces_its_own_file_and_no_other(tmp_path, capsys):
    path = tmp_path / "paper.tex"
    assert main(["--order", "1", "--latex", str(path)]) == 0
    assert main(["--order", "2", "--latex", str(path)]) == 0
    assert r"\kappa_{2}" in path.read_text()
    path.write_text(r"\documentclass{article} Two years of work.")
    assert main(["--order", "2", "--latex", str(path)]) == 2
    assert f"will not replace {path}: bhep-derive did not write it" in capsys.readouterr().err
    assert path.read_text().endswith("Two years of work.")


@pytest.mark.usefixtures("no_traces")
@pytest.mark.parametrize("target", [".", "file/steps.tex"])
def test_an_unusable_path_gives_status_2(tmp_path, target, capsys):
    (tmp_path / "file").touch()
    assert main(["--order", "1", "--latex", str(tmp_path / target)]) == 2
    assert str(tmp_path) in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments",
    [
        "--order 0",
        "--order 11",
        "--order x",
        "--check --write",
        "--order 2 --finite-sample",
        "--estimated variance",
        "--emit r",
        "--test energy",
    ],
)
def test_unusable_arguments_give_status_2(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())
