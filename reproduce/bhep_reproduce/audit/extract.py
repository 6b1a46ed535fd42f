"""Writes ebner_henze/published.json: python -m bhep_reproduce.audit.extract PAPER.tex

A statement keeps the id that the file gave its counterpart. Type the id of a newly expected formula
into the file.
"""

import json
import sys
from pathlib import Path
from typing import Any

from bhep_reproduce.audit.ebner_henze.paper import PUBLISHED, ebner_henze
from bhep_reproduce.audit.engine.reading import read_path
from bhep_reproduce.audit.engine.recording import recorded
from bhep_support.files import write_atomically


def as_json(data: dict[str, Any]) -> str:
    """One statement or figure to a line."""
    statements = ",\n".join(map(json.dumps, data["statements"]))
    figures = ",\n".join(json.dumps({id: values})[1:-1] for id, values in data["figures"].items())
    return (
        f'{{"version": {data["version"]},\n"statements": [\n{statements}\n],\n'
        f'"figures": {{\n{figures}\n}},\n"sentences": "{data["sentences"]}"}}\n'
    )


if __name__ == "__main__":
    reading = read_path(Path(sys.argv[1]), ebner_henze())
    write_atomically(Path(str(PUBLISHED)), as_json(recorded(reading)))
