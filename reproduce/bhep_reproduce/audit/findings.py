"""What an audit yields."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from bhep_reproduce.audit.latex.document import Kind
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.compare.verdict import FAILING, PASSING, Verdict

Part: TypeAlias = Literal["formulas", "tables", "claims", "references"]
Extent: TypeAlias = Literal["whole", "in part", "not checked"]

PARTS: tuple[Part, ...] = ("formulas", "tables", "claims", "references")
MISSING = "the published version has it, but it was not found here"


@dataclass(frozen=True)
class Mathematics:
    """The parts of a formula's finding that a page can typeset."""

    tokens: tuple[str, ...]  # of the printed statement
    marked: tuple[int, int] | None = None  # the tokens at fault
    term: str = ""
    difference: str = ""
    values: str = ""


@dataclass(frozen=True)
class Finding:
    """The verdict on one printed thing. Reports state a `cause` once for all that share it."""

    id: str
    part: Part
    place: Place
    verdict: Verdict
    printed: str
    computed: str
    reason: str
    mathematics: Mathematics | None = None
    cause: str = ""
    certified: bool = False  # whether ball arithmetic proves that a figure is right, or wrong
    conditions: tuple[str, ...] = ()  # all that the verdict rests on, as LaTeX
    is_new: bool = False  # a formula that the published version does not have

    @property
    def failed(self) -> bool:
        return self.verdict in FAILING

    @property
    def evidence(self) -> dict[str, str]:
        """For a formula that differs: the term at fault, the difference and two values."""
        maths = self.mathematics or Mathematics(())
        labelled = {"term": maths.term, "difference": maths.difference, "values": maths.values}
        return {label: text for label, text in labelled.items() if text}

    @property
    def given(self) -> str:
        return ", ".join(self.conditions)

    @property
    def how(self) -> str:
        """The reason, the conditions, the evidence and the cause in one line."""
        leads = {"term": "term at fault: ", "difference": "printed - derived = ", "values": ""}
        evidence = (leads[label] + text for label, text in self.evidence.items())
        given = self.given and f"given {self.given}"
        return "; ".join(filter(None, [self.reason, given, *evidence, self.cause]))


@dataclass(frozen=True)
class Piece:
    """A statement or a number of the text, and how far it was checked."""

    place: Place
    tokens: tuple[str, ...]
    kind: Kind
    extent: Extent
    part: str = ""  # which, if it was checked in part; or what kept it from being checked


@dataclass(frozen=True)
class Remark:
    """Something that a reader of the paper should know, and the computation that shows it."""

    id: str
    place: Place
    text: str
    computation: str


@dataclass(frozen=True)
class Audit:
    """All findings on one source, in the order of the parts and then of the paper."""

    source: str
    findings: tuple[Finding, ...]
    pieces: tuple[Piece, ...] = ()
    remarks: tuple[Remark, ...] = ()
    given: tuple[Piece, ...] | None = None  # a draft's definitions and assumptions

    @property
    def failures(self) -> list[Finding]:
        return self.with_verdicts(*FAILING)

    @property
    def new_and_true(self) -> list[Finding]:
        return [finding for finding in self.with_verdicts(*PASSING) if finding.is_new]

    def passes(self, strict: bool = False) -> bool:
        return not self.failures and not (strict and self.with_verdicts("changed", "no identity"))

    def with_verdicts(self, *verdicts: Verdict) -> list[Finding]:
        """The findings with these verdicts, one verdict after the other."""
        return [f for verdict in verdicts for f in self.findings if f.verdict == verdict]

    def with_extent(self, extent: Extent) -> list[Piece]:
        return [piece for piece in self.pieces if piece.extent == extent]
