"""Measuring the level of every method, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, resized
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.levels import calibration as report
from bhep_reproduce.output.levels import calibration_plots as plots
from bhep_reproduce.studies.levels.calibration import (
    GRID,
    HIGH,
    KNOWN_PARAMETERS,
    MAX_REPLICATIONS,
    MIN_REPLICATIONS,
    OFF_GRID,
    STUDY,
    samplings,
    targets,
)

_QUICK_MAX_ROWS = 100


def run(settings: Settings) -> bool:
    """Write `settings.out / "calibration"`, and say whether every promise holds."""
    folder = settings.folder("calibration", report.TITLE)
    cells = resized(samplings(settings.seed), settings)
    if settings.quick:
        # "auto" draws its own samples in full, which takes minutes in the largest cells.
        cells = [each for each in cells if each.part == GRID or each.n <= _QUICK_MAX_ROWS]
    measurements = STUDY.measure(cells, settings.seed, settings.options)
    promises = targets(measurements, (settings.count or MIN_REPLICATIONS) >= MIN_REPLICATIONS)

    folder.add_csv("levels.csv", report.records(measurements))
    folder.add_plot("grid.png", plots.draw_grid, plots.grid_data(measurements))
    for name, title, parts in (
        ("off_grid.png", "Cells off the grid", (OFF_GRID, HIGH)),
        ("known.png", "Cells with known parameters", (KNOWN_PARAMETERS,)),
    ):
        chosen = [m for m in measurements if m.part in parts]
        folder.add_plot(name, plots.draw_off_grid, plots.off_grid_data(chosen, title))
    description = _description(settings)
    return finish(folder, report.page(measurements, promises, description), description, promises)


def _description(settings: Settings) -> str:
    if settings.count is None:
        return (
            f"Seed {settings.seed}; {MAX_REPLICATIONS:,} replications, falling to "
            f"{MIN_REPLICATIONS:,} in the largest cells off the grid."
        )
    kind = (
        f"Quick run, off the grid up to n = {_QUICK_MAX_ROWS}" if settings.quick else "Custom run"
    )
    return f"{kind}: seed {settings.seed}, {settings.count:,} replications."
