import io
import sys

import pytest

from bhep_support.command import run_command


def raising(error):
    def work():
        raise error

    return work


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "tool: run it again\n"),
        (BrokenPipeError(), 141, ""),
        (ValueError("bad \x1b[2J name"), 2, "tool: error: bad \\x1b[2J name\n"),
        (OSError(28, "No space left", "a.csv"), 2, "tool: error: a.csv: No space left\n"),
        (MemoryError(), 2, "tool: error: there is not enough memory for this input\n"),
    ],
)
def test_each_failure_has_its_status_and_one_line(capsys, error, status, message):
    assert run_command("tool", raising(error), on_interrupt="run it again") == status
    assert capsys.readouterr().err == message


def test_a_bug_keeps_its_traceback():
    with pytest.raises(ValueError, match="a bug"):
        run_command("tool", raising(ValueError("a bug")), unusable=(LookupError,))


def test_text_that_the_terminal_cannot_show_is_escaped(monkeypatch):
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, "cp1252", newline=""))
    assert run_command("tool", lambda: print("résumé β") or 1) == 1
    assert written.getvalue() == "résumé \\u03b2\n".encode("cp1252")
