"""Measuring the level of the corrected distribution, and writing that folder."""

from bhep_reproduce.jobs.levels import finish, resized, run_description
from bhep_reproduce.jobs.settings import Settings
from bhep_reproduce.output.levels import corrected as report
from bhep_reproduce.output.typesetting import latex
from bhep_reproduce.studies.levels.corrected import MIN_REPLICATIONS, STUDY, samplings, targets


def run(settings: Settings) -> bool:
    """Write `settings.out / "corrected"`, and say whether every promise holds."""
    folder = settings.folder("corrected", report.TITLE)
    cells = resized(samplings(settings.seed), settings)
    measurements = STUDY.measure(cells, settings.seed, settings.options)
    promises = targets(measurements, (settings.count or MIN_REPLICATIONS) >= MIN_REPLICATIONS)

    table = report.table_7(measurements)
    folder.add_text(f"{report.TABLE_NAME}.tex", latex(report.TABLE_NAME, table))
    folder.add_csv(f"{report.TABLE_NAME}.csv", table.records)
    folder.add_csv("levels.csv", report.records(measurements))
    description = run_description(cells, settings)
    return finish(folder, report.page(measurements, promises, description), description, promises)
