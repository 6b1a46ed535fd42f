"""pylatexenc's tokens of a text, with runs of characters joined.

The outline is built from tokens and not from a tree, so that one unclosed brace or environment
spoils the formula that it is in and not the rest of the paper.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream
from pylatexenc.macrospec import LatexContextDb

_PARAGRAPH = re.compile(r"(\n[ \t]*\n\s*)")
_KINDS = {
    "macro": "command",
    "begin_environment": "begin",
    "end_environment": "end",
    "mathmode_inline": "math",
    "mathmode_display": "math",
    "brace_open": "brace",
    "brace_close": "brace",
}
_ORDINARY = re.compile(r"[^\\{}$&]*")


class Event(NamedTuple):
    kind: str  # "text", "paragraph", "cell" or one of _KINDS
    name: str
    start: int
    end: int


def events_of(text: str) -> list[Event]:
    events, offset = [], 0
    for position, piece in enumerate(_PARAGRAPH.split(text)):
        if position % 2:
            events.append(Event("paragraph", "", offset, offset + len(piece)))
        else:
            events += [Event(k, name, offset + a, offset + b) for k, name, a, b in _tokens(piece)]
        offset += len(piece)
    return events


@lru_cache(maxsize=1024)
def _tokens(paragraph: str) -> tuple[Event, ...]:
    walker = LatexWalker(paragraph, latex_context=LatexContextDb(), tolerant_parsing=True)
    state = walker.make_parsing_state()
    events, position = [], 0
    while position < len(paragraph):
        run = _ORDINARY.match(paragraph, position)
        if run and run[0]:
            event = Event("text", "", position, run.end())
        elif paragraph[position] == "&":
            event = Event("cell", "", position, position + 1)
        elif re.match(r"\\(?:begin|end)\b(?!\{[\w*]+\})", paragraph[position : position + 80]):
            event = Event("command", "", position, position + 1)  # damaged: nothing is opened
        else:
            try:
                token = walker.get_token(position, parsing_state=state)
            except LatexWalkerEndOfStream:
                break
            end = token.pos + token.len - len(token.post_space)
            event = Event(_KINDS.get(token.tok, "text"), token.arg, position, end)
        events.append(event)
        position = event.end
    return tuple(events)
