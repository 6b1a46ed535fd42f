"""The command `bhep-derive`. SymPy is imported only once the arguments are known to be usable."""

import argparse
import os
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path

from bhep_derivations.codegen.stamp import obstacle, stamped
from bhep_derivations.symbolic import HYPOTHESES, MAX_FAMILY_ORDER, MAX_ORDER, TESTS, Estimated
from bhep_support import __version__
from bhep_support.command import print_message, run_command
from bhep_support.files import write_atomically

_COMMENTS = {"r": "#", "c": "//"}


class _UnusableInputError(ValueError):
    """The command cannot do what it was asked to."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command(
        "bhep-derive", lambda: _run(_parser().parse_args(argv)), unusable=(_UnusableInputError,)
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bhep-derive",
        description="Derive the formulas of Ebner and Henze's paper on BHEP p-values, show the "
        "steps and check the results at high precision.",
        epilog="Exit status: 0 done, 1 a check failed, 2 unusable input.",
    )
    parser.add_argument(
        "--test",
        choices=TESTS,
        metavar="NAME",
        help=f"the statistic: {', '.join(TESTS)} (default: bhep, as in the paper); with --check or "
        "--write, look at its module alone",
    )
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument(
        "--order",
        type=int,
        choices=range(1, MAX_ORDER + 1),
        metavar="R",
        help=f"derive the cumulant of order R (1 to {MAX_ORDER}; for the other statistics, "
        f"1 to {MAX_FAMILY_ORDER})",
    )
    subject.add_argument(
        "--finite-sample", action="store_true", help="derive the exact moments at sample size n"
    )
    subject.add_argument(
        "--correction", action="store_true", help="derive the terms in 1/n of the four cumulants"
    )
    parser.add_argument(
        "--estimated",
        choices=HYPOTHESES,
        default="both",
        help="which parameters of the normal distribution are estimated (default: both, as in "
        "the paper)",
    )
    module = parser.add_mutually_exclusive_group()
    module.add_argument(
        "--check", action="store_true", help="fail if the library's generated modules are stale"
    )
    module.add_argument("--write", action="store_true", help="generate those modules")
    parser.add_argument(
        "--latex", type=Path, metavar="FILE", help="write the steps as a LaTeX document instead"
    )
    parser.add_argument(
        "--emit",
        nargs=2,
        action="append",
        default=[],
        metavar=("{r,c}", "FILE"),
        help="write the four moments of the limit distribution as one file of R or C",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def _run(options: argparse.Namespace) -> int:
    _check_options(options)

    for language, name in options.emit:
        _emit(language.lower(), Path(name), HYPOTHESES[options.estimated])
    wants_steps = options.order or options.finite_sample or options.correction or options.latex
    about_modules = options.check or options.write
    if options.emit and not (wants_steps or about_modules):
        return 0
    subject = "correction" if options.correction else options.test or "bhep"
    current = _review_modules(
        options.test if about_modules else subject, check=options.check, write=options.write
    )
    passed = (about_modules and not wants_steps) or _show(options, with_library=current)
    return 0 if passed and (current or not options.check) else 1


def _check_options(options: argparse.Namespace) -> None:
    """Refuse what cannot be done, before any work."""
    if options.test not in (None, "bhep"):
        for flag in ("finite-sample", "correction", "emit"):
            if getattr(options, flag.replace("-", "_")):
                raise _UnusableInputError(
                    f"--{flag} is for BHEP only, not for --test {options.test}"
                )
        if (options.order or 1) > MAX_FAMILY_ORDER:
            raise _UnusableInputError(
                f"--test {options.test} takes an --order of at most {MAX_FAMILY_ORDER}"
            )
    if options.finite_sample and len(HYPOTHESES[options.estimated]) == 1:
        raise _UnusableInputError(
            f"--finite-sample takes --estimated none or both, not {options.estimated}"
        )
    if options.correction and options.estimated != "both":
        raise _UnusableInputError(
            f"--correction takes --estimated both, not {options.estimated}; with known parameters, "
            "--finite-sample gives the exact cumulants"
        )
    if options.emit and (options.order or options.finite_sample):
        raise _UnusableInputError(
            "--emit writes the first four moments of the limit distribution: it takes neither "
            "--order nor --finite-sample"
        )
    for language, _ in options.emit:
        if language.lower() not in _COMMENTS:
            raise _UnusableInputError(f"--emit writes r or c, not {language!r}")
    paths = [Path(name) for _, name in options.emit] + [options.latex] * bool(options.latex)
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise _UnusableInputError("each output needs a file of its own")
    for path in paths:
        _require_own(path)


def _emit(language: str, path: Path, estimated: Estimated) -> None:
    from bhep_derivations.codegen.standalone import c_source, r_source

    source = r_source if language == "r" else c_source
    _write_own(path, source(estimated), _COMMENTS[language])


def _review_modules(test: str | None, *, check: bool, write: bool) -> bool:
    """Say which generated modules are stale, or mend them. True if all are current in the end.

    Only those of `test` are looked at, if it is given: each takes a derivation.
    """
    from bhep_derivations.codegen.python import MEND_COMMAND, generated_modules

    current = True
    for module in generated_modules():
        if test not in (None, module.test):
            continue
        if module.is_current():
            if check or write:
                print(f"{module.path} is up to date.")
        elif write:
            _write(module.path, module.source())
            # Python would trust its cached bytecode after a same-sized change in the same second.
            with suppress(OSError):
                Path(cache_from_source(str(module.path))).unlink()
        else:
            state = "is stale" if module.path.exists() else "is missing"
            unchecked = "" if check else " Until then the library is left unchecked."
            _note(f"{module.path} {state}. Run `{MEND_COMMAND}` to mend it.{unchecked}")
            current = False
    return current


def _show(options: argparse.Namespace, *, with_library: bool) -> bool:
    """Print or write the steps, and tell whether every check passed."""
    from bhep_derivations.render import latex, report, terminal
    from bhep_derivations.symbolic.family.built_in import built_in

    estimated = HYPOTHESES[options.estimated]
    if options.test not in (None, "bhep"):
        shown = report.family_report(
            built_in(options.test), estimated, options.order, with_library=with_library
        )
    elif options.order:
        shown = report.order_report(options.order, estimated, with_library=with_library)
    elif options.correction:
        shown = report.correction_report(with_library=with_library)
    elif options.finite_sample:
        shown = report.finite_sample_report(estimated, with_library=with_library)
    else:
        shown = report.main_report(estimated, with_library=with_library)
    if options.latex:
        _write_own(options.latex, latex.as_latex(shown.sections(), shown.title), "%")
    else:
        print(terminal.as_text(shown.sections()), end="")
    for check in shown.failures:
        _note(f"check failed: {check.claim.replace('`', '')}; found {check.found}")
    return not shown.failures


def _require_own(path: Path) -> None:
    if reason := obstacle(path):
        raise _UnusableInputError(f"will not replace {path}: {reason}. Choose another name.")


def _write_own(path: Path, text: str, comment: str) -> None:
    _require_own(path)  # Once more, as it may have changed during the work.
    _write(path, stamped(text, comment))


def _write(path: Path, text: str) -> None:
    try:
        write_atomically(path, text)
    except OSError as error:
        raise _UnusableInputError(f"cannot write {path}: {error.strerror}") from error
    print(f"Wrote {path}")


def _note(message: str) -> None:
    print_message(f"bhep-derive: {message}")
