"""The comparison with the paper: README.md of the output folder, and the terminal's summary."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import get_args

from bhep_reproduce.compare import Judgement
from bhep_reproduce.compare.dispatch import is_simulated
from bhep_reproduce.compare.simulated import FAMILY_LEVEL, MIN_TESTS
from bhep_reproduce.compare.verdict import Verdict
from bhep_reproduce.output.typesetting import ResultTable, markdown, markdown_table
from bhep_reproduce.paper.design import PAPER, Design
from bhep_reproduce.paper.item import Item
from bhep_reproduce.paper.tables import TABLES

TITLE = "# The paper's tables and figures, recomputed"

_RULES = f"""\
## Rules

- A deterministic figure **agrees** when ours rounds to the printed digits.
- It is **explained** when it does not, but the same computation with the paper's cut-offs of the
  spectrum does give the printed digits.
- Its verdict is **certified** when ball arithmetic proves that the printed figure is right, or that
  it is wrong. `bhep-reproduce --only certified` renews those proofs. They cover no explanation.
- A simulated figure **agrees** unless a test that allows for the errors of both simulations and for
  the rounding rejects it. Each test runs at {FAMILY_LEVEL / MIN_TESTS:g}, for a family-wise
  level of {FAMILY_LEVEL:.0%}. So a count of noisy cells can agree without being equal. Our rates
  are shown ± one standard error, as Johnson/Pearson where the text does not single one out.
- The spectral discrepancies are rounding noise. Only their size can be checked.
  Ours are in [spectral_discrepancies.csv](spectral_discrepancies.csv).
- Anything else **differs**, and the command exits 1.
"""

_FILES = """\
## Files

