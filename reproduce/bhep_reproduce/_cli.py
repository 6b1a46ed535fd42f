"""The command `bhep-reproduce`."""

import argparse
import hashlib
import os
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from bhep import __version__
from bhep._internal.null_hypothesis import BHEP, TESTS, Statistic, sample_size, statistic_named
from bhep_reproduce.paper.design import (
    BETA_RANGE,
    DEFAULT_SEED,
    MAX_DIMENSION,
    PARTS,
    QUICK_REPLICATIONS,
    SIMULATED_PARTS,
    TABLE_PARTS,
    Design,
    standard_design,
)
from bhep_support.checks import one_of, positive_number, whole_number
from bhep_support.command import run_command

# The studies that are not part of the paper. Each is a module of `jobs` with a `run(settings)`.
_STUDIES = {
    "certified": "proofs of the deterministic figures, in ball arithmetic",
    "calibration": "the level of each method",
    "finite_range": "where the finite distribution holds its level",
    "known_range": "the same with known parameters",
    "correction_rules": "ways to apply the terms in 1/n",
    "corrected": "the level of the kept one",
    "mixtures": "the power that bhep.alternative gives",
    "coverage": "the intervals for the distance from normality",
    "power": "the power and level of check_normality",
}
# Those that exist for the other statistics too, with their module.
_STUDIES_OF_OTHER_STATISTICS = {"calibration": "other_statistics"}
_MAX_VALUES = 30
_MAX_ROWS = 100_000
_MAX_REPLICATIONS = 100_000_000


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 an unexplained difference, 2 unusable input, 130 interrupted."""
    return run_command(
        "bhep-reproduce",
        lambda: 0 if _run(_parser().parse_args(argv)) else 1,
        on_interrupt="interrupted; the same command resumes",
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bhep-reproduce",
        description="Recompute the tables and figures of Ebner and Henze's paper on BHEP p-values, "
        "and set them beside the printed ones.",
        epilog="Exit status: 0 done, 1 an unexplained difference, 2 unusable input.",
    )
    add = parser.add_argument
    add("--version", action="version", version=f"%(prog)s {__version__}")
    add(
        "--out",
        metavar="DIR",
        help="output folder (default: paper_tables; for a quick or custom run, a folder in it)",
    )
    add(
        "--only",
        **_list_of(partial(one_of, "NAME", choices=(*PARTS, *_STUDIES))),
        metavar="NAME",
        help=f"some of: {', '.join(PARTS)} (the running text); "
        "or studies that are not part of the paper: "
        + ", ".join(f"{name} ({subject})" for name, subject in _STUDIES.items()),
    )
    add(
        "--test",
        choices=TESTS,
        default=BHEP.name,
        metavar="NAME",
        help=f"the statistic, one of {', '.join(TESTS)}; the tables of any but the first go to a "
        "folder NAME in the output folder",
    )
    size = parser.add_mutually_exclusive_group().add_argument
    size("--quick", action="store_true", help=f"only {QUICK_REPLICATIONS:,} replications")
    size(
        "--replications",
        type=int,
        metavar="B",
        help="default: 50,000, or 20,000 for n over 200; 10,000 for the tests hjg and hv",
    )
    add("--seed", type=int, default=DEFAULT_SEED, metavar="S", help="default: %(default)s")
    add("--n", **_list_of(int), help="other sample sizes")
    add("--d", **_list_of(int), help="other dimensions")
    add("--beta", **_list_of(float), help="other smoothing parameters")
    add("-a", **_list_of(float), help="the same for a statistic other than BHEP")
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="simulate on this Dask cluster instead")
    add(
        "--published-power",
        type=Path,
        metavar="FILE",
        help="with --only power: a CSV file of published powers to compare with",
    )
    return parser


def _list_of(convert: Callable[[str], object]) -> dict[str, Any]:
    """The settings of a flag whose values are parted by spaces or commas. It may be repeated."""

    class Extend(argparse.Action):
        def __call__(self, parser: Any, namespace: Any, words: Any, _: Any = None) -> None:
            try:
                values = [
                    convert(part) for part in ",".join(words).replace(",", " ").split() or [""]
                ]
            except ValueError as error:
                raise argparse.ArgumentError(self, str(error)) from error
            setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or ()), *values])

    return {"nargs": "+", "action": Extend}


def _run(arguments: argparse.Namespace) -> bool:
    test = statistic_named(arguments.test)
    chosen = arguments.only or (PARTS if test is BHEP else TABLE_PARTS)
    for name in chosen:
        if test is not BHEP and name not in (*TABLE_PARTS, *_STUDIES_OF_OTHER_STATISTICS):
            raise ValueError(f"--only {name} exists for BHEP alone, not for {test.name}")
    parts = [part for part in PARTS if part in chosen]
    design = _design(arguments, test, simulated=any(part in SIMULATED_PARTS for part in parts))
    studies = [study for study in _STUDIES if study in chosen]
    if studies and not design.has_standard_grids:
        raise ValueError(
            f"{studies[0]} has its own cells: --n, --d and {_flag(test)} do not apply to it"
        )
    if arguments.published_power and "power" not in studies:
        raise ValueError("--published-power needs --only power")
    workers = None if arguments.workers is None else whole_number("--workers", arguments.workers)
    out = _usable(_default_out(design, arguments.quick) if arguments.out is None else arguments.out)
    if test is not BHEP:
        out = _usable(str(out / test.name))

    # Imported late, so that --help and refusals answer at once.
    from bhep_reproduce.jobs.settings import Settings
    from bhep_reproduce.runner import RunOptions

    options = RunOptions(workers, arguments.scheduler, out / ".checkpoints")
    passed = True
    if parts:
        from bhep_reproduce.jobs.paper import reproduce
        from bhep_reproduce.output.report import summary

        judgements = reproduce(design, parts, out, options)
        note = f"The paper prints nothing about {test.name}, so there is nothing to compare."
        print(summary(design, parts, judgements) if test is BHEP else note)
        print(f"Written to {out}")
        passed = not any(judgement.failed for judgement in judgements)
    settings = Settings(
        out,
        arguments.quick,
        design.seed,
        arguments.replications,
        options,
        arguments.published_power,
        test,
    )
    for study in studies:
        module = study if test is BHEP else _STUDIES_OF_OTHER_STATISTICS[study]
        passed &= import_module(f"bhep_reproduce.jobs.{module}").run(settings)
    return passed


def _design(arguments: argparse.Namespace, test: Statistic, simulated: bool) -> Design:
    replications = QUICK_REPLICATIONS if arguments.quick else arguments.replications
    if replications is not None:
        whole_number("--replications", replications, maximum=_MAX_REPLICATIONS)
    standard = standard_design(test)
    sizes = {whole_number("--n", n, 3, _MAX_ROWS) for n in arguments.n or standard.sizes}
    dimensions = {
        whole_number("--d", d, maximum=MAX_DIMENSION) for d in arguments.d or standard.dimensions
    }
    design = Design(
        sizes=tuple(sorted(sizes)),
        dimensions=tuple(sorted(dimensions)),
        parameters=tuple(sorted(_parameters(arguments, test))) or standard.parameters,
        replications=replications or standard.replications,
        seed=whole_number("--seed", arguments.seed, minimum=0, maximum=2**128 - 1),
        test=test,
    )
    if max(map(len, (design.sizes, design.dimensions, design.parameters))) > _MAX_VALUES:
        raise ValueError(f"--n, --d and {_flag(test)} take at most {_MAX_VALUES} values each")
    if simulated:
        sample_size(design.sizes[0], design.dimensions[-1])
    return design


def _flag(test: Statistic) -> str:
    return "--beta" if test is BHEP else "-a"


def _parameters(arguments: argparse.Namespace, test: Statistic) -> set[float]:
    """The values of beta or a that were given, if any."""
    if arguments.a if test is BHEP else arguments.beta:
        wrong = "-a" if test is BHEP else "--beta"
        raise ValueError(
            f"{test.name} takes {_flag(test)}, not {wrong}; --test names the statistic"
        )
    if test is BHEP:
        return set(map(_beta, arguments.beta or ()))
    return {test.resolved(a, None, 1) for a in arguments.a or ()}


def _beta(value: float) -> float:
    low, high = BETA_RANGE
    if not low <= positive_number("--beta", value) <= high:
        raise ValueError(f"--beta must lie between {low:g} and {high:g}, not {value:g}")
    return value


def _default_out(design: Design, quick: bool) -> str:
    """Only a standard design goes to paper_tables itself; any other gets a folder inside it."""
    here = Path.cwd()
    checkouts = (
        p for p in (here, *here.parents) if (p / "reproduce/bhep_reproduce/_cli.py").is_file()
    )
    folder = Path(os.path.relpath(next(checkouts, here) / "paper_tables"))
    if quick and design.has_standard_grids and design.seed == DEFAULT_SEED:
        folder /= "quick"
    elif not design.is_standard:
        # The folder keeps the name that earlier releases gave it, since it holds the checkpoints.
        described = repr((design, quick)).replace("parameters=", "betas=")
        folder /= f"custom-{hashlib.sha256(described.encode()).hexdigest()[:8]}"
    return str(folder)


def _usable(name: str) -> Path:
    """The output folder, refused now and not after the study if it cannot be written."""
    if not name:
        raise ValueError("--out is empty")
    out = Path(name)
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"cannot write to {out}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise ValueError(f"cannot write to {out}: no permission")
    return out
