"""Measure one benchmark for run.py: a figure as a line of JSON for each line that it sends."""

import json
import os
import sys
import traceback
from dataclasses import asdict
from importlib import import_module

import measuring


def main(module: str, function: str, text: str) -> None:
    """Answer with the figures whose names contain the text, or with the error that stops them."""
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Whatever the benchmark prints must stay out of the answers.
    measuring.choose_rows(text)
    try:
        figures = getattr(import_module(module), function)()
        chosen = (figure for figure in figures if measuring.is_chosen(figure.name))
        for _, figure in zip(sys.stdin, chosen, strict=False):
            print(json.dumps(asdict(figure)), file=answers)
    except Exception:
        print(json.dumps(traceback.format_exc()), file=answers)


if __name__ == "__main__":
    main(*sys.argv[1:])