| File | Content |
| --- | --- |
| NAME.csv, NAME.tex, NAME.md | each table: unrounded, in the paper's layout, and in Markdown |
| [all_tables.tex](all_tables.tex) | a document with the seven tables, for `pdflatex` |
| [tail_errors_grid.csv](tail_errors_grid.csv) | every tail error, also with the paper's cut-offs |
| [monte_carlo.csv](monte_carlo.csv) | every simulated rate, with its standard error |
| [monte_carlo.json](monte_carlo.json) | the counts behind those rates |
| [claims.csv](claims.csv) | the verdicts on the running text |
"""

PLOTS = {
    "tail_errors": "The signed error in the level, by level",
    "full_grid_best": "The better fit on the grid",
    "finite_005": "The simulated level, by sample size",
}


def part_of(judgement: Judgement) -> str:
    """The table that holds the item, or "claims" for the running text."""
    return judgement.item.place if judgement.item.place in TABLES else "claims"


def tally(judgements: Iterable[Judgement]) -> str:
    """As in "69 agree, 1 explained; 70 certified"."""
    found = list(judgements)
    counts = Counter(judgement.verdict for judgement in found)
    certified = sum(1 for judgement in found if judgement.certified)
    words = {"agrees": "agree", "differs": "differ"}
    parts = [f"{counts[v]} {words.get(v, v)}" for v in get_args(Verdict) if v in counts]
    verdicts = ", ".join(parts) or "nothing printed to compare"
    return f"{verdicts}; {certified} certified" if certified else verdicts


def summary(design: Design, parts: Sequence[str], judgements: Sequence[Judgement]) -> str:
    """A line for each part, then whatever does not simply agree."""
    lines = [f"{part:<20}{tally(j for j in judgements if part_of(j) == part)}" for part in parts]
    for j in _attention(judgements):
        lines.append(f"{j.verdict}: {j.id}: printed {j.printed}, ours {j.computed}{_mark(j)}")
        lines += textwrap.wrap(j.how, 100, initial_indent="    ", subsequent_indent="    ")
    return "\n".join([_scope(design), *lines, _conclusion(judgements)])


def readme(
    design: Design, tables: Mapping[str, ResultTable], judgements: Sequence[Judgement]
) -> str:
    """Our tables with their differences marked, then ours beside every printed figure."""
    by_part = {part: [j for j in judgements if part_of(j) == part] for part in (*TABLES, "claims")}
    overview = [[f"[{part}](#{part})", tally(found)] for part, found in by_part.items()]
    attention = _attention(judgements)
    sections = [
        f"{TITLE}\n",
        f"Written by `bhep-reproduce`. {_scope(design)} **{_conclusion(judgements)}**\n",
        "These are our tables. An entry in **bold†** is not what the paper prints.\n",
        *(_marked(name, table, by_part[name]) for name, table in tables.items()),
        *(["## Differences\n", _comparison(attention, with_how=True)] if attention else []),
        _RULES,
        _FILES,
        "## Every printed figure\n",
        markdown_table(["Part", "Verdicts"], overview),
        *(_section(part, found) for part, found in by_part.items()),
    ]
    return "\n".join(sections)


def _marked(name: str, table: ResultTable, judgements: Sequence[Judgement]) -> str:
    rows, notes = [list(row) for row in table.rows], []
    for j in _attention(judgements):
        row, column = _position(j.item, table)
        rows[row][column] = f"**{table.rows[row][column]}†**"
        notes.append(f"† At {_keys(j)} the paper prints {j.printed}: [{j.verdict}](#differences).")
    if any(is_simulated(j.item) for j in judgements):
        notes.append("Two simulations never give the same digits: † needs more than their errors.")
    if name in PLOTS:
        notes.append(f"![{PLOTS[name]}]({name}.png)")
    links = ", ".join(f"[{kind}]({name}.{kind})" for kind in ("csv", "tex", "md"))
    blocks = [
        f"## Table {list(TABLES).index(name) + 1}: {name}\n",
        markdown(replace(table, rows=rows)),
        f"Against the paper: [{tally(judgements)}](#{name}). Files: {links}.\n",
        *(f"{note}\n" for note in notes),
    ]
    return "\n".join(blocks)


def _position(item: Item, table: ResultTable) -> tuple[int, int]:
    """The row and the column of our table in which a printed item belongs."""
    printed = TABLES[item.place]
    keys = [float(getattr(item.at, key)) for key in printed.keys]
    row = [list(map(float, row[: len(keys)])) for row in table.rows].index(keys)
    if printed.columns:
        return row, len(keys) + printed.columns.index(item.id.rpartition("/")[2])
    across = list(map(float, table.header[len(keys) :]))
    return row, len(keys) + across.index(float(item.at.n or item.at.beta))


def claim_records(judgements: Iterable[Judgement]) -> list[dict[str, object]]:
    """The verdicts on the running text."""
    return [
        {"id": j.id, "at": _keys(j), "printed": j.printed, "computed": j.computed}
        | {"verdict": j.verdict, "how": j.how, "certified": "yes" if j.certified else "no"}
        for j in judgements
        if part_of(j) == "claims"
    ]


def _scope(design: Design) -> str:
    if design == PAPER:
        return "The paper's design, at full size."
    if design.is_quick:
        return "QUICK RUN with few replications: not the full results."
    if design.has_standard_grids:
        return "CUSTOM RUN with another seed or other replications: not the full results."
    return "CUSTOM RUN on other grids: only what they share with the paper is compared."


def _conclusion(judgements: Sequence[Judgement]) -> str:
    if not judgements:
        return "The paper prints nothing to compare these results with."
    failed = sum(judgement.failed for judgement in judgements)
    outcome = f"FAILED: {failed} unexplained" if failed else "No unexplained difference"
    return f"{outcome} among {len(judgements)} printed figures."


def _attention(judgements: Iterable[Judgement]) -> list[Judgement]:
    return sorted((j for j in judgements if j.verdict != "agrees"), key=lambda j: not j.failed)


def _section(part: str, judgements: Sequence[Judgement]) -> str:
    lead = "The figures in the running text, by section.\n\n" if part == "claims" else ""
    with_how = part == "claims" or any(is_simulated(j.item) for j in judgements)
    body = _comparison(judgements, with_how, part) if judgements else "Nothing to compare.\n"
    return f"### {part}\n\n{lead}{body}"


def _comparison(judgements: Sequence[Judgement], with_how: bool, part: str = "") -> str:
    header = ["Figure", "Printed", "Ours", "Verdict", *(["How"] if with_how else [])]
    rows = [
        [
            _name(j, part),
            j.printed,
            j.computed,
            (j.verdict if j.verdict == "agrees" else f"**{j.verdict}**") + _mark(j),
            *([j.how] if with_how else []),
        ]
        for j in judgements
    ]
    return markdown_table(header, rows)


def _mark(judgement: Judgement) -> str:
    return " (certified)" if judgement.certified else ""


def _name(judgement: Judgement, part: str) -> str:
    if part_of(judgement) == "claims":
        return f"`{judgement.id}` {_keys(judgement)}".rstrip()
    return f"`{judgement.id.removeprefix(f'{part}/')}`"


def _keys(judgement: Judgement) -> str:
    keys = judgement.item.at._asdict().items()
    return " ".join(f"{key}={value}" for key, value in keys if value)
