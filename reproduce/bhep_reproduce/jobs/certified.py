"""Proving or refuting each deterministic figure in ball arithmetic, and writing that folder."""

from collections.abc import Sequence

from bhep_reproduce.compare import judge
from bhep_reproduce.compare.certified import Certificate, certify
from bhep_reproduce.compare.dispatch import is_simulated
from bhep_reproduce.compare.printed_numbers import case
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output import certified as report
from bhep_reproduce.paper.claims import CLAIMS
from bhep_reproduce.paper.item import Item
from bhep_reproduce.paper.tables import CELLS
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.studies.certified.cells import enclose
from bhep_reproduce.studies.certified.enclosures import (
    FILE_NAME,
    GRID,
    Cell,
    Enclosures,
    Row,
    cell_of,
    csv_text,
)

# The significant digits of each try. The longest figure that the paper prints has 16.
DIGITS = (20, 40, 80)
FIGURES = tuple(item for item in (*CELLS, *CLAIMS) if not is_simulated(item))


def run(settings: Settings) -> bool:
    """Write `settings.out / "certified"`, and say whether all is decided and explained."""
    folder = settings.folder("certified", report.TITLE)
    balls, certificates, digits = decide(FIGURES, GRID, settings.options)
    folder.add_text(FILE_NAME, balls.as_csv())
    folder.add_text(report.FIGURES_NAME, csv_text(report.records(certificates, digits)))
    folder.add_text("README.md", report.page(certificates, balls, DIGITS))
    folder.write()
    # As in the main job, a figure that the paper's own cut-offs explain is no failure.
    refuted = judge(each.item for each in certificates if each.status == "refuted")
    failed = sum(judgement.verdict != "explained" for judgement in refuted)
    failed += sum(each.status in ("undecided", "not enclosed") for each in certificates)
    outcome = (
        f"FAILED: {failed} undecided, or refuted without an explanation."
        if failed
        else "Nothing is undecided, and in doubles the paper's cut-offs explain what is refuted."
    )
    print(report.summary(certificates), outcome, f"Written to {folder.path}", sep="\n")
    return not failed


def decide(
    items: Sequence[Item], cells: Sequence[Cell], options: RunOptions
) -> tuple[Enclosures, list[Certificate], int]:
    """The balls of the cells, what they say of each item, and the most digits that this took."""
    rows: dict[Cell, list[Row]] = {}
    open_cells = set(cells)
    for digits in DIGITS:
        rows |= enclose([cell for cell in cells if cell in open_cells], digits, options)
        balls = Enclosures(row for cell in cells for row in rows[cell])
        certificates = [certify(item, balls) for item in items]
        undecided = [each.item for each in certificates if each.status == "undecided"]
        if not undecided:
            break
        open_cells = {cell for item in undecided for cell in _cells_behind(item, cells)}
    return balls, certificates, digits


def _cells_behind(item: Item, cells: Sequence[Cell]) -> Sequence[Cell]:
    is_local = item.at.d and item.quantity != "worst_error_but"
    return [cell_of(case(item.at))] if is_local else cells
