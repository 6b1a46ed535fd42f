"""Compressed files and zip archives."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import PurePosixPath
from typing import IO

from bhep._io.guard import damage_reported
from bhep._io.limits import MAX_BYTES, check_bytes
from bhep._io.lookup import choose_part
from bhep._io.table import ReadOptions

_TOO_LARGE = "the file unpacks to more than"
_DOCUMENTS = ("readme", "license", "licence", "codebook", "citation")


def decompressed(data: bytes, module: str) -> bytes:
    """The content of a file for the module gzip, bz2 or lzma."""
    return _unpacked(import_module(module).open(io.BytesIO(data)), module)


def open_zip(data: bytes) -> zipfile.ZipFile:
    """The archive in `data`."""
    with damage_reported("zip"):
        return zipfile.ZipFile(io.BytesIO(data))


def check_unpacked_size(members: Sequence[zipfile.ZipInfo], maximum: int = MAX_BYTES) -> None:
    """Refuse large members by what they declare, since zipfile never gives more than that."""
    check_bytes(sum(member.file_size for member in members), _TOO_LARGE, maximum)


def member_content(archive: zipfile.ZipFile, name: str) -> bytes:
    """The content of one member."""
    member = archive.getinfo(name)
    if member.flag_bits & 1:
        raise ValueError("the zip archive needs a password; unpack it first")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks a block of the other methods whole, whatever its size.
        raise ValueError("the zip archive has an unusual compression; unpack it first")
    check_unpacked_size([member])
    with damage_reported("zip"):
        stream = archive.open(member)
    return _unpacked(stream, "zip")


def packed_table(
    archive: zipfile.ZipFile, options: ReadOptions
) -> tuple[bytes, ReadOptions, tuple[str, ...]]:
    """The member with the table, the options for it, and a note that names it.

    --sheet chooses among several members. Where there is one, it is passed on to that.
    """
    paths = {name: PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")}
    names = [n for n, p in paths.items() if "__MACOSX" not in p.parts and p.name[:1] != "."]
    tables = [name for name in names if not paths[name].name.lower().startswith(_DOCUMENTS)]
    wanted = None
    if len(tables) > 1:
        wanted, options = options.sheet, replace(options, sheet=None)
    name, notes = choose_part("file", names, wanted, tables)
    return member_content(archive, name), options, notes


def _unpacked(stream: IO[bytes], kind: str) -> bytes:
    content = io.BytesIO()
    with damage_reported(kind):
        while content.tell() <= MAX_BYTES and content.write(stream.read(2**20)):
            pass
    check_bytes(content.tell(), _TOO_LARGE)
    return content.getvalue()
