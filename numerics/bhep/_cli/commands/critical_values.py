"""`bhep critical-values`."""

from argparse import ArgumentParser, Namespace
from functools import partial

from bhep._cli.flags import add_numbers_flag, add_setting_flags
from bhep_support.checks import probability

PURPOSE = "critical values of the test"


def add_flags(parser: ArgumentParser) -> None:
    levels = "levels (default: 0.1 0.05 0.01)"
    add_numbers_flag(parser, "--alpha", partial(probability, "alpha"), "A", levels)
    add_setting_flags(parser)


def run(arguments: Namespace) -> int:
    from bhep._cli.lookup import critical_values

    return critical_values(arguments)
