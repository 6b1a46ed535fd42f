"""Measuring where the finite distribution holds its level, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, resized
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.levels import finite_range as report
from bhep_reproduce.output.levels import finite_range_plot as plot
from bhep_reproduce.studies.levels.finite_range import (
    LARGE,
    STUDY,
    borrowed,
    kurtosis_cells,
    samplings,
    targets,
)
from bhep_reproduce.studies.levels.predicted import predict

# Building the distributions is most of a quick run, so it leaves out most cells too.
_QUICK_MAX_ROWS, _QUICK_EVERY = 40, 6


def run(settings: Settings) -> bool:
    """Write `settings.out / "finite_range"`, and say whether every promise holds."""
    folder = settings.folder("finite_range", report.TITLE)
    planned, exact_cells = samplings(settings.seed), kurtosis_cells()
    cells = resized((each for each in planned if each.part != LARGE), settings)
    # The largest cells cost up to a second a sample, and keep their own replications.
    cells += [each for each in planned if each.part == LARGE]
    kind = "Custom run"
    if settings.quick:
        cells = [each for each in cells if each.n <= _QUICK_MAX_ROWS][::_QUICK_EVERY]
        exact_cells = [cell for cell in exact_cells if cell[0] <= _QUICK_MAX_ROWS]
        kind = f"Quick run of some cells up to n = {_QUICK_MAX_ROWS}"
    description = f"Seed {settings.seed}."
    if settings.count:
        description = f"{kind}: seed {settings.seed}, {settings.count:,} replications."

    stored = list(borrowed(settings.out / "calibration" / "levels.csv"))
    simulated = STUDY.measure(cells, settings.seed, settings.options) + stored
    predicted = predict(exact_cells, STUDY.levels, settings.options)
    promises = targets(simulated, predicted)

    folder.add_csv("levels.csv", report.simulated_records(simulated))
    folder.add_csv("predicted.csv", report.predicted_records(predicted))
    folder.add_plot("levels.png", plot.draw_levels, plot.level_data(simulated, predicted))
    page = report.page(simulated, predicted, promises, description)
    return finish(folder, page, description, promises)
