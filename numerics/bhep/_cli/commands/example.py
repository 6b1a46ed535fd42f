"""`bhep example`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bhep._cli.output import note
from bhep_support.files import write_atomically

PURPOSE = "write the iris data to iris.csv in the current folder"


def add_flags(parser: ArgumentParser) -> None:
    """There are none."""


def run(arguments: Namespace) -> int:
    """Write iris.csv to the current folder, unless a file of that name is there."""
    from importlib.resources import files

    folder = files("bhep") / "_data"
    content, target = (folder / "iris.csv").read_bytes(), Path("iris.csv")
    if not (target.exists() or target.is_symlink()):
        write_atomically(target, content)
    elif not target.is_file() or target.read_bytes() != content:
        raise ValueError("a different iris.csv is already here; move it, or use another folder")
    print(target)
    note(" ".join((folder / "iris-credit.txt").read_text("utf-8").split()))
    return 0
