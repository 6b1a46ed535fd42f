"""Every statement and every number of the text is checked whole, in part, or not at all.

What is new or altered against the published version, and not decided, is "changed".
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from bhep_reproduce.audit.engine.figures.figure import Figure
from bhep_reproduce.audit.engine.paper import Paper
from bhep_reproduce.audit.engine.reading import FORMULA, Reading
from bhep_reproduce.audit.findings import Extent, Finding, Mathematics, Part, Piece
from bhep_reproduce.audit.latex.document import Printed
from bhep_reproduce.audit.latex.math_tokens import is_number
from bhep_reproduce.audit.latex.statements import side_ranges
from bhep_reproduce.audit.latex.symbols import is_bare


class _Figures:
    """The tokens that judged figures account for, by their offsets."""

    def __init__(self, judged: Mapping[Figure, Finding], paper: Paper) -> None:
        self.own = {k: paper.limitation(figure.item) for figure in judged for k in figure.tokens}
        self.settings = {k for figure in judged for k in figure.settings}
        self.failed = {k for figure, f in judged.items() if f.failed for k in figure.tokens}

    def open_tokens(self, printed: Printed, settings: bool = True) -> list[str]:
        return [
            token
            for token, k in zip(printed.tokens, printed.offsets, strict=True)
            if k not in self.own and not (settings and k in self.settings) and token != ","
        ]

    def decide(self, new: Printed, old: Printed | None) -> bool:
        """Whether all that is new in a statement was judged with a figure."""
        if not self.failed.isdisjoint(new.offsets):
            return True  # which is a finding already
        if len(side_ranges(new.tokens)) <= 2 and not self.open_tokens(new, settings=old is None):
            return True
        if old is None or len(old.tokens) != len(new.tokens):
            return False
        columns = zip(new.tokens, old.tokens, new.offsets, strict=True)
        return all(
            a == b or (is_number(a) and is_number(b) and k in self.own) for a, b, k in columns
        )

    def extent(self, printed: Printed) -> tuple[Extent, str]:
        if self.own.keys().isdisjoint(printed.offsets) and self.settings.isdisjoint(
            printed.offsets
        ):
            return "not checked", ""
        parts = [self.own.get(k, "") for k in printed.offsets]
        parts.append("only its numbers" if self.open_tokens(printed) else "")
        part = "; ".join(filter(None, dict.fromkeys(parts)))
        return "in part" if part else "whole", part


def account(
    reading: Reading, judged: Mapping[Figure, Finding], parts: Collection[Part], explain: bool
) -> tuple[list[Finding], list[Piece]]:
    """The findings on statements and numbers that are no figures, and how far each was checked."""
    figures, pairs = _Figures(judged, reading.paper), reading.pairs
    are_numbers = {p: p.kind == "number" and not reading.id_of(p) for p in reading.statements}
    statements = [
        printed
        for printed in reading.statements
        if ("claims" if are_numbers[printed] else "formulas") in parts
        and (not reading.is_formula or printed.place().file == FORMULA)
    ]

    def is_settled(printed: Printed) -> bool:
        is_a_name = printed not in pairs and is_bare(printed.tokens)
        return (
            is_a_name
            or reading.is_unchanged(printed)
            or figures.decide(printed, pairs.get(printed))
        )

    asked = dict.fromkeys(p for p in statements if reading.id_of(p) or not is_settled(p))
    found = {p: _changed_number(p, p in pairs) for p in asked if are_numbers[p]}
    findings: list[Finding] = []
    in_part: dict[Printed, str] = {}
    if "formulas" in parts:
        # SymPy is loaded only for an audit that needs it.
        from bhep_reproduce.audit.engine.formulas.checking import Checker, missing

        checker = Checker(reading, figures.own, explain)
        found |= checker.findings([p for p in asked if not are_numbers[p]])
        findings, in_part = [] if reading.is_formula else list(missing(reading)), checker.parts
    pieces = []
    for printed in statements:
        extent, part = figures.extent(printed)
        if finding := found.get(printed):
            found[printed] = reading.as_printed(printed, _with_published(finding, printed, reading))
            if in_part.get(printed):
                extent, part = "in part", in_part[printed]
            elif finding.verdict not in ("changed", "unreadable"):
                extent, part = "whole", ""
        elif printed in asked and extent == "not checked":
            extent, part = "in part", "only as the condition of a formula"
        if finding or not is_bare(printed.tokens):
            tokens = reading.originals.get(printed, printed).tokens
            pieces.append(Piece(printed.place(), tokens, printed.kind, extent, part))
    return [*found.values(), *findings], pieces


def _changed_number(new: Printed, is_altered: bool) -> Finding:
    id, maths = "text/altered" if is_altered else "text/new", Mathematics(new.tokens)
    cause = "no quantity that we compute could be attached to it"
    return Finding(id, "claims", new.place(), "changed", new.text, "", "", maths, cause)


def _with_published(finding: Finding, printed: Printed, reading: Reading) -> Finding:
    if finding.verdict != "changed" or reading.is_formula:
        return finding
    old = reading.pairs.get(printed)
    lead = (
        f"the published version has {old.text}" if old else "the published version does not have it"
    )
    reason = f"{lead}; not decided: {finding.reason}" if finding.reason else lead
    return replace(finding, reason=reason)
