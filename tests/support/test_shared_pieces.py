import contextlib
import errno
import io
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bhep._statistic.hypothesis import hypothesis_of
from bhep._util.checks import resolve_beta
from bhep_support import checks as _checks
from bhep_support import progress as _progress
from bhep_support.files import write_all_atomically, write_atomically


@pytest.mark.parametrize("value", [0, -1, 2.5, math.nan, math.inf, True, "3", None, [3], 3j])
def test_what_is_no_count_is_refused_by_name(value):
    with pytest.raises(ValueError, match=r"^d must be"):
        _checks.whole_number("d", value)


@pytest.mark.parametrize("value", [3, 3.0, np.int8(3), np.float32(3)])
def test_whole_numbers_of_any_type_become_ints(value):
    number = _checks.whole_number("d", value)
    assert (number, type(number)) == (3, int)


@pytest.mark.parametrize("value", [0, -1.0, math.nan, math.inf, 10**400, True, "1", None, [1.0]])
def test_a_bad_beta_is_refused_by_name(value):
    with pytest.raises(ValueError, match=r"^beta must be"):
        resolve_beta(value, 50, 2)


@pytest.mark.parametrize("value", [0, 1, math.nan, 5, "0.05"])
def test_a_bad_level_is_refused(value):
    with pytest.raises(ValueError, match="between 0 and 1"):
        _checks.probability("alpha", value)


def test_results_ignore_the_default_decimal_context():
    fussy = "c = decimal.DefaultContext; c.traps[decimal.Inexact] = True; c.rounding = 'ROUND_UP'"
    calls = "bhep.normality_test([k**1.5 for k in range(30)]).pvalue, bhep.cumulant(4, 2, 0.1)"
    plain, disturbed = (
        subprocess.check_output(
            [sys.executable, "-c", f"import bhep, decimal\n{s}\nprint({calls})"]
        )
        for s in ("", fussy)
    )
    assert plain == disturbed


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path, monkeypatch):
    path = tmp_path / "table.csv"
    write_atomically(path, "old")

    def fail(*_):
        raise OSError("disk full")

    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises(OSError, match="disk full"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")
def test_a_write_follows_links_keeps_permissions_and_spares_pipes(tmp_path):
    target, link, pipe = (tmp_path / name for name in ("target", "link", "pipe"))
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
    os.mkfifo(pipe)
    with pytest.raises(OSError, match="not a regular file"):
        write_atomically(pipe, "new")
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("quiet_seconds", "setting", "shown"), [(-1, "1", True), (-1, "0", False), (1e9, "1", False)]
)
def test_progress_shows_for_long_work_only(quiet_seconds, setting, shown, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "QUIET_SECONDS", quiet_seconds)
    monkeypatch.setenv("BHEP_PROGRESS", setting)
    with _progress.progress("Counting", 2) as advance:
        advance(1)
        advance(1)
    output = capsys.readouterr()
    assert ("Counting: 100%" in output.err) == shown
    assert not output.out


def test_a_full_disk_names_the_path_and_changes_no_file_of_the_set(tmp_path, monkeypatch):
    files = {tmp_path / name: "new" for name in ("a.csv", "b.csv", "c.csv")}
    write_all_atomically(dict.fromkeys(files, "old"))
    room = iter([True, False])

    def fsync(_):
        if not next(room):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match=r"No space left.*b\.csv'$"):
        write_all_atomically(files)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(files, "old")


@pytest.mark.parametrize(
    ("module", "is_terminal", "shown"),
    [("io", False, False), ("io", True, True), ("ipykernel.iostream", False, True)],
)
def test_progress_is_for_terminals_and_notebooks(module, is_terminal, shown, monkeypatch):
    stream = type(
        "Stream", (io.StringIO,), {"__module__": module, "isatty": lambda _: is_terminal}
    )()
    monkeypatch.setattr(_progress, "QUIET_SECONDS", -1)
    monkeypatch.delenv("BHEP_PROGRESS", raising=False)
    with contextlib.redirect_stderr(stream), _progress.progress("Counting", 2) as advance:
        advance(1)
    assert ("Counting" in stream.getvalue()) == shown


def test_a_progress_bar_leaves_the_callers_process_as_it_was():
    script = """
import multiprocessing, sys, threading
from bhep_support import progress

class Minimal:
    text = ""
    def write(self, text): self.text += text
    def flush(self): pass

progress.QUIET_SECONDS, sys.stderr = -1, Minimal()
with progress.progress("Counting", 2) as advance:
    advance(1), advance(1)
print("100%" in sys.stderr.text, multiprocessing.get_start_method(True), threading.active_count())
"""
    environment = {**os.environ, "BHEP_PROGRESS": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == ["True", "None", "1"]


@pytest.mark.parametrize(
    ("estimated", "cause"),
    [(("mean",), "only the mean"), ("covariance", "only the covariance"), (["cov"], "'cov'"),
     (None, "not None")],
)  # fmt: skip
def test_a_hypothesis_that_the_library_lacks_is_refused_by_name(estimated, cause):
    with pytest.raises(ValueError, match=cause):
        hypothesis_of(estimated)
