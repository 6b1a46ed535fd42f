"""The steps that every design of the level study takes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.files import OutputFolder
from bhep_reproduce.output.levels.tables import summary
from bhep_reproduce.studies.levels.study import Sampling
from bhep_reproduce.studies.levels.targets import Target
from bhep_reproduce.studies.rejections import Rate


def resized(samplings: Iterable[Sampling], settings: Settings) -> list[Sampling]:
    """The samplings with the replications that the command line asks for, if it does."""
    return [replace(each, replications=settings.count or each.replications) for each in samplings]


def run_description(samplings: Sequence[Sampling | Rate], settings: Settings) -> str:
    """The seed, and the range of the replications."""
    counts = sorted({each.replications for each in samplings})
    span = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    return f"Seed {settings.seed}; {span} replications."


def finish(folder: OutputFolder, page: str, description: str, targets: Sequence[Target]) -> bool:
    """Write the folder with its page, print the verdicts, and say whether all promises hold."""
    folder.add_text("README.md", page)
    folder.write()
    print(description, summary(targets), f"Written to {folder.path}", sep="\n")
    return all(target.met for target in targets)
