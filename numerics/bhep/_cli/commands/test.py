"""`bhep test`."""

from argparse import ArgumentParser, Namespace

from bhep._cli.file_flags import add_file_flags
from bhep._cli.flags import add_method_flags, add_statistic_flags
from bhep._util.defaults import DEFAULT_BETA

PURPOSE = "test the rows of a file by BHEP at one beta, or by another statistic"


def add_flags(parser: ArgumentParser) -> None:
    add_file_flags(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw diagnostics to a .png, .pdf or .svg")
    beta_help = "BHEP's smoothing parameter, or hz for the Henze-Zirkler rule (default: 1)"
    add_statistic_flags(parser, beta_help, DEFAULT_BETA)
    add_method_flags(parser)
    given = parser.add_argument_group(
        "testing against one given normal distribution",
        "Give both flags, each as numbers or as a file, and a --beta near 1/sqrt(columns).",
    )
    for flag, metavar, purpose in (
        ("--mean", "M", "one mean for all columns, or one for each"),
        ("--cov", "C", "one variance for all columns, one for each, or the matrix row by row"),
    ):
        given.add_argument(
            flag, nargs="+", action="extend", default=[], metavar=metavar, help=purpose
        )


def run(arguments: Namespace) -> int:
    from bhep._cli.testing import run_tests

    return run_tests(arguments)
