"""Finished chunks on disk: one JSON file each, named by the digest of its key."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bhep_reproduce.runner.chunk import Chunk, Result
from bhep_support.files import write_atomically

FORMAT = "bhep-checkpoint"
VERSION = 2

# Version 1 had one simulation, and keyed it by a digest of its code and libraries. This is the
# digest of bhep 0.1.0 with the libraries that it pinned; any other has to pass a recomputation.
_VERSION_1_SIMULATION = {"simulation": "rejections", "simulation_version": 1}
_VERSION_1_CODE = "63a4ac06440f74b981fc59e5959ec1a478f0daa3ee4ebb4b14914f2466b784c7"


class _Checkpoint(NamedTuple):
    key: dict[str, Any]
    result: Result


def checkpoint_path(folder: Path, chunk: Chunk) -> Path:
    """The file that holds this chunk's result, if it is finished."""
    return folder / f"{_digest([VERSION, chunk.key()])[:32]}.json"


def save(folder: Path, chunk: Chunk, result: Result) -> None:
    """Store the result of a chunk."""
    record = {
        "format": FORMAT,
        "version": VERSION,
        "key": chunk.key(),
        "dtype": result.dtype.name,
        "shape": result.shape,
        "values": result.ravel().tolist(),
    }
    content = _canonical({**record, "sha256": _digest(record)})
    write_atomically(checkpoint_path(folder, chunk), f"{content}\n")


def resume(folder: Path, chunks: Sequence[Chunk]) -> tuple[dict[int, Result], int]:
    """The results that the folder holds, by index, and the number of damaged files met."""
    write_atomically(folder / ".gitignore", "*\n")
    paths = [checkpoint_path(folder, chunk) for chunk in chunks]
    stored = {path: _read(path) for path in paths if path.exists()}
    results = {
        index: own.result
        for index, (chunk, path) in enumerate(zip(chunks, paths, strict=True))
        if (own := stored.get(path)) and _digest(own.key) == _digest(chunk.key())
    }
    missing = {index: chunk for index, chunk in enumerate(chunks) if index not in results}
    if any(chunk.simulation.reuse for chunk in missing.values()):
        stored |= {path: _read(path) for path in sorted(set(folder.glob("*.json")) - set(stored))}
        results |= _reused(missing, list(filter(None, stored.values())))
    return results, sum(checkpoint is None for checkpoint in stored.values())


def _reused(missing: Mapping[int, Chunk], stored: Sequence[_Checkpoint]) -> dict[int, Result]:
    """Results derived from checkpoints of the same samples under another key."""
    by_samples = defaultdict(list)
    for checkpoint in stored:
        by_samples[_samples(checkpoint.key)].append(checkpoint)
    trusted = {None: True, _VERSION_1_CODE: True}
    results = {}
    # Cheap chunks first, since the first one of any unknown code is recomputed.
    for index, chunk in sorted(missing.items(), key=lambda numbered: numbered[1].cost):
        reuse = chunk.simulation.reuse
        for key, result in by_samples[_samples(chunk.key())]:
            derived = reuse(chunk.arguments, key["arguments"], result) if reuse else None
            if derived is None:
                continue
            if (code := key.get("code")) not in trusted:
                again = replace(chunk, arguments=key["arguments"]).compute()
                trusted[code] = np.array_equal(again, result)
            if trusted[code]:
                results[index] = derived
                break
    return results


def _samples(key: Mapping[str, Any]) -> str:
    return _canonical([key.get(name) for name in (*_VERSION_1_SIMULATION, "seed", "stream")])


def _read(path: Path) -> _Checkpoint | None:
    """None unless the file is of a known version and passes its digest."""
    try:
        record = json.loads(path.read_bytes())
        if record.pop("sha256") != _digest(record) or record["version"] not in (1, VERSION):
            return None
        key = record["key"] | (_VERSION_1_SIMULATION if record["version"] == 1 else {})
        values = np.array(record["values"], record["dtype"])
        return _Checkpoint(key, values.reshape(record["shape"]))
    except (OSError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return None


def _canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def _digest(value: Any) -> str:
    return hashlib.sha256(_canonical(value).encode()).hexdigest()
