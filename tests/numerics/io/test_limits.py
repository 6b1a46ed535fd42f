"""Small files that unpack to far more than their size are read in little memory, or refused."""

import gzip
import os
import struct
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from bhep._io import guard
from bhep._io.source import read_table
from bhep._io.table import ReadOptions
from numerics.io.sample_files import archive, feather, ods, parquet, written, xls

MEGABYTE = gzip.compress(b"1.5,2.5\n" * 125_000)
# 500 MB: more than the allowance plus all that a long-running test process can lend its reader.
LONG_TEXT = pa.chunked_array([pa.array(["x" * 50_000] * 20)] * 500)
UNPACKS = "unpacks to over"


def declaring(content, size):
    """The archive with another unpacked size in its directory."""
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def r_sequence(length):
    """1:length, which R stores as its ends."""

    def symbol(name):
        return struct.pack(">3i", 1, 0x40009, len(name)) + name

    head = b"X\n" + struct.pack(">4i", 3, 0x40200, 0x30500, 5) + b"UTF-8"
    kind = b"\0\0\0\2".join([b"", symbol(b"compact_intseq"), symbol(b"base"), b""])
    return (
        head
        + b"\0\0\0\xee"
        + kind
        + struct.pack(">6i3di", 13, 1, 13, 254, 14, 3, length, 1, 1, 254)
    )


def r_frame(texts):
    """A data frame with one column of these strings."""

    def strings(items):
        return struct.pack(">2i", 16, len(items)) + b"".join(map(string, items))

    def string(text):
        return struct.pack(">2i", 0x40009, len(text)) + text

    def attribute(name, value):
        return struct.pack(">2i", 0x402, 1) + string(name) + value

    return (
        b"X\n"
        + struct.pack(">5i", 2, 0x40200, 0x20300, 0x313, 1)
        + strings(texts)
        + attribute(b"class", strings([b"data.frame"]))
        + attribute(b"row.names", struct.pack(">4i", 13, 2, -(2**31), -len(texts)))
        + struct.pack(">i", 254)
    )


def delta_text(stream):
    table, encoding = pa.table({"s": LONG_TEXT}), {"s": "DELTA_BYTE_ARRAY"}
    pq.write_table(table, stream, use_dictionary=False, column_encoding=encoding)


BOMBS = {
    "gzip": (lambda: MEGABYTE * 257, "more than 256 MB"),
    "zip": (lambda: declaring(archive({"a.csv": "1"}), 256_000_001), "more than 256 MB"),
    "zip that lies": (lambda: declaring(archive({"a.csv": bytes(10**6)}), 10), "damaged"),
    "npz": (lambda: declaring(archive({"a.npy": "1"}), 256_000_001), "more than 256 MB"),
    "xlsx": (lambda: declaring(archive({"xl/workbook.xml": "1"}), 100_000_001), "100 MB"),
    "xls, far cell": (lambda: xls({(0, 0): 1, (65_535, 255): 2}), UNPACKS),
    "ods, repeats": (
        lambda: ods(
            [[1]], 'table:number-rows-repeated="50000"', 'table:number-columns-repeated="1000"'
        ),
        UNPACKS,
    ),
    "parquet, many cells": (lambda: parquet(a=pa.nulls(20_000_001)), "20,000,000 cells"),
    "parquet, shared prefixes": (lambda: written(delta_text), UNPACKS),
    "feather": (lambda: feather(pa.table({"s": LONG_TEXT})), UNPACKS),
    "rds": (lambda: r_sequence(10**8), UNPACKS),
}


@pytest.fixture
def little_memory(monkeypatch):
    """Less than a tenth of the usual allowance, so that the tests reach it sooner."""
    monkeypatch.setattr(guard, "_BASE_MEGABYTES", 30)


@pytest.mark.parametrize("name", BOMBS)
def test_limits_bind_on_what_is_unpacked(name, on_file, little_memory):
    make, cause = BOMBS[name]
    run = on_file(make())
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_text_that_a_parquet_file_repeats_is_held_once(on_file, little_memory):
    repeats = pa.DictionaryArray.from_arrays(np.zeros(4_000, int), ["x" * 50_000])
    table = pa.table({"a": np.random.default_rng(0).standard_normal(4_000), "s": repeats})
    [result] = on_file(written(partial(pq.write_table, table, store_schema=False))).json
    assert (result["n"], result["left_out"]) == (4_000, {"s": "text"})


def test_only_the_columns_needed_are_read_and_count(on_file, little_memory, naive_statistic):
    x = np.random.default_rng(0).standard_normal((10_000, 2))
    empty = {f"f{j}": pa.nulls(len(x), pa.int8()) for j in range(2_001)}
    content = parquet(**empty, a=x[:, 0], b=x[:, 1], g=np.arange(len(x)) % 100)
    assert "20,000,000 cells" in on_file(content).err
    first = on_file(content, "--columns", "2002:b", "--by", "g").json[0]
    assert first["statistic"] == pytest.approx(naive_statistic(x[::100]), rel=1e-9, abs=0)
    assert first["left_out"]["f0"] == "not chosen"


@pytest.mark.parametrize("kind", ["parquet", "rds"])
def test_sound_tables_that_pack_well_are_read(kind, tmp_path, monkeypatch):
    """A tenth of the size of real ones, with an eighth of the allowance."""
    monkeypatch.setattr(guard, "_BASE_MEGABYTES", guard._BASE_MEGABYTES / 8)
    flags = np.random.default_rng(0).random(10_000 if kind == "parquet" else 160_000) < 0.01
    if kind == "parquet":
        content = parquet(**{f"f{j}": flags + 0 if j % 2 else flags for j in range(153)})
    else:
        content = gzip.compress(r_frame([b"yes" if flag else b"no" for flag in flags]))
    (tmp_path / "data").write_bytes(content)
    assert len(read_table(str(tmp_path / "data"), ReadOptions()).row_numbers) == len(flags)


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked reader runs a lambda")
def test_the_reader_ends_with_a_killed_command():
    """The sum is compiled code that lets no other thread run."""
    reader = "lambda: print(os.getpid(), flush=True) or sum(range(10**9))"
    script = f"import os; from bhep._io import guard; guard.read_guarded({reader}, 'dta', 0)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as command:
        child = psutil.Process(int(command.stdout.readline()))
        command.kill()
        try:
            assert command.communicate(timeout=5)[0] == b""
        finally:
            with suppress(psutil.NoSuchProcess):
                child.kill()


def test_a_file_past_the_size_limit_is_not_read(command, tmp_path):
    with (tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(256_000_001)
    assert "larger than 256 MB" in command("test", "large.csv").err


def spin():
    while time.process_time() < 60:
        pass


def test_a_reader_that_never_ends_or_crashes_is_reported(monkeypatch):
    with pytest.raises(ValueError, match="the reader of dta files broke down"):
        guard.read_guarded(partial(os._exit, 1), "dta", 0)
    monkeypatch.setattr(guard, "_BASE_SECONDS", 0.05)
    with pytest.raises(ValueError, match="reading takes over"):
        guard.read_guarded(spin, "dta", 0)
