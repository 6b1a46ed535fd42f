"""Opening a file, unpacking it, and handing it to the reader of its format."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from bhep._io.archives import decompressed, open_zip, packed_table
from bhep._io.guard import read_guarded
from bhep._io.limits import MAX_BYTES, check_bytes
from bhep._io.signatures import check_suffix, format_of, format_of_archive
from bhep._io.table import ReadOptions, Table

_MAX_PACKINGS = 3  # Such as R's own compression, inside a zip archive.
_TOO_LARGE = "the file is larger than"
_LAYOUT = ("skip_rows", "skip_footer", "header_rows")
_FLAGS = ("encoding", "delimiter", "sheet", *_LAYOUT)


def read_table(path: str, options: ReadOptions) -> Table:
    """The table in a file, or on standard input for "-"."""
    data = _content(path)
    check_suffix(Path(path).suffix)
    size, sheet, notes = len(data), options.sheet, list[str]()
    for _ in range(_MAX_PACKINGS + 1):
        if not data or data.isspace():
            raise ValueError("the file is empty")
        kind = format_of(data)
        if kind in ("gzip", "bz2", "lzma"):
            data = decompressed(data, kind)
            continue
        if kind == "zip":
            archive = open_zip(data)
            if (kind := format_of_archive(archive.namelist())) == "zip":
                data, options, said = packed_table(archive, options)
                notes += said
                continue
        read, flags = _reader(kind, Path(path))
        for name in _FLAGS:
            if name not in flags and getattr(options, name) != getattr(ReadOptions(), name):
                raise ValueError(f"--{name.replace('_', '-')} does not apply to {kind} files")
        work = partial(read, data, options)
        try:
            table = work() if kind in ("text", "npy", "npz") else read_guarded(work, kind, size)
        except ValueError as error:  # One --sheet cannot choose both a member and a part of it.
            first = "" if options.sheet == sheet else "unpack the archive, and "
            raise ValueError(str(error).replace("give --sheet", f"{first}give --sheet")) from None
        return replace(table, notes=(*notes, *table.notes))
    raise ValueError("the file is packed several times over; unpack it first")


def _reader(kind: str, path: Path) -> tuple[Callable[[bytes, ReadOptions], Table], tuple[str, ...]]:
    """The reader of a format, imported only now, and the flags that apply to it."""
    match kind:
        case "text":
            from bhep._io.formats.text import read_text

            return read_text, ("encoding", "delimiter", *_LAYOUT)
        case "npy" | "npz":
            from bhep._io.formats.numpy_files import read_npy, read_npz

            return (read_npy, ()) if kind == "npy" else (read_npz, ("sheet",))
        case "Parquet" | "Feather":
            from bhep._io.formats.arrow import read_feather, read_parquet

            return read_parquet if kind == "Parquet" else read_feather, ()
        case "xlsx" | "xlsb" | "xls" | "ods":
            from bhep._io.formats.workbook import read_workbook

            return partial(read_workbook, kind), ("sheet", *_LAYOUT)
        case "rds" | "RData":
            from bhep._io.formats.r_files import read_r

            return read_r, ("sheet",)
    from bhep._io.formats.readstat import read_statistical

    return partial(read_statistical, kind, path), () if kind == "por" else ("encoding",)


def _content(path: str) -> bytes:
    if path == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        data: bytes = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        check_bytes(Path(path).stat().st_size, _TOO_LARGE)
        with Path(path).open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)  # A pipe declares no size.
    check_bytes(len(data), _TOO_LARGE)
    return data
