"""Programs written against the R and C files of a release give the same numbers with today's."""

import shutil
import subprocess
from pathlib import Path

import pytest

from bhep_derivations._cli import main

RELEASE = Path(__file__).parent / "e80eace"
R_CALLS = """
source("emitted.R")
cat(sprintf("%.17g", c(
  bhep_moments(d = 2, beta = 1)[c("mean", "sd", "skewness", "excess_kurtosis")],
  bhep_moments(1, 0.1), bhep_pvalue(c(0.5, 1), d = 2, beta = 1),
  bhep_pvalue(t = -0.01, d = 10, beta = 1, minus_one = TRUE), bhep_pvalue(-0.01, 10, 1, TRUE))))
"""
C_CALLS = r"""
#include <stdio.h>
int bhep_moments(int d, double beta, double out[4]);
int main(void)
{
    double out[4];
    for (int d = 0; d < 100; d += 33) {
        printf("%d ", bhep_moments(d, 0.3, out));
        if (d) printf("%.17g %.17g %.17g %.17g ", out[0], out[1], out[2], out[3]);
    }
}
"""
COMMANDS = {
    "R": [["Rscript", "--vanilla", "--default-packages=stats", "calls.R"]],
    "c": [["cc", "calls.c", "emitted.c", "-o", "calls", "-lm"], ["./calls"]],
}


@pytest.mark.parametrize(("language", "calls"), [("R", R_CALLS), ("c", C_CALLS)], ids=["R", "C"])
def test_a_released_file_is_replaced_by_one_that_gives_its_numbers(language, calls, tmp_path):
    if not shutil.which(program := COMMANDS[language][0][0]):
        pytest.skip(f"{program} is not installed")

    def numbers():
        printed = [subprocess.check_output(each, cwd=tmp_path) for each in COMMANDS[language]]
        return list(map(float, printed[-1].split()))

    (tmp_path / f"calls.{language}").write_text(calls)
    path = shutil.copy(RELEASE / f"emitted.{language}", tmp_path)
    released = numbers()
    assert main(["--emit", language, str(path)]) == 0
    assert len(released) > 10
    assert numbers() == pytest.approx(released, rel=1e-10, abs=0)
