"""What the four commands share: Ctrl-C, a closed pipe, errors and the terminal's encoding."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress

UNUSABLE_INPUT = 2
# What a shell reports for a program that SIGINT or SIGPIPE ended.
INTERRUPTED, PIPE_CLOSED = 130, 141


def run_command(
    program: str,
    work: Callable[[], int],
    *,
    unusable: tuple[type[Exception], ...] = (ValueError,),
    on_interrupt: str = "",
) -> int:
    """Run `work`, which parses the flags and returns an exit status, as the command `program`.

    An `OSError`, a `MemoryError` or an error of a type in `unusable` becomes one line on standard
    error and status 2. Any other error is a bug, and keeps its traceback.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Standard error does so by itself.
    expected: tuple[type[Exception], ...] = (OSError, MemoryError, *unusable)
    try:
        try:
            return work()
        finally:  # Also after --help, which exits.
            _flush_output()
    except KeyboardInterrupt:
        if on_interrupt:
            print_message(f"{program}: {on_interrupt}")
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except expected as error:
        print_message(f"{program}: error: {_cause(error)}")
        return UNUSABLE_INPUT


def print_message(line: str) -> None:
    """Print one line on standard error, if there is one."""
    if sys.stderr is not None:
        print(printable(line), file=sys.stderr)


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _flush_output() -> None:
    if sys.stdout is None:
        return
    try:
        sys.stdout.flush()
    except OSError:
        # Python flushes once more at exit, and would complain then.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _cause(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return str(error) or "there is not enough memory for this input"
    return str(error)
