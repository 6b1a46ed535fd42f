"""The `bhep` command. Each module in `commands` is one of its subcommands."""

import pkgutil
import warnings
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib import import_module

from bhep import __version__
from bhep._cli import commands
from bhep._cli.flags import Parser
from bhep._cli.output import note
from bhep_support.command import run_command


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command("bhep", lambda: _run(argv))


def _run(argv: Sequence[str] | None) -> int:
    arguments = _parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        return int(arguments.run(arguments))


def _parser() -> ArgumentParser:
    root = Parser(
        prog="bhep",
        description="Tests of multivariate normality. Start with `bhep check FILE`.",
        epilog="To try it: bhep example && bhep check iris.csv --within Species",
    )
    root.add_argument("--version", action="version", version=f"bhep {__version__}")
    subparsers = root.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for _, name, _ in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{name}")
        purpose = command.PURPOSE
        parser = subparsers.add_parser(name.replace("_", "-"), help=purpose, description=purpose)
        command.add_flags(parser)
        parser.set_defaults(run=command.run)
    return root
