"""What the command prints: results on standard output, notes and errors on standard error."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from bhep._util.messages import quoted
from bhep_support.command import print_message, printable

JSON_VERSION = 1
PLOT_FORMATS = (".png", ".pdf", ".svg")


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    print_message(f"note: {message}")


def hint(message: str) -> None:
    """Tell the user what may mislead although the result is right."""
    print_message(f"hint: {message}")


def error(message: str) -> None:
    """Tell the user why there is no result."""
    print_message(f"bhep: error: {message}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Rows in aligned columns. The last cell of a short row runs on to the right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(len(row[j]) for row in rows if j < len(row) - 1) for j in range(len(rows[0]) - 1)]
    for *cells, last in rows:
        print("  ".join([*map(str.ljust, cells, widths), last]))


def print_json(records: Sequence[dict[str, object]] | dict[str, object]) -> None:
    """Strict JSON, with null for what is not finite."""
    import json

    version = {"format_version": JSON_VERSION}
    content = records | version if isinstance(records, dict) else [r | version for r in records]
    print(json.dumps(_finite(content), indent=2, allow_nan=False))


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, (list, tuple)):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_target(flag: str, name: str, suffixes: Sequence[str], data_file: str) -> Path:
    """The file that a flag names for output, refused now and not after the work if it is unfit."""
    target = Path(name)
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{flag}: the name must end in one of {', '.join(suffixes)}")
    if (target.exists() and not target.is_file()) or is_same_file(target, Path(data_file)):
        raise ValueError(f"{flag}: {quoted(name)} is a folder, a device or the data file itself")
    folder = next(each for each in Path(os.path.realpath(target)).parents if each.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise ValueError(f"{flag}: cannot write {name}: {folder} is not a writable folder")
    return target


def is_same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one file, which need not exist yet."""
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)
