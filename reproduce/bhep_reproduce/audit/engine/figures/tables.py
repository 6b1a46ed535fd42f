"""The figures in the published tables, and a finding wherever a table is not as it should be."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from bhep_reproduce.audit.engine.figures.figure import Figure
from bhep_reproduce.audit.engine.figures.locating import (
    Candidate,
    address,
    candidates_in,
    key_form,
    published_cells,
)
from bhep_reproduce.audit.engine.figures.panels import NUMBER, Row, TableEntry
from bhep_reproduce.audit.engine.paper import Paper, Table
from bhep_reproduce.audit.findings import MISSING, Finding
from bhep_reproduce.audit.latex.document import Tabular
from bhep_reproduce.audit.latex.plain import as_share
from bhep_reproduce.audit.latex.stream import Place
from bhep_reproduce.compare.verdict import Verdict
from bhep_reproduce.paper.item import Item

_IN_PERCENT = re.compile(
    r"\b100 ?\*? ?[A-Z]_\{\w+\}(?:\^\{\(\w\)\})?(?:\([a-z,]+\))?"
    r"|(?<![\d ]) ?\b(?:per ?cent(?:ages?)?)\b|(?:\bin |\()%|(?:\*|times|multiplied by) ?100\b"
)
_NEW_TABLE: tuple[Verdict, str] = "changed", "the table is new, and may hold other quantities"


def read_tables(tabulars: Sequence[Tabular], paper: Paper) -> list[Figure | Finding]:
    results: list[Figure | Finding] = []
    found = candidates_in(tabulars, paper)
    for layout, candidates in found.items():
        after = results[-1].place if results else Place(1)
        results += _Reader(layout, candidates, paper).read(after)
    taken = {each.tabular.span for candidates in found.values() for each in candidates}
    for table in tabulars:
        count = sum(bool(re.search(r"\d", text)) for row in table.rows for text, _ in row)
        if count and table.span not in taken:
            heads = _joined(table.rows[0])
            reason = f"a new table: its {count} cells with digits are not checked"
            results += [Finding("table/new", "tables", table.place, "changed", heads, "", reason)]
    return results


def _joined(row: Row) -> str:
    return " & ".join(text for text, _ in row)


class _Reader:
    def __init__(self, layout: Table, candidates: Sequence[Candidate], paper: Paper) -> None:
        self.layout, self.name, self.candidates = layout, layout.name, candidates
        self.published, self.words = published_cells(layout), paper.vocabulary
        cells = (cell for each in candidates if each.is_certain for cell in each.cells)
        self.found = {address(layout, cell): cell for cell in cells}
        self.excused: set[Hashable] = set()  # rows and columns that have a finding already

    def problem(
        self, id: str, place: Place, verdict: Verdict, printed: str, computed: str, reason: str
    ) -> Finding:
        return Finding(f"{self.name}/{id}", "tables", place, verdict, printed, computed, reason)

    def missing(self, id: str, place: Place) -> Finding:
        id = f"{self.name}/{id}".rstrip("/")
        return Finding(id, "tables", place, "unreadable", "", "", "", cause=MISSING)

    def label(self, line: Sequence[str]) -> str:
        """Of a column, or of a row, with its keys as the paper prints them."""
        if isinstance(line, str):
            return f"{self.layout.across}={line}" if self.layout.across else line
        rows = (row[: len(line)] for row in self.layout.rows)
        keys = next((row for row in rows if tuple(map(key_form, row)) == line), line)
        return ",".join(map("=".join, zip(self.layout.keys, keys, strict=False)))

    def read(self, after: Place) -> Iterator[Figure | Finding]:
        yield from self.mistyped_keys()
        mistyped, methods = set(self.excused), set()
        for each in self.candidates:
            yield from self.read_heads(each)
            cells = [c for c in each.cells if mistyped.isdisjoint(address(self.layout, c))]
            yield from self.repeated_rows([cell for cell in cells if not cell.is_implied])
            for entry in self.read_cells(each, cells):
                methods |= {entry.item.at.method} if isinstance(entry, Figure) else set()
                yield entry
        if not any(each.is_certain for each in self.candidates):
            yield self.missing("", after)
        elif self.found:
            yield from self.absent()
        for method in sorted(set(self.layout.methods) - methods) if methods else ():
            yield self.missing(method, self.candidates[0].tabular.place)

    def read_heads(self, candidate: Candidate) -> Iterator[Finding]:
        layout, table = self.layout, candidate.tabular
        expected = ", ".join([*layout.keys, *map(self.label, layout.columns)])
        if not candidate.panels:
            top = [row for row in table.rows[:4] if not NUMBER.fullmatch(row[0][0])]
            place, printed = top[-1][0][1] if top else table.place, " / ".join(map(_joined, top))
            reason = "the column heads are not those of this table, so no cell was read"
            yield self.problem("heads", place, "unreadable", printed, expected, reason)
        lacking = {column for _, column in self.published} - {column for _, column in self.found}
        verdict: Verdict = "unreadable" if lacking else "changed"
        for panel in candidate.panels:
            for text, place in panel.strangers:
                self.excused |= lacking
                reason = "this table has no such column, so its cells were not read"
                yield self.problem("heads", place, verdict, text, expected, reason)
            for keys, row, count in panel.ragged:
                line = tuple(key_form(keys[key][0]) for key in layout.keys if key in keys)
                self.excused.add(line)
                id, reason = self.label(line), f"the row has {len(row)} cells under {count} heads"
                yield self.problem(id, row[0][1], "unreadable", _joined(row), "", reason)

    def mistyped_keys(self) -> Iterator[Finding]:
        """A new row or column with the cells of a missing one is one finding, not one for each."""
        for axis, key in enumerate(filter(None, (self.layout.keys[0], self.layout.across))):
            ours: dict[Sequence[str], dict[Hashable, str]] = defaultdict(dict)
            theirs: dict[Sequence[str], dict[Hashable, str]] = defaultdict(dict)
            for at, text in self.published.items():
                ours[at[axis]][at[1 - axis]] = text
            for at, cell in self.found.items():
                theirs[at[axis]][at[1 - axis]] = cell.text
            places: dict[Sequence[str], Place] = {
                at[axis]: cell.keys[key][1] for at, cell in self.found.items()
            }
            for line in (line for line in theirs if line not in ours):
                gone = (k for k in ours if k not in theirs and k not in self.excused)
                if twin := next((k for k in gone if ours[k] == theirs[line]), None):
                    self.excused |= {twin, line}
                    id, kind = self.label(twin), ("row", "column")[axis]
                    reason = f"the cells are those of the missing {kind}, but the keys are not"
                    yield self.problem(id, places[line], "differs", self.label(line), id, reason)

    def repeated_rows(self, cells: Sequence[TableEntry]) -> Iterator[Finding]:
        counts = Counter(address(self.layout, cell) for cell in cells)
        places = {
            at[0]: cell.place for cell in cells if counts[at := address(self.layout, cell)] > 1
        }
        for row, place in places.items():
            id = self.label(row)
            yield self.problem(id, place, "differs", id, "", "this row is printed twice")

    def absent(self) -> Iterator[Finding]:
        """A whole row or column is one finding. Each is placed at the next cell that is there."""
        rows, columns = ({at[axis] for at in self.found} for axis in range(2))
        place, places = list(self.found.values())[-1].place, {}
        for row, column in reversed(self.published):
            if cell := self.found.get((row, column)):
                place = cell.place
            elif row not in self.excused and column not in self.excused:
                crossed = (row, column in columns), (column, row in rows)
                lines = [line for line, is_there in crossed if is_there] or [row]
                places[",".join(map(self.label, lines))] = place
        yield from (self.missing(id, place) for id, place in places.items())

    def read_cells(
        self, candidate: Candidate, cells: Sequence[TableEntry]
    ) -> Iterator[Figure | Finding]:
        caption = candidate.tabular.caption
        scales = list(_IN_PERCENT.finditer(caption.text)) if self.layout.has_shares else []
        in_percent, votes = bool(scales), Counter(map(self.looks_like_percent, cells))
        if 2 * votes[not in_percent] > len(cells) and not any(cell.in_percent for cell in cells):
            place = caption.place(scales[0].end() - 1) if scales else candidate.tabular.place
            printed, computed = ("in percent", "not in percent")[:: 1 if in_percent else -1]
            reason = f"by the caption the entries are {printed}, but their values are {computed}"
            yield self.problem("caption", place, "differs", printed, computed, reason)
            in_percent = not in_percent
        used = {
            key
            for cell in cells[:1]
            for key in cell.keys
            if cell.keys[key] == candidate.given.get(key)
        }
        used |= set(self.layout.caption_keys)
        spans = (
            [s.span() for s in scales],
            [s.span for s in self.words.settings_in(caption.text) if s.key in used],
        )
        read = [frozenset(k for span in each for k in caption.offsets(*span)) for each in spans]
        doubt = None if candidate.is_certain else _NEW_TABLE
        for cell in cells:
            try:
                items = self.items(cell, candidate, in_percent or cell.in_percent)
            except ValueError as error:
                id = ",".join(map(self.label, address(self.layout, cell)))
                yield self.problem(id, cell.place, "unreadable", cell.text, "", str(error))
                continue
            for item in items:
                yield Figure(item, "tables", cell.place, read[0], read[1], doubt=doubt)
                read = [frozenset(), frozenset()]  # the caption goes with the first figure

    def looks_like_percent(self, cell: TableEntry) -> bool | None:
        """True if the cell is about 100 times the published one, and False if about the same."""
        texts = cell.text, self.published.get(address(self.layout, cell), "")
        try:
            ratio = float(texts[0].partition("/")[0]) / float(texts[1].partition("/")[0])
        except (ValueError, ZeroDivisionError):
            return None
        return {"1": False, "1e+02": True}.get(f"{ratio:.1g}") if self.layout.has_shares else None

    def items(self, cell: TableEntry, candidate: Candidate, in_percent: bool) -> Sequence[Item]:
        keys = {key: as_share(cell.keys[key][0]) for key in self.layout.keys}
        texts = cell.text.replace("%)", ")").split("/")
        if in_percent and self.layout.has_shares:
            texts = [text.removesuffix("%") + "%" for text in texts]
        column = cell.column or cell.keys[self.layout.across][0]
        return self.layout.items(keys, column, "/".join(texts), candidate.tabular.caption.text)
