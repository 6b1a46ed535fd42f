"""Read off the other statistics' tables from which n each limit distribution holds its level."""

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from bhep._internal.null_hypothesis import BANDS, DEFAULT_A
from bhep_reproduce.studies.finite_samples import FILE_NAME, SimulatedTest, Study, read_study
from bhep_reproduce.studies.generated import deliver, marked
from bhep_support.command import run_command

MODULE = "_definitions/limit_sizes.py"
_COMMAND = "python -m bhep_reproduce.studies.limit_sizes"
# A level counts as shown to be in its band if it measures this many standard errors inside it.
_MARGIN = 2


def fewest_rows(study: Study) -> dict[int, tuple[int | None, ...]]:
    """By d and parameter, the least n at which the limit is shown to be calibrated, or None.

    Every larger n of the study must measure inside the bands too, since a level can pass through
    its band on the way to somewhere else.
    """
    design = study.design

    def least(d: int, parameter: float) -> int | None:
        found = None
        for n in sorted(design.sizes, reverse=True):
            if not is_inside(study, n, d, parameter, margin=0):
                break
            if is_inside(study, n, d, parameter, _MARGIN):
                found = n
        return found

    return {d: tuple(least(d, each) for each in design.parameters) for d in design.dimensions}


def is_inside(study: Study, n: int, d: int, parameter: float, margin: int) -> bool:
    """Whether the limit's levels measure `margin` standard errors inside their bands."""
    for alpha, (low, high) in BANDS.items():
        rate = study.rate(SimulatedTest(n, d, parameter, alpha, "spectral"))
        error = margin * math.sqrt(alpha * (1 - alpha) / rate.replications)
        if not low + error <= rate.value <= high - error:
            return False
    return True


def stored_studies(folder: Path) -> list[Study]:
    """The Monte Carlo studies that `bhep-reproduce --test` wrote into this folder."""
    studies = []
    for name in DEFAULT_A:
        path = folder / name / FILE_NAME
        studies.append(read_study(path.read_text(encoding="utf-8")))
        if studies[-1].design.test.name != name:
            raise ValueError(f"{path} is not a study of {name}")
    return studies


def module_source(studies: Sequence[Study]) -> str:
    """The library's module for these studies."""
    grids = sizes = ""
    for study in studies:
        name = study.design.test.name
        rows = "".join(f"        {d}: {row},\n" for d, row in fewest_rows(study).items())
        grids += f'    "{name}": {study.design.parameters},\n'
        sizes += f'    "{name}": {{\n{rows}    }},\n'
    source = f'''"""By statistic, d and a, the least n at which the limit held its level."""

A_VALUES = {{
{grids}}}
FEWEST_ROWS: dict[str, dict[int, tuple[int | None, ...]]] = {{
{sizes}}}
'''
    return marked(f"{_COMMAND} --write", source)


def _run() -> int:
    parser = argparse.ArgumentParser(prog=_COMMAND, description=__doc__)
    parser.add_argument("tables", type=Path, nargs="?", default=Path("paper_tables"))
    parser.add_argument("--write", action="store_true", help=f"replace bhep/{MODULE}")
    arguments = parser.parse_args()
    deliver(MODULE, module_source(stored_studies(arguments.tables)), arguments.write)
    return 0


if __name__ == "__main__":
    sys.exit(run_command("limit sizes", _run))
