"""From the words of a command line to the columns or sheets that they name."""

import difflib
import shlex
from collections.abc import Sequence

from bhep._io.table import Column, Table, label
from bhep._util.messages import listed, quoted


def find_columns(table: Table, words: Sequence[str]) -> list[Column]:
    """The columns named. A word that is no name may be a list, a,b, and each item a range, a:d."""
    names = [column.name for column in table.columns]
    levels = [names, *zip(*(column.aliases for column in table.columns), strict=True)]
    items = (
        item
        for word in words
        for item in ([word] if _anywhere(levels, word) else filter(None, word.split(",")))
    )
    return [table.columns[j] for item in items for j in _span(levels, item)]


def flag_with(flag: str, words: Sequence[str]) -> str:
    """The flag with these words, as a shell and the command take them."""
    if any(word.startswith("-") for word in words):
        return " ".join(f"{flag}={shlex.quote(word)}" for word in words)
    return shlex.join([flag, *words])


def _span(levels: Sequence[Sequence[str]], item: str) -> range:
    ends = [item]
    if not _anywhere(levels, item):
        # A name may hold a colon too, so the cut is where both sides are columns.
        cuts = [[item[:at], item[at + 1 :]] for at, mark in enumerate(item) if mark == ":"]
        ends = max(
            cuts, key=lambda cut: sum(bool(_anywhere(levels, end)) for end in cut), default=ends
        )
    first, last = _position(levels, ends[0]), _position(levels, ends[-1])
    step = 1 if first <= last else -1
    return range(first, last + step, step)


def _positions(names: Sequence[str], wanted: str) -> list[int]:
    """Where this name stands, or failing that in any letter case, or else this position from 1."""
    wanted = label(wanted.strip())
    return (
        [j for j, name in enumerate(names) if name == wanted]
        or [j for j, name in enumerate(names) if name.casefold() == wanted.casefold()]
        or [j for j, name in enumerate(names) if name == f"{wanted}[{j + 1}]"]
        or [j for j in range(len(names)) if str(j + 1) == wanted]
    )


def _anywhere(levels: Sequence[Sequence[str]], wanted: str) -> list[int]:
    """The positions by the full names, or else by one row of a header of several."""
    return next(filter(None, (_positions(names, wanted) for names in levels)), [])


def _position(levels: Sequence[Sequence[str]], wanted: str) -> int:
    names, found = levels[0], _anywhere(levels, wanted)
    if len(found) == 1:
        return found[0]
    if found:
        choices = listed([quoted(names[j]) for j in found])
        raise ValueError(f"several columns are called {quoted(wanted)}: choose among {choices}")
    close = difflib.get_close_matches(wanted, names, 1)
    guess = f" (did you mean {quoted(close[0])}?)" if close else ""
    choices = listed([quoted(name) for name in names])
    raise ValueError(f"there is no column {quoted(wanted)}{guess}; the file has {choices}")


def choose_part(
    noun: str, names: Sequence[str], wanted: str | None, candidates: Sequence[str]
) -> tuple[str, tuple[str, ...]]:
    """The sheet, member or object that --sheet names, or else the only candidate.

    A note names it, unless the user did so or there is no other.
    """
    if wanted is None:
        found = list(candidates)
        problem = (
            f"several {noun}s may hold the table" if found else f"no visible {noun} holds a table"
        )
    else:
        found = [names[j] for j in _positions(names, wanted)][:1]
        problem = f"there is no {noun} {quoted(wanted)}"
    if len(found) != 1:
        choices = listed([quoted(name) for name in found or names])
        raise ValueError(f"{problem}; give --sheet with one of {choices}" if names else problem)
    [name] = found
    is_plain = len(names) == 1 or name == wanted
    return name, () if is_plain else (f"read {noun} {quoted(name)} (see --sheet)",)
