"""A set of output files, written all or none, of which a rerun leaves equal ones as they are."""

import csv
import hashlib
import inspect
import io
import json
import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bhep_reproduce.paper.notation import plain
from bhep_support.files import write_all_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Another CPU or BLAS can move a computed value by this much, and so its last digits.
_RELATIVE_NOISE = 1e-10


class OutputFolder:
    """Collects the files that differ from those in `path`. Only `write` touches the disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._changed: dict[Path, str | bytes] = {}

    def check_readme(self, title: str) -> None:
        """Refuse to go on if the folder has a README.md that is not ours to replace."""
        if (old := self._existing("README.md")) and not old.startswith(title.encode()):
            raise ValueError(
                f"{self.path / 'README.md'} was not written by this command: move it, or choose "
                "another --out"
            )

    def add_text(self, name: str, text: str) -> None:
        """UTF-8 text with Unix line ends."""
        if self._existing(name) != text.encode():
            self._changed[self.path / name] = text

    def add_csv(
        self, name: str, records: Iterable[Mapping[str, object]], noise: float = 0.0
    ) -> None:
        """Records unrounded, unless the file already holds them up to floating-point noise.

        `noise` is an absolute allowance, for values that are small differences of larger ones.
        """
        rows = list(records)
        lines = [list(rows[0]), *([_field(value) for value in row.values()] for row in rows)]
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(lines)
        old = self._existing(name).decode(errors="replace")
        if not _equal_up_to_noise(old, stream.getvalue(), noise):
            self._changed[self.path / name] = stream.getvalue()

    def add_plot(self, name: str, draw: Callable[["Figure", Any], None], data: Any) -> None:
        """`data` (JSON values) as a PNG, in Matplotlib's default style whatever the user's is.

        Pixels change with Matplotlib's version, so the file carries a digest of the data and of
        the drawing code, and is left as it is while that digest holds.
        """
        source = Path(inspect.getfile(draw)).read_text(encoding="utf-8")
        digest = hashlib.sha256(json.dumps([source, draw.__name__, data]).encode()).hexdigest()
        if _digest_in(self._existing(name)) == digest:
            return
        import matplotlib
        from matplotlib.figure import Figure

        stream = io.BytesIO()
        with matplotlib.rc_context():
            matplotlib.rcdefaults()
            figure = Figure(dpi=110, layout="constrained")
            draw(figure, data)
            figure.savefig(stream, format="png", metadata={"Software": None, "Comment": digest})
        self._changed[self.path / name] = stream.getvalue()

    def write(self) -> None:
        """Replace all the changed files, or none."""
        write_all_atomically(self._changed)

    def _existing(self, name: str) -> bytes:
        return (self.path / name).read_bytes() if (self.path / name).is_file() else b""


def _field(value: object) -> str:
    # Adding zero turns -0.0, whose sign is noise, into 0.0.
    return plain(float(value) + 0.0) if isinstance(value, float) else str(value)


def _equal_up_to_noise(old: str, new: str, noise: float) -> bool:
    old_rows, new_rows = ([line.split(",") for line in text.split("\n")] for text in (old, new))
    return list(map(len, old_rows)) == list(map(len, new_rows)) and all(
        a == b or _close(a, b, noise)
        for old_row, new_row in zip(old_rows, new_rows, strict=True)
        for a, b in zip(old_row, new_row, strict=True)
    )


def _close(old: str, new: str, noise: float) -> bool:
    try:
        a, b = float(old), float(new)
    except ValueError:
        return False
    if old != _field(a) or (a.is_integer() and b.is_integer()):
        return False
    return math.isclose(a, b, rel_tol=_RELATIVE_NOISE, abs_tol=noise)


def _digest_in(png: bytes) -> object:
    from PIL import Image

    try:
        with Image.open(io.BytesIO(png), formats=["PNG"]) as image:
            image.verify()
            return image.info.get("Comment")
    except (OSError, SyntaxError, ValueError):  # Pillow reports a bad checksum as a SyntaxError.
        return None
