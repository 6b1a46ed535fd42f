"""The findings as JSON."""

import json
from typing import Any

from bhep_reproduce.audit.findings import Audit, Piece
from bhep_reproduce.audit.latex.math_tokens import spaced
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.audit.reports.overview import coverage

VERSION = 1


def as_json(audit: Audit) -> str:
    findings = [
        {
            "id": finding.id,
            **_place(finding.place),
            "verdict": finding.verdict,
            "printed": finding.printed,
            "computed": finding.computed,
            "how": finding.how,
            "certified": finding.certified,
            "new": finding.is_new,
            "conditions": finding.conditions,
        }
        for finding in audit.findings
    ]
    remarks = [
        {"id": each.id, **_place(each.place), "text": each.text, "computation": each.computation}
        for each in audit.remarks
    ]
    data = {
        "version": VERSION,
        "findings": findings,
        "unchecked": list(map(_piece, audit.with_extent("not checked"))),
        "checked_in_part": [_piece(p) | {"part": p.part} for p in audit.with_extent("in part")],
        "coverage": coverage(audit),
        "remarks": remarks,
    }
    if audit.given is not None:
        data["given"] = list(map(_piece, audit.given))
    return json.dumps(data, indent=1)


def _piece(piece: Piece) -> dict[str, Any]:
    how = {"how": piece.part} if piece.part and piece.extent == "not checked" else {}
    return {**_place(piece.place), "printed": spaced(piece.tokens), "kind": piece.kind, **how}


def _place(place: Place) -> dict[str, Any]:
    """The file is named only if it is not the main one."""
    return {"line": place.line, **({"file": place.file} if place.file else {})}
