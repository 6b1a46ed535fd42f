"""What the command prints: results on standard output, notes and errors on standard error."""

import io
import math
import sys
from collections.abc import Sequence

UNUSABLE = 2
JSON_VERSION = 1


def tolerate_any_text() -> None:
    """Escape what the terminal's encoding cannot show, rather than fail on it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    _say(f"note: {message}")


def error(message: str) -> None:
    """Tell the user why there is no result."""
    _say(f"bhep: error: {message}")


def _say(line: str) -> None:
    if sys.stderr is not None:
        print(printable(line), file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Rows in aligned columns. The last cell of a short row runs on to the right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(len(row[j]) for row in rows if j < len(row) - 1) for j in range(len(rows[0]) - 1)]
    for *cells, last in rows:
        print("  ".join([*map(str.ljust, cells, widths), last]))


def print_json(records: Sequence[dict[str, object]] | dict[str, object]) -> None:
    """Strict JSON, with null for what is not finite."""
    import json

    def strict(record: dict[str, object]) -> dict[str, object]:
        return {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in {**record, "format_version": JSON_VERSION}.items()
        }

    content = strict(records) if isinstance(records, dict) else list(map(strict, records))
    print(json.dumps(content, indent=2, allow_nan=False))
