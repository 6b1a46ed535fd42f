"""What the command line hands to a study that has its own design."""

from dataclasses import dataclass
from pathlib import Path

from bhep._internal.null_hypothesis import BHEP, Statistic
from bhep_reproduce.output.files import OutputFolder
from bhep_reproduce.paper.design import QUICK_REPLICATIONS
from bhep_reproduce.runner import RunOptions


@dataclass(frozen=True)
class Settings:
    """The folder of this run, its size and seed, and where its chunks are computed."""

    out: Path
    quick: bool
    seed: int
    replications: int | None
    options: RunOptions
    published_power: Path | None = None
    test: Statistic = BHEP

    @property
    def count(self) -> int | None:
        """The replications that every cell gets, or None if each keeps those of its design."""
        return QUICK_REPLICATIONS if self.quick else self.replications

    def folder(self, name: str, title: str) -> OutputFolder:
        """A study's own folder. It is refused now if its README.md has another title."""
        folder = OutputFolder(self.out / name)
        folder.check_readme(title)
        return folder
