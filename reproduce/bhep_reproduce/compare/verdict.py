"""The verdicts of `bhep-reproduce` and `bhep-audit`, and the outcome of one comparison."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from bhep_reproduce.paper.item import Item

Verdict: TypeAlias = Literal[
    "proved",  # an exact identity
    "agrees",  # with what we compute
    "explained",  # off, but reproduced by the paper's own cut-offs
    "note",
    "changed",  # against the published version, and not decided
    "no identity",  # in a draft: it fails at a point, but may be a condition
    "differs",
    "unchecked",  # we have no value to compare with; a report on a source says "unreadable"
    "unreadable",
]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
PASSING: tuple[Verdict, ...] = ("proved", "agrees")
FAILING: tuple[Verdict, ...] = ("differs", "unchecked", "unreadable")


@dataclass(frozen=True)
class Judgement:
    """A verdict on a printed item, what we computed for it, and by which rule."""

    item: Item
    verdict: Verdict
    computed: str
    how: str
    cause: str = ""  # the end of `how`, if other items may share it
    certified: bool = False  # whether ball arithmetic proves that the figure is right, or wrong

    @property
    def id(self) -> str:
        """The item's id."""
        return self.item.id

    @property
    def printed(self) -> str:
        """The item's text."""
        return self.item.text

    @property
    def failed(self) -> bool:
        """Whether the item is wrong, or could not be shown to be right."""
        return self.verdict in FAILING


def agrees_if(condition: bool) -> Verdict:
    """The verdict of a plain comparison."""
    return "agrees" if condition else "differs"
