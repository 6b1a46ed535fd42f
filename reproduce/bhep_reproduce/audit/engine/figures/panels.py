"""The cells of a tabular under the keys and heads of a published table, in any layout.

A panel is a row of heads with the rows below it. A tabular may hold several, one under the other or
side by side, and may be transposed.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from bhep_reproduce.audit.engine.paper import Table
from bhep_reproduce.audit.latex.stream import Place

Text = tuple[str, Place]
Row = Sequence[Text]

NUMBER = re.compile(r"[0-9]{0,20}\.?[0-9]{1,20}%?")

_PERCENT = re.compile(r",?[(\[]?(?:in)?(?:%|percent)[)\]]?$")
_PAIR = re.compile(r"\(?(?:\w+=)?(\d+),(?:\w+=)?([\d.]+)\)?")
_MAX_HEAD_ROWS = 4


class TableEntry(NamedTuple):
    keys: dict[str, Text]
    column: str  # empty in a table whose columns are values of a key
    text: str
    place: Place
    in_percent: bool  # by its head
    is_implied: bool = False  # by a head, a title or the caption


class Panel(NamedTuple):
    cells: list[TableEntry]
    ragged: list[tuple[dict[str, Text], Row, int]]  # keys, a row, and how many heads it is under
    strangers: list[Text]  # heads that the table does not have


def panels(table: Table, rows: Sequence[Row], given: Mapping[str, Text]) -> list[Panel]:
    """`given` holds the keys that the caption sets, for which there need be no column."""
    blank = ("", rows[0][0][1] if rows else Place(1))
    best: list[Panel] = []
    for grid in (rows, list(zip_longest(*rows, fillvalue=blank))):
        found = [
            panel for part in _side_by_side(table, grid) for panel in _stacked(table, part, given)
        ]
        best = max(best, found, key=lambda each: sum(len(panel.cells) for panel in each))
        if best and not any(panel.strangers for panel in best):
            break
    return best


def implied_by(table: Table, texts: Row) -> list[tuple[str, Text]]:
    """A text that would imply several cells, as a remark on all rows does, implies none."""
    found = (([c for p, c in table.implied.items() if re.search(p, t)], at) for t, at in texts)
    return [(cells[0][0], (cells[0][1], place)) for cells, place in found if len(cells) == 1]


def _side_by_side(table: Table, rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    for row in rows[:_MAX_HEAD_ROWS]:
        starts = [k for k, (text, _) in enumerate(row) if text == row[0][0]]
        if len(starts) > 1 and row[0][0] in table.all_keys:
            yield from (
                [each[a:b] for each in rows if each[a:b]] for a, b in pairwise([*starts, None])
            )
            return
    yield rows


def _stacked(table: Table, rows: Sequence[Row], given: Mapping[str, Text]) -> Iterator[Panel]:
    rows = _with_keys_named(table, rows)
    roles = [_roles(table, row, rows[k - 1] if k else (), given) for k, row in enumerate(rows)]
    tops = [k for k, each in enumerate(roles) if each]
    for top, end in pairwise([*tops, len(rows)]) if tops and tops[0] < _MAX_HEAD_ROWS else ():
        yield _panel(table, rows[top:end], roles[top], rows[top - 1] if top else (), given)


def _with_keys_named(table: Table, rows: Sequence[Row]) -> Sequence[Row]:
    """A column of pairs becomes two keys, and one of entries such as n=20 gets its head."""
    for column, (last, _) in enumerate(rows[-1][:2] if rows else ()):
        if _PAIR.fullmatch(last) or (column == 0 and "=" in last):
            heads = table.all_keys[:2] if "," in last else (last.partition("=")[0],)
            return [
                [*row[:column], *_apart(row[column], heads), *row[column + 1 :]]
                if row[column + 1 :]
                else row
                for row in rows
            ]
    return rows


def _apart(cell: Text, heads: Sequence[str]) -> list[Text]:
    text, place = cell
    pair = _PAIR.fullmatch(text)
    parts = [text or heads[0]] if len(heads) == 1 else pair.groups() if pair else heads
    return [(part, place) for part in parts]


def _named(table: Table, head: str, names: Sequence[str]) -> str:
    head = _PERCENT.sub("", head.lower())
    key = "|".join(table.all_keys)
    corner = rf"(?:diagbox|backslashbox)?({key})(?:backslash|setminus|/|)(?:{key})"
    head = match[1] if (match := re.fullmatch(corner, head)) else head
    return next((name for name in names if re.fullmatch(table.heads[name], head)), "")


def _roles(table: Table, row: Row, above: Row, given: Mapping[str, Text]) -> list[str]:
    """What each head names, if this is a row of heads; a value of a key has that key and "="."""
    keys, columns = table.all_keys, table.names
    over = [text for text, _ in above]
    heads = [text or "".join(over[k : k + 1]) for k, (text, _) in enumerate(row)]
    roles = [_named(table, head, (*keys, *columns)) for head in heads]
    if columns:
        is_complete = all(key in roles or key in given for key in keys) and set(roles) & set(
            columns
        )
        named = list(filter(None, roles))
        return (
            roles
            if is_complete and set(roles) & set(keys) and len(set(named)) == len(named)
            else []
        )
    values = [k for k, (text, _) in enumerate(row) if NUMBER.fullmatch(text.rpartition("=")[2])]
    if not values or not any(roles):
        return []
    titles = [*over[values[0] :], *(heads[k].rpartition("=")[0] for k in values)]
    said = {
        _named(table, title, keys) for title in titles if title and not any(map(str.isdigit, title))
    }
    # The key across the top is the one without a column, or the last head before its values.
    free = [key for key in keys if key not in roles] or [roles[values[0] - 1]]
    free = [key for key in free if key in said or key not in given] or free
    if len(free) != 1 or not free[0] or said - {free[0]}:
        return []
    return [
        f"{free[0]}=" if k in values else "" if r == free[0] else r for k, r in enumerate(roles)
    ]


def _panel(
    table: Table,
    rows: Sequence[Row],
    roles: list[str],
    above: Row,
    given: Mapping[str, Text],
) -> Panel:
    panel = Panel([], [], [])
    keys = {key: given[key] for key in table.all_keys if key in given}
    heads, title = rows[0], above
    all_percent = any(_PERCENT.search(text) for text, _ in above)
    captioned = [(column, given[column]) for column in table.names if column in given]
    for row in rows[1:]:
        if not any(re.match(r"(?:\w+=)?[-.\d]", text) for text, _ in row):
            title = row  # or a remark
            continue
        for role, (text, place) in zip(roles, row, strict=False):
            if role in table.all_keys:  # a blank key repeats the one above it
                keys[role] = text.removeprefix(f"{role}=") or keys.get(role, ("",))[0], place
        if len(row) != len(roles):
            if any(text for text, _ in row[1:]):
                panel.ragged.append((dict(keys), row, len(roles)))
            continue
        for role, head, (text, place) in zip(roles, heads, row, strict=True):
            in_percent = all_percent or (not role.endswith("=") and bool(_PERCENT.search(head[0])))
            if role.endswith("="):
                across = {role[:-1]: (head[0].rpartition("=")[2], head[1])}
                panel.cells.append(TableEntry(keys | across, "", text, place, in_percent))
            elif role in table.names:
                panel.cells.append(TableEntry(dict(keys), role, text, place, in_percent))
            elif not role and re.search(r"\d", text) and head not in panel.strangers:
                panel.strangers.append(head)
        said = {role: text for role, (text, _) in zip(roles, row, strict=True)}
        implied = [*captioned, *implied_by(table, title), *implied_by(table, heads)]
        for (column, text), place in {(c, text): at for c, (text, at) in implied}.items():
            if said.get(column) != text:
                panel.cells.append(TableEntry(dict(keys), column, text, place, False, True))
    return panel
