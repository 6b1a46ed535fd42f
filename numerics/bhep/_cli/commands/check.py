"""`bhep check`."""

from argparse import ArgumentParser, Namespace

from bhep._cli.file_flags import add_columns_flag, add_file_flags
from bhep._cli.flags import add_simulation_flags

PURPOSE = "check a file for normality, with nothing to tune, and say what is found"


def add_flags(parser: ArgumentParser) -> None:
    add_file_flags(parser)
    add_columns_flag(
        parser,
        "--within",
        "check the residuals from the means of these groups, all together, as a MANOVA assumes "
        "them; the groups are taken to share one covariance matrix",
    )
    add_columns_flag(
        parser,
        "--factors",
        "check the residuals from a sum of effects, one for each of these columns of labels, "
        "such as subject and visit",
    )
    add_columns_flag(
        parser, "--covariates", "check the residuals of a regression on these numeric columns"
    )
    parser.add_argument(
        "--classical",
        action="store_true",
        help="add Mardia's, Henze-Zirkler, Royston, Doornik-Hansen, energy, Shapiro-Wilk and Box's "
        "M tests, with exact p-values",
    )
    add_simulation_flags(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw the data to a .png, .pdf or .svg")
    parser.add_argument("--html", metavar="FILE", help="write one web page that explains it all")


def run(arguments: Namespace) -> int:
    from bhep._cli.checking import run_checks

    return run_checks(arguments)
