"""The symbolic derivations. Each runs in a new process, as their results are cached."""

import io
import os
import subprocess
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from family import TESTS
from measuring import Figure, duration, fresh_process, is_chosen

RELEASE = "e80eace"  # version 0.2.0, which multiplied polynomials in SymPy
_FOLDERS = "numerics", "derivations"


def figures() -> Iterator[Figure]:
    """Times from start to end, with Python, the imports and the checks on first use."""
    for test in TESTS:
        if is_chosen(name := f"deriving κ₁ to κ₄ of {test}"):
            calls = f"[bd.cumulant(r, test={test!r}).expr for r in (1, 2, 3, 4)]"
            taken, _ = fresh_process(f"import bhep_derivations as bd; {calls}")
            yield Figure(name, taken, " s", at_most=30)
    if is_chosen(name := "deriving BHEP's κ₁₀: speed over version 0.2.0"):
        yield _against_the_release(name, "import bhep_derivations as bd; bd.cumulant(10)")


def _against_the_release(name: str, code: str) -> Figure:
    """The release is taken from this repository's history, and runs with the same packages."""
    command = ["git", "archive", "--format=zip", RELEASE, *_FOLDERS]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE)
    if archive.returncode:
        raise FileNotFoundError(f"this row needs a clone that has the commit {RELEASE}")
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        there = {"PYTHONPATH": os.pathsep.join(str(Path(folder, each)) for each in _FOLDERS)}
        # This also compiles the release's bytecode, which is not to be timed.
        version = "import bhep, bhep_derivations._api; assert bhep.__version__ == '0.2.0'"
        fresh_process(version, there)
        (ours, _), (theirs, _) = fresh_process(code), fresh_process(code, there)
    detail = f"{duration(ours)} against {duration(theirs)}"
    return Figure(name, theirs / ours, at_least=3, detail=detail, is_speed=True)
