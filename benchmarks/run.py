"""Print each speed and memory figure beside its target. Exits with 1 if a target is missed."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
from measuring import MAX_LOSS, Figure

# Each is a module and its function that yields figures. It runs in a process of its own.
BENCHMARKS = {
    "statistic": ("statistic", "statistic"),
    "wide": ("wide", "figures"),
    "simulation": ("statistic", "simulation"),
    "family": ("family", "figures"),
    "deriving": ("deriving", "figures"),
    "study": ("statistic", "study"),
    "large": ("statistic", "large"),
    "combined": ("combined", "figures"),
    "distance": ("distance", "figures"),
    "spectral": ("spectral", "figures"),
    "certified": ("certified", "tails"),
    "proof": ("certified", "proof"),
    "finite": ("usage", "finite"),
    "command": ("usage", "command"),
    "files": ("files", "figures"),
    "cold": ("statistic", "cold"),
    "repeated": ("statistic", "repeated"),
}
# On a processor with AVX-512, a full run measures these once more without it.
VECTOR_BOUND = ["statistic", "wide", "simulation", "family", "study"]


def machine() -> str:
    """The hardware and the versions that the figures depend on."""
    from threadpoolctl import threadpool_info

    from bhep._statistic.backends.threads import available_cores

    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = [name for name in ("avx2", "avx512f", "asimd") if name in text.split()][-1:]
    hardware = [model[1] if model else platform.machine(), *vectors, f"{available_cores()} cores"]
    blas = [f"{i['internal_api']} for {i.get('architecture')}" for i in threadpool_info()[:1]]
    packages = [f"{name} {version(name)}" for name in ("numpy", "numba", "pingouin", "gx2")]
    software = [platform.system(), f"Python {platform.python_version()}", *packages, *blas]
    return f"{', '.join(hardware)}; {', '.join(software)}"


def avx512_features() -> list[str]:
    """NumPy's names for the parts of AVX-512 that it uses on this processor."""
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    return [name for name in found if name.startswith(("AVX512", "X86_V4"))]


def held_to_avx2() -> dict[str, str]:
    """The environment in which Numba, OpenBLAS and NumPy do without AVX-512."""
    return {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "+avx2,+fma",
        "OPENBLAS_CORETYPE": "Haswell",
        "NPY_DISABLE_CPU_FEATURES": " ".join(avx512_features()),
    }


def measured(
    python: str | Path, name: str, text: str, environment: Mapping[str, str]
) -> Iterator[Figure | str]:
    """A benchmark's figures, or its error. Its process is idle until the next one is asked for."""
    with subprocess.Popen(
        [python, Path(__file__).with_name("worker.py"), *BENCHMARKS[name], text],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        env={**os.environ, "BHEP_PROGRESS": "0", **environment},
    ) as worker:
        assert worker.stdin
        assert worker.stdout
        while True:
            with suppress(BrokenPipeError):
                worker.stdin.write(b"\n")
            if not (line := worker.stdout.readline()):
                break
            answer = json.loads(line)
            yield answer if isinstance(answer, str) else Figure(**answer)
    if worker.returncode:
        yield f"the process ended with status {worker.returncode}"


def settled(
    pair: tuple[Figure, Figure], name: str, other: Path, environment: Mapping[str, str]
) -> tuple[Figure, Figure]:
    """Timings vary by more than the limit, so a row that seems worse gets the median of three."""
    if pair[0].loss(pair[1]) <= MAX_LOSS:
        return pair

    def again(python: str | Path) -> Figure:
        figures = measured(python, name, row := pair[0].name, environment)
        return next(each for each in figures if isinstance(each, Figure) and each.name == row)

    pairs = [pair, *((again(sys.executable), again(other)) for _ in range(2))]
    return sorted(pairs, key=lambda each: each[0].loss(each[1]))[1]


def print_table(
    names: list[str], text: str, other: Path | None, environment: Mapping[str, str]
) -> list[bool]:
    """Measure and print the rows, taking turns with the other Python. Says which have failed."""
    titles = ["Figure", "Measured", "Target", "Times", *(["There", "Times there"] if other else [])]
    print(f"\n| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")
    failed = []
    for name in names:
        theirs = measured(other, name, text, environment) if other else iter([])
        for figure in measured(sys.executable, name, text, environment):
            if isinstance(figure, str):
                print(f"The benchmark {name} failed: {figure}", file=sys.stderr)
                failed.append(True)
                continue
            row, is_worse, there = figure.row(), False, next(theirs, "not measured")
            if other and isinstance(there, Figure):
                figure, there = settled((figure, there), name, other, environment)
                row = figure.row() + figure.comparison(there)
                is_worse = figure.loss(there) > MAX_LOSS
            elif other:
                row += f" | {there.strip().splitlines()[-1]} |"
            print(row, flush=True)
            failed.append(figure.missed or is_worse)
    return failed


def main() -> int:
    """Run the benchmarks named on the command line, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument("--rows", default="", metavar="TEXT", help="only rows that contain this")
    parser.add_argument(
        "--against",
        type=Path,
        metavar="CHECKOUT",
        help="also measure each row with the Python in that checkout's .venv, and fail where this "
        f"one is over {MAX_LOSS:.0%}% worse",
    )
    parser.add_argument(
        "--avx2", action="store_true", help="hold Numba, OpenBLAS and NumPy to AVX2"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    other = options.against and options.against.absolute() / ".venv" / "bin" / "python"
    if other and not other.exists():
        parser.error(f"there is no {other}; run `make .venv/.installed-bench` in that checkout")
    if options.avx2 and platform.machine().lower() not in ("x86_64", "amd64"):
        parser.error("--avx2 needs an x86 processor")

    runs = [(options.names or list(BENCHMARKS), options.avx2)]
    if not options.names and not options.avx2 and avx512_features():
        runs.append((VECTOR_BOUND, True))
    print(machine())
    failed, started = [], time.perf_counter()
    for names, held in runs:
        if held:
            print("\nWith Numba, OpenBLAS and NumPy held to AVX2:")
        failed += print_table(names, options.rows, other, held_to_avx2() if held else {})
    if not failed:
        parser.error(f"no row contains {options.rows!r}")
    print(f"\nRows failed: {sum(failed)}. The run took {time.perf_counter() - started:.0f} s.")
    return 1 if any(failed) else 0


if __name__ == "__main__":
    sys.exit(main())
