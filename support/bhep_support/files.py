"""Atomic file output."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` by `content` (text as UTF-8), so that no reader ever sees half of it.

    A link is followed and permissions are kept. A folder, pipe or device is never replaced.
    """
    write_all_atomically({path: content})


def write_all_atomically(files: Mapping[Path, str | bytes]) -> None:
    """Write a set of files. All are drafted before any is replaced, so a full disk changes none."""
    drafts: list[tuple[Path, Path]] = []
    try:
        for path, content in files.items():
            with _naming(path):
                target = Path(os.path.realpath(path))
                if path.exists() and not path.is_file():
                    raise OSError(errno.EINVAL, "it is not a regular file")
                draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
                drafts.append((draft, target))
                _write_draft(draft, target, content)
        for draft, target in drafts:
            with _naming(target):
                draft.replace(target)
    finally:
        for draft, _ in drafts:
            with suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, target: Path, content: str | bytes) -> None:
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
        stream.flush()
        os.fsync(stream.fileno())
    if target.exists():
        shutil.copymode(target, draft)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """A failed write names no file, or else the draft. Name the one that the user knows."""
    try:
        yield
    except OSError as problem:
        raise OSError(problem.errno, problem.strerror or str(problem), str(path)) from None
