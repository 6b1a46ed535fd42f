"""The command `bhep-audit`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from bhep import __version__
from bhep_derivations.symbolic import TESTS
from bhep_reproduce.audit.ebner_henze.paper import about_another_statistic, ebner_henze
from bhep_reproduce.audit.engine.auditing import audit, audit_formula
from bhep_reproduce.audit.engine.reading import (
    published_reading,
    read_formula,
    read_source,
    sources_in,
)
from bhep_reproduce.audit.findings import PARTS, Audit
from bhep_reproduce.audit.latex.source import open_sources
from bhep_reproduce.audit.limits import UnusableSource
from bhep_reproduce.audit.reports.data import as_json
from bhep_reproduce.audit.reports.page import page
from bhep_reproduce.audit.reports.terminal import summary, verdicts
from bhep_reproduce.audit.standalone.auditing import audit_draft
from bhep_support.command import run_command
from bhep_support.files import write_atomically


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bhep-audit",
        description="Check the formulas, tables and figures in the LaTeX source of Ebner and "
        "Henze's paper on the BHEP test, or of a revision of it; or the formulas of any draft.",
        epilog="Exit status: 0 if nothing differs or is unreadable, 1 otherwise, "
        "2 if the input is unusable.",
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        metavar="PAPER.tex",
        help="a .tex file, or a .tar.gz or .zip of the sources, and then any supplements "
        "(default: the published formulas and figures that the package carries)",
    )
    add("--standalone", action="store_true", help="check any draft, with no published version")
    add("--strict", action="store_true", help='also fail on "changed" and on "no identity"')
    add("--allow-missing", action="store_true", help="only note the published items that are gone")
    add(
        "--formula",
        metavar="LATEX",
        help="decide this formula alone, in the notation of the published paper or of PAPER.tex",
    )
    add("--test", choices=TESTS, help="the statistic whose cumulants are meant")
    add("--only", action="append", choices=PARTS[:3], help="check this part only; may be repeated")
    add("--json", action="store_true", help="print all findings as JSON")
    add("--html", type=Path, metavar="FILE", help="also write a web page")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command("bhep-audit", lambda: _run(arguments), unusable=(UnusableSource,))


def _run(arguments: Sequence[str] | None) -> int:
    options = _parser().parse_intermixed_args(arguments)
    if options.formula is not None and options.only:
        raise UnusableSource("--formula and --only do not go together")
    if options.test not in (None, "bhep") and options.formula is None and not options.standalone:
        raise UnusableSource("--test goes with --formula or --standalone: the paper is about BHEP")
    _check_target(options.html, options.files)
    result = _of_draft(options) if options.standalone else _of_paper(options)
    show = summary if options.formula is None else verdicts
    if options.html is not None:
        write_atomically(options.html, page(result))
    print(as_json(result) if options.json else show(result))
    return 0 if result.passes(options.strict) else 1


def _of_draft(options: argparse.Namespace) -> Audit:
    if not options.files or options.formula is not None or options.only or options.allow_missing:
        raise UnusableSource(
            "--standalone needs a file, and no --formula, --only or --allow-missing"
        )
    return audit_draft([s for path in options.files for s in open_sources(path)], options.test)


def _of_paper(options: argparse.Namespace) -> Audit:
    paper = ebner_henze()
    sources = sources_in(options.files, paper)
    if options.formula is not None:
        paper = paper if options.test in (None, "bhep") else about_another_statistic(options.test)
        return audit_formula(read_formula(options.formula, paper, sources))
    reading = read_source(sources[0], paper, sources[1:]) if sources else published_reading(paper)
    return audit(reading, options.only or PARTS, options.allow_missing)


def _check_target(target: Path | None, files: Sequence[Path]) -> None:
    if target is None or not target.exists():
        return
    if target.resolve().suffix == ".tex" or any(f.exists() and target.samefile(f) for f in files):
        raise UnusableSource(f"--html would overwrite the source file {target}")
    if not target.is_file():
        raise UnusableSource(f"--html needs a file name, and {target} is not a regular file")
