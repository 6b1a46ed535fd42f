"""Which tabular is which published table, and where its cells stand in the paper."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from bhep_reproduce.audit import limits
from bhep_reproduce.audit.engine.figures.panels import (
    NUMBER,
    Panel,
    TableEntry,
    Text,
    implied_by,
    panels,
)
from bhep_reproduce.audit.engine.paper import Paper, Table
from bhep_reproduce.audit.latex.document import Tabular
from bhep_reproduce.audit.latex.plain import as_share
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.audit.limits import LimitExceeded

Address = tuple[tuple[str, ...], str]  # the keys of a row, and a column


class Candidate(NamedTuple):
    """A tabular, read as a published table or as a part of it."""

    tabular: Tabular
    given: dict[str, Text]  # the keys to which the caption gives one value
    panels: list[Panel]
    is_certain: bool = True

    @property
    def cells(self) -> list[TableEntry]:
        return [cell for panel in self.panels for cell in panel.cells]


def key_form(text: str) -> str:
    """One form for 0.5, .5, 0.50 and 50%."""
    is_number = NUMBER.fullmatch(text)
    return f"{Decimal(as_share(text).rstrip('%')).normalize():f}" if is_number else text


def address(table: Table, cell: TableEntry) -> Address:
    row = tuple(key_form(cell.keys[key][0]) for key in table.keys)
    return row, cell.column or key_form(cell.keys[table.across][0])


@cache
def published_cells(table: Table) -> dict[Address, str]:
    count = len(table.keys)
    return {
        (tuple(map(key_form, row[:count])), column): text
        for row in table.rows
        for column, text in zip(table.columns, row[count:], strict=True)
    }


def candidates_in(tabulars: Sequence[Tabular], paper: Paper) -> dict[Table, list[Candidate]]:
    """By label, or else by heads. Without its label, a table is certain only if it fills a gap."""
    found: dict[Table, list[Candidate]] = {table: [] for table in paper.tables}

    def add(table: Table, tabular: Tabular, is_certain: bool = True) -> None:
        if _size(tabular, *(each.tabular for each in found[table])) > limits.MAX_TABLE_CELLS:
            raise LimitExceeded(f"{table.name} is past the limit of {limits.MAX_TABLE_CELLS} cells")
        found[table].append(_candidate(table, tabular, paper)._replace(is_certain=is_certain))

    others = []
    for tabular in tabulars:
        labels = {label.rpartition(":")[2] for label in tabular.labels}
        if len(named := [table for table in found if table.name in labels]) == 1:
            add(named[0], tabular)
        elif _size(tabular) <= limits.MAX_TABLE_CELLS:
            others.append(tabular)
    for tabular in others:
        readings = {table: _candidate(table, tabular, paper) for table in found}
        gaps = {
            table: len(_filled(table, [each], True) - _filled(table, found[table], False))
            for table, each in readings.items()
            if _fits(table, each)
        }
        if gaps:
            table = max(gaps, key=gaps.__getitem__)
            add(table, tabular, is_certain=gaps[table] > 0)
    return found


def _size(*tabulars: Tabular) -> int:
    return sum(len(row) for tabular in tabulars for row in tabular.rows)


def _candidate(table: Table, tabular: Tabular, paper: Paper) -> Candidate:
    values: dict[str, dict[str, Place]] = defaultdict(dict)
    for setting in paper.vocabulary.settings_in(tabular.caption.text):
        values[setting.key][setting.value] = tabular.caption.place(setting.offset)
    given = {key: each.popitem() for key, each in values.items() if len(each) == 1}
    given |= dict(implied_by(table, [(tabular.caption.text, tabular.place)]))
    return Candidate(tabular, given, panels(table, tabular.rows, given))


def _fits(table: Table, candidate: Candidate) -> bool:
    """Whether it has no other columns, and most cells are numbers or names as the table's are."""

    def form(text: str) -> str:
        return re.sub("[A-Z]+", "A", re.sub(r"[-+<.\de%/]+", "0", text))

    forms = {("" if table.across else c, form(t)) for (_, c), t in published_cells(table).items()}
    fitting = [(cell.column, form(cell.text)) in forms for cell in candidate.cells]
    return 2 * sum(fitting) > len(fitting) and not any(p.strangers for p in candidate.panels)


def _filled(table: Table, candidates: Sequence[Candidate], by_half: bool) -> set[Address]:
    """The published cells that they hold. A pair of rates may come `by_half`, for one method."""
    published = published_cells(table)
    cells = ((address(table, cell), cell.text) for each in candidates for cell in each.cells)
    return {
        at
        for at, text in cells
        if at in published and (by_half or ("/" in text) == ("/" in published[at]))
    }
