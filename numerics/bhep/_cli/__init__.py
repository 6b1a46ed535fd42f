"""The `bhep` command. Each subcommand is imported on demand, so that `--help` answers at once."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from bhep._cli.arguments import parser
from bhep._cli.output import UNUSABLE, error, note, tolerate_any_text

# What a shell reports for a program that SIGINT or SIGPIPE ended.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    tolerate_any_text()
    try:
        try:
            return _run(argv)
        finally:  # Also after --help, which exits.
            if sys.stdout is not None:
                sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as problem:
        where = f"{problem.filename}: " if problem.filename else ""
        error(f"{where}{problem.strerror or problem}")
        return UNUSABLE
    except (ValueError, MemoryError) as problem:
        error(str(problem) or "there is not enough memory for this input")
        return UNUSABLE


def _run(argv: Sequence[str] | None) -> int:
    arguments = parser().parse_args(argv)
    module, function = arguments.run.split(":")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        return int(getattr(import_module(f"bhep._cli.{module}"), function)(arguments))
