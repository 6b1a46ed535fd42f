"""The main job: compute the chosen parts, judge what the paper prints, write the files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bhep._internal.null_hypothesis import BHEP
from bhep_reproduce.compare import Judgement, judge
from bhep_reproduce.compare.printed_numbers import case
from bhep_reproduce.output import other_statistics, plots, report, typesetting
from bhep_reproduce.output.files import OutputFolder
from bhep_reproduce.output.tables import finite_005, fitted, full_grid_best, tail_errors
from bhep_reproduce.paper.claims import CLAIMS
from bhep_reproduce.paper.design import PARTS, SIMULATED_PARTS, TABLE_PARTS, Design
from bhep_reproduce.paper.item import Item
from bhep_reproduce.paper.tables import CELLS
from bhep_reproduce.runner import RunOptions
from bhep_reproduce.runner.threads import one_thread
from bhep_reproduce.studies import limit
from bhep_reproduce.studies.finite_samples import FILE_NAME, run_study, study_json
from bhep_support.progress import progress

_LIMIT_TABLES = {
    "moments": fitted.moments,
    "johnson_parameters": fitted.johnson_parameters,
    "pearson_parameters": fitted.pearson_parameters,
    "tail_errors": tail_errors.by_level,
    "max_tail_errors": tail_errors.worst,
    "full_grid_best": full_grid_best.table,
}
_ERROR_TABLES = ("tail_errors", "max_tail_errors", "full_grid_best")
_DISCREPANCY_NOISE = 1e-14


def reproduce(
    design: Design, parts: Sequence[str], out: Path, options: RunOptions
) -> list[Judgement]:
    """Write the files of `parts` into `out`, and return the verdicts on what they cover.

    The paper prints nothing about a statistic other than BHEP, so there are then no verdicts.
    Nothing is written until all is computed, so a run that stops early leaves the old files.
    """
    folder, is_paper = OutputFolder(out), design.test is BHEP
    if whole := set(parts) == set(PARTS if is_paper else TABLE_PARTS):
        folder.check_readme(report.TITLE if is_paper else other_statistics.title(design))
    with one_thread():
        _add_limit_files(folder, design, parts)
        tables = {name: table(design) for name, table in _LIMIT_TABLES.items() if name in parts}
        study = run_study(design, options) if set(parts) & set(SIMULATED_PARTS) else None
        judgements = judge(_covered(design, parts), study) if is_paper else []
    if study is not None and "finite_005" in parts:
        tables["finite_005"] = finite_005.table(study)
        folder.add_text(FILE_NAME, study_json(study))
        folder.add_csv("monte_carlo.csv", finite_005.grid_records(study))
        folder.add_plot("finite_005.png", plots.draw_levels, plots.level_data(study))
    if not is_paper:
        for name, table in tables.items():
            tables[name] = replace(table, caption=f"Statistic {design.test.name}. {table.caption}")
    for name, table in tables.items():
        noise = limit.ERROR_NOISE if name in _ERROR_TABLES else 0.0
        folder.add_csv(f"{name}.csv", table.records, noise)
        folder.add_text(f"{name}.tex", typesetting.latex(name, table))
        folder.add_text(f"{name}.md", f"# {name}\n\n{typesetting.markdown(table)}")
    if claims := report.claim_records(judgements):
        folder.add_csv("claims.csv", claims)
    if whole:
        folder.add_text("all_tables.tex", typesetting.latex_document(tables))
    if whole and is_paper:
        folder.add_text("README.md", report.readme(design, tables, judgements))
    elif whole and study is not None:
        folder.add_text("README.md", other_statistics.readme(study, tables))
    folder.write()
    return judgements


def _add_limit_files(folder: OutputFolder, design: Design, parts: Sequence[str]) -> None:
    """What the parts on the limit distribution have beside their tables."""
    if {"tail_errors", "full_grid_best"} & set(parts):
        with progress("Tail errors", len(design.grid)) as advance:
            for pair in design.grid:
                limit.confirm_by_imhof(*pair, design.test)
                advance(1)
    if "tail_errors" in parts:
        folder.add_csv("tail_errors_grid.csv", tail_errors.grid_records(design), limit.ERROR_NOISE)
        folder.add_plot("tail_errors.png", plots.draw_tail_errors, plots.tail_error_data(design))
    if "full_grid_best" in parts:
        folder.add_plot("full_grid_best.png", plots.draw_grid, plots.grid_data(design))
    if "claims" in parts:
        records = limit.discrepancy_records(design.pilot_cases)
        folder.add_csv("spectral_discrepancies.csv", records, _DISCREPANCY_NOISE)


def _covered(design: Design, parts: Sequence[str]) -> list[Item]:
    items = [item for item in CELLS if item.place in parts]
    items += CLAIMS if "claims" in parts else ()
    return [item for item in items if design.has_standard_grids or _on_grids(item, design)]


def _on_grids(item: Item, design: Design) -> bool:
    """Whether the item is about one cell, and the design has that cell."""
    if not item.at.d or item.quantity in ("liberal_from", "worst_error_but"):
        return False
    return case(item.at) in design.grid and (not item.at.n or int(item.at.n) in design.sizes)
