"""Running chunks: resume from checkpoints, compute the rest, show progress."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from bhep_reproduce.runner import checkpoints
from bhep_reproduce.runner.chunk import Chunk, Finished, Result
from bhep_reproduce.runner.cluster import cluster_results
from bhep_reproduce.runner.local import local_results
from bhep_support.command import print_message
from bhep_support.progress import progress

_Key = TypeVar("_Key")


@dataclass(frozen=True)
class RunOptions:
    """Where chunks run and are kept. None of this affects a result.

    `workers=None` uses every core, and 1 this process. `scheduler` is the address of a Dask
    scheduler. `checkpoints=None` keeps nothing on disk.
    """

    workers: int | None = None
    scheduler: str | None = None
    checkpoints: Path | None = None


def run_chunks(chunks: Sequence[Chunk], options: RunOptions, label: str) -> list[Result]:
    """The result of each chunk, in order."""
    folder = options.checkpoints
    results = _resumed(chunks, folder, label) if folder else {}
    # Costly chunks first, so that no worker is left with a long one at the end.
    by_cost = sorted(enumerate(chunks), key=lambda numbered: -numbered[1].cost)
    pending = {index: chunk for index, chunk in by_cost if index not in results}
    if pending:
        with (
            progress(label, sum(chunk.cost for chunk in pending.values())) as advance,
            closing(_computed(pending, options)) as finished,
        ):
            for index, result in finished:
                if folder:
                    checkpoints.save(folder, chunks[index], result)
                results[index] = result
                advance(chunks[index].cost)
    return [results[index] for index in range(len(chunks))]


def run_groups(
    groups: Mapping[_Key, Sequence[Chunk]], options: RunOptions, label: str
) -> dict[_Key, list[Result]]:
    """The results of several lists of chunks, run as one."""
    results = iter(run_chunks([c for group in groups.values() for c in group], options, label))
    return {key: list(islice(results, len(group))) for key, group in groups.items()}


def _computed(pending: dict[int, Chunk], options: RunOptions) -> Finished:
    if options.scheduler is not None:
        return cluster_results(pending, options.scheduler)
    return local_results(pending, options.workers)


def _resumed(chunks: Sequence[Chunk], folder: Path, label: str) -> dict[int, Result]:
    results, damaged = checkpoints.resume(folder, chunks)
    damaged = min(damaged, len(chunks) - len(results))  # Others have been replaced already.
    if results or damaged:
        print_message(
            f"{label}: {len(results)} of {len(chunks)} chunks resumed from {folder}"
            + (f"; {damaged} damaged, to be recomputed" if damaged else "")
        )
    return results
